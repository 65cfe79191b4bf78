"""`exact` for lines: the search of cqga-plus takes turns with a branch and bound whose ceiling rises to a proof."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from cqga_dist.algorithms.fronts.goals import FAR, goal_of
from cqga_dist.algorithms.lines.proof.branch_and_bound import MOST_JOBS, BranchAndBound
from cqga_dist.algorithms.lines.search.beam import MOST_BYTES
from cqga_dist.algorithms.lines.search.cycles import DEFAULTS, LineSearch
from cqga_dist.algorithms.shared.proof import StagedProof, Work
from cqga_dist.model.delays import Problem, form_of_problem

_STEP_WORK = 2_000_000
# A proof is likely up to this many jobs, or where the best order lies within this share of the bound.
_FEW_JOBS = 24
_SMALL_GAP = 0.015
# The search's work for each unit of the proof's, where that is likely and where it is not.
_LIKELY_SHARE = 0.5
_UNLIKELY_SHARE = 12
_FIRST_RISES = 32


class LineProof(StagedProof):
    @dataclass(frozen=True)
    class Parameters:
        heuristic: bool = True

    @staticmethod
    def memory_bytes(jobs: int, parameters: Parameters) -> int:
        return 10 * min(jobs, MOST_JOBS) ** 2 + MOST_BYTES

    def __init__(self, problem: Problem, parameters: Parameters, seed: int) -> None:
        self._tree = BranchAndBound(problem, [goal_of(problem)])
        self._annealer = None
        if parameters.heuristic:
            self._annealer = LineSearch(problem, DEFAULTS[form_of_problem(problem)], seed)
        order = self._annealer.best.copy() if self._annealer else np.arange(problem.jobs)
        super().__init__(problem, order, self._tree.bound, self._solve(), _STEP_WORK)

    @property
    def evaluations(self) -> int:
        return self._tree.nodes + (self._annealer.evaluations if self._annealer else 0)

    def _solve(self) -> Iterator[Work]:
        proof = self._prove()
        owed = 1.0
        offered = self.best.copy()
        while True:
            while self._annealer and owed > 0:
                self._annealer.step()
                if not np.array_equal(offered, self._annealer.best):
                    self._offer(offered := self._annealer.best.copy())
                owed -= self._annealer.work
                yield self._annealer.work
            work = next(proof, _STEP_WORK)
            is_likely = self._problem.jobs <= _FEW_JOBS or self._upper <= (1 + _SMALL_GAP) * self.lower_bound
            owed += work * (_LIKELY_SHARE if is_likely else _UNLIKELY_SHARE)
            yield work

    def _prove(self) -> Iterator[Work]:
        """Each round rules out all values below a ceiling, and should take a few times the work of the one before."""
        tree = self._tree
        rise = max(1, (self._upper - self.lower_bound) // _FIRST_RISES)
        spent_before = _STEP_WORK
        while self._problem.jobs <= MOST_JOBS:
            is_last = self._upper - self.lower_bound < 2 * rise
            tree.restart([(self._upper if is_last else self.lower_bound + rise, -FAR)])
            spent = 0
            while not tree.is_done:
                tree.lower_ceiling(self._upper)
                spent += (work := tree.step())
                for (value, _), order in tree.found:
                    if value < self._upper:
                        self._offer(order)
                if tree.is_done:
                    self._raise_bound(tree.ceiling)
                yield work
            if spent < 4 * spent_before:
                rise *= 2
            elif spent > 16 * spent_before:
                rise = max(1, rise // 2)
            spent_before = max(spent, _STEP_WORK)
