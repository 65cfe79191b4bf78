"""The evaluator of any no-wait objective under any constraints. Energy is here the value itself, exact below 2⁵³."""

import numpy as np
from numba import int64

from cqga_dist.algorithms.fronts.goals import goal_of, with_tie_break
from cqga_dist.algorithms.kernels.jit import kernel
from cqga_dist.algorithms.shared.assignment import Assignment
from cqga_dist.algorithms.timed.bounds import best_relaxation
from cqga_dist.algorithms.timed.model import TimedModel, follow, new_model
from cqga_dist.algorithms.timed.move_costs import (
    exchange_cost,
    least_exchange_cost,
    state_at,
    with_job,
    with_rest,
    with_stretch,
)
from cqga_dist.model.delays import Problem


def model_of(problem: Problem) -> TimedModel:
    return new_model(problem, with_tie_break(problem), (1.0, 0.0))


def assignment_bound(problem: Problem, relaxed: Assignment) -> int:
    return best_relaxation(problem, goal_of(problem), relaxed)[0]


@kernel
def evaluate(model: TimedModel, sequence: np.ndarray) -> int:
    before = len(model.jobs)
    start = 0
    total = model.places[0].total
    end = model.places[0].ended
    for following in sequence:
        job = model.jobs[following]
        before, start = following, max(start + model.delays[before, following], job.earliest)
        total = total + job.weight * max(0, start - job.latest)
        end = max(end, start + job.length)
    return end if model.is_makespan[0] else total


@kernel
def track(model: TimedModel, tour: np.ndarray) -> None:
    follow(model, tour, int64(0), len(tour) - 2)


@kernel
def move_cost(model: TimedModel, tour: np.ndarray, first: int, last: int, after: int) -> int:
    cuts = (first - 1, last, last, after) if after > last else (after, first - 1, first - 1, last)
    return int(exchange_cost(model, tour, cuts))


@kernel
def cheapest_move(model: TimedModel, tour: np.ndarray, first: int, last: int) -> tuple[int, int]:
    cheapest = 0.0
    best_after = -1
    for start, stop in ((0, first - 1), (last + 1, len(tour) - 1)):
        for after in range(start, stop):
            cuts = (first - 1, last, last, after) if after > last else (after, first - 1, first - 1, last)
            if least_exchange_cost(model, tour, cuts) < cheapest:
                cost = exchange_cost(model, tour, cuts)
                if cost < cheapest:
                    cheapest = cost
                    best_after = after
    return int(cheapest), best_after


@kernel
def swap_cost(model: TimedModel, tour: np.ndarray, low: int, high: int) -> int:
    return int(exchange_cost(model, tour, (low - 1, low, high - 1, high)))


@kernel
def reverse_cost(model: TimedModel, tour: np.ndarray, low: int, high: int) -> int:
    state = state_at(model, tour, low - 1)
    for at in range(high, low - 1, -1):
        state = with_stretch(model, tour, state, at - 1, at)
    return int(with_rest(model, tour, state, high))


@kernel
def insertion_cost(model: TimedModel, tour: np.ndarray, job: int, after: int) -> int:
    return int(with_rest(model, tour, with_job(model, state_at(model, tour, after), job), after))
