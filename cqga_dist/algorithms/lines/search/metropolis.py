"""Annealing a line towards any two goals. One job is tried at LANES places at once, each order in a lane of its own."""

from typing import Any, NamedTuple

import numpy as np
from numba import int64

from cqga_dist.algorithms.fronts.annealer import HOPELESS, Heat
from cqga_dist.algorithms.fronts.archive import Archive, offer
from cqga_dist.algorithms.fronts.goals import Goals
from cqga_dist.algorithms.kernels.jit import inlined, keep_small, kernel, subroutine
from cqga_dist.algorithms.kernels.lanes import (
    LANES,
    aligned,
    as_type_of,
    excess,
    first_lanes,
    larger,
    load,
    store,
    zeros,
)
from cqga_dist.algorithms.kernels.permutations import insert
from cqga_dist.algorithms.kernels.rng import below, exponential, uniform
from cqga_dist.algorithms.lines.recurrences import BLOCKING, NO_IDLE, advance, charges_by_goal, rule_of
from cqga_dist.algorithms.lines.vector_format import vector_format_of
from cqga_dist.model.delays import Problem
from cqga_dist.model.variant import Variant

# The columns of `rates`. The second goal's follow the first's.
_ORIGIN = 0
_RATE = 1
_LAST_TIME = 4
_NEARBY_SHARE = 0.6


class LaneModel(NamedTuple):
    """`origins` and `weights` are [goal, job]. `rates` has the same by job as floats, with the goals' factors.

    For the tour in hand, `profiles`, `ends`, `energies` and `slopes` go by position, and count all jobs up to it.
    Arrays whose names start with `lane` have a column for each lane.
    """

    rule: int
    times: np.ndarray
    origins: np.ndarray
    weights: np.ndarray
    is_makespan: tuple[bool, bool]
    makespan_rate: float
    rates: np.ndarray
    profiles: np.ndarray
    ends: np.ndarray
    energies: np.ndarray
    slopes: np.ndarray
    lane_profile: np.ndarray
    lane_ends: np.ndarray
    lane_times: np.ndarray
    lane_rates: np.ndarray
    lane_energies: np.ndarray


class _Move(NamedTuple):
    """The job at position `own` goes to `first` + lane, or trades places with the job there."""

    own: int
    first: int
    is_swap: bool


def new_model(problem: Problem, goals: Goals, factors: tuple[float, float]) -> LaneModel:
    jobs, machines = problem.times.shape
    times = problem.times
    dtype = vector_format_of(times, Variant("flow-time", problem.variant.rule)).unsigned
    origins, weights = charges_by_goal(problem, goals)
    rates = np.column_stack([origins[0], factors[0] * weights[0], origins[1], factors[1] * weights[1], times[:, -1]])
    return LaneModel(
        rule=rule_of(problem),
        times=np.vstack([times, np.zeros(machines, np.int64)]),
        origins=origins,
        weights=weights,
        is_makespan=(goals[0].is_makespan, goals[1].is_makespan),
        makespan_rate=float(factors[0] * goals[0].is_makespan + factors[1] * goals[1].is_makespan),
        rates=np.vstack([rates, np.zeros(rates.shape[1])]),
        profiles=np.zeros((jobs + 1, machines), np.int64),
        ends=np.zeros(jobs + 1, np.int64),
        energies=np.zeros(jobs + 1),
        slopes=np.zeros(jobs + 1),
        lane_profile=aligned((machines + 1, LANES), dtype),
        lane_ends=aligned((jobs + 1, LANES), dtype),
        lane_times=aligned((machines, LANES), dtype),
        lane_rates=aligned((rates.shape[1], LANES), np.float64),
        lane_energies=aligned((LANES,), np.float64),
    )


@subroutine
def _follow(model: LaneModel, tour: np.ndarray, low: int, archive: Archive) -> None:
    """The tour has changed from position `low` on. The archive is offered it."""
    keep_small()
    size = len(tour) - 2
    ends = model.ends
    first = 0
    second = 0
    for at in range(low, size + 1):
        advance(model.rule, model.profiles[at - 1], model.times[tour[at]], model.profiles[at])
        ends[at] = model.profiles[at, -1]
    for at in range(size if model.rule == NO_IDLE else 0, 0, -1):
        ends[at - 1] = ends[at] - model.times[tour[at], -1]
    for at in range(1, size + 1):
        job = tour[at]
        rates = model.rates[tour[at]]
        late = max(0, ends[at] - model.origins[0, job])
        second_late = max(0, ends[at] - model.origins[1, job])
        first = first + model.weights[0, job] * late
        second = second + model.weights[1, job] * second_late
        model.energies[at] = model.energies[at - 1] + rates[_RATE] * late + rates[2 + _RATE] * second_late
        model.slopes[at] = model.slopes[at - 1] + rates[_RATE] * (late > 0) + rates[2 + _RATE] * (second_late > 0)
    offer(
        archive, tour, (ends[size] if model.is_makespan[0] else first, ends[size] if model.is_makespan[1] else second)
    )


@inlined
def _jobs_at(tour: np.ndarray, move: _Move, at: int) -> tuple[int, int, int]:
    """Which job stands there in the lanes where the moved one comes earlier, in its own lane, and in the others."""
    shifts = not move.is_swap
    return tour[at - (shifts and at <= move.own)], tour[move.own], tour[at + (shifts and at >= move.own)]


@inlined
def _across(like: Any, table: np.ndarray, column: int, jobs: tuple[int, int, int], lane: int) -> Any:
    rest = first_lanes(lane + 1, like + table[jobs[1], column], table[jobs[2], column])
    return first_lanes(lane, table[jobs[0], column], rest)


@subroutine
def _find_ends(model: LaneModel, tour: np.ndarray, move: _Move) -> None:
    keep_small()
    profile = model.lane_profile
    times = model.times
    machines = model.times.shape[1]
    like = zeros(model.lane_profile)
    low = min(move.own, move.first)
    high = max(move.own, move.first + LANES - 1)
    for machine in range(machines):
        store(profile, (machine, 0), like + model.profiles[low - 1, machine])
    for at in range(low, len(tour) - 1):
        jobs = _jobs_at(tour, move, at)
        job = tour[at]
        now = like
        put_off = like
        for machine in range(machines):
            if at > high:
                time = like + times[job, machine]
            elif move.is_swap and at == move.own:
                time = load(like, model.lane_times, (machine, 0))
            else:
                time = _across(like, times, machine, jobs, at - move.first)
            free = load(like, profile, (machine, 0))
            if model.rule == NO_IDLE:
                now = larger(now, free + put_off)
                put_off = now - free
                now = now + time
            elif model.rule == BLOCKING:
                now = larger(larger(now, free) + time, load(like, profile, (machine + 1, 0)))
            else:
                now = larger(now, free) + time
            store(profile, (machine, 0), now)
        store(model.lane_ends, (at, 0), now)


@inlined
def _rates_at(model: LaneModel, tour: np.ndarray, move: _Move, at: int, column: int) -> Any:
    like = zeros(model.lane_rates)
    if at > max(move.own, move.first + LANES - 1):
        return like + model.rates[tour[at], column]
    if move.is_swap and at == move.own:
        return load(like, model.lane_rates, (column, 0))
    return _across(like, model.rates, column, _jobs_at(tour, move, at), at - move.first)


@subroutine
def _cost_lanes(model: LaneModel, tour: np.ndarray, move: _Move) -> None:
    """Each lane's energy, in `lane_energies`. Lanes past the tour's end hold nonsense."""
    keep_small()
    size = len(tour) - 2
    like = zeros(model.lane_ends)
    for lane in range(min(LANES, size) if move.is_swap else 0):
        job = tour[move.first + lane]
        for machine in range(model.times.shape[1]):
            model.lane_times[machine, lane] = model.times[job, machine]
        for column in range(model.rates.shape[1]):
            model.lane_rates[column, lane] = model.rates[job, column]
    _find_ends(model, tour, move)
    end = as_type_of(model.lane_energies, load(like, model.lane_ends, (size, 0)))
    low = 1 if model.rule == NO_IDLE else min(move.own, move.first)
    energy = end * model.makespan_rate + model.energies[low - 1]
    for at in range(size, low - 1, -1):
        for goal in range(2):
            if not model.is_makespan[goal]:
                late = excess(end, _rates_at(model, tour, move, at, 2 * goal + _ORIGIN))
                energy = energy + late * _rates_at(model, tour, move, at, 2 * goal + _RATE)
        if model.rule == NO_IDLE:
            end = end - _rates_at(model, tour, move, at, _LAST_TIME)
        else:
            end = as_type_of(model.lane_energies, load(like, model.lane_ends, (at - 1, 0)))
    store(model.lane_energies, 0, energy)


@kernel
def walk(
    rng: np.ndarray,
    model: LaneModel,
    tour: np.ndarray,
    movable: int,
    swaps: float,
    count: int,
    heat: Heat,
    archive: Archive,
) -> None:
    """Try `count` moves among the first `movable` jobs. Of a job's places, noise picks a good one.

    The archive is offered every order on the way.
    """
    keep_small()
    size = len(tour) - 2
    _follow(model, tour, int64(1), archive)
    for _ in range(count // LANES):
        own = 1 + below(rng, movable)
        middle = own if uniform(rng) < _NEARBY_SHARE else 1 + below(rng, movable)
        move = _Move(own, max(1, min(middle - below(rng, LANES), movable + 1 - LANES)), uniform(rng) < swaps)
        _cost_lanes(model, tour, move)
        energy = model.energies[size] + model.makespan_rate * model.ends[size]
        behind = model.slopes[size] - model.slopes[0 if model.rule == NO_IDLE else (own + middle) // 2]
        temperature = heat.base + heat.by_slope * behind
        least = -temperature * exponential(rng)
        target = own
        for lane in range(min(LANES, movable)):
            cost = model.lane_energies[lane] - energy
            if move.first + lane != own and cost <= HOPELESS * temperature:
                cost -= temperature * exponential(rng)
                least, target = (cost, move.first + lane) if cost <= least else (least, target)
        if target == own:
            continue
        if move.is_swap:
            tour[own], tour[target] = tour[target], tour[own]
        else:
            insert(tour, own, target)
        _follow(model, tour, min(own, target), archive)
