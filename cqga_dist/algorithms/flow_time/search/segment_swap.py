"""An order that is being changed, and its one move: two adjacent segments change places.

Cut k lies between positions k and k + 1 of a tour. The move takes three cuts x, y and z that follow each other
round the ring, and joins what is before x to what is behind y, before y to behind z, and before z to behind x.
"""

from typing import NamedTuple

import numpy as np
from numba import int64
from numpy import uint64

from cqga_dist.algorithms.kernels.jit import inlined, subroutine
from cqga_dist.algorithms.shared.interface import JOB

# The places in a tour's `counters`. Positions LOW to HIGH have changed since the last `keep` or `undo`.
CHANGE, LOW, HIGH, QUEUED, LOOKED, EVALUATIONS = range(6)


class WorkingTour(NamedTuple):
    """`jobs` stand between two copies of the dummy job. `cuts[job]` is the cut before it, and `starts` go by position.

    `queue` is a ring of the jobs with a new predecessor, which the local search has yet to look at.
    `spare` has two rows of working space for a move, and one for a chain of moves.
    """

    jobs: np.ndarray
    cuts: np.ndarray
    starts: np.ndarray
    kept_jobs: np.ndarray
    kept_starts: np.ndarray
    queue: np.ndarray
    waiting: np.ndarray
    spare: np.ndarray
    counters: np.ndarray


def new_tour(delays: np.ndarray, order: np.ndarray, awake: bool = False) -> WorkingTour:
    """If `awake`, every job waits for the local search."""
    size = len(order)
    jobs = np.concatenate([[size], order, [size]]).astype(JOB)
    cuts = np.argsort(jobs[1:]).astype(JOB)
    starts = np.append(0, delays[jobs[:-1], jobs[1:]].cumsum(dtype=np.int64))
    queue = np.zeros(1 << (size + 1).bit_length(), JOB)
    waiting = np.full(size + 1, awake)
    spare = np.zeros((3, size + 2), np.int64)
    counters = np.zeros(6, np.int64)
    queue[: size + 1] = jobs[1:]
    counters[LOW], counters[QUEUED] = size + 1, waiting.sum()
    return WorkingTour(jobs, cuts, starts, jobs.copy(), starts.copy(), queue, waiting, spare, counters)


@inlined
def in_ring_order(x: int, y: int, z: int) -> bool:
    return (x < y) + (y < z) + (z < x) == 2


@inlined
def swap_cost(size: int, x: int, y: int, z: int, shifts: tuple[int, int, int]) -> int:
    """The change in flow time, given the `shift` of the new arc from each cut."""
    from_x, from_y, from_z = shifts
    # Plain assignments compile to selects. No CPU could predict a branch on the cuts' order.
    low = z
    middle = x
    high = y
    from_low = from_z
    from_middle = from_x
    from_high = from_y
    if (x < y) & (x < z):
        low = x
        middle = y
        high = z
        from_low = from_x
        from_middle = from_y
        from_high = from_z
    if (y < z) & (y < x):
        low = y
        middle = z
        high = x
        from_low = from_y
        from_middle = from_z
        from_high = from_x
    return from_low * (size - low) + from_high * (size - low - high + middle) + from_middle * (size - high)


@inlined
def shift(delays: np.ndarray, tour: WorkingTour, tail: int, head: int) -> int:
    """How much later the job behind cut `head` starts if it follows the one before cut `tail`."""
    before = uint64(tail)
    behind = uint64(head + 1)
    return tour.starts[before] + delays[tour.jobs[before], tour.jobs[behind]] - tour.starts[behind]


@inlined
def wake(tour: WorkingTour, job: int) -> None:
    if not tour.waiting[job]:
        tour.waiting[job] = True
        tour.queue[uint64(tour.counters[QUEUED] & (len(tour.queue) - 1))] = job
        tour.counters[QUEUED] += 1


@subroutine
def swap(delays: np.ndarray, tour: WorkingTour, x: int, y: int, z: int) -> None:
    jobs = tour.jobs
    cuts = tour.cuts
    starts = tour.starts
    spare = tour.spare
    counters = tour.counters
    low = min(x, y, z)
    high = max(x, y, z)
    middle = x + y + z - low - high
    forward = shift(delays, tour, low, middle)
    backward = forward + shift(delays, tour, high, low)
    behind = backward + shift(delays, tour, middle, high)
    counters[CHANGE] += forward * (high - middle) + backward * (middle - low) + behind * (len(jobs) - 2 - high)
    counters[LOW], counters[HIGH] = min(counters[LOW], low + 1), max(counters[HIGH], high)
    for cut in (low, middle, high):
        wake(tour, jobs[uint64(cut + 1)])
    first = uint64(middle - low)
    second = uint64(high - middle)
    base = uint64(low + 1)
    for step in range(first):
        spare[0, second + step], spare[1, second + step] = jobs[base + step], starts[base + step] + backward
    for step in range(second):
        spare[0, step], spare[1, step] = jobs[base + first + step], starts[base + first + step] + forward
    for step in range(first + second):
        jobs[base + step], starts[base + step] = spare[0, step], spare[1, step]
    for step in range(first + second):
        cuts[jobs[base + step]] = low + int64(step)
    for position in range(uint64(high + 1), uint64(len(jobs))):
        starts[position] += behind


@subroutine
def settle(tour: WorkingTour, keep: bool) -> None:
    """Keep or undo all moves since the last call."""
    counters = tour.counters
    low = uint64(tour.counters[LOW])
    from_jobs, to_jobs = (tour.jobs, tour.kept_jobs) if keep else (tour.kept_jobs, tour.jobs)
    from_starts, to_starts = (tour.starts, tour.kept_starts) if keep else (tour.kept_starts, tour.starts)
    for position in range(low, uint64(counters[HIGH] + 1)):
        to_jobs[position] = from_jobs[position]
        tour.cuts[from_jobs[position]] = int64(position) - 1
    for position in range(low, uint64(len(from_jobs))):
        to_starts[position] = from_starts[position]
    counters[CHANGE], counters[LOW], counters[HIGH] = 0, len(from_jobs) - 1, 0
