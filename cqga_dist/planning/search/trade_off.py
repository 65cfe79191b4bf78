"""`solve` for two objectives."""

import math
import time
from functools import partial

from cqga_dist.islands.spec import Status
from cqga_dist.model.delays import problem_of
from cqga_dist.model.instance import Instance
from cqga_dist.model.variant import NO_WAIT_MAKESPAN, Variant, simulate, value_in_units
from cqga_dist.planning.search.finishing import (
    DEFAULT_FRONT_WORK,
    FEW_JOBS,
    cheap_tour,
    load_kernels,
    shortest_order,
    telling,
    two_goals_for,
    whole_order,
    work_until,
)
from cqga_dist.planning.search.watch import Watch
from cqga_dist.planning.solutions.solution import Solution
from cqga_dist.results.front import Front
from cqga_dist.results.timetable import timetable_of_order

_TOUR_SHARE = 0.2


def trade_off(
    shop: Instance, variants: tuple[Variant, Variant], time_limit: float | None, seed: int, watch: Watch
) -> Solution:
    from cqga_dist.algorithms.fronts.front_search import FrontSearch
    from cqga_dist.algorithms.fronts.goals import goal_of

    load_kernels("exact", shop, variants[0].rule)
    problem = problem_of(shop, variants[0])
    tour = cheap_tour(problem) if NO_WAIT_MAKESPAN in variants else None
    # A few jobs get their whole front, however short the limit.
    seconds = time_limit if time_limit and problem.jobs > FEW_JOBS else math.inf
    started = time.monotonic()
    steps = 0
    tours = [shortest_order(tour, seed, started + _TOUR_SHARE * seconds)] if tour else []
    goals = goal_of(problem), goal_of(problem, variants[1].objective)
    search = FrontSearch(problem, goals, two_goals_for(problem, goals), seed, tours)

    def tell() -> None:
        (value, _), order = search.found[0]
        watch.raise_bound(value_in_units(shop, variants[0], search.lower_bound))
        make_timetable = partial(timetable_of_order, shop, variants[0], whole_order(shop, order))
        watch.found(value_in_units(shop, variants[0], value), make_timetable)

    with watch.keeping_the_plan("The search for the front"):
        most_work = DEFAULT_FRONT_WORK if seconds == math.inf else math.inf
        steps = work_until(telling(search.steps(), tell), started + seconds, most_work)

    def values(sequence: list[int]) -> tuple[float, float]:
        first, second = (value_in_units(shop, variant, simulate(shop, variant, sequence)[0]) for variant in variants)
        return first, second

    found = search.found
    front = Front(
        objectives=(variants[0].objective, variants[1].objective),
        values=[(value_in_units(shop, variants[0], a), value_in_units(shop, variants[1], b)) for (a, b), _ in found],
        sequences=[whole_order(shop, order) for _, order in found],
        whole=search.whole,
        input_order_values=values(list(range(shop.jobs))),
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
    return unpicked.pick(1)
