"""A machine's open time, for kernels. These are the slow ways: most steps fit into the window of the one before."""

from typing import Any

import numpy as np
from numpy import uint64

from cqga_dist.algorithms.kernels.jit import keep_small, subroutine


@subroutine
def _window_at(windows: np.ndarray, machine: Any, time: int) -> tuple[int, int]:
    """The first that closes after this time."""
    keep_small()
    offset = 0
    if time >= machine.repeats_at:
        offset = ((time - machine.repeats_at) // machine.week + 1) * machine.week
    low = np.int64(machine.first_window)
    size = np.int64(machine.windows)
    while size > 1:
        half = size >> 1
        low += half * (windows[uint64(low + half - 1), 1] <= time - offset)
        size -= half
    return windows[uint64(low), 0] + offset, windows[uint64(low), 1] + offset


@subroutine
def after_work(windows: np.ndarray, machine: Any, time: int, work: int) -> tuple[int, int]:
    """When so much open time has passed since this time, and when that window closes."""
    keep_small()
    closing = -1
    while work > 0:
        opening, closing = _window_at(windows, machine, time)
        time = max(time, opening)
        done = min(work, closing - time)
        time = time + done
        work = work - done
    return time, closing


@subroutine
def open_between(windows: np.ndarray, machine: Any, one: int, other: int) -> int:
    """The open time from one moment to the other. It is negative if the other comes first."""
    keep_small()
    time = min(one, other)
    end = max(one, other)
    total = 0
    while time < end:
        opening, closing = _window_at(windows, machine, time)
        total += max(0, min(closing, end) - max(opening, time))
        time = closing
    return total if one <= other else -total


@subroutine
def in_open_time(windows: np.ndarray, machine: Any, ready: int, time: int, least_end: int) -> tuple[int, int, int]:
    """A step's earliest start and end, and the closing of the window in which it ends."""
    keep_small()
    if machine.pausable and time > 0:
        high = least_end
        while ready < high:
            middle = (ready + high) >> 1
            if after_work(windows, machine, middle, time)[0] < least_end:
                ready = middle + 1
            else:
                high = middle
        opening, closing = _window_at(windows, machine, ready)
        start = max(ready, opening)
        if start + time <= closing:
            return start, start + time, closing
        end, closing = after_work(windows, machine, closing, start + time - closing)
        return start, end, closing
    start = max(ready, least_end - time)
    while True:
        # A step of no time may stand at a closing.
        opening, closing = _window_at(windows, machine, start - (time == 0))
        start = max(start, opening)
        if start + time <= closing:
            return start, start + time, closing
        start = closing
