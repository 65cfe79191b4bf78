"""`hpso`, in the style of Liu, Wang and Jin 2007: a particle swarm with insertion search and annealing."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cqga_dist.algorithms.baselines.base import Baseline
from cqga_dist.algorithms.baselines.cooling import GeometricCooling
from cqga_dist.algorithms.evaluators import Model
from cqga_dist.algorithms.kernels.jit import kernel
from cqga_dist.algorithms.kernels.permutations import extremes, roulette
from cqga_dist.algorithms.kernels.rng import uniform
from cqga_dist.algorithms.operators.meter import EVALUATIONS
from cqga_dist.algorithms.operators.moves import anneal, as_tour, descend, keep_better, neh, value_of
from cqga_dist.algorithms.shared.interface import Population
from cqga_dist.algorithms.shared.parameters import bounded
from cqga_dist.algorithms.shared.population import replace_worst
from cqga_dist.model.delays import Problem

# Keys start in [0, _SPAN], and no key moves further than this in a generation.
_SPAN = 4.0
_ATTRACTION = 2.0


@kernel
def _encode(tour: np.ndarray, keys: np.ndarray) -> None:
    for rank in range(len(keys)):
        keys[tour[rank + 1]] = _SPAN * rank / len(keys)


@kernel
def _decode(keys: np.ndarray, tour: np.ndarray) -> None:
    """Order the jobs by key. Counting smaller keys vectorises, which sorting does not."""
    for job in range(len(keys)):
        rank = 1
        for other in range(len(keys)):
            rank += (keys[other] < keys[job]) | ((keys[other] == keys[job]) & (other < job))
        tour[rank] = job


@kernel
def _fly(
    rng: np.ndarray,
    model: Model,
    keys: np.ndarray,
    speeds: np.ndarray,
    personal: np.ndarray,
    best: np.ndarray,
    inertia: float,
    search_chance: float,
    trial: np.ndarray,
    targets: np.ndarray,
    meter: np.ndarray,
) -> None:
    for particle in range(len(keys)):
        _encode(personal[particle], targets[0])
        _encode(best, targets[1])
        for job in range(keys.shape[1]):
            speed = inertia * speeds[particle, job]
            for target in range(2):
                speed += _ATTRACTION * uniform(rng) * (targets[target, job] - keys[particle, job])
            speeds[particle, job] = min(_SPAN, max(-_SPAN, speed))
            keys[particle, job] += speeds[particle, job]
        _decode(keys[particle], trial)
        meter[EVALUATIONS] += 1
        keep_better(model, trial, personal[particle])
        if uniform(rng) < search_chance:
            descend(model, personal[particle], 1, False, meter)
        keep_better(model, personal[particle], best)


@kernel
def _anneal_adaptively(
    rng: np.ndarray,
    model: Model,
    walker: np.ndarray,
    rewards: np.ndarray,
    steps: int,
    temperature: float,
    best: np.ndarray,
    meter: np.ndarray,
) -> None:
    """Choose swap, insert or reverse in proportion to how far each has lately moved the value."""
    move = roulette(rng, rewards, extremes(rewards)[1])
    before = value_of(model, walker)
    after = anneal(rng, model, walker, move, steps, temperature, best, meter)
    rewards[move] = 0.9 * rewards[move] + 0.1 * (abs(before - after) / max(temperature, 1e-9) + 0.05)


class Hpso(Baseline):
    @dataclass(frozen=True)
    class Parameters:
        particles: int = bounded(20, 1, 1e6)
        inertia: float = bounded(1.0, 0, 1)
        search_chance: float = bounded(0.1, 0, 1)
        chain: int = bounded(4, 1, 1e3)  # annealing steps, in multiples of n·(n − 1)
        temperature: float = bounded(0.1, 1e-6, 1e3)  # as a share of `temperature_unit`
        final_temperature: float = bounded(0.04, 1e-6, 1e3)
        cooling: float = bounded(0.9995, 0.01, 1)

    def __init__(self, problem: Problem, parameters: Parameters, seed: int, wall_seconds: float | None = None) -> None:
        super().__init__(problem, seed, wall_seconds)
        self.parameters = parameters
        self.cooling = GeometricCooling(parameters, problem)
        self.best_tour = neh(problem, self.meter)
        sequences = self.random_population(parameters.particles)[0]
        sequences[0] = self.best
        self.personal, self.keys = as_tour(sequences), _SPAN * np.argsort(sequences, axis=1) / self.jobs
        self.speeds, self.targets = np.zeros_like(self.keys), np.empty((2, self.jobs))
        self.walker, self.trial = self.best_tour.copy(), self.best_tour.copy()
        self.rewards = np.ones(3)

    def immigrate(self, orders: Sequence[Sequence[int]], values: Sequence[float]) -> list[int]:
        held = np.array([value_of(self.model, tour) for tour in self.personal])
        return replace_worst(Population(self.personal[:, 1:-1], held), orders, values)

    def step(self) -> None:
        parameters = self.parameters
        _fly(
            self.rng, self.model, self.keys, self.speeds, self.personal, self.best_tour,
            parameters.inertia, parameters.search_chance, self.trial, self.targets, self.meter,
        )  # fmt: skip
        steps = parameters.chain * self.jobs * (self.jobs - 1)
        _anneal_adaptively(
            self.rng, self.model, self.walker, self.rewards, steps, self.cooling.temperature, self.best_tour, self.meter
        )
        self.meter[EVALUATIONS] += steps
        # Each cooling starts again from the global best.
        if self.cooling.step():
            self.walker = self.best_tour.copy()
