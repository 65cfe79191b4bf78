"""`TimedModel`: a timed problem as kernels get it, with what is known of each position of the tour in hand.

Moves are judged by *energy*: the two goals' values, each times its factor.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy import uint64

from cqga_dist.algorithms.fronts.goals import Goals
from cqga_dist.algorithms.kernels.jit import inlined, subroutine
from cqga_dist.model.delays import Problem

# A rate is a weight times its goal's factor.
_JOB = np.dtype(
    [(name, np.int64) for name in ("earliest", "length", "latest", "weight", "second_latest", "second_weight")]
    + [("rate", np.float64), ("second_rate", np.float64)]
)
_PLACE = np.dtype(
    [
        ("gap", np.int64),  # the delay from the job before
        ("start", np.int64),
        ("energy", np.float64),
        # Up to this position:
        ("energies", np.float64),
        ("slope", np.float64),  # the energy of one more tick for every job
        ("steepest", np.float64),  # the same if all were late
        ("slack", np.float64),  # the time that jobs have to spare, at their rates
        ("idle", np.int64),  # time spent waiting for releases
        ("ended", np.int64),  # the latest end
        ("total", np.int64),
        ("second_total", np.int64),
        # Behind it:
        ("pinned", np.int64),  # the next position whose job starts at its release
        ("ending", np.int64),  # the latest end, its own included
    ]
)


class TimedModel(NamedTuple):
    """`is_makespan` goes by goal, and `makespan_rate` is the energy of a tick of makespan."""

    delays: np.ndarray
    jobs: np.ndarray
    places: np.ndarray
    is_makespan: tuple[bool, bool]
    makespan_rate: float


def new_model(problem: Problem, goals: Goals, factors: tuple[float, float]) -> TimedModel:
    first, second = goals
    jobs = np.zeros(problem.jobs, _JOB)
    jobs["earliest"], jobs["length"] = problem.earliest, problem.delays[:-1, -1]
    jobs["latest"], jobs["weight"], jobs["rate"] = first.latest, first.weights, factors[0] * first.weights
    jobs["second_latest"], jobs["second_weight"] = second.latest, second.weights
    jobs["second_rate"] = factors[1] * second.weights
    places = np.zeros(problem.jobs + 2, _PLACE)
    places["total"][0], places["second_total"][0], places["ended"][0] = first.base, second.base, problem.makespan([])
    makespan_rate = float(factors[0] * first.is_makespan + factors[1] * second.is_makespan)
    return TimedModel(problem.delays, jobs, places, (first.is_makespan, second.is_makespan), makespan_rate)


@inlined
def energy_of(job: Any, start: int) -> float:
    return job.rate * max(0, start - job.latest) + job.second_rate * max(0, start - job.second_latest)


@inlined
def values_of(model: TimedModel, tour: np.ndarray) -> tuple[int, int]:
    last = model.places[len(tour) - 2]
    first = last.ended if model.is_makespan[0] else last.total
    return first, last.ended if model.is_makespan[1] else last.second_total


@subroutine
def follow(model: TimedModel, tour: np.ndarray, low: int, high: int) -> None:
    """Bring the places up to date after the positions behind `low`, up to `high`, have changed."""
    places = model.places
    size = len(tour) - 2
    for at in range(uint64(low), uint64(min(high + 1, size))):
        places[at + uint64(1)].gap = model.delays[tour[at], tour[at + uint64(1)]]
    before = places[low]
    start = before.start
    idle = before.idle
    ended = before.ended
    total = before.total
    second_total = before.second_total
    energies = before.energies
    slope = before.slope
    steepest = before.steepest
    slack = before.slack
    for at in range(uint64(low + 1), uint64(size + 1)):
        job = model.jobs[tour[at]]
        place = places[at]
        ready = start + place.gap
        start = max(ready, job.earliest)
        idle = idle + start - ready
        ended = max(ended, start + job.length)
        total += job.weight * max(0, start - job.latest)
        second_total += job.second_weight * max(0, start - job.second_latest)
        slope += job.rate * (start > job.latest) + job.second_rate * (start > job.second_latest)
        slack += job.rate * max(0, job.latest - start) + job.second_rate * max(0, job.second_latest - start)
        energy = energy_of(job, start)
        steepest = steepest + (job.rate + job.second_rate)
        energies += energy
        place.start = start
        place.energy = energy
        place.idle = idle
        place.energies = energies
        place.slope = slope
        place.steepest = steepest
        place.slack = slack
        place.ended = ended
        place.total = total
        place.second_total = second_total
    pinned = size + 1
    ending = 0
    for at in range(size, 0, -1):
        job = model.jobs[tour[uint64(at)]]
        place = places[uint64(at)]
        ending = max(ending, place.start + job.length)
        if at <= low and place.pinned == pinned and place.ending == ending:
            break
        place.pinned = pinned
        place.ending = ending
        pinned = at if place.start == job.earliest else pinned
