"""`Board`: the machines' timelines from now on, in plain Python. It mends the old plan, and puts things back."""

import bisect
import copy
import itertools
from collections.abc import Iterator, Sequence

from cqga_dist.model.checks.feasibility import sure_modes
from cqga_dist.model.terms import NEVER
from cqga_dist.model.time.calendars import FOREVER
from cqga_dist.planning.replanning.past import Past, Place, Places

# A chain that has been pushed this often for each step goes behind everything, on machines that surely work.
_PUSHES = 200
Slot = tuple[int, int, int]


class Board:
    """`places` has the past too. A timeline lists the start, the end and the operation of all that is still to come."""

    def __init__(self, past: Past) -> None:
        flat, routes = past.flat, past.flat.routes
        self.past, self.flat, self.places = past, flat, dict(past.fixed)
        self._timelines: list[list[Slot]] = [[] for _ in range(flat.machines)]
        machines, times, setups = (own.tolist() for own in routes[2:])
        self.modes = [
            {machines[mode]: (times[mode], setups[mode]) for mode in range(*span)}
            for span in itertools.pairwise(routes.first_modes.tolist())
        ]
        self.waits, self.is_first = flat.waits.tolist(), (routes.step_of_operation == 0).tolist()
        self._sure_machines = routes.machines[sure_modes(flat)].tolist()

    def copy(self) -> "Board":
        board = copy.copy(self)
        board.places, board._timelines = dict(self.places), [list(own) for own in self._timelines]
        return board

    def ready(self, operation: int) -> int:
        """The step before it must have its place. Steps that have happened may overlap, so each of them counts."""
        ready, before = max(self.past.now, int(self.flat.earliest[operation])), operation
        while not self.is_first[before] and (before == operation or before in self.past.fixed):
            before -= 1
            ready = max(ready, self.places[before].end)
        return ready

    def deadline(self, operation: int) -> int:
        """The latest start that its longest wait allows."""
        wait = NEVER if self.is_first[operation] else self.waits[operation - 1]
        return NEVER if wait == NEVER else self.places[operation - 1].end + wait

    def chain_from(self, first: int) -> range:
        """It and the steps that limited waits tie to it."""
        return range(first, 1 + next(own for own in itertools.count(first) if self.waits[own] == NEVER))

    def _set_up_by(self, operation: int, machine: int, at: int) -> int:
        """When the machine can be ready for it, at this index of its timeline."""
        flat, jobs, setup = self.flat, self.past.jobs, self.modes[operation][machine][1]
        if at == 0:
            free, setup = self.past.opens[machine], self.past.first_setup(operation, machine, setup)
        else:
            _, free, before = self._timelines[machine][at - 1]
            setup += flat.changeover(machine, jobs[before], jobs[operation])
        return flat.calendars[machine].after_work(free, setup)

    def _gaps(
        self, operation: int, machine: int, ready: int, least_end: int, appends: bool
    ) -> Iterator[tuple[Place, int | None]]:
        """Its earliest place in each gap from `ready` on, with that gap's index if it fits there."""
        flat, timeline, time = self.flat, self._timelines[machine], self.modes[operation][machine][0]
        calendar, pauses = flat.calendars[machine], flat.pausable[machine]
        first = (
            len(timeline)
            if appends
            else bisect.bisect_left(timeline, max(ready + time, least_end), key=lambda own: own[0])
        )
        for at in range(first, len(timeline) + 1):
            if 0 < at < len(timeline) and timeline[at - 1][1] + time > timeline[at][0]:
                continue
            set_up = 0 if flat.unlimited[machine] else self._set_up_by(operation, machine, at)
            place = Place(machine, *calendar.earliest(max(ready, set_up), time, pauses, least_end))
            yield place, at if at == len(timeline) or self._leaves_room(operation, place, timeline[at]) else None

    def _leaves_room(self, operation: int, place: Place, following: Slot) -> bool:
        (start, end, other), machine, jobs = following, place.machine, self.past.jobs
        setup = self.modes[other][machine][1] + self.flat.changeover(machine, jobs[operation], jobs[other])
        return place.start < end and self.flat.calendars[machine].after_work(place.end, setup) <= start

    def index_for(self, operation: int, place: Place, appends: bool = False) -> int | None:
        """Where it would stand on the timeline, or None if its machine cannot take it just so."""
        if place.machine in self.modes[operation]:
            for found, at in self._gaps(operation, place.machine, place.start, 0, appends):
                if found != place or at is not None:
                    return at if found == place else None
        return None

    def enter(self, operation: int, place: Place, at: int) -> None:
        self.places[operation] = place
        if not self.flat.unlimited[place.machine]:
            self._timelines[place.machine].insert(at, (place.start, place.end, operation))

    def lift(self, operation: int) -> int:
        """Take it off its timeline, and return its index there."""
        machine, start, end = self.places[operation]
        if self.flat.unlimited[machine]:
            return 0
        timeline = self._timelines[machine]
        at = timeline.index((start, end, operation), bisect.bisect_left(timeline, start, key=lambda own: own[0]))
        del timeline[at]
        return at

    def withdraw(self, operations: Sequence[int]) -> None:
        for operation in reversed(operations):
            self.lift(operation)
            del self.places[operation]

    def is_set_up_at(self, machine: int, at: int) -> bool:
        """A job that is lifted may have spared the next one a long changeover."""
        timeline = self._timelines[machine]
        return at >= len(timeline) or self._set_up_by(timeline[at][2], machine, at) <= timeline[at][0]

    def keep(self, operation: int) -> bool:
        """Enter it at its old place if every rule allows that."""
        place = self.past.old.get(operation)
        if not place or not (self.is_first[operation] or operation - 1 in self.places):
            return False
        if not self.ready(operation) <= place.start <= self.deadline(operation):
            return False
        if (at := self.index_for(operation, place, self.flat.keeps_one_order)) is not None:
            self.enter(operation, place, at)
        return at is not None

    def keep_all(self, operations: range) -> bool:
        kept = list(itertools.takewhile(self.keep, operations))
        if len(kept) < len(operations):
            self.withdraw(kept)
        return len(kept) == len(operations)

    def place(
        self, chain: range, not_before: int = 0, machines: Sequence[int] | None = None, appends: bool = False
    ) -> bool:
        """Each step where it ends first. One that would wait too long pushes the one before it later.

        The first step's own longest wait is left to the caller. It can fail only on given `machines`.
        """
        earliest, appends = max(not_before, self.ready(chain.start)), appends or self.flat.keeps_one_order
        if self._push_through(chain, earliest, machines, appends, _PUSHES * len(chain)):
            return True
        if machines:
            return False
        sure = self._sure_machines[chain.start : chain.stop]
        return self._push_through(chain, earliest, sure, True, FOREVER)

    def _push_through(
        self, chain: range, earliest: int, machines: Sequence[int] | None, appends: bool, pushes: int
    ) -> bool:
        least_ends, operation = dict.fromkeys(chain, 0), chain.start
        while operation < chain.stop:
            is_head, step = operation == chain.start, operation - chain.start
            ready, latest = (earliest, NEVER) if is_head else (self.ready(operation), self.deadline(operation))
            options = [
                next(
                    (place, at)
                    for place, at in self._gaps(operation, own, ready, least_ends[operation], appends)
                    if at is not None
                )
                for own in (machines[step : step + 1] if machines else self.modes[operation])
            ]
            if in_time := [option for option in options if option[0].start <= latest]:
                self.enter(operation, *min(in_time, key=lambda option: option[0].end))
                operation += 1
            elif pushes := pushes - 1:
                operation -= 1
                self.withdraw([operation])
                least_ends[operation] = min(place.start for place, _ in options) - self.waits[operation]
            else:
                self.withdraw(range(chain.start, operation))
                return False
        return True

    def places_from_now(self) -> Places:
        return {own: place for own, place in self.places.items() if own not in self.past.fixed}
