"""`Draft`: a plan from now on, made one chain turn a time. It mends the old plan, and puts things back."""

import copy
import itertools
from collections.abc import Sequence

from cqga_dist.algorithms.plants.timelines import Place
from cqga_dist.model.checks.feasibility import sure_modes
from cqga_dist.model.terms import NEVER
from cqga_dist.model.time.calendars import FOREVER
from cqga_dist.planning.replanning.past import Past, Places

# A chain that has been pushed this often for each step goes behind everything, on machines that surely work.
_PUSHES = 200


class Draft:
    """`places` has the past too. `timelines` have all that is still to come, and say where more of it fits."""

    def __init__(self, past: Past) -> None:
        flat = past.flat
        self.past = past
        self.flat = flat
        self.places = dict(past.fixed)
        self.timelines = past.empty_timelines.copy()
        self.waits = flat.waits.tolist()
        self.is_first = (flat.routes.step_of_operation == 0).tolist()
        self._earliest = flat.earliest.tolist()
        self._sure_machines = flat.routes.machines[sure_modes(flat)].tolist()

    def copy(self) -> "Draft":
        draft = copy.copy(self)
        draft.places = dict(self.places)
        draft.timelines = self.timelines.copy()
        return draft

    def ready(self, operation: int) -> int:
        """The step before it must have its place. Steps that have happened may overlap, so each of them counts."""
        ready = max(self.past.now, self._earliest[operation])
        before = operation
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
        return range(
            first, 1 + next(operation for operation in itertools.count(first) if self.waits[operation] == NEVER)
        )

    def turn_for(self, operation: int, place: Place, appends: bool = False) -> int | None:
        """Its turn on the machine, or None if that cannot take it just so."""
        if place.machine not in self.timelines.modes[operation]:
            return None
        found, turn = self.timelines.earliest(operation, place.machine, place.start, appends=appends)
        return turn if found == place else None

    def enter(self, operation: int, place: Place, turn: int) -> None:
        self.places[operation] = place
        self.timelines.enter(operation, place, turn)

    def lift(self, operation: int) -> int:
        """Take it off its machine, and return its turn there."""
        return self.timelines.lift(operation, self.places[operation].machine)

    def withdraw(self, operations: Sequence[int]) -> None:
        for operation in reversed(operations):
            self.lift(operation)
            del self.places[operation]

    def keep(self, operation: int) -> bool:
        """Enter it turn its old place if every rule allows that."""
        place = self.past.old.get(operation)
        if not place or not (self.is_first[operation] or operation - 1 in self.places):
            return False
        if not self.ready(operation) <= place.start <= self.deadline(operation):
            return False
        if (turn := self.turn_for(operation, place, self.flat.keeps_one_order)) is not None:
            self.enter(operation, place, turn)
        return turn is not None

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
        earliest = max(not_before, self.ready(chain.start))
        appends = appends or self.flat.keeps_one_order
        if self._push_through(chain, earliest, machines, appends, _PUSHES * len(chain)):
            return True
        if machines:
            return False
        sure = self._sure_machines[chain.start : chain.stop]
        return self._push_through(chain, earliest, sure, True, FOREVER)

    def _push_through(
        self, chain: range, earliest: int, machines: Sequence[int] | None, appends: bool, pushes: int
    ) -> bool:
        least_ends = dict.fromkeys(chain, 0)
        operation = chain.start
        while operation < chain.stop:
            is_head = operation == chain.start
            step = operation - chain.start
            ready, latest = (earliest, NEVER) if is_head else (self.ready(operation), self.deadline(operation))
            options = [
                self.timelines.earliest(operation, machine, ready, least_ends[operation], appends)
                for machine in (machines[step : step + 1] if machines else self.timelines.modes[operation])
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
        return {operation: place for operation, place in self.places.items() if operation not in self.past.fixed}
