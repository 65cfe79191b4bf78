"""What `solve` does with a plant beside its search: the plans to beat, ties, the trade-off, and the last check."""

import contextlib
import itertools
import math
import time
from dataclasses import replace

import numpy as np

from cqga_dist.algorithms import registry
from cqga_dist.algorithms.plants.problem import PlantProblem
from cqga_dist.algorithms.plants.ties.two_goals import PlantFront, PlantTieBreak
from cqga_dist.engines.compiling import load_ahead
from cqga_dist.errors import CqgaError
from cqga_dist.islands.spec import Status
from cqga_dist.model.checks.checker import require_valid
from cqga_dist.model.instance import Instance
from cqga_dist.model.plan import Plan
from cqga_dist.model.variant import Form, Variant, objective_of, plan_values, value_in_units
from cqga_dist.planning.search.finishing import DEFAULT_FRONT_WORK, work_until
from cqga_dist.planning.search.single import Found
from cqga_dist.planning.solutions.solution import Front, Solution


def plant_solution(
    shop: Instance, algorithm: registry.Algorithm, found: Found, bound: int, tie_seconds: float, seed: int
) -> Solution:
    variant, problem = algorithm.variant, PlantProblem(shop, algorithm.variant)
    plain = [problem.plan_of(order) for order in problem.plain_orders()]
    if shop.terms.due is None and (offer := shop.details.due) and offer.amounts:
        plain.append(problem.plan_of(np.argsort(offer.amounts.numerators, kind="stable")))
    own = Plan.from_bytes(found.plan) if found.plan else problem.plan_of(found.order)
    plans = filter(problem.meets_deadlines, filter(None, [own, *plain, problem.first_plan]))
    plan, bound = min(plans, key=lambda plan: plan_values(shop, variant, plan)), max(bound, found.bound or 0)
    # A replanning breaks its ties by the number of changes.
    has_ties = objective_of(variant).sums_over_jobs and not problem.first_plan
    if found.plan and has_ties and found.status != Status.INTERRUPTED:
        plan = _with_shortest_makespan(problem, plan, bound, algorithm.proves, seed, tie_seconds)
    plan = _finished(problem, plan)
    value, makespan = plan_values(shop, variant, plan)
    if value < bound:
        raise CqgaError(f"the bound for {shop.name} is above a plan's value, which is a bug in cqga-dist")
    return Solution(
        instance=shop,
        algorithm=algorithm.name,
        sequence=plan.sequence,
        makespan=shop.in_units(makespan),
        lower_bound=value_in_units(shop, variant, bound),
        optimal=bound == value,
        stop_reason=found.status.value,
        generations=found.generations,
        seconds=found.seconds,
        variant=variant,
        evaluations=found.evaluations,
        pairs=found.pairs,
        _plan=plan.as_bytes(),
        _input_plan=plain[0].as_bytes(),
    )


def _with_shortest_makespan(
    problem: PlantProblem, plan: Plan, bound: int, may_improve: bool, seed: int, seconds: float
) -> Plan:
    """A named search keeps its own value, even if a better one turns up here."""
    deadline, value = time.monotonic() + seconds, problem.value(plan)
    ties = PlantTieBreak(problem, plan, seed, deadline)
    with contextlib.suppress(KeyboardInterrupt):
        work_until(itertools.chain(ties.anneal(), ties.prove() if value == bound and may_improve else ()), deadline)
    return ties.best if may_improve or problem.value(ties.best) == value else plan


def _finished(problem: PlantProblem, plan: Plan) -> Plan:
    """Identical jobs can trade places, so "Rye #1" starts before "Rye #2"."""
    plan, names = plan.in_time_order(), np.arange(problem.jobs)
    turns = np.argsort(plan.sequence)
    for recipe in problem.flat.recipes:
        names[sorted(recipe, key=turns.__getitem__)] = recipe
    plan = plan._replace(jobs=names[plan.jobs])
    require_valid(problem.flat.shop, problem.variant.rule, plan)
    return plan


def plant_trade_off(shop: Instance, variants: tuple[Variant, Variant], time_limit: float | None, seed: int) -> Solution:
    load_ahead(registry.find("exact", variants[0], Form.PLANT), shop)
    started, steps, problem = time.monotonic(), 0, PlantProblem(shop, variants[0])
    deadline = started + (time_limit or math.inf)
    search = PlantFront(problem, (objective_of(variants[0]), objective_of(variants[1])), seed, deadline)
    with contextlib.suppress(KeyboardInterrupt):
        steps = work_until(search.steps(), deadline, math.inf if time_limit else DEFAULT_FRONT_WORK)

    def values(plan: Plan) -> tuple[float, float]:
        first, second = (value_in_units(shop, own, plan_values(shop, own, plan)[0]) for own in variants)
        return first, second

    plans, given = [_finished(problem, plan) for _, plan in search.found], problem.plan_of(range(shop.jobs))
    front = Front(
        objectives=(variants[0].objective, variants[1].objective),
        values=list(map(values, plans)),
        sequences=[plan.sequence for plan in plans],
        whole=search.whole,
        input_order_values=values(given),
        _plans=tuple(plan.as_bytes() for plan in plans),
    )
    unpicked = Solution(
        instance=shop,
        algorithm="exact",
        sequence=[],
        makespan=0,
        lower_bound=value_in_units(shop, variants[0], search.lower_bound),
        optimal=False,
        stop_reason=Status.TRADE_OFF.value,
        generations=steps,
        seconds=time.monotonic() - started,
        variant=variants[0],
        front=front,
    )
    return replace(unpicked, _input_plan=given.as_bytes()).pick(1)
