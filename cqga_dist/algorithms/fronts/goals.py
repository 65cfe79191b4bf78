"""`Goal`: any objective as plain arrays, in terms of the jobs' starts."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cqga_dist.model.delays import Problem, charges_of
from cqga_dist.model.variant import objective_of

# Beyond any value.
FAR = 2**61


class Goal(NamedTuple):
    """A job costs its weight for each tick that it starts after its `latest`. For makespan, all weights are 0.

    `base` is the value of the jobs that are kept in place.
    """

    latest: np.ndarray
    weights: np.ndarray
    is_makespan: bool
    base: int


Goals = tuple[Goal, Goal]


def goal_of(problem: Problem, objective: str | None = None) -> Goal:
    if objective:
        problem = replace(problem, variant=replace(problem.variant, objective=objective))
    origins, weights = charges_of(problem)
    is_sum = objective_of(problem.variant).sums_over_jobs
    return Goal(origins - problem.delays[:-1, -1], weights * is_sum, not is_sum, problem.cost([]))


def with_tie_break(problem: Problem) -> Goals:
    """The problem's objective, and one that rewards a compact order."""
    first = goal_of(problem)
    return first, goal_of(problem, "flow-time" if first.is_makespan else "makespan")
