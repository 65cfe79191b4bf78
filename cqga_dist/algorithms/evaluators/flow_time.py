"""The evaluator of no-wait flow time: all processing time, plus the sum of the jobs' starts.

A move shifts whole stretches of the tour by one amount each, which the tracked starts give in O(1).
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from cqga_dist.algorithms.evaluators.tour import arc
from cqga_dist.algorithms.kernels.jit import kernel
from cqga_dist.algorithms.shared.assignment import Assignment
from cqga_dist.model.delays import Problem


class FlowTimeModel(NamedTuple):
    """`starts` has the start at each position of the tracked tour."""

    delays: np.ndarray
    processing: int
    starts: np.ndarray


def model_of(problem: Problem) -> FlowTimeModel:
    return FlowTimeModel(problem.delays, int(problem.times.sum()), np.zeros(problem.jobs + 2, np.int64))


def assignment_bound(problem: Problem, relaxed: Assignment) -> int:
    """A delay is at least `leave` plus `enter`. So a job holds up each later one by their sum, least if sorted."""
    jobs = problem.jobs
    leave = relaxed.leave.tolist()
    enter = relaxed.enter.tolist()
    hold_ups = sorted((leave[job] + enter[job] for job in range(jobs)), reverse=True)
    starts = jobs * leave[jobs] + sum(enter[:jobs]) + sum(behind * time for behind, time in enumerate(hold_ups))
    return int(problem.times.sum()) + starts


@kernel
def evaluate(model: FlowTimeModel, sequence: np.ndarray) -> int:
    start = 0
    total = model.processing
    for position in range(len(sequence) - 1):
        start += model.delays[sequence[position], sequence[position + 1]]
        total += start
    return total


@kernel
def track(model: FlowTimeModel, tour: np.ndarray) -> None:
    start = 0
    for position in range(len(tour) - 1):
        start += model.delays[tour[position], tour[position + 1]]
        model.starts[position + 1] = start


@kernel
def _shift(model: FlowTimeModel, tour: np.ndarray, tail: int, head: int) -> int:
    """How much later the job at `head` starts if it follows the one at `tail`, and that one stays put."""
    return model.starts[np.uint64(tail)] + arc(model.delays, tour, tail, head) - model.starts[np.uint64(head)]


@partial(kernel, forceinline=True)
def move_cost(model: FlowTimeModel, tour: np.ndarray, first: int, last: int, after: int) -> int:
    # Either way two stretches change places: the one from `low` to `middle`, and the one from there to `high`.
    low, middle, high = (first - 1, last, after) if after > last else (after, first - 1, last)
    behind = len(tour) - 2 - high
    cost = _shift(model, tour, low, middle + 1) * (behind + high - low)
    cost += _shift(model, tour, high, low + 1) * (behind + middle - low)
    return cost + _shift(model, tour, middle, high + 1) * behind


@kernel
def cheapest_move(model: FlowTimeModel, tour: np.ndarray, first: int, last: int) -> tuple[int, int]:
    cheapest = 0
    best_after = -1
    for start, stop in ((0, first - 1), (last + 1, len(tour) - 1)):
        for after in range(start, stop):
            cost = move_cost(model, tour, first, last, after)
            if cost < cheapest:
                cheapest = cost
                best_after = after
    return cheapest, best_after


@kernel
def swap_cost(model: FlowTimeModel, tour: np.ndarray, low: int, high: int) -> int:
    jobs = len(tour) - 2
    cost = _shift(model, tour, low - 1, high) * (jobs - low + 1) + _shift(model, tour, high, low + 1) * (jobs - low)
    cost += _shift(model, tour, high - 1, low) * (jobs - high + 1)
    return cost + _shift(model, tour, low, high + 1) * (jobs - high)


@kernel
def reverse_cost(model: FlowTimeModel, tour: np.ndarray, low: int, high: int) -> int:
    jobs = len(tour) - 2
    cost = _shift(model, tour, low - 1, high) * (jobs - low + 1) + _shift(model, tour, low, high + 1) * (jobs - high)
    for step in range(high - low):
        cost += _shift(model, tour, high - step, high - step - 1) * (jobs - low - step)
    return cost


@kernel
def insertion_cost(model: FlowTimeModel, tour: np.ndarray, job: int, after: int) -> int:
    before = tour[np.uint64(after)]
    behind = tour[np.uint64(after + 1)]
    start = model.starts[np.uint64(after)] + model.delays[before, job]
    shift = start + model.delays[job, behind] - model.starts[np.uint64(after + 1)]
    return start + shift * (len(tour) - 2 - after)
