"""From an old timetable and today's shop to the new plan, and to what has changed."""

from collections.abc import Collection
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from cqga_dist.algorithms import registry
from cqga_dist.errors import InputError
from cqga_dist.islands.spec import Status
from cqga_dist.model.checks.checker import find_violations
from cqga_dist.model.checks.networks import require_plannable
from cqga_dist.model.checks.overruns import without_overruns
from cqga_dist.model.flat.flat_shop import FlatShop
from cqga_dist.model.flat.network import Network, network_of
from cqga_dist.model.flat.performed import performed
from cqga_dist.model.instance import Instance
from cqga_dist.model.plan import Plan
from cqga_dist.model.remarks import Violation
from cqga_dist.model.time.scaling import rounding_slack
from cqga_dist.model.variant import PLANT_RULES, Variant, form_of, is_a_network, objective_of, value_in_units
from cqga_dist.options import Option
from cqga_dist.planning.replanning.like_holders import with_old_holders
from cqga_dist.planning.replanning.mending import moved
from cqga_dist.planning.replanning.past import (
    Past,
    Places,
    begun,
    holders_by_operation,
    in_time_order,
    old_places,
    plan_of,
    steps_of,
)
from cqga_dist.planning.replanning.searches import Replanner
from cqga_dist.planning.search.plans import solution_of_plan
from cqga_dist.planning.search.running import Choices
from cqga_dist.planning.search.single import Found
from cqga_dist.planning.search.watch import Watch
from cqga_dist.planning.solutions.solution import Solution
from cqga_dist.readers.timetables.matching import ReadTimetable, now_in, read_timetable
from cqga_dist.readers.timetables.times import freeze_of
from cqga_dist.results.changes import Changes, Move
from cqga_dist.results.rows import due_dates, time_of
from cqga_dist.results.timetable import as_table
from cqga_dist.text import counted, first_few, printable

if TYPE_CHECKING:
    from cqga_dist.planning.replanning.network_searches import NetworkReplanner
    from cqga_dist.planning.uncertain.searching import ScenarioSearch


def replan(
    shop: Instance,
    source: object,
    now: object,
    freeze: object,
    choices: Choices,
    time_limit: float | None,
    watch: Watch,
    scenarios: "ScenarioSearch | None" = None,
) -> Solution:
    """With uncertain times, the choices, the limit and the watch are those for fixed times."""
    variant = choices.variant
    algorithm = "+".join(
        registry.find(name, variant, form_of(shop.terms, shop.machines, variant)).name
        for name in choices.algorithm.split("+")
    )
    timetable = _old_timetable(as_table(source), shop, variant.rule, now, freeze)
    shop = timetable.shop
    moment, span = timetable.moments or (0, 0)
    as_a_network = is_a_network(shop, variant) or bool(timetable.pins)
    if timetable.pins and (scenarios or variant.rule not in PLANT_RULES):
        cause = f"with {Option.RISK}" if variant.rule in PLANT_RULES else f"under the {variant.rule} rule"
        raise InputError(f"{_row_in_words(timetable, timetable.pins[0])}: pins are not modelled {cause}")
    flat = (network_of if as_a_network else FlatShop)(shop, variant.rule)
    notes = list(timetable.notes)
    old = old_places(flat, timetable)
    fixed = {} if now is None else begun(flat, old, moment, timetable, notes)
    past = Past(flat, old, fixed, moment, timetable.strangers)
    frozen = [
        operation
        for operation, place in old.items()
        if moment <= place.start < moment + span and operation not in fixed
    ]
    if as_a_network:
        outcome = _of_a_network(past, timetable, moment + span, choices, time_limit, watch)
    else:
        outcome = _of_a_plant(past, Replanner(past, frozen, choices, time_limit, watch), scenarios, choices.seed)
    if variant.rule in PLANT_RULES and not scenarios:
        outcome = _without_needless_swaps(past, outcome, timetable, variant, frozen)
    places = outcome.places
    if let_go := [operation for operation in frozen if places[operation][:2] != old[operation][:2]]:
        jobs = first_few(list(dict.fromkeys(shop.job_names[past.jobs[operation]] for operation in let_go)))
        notes.append(f"{counted(len(let_go), 'operation')} within the freeze could not run as planned ({jobs}).")
    solution = solution_of_plan(shop, variant, algorithm, outcome.found, outcome.plan, outcome.first_plan)
    changes = _changes(past, outcome, timetable, variant, notes)
    pins = tuple(entry for entry, operation in enumerate(in_time_order(places)) if operation in outcome.pins)
    solution = replace(solution, changes=changes, _steps=tuple(steps_of(flat, places)), _pins=pins)
    return scenarios.finished(solution, outcome.forecast) if scenarios and outcome.forecast else solution


def has_pins(source: object, shop: Instance, rule: str) -> bool:
    return bool(read_timetable(as_table(source), shop, rule, drops_jobs=True).pins)


class _Outcome(NamedTuple):
    """`frozen` counts those that could stay, and `broken` is what the past has forced."""

    found: Found
    places: Places
    plan: Plan
    first_plan: Plan
    frozen: int
    broken: list[Violation]
    pins: Collection[int] = ()
    forecast: Any = None


def _found(replanner: "Replanner | NetworkReplanner", value: int) -> Found:
    return Found(
        order=[],
        bound=replanner.bound,
        status=Status.PROVEN if value == replanner.bound else replanner.status,
        generations=sum(run.generations for run in replanner.runs),
        evaluations=sum(run.evaluations for run in replanner.runs),
        seconds=replanner.seconds,
        pairs=max((run.pairs for run in replanner.runs), default=1),
    )


def _of_a_plant(past: Past, replanner: Replanner, scenarios: "ScenarioSearch | None", seed: int) -> _Outcome:
    replanner.search()
    forecast = None
    if scenarios:
        from cqga_dist.planning.replanning.uncertain import search_scenarios

        forecast = search_scenarios(past, replanner, scenarios, seed)
    candidates = replanner.candidates
    plan, first = (plan_of(past.flat, places) for places in (candidates.best, replanner.first))
    found = _found(replanner, candidates.value)
    return _Outcome(found, candidates.best, plan, first, len(replanner.held.frozen), candidates.broken, (), forecast)


def _of_a_network(
    past: Past, timetable: ReadTimetable, until: int, choices: Choices, time_limit: float | None, watch: Watch
) -> _Outcome:
    from cqga_dist.planning.replanning.network_searches import NetworkReplanner

    network = past.flat
    assert isinstance(network, Network)
    require_plannable(network)
    holders = holders_by_operation(network, timetable)
    operations = list(holders)
    pin_rows = {operations[entry]: _row_in_words(timetable, entry) for entry in timetable.pins}
    replanner = NetworkReplanner(past, holders, pin_rows, until, choices, time_limit, watch)
    replanner.search()
    plan, first = (staffed.plan(network) for staffed in (replanner.best, replanner.first))
    found = _found(replanner, replanner.value)
    return _Outcome(found, replanner.best.places, plan, first, len(replanner.frozen), replanner.broken, pin_rows)


def _row_in_words(timetable: ReadTimetable, entry: int) -> str:
    """With its job, as a planner who has pinned it on the board knows no rows."""
    job = timetable.shop.job_names[timetable.plan.jobs[entry]]
    machine = timetable.shop.machine_names[timetable.plan.machines[entry]]
    return f"{timetable.source}: {timetable.places[entry]} ({printable(job)} on {printable(machine)})"


def _without_needless_swaps(
    past: Past, outcome: _Outcome, timetable: ReadTimetable, variant: Variant, frozen: list[int]
) -> _Outcome:
    operations = in_time_order(outcome.places)
    stayed = [operation for operation in frozen if outcome.places[operation] == past.old[operation]]
    held = {*past.fixed, *outcome.pins, *stayed}
    plan = with_old_holders(past, variant, outcome.plan, operations, holders_by_operation(past.flat, timetable), held)
    machines = dict(zip(operations, plan.machines.tolist(), strict=True))
    places = {operation: place._replace(machine=machines[operation]) for operation, place in outcome.places.items()}
    return outcome._replace(places=places, plan=plan)


def _old_timetable(source: object, shop: Instance, rule: str, now: object, freeze: object) -> ReadTimetable:
    if now is None:
        return read_timetable(source, shop, rule, drops_jobs=True)
    moments = [now_in(source, shop, rule, now), freeze_of(freeze or 0, shop)]
    timetable = read_timetable(source, shop, rule, drops_jobs=True, moments=moments)
    if timetable.plan.starts[0] < 0:
        raise InputError(
            f"{timetable.source}: {timetable.places[0]} starts before {Option.START}. Give the {Option.START} of the "
            "old plan"
        )
    return timetable


def _changes(past: Past, outcome: _Outcome, timetable: ReadTimetable, variant: Variant, notes: list[str]) -> Changes:
    shop = past.flat.shop
    names = shop.job_names
    objective = objective_of(variant)
    old_ends = _ends(past, past.old)
    ends = _ends(past, outcome.places)
    due = {
        job: date * shop.ticks_per_unit
        for job, date in enumerate(due_dates(shop))
        if date is not None and job in old_ends
    }
    charges = objective.charges(shop.terms, shop.jobs)
    old_value = objective.value(np.array(list(old_ends.values())), list(old_ends), charges)
    if objective.adds_setups:
        old_value = int(performed(past.flat, timetable.plan, np.array(timetable.steps)).setups.sum())
    has_now = bool(timetable.moments)
    if has_now:
        begun = np.flatnonzero(outcome.plan.starts < past.now).tolist()
        broken, overruns = without_overruns(outcome.broken, shop, outcome.plan, set(begun))
        notes = notes + overruns
    else:
        broken = find_violations(shop, variant.rule, timetable.plan, timetable.steps, rounding_slack(shop))
    return Changes(
        now=time_of(shop, past.now) if has_now else None,
        begun=len(past.fixed),
        frozen=outcome.frozen,
        moved=_moves(past, outcome.places),
        new=[names[job] for job in range(shop.jobs) if job not in old_ends],
        dropped=list(dict.fromkeys(stranger.job for stranger in timetable.strangers)),
        late=[names[job] for job, date in due.items() if old_ends[job] <= date < ends[job]],
        saved=[names[job] for job, date in due.items() if ends[job] <= date < old_ends[job]],
        old_value=value_in_units(shop, variant, old_value),
        broken=[violation for violation in broken if violation.entries],
        notes=notes,
    )


def _moves(past: Past, places: Places) -> list[Move]:
    shop = past.flat.shop
    steps = past.flat.given_routes.step_of_operation.tolist()
    return [
        Move(
            job=shop.job_names[past.jobs[operation]],
            step=steps[operation] + 1,
            old_machine=shop.machine_names[past.old[operation].machine],
            old_start=time_of(shop, past.old[operation].start),
            machine=shop.machine_names[places[operation].machine],
            start=time_of(shop, places[operation].start),
        )
        for operation in moved(past.old, places)
    ]


def _ends(past: Past, places: Places) -> dict[int, int]:
    return {
        past.jobs[operation]: places[operation].end
        for operation in sorted(places, key=lambda operation: places[operation].end)
    }
