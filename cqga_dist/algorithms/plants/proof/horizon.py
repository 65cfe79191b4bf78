"""How late each job can end in a plan that is still worth finding. A proof holds only if these cut off no such plan."""

import numpy as np

from cqga_dist.model.bounds.plants import all_clear, serial_spans
from cqga_dist.model.flat.flat_shop import FlatShop
from cqga_dist.model.flat.network import Network
from cqga_dist.model.objectives import Objective
from cqga_dist.model.terms import NEVER


def deadlines(flat: FlatShop, limits: list[tuple[Objective, int]], alone: np.ndarray) -> list[int]:
    """For the plans in which no objective passes its limit. `alone` has each job's earliest end."""
    latest = [NEVER] * flat.jobs
    for objective, limit in limits:
        charges = objective.charges(flat.terms, flat.jobs)
        spare = limit - objective.value(alone, range(flat.jobs), charges)
        for job, (origin, weight, end) in enumerate(
            zip(*(column.tolist() for column in (*charges, alone)), strict=True)
        ):
            if not objective.sums_over_jobs:
                latest[job] = min(latest[job], limit)
            elif weight:
                latest[job] = min(latest[job], max(end, origin) + spare // weight)
    return latest


def enough_for_the_rest(flat: FlatShop, latest: list[int]) -> int:
    """For jobs that no limit binds. What they have not begun when all others are done, they can do in turn."""
    free = [job for job, end in enumerate(latest) if end == NEVER]
    spans = serial_spans(flat)
    others = max([all_clear(flat), *(end for end in latest if end < NEVER)])
    waits = flat.waits[np.isin(flat.routes.job_of_operation, free)]
    return others + sum(waits[waits < NEVER].tolist()) + 2 * sum(spans[job] for job in free)


def network_deadlines(network: Network, limits: list[tuple[Objective, int]], least_ends: np.ndarray) -> list[int]:
    """Each operation's latest end. `least_ends` go by operation too."""
    routes = network.routes
    of_time = [(objective, limit) for objective, limit in limits if not objective.needs_a_network]
    of_jobs = deadlines(network, of_time, least_ends[routes.first_operations[1:] - 1])
    latest = [min(of_jobs[job], int(network.horizon)) for job in routes.job_of_operation.tolist()]
    shortest = network.shortest_times.tolist()
    after_arrival = np.minimum.reduceat(np.minimum(routes.times, network.overlaps.last_parts), routes.first_modes[:-1])
    for operation in reversed(network.in_arc_order):
        if network.follows[operation]:
            lag = int(after_arrival[operation] + network.least_waits[operation - 1])
            latest[operation - 1] = min(latest[operation - 1], latest[operation] - lag)
        for source in network.linked_before[operation]:
            latest[source] = min(latest[source], latest[operation] - shortest[operation])
    return latest
