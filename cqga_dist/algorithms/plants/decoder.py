"""The decoder: it gives operations their machines and times, one *chain* after another.

A chain is a run of one job's steps that are placed together: the whole job, or steps that limited waits tie to each
other. Each step takes the first gap that fits among the last `depth` operations of a machine, or else goes behind them.
Where it would have waited too long, the step before it is pushed later.
"""

from typing import Any

import numpy as np
from numba import int64
from numpy import uint64

from cqga_dist.algorithms.kernels.jit import inlined
from cqga_dist.algorithms.plants.hours import after_work, in_open_time
from cqga_dist.algorithms.plants.model import INDEX, PlantModel, Timelines
from cqga_dist.model.time.calendars import FOREVER

# A chain that has been pushed this often for each step and gap goes behind everything, on machines that surely work.
_PUSHES = 8


@inlined
def behind(model: PlantModel, machine: Any, slot: Any, mode: Any, ready: int, least_end: int) -> tuple[int, int, int]:
    """The earliest start and end behind this slot, and the closing of that window."""
    setup = mode.setup + model.changeovers[uint64(slot.row + mode.column)]
    start = max(max(ready, least_end - mode.time), slot.end + setup)
    if start + mode.time <= slot.closing:
        return start, start + mode.time, slot.closing
    set_up = slot.end + setup
    if setup > 0 and set_up > slot.closing:
        set_up = after_work(model.windows, machine, slot.end, setup)[0]
    return in_open_time(model.windows, machine, max(ready, set_up), mode.time, least_end)


@inlined
def first_gap(
    model: PlantModel, lines: Timelines, number: int, mode: Any, ready: int, least_end: int, depth: int
) -> tuple[int, int, int, int]:
    """As `behind`, and the slot that it goes behind."""
    machine = model.machines[uint64(number)]
    slots = lines.slots
    last = lines.lasts[uint64(number)]
    at = last
    lowest = max(int64(machine.first_slot), last - depth)
    soonest = max(ready + mode.time, least_end)
    while at > lowest and slots[uint64(at)].start >= soonest:
        at -= 1
    while True:
        slot = slots[uint64(at)]
        if at == last or slot.end + mode.time <= slots[uint64(at + 1)].start:
            start, end, closing = behind(model, machine, slot, mode, ready, least_end)
            if at == last:
                return start, end, closing, at
            following = slots[uint64(at + 1)]
            next_mode = model.modes[following.mode]
            setup = next_mode.setup + model.changeovers[uint64(mode.row + next_mode.column)]
            # Operations of no time at one moment keep the order in which they were placed.
            fits = end + setup <= following.start and start < following.end
            if fits and following.start > closing:
                fits = after_work(model.windows, machine, end, setup)[0] <= following.start
            if fits:
                return start, end, closing, at
        at += 1


@inlined
def copy_slot(source: Any, target: Any) -> None:
    target.start = source.start
    target.end = source.end
    target.closing = source.closing
    target.mode = source.mode
    target.row = source.row


@inlined
def _enter(model: PlantModel, lines: Timelines, place: Any) -> None:
    if not model.machines[place.machine].unlimited:
        for at in range(lines.lasts[place.machine], place.after, -1):
            copy_slot(lines.slots[uint64(at)], lines.slots[uint64(at + 1)])
        lines.lasts[place.machine] += 1
        slot = lines.slots[uint64(place.after + 1)]
        slot.start = place.start
        slot.end = place.end
        slot.closing = place.closing
        slot.mode, slot.row = place.mode, model.modes[place.mode].row


@inlined
def _withdraw(model: PlantModel, lines: Timelines, place: Any) -> None:
    if not model.machines[place.machine].unlimited:
        for at in range(place.after + 1, lines.lasts[place.machine]):
            copy_slot(lines.slots[uint64(at + 1)], lines.slots[uint64(at)])
        lines.lasts[place.machine] -= 1


@inlined
def place_chain(
    model: PlantModel, lines: Timelines, placed: np.ndarray, choices: np.ndarray, first: int, stop: int, depth: int
) -> int:
    """Place the operations from `first` up to `stop`, on their `choices` of mode. Returns how many gaps it sought."""
    head = model.operations[uint64(first)]
    at = first
    sought = 0
    earliest = head.release if head.is_first else max(head.release, placed[uint64(first - 1)].end)
    # A job that comes back to a machine must meet its own earlier steps there. Any other can be entered at the end.
    enters_at_once = head.comes_back
    pushes_left = _PUSHES * (stop - first) * (depth + 2)
    for step in range(first, stop):
        placed[uint64(step)].least_end = 0
    while at < stop:
        operation = model.operations[uint64(at)]
        place = placed[uint64(at)]
        ready = earliest
        latest = FOREVER
        if at > first:
            ready = max(operation.release, placed[uint64(at - 1)].end)
            latest = placed[uint64(at - 1)].end + model.operations[uint64(at - 1)].wait
        low = choices[uint64(at)] if pushes_left >= 0 else int64(operation.sure_mode)
        count = 1
        if low < 0:
            low = int64(operation.first_mode)
            count = int64(operation.modes)
        soonest = FOREVER
        least_idle = FOREVER
        place.end = FOREVER
        for number in range(low, low + count):
            mode = model.modes[uint64(number)]
            pool, copies = (mode.machine, mode.copies) if pushes_left >= 0 else (operation.sure_machine, INDEX(1))
            for machine in range(int64(pool), int64(pool + copies)):
                start, end, closing, after = first_gap(model, lines, machine, mode, ready, place.least_end, depth)
                soonest = min(soonest, start)
                idle = start - lines.slots[uint64(after)].end
                if start <= latest and (end < place.end or (end == place.end and idle < least_idle)):
                    place.start = start
                    place.end = end
                    place.closing = closing
                    least_idle = idle
                    place.mode = number
                    place.machine = machine
                    place.after = after
                    place.ready = max(ready, start - idle)
                sought += 1
        if soonest <= latest:
            if enters_at_once:
                _enter(model, lines, place)
            at += 1
            continue
        pushes_left -= 1
        stays = first if pushes_left == -1 else at - 1
        while at > stays:
            at -= 1
            if enters_at_once:
                _withdraw(model, lines, placed[uint64(at)])
        placed[uint64(at)].least_end = soonest - model.operations[uint64(at)].wait
        if pushes_left == -1:
            earliest = _once_clear(model, lines, placed, first, stop, earliest)
            depth = 0
    if not enters_at_once:
        for step in range(first, stop):
            _enter(model, lines, placed[uint64(step)])
    return sought


@inlined
def _once_clear(model: PlantModel, lines: Timelines, placed: np.ndarray, first: int, stop: int, ready: int) -> int:
    """When all the chain's sure machines are free. The chain starts afresh from there."""
    for step in range(first, stop):
        placed[uint64(step)].least_end, machine = 0, model.operations[uint64(step)].sure_machine
        ready = max(ready, lines.slots[uint64(lines.lasts[machine])].end)
    return ready


@inlined
def append_operation(
    model: PlantModel, lines: Timelines, placed: np.ndarray, choices: np.ndarray, number_of_operation: int
) -> int:
    """As `place_chain` for one operation and no depth, but quicker. Timelines keep only their last slots."""
    operation = model.operations[number_of_operation]
    place = placed[number_of_operation]
    slots = lines.slots
    ready = (
        operation.release if operation.is_first else max(operation.release, placed[uint64(number_of_operation - 1)].end)
    )
    low = choices[number_of_operation]
    count = 1
    first_end = FOREVER
    if low < 0:
        low = int64(operation.first_mode)
        count = int64(operation.modes)
    for number in range(low, low + count):
        mode = model.modes[uint64(number)]
        machine = mode.machine
        last = lines.lasts[mode.machine]
        for other in range(uint64(mode.machine + 1), uint64(mode.machine + mode.copies)):
            if slots[uint64(lines.lasts[other])].end < slots[uint64(last)].end:
                machine = INDEX(other)
                last = lines.lasts[other]
        start, end, closing = behind(model, model.machines[machine], slots[uint64(last)], mode, ready, int64(0))
        if end < first_end:
            place.start = start
            place.end = end
            place.closing = closing
            first_end = end
            place.mode = number
            place.machine = machine
            place.ready = max(ready, slots[uint64(last)].end)
    if not model.machines[place.machine].unlimited:
        last = lines.lasts[place.machine] = model.machines[place.machine].first_slot + 1
        slot = slots[uint64(last)]
        slot.start = place.start
        slot.end = first_end
        slot.closing = place.closing
        slot.mode, slot.row = place.mode, model.modes[place.mode].row
    return first_end


@inlined
def clear(model: PlantModel, lines: Timelines) -> None:
    for machine in range(len(lines.lasts)):
        lines.lasts[machine] = model.machines[machine].first_slot


@inlined
def copy_ends(model: PlantModel, source: Timelines, target: Timelines, depth: int) -> None:
    """All that the decoder will look at."""
    for machine in range(len(source.lasts)):
        last = target.lasts[machine] = source.lasts[machine]
        for at in range(max(int64(model.machines[machine].first_slot), last - depth), last + 1):
            copy_slot(source.slots[uint64(at)], target.slots[uint64(at)])
