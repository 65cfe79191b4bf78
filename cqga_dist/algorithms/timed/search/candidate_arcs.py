"""What the search knows of a shop before it starts: what each arc wastes, the likely arcs, and first orders."""

from collections.abc import Iterator

import numpy as np

from cqga_dist.algorithms.fronts.goals import Goal
from cqga_dist.algorithms.shared.assignment import Assignment, cheapest_successors
from cqga_dist.model.delays import Problem

# Past this many jobs, the assignment's first duals serve the search: solving it would take too long.
_MOST_SOLVED = 400
# Jobs at the two ends of an order are as unlikely a pair as this many typical wastes.
_DISTANCE = 0.7
# How many ticks of urgency one tick of waste outweighs.
_THRIFTS = (0, 1, 4, 16, 64, 1024)


def relaxation_of(problem: Problem) -> Assignment:
    relaxed = Assignment.from_idle_times(problem)
    return relaxed.solved() if problem.jobs <= _MOST_SOLVED else relaxed


def typical_waste(problem: Problem, relaxed: Assignment) -> float:
    """What an arc costs over the best one, on average: the shop's own scale. Where all tie, a share of a job's time."""
    jobs = problem.jobs
    rows = problem.delays[:-1, :-1].sum(axis=1, dtype=np.int64) // jobs - relaxed.leave[:-1]
    waste = (sum(rows.tolist()) - sum(relaxed.enter[:-1].tolist())) / jobs
    holding = (sum(relaxed.leave[:-1].tolist()) + sum(relaxed.enter[:-1].tolist())) / jobs
    return max(waste, holding / 4, 1.0)


def likely_successors(relaxed: Assignment, order: np.ndarray, count: int, waste: float) -> np.ndarray:
    """For each job, those that waste little behind it and stand near it in a fair order."""
    scores = relaxed.reduced_costs()
    size = len(order) + 1
    places = np.append(np.argsort(order), size - 1)
    for job in range(size - 1):
        scores[job] += (np.abs(places - places[job]) * (_DISTANCE * waste / size)).astype(np.int64)
    return cheapest_successors(scores, count)


def first_orders(problem: Problem, goal: Goal, relaxed: Assignment) -> Iterator[np.ndarray]:
    """The given order, earliest due date first, and dispatching rules from the hasty to the thrifty."""
    yield np.arange(problem.jobs)
    due = np.where(goal.weights > 0, goal.latest + problem.delays[:-1, -1], np.iinfo(np.int64).max)
    yield np.argsort(problem.earliest if goal.is_makespan else due, kind="stable")
    for thrift in _THRIFTS[-1:] if goal.is_makespan else _THRIFTS:
        yield _dispatched(problem, goal, relaxed, thrift)


def _dispatched(problem: Problem, goal: Goal, relaxed: Assignment, thrift: int) -> np.ndarray:
    """Always append the job with the least of its modified due date plus its waste, for its weight."""
    jobs = problem.jobs
    leave = relaxed.leave
    weights = np.ones(jobs) if goal.is_makespan else np.maximum(goal.weights, 1e-6)
    latest = np.zeros(jobs) if goal.is_makespan else goal.latest
    order = np.empty(jobs, np.int64)
    taken = np.zeros(jobs)
    job = jobs
    start = 0
    for position in range(jobs):
        starts = np.maximum(start + problem.delays[job, :-1], problem.earliest)
        now = start + leave[job]
        wasted = starts - now - relaxed.enter[:-1]
        urgency = np.maximum(1, np.maximum(starts, latest) + leave[:-1] - now)
        order[position] = job = int(((urgency + float(thrift) * wasted) / weights + taken).argmin())
        taken[job], start = np.inf, starts[job]
    return order
