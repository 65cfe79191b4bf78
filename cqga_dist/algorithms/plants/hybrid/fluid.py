"""A first job order, from a rough model of the shop that is quick to search.

The first and the last jobs, on which most depends, are placed on the real machines. For those between them, each stage
is one *fluid* machine: a job holds it for its time divided by the machines, and needs all of it to reach the next.
"""

from typing import NamedTuple

import numpy as np
from numba import int64
from numpy import uint64

from cqga_dist.algorithms.kernels.jit import inlined, keep_small, kernel
from cqga_dist.algorithms.kernels.rng import below, exponential
from cqga_dist.algorithms.plants.hybrid.soft import DRAWS, NO_PATH, NOISE, soft_max

_TURN_BITS = 6
_MOST_ENDS = 40


class FluidLine(NamedTuple):
    """`times` and `shares` go by job and stage.

    `heads` and `tails` go by stage, and by position among the middle jobs. The order has `ends` jobs on either side.
    The rest is room for placing one end.
    """

    times: np.ndarray
    shares: np.ndarray
    counts: np.ndarray
    order: np.ndarray
    ends: int
    heads: np.ndarray
    tails: np.ndarray
    free: np.ndarray
    queue: np.ndarray
    placed: np.ndarray
    finished: np.ndarray


def fluid_line(times: np.ndarray, counts: np.ndarray, order: np.ndarray, ends: int) -> FluidLine:
    ends = min(ends, len(order) // 2, _MOST_ENDS)
    heads, tails = np.zeros((2, len(order) - 2 * ends + 2, len(counts)), np.int64)
    free, queue, placed = np.zeros((3, max(ends, counts.max())), np.int64)
    finished = np.zeros((ends, len(counts)), np.int64)
    return FluidLine(times, times // counts, counts, order, ends, heads, tails, free, queue, placed, finished)


def turns_by_stage(line: FluidLine) -> np.ndarray:
    """[job, stage]: keys that sort each stage's jobs, those of either end as they were placed."""
    keys = np.zeros_like(line.times)
    jobs = len(line.order)
    keys[line.order] = np.arange(jobs)[:, None]
    place_an_end(line, False, line.heads[0])
    keys[line.order[: line.ends]] = line.finished - line.times[line.order[: line.ends]] + NO_PATH
    place_an_end(line, True, line.heads[0])
    keys[line.order[::-1][: line.ends]] = -line.finished - NO_PATH
    return keys


@kernel
def place_an_end(line: FluidLine, is_back: bool, means: np.ndarray) -> None:
    """First come, first served. `means` gets when each stage's machines are then free on average."""
    jobs, stages = line.times.shape
    free = line.free
    queue = line.queue
    for at in range(line.ends):
        queue[at] = at
        line.placed[at] = line.order[jobs - 1 - at if is_back else at]
    for turn in range(stages):
        stage = uint64(stages - 1 - turn if is_back else turn)
        count = uint64(line.counts[stage])
        for machine in range(count):
            free[machine] = 0
        for at in range(uint64(line.ends)):
            ready = queue[at] >> _TURN_BITS
            own = uint64(queue[at] & (2**_TURN_BITS - 1))
            time = line.times[uint64(line.placed[own]), stage]
            if time:
                ready = latest = max(ready, free[0]) + time
                # The machines stay sorted by when they are free, and the queue by when its jobs are ready.
                for machine in range(uint64(1), count):
                    free[machine - uint64(1)], latest = min(latest, free[machine]), max(latest, free[machine])
                free[count - uint64(1)] = latest
            line.finished[own, stage], entry = ready, ready << _TURN_BITS | int64(own)
            for before in range(at):
                queue[before], entry = min(entry, queue[before]), max(entry, queue[before])
            queue[at] = entry
        means[stage] = 0
        for machine in range(count):
            means[stage] += free[machine]
        means[stage] //= int64(count)


@inlined
def _forward(line: FluidLine, job: int, before: np.ndarray, after: np.ndarray) -> None:
    ready = NO_PATH
    times = line.times[uint64(job)]
    shares = line.shares[uint64(job)]
    for stage in range(len(before)):
        start = soft_max(ready, before[stage])
        after[stage], ready = start + shares[stage], start + times[stage]


@inlined
def _backward(line: FluidLine, job: int, after: np.ndarray, before: np.ndarray) -> None:
    rest = NO_PATH
    times = line.times[uint64(job)]
    shares = line.shares[uint64(job)]
    for turn in range(len(before)):
        stage = uint64(len(before) - 1 - turn)
        rest = before[stage] = soft_max(rest + times[stage], after[stage] + shares[stage])


@inlined
def _joined(heads: np.ndarray, tails: np.ndarray) -> int:
    total = NO_PATH
    for stage in range(len(heads)):
        total = soft_max(total, heads[stage] + tails[stage])
    return total


@inlined
def _shift(order: np.ndarray, source: int, target: int) -> None:
    job = order[source]
    direction = 1 if target > source else -1
    for at in range(source, target, direction):
        order[at] = order[at + direction]
    order[target] = job


@kernel
def _measure(line: FluidLine, count: int) -> None:
    """The heads and the tails, with so many of the middle jobs."""
    place_an_end(line, False, line.heads[0])
    place_an_end(line, True, line.tails[count])
    for at in range(count):
        _forward(line, line.order[line.ends + at], line.heads[at], line.heads[at + 1])
        _backward(line, line.order[line.ends + count - 1 - at], line.tails[count - at], line.tails[count - 1 - at])


@kernel
def move_in_the_middle(rng: np.ndarray, line: FluidLine, heat: float, moves: int) -> None:
    """Random jobs go to places that are drawn by their soft makespans."""
    keep_small()
    count = len(line.order) - 2 * line.ends - 1
    spare = line.heads[-1]
    for _ in range(moves if count > 0 else 0):
        _shift(line.order, line.ends + below(rng, count + 1), line.ends + count)
        _measure(line, count)
        least = np.inf
        chosen = 0
        for at in range(count + 1):
            _forward(line, line.order[line.ends + count], line.heads[at], spare)
            cost = _joined(spare, line.tails[at]) + heat * NOISE[below(rng, DRAWS)]
            if cost < least:
                least = cost
                chosen = at
        _shift(line.order, line.ends + count, line.ends + chosen)


@kernel
def move_at_an_end(rng: np.ndarray, line: FluidLine, heat: float, is_back: bool, moves: int) -> None:
    """Metropolis's rule. A job of this end moves within it, or trades places with any other."""
    keep_small()
    order = line.order
    jobs = len(line.order)
    spare = line.heads[-1]
    count = jobs - 2 * line.ends
    _measure(line, count)
    value = _joined(line.heads[0], line.tails[0])
    for _ in range(moves if line.ends else 0):
        is_inside = below(rng, 4) > 0
        one = below(rng, line.ends)
        other = below(rng, line.ends if is_inside else jobs)
        one, other = (jobs - 1 - one, jobs - 1 - other) if is_back else (one, other)
        is_a_swap = not is_inside or below(rng, 2) == 0
        _change(order, one, other, is_a_swap)
        place_an_end(line, is_back, spare)
        beyond = line.heads[count] if is_back else line.tails[0]
        if not is_inside:
            beyond = line.tails[-1]
            place_an_end(line, not is_back, beyond)
            _pass_the_middle(line, is_back, beyond)
        trial = _joined(spare, beyond)
        if trial > value + heat * exponential(rng):
            _change(order, other, one, is_a_swap)
            continue
        value = trial
        for stage in range(len(spare)):
            (line.heads[count] if is_back else line.tails[0])[stage] = beyond[stage]


@inlined
def _pass_the_middle(line: FluidLine, is_forward: bool, times: np.ndarray) -> None:
    for at in range(line.ends, len(line.order) - line.ends):
        if is_forward:
            _forward(line, line.order[at], times, times)
        else:
            _backward(line, line.order[len(line.order) - 1 - at], times, times)


@inlined
def _change(order: np.ndarray, one: int, other: int, is_a_swap: bool) -> None:
    if is_a_swap:
        order[one], order[other] = order[other], order[one]
    else:
        _shift(order, one, other)
