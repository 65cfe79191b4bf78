"""Moves with O(1) costs, shared by the baselines.

A route is a job order between two copies of the dummy job, so that every job has two neighbours.
"""

import numpy as np

from cqga_dist.algorithms.interface import JOB
from cqga_dist.algorithms.jit import kernel
from cqga_dist.algorithms.permutations import copy, insert
from cqga_dist.algorithms.rng import two_below, uniform

SWAP, INSERT, REVERSE = range(3)


def as_route(order: np.ndarray) -> np.ndarray:
    dummy = np.full((*order.shape[:-1], 1), order.shape[-1])
    return np.concatenate([dummy, order, dummy], axis=-1).astype(JOB)


def mean_time(times: np.ndarray) -> float:
    return int(times.sum()) / times.size


@kernel
def length(delays: np.ndarray, route: np.ndarray) -> int:
    total = 0
    for at in range(len(route) - 1):
        total += delays[route[at], route[at + 1]]
    return total


@kernel
def _arc(delays: np.ndarray, route: np.ndarray, tail: int, head: int) -> int:
    return delays[route[np.uint64(tail)], route[np.uint64(head)]]


@kernel
def _move_cost(delays: np.ndarray, route: np.ndarray, first: int, last: int, after: int) -> int:
    """The cost of moving positions [first, last] to just behind position `after`, which is not next to them."""
    return (
        _arc(delays, route, first - 1, last + 1) - _arc(delays, route, first - 1, first)
        - _arc(delays, route, last, last + 1) - _arc(delays, route, after, after + 1)
        + _arc(delays, route, after, first) + _arc(delays, route, last, after + 1)
    )  # fmt: skip


@kernel
def _swap_cost(delays: np.ndarray, route: np.ndarray, low: int, high: int) -> int:
    if high == low + 1:
        return _move_cost(delays, route, low, low, high)
    return (
        _arc(delays, route, low - 1, high) + _arc(delays, route, high, low + 1)
        + _arc(delays, route, high - 1, low) + _arc(delays, route, low, high + 1)
        - _arc(delays, route, low - 1, low) - _arc(delays, route, low, low + 1)
        - _arc(delays, route, high - 1, high) - _arc(delays, route, high, high + 1)
    )  # fmt: skip


@kernel
def _reverse_cost(delays: np.ndarray, route: np.ndarray, low: int, high: int) -> int:
    # Delays are asymmetric, so this one move costs the segment's length.
    cost = _arc(delays, route, low - 1, high) + _arc(delays, route, low, high + 1)
    cost -= _arc(delays, route, low - 1, low) + _arc(delays, route, high, high + 1)
    for at in range(low, high):
        cost += _arc(delays, route, at + 1, at) - _arc(delays, route, at, at + 1)
    return cost


@kernel
def insertion_pass(delays: np.ndarray, route: np.ndarray, block: int) -> int:
    """Move each run of `block` jobs to its cheapest place. Returns the change, which is never positive."""
    change = 0
    for first in range(1, len(route) - block):
        last = first + block - 1
        head, tail, dummy = route[first], route[last], len(route) - 2
        saved = _arc(delays, route, first - 1, first) + _arc(delays, route, last, last + 1)
        saved -= _arc(delays, route, first - 1, last + 1)
        cheapest, best_after = saved, -1
        for start, stop in ((0, first - 1), (last + 1, dummy + 1)):
            for after in range(start, stop):
                before, behind = route[np.uint64(after)], route[np.uint64(after + 1)]
                cost = delays[before, head] + delays[tail, behind] - delays[before, behind]
                if cost < cheapest:
                    cheapest, best_after = cost, after
        if best_after >= 0:
            change += cheapest - saved
            for _ in range(block):
                if best_after > last:
                    insert(route, first, best_after)
                else:
                    insert(route, last, best_after + 1)
    return change


@kernel
def swap_pass(delays: np.ndarray, route: np.ndarray) -> int:
    change = 0
    for low in range(1, len(route) - 2):
        for high in range(low + 1, len(route) - 1):
            cost = _swap_cost(delays, route, low, high)
            if cost < 0:
                route[low], route[high] = route[high], route[low]
                change += cost
    return change


@kernel
def descend(delays: np.ndarray, route: np.ndarray, longest_block: int, swaps: bool, evaluations: np.ndarray) -> int:
    """Local search to an optimum of block insertions and, if asked, swaps. Returns the change."""
    jobs, change, before = len(route) - 2, 0, 1
    while change < before:
        before = change
        for block in range(1, min(longest_block, jobs) + 1):
            change += insertion_pass(delays, route, block)
            evaluations[0] += (jobs - block + 1) * (jobs - block)
        if swaps and change == before:
            change += swap_pass(delays, route)
            evaluations[0] += jobs * (jobs - 1) // 2
    return change


@kernel
def remove(route: np.ndarray, size: int, at: int) -> None:
    """Take a job out of the first `size` places of `route` and keep it just behind them."""
    insert(route, at, size - 1)


@kernel
def reinsert(delays: np.ndarray, route: np.ndarray, size: int, tabu: np.ndarray) -> None:
    """Put `route[size]` at its cheapest place among the first `size` that is not behind a job in `tabu`."""
    job, cheapest, best_after = route[size], 0, -1
    for after in range(size - 1):
        before, behind = route[after], route[after + 1]
        cost = delays[before, job] + delays[job, behind] - delays[before, behind]
        if best_after < 0 or cost < cheapest:
            allowed = True
            for forbidden in tabu:
                allowed &= forbidden != before
            if allowed:
                cheapest, best_after = cost, after
    insert(route, size, max(best_after, 0) + 1)


@kernel
def _insert_all(delays: np.ndarray, route: np.ndarray) -> None:
    for size in range(2, len(route)):
        reinsert(delays, route, size, route[:0])


def neh(times: np.ndarray, delays: np.ndarray) -> np.ndarray:
    """Nawaz, Enscore and Ham's route: insert the jobs one by one, longest first."""
    route = np.concatenate([[len(times)] * 2, np.argsort(-times.sum(axis=1), kind="stable")]).astype(JOB)
    _insert_all(delays, route)
    return route


@kernel
def accepts(rng: np.ndarray, cost: int, temperature: float) -> bool:
    """Metropolis's rule. exp is a repeated square, since maths libraries differ in the last bit."""
    if cost <= 0:
        return True
    if cost > 20 * temperature:
        return False
    chance = 1.0 - cost / temperature / 1024
    for _ in range(10):
        chance *= chance
    return uniform(rng) < chance


@kernel
def anneal(
    rng: np.ndarray, delays: np.ndarray, route: np.ndarray, move: int, steps: int, temperature: float, best: np.ndarray
) -> int:
    """A Metropolis chain of one kind of move. Updates `best` on the way and returns the route's length."""
    current, record = length(delays, route), length(delays, best)
    for _ in range(steps if len(route) > 3 else 0):
        origin, target = two_below(rng, len(route) - 2)
        origin, target = origin + 1, target + 1
        low, high = min(origin, target), max(origin, target)
        if move == INSERT:
            cost = _move_cost(delays, route, origin, origin, target - (target < origin))
        else:
            cost = _swap_cost(delays, route, low, high) if move == SWAP else _reverse_cost(delays, route, low, high)
        if not accepts(rng, cost, temperature):
            continue
        if move == INSERT:
            insert(route, origin, target)
        else:
            for step in range(1 if move == SWAP else (high - low + 1) // 2):
                route[low + step], route[high - step] = route[high - step], route[low + step]
        current += cost
        if current < record:
            record = current
            copy(route, best)
    return current


@kernel
def keep_better(delays: np.ndarray, route: np.ndarray, best: np.ndarray) -> bool:
    better = length(delays, route) < length(delays, best)
    if better:
        copy(route, best)
    return better
