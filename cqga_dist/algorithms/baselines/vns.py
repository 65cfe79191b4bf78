"""`vns`, in the style of Schuster and Framinan 2003: ever larger shakes, each followed by local search."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cqga_dist.algorithms.baselines.base import Baseline
from cqga_dist.algorithms.evaluators import Model
from cqga_dist.algorithms.kernels.jit import kernel
from cqga_dist.algorithms.kernels.permutations import copy
from cqga_dist.algorithms.operators.moves import descend, neh, remove_and_reinsert, value_of
from cqga_dist.algorithms.shared.parameters import bounded
from cqga_dist.model.delays import Problem


@kernel
def _iterate(
    rng: np.ndarray,
    model: Model,
    best: np.ndarray,
    trial: np.ndarray,
    shake: int,
    largest: int,
    block: int,
    rounds: int,
    meter: np.ndarray,
) -> int:
    for _ in range(rounds):
        copy(best, trial)
        remove_and_reinsert(rng, model, trial, shake, meter)
        descend(model, trial, block, False, meter)
        change = value_of(model, trial) - value_of(model, best)
        if change <= 0:
            copy(trial, best)
        shake = 1 if change < 0 or shake == largest else shake + 1
    return shake


class Vns(Baseline):
    @dataclass(frozen=True)
    class Parameters:
        largest_shake: int = bounded(30, 1, 1e4)
        block: int = bounded(6, 1, 100)

    def __init__(self, problem: Problem, parameters: Parameters, seed: int, wall_seconds: float | None = None) -> None:
        super().__init__(problem, seed, wall_seconds)
        self.parameters, self.best_tour = parameters, neh(problem, self.meter)
        self.trial = self.best_tour.copy()
        self.shake = 1

    def adopt(self, order: Sequence[int]) -> None:
        self.best_tour[1:-1], self.shake = order, 1

    def step(self) -> None:
        largest = min(self.parameters.largest_shake, self.jobs)
        self.shake = _iterate(
            self.rng, self.model, self.best_tour, self.trial, self.shake, largest,
            self.parameters.block, self.rounds, self.meter,
        )  # fmt: skip
