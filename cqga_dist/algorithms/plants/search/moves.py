"""The annealer's moves. The chain at the cursor goes later, a later one comes before it, or both; modes change too."""

from typing import Any, NamedTuple

import numpy as np
from numba import int64
from numpy import uint64

from cqga_dist.algorithms.kernels.jit import inlined
from cqga_dist.algorithms.kernels.rng import below, next_bits
from cqga_dist.algorithms.plants.model import ANY_MODE, PlantModel
from cqga_dist.algorithms.plants.search.state import WalkState

_FURTHEST_NEIGHBOUR = 200


class Moves(NamedTuple):
    """Shares of 256. A move of `whole_jobs` takes the jobs' later chains along, by as many places.

    `reach` is the number of binary digits in the longest jump. The cursor stays longer at the first `lingering` places.
    """

    swaps: int
    whole_jobs: int
    machines: int
    any_machine: int
    far: int
    reach: int
    lingering: int


@inlined
def _mode_in_pool(model: PlantModel, number: int, pool: int) -> int:
    operation = model.operations[uint64(number)]
    for mode in range(int64(operation.first_mode), int64(operation.first_mode + operation.modes)):
        if model.modes[uint64(mode)].machine == pool:
            return mode
    return ANY_MODE


@inlined
def _with_a_choice(rng: np.ndarray, model: PlantModel, chain: Any) -> int:
    """One of the chain's operations, and one that has several modes if any has."""
    size = int64(chain.stop) - int64(chain.first)
    at = below(rng, size) if size > 1 else 0
    for _ in range(size - 1):
        if model.operations[uint64(chain.first + at)].modes > 1:
            break
        at = at + 1 if at + 1 < size else 0
    return chain.first + at


@inlined
def _neighbour(
    model: PlantModel, state: WalkState, last: int, pool: int, skipped: int, is_eligible: bool
) -> tuple[int, int]:
    """The position and the operation of a later chain that uses this pool or, if so asked, could use it."""
    cursor = state.sweep[0].cursor
    job = state.chains[state.order[uint64(cursor)]].job
    position = cursor
    found = int64(-1)
    for at in range(cursor + 1, min(last + 1, cursor + _FURTHEST_NEIGHBOUR)):
        chain = state.chains[state.order[uint64(at)]]
        for own in range(int64(chain.first), int64(chain.stop)):
            is_there = state.kept[uint64(own)].pool == pool
            if (
                not is_there and _mode_in_pool(model, own, pool) >= 0 if is_eligible else is_there
            ) and chain.job != job:
                position = at
                found = own
                skipped = skipped - 1
                break
        if skipped < 0:
            break
    return position, found


@inlined
def _free(state: WalkState, low: int, high: int) -> None:
    if low < high:
        for own in range(int64(state.chains[uint64(low)].first), int64(state.chains[uint64(high - 1)].stop)):
            state.choices[uint64(own)] = ANY_MODE


@inlined
def _stop_of_job(state: WalkState, number: int, limit: int) -> int:
    """The first of its job's later chains that stands behind the `limit`."""
    stop = number + 1
    while stop < state.chains[uint64(number)].job_stop and state.chains[uint64(stop)].position <= limit:
        stop += 1
    return stop


@inlined
def _rearrange(state: WalkState, ahead: tuple[int, int, int], back: tuple[int, int, int], limit: int) -> int:
    """Each is a range of chains and a distance. Those of `ahead` go to the cursor at most, and of `back` to `limit`.

    Returns the position up to which `trial` has been filled.
    """
    coming, coming_stop, gain = ahead
    going, going_stop, loss = back
    chains = state.chains
    at = out = state.sweep[0].cursor
    while coming < coming_stop or going < going_stop or out > at:
        while coming < coming_stop and chains[uint64(coming)].position - gain <= at:
            state.trial[uint64(out)], out, coming = coming, out + 1, coming + 1
        own = state.order[uint64(at)]
        if not (ahead[0] <= own < coming_stop or back[0] <= own < going_stop):
            state.trial[uint64(out)], out = own, out + 1
        while going < going_stop and min(chains[uint64(going)].position + loss, limit) <= at:
            state.trial[uint64(out)], out, going = going, out + 1, going + 1
        at += 1
    return at


@inlined
def propose(rng: np.ndarray, model: PlantModel, state: WalkState, moves: Moves, last: int) -> tuple[int, int, int]:
    """Returns the position up to which `trial` differs from the order, and a chain of each of the two jobs.

    Nothing behind the position `last` is moved.
    """
    chains = state.chains
    cursor = state.sweep[0].cursor
    bits = int64(next_bits(rng) >> uint64(8))
    going = int64(state.order[uint64(cursor)])
    own = _with_a_choice(rng, model, chains[uint64(going)])
    operation = model.operations[uint64(own)]
    pool = int64(state.kept[uint64(own)].pool)
    swaps = bits & 255 < moves.swaps
    is_whole = bits >> 8 & 255 < moves.whole_jobs
    pushes = swaps or bits >> 16 & 1 == 0
    pulls = swaps or bits >> 16 & 1 == 1
    changes = bits >> 17 & 255 < moves.machines and operation.modes > 1
    skipped = 0
    while below(rng, 5) < 2:
        skipped += 1
    if changes and pushes:
        mode = operation.first_mode + below(rng, operation.modes - 1)
        mode += mode >= state.kept[uint64(own)].mode
        state.choices[uint64(own)] = mode
        skipped -= not swaps
        position, other = _neighbour(model, state, last, model.modes[uint64(mode)].machine, max(0, skipped), False)
        position = cursor if skipped < 0 else position
    elif changes or (bits >> 25 & 255 >= moves.far):
        position, other = _neighbour(model, state, last, pool, skipped, changes)
    else:
        position = min(last, cursor + 1 + below(rng, 2 << below(rng, moves.reach)))
        other = int64(-1)
    if changes and pulls and other >= 0:
        state.choices[uint64(other)] = _mode_in_pool(model, other, pool)
    coming = int64(state.order[uint64(position)])
    pulls = pulls and chains[uint64(coming)].job != chains[uint64(going)].job
    coming_first = coming
    while coming_first > chains[uint64(coming)].job_first and chains[uint64(coming_first - 1)].position >= cursor:
        coming_first -= 1
    limit = last if is_whole else position
    going_stop = _stop_of_job(state, going, limit)
    coming_stop = _stop_of_job(state, coming, limit)
    distance = position - cursor
    ahead = (coming_first, coming_stop if pulls else coming_first, distance)
    back = (going, going_stop if pushes else going, distance)
    if not changes and bits >> 33 & 255 < moves.any_machine:
        _free(state, ahead[0], ahead[1])
        _free(state, back[0], back[1])
    return _rearrange(state, ahead, back, limit), going, coming
