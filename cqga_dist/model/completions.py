"""When each job of a line ends, given the times as [position, machine]. `Problem.cost` uses these."""

import numpy as np


def with_buffers(times: np.ndarray) -> np.ndarray:
    ends = np.zeros(len(times), np.int64)
    for busy, of_machine in zip(times.cumsum(axis=0).T, times.T, strict=True):
        ends = busy + np.maximum.accumulate(ends - busy + of_machine)
    return ends


def without_buffers(times: np.ndarray) -> np.ndarray:
    departures = [0] * times.shape[1]
    ends = []
    for job in times.tolist():
        now = departures[0]
        next_free = [*departures[1:], 0]
        departures = []
        for time, free in zip(job, next_free, strict=True):
            now = now + time if now + time > free else free
            departures.append(now)
        ends.append(now)
    return np.array(ends, np.int64)


def without_idling(times: np.ndarray) -> np.ndarray:
    """Each machine starts behind the one before it by a gap that depends on those two alone."""
    busy = times.cumsum(axis=0)
    gaps = (busy[:, :-1] - busy[:, 1:] + times[:, 1:]).max(axis=0, initial=0)
    return gaps.sum() + busy[:, -1]
