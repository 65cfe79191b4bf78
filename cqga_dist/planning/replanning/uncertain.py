"""Replanning with uncertain times. The rest is first replanned for fixed times, and then searched over scenarios."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from cqga_dist.algorithms.scenarios.floor import is_a_line
from cqga_dist.algorithms.scenarios.problem import plan_of_line
from cqga_dist.islands.spec import Status
from cqga_dist.model.instance import Instance
from cqga_dist.model.plan import Plan
from cqga_dist.model.variant import Variant, value_in_units
from cqga_dist.planning.replanning.past import Past, Places, plan_of, steps_of
from cqga_dist.planning.replanning.relaxing import relaxed
from cqga_dist.planning.replanning.searches import Replanner
from cqga_dist.planning.uncertain.courses import underway_at
from cqga_dist.planning.uncertain.forecasting import Candidate, Forecaster
from cqga_dist.planning.uncertain.searching import ScenarioSearch
from cqga_dist.results.forecast import Forecast
from cqga_dist.results.timetable import Timetable, timetable_of_plan

# The plan for fixed times moves as little as it can. Another must gain so many standard errors, and this share.
_ERRORS_WORTH_MOVING = 2
_SHARE_WORTH_MOVING = 0.005


def search_scenarios(past: Past, replanner: Replanner, search: ScenarioSearch, seed: int) -> Forecast:
    """It may change the replanner's best. Returns the forecast of whichever stays."""
    variant = search.first_choices.variant
    forecaster = Forecaster(past.flat.shop, variant, search.risk, seed)
    candidates = replanner.candidates

    def timetable_of(places: Places) -> Timetable:
        return timetable_of_plan(past.flat.shop, variant, plan_of(past.flat, places), steps_of(past.flat, places))

    def candidate_of(places: Places) -> Candidate:
        timetable = timetable_of(places)
        return Candidate(timetable, underway_at(timetable, past.now, past.fixed, replanner.held.frozen))

    chosen = for_fixed_times = candidate_of(candidates.best)
    search.seconds += replanner.seconds
    search.found = search.found._replace(status=Status.TIME_LIMIT)
    with search.watch.keeping_the_plan("The search over scenarios"):
        if len(replanner.rest.jobs) and (part := _part_to_search(replanner, variant)):
            shop, start, places_of, offset = part
            plan = search.plan_from(shop, start, forecaster.seconds, lambda plan: timetable_of(places_of(plan)), offset)
            if plan and not candidates.judged(places := places_of(plan))[1]:
                searched = candidate_of(places)
                gain, error = forecaster.gain_of(searched, chosen)
                if gain > max(_ERRORS_WORTH_MOVING * error, _SHARE_WORTH_MOVING * (chosen.timetable.value or 0)):
                    candidates.impose(places)
                    chosen = searched
    return forecaster.forecast(chosen, for_fixed_times)


def _part_to_search(
    replanner: Replanner, variant: Variant
) -> tuple[Instance, Plan, Callable[[Plan], Places], float] | None:
    """A shop, its first plan, the way from its plans to whole ones, and what the past adds to its values."""
    rest = replanner.rest
    flat = rest.past.flat
    best = replanner.candidates.best
    variation = flat.terms.variation
    assert variation
    if not is_a_line(flat.shop, variant):
        shop = rest.shop(best)
        routes = shop.terms.routes
        assert routes
        modes = np.flatnonzero(flat.mode_fits)[
            flat.modes_on(rest.operations[routes.operation_of_mode], routes.machines)
        ]
        shop = replace(shop, terms=replace(shop.terms, variation=variation.of_modes(modes)))
        offset = 0 if variant.objective == "makespan" else rest.whole_value(0)
        return shop, rest.plan_of(best), rest.places_of, value_in_units(shop, variant, offset)
    if not (line := relaxed(rest, variant)):
        return None
    shop = replace(line.shop, terms=replace(line.shop.terms, variation=variation.of_modes(rest.operations)))
    first_limited = flat.terms.limited(flat.machines)[0]
    order = sorted(range(len(rest.jobs)), key=lambda job: best[rest.jobs[job] * flat.machines + first_limited])

    def places_of(plan: Plan) -> Places:
        return replanner.places_of_line(rest.jobs[plan.sequence].tolist())

    offset = 0 if variant.objective == "makespan" else line.whole_value(0)
    return shop, plan_of_line(shop, variant, order), places_of, value_in_units(shop, variant, offset)
