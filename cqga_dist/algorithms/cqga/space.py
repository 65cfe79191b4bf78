"""One space of the paper's algorithm: the populations Q, P and B."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from cqga_dist.algorithms.cqga import qubits
from cqga_dist.algorithms.evaluators import model_of
from cqga_dist.algorithms.kernels.gate import fixed_angle
from cqga_dist.algorithms.kernels.rng import new_state
from cqga_dist.algorithms.operators.breeding import breed, randomise
from cqga_dist.algorithms.shared.interface import JOB, Arrivals, IslandParameters, Member, Population, Report
from cqga_dist.algorithms.shared.parameters import bounded
from cqga_dist.algorithms.shared.store import Store, empty_population
from cqga_dist.model.delays import Problem


class CqgaSpace:
    @dataclass(frozen=True)
    class Parameters(IslandParameters):
        population: int | None = bounded(None, 2, 1e9)
        rotation: float = bounded(0.02, 0.0001, 0.25)  # Δθ in multiples of π
        crossover: float = bounded(0.8, 0, 1)
        mutation: float = bounded(0.3, 0, 1)
        guide: Literal["best", "slot"] = "best"
        store: Literal["worst", "slot"] = "worst"
        genes: Literal["jobs", "operations"] = "jobs"

        def for_jobs(self, jobs: int) -> "CqgaSpace.Parameters":
            return replace(self, population=self.population or 10 * jobs)

    @staticmethod
    def memory_bytes(jobs: int, parameters: Parameters) -> int:
        size = parameters.population or 10 * jobs
        return size * (4 * jobs + 80) + parameters.quantum * qubits.memory_bytes(size, jobs)

    @staticmethod
    def generation_seconds(jobs: int, parameters: Parameters) -> float:
        """A rough fit to benchmarks/kernels.py, for estimates only."""
        per_job = 4e-9 + parameters.quantum * (8e-9 + 1.6e-10 * jobs)
        return 3e-5 + (parameters.population or 10 * jobs) * jobs * per_job

    def __init__(self, problem: Problem, parameters: Parameters, seed: int) -> None:
        self.model = model_of(problem)
        self._begin(parameters, seed, empty_population(parameters.population or 10 * problem.jobs, problem.jobs))

    def _begin(self, parameters: Parameters, seed: int, population: Population) -> None:
        """Steps 1–4."""
        size, length = population.sequences.shape
        self.parameters = parameters
        self.rng = new_state(seed)
        self.angle = fixed_angle(parameters.rotation)
        self.population = population
        self.places = np.empty(length, JOB)
        self.taken: list[int] = []
        self._guide: tuple[Member, Population] | None = None
        if parameters.quantum:
            self.qubits = self._uniform_qubits()
        # Observing equal amplitudes gives every order the same chance, as a shuffle does.
        randomise(self.rng, self.model, self.population)
        self._evaluate()
        self.store = Store(*self.population, parameters.diversity)
        self.evaluations = size

    def report(self) -> Report:
        return self.store.report(self.evaluations)

    def explore(self, arrivals: Arrivals) -> bytes:
        self.taken += self.store.receive(arrivals)
        if self.parameters.quantum:
            self._store(self._observe_and_rotate(self._guides(arrivals.guide)))
        return self.store.standings()

    def evolve(self, rivals: bytes) -> Report:
        rates = self.parameters.crossover, self.parameters.mutation
        fitness = self.store.fitness(rivals, self.parameters)
        # Step 10 sets P to B, so the parents are read straight from the store.
        breed(self.rng, self.model, self.store.members, fitness, rates, self.population, self.places)
        self._evaluate()
        self._store(self.population)
        return self.report()

    def _uniform_qubits(self) -> qubits.Qubits:
        return qubits.uniform_qubits(*self.population.sequences.shape)

    def _observe_and_rotate(self, guides: Population) -> Population:
        qubits.observe_and_rotate(self.rng, self.model, self.qubits, self.population, guides, self.angle)
        return self.population

    def _evaluate(self) -> None:
        """On a shop, the kernels have costed each order as they made it."""

    def _guides(self, best: Member) -> Population:
        if self.parameters.guide == "slot":
            return Population(self.store.members, self.store.values)
        # The best order seldom changes.
        if self._guide is None or self._guide[0] != best:
            self._guide = best, Population(best.jobs()[None], np.array([best.value], self.store.values.dtype))
        return self._guide[1]

    def _store(self, offers: Population) -> None:
        self.evaluations += len(offers.values)
        self.store.offer(*offers, by_slot=self.parameters.store == "slot")
