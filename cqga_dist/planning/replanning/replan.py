"""From an old timetable and today's shop to the new plan, and to what has changed."""

import numpy as np

from cqga_dist.algorithms import registry
from cqga_dist.errors import CqgaError, InputError
from cqga_dist.model.checks.checker import find_violations
from cqga_dist.model.flat.flat_shop import FlatShop
from cqga_dist.model.instance import Instance
from cqga_dist.model.variant import Variant, objective_of, plan_values, value_in_units
from cqga_dist.planning.checking import timetable_of
from cqga_dist.planning.replanning.mending import moved
from cqga_dist.planning.replanning.past import Past, Places, begun, old_places, plan_of
from cqga_dist.planning.replanning.request import Request
from cqga_dist.planning.replanning.searches import Replanner
from cqga_dist.planning.solutions.solution import Solution
from cqga_dist.readers.timetables.matching import Timetable
from cqga_dist.readers.timetables.times import freeze_of, now_of
from cqga_dist.results.changes import Changes, Move
from cqga_dist.results.rows import due_dates, time_of
from cqga_dist.text import counted, first_few


def replan(shop: Instance, variant: Variant, source: object, now: object, freeze: object, request: Request) -> Solution:
    name = registry.find(request.algorithm, variant).name
    moments = [] if now is None else [now_of(now, shop), freeze_of(freeze or 0, shop)]
    timetable = timetable_of(source, shop, variant.rule, drops_jobs=True, moments=moments)
    shop, (moment, span) = timetable.shop, timetable.moments or (0, 0)
    flat, notes = FlatShop(shop, variant.rule), list(timetable.notes)
    old = old_places(flat, timetable)
    fixed = {} if now is None else begun(flat, old, moment, timetable, notes)
    if now is not None and (
        early := [row for row, start in zip(timetable.places, timetable.plan.starts, strict=True) if start < 0]
    ):
        raise InputError(f"{timetable.source}: {early[0]} starts before --start. Give the --start of the old plan")
    past = Past(flat, old, fixed, moment, timetable.strangers)
    wanted = [own for own, place in old.items() if moment <= place.start < moment + span and own not in fixed]
    replanner = Replanner(past, wanted, variant, request)
    replanner.search()
    if let_go := [own for own in wanted if replanner.candidates.best[own] != old[own]]:
        jobs = first_few(list(dict.fromkeys(shop.job_names[past.jobs[own]] for own in let_go)))
        notes.append(f"{counted(len(let_go), 'operation')} within the freeze could not run as planned ({jobs}).")
    plan = plan_of(flat, replanner.candidates.best)
    value, makespan = plan_values(shop, variant, plan)
    if value < replanner.bound:
        raise CqgaError(f"the bound for {shop.name} is above a plan's value, which is a bug in cqga-dist")
    return Solution(
        instance=shop,
        algorithm=name,
        sequence=plan.sequence,
        makespan=shop.in_units(makespan),
        lower_bound=value_in_units(shop, variant, replanner.bound),
        optimal=value == replanner.bound,
        stop_reason="proven" if value == replanner.bound else replanner.status.value,
        generations=sum(own.generations for own in replanner.runs),
        seconds=replanner.seconds,
        variant=variant,
        evaluations=sum(own.evaluations for own in replanner.runs),
        pairs=max((own.pairs for own in replanner.runs), default=1),
        changes=_changes(past, replanner, timetable, variant, notes),
        _plan=plan.as_bytes(),
        _input_plan=plan_of(flat, replanner.first).as_bytes(),
    )


def _changes(past: Past, replanner: Replanner, timetable: Timetable, variant: Variant, notes: list[str]) -> Changes:
    flat, old, places = past.flat, past.old, replanner.candidates.best
    shop, objective, steps = flat.shop, objective_of(variant), flat.given_routes.step_of_operation.tolist()
    names, machines, old_ends, ends = shop.job_names, shop.machine_names, _ends(past, old), _ends(past, places)
    moves = [
        Move(
            names[past.jobs[own]],
            steps[own] + 1,
            machines[old[own].machine],
            time_of(shop, old[own].start),
            machines[places[own].machine],
            time_of(shop, places[own].start),
        )
        for own in moved(old, places)
    ]
    due = {
        job: own * shop.ticks_per_unit for job, own in enumerate(due_dates(shop)) if own is not None and job in old_ends
    }
    old_value = objective.value(
        np.array(list(old_ends.values())), list(old_ends), objective.charges(shop.terms, shop.jobs)
    )
    has_now = bool(timetable.moments)
    broken = (
        replanner.candidates.broken if has_now else find_violations(shop, variant.rule, timetable.plan, timetable.steps)
    )
    return Changes(
        now=time_of(shop, past.now) if has_now else None,
        begun=len(past.fixed),
        frozen=len(replanner.held.frozen),
        moved=moves,
        new=[names[job] for job in range(shop.jobs) if job not in old_ends],
        dropped=list(dict.fromkeys(own.job for own in timetable.strangers)),
        late=[names[job] for job, own in due.items() if old_ends[job] <= own < ends[job]],
        saved=[names[job] for job, own in due.items() if ends[job] <= own < old_ends[job]],
        old_value=value_in_units(shop, variant, old_value),
        broken=[own.text for own in broken if own.entries],
        notes=notes,
    )


def _ends(past: Past, places: Places) -> dict[int, int]:
    return {past.jobs[own]: places[own].end for own in sorted(places, key=lambda own: places[own].end)}
