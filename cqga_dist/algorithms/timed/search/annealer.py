"""`TimedAnnealer`: the walker for no-wait shops."""

from dataclasses import dataclass

import numpy as np

from cqga_dist.algorithms.fronts.annealer import GoalAnnealer, Heat
from cqga_dist.algorithms.fronts.goals import Goals
from cqga_dist.algorithms.shared.assignment import Assignment
from cqga_dist.algorithms.shared.parameters import bounded
from cqga_dist.algorithms.shared.proof import Work
from cqga_dist.algorithms.timed.model import new_model
from cqga_dist.algorithms.timed.search.candidate_arcs import likely_successors, typical_waste
from cqga_dist.algorithms.timed.search.metropolis import walk
from cqga_dist.algorithms.timed.search.moves import Moves
from cqga_dist.model.delays import Problem

_MOVES_A_JOB = 512
_MOST_MOVES = 16_384


@dataclass(frozen=True)
class WalkParameters:
    successors: int = bounded(16, 1, 100)
    guided: float = bounded(0.7, 0, 1)
    seams: float = bounded(0.12, 0, 1)
    swaps: float = bounded(0.06, 0, 1)
    temperature: float = bounded(0.13, 0, 1e3)  # in multiples of the typical waste
    halvings: float = bounded(1.4, 0, 60)  # of the temperature, before the quench


class TimedAnnealer(GoalAnnealer):
    def __init__(
        self,
        problem: Problem,
        goals: Goals,
        parameters: WalkParameters,
        seed: int,
        relaxed: Assignment,
        order: np.ndarray,
        capacity: int = 1,
    ) -> None:
        waste = typical_waste(problem, relaxed)
        successors = likely_successors(relaxed, order, parameters.successors, waste)
        shares = (round(256 * share) for share in (parameters.guided, parameters.seams, parameters.swaps))
        self._kinds = Moves(successors, relaxed.leave, relaxed.enter, *shares)
        self.moves = min(_MOST_MOVES, _MOVES_A_JOB * problem.jobs)
        super().__init__(problem, goals, parameters, waste, seed, order, capacity)

    @property
    def work(self) -> Work:
        """A move that is made takes time in proportion to the jobs."""
        return self.moves * (20 + self._problem.jobs // 2)

    def _weigh(self, factors: tuple[float, float]) -> None:
        self._model = new_model(self._problem, self._goals, factors)

    def _starts(self) -> np.ndarray:
        return self._model.places["start"][1:-1]

    def _walk(self, count: int, heat: Heat) -> None:
        walk(self._rng, self._model, self._tour, self._kinds, count, heat, self.archive, self._work)
