"""The evaluator of no-wait makespan: the length of a round trip. Its model is the bare delay matrix."""

import numpy as np

from cqga_dist.algorithms.kernels.jit import kernel
from cqga_dist.algorithms.shared.assignment import Assignment
from cqga_dist.model.delays import Problem

TourModel = np.ndarray


def model_of(problem: Problem) -> TourModel:
    return problem.delays


def assignment_bound(problem: Problem, relaxed: Assignment) -> int:
    return relaxed.bound


@kernel
def arc(delays: np.ndarray, tour: np.ndarray, tail: int, head: int) -> int:
    """The delay between the jobs at two positions."""
    return delays[tour[np.uint64(tail)], tour[np.uint64(head)]]


@kernel
def evaluate(delays: TourModel, sequence: np.ndarray) -> int:
    jobs = len(sequence)
    total = delays[jobs, sequence[0]] + delays[sequence[jobs - 1], jobs]
    for position in range(jobs - 1):
        total += delays[sequence[position], sequence[position + 1]]
    return total


@kernel
def track(delays: TourModel, tour: np.ndarray) -> None:
    """A move's cost depends only on its neighbours, so there is nothing to keep."""


@kernel
def move_cost(delays: TourModel, tour: np.ndarray, first: int, last: int, after: int) -> int:
    before = tour[np.uint64(first - 1)]
    head = tour[np.uint64(first)]
    tail = tour[np.uint64(last)]
    behind = tour[np.uint64(last + 1)]
    left = tour[np.uint64(after)]
    right = tour[np.uint64(after + 1)]
    saved = delays[before, head] + delays[tail, behind] - delays[before, behind]
    return delays[left, head] + delays[tail, right] - delays[left, right] - saved


@kernel
def cheapest_move(delays: TourModel, tour: np.ndarray, first: int, last: int) -> tuple[int, int]:
    head = tour[first]
    tail = tour[last]
    saved = arc(delays, tour, first - 1, first) + arc(delays, tour, last, last + 1)
    saved -= arc(delays, tour, first - 1, last + 1)
    cheapest = saved
    best_after = -1
    # One loop over all places ends where the CPU expects it to, which two would not.
    for after in range(len(tour) - 1):
        before = tour[np.uint64(after)]
        behind = tour[np.uint64(after + 1)]
        cost = delays[before, head] + delays[tail, behind] - delays[before, behind]
        if cost < cheapest and not first - 1 <= after <= last:
            cheapest = cost
            best_after = after
    return cheapest - saved, best_after


@kernel
def swap_cost(delays: TourModel, tour: np.ndarray, low: int, high: int) -> int:
    cost = arc(delays, tour, low - 1, high) + arc(delays, tour, high, low + 1)
    cost += arc(delays, tour, high - 1, low) + arc(delays, tour, low, high + 1)
    cost -= arc(delays, tour, low - 1, low) + arc(delays, tour, low, low + 1)
    return cost - arc(delays, tour, high - 1, high) - arc(delays, tour, high, high + 1)


@kernel
def reverse_cost(delays: TourModel, tour: np.ndarray, low: int, high: int) -> int:
    cost = arc(delays, tour, low - 1, high) + arc(delays, tour, low, high + 1)
    cost -= arc(delays, tour, low - 1, low) + arc(delays, tour, high, high + 1)
    for at in range(low, high):
        cost += arc(delays, tour, at + 1, at) - arc(delays, tour, at, at + 1)
    return cost


@kernel
def insertion_cost(delays: TourModel, tour: np.ndarray, job: int, after: int) -> int:
    before = tour[np.uint64(after)]
    behind = tour[np.uint64(after + 1)]
    return delays[before, job] + delays[job, behind] - delays[before, behind]
