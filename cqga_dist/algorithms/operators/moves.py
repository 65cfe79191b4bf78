"""Local search, reinsertion and annealing on tours, shared by the baselines."""

from functools import partial

import numpy as np

from cqga_dist.algorithms.evaluators import (
    Model,
    cheapest_move,
    evaluate,
    insertion_cost,
    model_of,
    move_cost,
    reverse_cost,
    swap_cost,
    track,
)
from cqga_dist.algorithms.kernels.jit import inlined, kernel, subroutine
from cqga_dist.algorithms.kernels.permutations import copy, insert
from cqga_dist.algorithms.kernels.rng import accepts, below, two_below
from cqga_dist.algorithms.operators.meter import EVALUATIONS, time_is_up
from cqga_dist.algorithms.shared.black_box import BlackBox
from cqga_dist.algorithms.shared.interface import JOB
from cqga_dist.model.delays import Problem, charges_of
from cqga_dist.model.variant import objective_of

SWAP, INSERT, REVERSE = range(3)


def as_tour(order: np.ndarray) -> np.ndarray:
    dummy = np.full((*order.shape[:-1], 1), order.shape[-1])
    return np.concatenate([dummy, order, dummy], axis=-1).astype(JOB)


def temperature_unit(problem: Problem | BlackBox) -> float:
    """The mean processing time, counted as often as a typical delay counts in the objective."""
    if isinstance(problem, BlackBox):
        return problem.typical_change()
    mean_time = int(problem.times.sum()) / problem.times.size
    return (
        mean_time * int(charges_of(problem).weights.sum()) / 2
        if objective_of(problem.variant).sums_over_jobs
        else mean_time
    )


@kernel
def value_of(model: Model, tour: np.ndarray) -> int:
    return evaluate(model, tour[1:-1])


@kernel
def insertion_pass(model: Model, tour: np.ndarray, block: int, meter: np.ndarray) -> int:
    """Move each run of `block` jobs to its cheapest place. Returns the change, which is never positive."""
    change = 0
    track(model, tour)
    for first in range(1, len(tour) - block):
        if time_is_up(meter):
            break
        last = first + block - 1
        cheapest, best_after = cheapest_move(model, tour, first, last)
        if best_after >= 0:
            change += cheapest
            for _ in range(block):
                if best_after > last:
                    insert(tour, first, best_after)
                else:
                    insert(tour, last, best_after + 1)
            track(model, tour)
    return change


@inlined
def _any_swap_cost(model: Model, tour: np.ndarray, low: int, high: int) -> int:
    return move_cost(model, tour, low, low, high) if high == low + 1 else swap_cost(model, tour, low, high)


@kernel
def swap_pass(model: Model, tour: np.ndarray, meter: np.ndarray) -> int:
    change = 0
    track(model, tour)
    for low in range(1, len(tour) - 2):
        if time_is_up(meter):
            break
        for high in range(low + 1, len(tour) - 1):
            cost = _any_swap_cost(model, tour, low, high)
            if cost < 0:
                tour[low], tour[high] = tour[high], tour[low]
                change += cost
                track(model, tour)
    return change


@kernel
def descend(model: Model, tour: np.ndarray, longest_block: int, swaps: bool, meter: np.ndarray) -> int:
    """Local search to an optimum of block insertions and, if asked, swaps. Returns the change."""
    jobs = len(tour) - 2
    change = 0
    before = 1
    while change < before:
        before = change
        for block in range(1, min(longest_block, jobs) + 1):
            change += insertion_pass(model, tour, block, meter)
            meter[EVALUATIONS] += (jobs - block + 1) * (jobs - block)
        if swaps and change == before:
            change += swap_pass(model, tour, meter)
            meter[EVALUATIONS] += jobs * (jobs - 1) // 2
    return change


@kernel
def remove(tour: np.ndarray, size: int, at: int) -> None:
    """Take a job out of the first `size` places of `tour` and keep it just behind them."""
    insert(tour, at, size - 1)


@kernel
def reinsert(model: Model, tour: np.ndarray, size: int, tabu: np.ndarray) -> None:
    """Put `tour[size]` at its cheapest place among the first `size` that is not behind a job in `tabu`."""
    partial = tour[:size]
    job = tour[size]
    cheapest = 0
    best_after = -1
    track(model, partial)
    for after in range(size - 1):
        cost = insertion_cost(model, partial, job, after)
        if best_after < 0 or cost < cheapest:
            allowed = True
            for forbidden in tabu:
                allowed &= forbidden != tour[after]
            if allowed:
                cheapest = cost
                best_after = after
    insert(tour, size, max(best_after, 0) + 1)


@subroutine
def remove_and_reinsert(rng: np.ndarray, model: Model, tour: np.ndarray, count: int, meter: np.ndarray) -> None:
    """Take out random jobs, and put each back at its cheapest place."""
    for size in range(len(tour), len(tour) - count, -1):
        remove(tour, size, 1 + below(rng, size - 2))
    for size in range(len(tour) - count, len(tour)):
        reinsert(model, tour, size, tour[:0])
        meter[EVALUATIONS] += size - 1


@kernel
def _insert_all(model: Model, tour: np.ndarray, meter: np.ndarray) -> None:
    for size in range(2, len(tour)):
        if time_is_up(meter):
            # The jobs that are left go to the end, in their turn.
            insert(tour, size, size - 1)
        else:
            reinsert(model, tour, size, tour[:0])


def neh(problem: Problem | BlackBox, meter: np.ndarray) -> np.ndarray:
    """Nawaz, Enscore and Ham's tour: insert the jobs one by one, each at its cheapest place."""
    tour = np.concatenate([[problem.jobs] * 2, _turns(problem)]).astype(JOB)
    _insert_all(model_of(problem), tour, meter)
    return tour


def _turns(problem: Problem | BlackBox) -> np.ndarray:
    """The longest job first, or for a sum the most urgent."""
    if isinstance(problem, BlackBox):
        return np.arange(problem.jobs)
    objective = objective_of(problem.variant)
    keys = -problem.times.sum(axis=1)
    if objective.needs_due_dates and problem.due is not None:
        keys = problem.due
    elif objective.sums_over_jobs:
        keys = -keys / np.maximum(charges_of(problem).weights, 1e-9)
    return np.argsort(keys, kind="stable")


# Inlined, so that a caller with one kind of move has no branches for the others.
@partial(kernel, forceinline=True)
def anneal(
    rng: np.ndarray,
    model: Model,
    tour: np.ndarray,
    move: int,
    steps: int,
    temperature: float,
    best: np.ndarray,
    meter: np.ndarray,
) -> int:
    """A Metropolis chain of one kind of move. Updates `best` on the way and returns the tour's value."""
    current = value_of(model, tour)
    record = value_of(model, best)
    track(model, tour)
    for _ in range(steps if len(tour) > 3 else 0):
        if time_is_up(meter):
            break
        origin, target = two_below(rng, len(tour) - 2)
        origin = origin + 1
        target = target + 1
        low = min(origin, target)
        high = max(origin, target)
        if move == INSERT:
            cost = move_cost(model, tour, origin, origin, target - (target < origin))
        else:
            cost = _any_swap_cost(model, tour, low, high) if move == SWAP else reverse_cost(model, tour, low, high)
        if not accepts(rng, cost, temperature):
            continue
        if move == INSERT:
            insert(tour, origin, target)
        else:
            for step in range(1 if move == SWAP else (high - low + 1) // 2):
                tour[low + step], tour[high - step] = tour[high - step], tour[low + step]
        track(model, tour)
        current += cost
        if current < record:
            record = current
            copy(tour, best)
    return current


@kernel
def keep_better(model: Model, tour: np.ndarray, best: np.ndarray) -> bool:
    better = value_of(model, tour) < value_of(model, best)
    if better:
        copy(tour, best)
    return better
