"""Each rule's timetable, made by walking the machines. These share no code with the searches."""

from collections.abc import Sequence

import numpy as np

from cqga_dist.model.instance import Instance


def is_permutation(sequence: Sequence[int], jobs: int) -> bool:
    return sorted(sequence) == list(range(jobs))


def preparations(instance: Instance, sequence: Sequence[int]) -> np.ndarray:
    """The set-up and changeover that each machine needs before each job, as [position, machine]."""
    terms = instance.terms
    order = list(sequence)
    needed = np.zeros((len(order), instance.machines), np.int64) if terms.setups is None else terms.setups[order]
    for machines, groups, table in terms.changeovers:
        needed[1:, list(machines)] += table[groups[order[:-1]], groups[order[1:]]][:, None]
    needed[:, list(terms.unlimited)] = 0
    return needed


def waits(starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """From the end of each operation to the start of its job's next."""
    return np.column_stack([starts[:, 1:], ends[:, -1]]) - ends


def no_wait_times(instance: Instance, sequence: Sequence[int]) -> tuple[np.ndarray, np.ndarray]:
    """The earliest start and end of every operation, each as [position, machine]."""
    times = instance.ticks[list(sequence)]
    releases = instance.terms.releases
    ends = np.cumsum(times, axis=1)
    starts = ends - times
    needed = preparations(instance, sequence)
    limited = np.array(instance.terms.limited(instance.machines))
    free_at = np.zeros(instance.machines, np.int64)
    for position, job in enumerate(sequence):
        machines_ready = (free_at + needed[position] - starts[position])[limited].max()
        start = max(0, machines_ready, 0 if releases is None else releases[job])
        starts[position] += start
        ends[position] += start
        free_at = ends[position]
    return starts, ends


def buffered_times(instance: Instance, sequence: Sequence[int]) -> tuple[np.ndarray, np.ndarray]:
    return _in_turn(instance.ticks[list(sequence)], holds_machine=False)


def blocking_times(instance: Instance, sequence: Sequence[int]) -> tuple[np.ndarray, np.ndarray]:
    """An operation ends when its work does. The job leaves the machine when its next operation starts."""
    return _in_turn(instance.ticks[list(sequence)], holds_machine=True)


def _in_turn(times: np.ndarray, holds_machine: bool) -> tuple[np.ndarray, np.ndarray]:
    """Each operation starts once its job has arrived and its machine is free."""
    starts = times.cumsum(axis=1) - times
    free_at = np.zeros(times.shape[1], np.int64)
    for own_starts, own_times in zip(starts, times, strict=True):
        # A wait for one machine puts off all the later operations too.
        own_starts += np.maximum.accumulate(free_at - own_starts)
        free_at = own_starts + own_times
        if holds_machine:
            free_at[:-1] = own_starts[1:]
    return starts, starts + times


def no_idle_times(instance: Instance, sequence: Sequence[int]) -> tuple[np.ndarray, np.ndarray]:
    times = instance.ticks[list(sequence)]
    starts = times.cumsum(axis=0) - times
    for machine in range(1, instance.machines):
        arrivals = starts[:, machine - 1] + times[:, machine - 1]
        starts[:, machine] += (arrivals - starts[:, machine]).max()
    return starts, starts + times
