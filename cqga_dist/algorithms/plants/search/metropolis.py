"""Metropolis's walk over plans. A trial is decoded from the cursor on, and given up once it looks lost."""

import math
from typing import Any, NamedTuple

import numpy as np
from numba import int64
from numpy import uint64

from cqga_dist.algorithms.kernels.jit import inlined, keep_small, kernel, subroutine
from cqga_dist.algorithms.kernels.rng import below, exponential
from cqga_dist.algorithms.plants.decoder import append_operation, copy_ends, place_chain
from cqga_dist.algorithms.plants.hours import open_between
from cqga_dist.algorithms.plants.model import INDEX, PlantModel, Timelines
from cqga_dist.algorithms.plants.search.archive import PlanArchive, changes_of, offer
from cqga_dist.algorithms.plants.search.moves import Moves, propose
from cqga_dist.algorithms.plants.search.state import Span, WalkState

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
def temperature_at(heat: Heat, slope_behind: float) -> float:
    return heat.temperature * math.sqrt(heat.rate * (heat.rate + heat.by_slope * slope_behind))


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
def decode(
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
def _exit_cost(model: PlantModel, state: WalkState, price: float) -> float:
    """Of the machines' ends in `lines`. Closed time is left out, or a night would drown all other differences."""
    keep_small()
    used = 0.0
    for number in range(uint64(len(state.clocks) if price else 0)):
        clock = state.clocks[number]
        slot = state.lines.slots[uint64(state.lines.lasts[number])]
        if slot.closing == clock.closing:
            clock.open += slot.end - clock.end
        else:
            clock.open += open_between(model.windows, model.machines[number], clock.end, slot.end)
        clock.end = slot.end
        clock.closing = slot.closing
        used += clock.open
    return price * used


@subroutine
def _keep(model: PlantModel, state: WalkState, span: Span, archive: PlanArchive) -> int:
    """What was placed from the cursor on becomes the plan. Returns the work."""
    keep_small()
    sweep = state.sweep[0]
    sweep.makespan, sweep.slope = sweep.prefix_makespan, sweep.prefix_slope
    for at in range(sweep.cursor, span.stop):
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
    work = 5 * len(state.placed) * (span.stop - sweep.cursor) // len(state.order)
    if span.high - span.low < len(state.order):
        return work
    offer(archive, state)
    return work + len(state.charges)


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
    rng: np.ndarray, model: PlantModel, state: WalkState, span: Span, moves: Moves, heat: Heat, archive: PlanArchive
) -> int:
    sweep = state.sweep[0]
    size = span.stop
    filled, going, coming = propose(rng, model, state, moves, span.high - 1)
    changed = filled
    behind = max(0.0, sweep.slope - sweep.prefix_slope) + span.slope_beyond
    allowed = temperature_at(heat, behind) * exponential(rng)
    # The two jobs must have ended before a trial can be judged.
    high = min(size, max(filled, 1 + max(_last_position(state, going), _last_position(state, coming))))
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
        own_change, own_slope, delay, end, own_work = decode(model, state, state.lines, state.trial, at, high)
        change = change + own_change
        slope = slope - own_slope
        makespan = max(makespan, end)
        work = work + own_work
        drift = slope * delay / (high - at)
        if at >= judged_from and high < size and change + (heat.lasting * drift if delay > 0 else drift) > allowed:
            break
        at = filled = high
        high = min(size, high + heat.block)
    if at == size:
        exit_cost = _exit_cost(model, state, span.price)
        if change + heat.makespan_weight * (makespan - sweep.makespan) + (exit_cost - sweep.exit_cost) <= allowed:
            for position in range(sweep.cursor, changed):
                state.order[uint64(position)] = state.trial[uint64(position)]
            sweep.exit_cost = exit_cost
            return work + _keep(model, state, span, archive)
    _undo_choices(state, going)
    _undo_choices(state, coming)
    return work


@inlined
def sort_by_start(state: WalkState, low: int, high: int) -> None:
    """The list is nearly sorted."""
    order = state.order
    for at in range(low + 1, high):
        operation = order[uint64(at)]
        to = at
        while to > low and state.kept[order[uint64(to - 1)]].start > state.kept[operation].start:
            order[uint64(to)] = order[uint64(to - 1)]
            to -= 1
        order[uint64(to)] = INDEX(operation)


@subroutine
def _settle(model: PlantModel, state: WalkState, span: Span, archive: PlanArchive) -> int:
    """Decode the rest of the span as it stands, so that `placed` is its plan."""
    copy_ends(model, state.prefix, state.lines, state.depth)
    work = decode(model, state, state.lines, state.order, state.sweep[0].cursor, span.stop)[4]
    state.sweep[0].exit_cost = _exit_cost(model, state, span.price)
    return work + _keep(model, state, span, archive)


@subroutine
def rewind(model: PlantModel, state: WalkState, span: Span, archive: PlanArchive) -> int:
    """Put the cursor at the span's start, and decode it all. Returns the work."""
    sweep = state.sweep[0]
    sweep.cursor = span.low
    sweep.prefix_makespan = 0
    sweep.prefix_slope = 0.0
    copy_ends(model, state.entry, state.prefix, state.depth)
    return _settle(model, state, span, archive)


@kernel
def walk(
    rng: np.ndarray,
    model: PlantModel,
    state: WalkState,
    span: Span,
    moves: Moves,
    heat: Heat,
    archive: PlanArchive,
    work: int,
) -> None:
    """The cursor goes on from where it stood. The list and the charges may have been changed since the last call.

    Only a walk over the whole list offers its plans to the archive.
    """
    keep_small()
    sweep = state.sweep[0]
    has_swept = False
    passed = sweep.cursor - span.low
    sweep.cursor = span.high
    while work > 0:
        if sweep.cursor == span.high:
            if state.appends and has_swept:
                sort_by_start(state, span.low, span.high)
            work -= rewind(model, state, span, archive)
            passed = 0 if has_swept else passed
            has_swept = True
        else:
            work -= _try_a_move(rng, model, state, span, moves, heat, archive)
            sweep.moves = sweep.moves + 1
            passed = 1
            if sweep.cursor < moves.lingering:
                passed = int64(below(rng, moves.lingering) <= sweep.cursor)
        _, slope, _, end, _ = decode(model, state, state.prefix, state.order, sweep.cursor, sweep.cursor + passed)
        sweep.prefix_makespan, sweep.prefix_slope = max(sweep.prefix_makespan, end), sweep.prefix_slope + slope
        sweep.cursor += passed
    _settle(model, state, span, archive)
