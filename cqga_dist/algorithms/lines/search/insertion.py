"""An order that jobs leave and join at their best place, on vectors, whatever the rule.

A model holds the `order`, of which the caller knows the size. `cost_insertions(model, size, job)` fills `costs` with
the makespan for each place, less the number that it returns. `weak_place(model, rng, size)` draws a job worth moving.
"""

from functools import partial
from typing import Any

import numpy as np
from numba import int64

from cqga_dist.algorithms.kernels.jit import by_model, inlined, subroutine
from cqga_dist.algorithms.kernels.lanes import LANES, at_most, first_lanes, least, load, lowest_bit, smaller, zeros
from cqga_dist.algorithms.kernels.permutations import insert
from cqga_dist.algorithms.kernels.rng import below
from cqga_dist.algorithms.lines.search import no_idle_insertion, wavefront_insertion
from cqga_dist.model.delays import Problem

InsertionModel = Any
_by_model = partial(
    by_model,
    {no_idle_insertion.NoIdleModel: no_idle_insertion, wavefront_insertion.WavefrontModel: wavefront_insertion},
)
cost_insertions = _by_model("cost_insertions")
weak_place = _by_model("weak_place")
_cleared = _by_model("cleared")
_taken = _by_model("taken")
_given = _by_model("given")


def model_of(problem: Problem) -> InsertionModel:
    return (no_idle_insertion if problem.variant.rule == "no-idle" else wavefront_insertion).model_of(problem)


@subroutine
def take(model: InsertionModel, size: int, at: int) -> int:
    """Returns the job, which stays just behind the shorter order."""
    insert(model.order, at, size - 1)
    _taken(model, size, at)
    return int64(model.order[size - 1])


@inlined
def _give(model: InsertionModel, size: int, at: int) -> None:
    insert(model.order, size, at)
    _given(model, size, at)


@subroutine
def give_at_best(rng: np.ndarray, model: InsertionModel, size: int) -> int:
    """The job just behind the order joins it, at any of its best places. Returns the makespan."""
    base = cost_insertions(model, size, int64(model.order[size]))
    costs = model.costs
    like = zeros(model.costs)
    last = size // LANES * LANES
    lowest = first_lanes(size + 1 - last, load(like, costs, last), costs[0])
    for first in range(0, last, LANES):
        lowest = smaller(lowest, load(like, costs, first))
    best = least(lowest)
    # The first best place from a random one on, which is quicker than counting them.
    at = below(rng, size + 1)
    while True:
        first = at // LANES * LANES
        ties = at_most(load(like, costs, first), best) >> (at - first)
        if ties and at + lowest_bit(ties) <= size:
            _give(model, size, at + lowest_bit(ties))
            return base + int64(best)
        at = first + LANES if first < last else 0


@subroutine
def lay(model: InsertionModel, order: np.ndarray) -> int:
    """Start from this order. Returns its makespan."""
    last = len(order) - 1
    makespan = 0
    _cleared(model)
    for size in range(len(order)):
        model.order[size] = order[size]
        if size == last:
            makespan = cost_insertions(model, size, int64(order[size])) + int64(model.costs[size])
        _given(model, size, size)
    return makespan
