"""The job orders that a search over plans starts from. On a large plant they do more than its moves can."""

from collections.abc import Iterator

import numpy as np

from cqga_dist.algorithms.plants.problem import PlantProblem
from cqga_dist.model.flat.flat_shop import FlatShop
from cqga_dist.model.objectives import Objective
from cqga_dist.model.terms import NEVER

# How many ticks later a job is taken for each tick of its own work.
_STRETCHES = (0.5, 2, 8, 32, 128, 1e6)


def first_orders(problem: PlantProblem, goal: Objective) -> Iterator[np.ndarray]:
    """The plain ones. Then by due date or release, with short and heavy jobs ever more preferred; or longest first."""
    yield from problem.plain_orders()
    for keys in urgencies(problem.flat, goal):
        yield np.argsort(keys, kind="stable")


def urgencies(flat: FlatShop, goal: Objective) -> Iterator[np.ndarray]:
    """By job. The least comes first."""
    is_limited = ~flat.unlimited[flat.routes.machines[flat.routes.first_modes[:-1]]]
    work = np.add.reduceat(flat.shortest_times * is_limited, flat.routes.first_operations[:-1])
    origins, weights = goal.charges(flat.terms, flat.jobs)
    urgency = np.maximum(origins, flat.releases).astype(float)
    if not goal.sums_over_jobs:
        yield from (np.argsort(np.lexsort((sign * work, flat.releases))) for sign in (-1, 1))
        return
    rate = max(1, int(weights.sum())) / flat.jobs
    for stretch in _STRETCHES:
        yield np.where(weights > 0, urgency + stretch * rate * work / np.maximum(1, weights), NEVER)
