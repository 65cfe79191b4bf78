"""What `solve` does with a plant beside its search: the plans to beat, ties, the trade-off, and the last check."""

import itertools
import math
import time
from dataclasses import replace
from functools import partial

import numpy as np

from cqga_dist.algorithms import registry
from cqga_dist.algorithms.plants.network.problem import plant_problem
from cqga_dist.algorithms.plants.problem import PlantProblem
from cqga_dist.algorithms.plants.search.annealer import with_tie_break
from cqga_dist.algorithms.plants.ties.two_goals import PlantFront, PlantTieBreak
from cqga_dist.engines.compiling import load_ahead
from cqga_dist.engines.setups import Setup
from cqga_dist.errors import CqgaError, InputError
from cqga_dist.model.checks.checker import require_valid, waits_lost_to_setters
from cqga_dist.model.flat.flat_shop import FlatShop
from cqga_dist.model.flat.values import plan_values
from cqga_dist.model.instance import Instance
from cqga_dist.model.plan import Plan
from cqga_dist.model.variant import Form, Variant, is_a_network, objective_of, value_in_units
from cqga_dist.planning.search.finishing import DEFAULT_FRONT_WORK, stop_reason, true_bound, work_until
from cqga_dist.planning.search.single import Found
from cqga_dist.planning.search.trade_off import first_of, follow, in_units
from cqga_dist.planning.search.watch import Watch
from cqga_dist.planning.solutions.solution import Solution
from cqga_dist.results.front import Front
from cqga_dist.results.timetable import Timetable, timetable_of_plan
from cqga_dist.supervision import report_fault


def plant_solution(setup: Setup, found: Found, bound: int, tie_seconds: float, seed: int, watch: Watch) -> Solution:
    shop = setup.instance
    algorithm = setup.algorithm
    variant = algorithm.variant
    problem = plant_problem(shop, variant)
    plain = [problem.plan_of(order) for order in problem.plain_orders()]
    if shop.terms.due is None and (due := shop.details.due) and due.amounts:
        plain.append(problem.plan_of(np.argsort(due.amounts.numerators, kind="stable")))
    searched = Plan.from_bytes(found.plan) if found.plan else problem.plan_of(found.order)
    plans = list(filter(problem.meets_deadlines, filter(None, [searched, *plain, problem.first_plan])))
    plans.sort(key=lambda plan: plan_values(shop, variant, plan))
    bound = max(bound, found.bound or 0)
    # A replanning breaks its ties by the number of changes.
    has_ties = objective_of(variant).sums_over_jobs and not problem.first_plan
    if found.plan and has_ties and not watch.is_interrupted:
        plans.insert(0, _with_shortest_makespan(problem, plans[0], bound, algorithm.proves, seed, tie_seconds, watch))
    plan = _first_that_can_be_run(problem.flat, plans)
    return solution_of_plan(shop, variant, setup.name, found._replace(bound=bound), plan, plain[0])


def solution_of_plan(
    shop: Instance, variant: Variant, algorithm: str, found: Found, plan: Plan, input_plan: Plan
) -> Solution:
    value, makespan = plan_values(shop, variant, plan)
    bound = true_bound(found.bound or 0, value)
    return Solution(
        instance=shop,
        algorithm=algorithm,
        sequence=plan.sequence,
        makespan=shop.in_units(makespan),
        lower_bound=value_in_units(shop, variant, bound),
        optimal=bound == value,
        stop_reason=stop_reason(found.status, bound == value),
        generations=found.generations,
        seconds=found.seconds,
        variant=variant,
        evaluations=found.evaluations,
        pairs=found.pairs,
        _plan=plan.as_bytes(),
        _input_plan=input_plan.as_bytes(),
    )


def _first_that_can_be_run(flat: FlatShop, plans: list[Plan]) -> Plan:
    plans = [plan for plan in plans if not waits_lost_to_setters(flat.shop, flat.rule, plan.in_time_order())]
    if not plans:
        raise InputError(
            f"{flat.shop.name}: no plan was found in which the setters end each changeover within the job's longest "
            "wait. Allow longer waits, or add a setter"
        )
    for plan in plans[:-1]:
        try:
            return finished(flat, plan)
        except CqgaError as error:
            report_fault(f"{error}. The next best plan was taken.")
    return finished(flat, plans[-1])


def _with_shortest_makespan(
    problem: PlantProblem, plan: Plan, bound: int, may_improve: bool, seed: int, seconds: float, watch: Watch
) -> Plan:
    """A named search keeps its own value, even if a better one turns up here."""
    deadline = time.monotonic() + seconds
    value = problem.value(plan)
    ties = None
    with watch.keeping_the_plan("Breaking ties"):
        ties = PlantTieBreak(problem, with_tie_break(objective_of(problem.variant)), plan, seed, deadline)
        work_until(itertools.chain(ties.anneal(), ties.prove() if value == bound and may_improve else ()), deadline)
    return ties.best if ties and (may_improve or problem.value(ties.best) == value) else plan


def finished(flat: FlatShop, plan: Plan) -> Plan:
    """Checked, and in time order. Identical jobs can trade places, so "Rye #1" starts before "Rye #2"."""
    plan = plan.in_time_order()
    names = np.arange(flat.jobs)
    turns = np.argsort(plan.sequence)
    for recipe in flat.recipes:
        names[sorted(recipe, key=turns.__getitem__)] = recipe
    plan = plan._replace(jobs=names[plan.jobs])
    require_valid(flat.shop, flat.rule, plan)
    return plan


def load_annealer(shop: Instance, *variants: Variant) -> None:
    """Its kernels, before a clock starts."""
    is_network = any(is_a_network(shop, variant) for variant in variants)
    load_ahead(registry.find("exact", variants[0], Form.NETWORK if is_network else Form.PLANT), shop)


def load_network_kernels(shop: Instance, variant: Variant) -> None:
    load_ahead(registry.find("exact", variant, Form.NETWORK), shop)


def plant_trade_off(
    shop: Instance, variants: tuple[Variant, Variant], time_limit: float | None, seed: int, watch: Watch
) -> Solution:
    load_annealer(shop, *variants)
    started = time.monotonic()
    problem = plant_problem(shop, *variants)
    deadline = started + (time_limit or math.inf)
    search = PlantFront(problem, (objective_of(variants[0]), objective_of(variants[1])), seed, deadline)

    def timetable_of(plan: Plan) -> Timetable:
        return timetable_of_plan(shop, variants[0], plan.in_time_order())

    def values(plan: Plan) -> tuple[float, float]:
        return in_units(shop, variants, [plan_values(shop, variant, plan)[0] for variant in variants])

    most_work = math.inf if time_limit else DEFAULT_FRONT_WORK
    steps = follow(search, timetable_of, partial(value_in_units, shop, variants[0]), deadline, most_work, watch)
    plans = [finished(problem.flat, plan) for _, plan in search.found]
    given = problem.plan_of(range(shop.jobs))
    front = Front(
        objectives=(variants[0].objective, variants[1].objective),
        values=list(map(values, plans)),
        sequences=[plan.sequence for plan in plans],
        whole=search.whole,
        input_order_values=values(given),
        _plans=tuple(plan.as_bytes() for plan in plans),
    )
    solution = first_of(front, shop, variants[0], search.lower_bound, steps, time.monotonic() - started)
    return replace(solution, _input_plan=given.as_bytes())
