"""The decoder of networks. Each operation goes behind all that its machine, its people and its tools have so far.

The steps of a *chain* are placed together. Where one would have waited too long, those before it are pushed later.
"""

from typing import Any

import numpy as np
from numba import int64
from numpy import uint64

from cqga_dist.algorithms.kernels.jit import inlined, keep_small, kernel
from cqga_dist.algorithms.plants.hours import after_work, in_open_time
from cqga_dist.algorithms.plants.network.floor import (
    close_load_of,
    copy_floor,
    free_for,
    give,
    restore_loads,
    spread,
    take,
)
from cqga_dist.algorithms.plants.network.model import JOINS, NONE, Decoding, Floor, NetworkModel
from cqga_dist.model.plan import NOBODY
from cqga_dist.model.time.calendars import FOREVER

# How often a chain is pushed before it is given up. A search can afford to, and one that must have a plan cannot.
FEW_PASSES = 16
MANY_PASSES = 3000
# In place of the moment at which its set-up may begin.
_IN_THE_LAST_LOAD = -1


@inlined
def _after(model: NetworkModel, hours: Any, time: int, work: int) -> int:
    if hours.is_always_open:
        return time + work
    return after_work(model.windows, hours, time, work)[0]


@inlined
def _in_hours(model: NetworkModel, hours: Any, ready: int, time: int, least_end: int) -> tuple[int, int]:
    if hours.is_always_open:
        start = max(ready, least_end - time)
        return start, start + time
    # Meeting a least end is slow for work that can pause, and seldom needed.
    start, end, _ = in_open_time(model.windows, hours, ready, time, int64(0))
    if end < least_end:
        start, end, _ = in_open_time(model.windows, hours, start, time, least_end)
    return start, end


@inlined
def _setup_behind(model: NetworkModel, lineup: Any, row: int) -> int:
    if row == NONE:
        return max(0, lineup.setup + lineup.lead_in)
    return lineup.setup + model.changeovers[uint64(row + lineup.column)]


@inlined
def arrival_of(model: NetworkModel, floor: Floor, placed: np.ndarray, number: int) -> tuple[int, int]:
    """When its job and its links let it start, and when its last pieces are there."""
    operation = model.operations[uint64(number)]
    ready = operation.release
    arrival = operation.arrival
    if operation.follows:
        before = placed[uint64(number - 1)]
        close_load_of(floor, before)
        ready = max(ready, before.passes_on + operation.least_wait)
        arrival = before.end + operation.least_wait
    for link in range(uint64(operation.first_link), uint64(operation.first_link + operation.sources)):
        source = placed[model.links[link]]
        close_load_of(floor, source)
        ready = max(ready, source.end)
    return ready, arrival


@inlined
def span_of(
    model: NetworkModel, floor: Floor, operation: Any, lineup: Any, times: tuple[int, int, int], joins: int
) -> tuple[int, int, int, int]:
    """The start, the end, the set-up and by when its machine and setters must be free for that.

    `times` are the two of `arrival_of`, and the least end.
    """
    ready, arrival, least_end = times
    machine = floor.holders[lineup.slot]
    ready = free_for(model, floor, lineup.first_demand, lineup.demands, ready)
    if lineup.is_plain:
        start = max(max(ready, machine.free), least_end - lineup.time)
        return start, start + lineup.time, int64(0), start
    hours = model.hours[lineup.hours]
    setup_hours = model.hours[lineup.setup_hours]
    if lineup.last_part != NONE:
        least_end = max(least_end, _after(model, hours, arrival, lineup.last_part))
    if lineup.oven != NONE and joins:
        load = floor.loads[uint64(lineup.oven)]
        time = max(lineup.time, load.time)
        if (
            load.family == operation.family
            and operation.size <= load.room
            and (hours.pausable or time <= hours.longest)
        ):
            setup = _setup_behind(model, lineup, load.row_before)
            set_up = _after(model, setup_hours, load.free_before, setup)
            start, end = _in_hours(model, hours, max(max(ready, set_up), load.start), time, least_end)
            may_wait = joins == JOINS and start < load.end and start <= load.latest_start
            if (start == load.start and end == load.end) or (load.is_open and (may_wait or start == load.start)):
                return start, end, max(0, setup - load.setup), int64(_IN_THE_LAST_LOAD)
    setup = _setup_behind(model, lineup, machine.row)
    begin = machine.free
    if setup > 0:
        begin = free_for(model, floor, lineup.first_demand + lineup.demands, lineup.setters, begin)
    start, end = _in_hours(model, hours, max(ready, _after(model, setup_hours, begin, setup)), lineup.time, least_end)
    return start, end, setup, start - setup if setup == 0 or setup_hours.is_always_open else begin


@inlined
def _distaste(model: NetworkModel, decoding: Decoding, number: int, limit: int, end: int, setup: int) -> float:
    lineup = model.lineups[uint64(number)]
    taste = decoding.taste[0]
    limit = min(limit, decoding.limits[lineup.slot])
    for demand in range(uint64(lineup.first_demand), uint64(lineup.first_demand + lineup.demands)):
        limit = min(limit, decoding.limits[model.demands[demand].slot])
    beyond = float(end - limit)
    chance = int64(((uint64(number) ^ taste.salt) * uint64(0x9E3779B97F4A7C15)) >> uint64(56))
    return max(beyond, beyond * taste.relief) + taste.thrift * (lineup.time + setup) + taste.noise * chance / 256


@inlined
def _best_lineup(
    model: NetworkModel, floor: Floor, decoding: Decoding, number: int, times: tuple[int, int, int]
) -> int:
    operation = model.operations[uint64(number)]
    choice = decoding.choices[uint64(number)]
    best = int64(operation.first_lineup)
    least = np.inf
    for other in range(int64(operation.first_lineup), int64(operation.first_lineup + operation.lineups)):
        lineup = model.lineups[uint64(other)]
        if other == choice.avoid or (choice.slot != NONE and choice.slot != lineup.slot):
            continue
        span = span_of(model, floor, operation, lineup, times, choice.joins)
        distaste = _distaste(model, decoding, other, choice.limit, span[1], span[2])
        if distaste < least:
            least = distaste
            best = other
    return best


@inlined
def _place(model: NetworkModel, floor: Floor, decoding: Decoding, number: int, keeps_its_lineup: bool) -> None:
    operation = model.operations[uint64(number)]
    choice = decoding.choices[uint64(number)]
    place = decoding.placed[uint64(number)]
    ready, arrival = arrival_of(model, floor, decoding.placed, number)
    times = ready, arrival, place.least_end
    chosen = int64(place.lineup if keeps_its_lineup else choice.lineup)
    if chosen == NONE:
        chosen = _best_lineup(model, floor, decoding, number, times)
    lineup = model.lineups[uint64(chosen)]
    start, end, setup, begin = span_of(model, floor, operation, lineup, times, choice.joins)
    place.lineup = chosen
    place.start = start
    place.end = end
    place.setup = setup
    place.oven = lineup.oven
    place.passes_on = end
    if lineup.first_part != NONE:
        place.passes_on = _after(model, model.hours[lineup.hours], start, lineup.first_part)
    if lineup.oven != NONE:
        _enter_a_load(model, floor, decoding.placed, number, begin == _IN_THE_LAST_LOAD)
    _hold(model, floor, decoding, number, begin)


@inlined
def _enter_a_load(model: NetworkModel, floor: Floor, placed: np.ndarray, number: int, joins: bool) -> None:
    operation = model.operations[uint64(number)]
    place = placed[uint64(number)]
    lineup = model.lineups[uint64(place.lineup)]
    load = floor.loads[uint64(lineup.oven)]
    if not joins:
        load.time = 0
        load.setup = 0
        load.room = model.capacities[uint64(lineup.oven)]
        load.latest_start = FOREVER
        load.free_before = floor.holders[lineup.slot].free
        load.row_before = floor.holders[lineup.slot].row
        load.family = operation.family
        load.leader = number
        load.last = NONE
        load.is_open = True
    place.leader = load.leader
    place.mate = load.last
    load.last = number
    load.start = place.start
    load.end = place.end
    load.time = max(load.time, lineup.time)
    load.setup += place.setup
    load.room -= operation.size
    load.latest_start = min(load.latest_start, operation.latest)
    if operation.follows:
        load.latest_start = min(load.latest_start, placed[uint64(number - 1)].end + operation.wait)
    spread(load, placed)
    # Its people count on its end.
    load.is_open = load.is_open and lineup.demands == 0


@inlined
def _hold(model: NetworkModel, floor: Floor, decoding: Decoding, number: int, begin: int) -> None:
    place = decoding.placed[uint64(number)]
    lineup = model.lineups[uint64(place.lineup)]
    machine = floor.holders[lineup.slot]
    place.machine = machine.number
    if lineup.copies == 1:
        machine.free = place.end
        machine.row = lineup.row
    elif lineup.copies > 1:
        place.machine = take(floor, lineup.slot, lineup.copies, begin, place.end)
    if len(decoding.held):
        decoding.held[uint64(number)] = NOBODY
    if place.setup > 0 and lineup.setters:
        setters = lineup.first_demand + lineup.demands, lineup.setters
        give(model, floor, setters, (begin, place.start), decoding.held, number, 1)
    give(model, floor, (lineup.first_demand, lineup.demands), (place.start, place.end), decoding.held, number, 0)


@inlined
def _push(model: NetworkModel, placed: np.ndarray, first: int, stop: int) -> bool:
    """Tell each step how late it must end for the next to keep its wait. Returns whether any must end later."""
    has_pushed = False
    for number in range(stop - 1, first, -1):
        place = placed[uint64(number)]
        lineup = model.lineups[uint64(place.lineup)]
        start = max(place.start, place.least_end - lineup.time) if lineup.is_rigid else place.start
        least_end = start - model.operations[uint64(number)].wait
        if least_end > placed[uint64(number - 1)].end:
            placed[uint64(number - 1)].least_end = least_end
            has_pushed = True
    return has_pushed


@kernel
def decode(
    model: NetworkModel, floor: Floor, decoding: Decoding, order: np.ndarray, low: int, high: int, passes: int
) -> int:
    """Place the chains at these positions of the order. Returns how many operations it has placed, over all passes."""
    keep_small()
    placed = decoding.placed
    work = int64(0)
    restore_loads(floor, placed)
    for at in range(low, high):
        chain = model.chains[order[uint64(at)]]
        first = int64(chain.first)
        stop = int64(chain.stop)
        if stop > first + 1:
            copy_floor(floor, decoding.spare, placed)
        for number in range(first, stop):
            placed[uint64(number)].least_end = model.operations[uint64(number)].least_end
        for done in range(passes):
            if done:
                copy_floor(decoding.spare, floor, placed)
            for number in range(first, stop):
                _place(model, floor, decoding, number, done > 0)
            work += stop - first
            if not _push(model, placed, first, stop):
                break
    return work


@inlined
def overrun_of(model: NetworkModel, placed: np.ndarray, number: int) -> int:
    """By how much it starts too late, for its fixed start or its longest wait. The decoder keeps all other rules."""
    operation = model.operations[uint64(number)]
    latest = operation.latest
    if operation.follows:
        latest = min(latest, placed[uint64(number - 1)].end + operation.wait)
    return max(0, placed[uint64(number)].start - latest)


@kernel
def overrun_of_chains(model: NetworkModel, placed: np.ndarray, chains: np.ndarray) -> int:
    keep_small()
    total = int64(0)
    for number in chains:
        for operation in range(int64(model.chains[number].first), int64(model.chains[number].stop)):
            total += overrun_of(model, placed, operation)
    return total
