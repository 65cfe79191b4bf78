"""A plant in which some job can pass only on a *detour*: with another job between two of its visits to a machine.

The decoder places a job's tied steps together, and so cannot make such a plan. CP-SAT searches alone.
"""

import time
from functools import partial

from cqga_dist.algorithms.plants.proof.prover import MOST_OPERATIONS, Prover
from cqga_dist.algorithms.plants.search.annealer import with_tie_break
from cqga_dist.errors import InputError
from cqga_dist.islands.spec import Status
from cqga_dist.model.bounds.plants import plant_bound
from cqga_dist.model.flat.flat_shop import FlatShop
from cqga_dist.model.flat.values import plan_values
from cqga_dist.model.instance import Instance
from cqga_dist.model.plan import Plan
from cqga_dist.model.variant import Variant, objective_of, value_in_units
from cqga_dist.options import Option
from cqga_dist.planning.search.plans import finished, solution_of_plan
from cqga_dist.planning.search.single import Found
from cqga_dist.planning.search.watch import Watch
from cqga_dist.planning.solutions.solution import Solution
from cqga_dist.results.timetable import timetable_of_plan

_FIRST_EFFORT = 0.3
_GROWTH = 2.0


def detour_solution(shop: Instance, variant: Variant, need: str, seconds: float, seed: int, watch: Watch) -> Solution:
    """`need` says which job needs a detour. The first plan that is found stands in for the given order."""
    flat = FlatShop(shop, variant.rule)
    goals = with_tie_break(objective_of(variant))
    started = time.monotonic()
    prover = Prover(flat, seed, started + seconds)
    bound = plant_bound(flat, goals[0])
    plans: list[Plan] = []
    value = None
    is_settled = False
    effort = _FIRST_EFFORT
    with watch.keeping_the_plan("The search for a detour"):
        while prover.share and not is_settled and time.monotonic() < started + seconds:
            answer = prover.ask(goals, (None if value is None else value - 1, None), effort)
            is_settled = answer.is_settled
            effort *= _GROWTH
            if answer.plan is not None:
                plans.append(finished(flat, answer.plan))
                value, _ = plan_values(shop, variant, plans[-1])
            if value is not None:
                bound = max(bound, value if is_settled else min(value, answer.bound))
                watch.raise_bound(value_in_units(shop, variant, bound))
                watch.found(value_in_units(shop, variant, value), partial(timetable_of_plan, shop, variant, plans[-1]))
    if not plans:
        raise InputError(f"{need}. {_why_none(is_settled, bool(prover.share))}")
    status = Status.PROVEN if is_settled else Status.INTERRUPTED if watch.is_interrupted else Status.TIME_LIMIT
    found = Found([], bound, status, len(plans), 1 + prover.branches, time.monotonic() - started, 1)
    return solution_of_plan(shop, variant, "exact", found, plans[-1], plans[0])


def _why_none(is_settled: bool, is_in_reach: bool) -> str:
    if is_settled:
        return "No order of the other jobs gives it that. Allow longer waits"
    if is_in_reach:
        return f"No such plan was found in time. Allow longer waits, or give a longer {Option.TIME_LIMIT}"
    return f"Such plans are sought only in small plants, of at most {MOST_OPERATIONS} operations. Allow longer waits"
