"""`solve` for two objectives."""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

from cqga_dist.islands.spec import Status
from cqga_dist.model.delays import problem_of
from cqga_dist.model.instance import Instance
from cqga_dist.model.variant import NO_WAIT_MAKESPAN, Variant, order_values, value_in_units
from cqga_dist.planning.search.finishing import (
    DEFAULT_FRONT_WORK,
    FEW_JOBS,
    cheap_tour,
    load_kernels,
    shortest_order,
    two_goals_for,
    whole_order,
    work_until,
)
from cqga_dist.planning.search.watch import Watch
from cqga_dist.planning.solutions.solution import Solution
from cqga_dist.results.front import Front
from cqga_dist.results.timetable import Timetable, timetable_of_order

_TOUR_SHARE = 0.2
_TELLING_SECONDS = 0.25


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
    tours = [shortest_order(tour, seed, started + _TOUR_SHARE * seconds)] if tour else []
    goals = goal_of(problem), goal_of(problem, variants[1].objective)
    search = FrontSearch(problem, goals, two_goals_for(problem, goals), seed, tours)

    def timetable_of(order: Sequence[int]) -> Timetable:
        return timetable_of_order(shop, variants[0], whole_order(shop, order))

    most_work = DEFAULT_FRONT_WORK if seconds == math.inf else math.inf
    steps = follow(
        search, timetable_of, partial(value_in_units, shop, variants[0]), started + seconds, most_work, watch
    )
    given = list(range(shop.jobs))
    front = Front(
        objectives=(variants[0].objective, variants[1].objective),
        values=[in_units(shop, variants, values) for values, _ in search.found],
        sequences=[whole_order(shop, order) for _, order in search.found],
        whole=search.whole,
        input_order_values=in_units(shop, variants, [order_values(shop, variant, given)[0] for variant in variants]),
    )
    return first_of(front, shop, variants[0], search.lower_bound, steps, time.monotonic() - started)


def follow(
    search: Any,
    timetable_of: Callable[[Any], Timetable],
    to_units: Callable[[int], float],
    deadline: float,
    most_work: float,
    watch: Watch,
) -> int:
    """Run a search for a front, and tell the watch of its best on the first objective. Returns the steps made."""
    steps = 0

    def told_steps() -> Iterator[int]:
        nonlocal steps
        told_at = -math.inf
        for work in search.steps():
            steps += 1
            if time.monotonic() - told_at > _TELLING_SECONDS:
                (value, _), best = search.found[0]
                watch.raise_bound(to_units(search.lower_bound))
                watch.found(to_units(value), partial(timetable_of, best))
                told_at = time.monotonic()
            yield work

    with watch.keeping_the_plan("The search for the front"):
        work_until(told_steps(), deadline, most_work)
    return steps


def in_units(shop: Instance, variants: tuple[Variant, Variant], values: Sequence[int]) -> tuple[float, float]:
    return value_in_units(shop, variants[0], values[0]), value_in_units(shop, variants[1], values[1])


def first_of(front: Front, shop: Instance, variant: Variant, bound: int, steps: int, seconds: float) -> Solution:
    unpicked = Solution(
        instance=shop,
        algorithm="exact",
        sequence=[],
        makespan=0,
        lower_bound=value_in_units(shop, variant, bound),
        optimal=False,
        stop_reason=Status.TRADE_OFF.value,
        generations=steps,
        seconds=seconds,
        variant=variant,
        front=front,
    )
    return unpicked.pick(1)
