"""Metropolis's walk over a network's lists. A trial is decoded from the cursor on, and given up once it looks lost."""

import math
from typing import Any, NamedTuple

import numpy as np
from numba import int64
from numpy import uint64

from cqga_dist.algorithms.kernels.jit import inlined, keep_small, kernel, subroutine
from cqga_dist.algorithms.kernels.rng import below, exponential, uniform
from cqga_dist.algorithms.plants.network.decoder import FEW_PASSES, decode, overrun_of
from cqga_dist.algorithms.plants.network.floor import copy_floor
from cqga_dist.algorithms.plants.network.model import JOINS, NONE, STAYS_OUT, NetworkModel
from cqga_dist.algorithms.plants.network.search.archive import ListArchive, offer
from cqga_dist.algorithms.plants.network.search.moves import Moves, propose
from cqga_dist.algorithms.plants.network.search.slack import find_slack
from cqga_dist.algorithms.plants.network.search.state import KEYS_A_PLACE, Prices, WalkState
from cqga_dist.algorithms.plants.search.archive import changes_of

# Work, in rough nanoseconds.
_A_MOVE = 300
_A_PLACING = 30
_A_KEEPING = 15


class Heat(NamedTuple):
    """A trial is judged after each `block` of chains. `lasting` is the share of a delay that is taken to stay.

    `rate` is the energy of one job's delay by a tick. Heat rises with the slope of the jobs behind, times `by_slope`.
    Where slack is known, an operation that has some is moved with the chance `idle`, and another stays for a second
    try with the chance `lingering`.
    """

    temperature: float
    rate: float
    by_slope: float
    block: int
    lasting: float
    idle: float
    lingering: float


@inlined
def _charge(charge: Any, end: int) -> float:
    late = max(0, end - charge.origin)
    second = max(0, end - charge.second_origin)
    lumps = charge.lump * (late > 0) + charge.second_lump * (second > 0)
    return charge.weight * late + charge.second_weight * second + charge.ramp_weight * min(late, charge.ramp) + lumps


@inlined
def _cost(model: NetworkModel, state: WalkState, prices: Prices, number: int) -> float:
    """An operation's share of the energy."""
    operation = model.operations[uint64(number)]
    place = state.decoding.placed[uint64(number)]
    cost = prices.work * model.lineups[uint64(place.lineup)].time + prices.setup * place.setup
    if prices.overrun:
        cost += prices.overrun * overrun_of(model, state.decoding.placed, number)
    if len(state.old_places):
        cost += prices.change * changes_of(state.old_places[uint64(number)], int64(place.machine), place.start)
    if operation.ends_job:
        cost += _charge(state.charges[operation.job], place.end)
    return cost


@inlined
def _compare(
    model: NetworkModel, state: WalkState, prices: Prices, low: int, high: int
) -> tuple[float, float, int, int, int]:
    """Of these positions: the change in energy, the slope, the delays, the last end and the least slack."""
    change = 0.0
    slope = 0.0
    delay = makespan = int64(0)
    slack = int64(2**62)
    for at in range(low, high):
        chain = model.chains[state.trial[uint64(at)]]
        for number in range(int64(chain.first), int64(chain.stop)):
            change += _cost(model, state, prices, number) - state.kept[uint64(number)].cost
        kept = state.kept[uint64(chain.stop - 1)]
        place = state.decoding.placed[uint64(chain.stop - 1)]
        slope += kept.slope
        delay += place.end - kept.end
        makespan = max(makespan, place.end)
        slack = min(slack, kept.latest - place.start)
    return change, slope, delay, makespan, slack


@subroutine
def _keep(model: NetworkModel, state: WalkState, prices: Prices, moves: Moves, archive: ListArchive) -> int:
    """What was placed from the cursor on becomes the plan. An open load may have changed before it too."""
    keep_small()
    sweep = state.sweep[0]
    low = 0 if len(model.capacities) else sweep.cursor
    sweep.makespan = sweep.prefix_makespan if low else 0
    sweep.slope = sweep.prefix_slope if low else 0.0
    for at in range(low, len(state.order)):
        chain = model.chains[state.order[uint64(at)]]
        seat = state.seats[state.order[uint64(at)]]
        seat.position = at
        seat.key = KEYS_A_PLACE * at
        seat.bits = 0
        for number in range(int64(chain.first), int64(chain.stop)):
            place = state.decoding.placed[uint64(number)]
            choice = state.decoding.choices[uint64(number)]
            kept = state.kept[uint64(number)]
            kept.start = place.start
            kept.end = place.end
            kept.lineup = choice.lineup = place.lineup
            kept.joins = choice.joins
            kept.cost = _cost(model, state, prices, number)
            seat.bits |= model.lineups[uint64(place.lineup)].bits
            if model.operations[uint64(number)].ends_job:
                charge = state.charges[chain.job]
                kept.slope = charge.weight * (place.end > charge.origin)
                kept.slope += charge.second_weight * (place.end > charge.second_origin)
                kept.slope += charge.ramp_weight * (charge.origin < place.end < charge.origin + charge.ramp)
                sweep.slope += kept.slope
                sweep.makespan = max(sweep.makespan, place.end)
    if moves.slack:
        find_slack(model, state, low)
    offer(archive, model, state, prices.overrun > 0)
    return _A_KEEPING * (len(state.order) - low) * (1 + moves.slack)


@subroutine
def _whole_change(model: NetworkModel, state: WalkState, prices: Prices) -> tuple[float, int]:
    """With the makespan. Later members may have delayed a load since it was compared."""
    keep_small()
    change = 0.0
    makespan = int64(0)
    for number in range(len(state.kept)):
        change += _cost(model, state, prices, number) - state.kept[number].cost
        makespan = max(makespan, state.decoding.placed[number].end)
    return change, makespan


@inlined
def _try(
    rng: np.ndarray,
    model: NetworkModel,
    state: WalkState,
    prices: Prices,
    moves: Moves,
    heat: Heat,
    archive: ListArchive,
    changed: int,
) -> int:
    """The trial differs from the order before the position `changed`. Returns the work."""
    sweep = state.sweep[0]
    size = len(state.order)
    behind = max(0.0, sweep.slope - sweep.prefix_slope)
    allowed = heat.temperature * math.sqrt(heat.rate * (heat.rate + heat.by_slope * behind)) * exponential(rng)
    slope = behind + prices.makespan
    makespan = sweep.prefix_makespan
    change = 0.0
    work = _A_MOVE + len(state.bits)
    copy_floor(state.prefix, state.floor, state.decoding.placed)
    at = sweep.cursor
    high = changed
    while at < size:
        for position in range(max(at, changed), high):
            state.trial[uint64(position)] = state.order[uint64(position)]
        work += _A_PLACING * decode(model, state.floor, state.decoding, state.trial, at, high, FEW_PASSES)
        more, passed_slope, delay, end, slack = _compare(model, state, prices, at, high)
        change += more
        slope -= passed_slope
        makespan = max(makespan, end)
        if at >= changed and high < size:
            drift = slope * delay / (high - at)
            if moves.slack:
                is_lost = slack < 0 and change - prices.makespan * slack > allowed
            else:
                is_lost = change + (heat.lasting * drift if delay > 0 else drift) > allowed
            if is_lost:
                break
        at = high
        high = min(size, high + heat.block)
    if at == size:
        if len(model.capacities):
            change, makespan = _whole_change(model, state, prices)
        if change + prices.makespan * (makespan - sweep.makespan) <= allowed:
            for position in range(sweep.cursor, changed):
                state.order[uint64(position)] = state.trial[uint64(position)]
            return work + _keep(model, state, prices, moves, archive)
    for position in range(sweep.cursor, changed):
        chain = model.chains[state.order[uint64(position)]]
        for number in range(uint64(chain.first), uint64(chain.stop)):
            state.decoding.choices[number].lineup = state.kept[number].lineup
            state.decoding.choices[number].joins = state.kept[number].joins
    return work


@subroutine
def _sort(state: WalkState, by_latest: bool) -> None:
    """A nearly sorted list of single operations, by their starts or their latest starts. Loads keep their members."""
    keep_small()
    order = state.order
    for at in range(1, len(order)):
        number = order[uint64(at)]
        key = state.kept[number].latest if by_latest else state.kept[number].start
        to = at
        while to > 0:
            other = state.kept[order[uint64(to - 1)]]
            if (other.latest if by_latest else other.start) <= key:
                break
            order[uint64(to)] = order[uint64(to - 1)]
            to -= 1
        order[uint64(to)] = number


@subroutine
def _rewind(model: NetworkModel, state: WalkState, prices: Prices, moves: Moves, archive: ListArchive) -> int:
    """Put the cursor at the list's start, and decode it all. Returns the work."""
    keep_small()
    sweep = state.sweep[0]
    sweep.cursor = 0
    sweep.prefix_makespan = 0
    sweep.prefix_slope = 0.0
    placed = state.decoding.placed
    copy_floor(state.empty, state.prefix, placed)
    copy_floor(state.empty, state.floor, placed)
    work = _A_PLACING * decode(model, state.floor, state.decoding, state.order, int64(0), len(state.order), FEW_PASSES)
    for number in range(len(placed) if len(model.capacities) else 0):
        is_a_member = placed[number].oven != NONE and placed[number].mate != NONE
        state.decoding.choices[number].joins = JOINS if is_a_member else STAYS_OUT
    return work + _keep(model, state, prices, moves, archive)


@inlined
def _advance(model: NetworkModel, state: WalkState, high: int) -> int:
    sweep = state.sweep[0]
    work = _A_PLACING * decode(model, state.prefix, state.decoding, state.order, sweep.cursor, high, FEW_PASSES)
    for at in range(sweep.cursor, high):
        kept = state.kept[uint64(model.chains[state.order[uint64(at)]].stop - 1)]
        sweep.prefix_makespan = max(sweep.prefix_makespan, kept.end)
        sweep.prefix_slope += kept.slope
    sweep.cursor = high
    return work


@kernel
def walk(
    rng: np.ndarray,
    model: NetworkModel,
    state: WalkState,
    prices: Prices,
    moves: Moves,
    heat: Heat,
    archive: ListArchive,
    work: int,
) -> None:
    """The cursor goes on from where it stood. The list and the charges may have been changed since the last call."""
    keep_small()
    sweep = state.sweep[0]
    size = len(state.order)
    ahead = sweep.cursor
    _rewind(model, state, prices, moves, archive)
    while work > 0:
        if ahead == size:
            if size == len(state.kept):
                _sort(state, False)
                work -= _rewind(model, state, prices, moves, archive)
                if moves.slack and below(rng, 2):
                    _sort(state, True)
                    work -= _rewind(model, state, prices, moves, archive)
            else:
                work -= _rewind(model, state, prices, moves, archive)
            ahead = 0
        kept = state.kept[model.chains[state.order[uint64(ahead)]].first]
        is_idle = moves.slack and kept.latest > kept.start and uniform(rng) >= heat.idle
        if is_idle and uniform(rng) >= moves.fetches:
            ahead += 1
            continue
        work -= _advance(model, state, ahead)
        changed = propose(rng, model, state, moves, is_idle)
        if changed > sweep.cursor:
            work -= _try(rng, model, state, prices, moves, heat, archive, changed)
            sweep.moves += 1
        ahead += is_idle or uniform(rng) >= heat.lingering
        work -= _A_PLACING
    sweep.cursor = ahead
