"""`MachineTimelines`: the decoder's rule for where an operation may go, for code that places one at a time.

Replanning and compacting choose what to place, and ask here where it fits. Only the checker and CP-SAT's model state
that rule again.
"""

import copy
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numba import int64
from numpy import uint64

from cqga_dist.algorithms.kernels.jit import keep_small, kernel
from cqga_dist.algorithms.plants.decoder import copy_slot, first_gap
from cqga_dist.algorithms.plants.model import PlantModel, Tables, Timelines

_ANY_DEPTH = 2**31
# A slot's window is then looked up, and not taken to be known.
_UNKNOWN_CLOSING = -1


class Place(NamedTuple):
    machine: int
    start: int
    end: int


@kernel
def _seek(
    operations: np.ndarray,
    modes: np.ndarray,
    machines: np.ndarray,
    windows: np.ndarray,
    changeovers: np.ndarray,
    slots: np.ndarray,
    lasts: np.ndarray,
    machine: int,
    mode: int,
    ready: int,
    least_end: int,
    depth: int,
) -> tuple[int, int, int]:
    """The start, the end, and how many slots lie before it. Plain arrays are quicker to pass than tuples of them."""
    keep_small()
    model = PlantModel(operations, modes, machines, windows, changeovers)
    start, end, _, after = first_gap(
        model, Timelines(slots, lasts), machine, modes[uint64(mode)], ready, least_end, depth
    )
    return start, end, after - int64(machines[uint64(machine)].first_slot)


@kernel
def _insert(slots: np.ndarray, at: int, last: int, start: int, end: int, mode: int, row: int) -> None:
    keep_small()
    for later in range(last, at - 1, -1):
        copy_slot(slots[uint64(later)], slots[uint64(later + 1)])
    slot = slots[uint64(at)]
    slot.start = start
    slot.end = end
    slot.closing = _UNKNOWN_CLOSING
    slot.mode = mode
    slot.row = row


@kernel
def _remove(slots: np.ndarray, at: int, last: int) -> None:
    keep_small()
    for later in range(at, last):
        copy_slot(slots[uint64(later + 1)], slots[uint64(later)])


class MachineTimelines:
    """Each machine's operations in the order of time. An operation's *turn* counts those before it on its machine.

    No set-up begins before its machine `opens`. `modes[operation]` has a key for each machine that it can use.
    """

    def __init__(self, tables: Tables, opens: Sequence[int] | None = None) -> None:
        routes = tables.flat.routes
        self._model = tables.model
        self._lines = tables.new_timelines()
        self._first_slots = self._lines.lasts.tolist()
        self._rows = tables.model.modes["row"].tolist()
        self._is_unlimited = tables.flat.unlimited.tolist()
        self._queues: list[list[int]] = [[] for _ in self._first_slots]
        if opens is not None:
            self._lines.slots["end"][self._first_slots] = opens
        machines = routes.machines.tolist()
        numbers = tables.mode_numbers.tolist()
        self.modes = [
            dict(zip(machines[first:stop], numbers[first:stop], strict=True))
            for first, stop in pairwise(routes.first_modes.tolist())
        ]

    def copy(self) -> "MachineTimelines":
        twin = copy.copy(self)
        twin._lines = Timelines(self._lines.slots.copy(), self._lines.lasts.copy())
        twin._queues = [list(queue) for queue in self._queues]
        return twin

    def earliest(
        self, operation: int, machine: int, ready: int, least_end: int = 0, appends: bool = False
    ) -> tuple[Place, int]:
        """Its place and turn in the first gap that fits or, if it `appends`, behind all that the machine has."""
        mode = self.modes[operation][machine]
        depth = 0 if appends else _ANY_DEPTH
        start, end, turn = _seek(*self._model, *self._lines, machine, mode, ready, least_end, depth)
        return Place(machine, start, end), turn

    def enter(self, operation: int, place: Place, turn: int) -> None:
        machine = place.machine
        if self._is_unlimited[machine]:
            return
        first = self._first_slots[machine]
        queue = self._queues[machine]
        mode = self.modes[operation][machine]
        _insert(self._lines.slots, first + 1 + turn, first + len(queue), place.start, place.end, mode, self._rows[mode])
        queue.insert(turn, operation)
        self._lines.lasts[machine] = first + len(queue)

    def lift(self, operation: int, machine: int) -> int:
        """Take it off its machine, and return its turn there."""
        if self._is_unlimited[machine]:
            return 0
        first = self._first_slots[machine]
        queue = self._queues[machine]
        turn = queue.index(operation)
        _remove(self._lines.slots, first + 1 + turn, first + len(queue))
        del queue[turn]
        self._lines.lasts[machine] = first + len(queue)
        return turn

    def is_set_up_in_time(self, machine: int, turn: int) -> bool:
        """For the operation that has this turn, if any has. One that was lifted may have spared it a changeover."""
        queue = self._queues[machine]
        if turn >= len(queue):
            return True
        first = self._first_slots[machine]
        start = int(self._lines.slots["start"][first + 1 + turn])
        self._lines.lasts[machine] = first + turn
        place, _ = self.earliest(queue[turn], machine, start, appends=True)
        self._lines.lasts[machine] = first + len(queue)
        return place.start == start
