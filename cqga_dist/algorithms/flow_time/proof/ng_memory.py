"""What a tightened network remembers: `memory[between, recipe]` forbids a return to `recipe` past `between`."""

from collections.abc import Iterable

import numpy as np

from cqga_dist.algorithms.flow_time.proof.costs import Costs
from cqga_dist.algorithms.shared.assignment import Assignment

_NEIGHBOURS = 5


def first_memory(costs: Costs, relaxed: Assignment) -> np.ndarray:
    """Each recipe remembers itself, and those with which a trip there and back is cheapest."""
    reduced = relaxed.reduced_costs()[np.ix_(costs.first_jobs, costs.first_jobs)]
    memory = np.eye(costs.recipes, dtype=np.bool_)
    np.put_along_axis(memory, np.argsort(reduced + reduced.T, axis=1, kind="stable")[:, :_NEIGHBOURS], True, axis=1)
    return memory


def remember_cycles(memory: np.ndarray, paths: Iterable[np.ndarray], longest: int) -> None:
    """Wherever a path returns to a recipe within `longest` steps, let those between remember that recipe."""
    for path in paths:
        last_seen: dict[int, int] = {}
        for position, recipe in enumerate(path.tolist()):
            if recipe in last_seen and position - last_seen[recipe] <= longest:
                memory[path[last_seen[recipe] : position], recipe] = True
            last_seen[recipe] = position
