"""`ga`, in the style of Aldowaisan and Allahverdi 2003: an elitist GA whose best is finished by local search."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cqga_dist.algorithms.baselines.base import Baseline
from cqga_dist.algorithms.evaluators import Model, evaluate
from cqga_dist.algorithms.kernels.jit import kernel
from cqga_dist.algorithms.kernels.permutations import copy, extremes
from cqga_dist.algorithms.operators.breeding import breed
from cqga_dist.algorithms.operators.meter import EVALUATIONS
from cqga_dist.algorithms.operators.moves import descend, keep_better, temperature_unit
from cqga_dist.algorithms.shared.interface import JOB, Population
from cqga_dist.algorithms.shared.parameters import bounded
from cqga_dist.algorithms.shared.population import replace_worst
from cqga_dist.model.delays import Problem


@kernel
def _generations(
    rng: np.ndarray,
    model: Model,
    population: Population,
    offspring: Population,
    fitness: np.ndarray,
    least_fitness: float,
    rates: tuple[float, float],
    rounds: int,
    places: np.ndarray,
) -> None:
    sequences, values = population
    children, child_values = offspring
    for _ in range(rounds):
        worst = extremes(values)[1]
        for member in range(len(values)):
            fitness[member] = worst - values[member] + least_fitness
        breed(rng, model, sequences, fitness, rates, offspring, places)
        # Elitism for every place: a child takes it only if it is no worse.
        for member in range(len(values)):
            if child_values[member] <= values[member]:
                values[member] = child_values[member]
                copy(children[member], sequences[member])


@kernel
def _finish(model: Model, tour: np.ndarray, best: np.ndarray, meter: np.ndarray) -> None:
    descend(model, tour, 1, True, meter)
    keep_better(model, tour, best)


class Ga(Baseline):
    @dataclass(frozen=True)
    class Parameters:
        population: int = bounded(100, 2, 1e6)
        crossover: float = bounded(0.8, 0, 1)
        mutation: float = bounded(0.8, 0, 1)
        patience: int = bounded(30, 1, 1e9)

    def __init__(self, problem: Problem, parameters: Parameters, seed: int, wall_seconds: float | None = None) -> None:
        super().__init__(problem, seed, wall_seconds)
        self.parameters, self.tour = parameters, self.best_tour.copy()
        self.places = np.empty(self.jobs, JOB)
        self.fitness = np.empty(parameters.population)
        # One tick, which on Taillard's shops is a fiftieth of the mean time.
        self.least_fitness = temperature_unit(problem) / 50 if self.is_black_box else 1.0
        self._start()

    def _start(self) -> None:
        self.population = sequences, values = self.random_population(self.parameters.population)
        self.offspring = Population(sequences.copy(), values.copy())
        self.record = math.inf
        self.idle = 0

    def members(self) -> list[tuple[np.ndarray, float]]:
        return list(zip(*self.population, strict=True))

    def immigrate(self, orders: Sequence[Sequence[int]], values: Sequence[float]) -> list[int]:
        return replace_worst(self.population, orders, values)

    def rescore(self) -> None:
        sequences, values = self.population
        values[:] = [evaluate(self.model, sequence) for sequence in sequences]
        self.record = math.inf

    def step(self) -> None:
        parameters = self.parameters
        rounds = 10
        rates = (parameters.crossover, parameters.mutation)
        sequences, values = self.population
        _generations(
            self.rng, self.model, self.population, self.offspring, self.fitness, self.least_fitness,
            rates, rounds, self.places,
        )  # fmt: skip
        self.meter[EVALUATIONS] += rounds * parameters.population
        self.idle += 1
        leader = values.argmin()
        if values[leader] < self.record:
            self.record = values[leader]
            self.idle = 0
            self.tour[1:-1] = sequences[leader]
            _finish(self.model, self.tour, self.best_tour, self.meter)
        elif self.idle >= parameters.patience:
            self._start()
