"""The moves on a network's list. The chain at the cursor goes later, a later one comes before it, or both.

They may take other lineups, and bring their jobs or products along. What they wait for, or hold up, makes way.
"""

from typing import NamedTuple

import numpy as np
from numba import int64
from numpy import uint64

from cqga_dist.algorithms.kernels.jit import inlined, keep_small, subroutine
from cqga_dist.algorithms.kernels.rng import below, next_bits, uniform
from cqga_dist.algorithms.plants.network.model import JOINS, NONE, STAYS_OUT, NetworkModel
from cqga_dist.algorithms.plants.network.search.slack import find_limits
from cqga_dist.algorithms.plants.network.search.state import KEYS_A_PLACE, WalkState

_FURTHEST_NEIGHBOUR = 300
_FURTHEST_STEP = 1500
_ALONE, _WITH_ITS_JOB, _WITH_ITS_PRODUCT = range(3)
_STAYING_OUT = 0.15


class Moves(NamedTuple):
    """Shares of the moves, as `NetworkParameters` explains them. `reach` is the longest jump's binary digits.

    With `slack`, the operations' latest starts are known.
    """

    lineups: float
    fetches: float
    trades: float
    mates: float
    far: float
    swaps: float
    whole_jobs: float
    any_lineup: float
    random_machine: float
    reach: int
    slack: bool


@inlined
def _skips(rng: np.ndarray) -> int:
    count = 0
    while below(rng, 5) < 2:
        count += 1
    return count


@inlined
def _neighbour(model: NetworkModel, state: WalkState, bits: int, skips: int, is_a_guest: bool) -> int:
    """The position of a later chain of another job that holds one of these pools, or as a guest could but does not."""
    found = cursor = state.sweep[0].cursor
    job = model.chains[state.order[uint64(cursor)]].job
    for at in range(cursor + 1, min(len(state.order), cursor + _FURTHEST_NEIGHBOUR)):
        number = state.order[uint64(at)]
        held = state.seats[number].bits
        if (model.chains[number].can_use & ~held if is_a_guest else held) & bits and model.chains[number].job != job:
            found = at
            skips -= 1
            if skips < 0:
                break
    return found


@inlined
def _mate(model: NetworkModel, state: WalkState, number: int, skips: int) -> int:
    """The position of a later chain whose operation has the same family, and could use this one's oven."""
    found = cursor = state.sweep[0].cursor
    bit = state.bits[model.lineups[uint64(state.kept[uint64(number)].lineup)].slot]
    for at in range(cursor + 1, min(len(state.order), cursor + _FURTHEST_NEIGHBOUR)):
        chain = model.chains[state.order[uint64(at)]]
        if chain.can_use & bit and model.operations[chain.first].family == model.operations[uint64(number)].family:
            found = at
            skips -= 1
            if skips < 0:
                break
    return found


@inlined
def _ready_to_come(model: NetworkModel, state: WalkState, skips: int, must_be_critical: bool) -> int:
    """The position of a later chain that waits for none from the cursor on."""
    found = cursor = state.sweep[0].cursor
    for at in range(cursor + 1, min(len(state.order), cursor + 3 * len(state.bits))):
        chain = model.chains[state.order[uint64(at)]]
        is_ready = not must_be_critical or state.kept[chain.first].latest <= state.kept[chain.first].start
        for arc in range(uint64(chain.first_arc), uint64(chain.first_arc + chain.befores * is_ready)):
            is_ready = is_ready and state.seats[model.arcs[arc]].position < cursor
        if is_ready:
            found = at
            skips -= 1
            if skips < 0:
                break
    return found


@inlined
def _last_place(model: NetworkModel, state: WalkState, number: int) -> int:
    """Up to which position a chain can go without holding up another."""
    chain = model.chains[uint64(number)]
    last = min(len(state.order) - 1, state.sweep[0].cursor + 3 * len(state.bits))
    for arc in range(uint64(chain.first_arc + chain.befores), uint64(chain.first_arc + chain.befores + chain.afters)):
        last = min(last, state.seats[model.arcs[arc]].position - 1)
    return last


@inlined
def _free(state: WalkState, number: int, slot: int, avoids: bool) -> None:
    """Let the decoder choose its lineup."""
    choice = state.decoding.choices[uint64(number)]
    choice.lineup = NONE
    choice.slot = slot
    choice.avoid = state.kept[uint64(number)].lineup if avoids else NONE
    choice.limit = state.kept[uint64(number)].limit


@subroutine
def _shift(
    rng: np.ndarray, model: NetworkModel, state: WalkState, mover: int, keys: int, company: int, frees: bool
) -> int:
    """Add so many keys to a chain and its company. Returns the last position that this concerns."""
    keep_small()
    cursor = state.sweep[0].cursor
    last = len(state.order) - 1
    leader = model.chains[uint64(mover)]
    high = low = int64(state.seats[uint64(mover)].position)
    stop = low + 1 if company == _ALONE else min(last + 1, low + _FURTHEST_STEP)
    for at in range(low if company == _ALONE else cursor, stop):
        number = state.order[uint64(at)]
        chain = model.chains[number]
        if chain.job == leader.job or (company == _WITH_ITS_PRODUCT and chain.product == leader.product):
            key = min(max(KEYS_A_PLACE * at + keys, KEYS_A_PLACE * cursor - 1), KEYS_A_PLACE * last + 1)
            state.seats[number].key = key
            high = max(high, max(at, key // KEYS_A_PLACE))
            for operation in range(int64(chain.first), int64(chain.stop)):
                if frees and state.decoding.choices[uint64(operation)].lineup != NONE:
                    _free(state, operation, NONE, False)
                if len(model.capacities):
                    stays_out = uniform(rng) < _STAYING_OUT
                    state.decoding.choices[uint64(operation)].joins = STAYS_OUT if stays_out else JOINS
    return high


@subroutine
def _rearrange(model: NetworkModel, state: WalkState, high: int) -> None:
    """Sort the chains up to this position into the trial, each behind those that it waits for."""
    keep_small()
    cursor = state.sweep[0].cursor
    seats = state.seats
    for at in range(high, cursor - 1, -1):
        number = state.order[uint64(at)]
        chain = model.chains[number]
        if seats[number].key < KEYS_A_PLACE * at:
            for arc in range(uint64(chain.first_arc), uint64(chain.first_arc + chain.befores)):
                if seats[model.arcs[arc]].position >= cursor:
                    seats[model.arcs[arc]].key = min(seats[model.arcs[arc]].key, seats[number].key)
    for at in range(cursor, high + 1):
        number = state.order[uint64(at)]
        chain = model.chains[number]
        key = seats[number].key
        if key > KEYS_A_PLACE * at:
            afters = uint64(chain.first_arc + chain.befores)
            for arc in range(afters, afters + uint64(chain.afters)):
                seats[model.arcs[arc]].key = max(seats[model.arcs[arc]].key, key)
        to = at
        while to > cursor and seats[state.trial[uint64(to - 1)]].key > key:
            state.trial[uint64(to)] = state.trial[uint64(to - 1)]
            to -= 1
        state.trial[uint64(to)] = number
    for at in range(cursor, high + 1):
        seats[state.order[uint64(at)]].key = KEYS_A_PLACE * at


@inlined
def _step_of(rng: np.ndarray, model: NetworkModel, number: int) -> int:
    chain = model.chains[uint64(number)]
    steps = int64(chain.stop) - int64(chain.first)
    return int64(chain.first) + (below(rng, steps) if steps > 1 else 0)


@inlined
def _any_slot(rng: np.ndarray, model: NetworkModel, moves: Moves, number: int) -> int:
    """Now and then one of its machines, whichever seems best."""
    operation = model.operations[uint64(number)]
    if uniform(rng) >= moves.random_machine:
        return int64(NONE)
    return int64(model.lineups[uint64(operation.first_lineup + below(rng, operation.lineups))].slot)


@inlined
def propose(rng: np.ndarray, model: NetworkModel, state: WalkState, moves: Moves, only_fetches: bool) -> int:
    """Returns the position up to which `trial` is filled, or the cursor if there is no move."""
    cursor = state.sweep[0].cursor
    going = int64(state.order[uint64(cursor)])
    number = _step_of(rng, model, going)
    lineup = model.lineups[uint64(state.kept[uint64(number)].lineup)]
    has_a_choice = model.operations[uint64(number)].lineups > 1
    state.decoding.taste[0].salt = next_bits(rng)
    swaps = uniform(rng) < moves.swaps
    pushes = swaps or below(rng, 2) == 0
    pulls = swaps or not pushes
    company = _ALONE if uniform(rng) >= moves.whole_jobs else _WITH_ITS_JOB + below(rng, 2)
    frees = uniform(rng) < moves.any_lineup
    chooses = frees
    if only_fetches or uniform(rng) < moves.fetches:
        position = _ready_to_come(model, state, _skips(rng), only_fetches)
        pushes, pulls, company, chooses = False, True, _ALONE, True
        if position > cursor:
            other = _step_of(rng, model, state.order[uint64(position)])
            _free(state, other, _any_slot(rng, model, moves, other), below(rng, 2) == 0)
    elif lineup.oven != NONE and uniform(rng) < moves.mates:
        position = _mate(model, state, number, _skips(rng) + _skips(rng))
    elif has_a_choice and uniform(rng) < moves.lineups:
        position = cursor + below(rng, _last_place(model, state, going) - cursor + 1) * below(rng, 2)
        pushes, pulls, company, chooses = True, False, _ALONE, True
        _free(state, number, _any_slot(rng, model, moves, number), True)
    elif has_a_choice and uniform(rng) < moves.trades:
        position = _neighbour(model, state, state.bits[lineup.slot], _skips(rng), True)
        pushes, pulls, company, chooses = True, True, _ALONE, True
        if position > cursor:
            _free(state, _step_of(rng, model, state.order[uint64(position)]), int64(lineup.slot), True)
            _free(state, number, NONE, True)
    elif uniform(rng) < moves.far:
        position = min(len(state.order) - 1, cursor + 1 + below(rng, 2 << below(rng, moves.reach)))
    else:
        bits = lineup.bits if below(rng, 2) else state.bits[lineup.slot]
        position = _neighbour(model, state, bits, _skips(rng), False)
    if position == cursor and state.decoding.choices[uint64(number)].lineup != NONE and lineup.oven == NONE:
        return cursor
    coming = int64(state.order[uint64(position)])
    keys = KEYS_A_PLACE * (position - cursor) + 1
    high = position
    if pushes:
        high = max(high, _shift(rng, model, state, going, keys, company, frees))
    if pulls and not (pushes and model.chains[uint64(coming)].job == model.chains[uint64(going)].job):
        high = max(high, _shift(rng, model, state, coming, -keys, company, frees))
    if chooses and moves.slack:
        find_limits(
            model, state, cursor if pulls else position, (going if pushes else coming, coming if pulls else going)
        )
    _rearrange(model, state, high)
    return high + 1
