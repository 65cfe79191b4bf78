"""`TimedTwoGoals`: fronts and ties in a no-wait shop."""

from collections.abc import Generator, Iterable
from functools import cached_property

import numpy as np

from cqga_dist.algorithms.fronts.archive import Found, Values
from cqga_dist.algorithms.fronts.goals import Goal, Goals
from cqga_dist.algorithms.shared.proof import Work
from cqga_dist.algorithms.timed.bounds import best_relaxation
from cqga_dist.algorithms.timed.proof.enumeration import Enumeration, widest
from cqga_dist.algorithms.timed.search.annealer import TimedAnnealer, WalkParameters
from cqga_dist.algorithms.timed.search.candidate_arcs import first_orders, relaxation_of
from cqga_dist.model.delays import Problem

# Past this many jobs, an enumeration for two goals is not worth starting.
_MOST_JOBS = 24
_THOROUGH_MEGABYTES = 1000
_QUICK_WIDTH = 400_000


class TimedTwoGoals:
    def __init__(self, problem: Problem, goals: Goals) -> None:
        self._problem = problem
        self._goals = goals
        self._relaxed = relaxation_of(problem)

    @cached_property
    def _relaxation(self) -> tuple[int, np.ndarray]:
        return best_relaxation(self._problem, self._goals[0], self._relaxed)

    def lower_bound(self) -> int:
        return self._relaxation[0]

    def first_orders(self, goal: Goal) -> Iterable[np.ndarray]:
        return first_orders(self._problem, goal, self._relaxed)

    def annealer(self, seed: int, order: np.ndarray, capacity: int) -> TimedAnnealer:
        return TimedAnnealer(self._problem, self._goals, WalkParameters(), seed, self._relaxed, order, capacity)

    def enumerate(self, cutoffs: list[Values], thorough: bool) -> Generator[Work, None, tuple[Found, int]]:
        jobs = self._problem.jobs
        if jobs > _MOST_JOBS:
            return [], 0
        enumeration = Enumeration(self._problem, self._goals, self._relaxation[1])
        found = yield from enumeration.run(cutoffs, widest(jobs, _THOROUGH_MEGABYTES) if thorough else _QUICK_WIDTH)
        return found, enumeration.ceiling
