"""The annealed walk: kick the order, descend to a local optimum, and keep the result by Metropolis's rule.

Moves are tried along likely arcs only, and only while the reduced costs taken out exceed those put in, as Lin and
Kernighan do. That rule is exact for a tour and merely a good guide here, so each move is then costed exactly.
"""

from typing import NamedTuple

import numpy as np
from numba import int64
from numpy import uint64

from cqga_dist.algorithms.flow_time.search.candidate_arcs import Arcs
from cqga_dist.algorithms.flow_time.search.segment_swap import (
    CHANGE,
    EVALUATIONS,
    LOOKED,
    QUEUED,
    WorkingTour,
    in_ring_order,
    settle,
    shift,
    swap,
    swap_cost,
)
from cqga_dist.algorithms.kernels.jit import inlined, kernel, subroutine
from cqga_dist.algorithms.kernels.permutations import copy
from cqga_dist.algorithms.kernels.rng import below, exponential, uniform

_NO_MOVE = 2**62
_SHORT_SEGMENT = 8
_LONG_SEGMENT = 30
_LONGEST_INSERTION = 3
# A chain will break its closing arc again, so it discounts this many sixteenths of that arc's reduced cost.
_OPEN_SIXTEENTHS = 14


class Kicks(NamedTuple):
    """`shuffles` and `insertions` are shares of the kicks, and the rest are chains.

    A chain has up to `depth` swaps, may put in `allowance` more than it takes out, and chooses with `noise`.
    """

    shuffles: float
    insertions: float
    depth: int
    allowance: int
    noise: int


@inlined
def _reduced(arcs: Arcs, tour: WorkingTour, cut: int) -> int:
    before = uint64(cut)
    behind = uint64(cut + 1)
    delay = tour.starts[behind] - tour.starts[before]
    return delay - arcs.leave[tour.jobs[before]] - arcs.enter[tour.jobs[behind]]


@inlined
def _cost(arcs: Arcs, tour: WorkingTour, x: int, y: int, z: int, discount: int) -> int:
    shifts = (
        shift(arcs.delays, tour, x, y),
        shift(arcs.delays, tour, y, z),
        shift(arcs.delays, tour, z, x) - discount,
    )
    return swap_cost(len(tour.jobs) - 2, x, y, z, shifts)


@subroutine
def _descend(arcs: Arcs, tour: WorkingTour) -> None:
    """At the cut before each waiting job, make the best swap that gains, until no job waits."""
    near = arcs.near
    near_costs = arcs.near_costs
    counters = tour.counters
    evaluations = 0
    while counters[LOOKED] < counters[QUEUED]:
        job = tour.queue[uint64(counters[LOOKED] & (len(tour.queue) - 1))]
        counters[LOOKED] += 1
        tour.waiting[job] = False
        x = int64(tour.cuts[job])
        first = tour.jobs[x]
        gain = _reduced(arcs, tour, x)
        cheapest = 0
        best_y = x
        best_z = x
        for rank in range(near.shape[1]):
            if near_costs[first, rank] > gain:
                break
            y = int64(tour.cuts[near[first, rank]])
            if y == x:
                continue
            second = tour.jobs[y]
            second_gain = gain - near_costs[first, rank] + _reduced(arcs, tour, y)
            for second_rank in range(near.shape[1]):
                if near_costs[second, second_rank] > second_gain:
                    break
                z = int64(tour.cuts[near[second, second_rank]])
                cost = _cost(arcs, tour, x, y, z, int64(0))
                evaluations += 1
                if in_ring_order(x, y, z) & (cost < cheapest):
                    cheapest = cost
                    best_y = y
                    best_z = z
        if cheapest < 0:
            swap(arcs.delays, tour, x, best_y, best_z)
    counters[EVALUATIONS] += evaluations


@subroutine
def _shuffle(rng: np.ndarray, arcs: Arcs, tour: WorkingTour) -> None:
    """Put three adjacent segments in the opposite order, or two if there are only two jobs."""
    size = len(tour.jobs) - 2
    if size < 3:
        swap(arcs.delays, tour, size - 2, size - 1, size)
        return
    longest = min(_LONG_SEGMENT if uniform(rng) < 0.5 else _SHORT_SEGMENT, size // 3)
    first = 1 + below(rng, longest)
    second = 1 + below(rng, longest)
    third = 1 + below(rng, longest)
    low = below(rng, size - first - second - third + 1)
    high = low + first + second + third
    swap(arcs.delays, tour, low, low + first + second, high)
    swap(arcs.delays, tour, low + third, low + third + first, high)


@subroutine
def _insert(rng: np.ndarray, arcs: Arcs, tour: WorkingTour) -> None:
    """Move a few jobs to their best other place, along any arcs. This sorts a shop whose arcs cost much alike."""
    size = len(tour.jobs) - 2
    count = 1 + below(rng, min(_LONGEST_INSERTION, size - 1))
    x = below(rng, size - count + 1)
    y = x + count
    cheapest = _NO_MOVE
    best_z = x
    for z in range(size + 1):
        cost = _cost(arcs, tour, x, y, z, int64(0))
        if in_ring_order(x, y, z) & (cost < cheapest):
            cheapest = cost
            best_z = z
    tour.counters[EVALUATIONS] += size - count
    swap(arcs.delays, tour, x, y, best_z)


@subroutine
def _chain(rng: np.ndarray, arcs: Arcs, tour: WorkingTour, kicks: Kicks, limit: int) -> None:
    """Force a likely arc in, then swap on from the arc that closes each move, until the change is below `limit`."""
    near = arcs.near
    near_costs = arcs.near_costs
    counters = tour.counters
    marks = tour.spare[2]
    x = below(rng, len(tour.jobs) - 1)
    loose = tour.jobs[x + 1]
    gain = kicks.allowance + _reduced(arcs, tour, x)
    lowest = below(rng, near.shape[1])
    if near[tour.jobs[x], lowest] == loose:
        lowest = (lowest + 1) % near.shape[1]
    highest = lowest
    gain = max(gain, near_costs[tour.jobs[x], lowest])
    # Jobs that this chain has given a predecessor carry this mark, and keep that predecessor.
    mark = counters[EVALUATIONS] = counters[EVALUATIONS] + 1
    for depth in range(kicks.depth):
        first = tour.jobs[uint64(x)]
        best_score = _NO_MOVE
        best_y = x
        best_z = x
        best_gain = 0
        for rank in range(uint64(lowest), uint64(highest + 1)):
            if near_costs[first, rank] > gain:
                break
            y = int64(tour.cuts[near[first, rank]])
            if y == x or marks[near[first, rank]] == mark:
                continue
            second = tour.jobs[y]
            second_gain = gain - near_costs[first, rank] + _reduced(arcs, tour, y)
            for second_rank in range(near.shape[1]):
                if near_costs[second, second_rank] > second_gain:
                    break
                z = int64(tour.cuts[near[second, second_rank]])
                if not in_ring_order(x, y, z) or marks[near[second, second_rank]] == mark:
                    continue
                counters[EVALUATIONS] += 1
                score = _cost(arcs, tour, x, y, z, int64(0))
                third = tour.jobs[z]
                if counters[CHANGE] + score < limit and (depth > 0 or score < 0):
                    score -= _NO_MOVE  # A move that ends the chain well beats any that goes on.
                else:
                    closing = arcs.delays[third, loose] - arcs.leave[third] - arcs.enter[loose]
                    score = _cost(arcs, tour, x, y, z, closing * _OPEN_SIXTEENTHS // 16)
                    score += int(uniform(rng) * kicks.noise)
                if score < best_score:
                    best_score = score
                    best_y = y
                    best_z = z
                    best_gain = second_gain - near_costs[second, second_rank] + _reduced(arcs, tour, z)
        if best_score == _NO_MOVE:
            return
        marks[tour.jobs[best_y + 1]] = marks[tour.jobs[best_z + 1]] = mark
        swap(arcs.delays, tour, x, best_y, best_z)
        if counters[CHANGE] < limit:
            return
        x = int64(tour.cuts[loose])
        gain = best_gain
        lowest = 0
        highest = near.shape[1] - 1


@kernel
def walk(
    rng: np.ndarray,
    arcs: Arcs,
    tour: WorkingTour,
    kicks: Kicks,
    count: int,
    temperature: float,
    best: np.ndarray,
) -> None:
    """Make `count` kicks, and update the order `best` on the way."""
    above_best = best_start = 0
    for position in range(1, len(best)):
        best_start += arcs.delays[best[position - 1], best[position]]
        above_best += tour.starts[position + 1] - best_start
    for _ in range(count):
        limit = int(temperature * exponential(rng))
        kind = uniform(rng)
        if kind < kicks.shuffles:
            _shuffle(rng, arcs, tour)
        elif kind < kicks.shuffles + kicks.insertions:
            _insert(rng, arcs, tour)
        else:
            _chain(rng, arcs, tour, kicks, limit)
        _descend(arcs, tour)
        change = tour.counters[CHANGE]
        settle(tour, change <= limit)
        if change <= limit:
            above_best += change
        if above_best < 0:
            above_best = 0
            copy(tour.jobs[1:-1], best)
