"""Among the plans with the value that a search has found, the best on a second objective."""

import math
import time
from dataclasses import replace

import numpy as np

from cqga_dist.model.delays import problem_of
from cqga_dist.model.flat.values import plan_values
from cqga_dist.model.variant import Variant, needs_plans, objective_of, order_values, value_in_units
from cqga_dist.planning.search.finishing import load_kernels, two_goals_for, whole_order, work_until
from cqga_dist.planning.search.watch import Watch
from cqga_dist.planning.solutions.solution import SecondObjective, Solution
from cqga_dist.results.timetable import plan_in_timetable

# Of a time limit. What the first objective leaves over is added.
SECOND_SHARE = 1 / 3
# Without a time limit: about five seconds, counted so that it repeats.
_WORK = 5_000_000_000


def with_ties_broken(solution: Solution, second: Variant, seconds: float | None, seed: int, watch: Watch) -> Solution:
    shop = solution.instance
    break_ties = _among_plans if needs_plans(shop, solution.variant) or needs_plans(shop, second) else _among_orders
    started = time.monotonic()
    better, value, is_proven = break_ties(solution, second, seconds or math.inf, seed, watch)
    then = SecondObjective(second.objective, value_in_units(shop, second, value), is_proven)
    optimal = better.value == solution.lower_bound
    return replace(better, then=then, optimal=optimal, seconds=solution.seconds + time.monotonic() - started)


def _among_plans(
    solution: Solution, second: Variant, seconds: float, seed: int, watch: Watch
) -> tuple[Solution, int, bool]:
    from cqga_dist.algorithms.plants.network.problem import plant_problem
    from cqga_dist.algorithms.plants.ties.two_goals import PlantTieBreak
    from cqga_dist.planning.search.plans import finished, load_annealer

    shop = solution.instance
    plan = plan_in_timetable(solution.timetable)
    ties = None
    with watch.keeping_the_plan("Breaking ties"):
        load_annealer(shop, solution.variant, second)
        deadline = time.monotonic() + seconds
        problem = plant_problem(shop, solution.variant, second)
        ties = PlantTieBreak(problem, (objective_of(solution.variant), objective_of(second)), plan, seed, deadline)
        work_until(() if watch.is_interrupted else ties.pursue(), deadline, _WORK if seconds == math.inf else math.inf)
    plan = finished(problem.flat, ties.best) if ties else plan
    value, makespan = plan_values(shop, second, plan)
    better = replace(solution, sequence=plan.sequence, makespan=shop.in_units(makespan), _plan=plan.as_bytes())
    return better, value, bool(ties and ties.is_proven)


def _among_orders(
    solution: Solution, second: Variant, seconds: float, seed: int, watch: Watch
) -> tuple[Solution, int, bool]:
    from cqga_dist.algorithms.fronts.goals import goal_of
    from cqga_dist.algorithms.fronts.ties import TieBreak

    shop = solution.instance
    problem = problem_of(shop, solution.variant)
    order = np.array(solution.sequence[shop.terms.kept :]) - shop.terms.kept
    ties = None
    with watch.keeping_the_plan("Breaking ties"):
        if problem.jobs > 1 and not watch.is_interrupted:
            load_kernels("exact", shop, second.rule)
            deadline = time.monotonic() + seconds
            ties = TieBreak(
                problem, two_goals_for(problem, (goal_of(problem), goal_of(problem, second.objective))), order, seed
            )
            work_until(ties.anneal([]), deadline)
            if solution.optimal and time.monotonic() < deadline:
                work_until(ties.enumerate(order_values(shop, second, whole_order(shop, ties.best))[0]), deadline)
    sequence = whole_order(shop, ties.best if ties else order)
    value, makespan = order_values(shop, second, sequence)
    is_proven = ties.is_proven if ties else problem.jobs == 1
    return replace(solution, sequence=sequence, makespan=shop.in_units(makespan)), value, is_proven
