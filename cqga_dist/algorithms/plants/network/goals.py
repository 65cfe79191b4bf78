"""Any objective as kernels see it on a network."""

from typing import NamedTuple

import numpy as np
from numba import int64

from cqga_dist.algorithms.kernels.jit import inlined
from cqga_dist.model.flat.network import Network
from cqga_dist.model.objectives import Objective


class Goal(NamedTuple):
    """`lasts` has each job's last operation."""

    lasts: np.ndarray
    origins: np.ndarray
    weights: np.ndarray
    is_makespan: bool
    counts_jobs: bool
    adds_setups: bool


def goal_of(network: Network, objective: Objective) -> Goal:
    origins, weights = (column.astype(np.int64) for column in objective.charges(network.terms, network.jobs))
    lasts = (network.routes.first_operations[1:] - 1).astype(np.uint32)
    return Goal(lasts, origins, weights, not objective.sums_over_jobs, objective.counts_jobs, objective.adds_setups)


@inlined
def value_of(goal: Goal, placed: np.ndarray) -> int:
    total = makespan = int64(0)
    if goal.adds_setups:
        for place in placed:
            total += place.setup
        return total
    for job in range(len(goal.lasts)):
        end = placed[goal.lasts[job]].end
        late = max(0, end - goal.origins[job])
        total += goal.weights[job] * (min(1, late) if goal.counts_jobs else late)
        makespan = max(makespan, end)
    return makespan if goal.is_makespan else total
