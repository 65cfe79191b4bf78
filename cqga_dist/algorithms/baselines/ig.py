"""`ig`: Ruiz and Stützle's iterated greedy (2007), with its local search and its calibrated parameters."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cqga_dist.algorithms.baselines.base import Baseline
from cqga_dist.algorithms.evaluators import Model, cheapest_move, track
from cqga_dist.algorithms.kernels.jit import kernel, subroutine
from cqga_dist.algorithms.kernels.permutations import copy, insert, place_of
from cqga_dist.algorithms.kernels.rng import accepts, shuffle
from cqga_dist.algorithms.operators.meter import EVALUATIONS, time_is_up
from cqga_dist.algorithms.operators.moves import keep_better, neh, remove_and_reinsert, temperature_unit, value_of
from cqga_dist.algorithms.shared.parameters import bounded
from cqga_dist.model.delays import Problem


@subroutine
def _improves(rng: np.ndarray, model: Model, tour: np.ndarray, turns: np.ndarray, meter: np.ndarray) -> bool:
    """Each job, in random turn, goes to its best place if that is better than its own."""
    improved = False
    shuffle(rng, turns)
    track(model, tour)
    for job in turns:
        if time_is_up(meter):
            break
        at = place_of(tour, job)
        after = cheapest_move(model, tour, at, at)[1]
        if after >= 0:
            insert(tour, at, after + (after < at))
            track(model, tour)
            improved = True
    return improved


@kernel
def _iterate(
    rng: np.ndarray,
    model: Model,
    tours: np.ndarray,
    best: np.ndarray,
    removed: int,
    temperature: float,
    passes: int,
    meter: np.ndarray,
) -> None:
    """A generation ends after any pass of the local search, as a whole one can take long."""
    accepted = tours[0]
    trial = tours[1]
    turns = tours[2, 1:-1]
    for _ in range(passes):
        meter[EVALUATIONS] += len(turns) * (len(turns) - 1)
        if _improves(rng, model, trial, turns, meter):
            keep_better(model, trial, best)
            continue
        if accepts(rng, value_of(model, trial) - value_of(model, accepted), temperature):
            copy(trial, accepted)
        copy(accepted, trial)
        remove_and_reinsert(rng, model, trial, removed, meter)
        keep_better(model, trial, best)


class Ig(Baseline):
    @dataclass(frozen=True)
    class Parameters:
        removed: int = bounded(4, 1, 1e4)
        temperature: float = bounded(0.4, 0, 1e3)  # T

    def __init__(self, problem: Problem, parameters: Parameters, seed: int, wall_seconds: float | None = None) -> None:
        super().__init__(problem, seed, wall_seconds)
        self.removed = min(parameters.removed, self.jobs)
        self.temperature = parameters.temperature * temperature_unit(problem) / 10
        self.best_tour = neh(problem, self.meter)
        self.tours = np.tile(self.best_tour, (3, 1))

    def adopt(self, order: Sequence[int]) -> None:
        self.best_tour[1:-1] = self.tours[:2, 1:-1] = order

    def step(self) -> None:
        _iterate(
            self.rng,
            self.model,
            self.tours,
            self.best_tour,
            self.removed,
            self.temperature,
            self.rounds,
            self.meter,
        )
