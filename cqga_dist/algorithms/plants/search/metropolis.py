"""Metropolis's walk over plans. A trial is decoded from the cursor on, and given up once it looks lost."""

import math
from typing import Any, NamedTuple

import numpy as np
from numba import int64
from numpy import uint64

from cqga_dist.algorithms.kernels.jit import inlined, keep_small, kernel, subroutine
from cqga_dist.algorithms.kernels.rng import below, exponential
from cqga_dist.algorithms.plants.decoder import append_operation, clear, copy_ends, place_chain
from cqga_dist.algorithms.plants.model import INDEX, PlantModel, Timelines
from cqga_dist.algorithms.plants.search.archive import PlanArchive, changes_of, offer
from cqga_dist.algorithms.plants.search.moves import Moves, propose
from cqga_dist.algorithms.plants.search.state import WalkState

# Work, in rough nanoseconds.
_A_MOVE = 300
_AN_APPEND = 16
_A_GAP = 22


class Heat(NamedTuple):
    """A trial is judged after each `block` of chains. `lasting` is the share of a delay that is taken to stay.

    `rate` is the energy of one job's delay by a tick. A wasted tick costs more the more charged jobs stand behind it,
    so heat rises with their slope, times `by_slope`.
    """

    temperature: float
    rate: float
    by_slope: float
    makespan_weight: float
    block: int
    lasting: float


@inlined
def _charge(model: PlantModel, charge: Any, last: Any) -> float:
    cost = charge.weight * max(0, last.end - charge.origin) + charge.second_weight * max(
        0, last.end - charge.second_origin
    )
    if charge.rebate > 0 and last.end > charge.origin + charge.night:
        missed = min(charge.ramp, last.end - charge.origin - charge.night)
        return cost + charge.ramp_weight * missed - charge.rebate * (charge.ramp - missed)
    return cost + charge.ramp_weight * min(
        charge.ramp, max(0, last.ready + model.modes[last.mode].time - charge.origin)
    )


@inlined
def _miss(target: Any, place: Any) -> float:
    changes = changes_of(target, int64(place.machine), place.start)
    return target.overrun_weight * max(0, place.start - target.latest) + target.change_weight * changes


@subroutine
def _decode(
    model: PlantModel, state: WalkState, lines: Timelines, order: np.ndarray, low: int, high: int
) -> tuple[float, float, int, int, int]:
    """Of the jobs that end, the change in energy and the slope. Then the chains' delays, the last end and the work."""
    keep_small()
    change = 0.0
    slope = 0.0
    delay = int64(0)
    makespan = int64(0)
    work = int64(0)
    for at in range(low, high):
        number = order[uint64(at)]
        chain = state.chains[number]
        if state.appends:
            end = append_operation(model, lines, state.placed, state.choices, number)
            work += _AN_APPEND
        else:
            first = int64(chain.first)
            stop = int64(chain.stop)
            work += _A_GAP * place_chain(model, lines, state.placed, state.choices, first, stop, state.depth)
            end = state.placed[uint64(stop - 1)].end
        delay += end - state.kept[uint64(chain.stop - 1)].end
        if len(state.targets):
            for operation in range(uint64(chain.first), uint64(chain.stop)):
                change += _miss(state.targets[operation], state.placed[operation]) - state.targets[operation].cost
        if number + 1 == chain.job_stop:
            charge = state.charges[chain.job]
            change = change + _charge(model, charge, state.placed[charge.last]) - charge.cost
            slope = slope + charge.slope
            makespan = max(makespan, end)
    return change, slope, delay, makespan, work


@subroutine
def _keep(model: PlantModel, state: WalkState, archive: PlanArchive) -> int:
    """What was placed from the cursor on becomes the plan. Returns the work."""
    keep_small()
    sweep = state.sweep[0]
    sweep.makespan, sweep.slope = sweep.prefix_makespan, sweep.prefix_slope
    for at in range(sweep.cursor, len(state.order)):
        number = state.order[uint64(at)]
        chain = state.chains[number]
        chain.position = at
        for operation in range(int64(chain.first), int64(chain.stop)):
            place = state.placed[uint64(operation)]
            kept = state.kept[uint64(operation)]
            kept.start = place.start
            kept.end = place.end
            kept.mode = place.mode
            kept.pool, state.choices[uint64(operation)] = model.modes[place.mode].machine, place.mode
            if len(state.targets):
                state.targets[uint64(operation)].cost = _miss(state.targets[uint64(operation)], place)
        if number + 1 == chain.job_stop:
            charge = state.charges[chain.job]
            end = state.placed[uint64(chain.stop - 1)].end
            charge.cost = _charge(model, charge, state.placed[charge.last])
            charge.slope = charge.weight * (end > charge.origin) + charge.second_weight * (end > charge.second_origin)
            sweep.makespan, sweep.slope = max(sweep.makespan, end), sweep.slope + charge.slope
    offer(archive, state)
    return 5 * len(state.placed) * (len(state.order) - sweep.cursor) // len(state.order) + len(state.charges)


@inlined
def _undo_choices(state: WalkState, number: int) -> None:
    chain = state.chains[uint64(number)]
    for operation in range(
        int64(state.chains[chain.job_first].first), int64(state.chains[uint64(chain.job_stop - 1)].stop)
    ):
        state.choices[uint64(operation)] = state.kept[uint64(operation)].mode


@inlined
def _last_position(state: WalkState, number: int) -> int:
    return int64(state.chains[uint64(state.chains[uint64(number)].job_stop - 1)].position)


@inlined
def _try_a_move(
    rng: np.ndarray, model: PlantModel, state: WalkState, moves: Moves, heat: Heat, archive: PlanArchive
) -> int:
    sweep = state.sweep[0]
    size = len(state.order)
    filled, going, coming = propose(rng, model, state, moves)
    changed = filled
    behind = max(0.0, sweep.slope - sweep.prefix_slope)
    allowed = heat.temperature * math.sqrt(heat.rate * (heat.rate + heat.by_slope * behind)) * exponential(rng)
    # The two jobs must have ended before a trial can be judged.
    high = max(filled, 1 + max(_last_position(state, going), _last_position(state, coming)))
    at = sweep.cursor
    change = 0.0
    makespan = sweep.prefix_makespan
    work = _A_MOVE + len(state.lines.lasts) * (2 + state.depth)
    slope = behind + heat.makespan_weight
    judged_from = high
    copy_ends(model, state.prefix, state.lines, state.depth)
    while at < size:
        for own in range(filled, high):
            state.trial[uint64(own)] = state.order[uint64(own)]
        own_change, own_slope, delay, end, own_work = _decode(model, state, state.lines, state.trial, at, high)
        change = change + own_change
        slope = slope - own_slope
        makespan = max(makespan, end)
        work = work + own_work
        drift = slope * delay / (high - at)
        if at >= judged_from and high < size and change + (heat.lasting * drift if delay > 0 else drift) > allowed:
            break
        at = filled = high
        high = min(size, high + heat.block)
    if at == size and change + heat.makespan_weight * (makespan - sweep.makespan) <= allowed:
        for own in range(sweep.cursor, changed):
            state.order[uint64(own)] = state.trial[uint64(own)]
        return work + _keep(model, state, archive)
    _undo_choices(state, going)
    _undo_choices(state, coming)
    return work


@inlined
def _sort_by_start(state: WalkState) -> None:
    """The list is nearly sorted."""
    order = state.order
    for at in range(1, len(order)):
        own = order[uint64(at)]
        to = at
        while to > 0 and state.kept[order[uint64(to - 1)]].start > state.kept[own].start:
            order[uint64(to)], to = order[uint64(to - 1)], to - 1
        order[uint64(to)] = INDEX(own)


@subroutine
def _settle(model: PlantModel, state: WalkState, archive: PlanArchive) -> int:
    """Decode the rest of the list as it stands, so that `placed` is a whole plan."""
    copy_ends(model, state.prefix, state.lines, state.depth)
    work = _decode(model, state, state.lines, state.order, state.sweep[0].cursor, len(state.order))[4]
    return work + _keep(model, state, archive)


@kernel
def walk(
    rng: np.ndarray,
    model: PlantModel,
    state: WalkState,
    moves: Moves,
    heat: Heat,
    archive: PlanArchive,
    work: int,
) -> None:
    """The cursor goes on from where it stood. The list and the charges may have been changed since the last call."""
    keep_small()
    sweep = state.sweep[0]
    size = len(state.order)
    has_swept = False
    passed = sweep.cursor
    sweep.cursor = size
    while work > 0:
        if sweep.cursor == size:
            if state.appends and has_swept:
                _sort_by_start(state)
            sweep.cursor = 0
            sweep.prefix_makespan = 0
            sweep.prefix_slope = 0.0
            clear(model, state.prefix)
            work -= _settle(model, state, archive)
            passed = 0 if has_swept else passed
            has_swept = True
        else:
            work -= _try_a_move(rng, model, state, moves, heat, archive)
            sweep.moves = sweep.moves + 1
            passed = 1
            if sweep.cursor < moves.lingering:
                passed = int64(below(rng, moves.lingering) <= sweep.cursor)
        _, slope, _, end, _ = _decode(model, state, state.prefix, state.order, sweep.cursor, sweep.cursor + passed)
        sweep.prefix_makespan, sweep.prefix_slope = max(sweep.prefix_makespan, end), sweep.prefix_slope + slope
        sweep.cursor += passed
    _settle(model, state, archive)
