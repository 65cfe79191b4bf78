"""How late each job can end in a plan that is still worth finding. A proof holds only if these cut off no such plan."""

import numpy as np

from cqga_dist.model.bounds.plants import all_clear, serial_spans
from cqga_dist.model.flat.flat_shop import FlatShop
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
