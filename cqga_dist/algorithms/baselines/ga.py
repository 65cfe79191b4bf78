"""`ga`, in the style of Aldowaisan and Allahverdi 2003: an elitist GA whose best is finished by local search."""

from dataclasses import dataclass

import numpy as np

from cqga_dist.algorithms.baselines.base import Baseline
from cqga_dist.algorithms.baselines.moves import descend, keep_better
from cqga_dist.algorithms.interface import JOB
from cqga_dist.algorithms.jit import kernel
from cqga_dist.algorithms.parameters import bounded
from cqga_dist.algorithms.permutations import breed, copy, extremes
from cqga_dist.problem.delays import Problem


@kernel
def _generations(
    rng: np.ndarray,
    delays: np.ndarray,
    sequences: np.ndarray,
    makespans: np.ndarray,
    children: np.ndarray,
    child_makespans: np.ndarray,
    fitness: np.ndarray,
    crossover: float,
    mutation: float,
    rounds: int,
    places: np.ndarray,
) -> None:
    for _ in range(rounds):
        worst = extremes(makespans)[1]
        for member in range(len(makespans)):
            fitness[member] = worst - makespans[member] + 1
        breed(rng, delays, sequences, fitness, crossover, mutation, children, child_makespans, places)
        # Elitism for every place: a child takes it only if it is no worse.
        for member in range(len(makespans)):
            if child_makespans[member] <= makespans[member]:
                makespans[member] = child_makespans[member]
                copy(children[member], sequences[member])


@kernel
def _finish(delays: np.ndarray, route: np.ndarray, best: np.ndarray, evaluations: np.ndarray) -> None:
    descend(delays, route, 1, True, evaluations)
    keep_better(delays, route, best)


class Ga(Baseline):
    @dataclass(frozen=True)
    class Parameters:
        population: int = bounded(100, 2, 1e6)
        crossover: float = bounded(0.8, 0, 1)
        mutation: float = bounded(0.8, 0, 1)
        patience: int = bounded(30, 1, 1e9)

    def __init__(self, problem: Problem, parameters: Parameters, seed: int) -> None:
        super().__init__(problem, seed)
        self.parameters, self.route = parameters, self.best_route.copy()
        self.places, self.fitness = np.empty(self.jobs, JOB), np.empty(parameters.population)
        self._start()

    def _start(self) -> None:
        self.sequences, self.makespans = self.random_population(self.parameters.population)
        self.children = self.sequences.copy(), self.makespans.copy()
        self.record, self.idle = self.makespans.max() + 1, 0

    def step(self) -> None:
        parameters, rounds = self.parameters, 10
        _generations(
            self.rng, self.delays, self.sequences, self.makespans, *self.children, self.fitness,
            parameters.crossover, parameters.mutation, rounds, self.places,
        )  # fmt: skip
        self.counter += rounds * parameters.population
        self.idle += 1
        leader = self.makespans.argmin()
        if self.makespans[leader] < self.record:
            self.record, self.idle = self.makespans[leader], 0
            self.route[1:-1] = self.sequences[leader]
            _finish(self.delays, self.route, self.best_route, self.counter)
        elif self.idle >= parameters.patience:
            self._start()
