"""`tmiig`, in the style of Ding et al. 2015: iterated greedy with a tabu list in the reconstruction."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cqga_dist.algorithms.baselines.base import Baseline
from cqga_dist.algorithms.evaluators import Model
from cqga_dist.algorithms.kernels.jit import kernel
from cqga_dist.algorithms.kernels.permutations import copy, insert
from cqga_dist.algorithms.kernels.rng import accepts, below
from cqga_dist.algorithms.operators.meter import EVALUATIONS
from cqga_dist.algorithms.operators.moves import descend, keep_better, neh, reinsert, remove, temperature_unit, value_of
from cqga_dist.algorithms.shared.interface import JOB
from cqga_dist.algorithms.shared.parameters import bounded
from cqga_dist.model.delays import Problem


@kernel
def _iterate(
    rng: np.ndarray,
    model: Model,
    tour: np.ndarray,
    trial: np.ndarray,
    best: np.ndarray,
    tabu: np.ndarray,
    removed: int,
    temperature: float,
    rounds: int,
    meter: np.ndarray,
) -> None:
    for _ in range(rounds):
        copy(tour, trial)
        for size in range(len(trial), len(trial) - removed, -1):
            at = 1 + below(rng, size - 2)
            recent = tabu[trial[at]]
            if len(recent):
                recent[0] = trial[at - 1]
                insert(recent, 0, len(recent) - 1)
            remove(trial, size, at)
        for size in range(len(trial) - removed, len(trial)):
            reinsert(model, trial, size, tabu[trial[size]])
            meter[EVALUATIONS] += size - 1
        # Blocks of two are the source's double insert.
        descend(model, trial, 2, True, meter)
        keep_better(model, trial, best)
        if accepts(rng, value_of(model, trial) - value_of(model, tour), temperature):
            copy(trial, tour)


class Tmiig(Baseline):
    @dataclass(frozen=True)
    class Parameters:
        removed: int = bounded(12, 1, 1e4)
        tenure: int = bounded(1, 0, 100)
        temperature: float = bounded(0.4, 0, 1e3)  # T₀

    def __init__(self, problem: Problem, parameters: Parameters, seed: int, wall_seconds: float | None = None) -> None:
        super().__init__(problem, seed, wall_seconds)
        self.removed = min(parameters.removed, self.jobs)
        self.temperature = parameters.temperature * temperature_unit(problem) / 10
        self.best_tour = neh(problem, self.meter)
        self.tour, self.trial = self.best_tour.copy(), self.best_tour.copy()
        # The jobs that each job was last removed from behind; at first, a number that is no job.
        self.tabu = np.full((self.jobs, parameters.tenure), self.jobs + 1, JOB)

    def adopt(self, order: Sequence[int]) -> None:
        self.best_tour[1:-1] = self.tour[1:-1] = order

    def step(self) -> None:
        _iterate(
            self.rng, self.model, self.tour, self.trial, self.best_tour, self.tabu,
            self.removed, self.temperature, self.rounds, self.meter,
        )  # fmt: skip
