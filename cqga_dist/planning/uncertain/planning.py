"""Planning a shop with uncertain times from its start: first for fixed times, and then over scenarios."""

from dataclasses import replace

import numpy as np

from cqga_dist.algorithms.scenarios.floor import floor_of, is_a_line, new_links, tables_of
from cqga_dist.algorithms.scenarios.layout import laid_out_plan, lay_out, layout_of
from cqga_dist.algorithms.scenarios.problem import plan_of_line
from cqga_dist.model.bounds.lines import simple_bound
from cqga_dist.model.checks.checker import require_valid
from cqga_dist.model.flat.flat_shop import FlatShop
from cqga_dist.model.instance import Instance
from cqga_dist.model.plan import Plan
from cqga_dist.model.time.fractions import with_exact_fractions
from cqga_dist.model.variant import Variant, value_in_units
from cqga_dist.planning.search.finishing import whole_order
from cqga_dist.planning.search.plans import finished
from cqga_dist.planning.search.running import run
from cqga_dist.planning.solutions.solution import Solution
from cqga_dist.planning.uncertain.forecasting import Candidate, Forecaster
from cqga_dist.planning.uncertain.searching import ScenarioSearch
from cqga_dist.planning.uncertain.surrogates import has_expected_delays, tour_over_expected_delays, with_fixed_times
from cqga_dist.results.timetable import plan_in_timetable


def planned(shop: Instance, search: ScenarioSearch, seed: int) -> Solution:
    shop = with_exact_fractions(shop)
    variant = search.first_choices.variant
    forecaster = Forecaster(shop, variant, search.risk, seed)
    with search.running():
        solution = _for_fixed_times(shop, search)
        chosen = for_fixed_times = Candidate(solution.timetable)
        if search.is_ours and has_expected_delays(shop, variant) and not search.is_interrupted:
            with search.first_watch.keeping_the_plan("The tour over expected delays"):
                tour = _with_plan(solution, _tour(shop, search))
                if forecaster.gain_of(Candidate(tour.timetable), chosen).mean > 0:
                    solution, chosen = tour, Candidate(tour.timetable)
        start = solution
        plan = search.plan_from(
            shop, _plan_of(start), forecaster.seconds, lambda plan: _with_plan(start, plan).timetable
        )
    if plan:
        with search.watch.keeping_the_plan("Checking the plan"):
            searched = _with_plan(solution, plan)
            if not search.is_ours or forecaster.gain_of(Candidate(searched.timetable), chosen).mean > 0:
                solution, chosen = searched, Candidate(searched.timetable)
    return search.finished(solution, forecaster.forecast(chosen, for_fixed_times))


def _for_fixed_times(shop: Instance, search: ScenarioSearch) -> Solution:
    """With the planned times, also where it was made for others."""
    variant = search.first_choices.variant
    fixed = with_fixed_times(shop, variant)
    solution = run(search.first_choices, fixed, search.first_seconds, search.first_watch)
    search.seconds += solution.seconds
    if np.array_equal(
        FlatShop(fixed, variant.rule).given_routes.times, FlatShop(shop, variant.rule).given_routes.times
    ):
        return replace(solution, instance=shop)
    bound = value_in_units(shop, variant, simple_bound(shop, variant))
    on_paper = replace(solution, instance=shop, lower_bound=bound)
    if is_a_line(shop, variant):
        return _with_plan(on_paper, plan_of_line(shop, variant, solution.sequence))
    given = _retimed(shop, variant, plan_in_timetable(solution.input_order_timetable))
    on_paper = replace(on_paper, _input_plan=given.as_bytes())
    return _with_plan(on_paper, _retimed(shop, variant, plan_in_timetable(solution.timetable)))


def _retimed(shop: Instance, variant: Variant, plan: Plan) -> Plan:
    """The same machines and orders, in a plant without longest waits."""
    tables = tables_of(shop, variant, places_chains=True)
    floor = floor_of(tables, variant)
    layout = layout_of(tables, variant, whole_jobs=False, depth=0)
    layout.choices[:] = tables.choices_of(plan)
    if tables.flat.keeps_one_order:
        jobs = plan.jobs[plan.machines == shop.terms.limited(shop.machines)[0]]
    else:
        jobs = plan.jobs
    lay_out(layout, floor, new_links(floor, 0), jobs.astype(layout.order.dtype), False)
    return laid_out_plan(tables, layout)


def _tour(shop: Instance, search: ScenarioSearch) -> Plan:
    choices = search.first_choices
    tour = run(choices, tour_over_expected_delays(shop), search.first_seconds, search.first_watch, lambda _: None)
    search.seconds += tour.seconds
    return plan_of_line(shop, choices.variant, tour.sequence)


def _plan_of(solution: Solution) -> Plan:
    if solution.timetable.is_plan:
        return plan_in_timetable(solution.timetable)
    return plan_of_line(solution.instance, solution.variant, solution.sequence)


def _with_plan(solution: Solution, plan: Plan) -> Solution:
    """It is checked. Jobs that differ only in their ranges may not trade places."""
    shop = solution.instance
    has_ranges = shop.terms.variation is not None and shop.terms.variation.has_ranges
    makespan = shop.in_units(plan.ends.max())
    if is_a_line(shop, solution.variant):
        kept = shop.terms.kept
        sequence = plan.sequence if has_ranges else whole_order(shop, np.array(plan.sequence[kept:]) - kept)
        return replace(solution, sequence=sequence, makespan=makespan, optimal=False)
    if has_ranges:
        require_valid(shop, solution.rule, plan)
    else:
        plan = finished(FlatShop(shop, solution.rule), plan)
    return replace(solution, sequence=plan.sequence, makespan=makespan, optimal=False, _plan=plan.as_bytes())
