"""`Priority`: how a beam search ranks partial orders, by the time that their machines have stood idle or blocked."""

from typing import NamedTuple

import numpy as np

from cqga_dist.algorithms.kernels.jit import inlined, keep_small, subroutine
from cqga_dist.algorithms.kernels.rng import uniform

BUFFERED_MAKESPAN, BLOCKING_MAKESPAN, FLOW_TIME = range(3)
# A beam sees the times scaled to this mean.
MEAN_TIME = 50.0
# Of a sum of uniform times, for each square root of their number.
_DEVIATION = 29.0


class Priority(NamedTuple):
    """Any values give a valid search.

    Attributes:
        thrift: The logarithm of what lost time counts for, beside the bound or the flow time.
        loaded, tight: How much more it counts on a machine with much work, and on one whose bound is high.
        trend: How much more on the machines that a side meets first.
        length, roughness: What a long job, and one with uneven times, is credited for going early.
    """

    thrift: float
    loaded: float
    tight: float
    trend: float
    length: float = 0.0
    roughness: float = 0.0


FIRST_PRIORITIES = {
    BUFFERED_MAKESPAN: Priority(-2.7, 0.5, 0.4, 1.8),
    BLOCKING_MAKESPAN: Priority(0.0, 0.05, 0.1, 0.0, -0.03, 0.08),
    FLOW_TIME: Priority(0.1, 0.15, 0.05, 0.8),
}
_STRAYS = {
    BUFFERED_MAKESPAN: Priority(0.4, 0.25, 0.25, 0.6),
    BLOCKING_MAKESPAN: Priority(0.0, 0.02, 0.02, 0.1, 0.02, 0.02),
    FLOW_TIME: Priority(0.12, 0.05, 0.05, 0.2),
}


def strayed(rng: np.ndarray, criterion: int, priority: Priority) -> Priority:
    """One nearby, by deviates that are about normal."""
    deviates = [2 * (uniform(rng) + uniform(rng) + uniform(rng)) - 3 for _ in priority]
    return Priority(
        *(own + stray * deviate for own, stray, deviate in zip(priority, _STRAYS[criterion], deviates, strict=True))
    )


def prices_of(priority: Priority, times: np.ndarray) -> np.ndarray:
    """In whole numbers until the end, as a sum of floats depends on the CPU."""
    lengths = times.sum(axis=1)
    roughness = np.abs(np.diff(times, axis=1)).sum(axis=1)
    return priority.length * (lengths - lengths.min()) + priority.roughness * (roughness - roughness.min())


@inlined
def _exp(power: float) -> float:
    """A repeated square, since maths libraries differ in the last bit."""
    result = 1.0 + max(-60.0, min(60.0, power)) / 64
    for _ in range(6):
        result *= result
    return result


@subroutine
def weigh(
    priority: Priority,
    criterion: int,
    placed: int,
    jobs: int,
    loads: np.ndarray,
    bounds: np.ndarray,
    weights: np.ndarray,
) -> float:
    """Fill `weights[side, machine]` for orders of `placed` jobs, and return the weight of their bound.

    `bounds` are the best partial order's, for each machine. With all jobs placed, only the value itself counts.
    """
    keep_small()
    machines = len(loads)
    left = 1 - placed / jobs
    most_load = most_bound = 0.0
    for machine in range(machines):
        most_load = max(most_load, loads[machine])
        most_bound = max(most_bound, bounds[machine])
    for side in range(2):
        total = 0.0
        for depth in range(machines):
            machine = machines - 1 - depth if side else depth
            need = priority.loaded * (loads[machine] - most_load) + priority.tight * (bounds[machine] - most_bound)
            weights[side, depth] = _exp(
                max(-30.0, min(30.0, need / (_DEVIATION * np.sqrt(jobs)) - priority.trend * depth / machines))
            )
            total += weights[side, depth]
        for depth in range(machines):
            if criterion == BUFFERED_MAKESPAN:
                # Idle time counts as a share of how far the machine has come.
                scale = left * jobs * np.sqrt(machines / 20) / (placed / 2 + 0.5 + depth)
            else:
                scale = (jobs - placed) / machines if criterion == FLOW_TIME else 1.0 * (placed < jobs)
            weights[side, depth] *= machines / total * scale * _exp(priority.thrift)
    return 1 - left if criterion == BUFFERED_MAKESPAN else 1.0 * (criterion == BLOCKING_MAKESPAN and placed == jobs)
