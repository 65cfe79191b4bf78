"""Lower bounds on what the jobs that are left must cost, by treating the shop as one machine.

Give each job any *potential*, and call its start plus that its *mark*. A job's mark then lies at least its *share*
behind its predecessor's, whichever job that is. So the marks are completion times on a single machine.
"""

from typing import NamedTuple

import numpy as np

from cqga_dist.algorithms.fronts.goals import FAR, Goal
from cqga_dist.algorithms.kernels.jit import inlined, kernel, subroutine
from cqga_dist.algorithms.shared.assignment import Assignment
from cqga_dist.model.delays import Problem, limited_machines

_SPLITS = 12


class OneMachine(NamedTuple):
    """One goal on that machine, by job and in marks. For makespan, `due` is minus the time from a mark to the end.

    The jobs are listed `by_due`, `by_release` from the last, and `by_ratio` of share to weight, which is only a start.
    """

    ready: np.ndarray
    due: np.ndarray
    weights: np.ndarray
    is_makespan: bool
    by_due: np.ndarray
    by_release: np.ndarray
    by_ratio: np.ndarray


class RemainingBound(NamedTuple):
    """The least cost, and the least and the most that it rises by for each tick that the jobs begin later."""

    bound: int
    least_slope: int
    most_slope: int


def shares_of(problem: Problem, potentials: np.ndarray) -> np.ndarray:
    """Each job's least distance from any predecessor's mark."""
    gaps = problem.delays[:, :-1] - potentials[:, None]
    np.fill_diagonal(gaps, FAR)
    return gaps.min(axis=0) + potentials[:-1]


def machine_of(problem: Problem, goal: Goal, potentials: np.ndarray, shares: np.ndarray) -> OneMachine:
    ready = problem.earliest + potentials[:-1]
    due = (-problem.delays[:-1, -1] if goal.is_makespan else goal.latest) + potentials[:-1]
    by_due, by_release, by_ratio = (
        np.argsort(keys, kind="stable") for keys in (due, -ready, shares / np.maximum(goal.weights, 1))
    )
    return OneMachine(ready, due, goal.weights, goal.is_makespan, by_due, by_release, by_ratio)


def busiest_potentials(problem: Problem) -> np.ndarray:
    """Those whose marks are the jobs' ends on the busiest machine."""
    limited = limited_machines(problem)
    busiest = limited[problem.times.sum(axis=0)[limited].argmax()]
    return _with_the_dummy(problem, problem.times[:, : busiest + 1].sum(axis=1))


def _with_the_dummy(problem: Problem, potentials: np.ndarray) -> np.ndarray:
    """The dummy job's potential is as high as can be without lowering any share."""
    gaps = problem.delays[:-1, :-1] - potentials[:, None]
    np.fill_diagonal(gaps, FAR if problem.jobs > 1 else 0)
    return np.append(potentials, (problem.delays[-1, :-1] - gaps.min(axis=0)).min())


def best_relaxation(problem: Problem, goal: Goal, relaxed: Assignment) -> tuple[int, np.ndarray]:
    """The best bound on the whole problem with its potentials: the assignment's, or the ends on the busiest machine."""
    found = []
    for potentials in _with_the_dummy(problem, relaxed.leave[:-1]), busiest_potentials(problem):
        shares = shares_of(problem, potentials)
        bound = split_bound(machine_of(problem, goal, potentials, shares), shares, potentials[-1])
        found.append((max(goal.base, bound) if goal.is_makespan else goal.base + bound, potentials))
    return max(found, key=lambda pair: pair[0])


def split_bound(machine: OneMachine, shares: np.ndarray, mark: int) -> int:
    """A sum's bound is often higher if the jobs that are due early, and the others, are bounded on their own."""
    jobs = len(shares)
    everyone = np.ones(jobs, np.bool_)
    work = np.empty((2, jobs), np.int64)
    ranks = np.argsort(machine.by_due)
    if machine.is_makespan:
        return remaining_bound(machine, everyone, shares, mark, work).bound

    def bound_of(chosen: np.ndarray) -> int:
        return remaining_bound(machine._replace(weights=machine.weights * chosen), everyone, shares, mark, work).bound

    splits = {jobs * part // _SPLITS for part in range(_SPLITS)}
    return max(bound_of(ranks < split) + bound_of(ranks >= split) for split in splits)


@kernel
def remaining_bound(
    machine: OneMachine, left: np.ndarray, shares: np.ndarray, mark: int, work: np.ndarray
) -> RemainingBound:
    """For the jobs that are `left`, behind a job at `mark`."""
    # A negative share counts as 0, and everything is moved up by it.
    credit = 0
    first_free = FAR
    released = True
    for job in range(len(left)):
        if left[job]:
            credit += min(0, shares[job])
            first_free = min(first_free, machine.ready[job] - max(0, shares[job]))
    for job in range(len(left)):
        released &= not left[job] or machine.ready[job] <= mark + credit + max(0, shares[job])
    if first_free == FAR:
        return RemainingBound(0, 0, 0)
    if machine.is_makespan:
        return RemainingBound(_last_end(machine, left, shares, mark + credit, credit), int(released), 1)
    found = _sum(machine, left, shares, mark + credit, max(mark, first_free) + credit, work)
    return RemainingBound(found.bound, found.least_slope * released, found.most_slope)


@subroutine
def _last_end(machine: OneMachine, left: np.ndarray, shares: np.ndarray, now: int, credit: int) -> int:
    """Any set of jobs needs the time until its first can begin, all its shares, and its shortest tail."""
    bound = 0
    busy = 0
    for job in machine.by_due:
        if left[job]:
            busy += max(0, shares[job])
            bound = max(bound, max(now + busy, machine.ready[job]) - machine.due[job])
    begin = FAR
    tail = FAR
    busy = 0
    for job in machine.by_release:
        if left[job]:
            busy += max(0, shares[job])
            begin = min(begin, machine.ready[job] - max(0, shares[job]))
            tail = min(tail, -machine.due[job])
            bound = max(bound, begin + credit + busy + tail)
    return bound


@inlined
def _alone(machine: OneMachine, job: int, share: int, now: int) -> int:
    return max(0, max(now + share, machine.ready[job]) - machine.due[job])


@subroutine
def _sum(
    machine: OneMachine, left: np.ndarray, shares: np.ndarray, now: int, begin: int, work: np.ndarray
) -> RemainingBound:
    """The best of three bounds: each job as if it came next, shortest shares against earliest dates, Smith's rule."""
    weights = machine.weights
    shortest = work[0]
    smith = work[1]
    count = alone = alone_ticks = late_weight = all_weight = 0
    lightest = FAR
    for job in machine.by_ratio:
        if not left[job] or weights[job] == 0:
            continue
        share = max(0, shares[job])
        at = count
        while at and shortest[at - 1] > share:
            shortest[at], at = shortest[at - 1], at - 1
        shortest[at], at = share, count
        while at and max(0, shares[smith[at - 1]]) * weights[job] > share * weights[smith[at - 1]]:
            smith[at], at = smith[at - 1], at - 1
        smith[at], count = job, count + 1
        ticks = _alone(machine, job, share, now)
        alone = alone + weights[job] * ticks
        alone_ticks = alone_ticks + ticks
        late_weight += weights[job] * (now + share >= machine.due[job])
        all_weight = all_weight + weights[job]
        lightest = min(lightest, weights[job])
    if not count:
        return RemainingBound(0, 0, 0)
    mark = begin
    rank = 0
    paired_ticks = 0
    for job in machine.by_due:
        if left[job] and weights[job]:
            mark = mark + shortest[rank]
            rank = rank + 1
            paired_ticks += max(0, mark - machine.due[job])
    # Smith's rule is exact for the lateness of any subset. A job joins it if that counts for more than it does alone.
    mark = begin
    linear = 0
    for job in smith[:count]:
        share = max(0, shares[job])
        ticks = _alone(machine, job, share, now)
        lateness = mark + share - machine.due[job]
        mark += share * (lateness >= ticks)
        linear += weights[job] * max(ticks, lateness)
    return RemainingBound(max(linear, alone + lightest * (paired_ticks - alone_ticks)), late_weight, all_weight)
