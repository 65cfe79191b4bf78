"""`gasa`, in the style of Schuster and Framinan 2003: a small GA with a Metropolis chain on each individual."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cqga_dist.algorithms.baselines.base import Baseline
from cqga_dist.algorithms.baselines.cooling import GeometricCooling
from cqga_dist.algorithms.evaluators import Model
from cqga_dist.algorithms.kernels.jit import kernel
from cqga_dist.algorithms.kernels.permutations import copy, insert, pmx, random_cut
from cqga_dist.algorithms.kernels.rng import two_below, uniform
from cqga_dist.algorithms.operators.meter import EVALUATIONS
from cqga_dist.algorithms.operators.moves import INSERT, anneal, as_tour, keep_better, value_of
from cqga_dist.algorithms.shared.interface import JOB, Population
from cqga_dist.algorithms.shared.parameters import bounded
from cqga_dist.algorithms.shared.population import replace_worst
from cqga_dist.model.delays import Problem


@kernel
def _generation(
    rng: np.ndarray,
    model: Model,
    tours: np.ndarray,
    mutation: float,
    chain: int,
    temperature: float,
    best: np.ndarray,
    spare: np.ndarray,
    meter: np.ndarray,
) -> None:
    jobs = len(best) - 2
    leader = spare[0]
    child = spare[1]
    places = spare[2]
    copy(tours[0], leader)
    for member in range(1, len(tours)):
        keep_better(model, tours[member], leader)
    for member in range(len(tours)):
        tour = tours[member]
        copy(tour, child)
        start, stop = random_cut(rng, jobs)
        pmx(child[1:-1], leader[1:-1], start, stop, places)
        if value_of(model, child) < value_of(model, tour):
            copy(child, tour)
        if uniform(rng) < mutation:
            origin, target = two_below(rng, jobs)
            insert(tour, origin + 1, target + 1)
        keep_better(model, tour, best)
        anneal(rng, model, tour, INSERT, chain, temperature, best, meter)


class Gasa(Baseline):
    @dataclass(frozen=True)
    class Parameters:
        population: int = bounded(10, 2, 1e6)
        mutation: float = bounded(0.1, 0, 1)
        chain: int = bounded(50, 1, 1e4)  # Metropolis steps for each job
        temperature: float = bounded(0.1, 1e-6, 1e3)  # as a share of `temperature_unit`
        final_temperature: float = bounded(0.04, 1e-6, 1e3)
        cooling: float = bounded(0.998, 0.01, 1)

    def __init__(self, problem: Problem, parameters: Parameters, seed: int, wall_seconds: float | None = None) -> None:
        super().__init__(problem, seed, wall_seconds)
        self.parameters = parameters
        self.cooling = GeometricCooling(parameters, problem)
        self.tours = as_tour(self.random_population(parameters.population)[0])
        self.spare = np.empty((3, self.jobs + 2), JOB)

    def immigrate(self, orders: Sequence[Sequence[int]], values: Sequence[float]) -> list[int]:
        held = np.array([value_of(self.model, tour) for tour in self.tours])
        return replace_worst(Population(self.tours[:, 1:-1], held), orders, values)

    def step(self) -> None:
        parameters = self.parameters
        chain = parameters.chain * self.jobs
        _generation(
            self.rng, self.model, self.tours, parameters.mutation, chain,
            self.cooling.temperature, self.best_tour, self.spare, self.meter,
        )  # fmt: skip
        self.meter[EVALUATIONS] += parameters.population * (chain + 1)
        self.cooling.step()
