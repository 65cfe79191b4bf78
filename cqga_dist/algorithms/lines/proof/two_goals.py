"""`LineTwoGoals`: fronts and ties on a line."""

from collections.abc import Generator, Iterable
from functools import cached_property

import numpy as np

from cqga_dist.algorithms.fronts.archive import Found, Values
from cqga_dist.algorithms.fronts.goals import Goal, Goals
from cqga_dist.algorithms.lines.proof.branch_and_bound import BranchAndBound
from cqga_dist.algorithms.lines.search.annealer import LineAnnealer, WalkParameters, first_orders
from cqga_dist.algorithms.shared.proof import Work
from cqga_dist.model.delays import Problem

# Up to the first, a tree for two goals always runs to its end. Past the second it is not worth starting.
_FEW_JOBS = 10
_MOST_JOBS = 16
_QUICK_WORK = 1_000_000_000


class LineTwoGoals:
    def __init__(self, problem: Problem, goals: Goals) -> None:
        self._problem = problem
        self._goals = goals

    @cached_property
    def _tree(self) -> BranchAndBound:
        return BranchAndBound(self._problem, self._goals)

    def lower_bound(self) -> int:
        return self._tree.bound

    def first_orders(self, goal: Goal) -> Iterable[np.ndarray]:
        return first_orders(self._problem, goal)

    def annealer(self, seed: int, order: np.ndarray, capacity: int) -> LineAnnealer:
        return LineAnnealer(self._problem, self._goals, WalkParameters(), seed, order, capacity)

    def enumerate(self, cutoffs: list[Values], thorough: bool) -> Generator[Work, None, tuple[Found, int]]:
        jobs = self._problem.jobs
        spent = 0
        if jobs > _MOST_JOBS:
            return [], 0
        tree = self._tree
        tree.restart(cutoffs)
        while not tree.is_done and (thorough or jobs <= _FEW_JOBS or spent < _QUICK_WORK):
            spent += (work := tree.step())
            yield work
        return tree.found, tree.ceiling if tree.is_done else 0
