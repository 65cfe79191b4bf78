"""`LineAnnealer`: the walker for lines, and the orders that it can start from."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from cqga_dist.algorithms.fronts.annealer import GoalAnnealer, Heat
from cqga_dist.algorithms.fronts.goals import Goal, Goals
from cqga_dist.algorithms.kernels.lanes import LANES
from cqga_dist.algorithms.lines.search.metropolis import new_model, walk
from cqga_dist.algorithms.shared.parameters import bounded
from cqga_dist.algorithms.shared.proof import Work
from cqga_dist.model.delays import Problem

_STEP_WORK = 1_500_000
_SCAN_WORK = 300


@dataclass(frozen=True)
class WalkParameters:
    swaps: float = bounded(0.5, 0, 1)
    temperature: float = bounded(0.15, 0, 1e3)  # in multiples of the mean time
    halvings: float = bounded(3.0, 0, 60)  # of the temperature, before the quench


def mean_time(problem: Problem) -> float:
    return max(1, int(problem.times.sum())) / problem.times.size


def scan_work(problem: Problem, jobs: int) -> Work:
    """Of trying one job in all lanes, in an order of so many."""
    return _SCAN_WORK + jobs * (problem.times.shape[1] + 8)


def first_orders(problem: Problem, goal: Goal) -> Iterator[np.ndarray]:
    """The given order, Palmer's by slope, shortest first for the weight, and earliest due date first."""
    lengths = problem.times.sum(axis=1)
    machines = problem.times.shape[1]
    yield np.arange(problem.jobs)
    yield np.argsort(problem.times @ np.arange(machines - 1, -machines, -2), kind="stable")
    if not goal.is_makespan:
        yield np.argsort(lengths / np.maximum(goal.weights, 1e-6), kind="stable")
        yield np.argsort(np.where(goal.weights > 0, goal.latest + lengths, np.iinfo(np.int64).max), kind="stable")


class LineAnnealer(GoalAnnealer):
    def __init__(
        self,
        problem: Problem,
        goals: Goals,
        parameters: WalkParameters,
        seed: int,
        order: np.ndarray,
        capacity: int = 1,
    ) -> None:
        self._swaps = parameters.swaps
        self._scan_work = scan_work(problem, problem.jobs)
        self.moves = LANES * (1 + min(_STEP_WORK // self._scan_work, 32 * problem.jobs))
        super().__init__(problem, goals, parameters, mean_time(problem), seed, order, capacity)

    @property
    def work(self) -> Work:
        return self.moves // LANES * self._scan_work

    def _weigh(self, factors: tuple[float, float]) -> None:
        self._model = new_model(self._problem, self._goals, factors)

    def _starts(self) -> np.ndarray:
        return self._model.ends[1:] - self._problem.times.sum(axis=1)[self.current]

    def _walk(self, count: int, heat: Heat) -> None:
        walk(self._rng, self._model, self._tour, self._problem.jobs, self._swaps, count, heat, self.archive)
