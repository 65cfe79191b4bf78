"""`move` and `mark`: one operation of a timetable is changed by hand, and the whole is checked again."""

from fractions import Fraction

import numpy as np

from cqga_dist.errors import InputError, unknown
from cqga_dist.model.building.amounts import as_amounts
from cqga_dist.model.flat.assigning import staffed_anew
from cqga_dist.model.flat.flat_shop import FlatShop
from cqga_dist.model.flat.performed import planned_end
from cqga_dist.model.plan import Plan
from cqga_dist.model.time.scaling import in_common_ticks
from cqga_dist.options import Option
from cqga_dist.planning.checking import Check, judged
from cqga_dist.planning.questions.naming import job_in, machine_in, moment_in, row_of, rows_of
from cqga_dist.results.timetable import HasTimetable, Timetable, jobs_of, timetable_in
from cqga_dist.text import first_few

STATES = ("done", "under way", "not begun")


class _Draft:
    """A timetable's operations, row by row, in ticks that are fine enough for some further moments."""

    def __init__(self, timetable: Timetable, moments: list[Fraction]) -> None:
        self._timetable = timetable
        operations = timetable.operations
        amounts = as_amounts([Fraction(0), *moments], np.arange(1 + len(moments)), 0, "the time")
        shop, (ticks,) = in_common_ticks(timetable.instance, [amounts])
        factor = shop.ticks_per_unit // timetable.instance.ticks_per_unit
        self.moments: list[int] = ticks[1:].tolist()
        self.flat = FlatShop(shop, timetable.variant.rule)
        self.now = None if timetable.now_ticks is None else timetable.now_ticks * factor
        jobs = jobs_of(timetable)
        times = operations.starts * factor, operations.ends * factor
        self.plan = Plan(jobs, operations.machines.copy(), *times, operations.resources)
        self.pinned = np.zeros(len(jobs), bool) if operations.pinned is None else operations.pinned.copy()

    def place(self, row: int, machine: int, start: int) -> None:
        """It keeps its people if they can still do it, and are free. Otherwise it gets some who are."""
        flat = self.flat
        routes = flat.given_routes
        operation = int(routes.first_operations[self.plan.jobs[row]] + self._timetable.operations.steps[row])
        if machine not in (able := routes.machines[routes.modes_of(operation)].tolist()):
            names = flat.shop.machine_names
            choices = first_few([names[other] for other in dict.fromkeys(able)], 8)
            job = flat.shop.job_names[self.plan.jobs[row]]
            raise InputError(f"{names[machine]} cannot do this step of {job}. It takes {choices}")
        self.plan.machines[row] = machine
        self.plan.starts[row] = start
        self.plan.ends[row] = planned_end(
            flat, operation, machine, start, self.plan.taken(np.array([row])).holders()[0]
        )
        if flat.terms.needs:
            order = self._in_time_order()
            entry = int(np.flatnonzero(order == row)[0])
            holders = staffed_anew(flat, self.plan.taken(order), self._timetable.operations.steps[order], entry)
            everyone = self.plan.holders()
            self.plan = self.plan.with_holders([*everyone[:row], holders, *everyone[row + 1 :]])
            self.plan.ends[row] = planned_end(flat, operation, machine, start, holders)

    def _in_time_order(self) -> np.ndarray:
        return np.lexsort((self._timetable.operations.entries, self.plan.ends, self.plan.starts))

    def checked(self) -> Check:
        order = self._in_time_order()
        steps = self._timetable.operations.steps[order].tolist()
        pins = np.flatnonzero(self.pinned[order]).tolist()
        return judged(self.flat.shop, self._timetable.variant, self.plan.taken(order), steps, pins, self.now)


def move(
    timetable: Timetable | HasTimetable,
    job: str | int,
    step: int,
    *,
    machine: str | int | None = None,
    start: object = None,
    end: object = None,
    pinned: bool | None = None,
) -> Check:
    """Give one operation another machine or another start, or pin it. Nothing else moves, and nothing is searched.

    Args:
        timetable: A `Solution`, a `Check` or a `Timetable`. It stays as it is.
        job: Its name, or its number in the shop from 0.
        step: Its place in the job's route, from 1.
        machine: Its new one, by name or by number from 0.
        start: Its new one: a date and a time, or a number in the shop's unit from the start.
        end: By default it takes the shop's time.
        pinned: Whether a replanning must keep its machine and its start.

    Returns:
        The new timetable with its value, and the rules that it breaks. `solve` replans from it.

    Raises:
        InputError: There is no such operation, or the machine cannot do it.
    """
    timetable = timetable_in(timetable)
    shop = timetable.instance
    row = row_of(timetable, job_in(shop, job), step)
    edges = {name: edge for name, edge in (("the start", start), ("the end", end)) if edge is not None}
    draft = _Draft(timetable, [moment_in(shop, edge, name) for name, edge in edges.items()])
    ticks = dict(zip(edges, draft.moments, strict=True))
    if machine is not None or start is not None:
        new_machine = int(draft.plan.machines[row]) if machine is None else machine_in(shop, machine)
        draft.place(row, new_machine, ticks.get("the start", int(draft.plan.starts[row])))
    if end is not None:
        if ticks["the end"] < draft.plan.starts[row]:
            raise InputError("the end is before the start")
        draft.plan.ends[row] = ticks["the end"]
    if pinned is not None:
        draft.pinned[row] = pinned
    return draft.checked()


def mark(timetable: Timetable | HasTimetable, job: str | int, step: int, state: str, *, now: object) -> Check:
    """Say how far one operation is, where the floor is ahead of the plan or behind it.

    Its times change as little as they can, and so do those of its job's other steps. If you know the actual ones, give
    those to `move`.

    Args:
        timetable: A `Solution`, a `Check` or a `Timetable`. It stays as it is.
        job: Its name, or its number in the shop from 0.
        step: Its place in the job's route, from 1.
        state: "done", "under way" or "not begun".
        now: A date and a time, or a number in the shop's unit from the start.

    Returns:
        The new timetable. `solve` replans from it, with the same `now`.

    Raises:
        InputError: There is no such operation or state.
    """
    if state not in STATES:
        raise unknown("state", state, STATES)
    timetable = timetable_in(timetable)
    number = job_in(timetable.instance, job)
    row = row_of(timetable, number, step)
    rows = rows_of(timetable, number)
    draft = _Draft(timetable, [moment_in(timetable.instance, now, str(Option.NOW))])
    draft.now = moment = draft.moments[0]
    if not moment and state != "not begun":
        raise InputError("nothing can have begun before the start. Say what time it is now")
    if state != "not begun":
        _into_the_past(draft, range(rows.start, row + 1), moment, state == "done")
    for later in range(row + (state != "not begun"), rows.stop):
        if draft.plan.starts[later] < moment:
            ready = moment if later == rows.start else max(moment, int(draft.plan.ends[later - 1]))
            draft.place(later, int(draft.plan.machines[later]), ready)
    return draft.checked()


def _into_the_past(draft: _Draft, rows: range, now: int, is_done: bool) -> None:
    """The last of the rows has begun, and those before it are over."""
    starts, ends = draft.plan.starts, draft.plan.ends
    limit = now
    for row in reversed(rows):
        length = int(ends[row] - starts[row])
        if row == rows[-1] and not is_done:
            starts[row] = min(starts[row], now - 1)
            ends[row] = max(starts[row] + length, now + 1)
        elif ends[row] > limit:
            starts[row] = starts[row] if starts[row] < limit else max(0, limit - max(1, length))
            ends[row] = limit
        draft.pinned[row] = False
        limit = int(starts[row])
