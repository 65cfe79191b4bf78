"""What the routes of a plant have in common, which decides whether a makespan has a search of its own."""

import graphlib
from functools import lru_cache
from itertools import pairwise

import numpy as np

from cqga_dist.model.instance import Instance
from cqga_dist.model.routes import Routes

# The tuned searches count in 32 bits, and the no-wait one has a table for each pair of jobs.
_MOST_TICKS = 2**30
_MOST_NO_WAIT_JOBS = 200
_MOST_NO_WAIT_OPERATIONS = 4000


def ticks_for_zeros(routes: Routes) -> int:
    """Tabu search needs times above 0. Multiplied by this and raised by 1, they still rank plans as before."""
    return 0 if routes.times.all() else len(routes.first_modes)


def fits_32_bits(routes: Routes) -> bool:
    longest = np.maximum.reduceat(routes.times, routes.first_modes[:-1])
    return (int(longest.sum()) + 1) * (ticks_for_zeros(routes) + 1) < _MOST_TICKS


def is_no_wait_job_shop(routes: Routes) -> bool:
    operations = len(routes.first_modes) - 1
    is_small = len(routes.steps) <= _MOST_NO_WAIT_JOBS and operations <= _MOST_NO_WAIT_OPERATIONS
    return is_small and len(routes.times) == operations and bool(routes.times.all())


def stages_of(routes: Routes) -> list[np.ndarray] | None:
    """Each stage's operations, if jobs pass stages of identical machines in one order. A job may skip some."""
    firsts = routes.first_modes[:-1]
    counts = np.diff(routes.first_modes)
    stage = routes.machines[firsts]
    of_modes = np.repeat(routes.machines[firsts], counts)
    stage_of_machine = np.full(routes.machines.max() + 1, -1)
    stage_of_machine[routes.machines] = of_modes
    are_identical = (
        (stage_of_machine[routes.machines] == of_modes).all()
        and (np.bincount(stage_of_machine[stage_of_machine >= 0])[stage] == counts).all()
        and (routes.times == np.repeat(routes.times[firsts], counts)).all()
    )
    if not are_identical or counts.max() == 1:
        return None
    sorter = graphlib.TopologicalSorter(dict.fromkeys(np.unique(stage).tolist(), ()))
    goes_on = (routes.step_of_operation > 0)[1:].tolist()
    for before, after in sorted(
        {pair for pair, follows in zip(pairwise(stage.tolist()), goes_on, strict=True) if follows}
    ):
        sorter.add(after, before)
    try:
        return [np.flatnonzero(stage == number) for number in sorter.static_order()]
    except graphlib.CycleError:
        return None


@lru_cache(maxsize=256)
def stage_count(shop: Instance) -> int:
    """The machines, for any shop but a hybrid flow shop."""
    stages = shop.terms.routes and stages_of(shop.terms.routes)
    return len(stages) if stages else shop.machines
