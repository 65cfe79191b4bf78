"""What searches with a population do with immigrants, and with members that trade objectives against each other."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from cqga_dist.algorithms.shared.interface import Population


def replace_worst(population: Population, solutions: Sequence[Any], values: Sequence[float]) -> list[int]:
    """Each solution that is new, and better than the worst member, takes its place. Returns the indices of those."""
    taken = []
    for index, (solution, value) in enumerate(zip(solutions, values, strict=True)):
        worst = population.values.argmax()
        is_held = (population.sequences == solution).all(axis=1).any()
        if value < population.values[worst] and not is_held:
            population.sequences[worst] = solution
            population.values[worst] = value
            taken.append(index)
    return taken


def finite(points: np.ndarray) -> np.ndarray:
    """An infinite cost marks a solution as infeasible. This keeps it last, in arithmetic that stays defined."""
    return np.minimum(points, 1e100)


def crowding_distances(points: np.ndarray) -> np.ndarray:
    """Deb's measure of the room around each point of a front. The ends have infinite room."""
    distances = np.zeros(len(points))
    for objective in finite(points).T:
        order = np.argsort(objective, kind="stable")
        span = objective[order[-1]] - objective[order[0]]
        distances[order[1:-1]] += (objective[order[2:]] - objective[order[:-2]]) / (span or 1)
        distances[order[[0, -1]]] = np.inf
    return distances


def least_crowded(points: np.ndarray, count: int) -> np.ndarray:
    """The indices of `count` points. A few go at a time, as neighbours that all went at once would leave a hole."""
    kept = np.arange(len(points))
    while len(kept) > count:
        dropped = np.argsort(crowding_distances(points[kept]), kind="stable")[: 1 + (len(kept) - count) // 10]
        kept = np.delete(kept, dropped)
    return kept


def survivors(points: np.ndarray, count: int) -> np.ndarray:
    """The indices of `count` points: whole fronts in turn, and then the least crowded of the next."""
    import moocore

    ranks = moocore.pareto_rank(finite(points))
    last_rank = np.sort(ranks)[count - 1]
    sure = np.flatnonzero(ranks < last_rank)
    open_ones = np.flatnonzero(ranks == last_rank)
    return np.concatenate([sure, open_ones[least_crowded(points[open_ones], count - len(sure))]])
