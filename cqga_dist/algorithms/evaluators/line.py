"""The evaluator of any objective under the no-idle, blocking or buffered rule.

For makespan, fronts from both sides cost an insertion in O(m), and so a best insertion in O(nm) (Taillard 1990).
A sum must be followed to the order's end.
"""

from typing import NamedTuple

import numpy as np
from numba import int64

from cqga_dist.algorithms.interface import JOB
from cqga_dist.algorithms.jit import inlined, kernel, subroutine
from cqga_dist.algorithms.lines.line import NO_IDLE, advance, both_sides, join, rule_of
from cqga_dist.problem.delays import Problem, charges_of
from cqga_dist.problem.variant import objective_of


class Model(NamedTuple):
    """For the tracked route, `fronts[side, at]` and `totals[at]` include the job at that position.

    `trial` is a route that differs from it by one move, and `spare` has two fronts to work in.
    """

    rule: int
    times: np.ndarray
    is_makespan: bool
    origins: np.ndarray
    weights: np.ndarray
    fronts: np.ndarray
    totals: np.ndarray
    trial: np.ndarray
    spare: np.ndarray


def model_of(problem: Problem) -> Model:
    (jobs, machines), (origins, weights) = problem.times.shape, charges_of(problem)
    return Model(
        rule=rule_of(problem),
        times=both_sides(problem.times),
        is_makespan=not objective_of(problem.variant).sums_over_jobs,
        origins=origins.astype(np.int64),
        weights=weights.astype(np.int64),
        fronts=np.zeros((2, jobs + 2, machines), np.int64),
        totals=np.zeros(jobs + 2, np.int64),
        trial=np.zeros(jobs + 2, JOB),
        spare=np.zeros((2, machines), np.int64),
    )


@inlined
def _charge(model: Model, job: int, end: int) -> int:
    return model.weights[job] * max(0, end - model.origins[job])


@subroutine
def _value(model: Model, sequence: np.ndarray, known: int) -> int:
    """Of an order whose first `known` jobs are the tracked route's."""
    front, total = model.fronts[0, known], model.totals[known]
    for job in sequence[known:]:
        advance(model.rule, front, model.times[0, job], model.spare[0])
        front = model.spare[0]
        total += _charge(model, job, front[-1])
    if model.is_makespan:
        return front[-1]
    if model.rule == NO_IDLE:
        # Later jobs have put off the earlier ones.
        end, total = front[-1], 0
        for job in sequence[::-1]:
            end, total = end - model.times[0, job, -1], total + _charge(model, job, end)
    return total


@kernel
def evaluate(model: Model, sequence: np.ndarray) -> int:
    return _value(model, sequence, int64(0))


@kernel
def track(model: Model, route: np.ndarray) -> None:
    """The route's own value goes in the last of its `totals`."""
    heads, tails, size = model.fronts[0], model.fronts[1], len(route) - 2
    tails[size + 1] = 0
    for at in range(1, size + 1):
        advance(model.rule, heads[at - 1], model.times[0, route[at]], heads[at])
        model.totals[at] = model.totals[at - 1] + _charge(model, route[at], heads[at, -1])
        if model.is_makespan:
            back = size + 1 - at
            advance(model.rule, tails[back + 1], model.times[1, route[back]], tails[back])
    model.totals[size + 1] = _value(model, route[1:-1], size)


@subroutine
def _change(model: Model, route: np.ndarray, low: int, high: int) -> int:
    """If the trial's jobs at positions [low, high] took the place of the route's."""
    trial, size = model.trial, len(route) - 2
    if model.is_makespan:
        return _between(model, model.fronts[0, low - 1], trial[low : high + 1], model.fronts[1, high + 1], size)
    for start, stop in ((1, low), (high + 1, size + 1)):
        for at in range(start, stop):
            trial[at] = route[at]
    return _value(model, trial[1 : size + 1], low - 1) - model.totals[size + 1]


@inlined
def _between(model: Model, head: np.ndarray, jobs: np.ndarray, tail: np.ndarray, size: int) -> int:
    for job in jobs:
        advance(model.rule, head, model.times[0, job], model.spare[0])
        head = model.spare[0]
    return join(model.rule, head, tail) - model.totals[size + 1]


@kernel
def move_cost(model: Model, route: np.ndarray, first: int, last: int, after: int) -> int:
    low, middle, high = (first, last + 1, after) if after > last else (after + 1, first, last)
    for at in range(low, high + 1):
        model.trial[at + high + 1 - middle if at < middle else at + low - middle] = route[at]
    return _change(model, route, low, high)


@kernel
def cheapest_move(model: Model, route: np.ndarray, first: int, last: int) -> tuple[int, int]:
    """Walks away from the block, one way and then the other, with the front of the jobs that it has passed."""
    cheapest, best_after, size = 0, -1, len(route) - 2
    for side in (1, 0):
        passed = model.fronts[1, last + 1] if side else model.fronts[0, first - 1]
        for after in range(first - 2, -1, -1) if side else range(last + 1, size + 1, 1):
            if model.is_makespan:
                advance(model.rule, passed, model.times[side, route[after + side]], model.spare[1])
                passed = model.spare[1]
                head, tail = (model.fronts[0, after], passed) if side else (passed, model.fronts[1, after + 1])
                cost = _between(model, head, route[first : last + 1], tail, size)
            else:
                cost = move_cost(model, route, first, last, after)
            if cost < cheapest or (cost == cheapest and after < best_after):
                cheapest, best_after = cost, after
    return cheapest, best_after


@kernel
def swap_cost(model: Model, route: np.ndarray, low: int, high: int) -> int:
    for at in range(low + 1, high):
        model.trial[at] = route[at]
    model.trial[low], model.trial[high] = route[high], route[low]
    return _change(model, route, low, high)


@kernel
def reverse_cost(model: Model, route: np.ndarray, low: int, high: int) -> int:
    for at in range(low, high + 1):
        model.trial[at] = route[low + high - at]
    return _change(model, route, low, high)


@kernel
def insertion_cost(model: Model, route: np.ndarray, job: int, after: int) -> int:
    trial, size = model.trial, len(route) - 2
    trial[after + 1] = job
    if model.is_makespan:
        return _between(model, model.fronts[0, after], trial[after + 1 : after + 2], model.fronts[1, after + 1], size)
    for at in range(1, size + 1):
        trial[at + (at > after)] = route[at]
    return _value(model, trial[1 : size + 2], after)
