"""`exact` for timed problems: the annealer takes turns with an enumeration that grows until it is a proof."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from cqga_dist.algorithms.fronts.goals import FAR, goal_of
from cqga_dist.algorithms.shared.proof import ProofParameters, StagedProof, Work
from cqga_dist.algorithms.timed.bounds import best_relaxation
from cqga_dist.algorithms.timed.proof.enumeration import Enumeration, widest
from cqga_dist.algorithms.timed.proof.labels import MOST_JOBS
from cqga_dist.algorithms.timed.search.candidate_arcs import relaxation_of
from cqga_dist.algorithms.timed.search.cycles import AnnealingParameters, TimedSearch
from cqga_dist.model.delays import Problem

_STEP_WORK = 2_000_000
_MOVE_WORK = 30
_FIRST_MOVES = 2000  # for each pair of jobs, before the proof begins
_EQUAL_SHARES_AT = 28  # jobs
_FIRST_WIDTH = 20_000
_WIDENING = 16


class TimedProof(StagedProof):
    @dataclass(frozen=True)
    class Parameters(ProofParameters):
        variety: bool = False

    @staticmethod
    def memory_bytes(jobs: int, parameters: ProofParameters) -> int:
        labels = min(1_000_000 * parameters.memory, 2000 * jobs * 2**jobs) if jobs <= MOST_JOBS else 0
        return labels + 32 * (jobs + 1) ** 2

    def __init__(self, problem: Problem, parameters: Parameters, seed: int) -> None:
        self._parameters = parameters
        relaxed = relaxation_of(problem)
        bound, self._potentials = best_relaxation(problem, goal_of(problem), relaxed)
        annealing = AnnealingParameters(variety=parameters.variety)
        self._annealer = TimedSearch(problem, annealing, seed, relaxed) if parameters.heuristic else None
        order = self._annealer.best.copy() if self._annealer else np.arange(problem.jobs)
        super().__init__(problem, order, bound, self._solve(), _STEP_WORK)

    @property
    def evaluations(self) -> int:
        return self._annealer.evaluations if self._annealer else 1

    def _solve(self) -> Iterator[Work]:
        """The annealer gets more of the time the less likely a proof is."""
        annealer = self._annealer
        jobs = self._problem.jobs
        proof = self._prove()
        owed = _MOVE_WORK * _FIRST_MOVES * jobs**2
        while True:
            while annealer and owed > 0:
                before = annealer.evaluations
                annealer.step()
                self._offer(annealer.best)
                owed -= (work := _MOVE_WORK * (annealer.evaluations - before))
                yield work
            work = next(proof, _STEP_WORK)
            owed += work * jobs**4 // _EQUAL_SHARES_AT**4
            yield work

    def _prove(self) -> Iterator[Work]:
        """Ends early, without a proof, where the shop is too large or the memory too small."""
        problem = self._problem
        if problem.jobs > MOST_JOBS:
            return
        enumeration = Enumeration(problem, [goal_of(problem)], self._potentials)
        width = _FIRST_WIDTH
        most = widest(problem.jobs, self._parameters.memory)
        while True:
            upper = self._upper
            found = yield from enumeration.run([(upper, -FAR)], min(width, most))
            for _, order in found:
                self._offer(order)
            self._raise_bound(enumeration.ceiling)
            yield 0
            if width >= most and self._upper == upper:
                return
            width *= _WIDENING
