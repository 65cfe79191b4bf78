"""`Past`: the operations that are over or under way, and how they leave each machine."""

import itertools
from collections.abc import Iterable
from functools import cached_property

import numpy as np

from cqga_dist.algorithms.plants.model import Tables
from cqga_dist.algorithms.plants.timelines import MachineTimelines, Place
from cqga_dist.errors import InputError
from cqga_dist.model.flat.flat_shop import FlatShop
from cqga_dist.model.flat.performed import planned_end
from cqga_dist.model.plan import Holders, Plan
from cqga_dist.model.time.calendars import merged
from cqga_dist.model.time.clock import moment_text
from cqga_dist.options import Option
from cqga_dist.readers.timetables.matching import NO_STEP, ReadTimetable, Stranger
from cqga_dist.text import printable

# By operation. Those of no time at one moment run in the order in which they were entered.
Places = dict[int, Place]


def plan_of(flat: FlatShop, places: Places) -> Plan:
    """In time order. Steps that have happened may be out of their own order, so `steps_of` must go with it."""
    jobs = flat.given_routes.job_of_operation[list(places)]
    columns = np.fromiter(itertools.chain.from_iterable(places.values()), np.int64).reshape(-1, len(Place._fields))
    return Plan(jobs, *columns.T).in_time_order()


def steps_of(flat: FlatShop, places: Places) -> list[int]:
    """For each entry of their plan."""
    return flat.given_routes.step_of_operation[in_time_order(places)].tolist()


def in_time_order(places: Places) -> list[int]:
    return sorted(places, key=lambda operation: places[operation][1:])


def old_places(flat: FlatShop, timetable: ReadTimetable) -> Places:
    firsts = flat.given_routes.first_operations.tolist()
    places = {}
    rows = zip(*timetable.plan.table.tolist(), timetable.steps, timetable.places, strict=True)
    for job, machine, start, end, step, row in rows:
        if step == NO_STEP:
            raise InputError(
                f"{timetable.source}: {row}: the shop's job {flat.shop.job_names[job]!r} has no further step on "
                f"{flat.shop.machine_names[machine]!r}. Delete the row, or add the step to the shop"
            )
        places[firsts[job] + step] = Place(machine, start, end)
    return places


class Past:
    """`fixed` stays out of the search. No set-up or operation of the rest begins before its machine `opens`."""

    def __init__(self, flat: FlatShop, old: Places, fixed: Places, now: int, strangers: Iterable[Stranger]) -> None:
        self.flat = flat
        self.old = old
        self.fixed = fixed
        self.now = now
        self.strangers = list(strangers)
        self.jobs = flat.given_routes.job_of_operation.tolist()
        self._lasts = {
            fixed[operation].machine: operation
            for operation in sorted(fixed, key=lambda operation: fixed[operation][:0:-1])
        }
        self.nexts = {
            old[operation].machine: operation for operation in reversed(in_time_order(old)) if operation not in fixed
        }
        self._free_at = [
            fixed[self._lasts[machine]].end if machine in self._lasts else 0 for machine in range(flat.machines)
        ]
        self.opens = [now if flat.unlimited[at] else max(now, free) for at, free in enumerate(self._free_at)]
        # The family of a job that has gone from the shop is no longer known.
        self._unknown_lasts = {
            stranger.machine
            for stranger in self.strangers
            if stranger.machine is not None and stranger.start < now and stranger.end > self._free_at[stranger.machine]
        }

    def with_fixed(self, fixed: Places) -> "Past":
        return Past(self.flat, self.old, fixed, self.now, self.strangers)

    @cached_property
    def empty_timelines(self) -> MachineTimelines:
        """For all that is still to come. Copy them."""
        routes = self.flat.routes
        modes = zip(routes.operation_of_mode.tolist(), routes.machines.tolist(), routes.setups.tolist(), strict=True)
        lead_ins = np.array([self.first_setup(*mode) for mode in modes], np.int64) - routes.setups
        return MachineTimelines(Tables(self.flat.with_lead_ins(lead_ins), places_chains=False), self.opens)

    def _known_setup(self, operation: int, machine: int, setup: int) -> int:
        last = self._lasts.get(machine)
        return setup + (0 if last is None else self.flat.changeover(machine, self.jobs[last], self.jobs[operation]))

    def whole_setup(self, operation: int, machine: int, setup: int) -> int:
        """With the changeover, if it comes next on the machine."""
        if machine in self._unknown_lasts and (changeovers := self.flat.changeovers[machine]):
            return setup + int(changeovers.table[:, changeovers.groups[self.jobs[operation]]].max())
        return self._known_setup(operation, machine, setup)

    def _is_next(self, operation: int, machine: int) -> bool:
        """In the old plan. So are all members of an oven's next load."""
        first = self.nexts.get(machine)
        batching = self.flat.terms.batching
        if first is None or operation not in self.old or not (batching and batching.capacities[machine]):
            return first == operation
        return self.old[first] == self.old[operation]

    def first_setup(self, operation: int, machine: int, setup: int) -> int:
        """What is left of that. Only the old plan's next can have begun its own."""
        full = self.whole_setup(operation, machine, setup)
        if not full or not self._is_next(operation, machine):
            return full
        open_time = self.flat.calendars[machine].open_time
        opens = self.opens[machine]
        planned = min(full, open_time(opens, self.old[operation].start))
        return max(planned, self._known_setup(operation, machine, setup) - open_time(self._free_at[machine], opens))


def begun(flat: FlatShop, old: Places, now: int, timetable: ReadTimetable, notes: list[str]) -> Places:
    """What began before now, with the steps before it. Work that downtime cuts off is lengthened, or left out."""
    routes = flat.given_routes
    places = {}
    holders = holders_by_operation(flat, timetable)
    for job in range(flat.jobs):
        operations = routes.operations_of(job)
        last = max(
            (operation for operation in operations if operation in old and old[operation].start < now), default=-1
        )
        for operation in range(operations.start, last + 1):
            if operation not in old:
                raise InputError(
                    f"{timetable.source}: step {last - operations.start + 1} of {flat.shop.job_names[job]!r} began "
                    f"before {Option.NOW}, but its step {operation - operations.start + 1} has no times. Put them in"
                )
            place: Place | None = old[operation]
            if old[operation].start < now < old[operation].end:
                place = _under_way(flat, operation, old[operation], holders[operation], operation == last, notes)
            if place:
                places[operation] = place
    return {operation: places[operation] for operation in old if operation in places}


def holders_by_operation(flat: FlatShop, timetable: ReadTimetable) -> dict[int, Holders]:
    operations = flat.given_routes.first_operations[timetable.plan.jobs] + timetable.steps
    return dict(zip(operations.tolist(), timetable.plan.holders(), strict=True))


def _under_way(
    flat: FlatShop, operation: int, old: Place, holders: Holders, can_restart: bool, notes: list[str]
) -> Place | None:
    """The absence of one of its people is downtime too."""
    shop = flat.shop
    routes = flat.given_routes
    job = routes.job_of_operation[operation]
    machine, start, end = old
    pauses = flat.pausable[machine]
    if machine in routes.machines[routes.modes_of(operation)]:
        end = max(end, planned_end(flat, operation, machine, start, holders))
    down = merged(
        period
        for downtime in shop.terms.downtime
        if not {machine, *holders.work}.isdisjoint(downtime.machines)
        for period in downtime.periods.tolist()
    )
    stops = [max(start, begin) for begin, until in down if begin < end and start < until]
    told = f"{printable(shop.job_names[job])} on {printable(shop.machine_names[machine])}"
    if stops and not pauses and can_restart:
        notes.append(f"{told} is cut off by the downtime at {moment_text(shop, stops[0])}, and starts again.")
        return None
    if end > old.end:
        cause = "is cut off by the downtime, goes on after it," if stops and pauses else "needs its whole time,"
        notes.append(f"{told} {cause} and now ends at {moment_text(shop, end)}.")
    return old._replace(end=end)
