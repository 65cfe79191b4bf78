"""From an old timetable and today's shop to the new plan, and to what has changed."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from cqga_dist.algorithms import registry
from cqga_dist.errors import InputError
from cqga_dist.islands.spec import Status
from cqga_dist.model.checks.checker import find_violations
from cqga_dist.model.flat.flat_shop import FlatShop
from cqga_dist.model.instance import Instance
from cqga_dist.model.time.scaling import rounding_slack
from cqga_dist.model.variant import Variant, objective_of, value_in_units
from cqga_dist.options import Option
from cqga_dist.planning.replanning.mending import moved
from cqga_dist.planning.replanning.past import Past, Places, begun, old_places, plan_of, steps_of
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
from cqga_dist.text import counted, first_few

if TYPE_CHECKING:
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
    algorithm = "+".join(registry.find(name, variant).name for name in choices.algorithm.split("+"))
    timetable = _old_timetable(as_table(source), shop, variant.rule, now, freeze)
    shop = timetable.shop
    moment, span = timetable.moments or (0, 0)
    flat = FlatShop(shop, variant.rule)
    notes = list(timetable.notes)
    old = old_places(flat, timetable)
    fixed = {} if now is None else begun(flat, old, moment, timetable, notes)
    past = Past(flat, old, fixed, moment, timetable.strangers)
    frozen = [
        operation
        for operation, place in old.items()
        if moment <= place.start < moment + span and operation not in fixed
    ]
    replanner = Replanner(past, frozen, choices, time_limit, watch)
    replanner.search()
    forecast = None
    if scenarios:
        from cqga_dist.planning.replanning.uncertain import search_scenarios

        forecast = search_scenarios(past, replanner, scenarios, choices.seed)
    places = replanner.candidates.best
    if let_go := [operation for operation in frozen if places[operation] != old[operation]]:
        jobs = first_few(list(dict.fromkeys(shop.job_names[past.jobs[operation]] for operation in let_go)))
        notes.append(f"{counted(len(let_go), 'operation')} within the freeze could not run as planned ({jobs}).")
    found = Found(
        order=[],
        bound=replanner.bound,
        status=Status.PROVEN if replanner.candidates.value == replanner.bound else replanner.status,
        generations=sum(run.generations for run in replanner.runs),
        evaluations=sum(run.evaluations for run in replanner.runs),
        seconds=replanner.seconds,
        pairs=max((run.pairs for run in replanner.runs), default=1),
    )
    solution = solution_of_plan(shop, variant, algorithm, found, plan_of(flat, places), plan_of(flat, replanner.first))
    changes = _changes(past, replanner, timetable, variant, notes)
    solution = replace(solution, changes=changes, _steps=tuple(steps_of(flat, places)))
    return scenarios.finished(solution, forecast) if scenarios and forecast else solution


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


def _changes(past: Past, replanner: Replanner, timetable: ReadTimetable, variant: Variant, notes: list[str]) -> Changes:
    shop = past.flat.shop
    names = shop.job_names
    objective = objective_of(variant)
    old_ends = _ends(past, past.old)
    ends = _ends(past, replanner.candidates.best)
    due = {
        job: date * shop.ticks_per_unit
        for job, date in enumerate(due_dates(shop))
        if date is not None and job in old_ends
    }
    charges = objective.charges(shop.terms, shop.jobs)
    old_value = objective.value(np.array(list(old_ends.values())), list(old_ends), charges)
    has_now = bool(timetable.moments)
    if has_now:
        broken = replanner.candidates.broken
    else:
        broken = find_violations(shop, variant.rule, timetable.plan, timetable.steps, rounding_slack(shop))
    return Changes(
        now=time_of(shop, past.now) if has_now else None,
        begun=len(past.fixed),
        frozen=len(replanner.held.frozen),
        moved=_moves(past, replanner.candidates.best),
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
