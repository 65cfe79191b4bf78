"""One space of cqga-plus for makespan."""

from dataclasses import dataclass

import numpy as np

from cqga_dist.algorithms.kernels.gate import fixed_angle
from cqga_dist.algorithms.kernels.rng import new_state
from cqga_dist.algorithms.shared.assignment import Assignment, cheapest_successors
from cqga_dist.algorithms.shared.interface import JOB, Arrivals, IslandParameters, Report
from cqga_dist.algorithms.shared.parameters import bounded
from cqga_dist.algorithms.shared.store import Store, empty_population
from cqga_dist.algorithms.tour.search import qubits
from cqga_dist.algorithms.tour.search.edge_assembly import ASSEMBLY_ROWS, assemble
from cqga_dist.algorithms.tour.search.local_search import WORK_ROWS
from cqga_dist.model.delays import Problem

# Each restart doubles the store, up to this many times its first size.
_MOST_GROWTH = 16


class TourSpace:
    @dataclass(frozen=True)
    class Parameters(IslandParameters):
        population: int = bounded(48, 2, 1e6)
        observations: int = bounded(1, 1, 1e6)
        successors: int = bounded(10, 1, 100)
        rotation: float = bounded(0.02, 0.0001, 0.25)  # Δθ in multiples of π
        brood: int = bounded(10, 0, 1e6)
        patience: int = bounded(5, 1, 1e9)
        polish: bool = True
        restart: bool = True
        relaxation: bool = True

    @staticmethod
    def memory_bytes(jobs: int, parameters: Parameters) -> int:
        stores = _MOST_GROWTH * parameters.population * (4 * jobs + 80)
        return 24 * (jobs + 1) ** 2 + stores + parameters.observations * jobs * (2 * parameters.successors + 6)

    def __init__(self, problem: Problem, parameters: Parameters, seed: int, relaxed: Assignment | None = None) -> None:
        self.parameters = parameters
        self.rng = new_state(seed)
        self.jobs = problem.jobs
        if parameters.relaxation:
            relaxed = relaxed or Assignment(problem.delays).solved()
            self.costs = relaxed.reduced_costs()
            self.base = relaxed.bound
        else:
            self.costs = Assignment(problem.delays).costs
            self.base = 0
        self.near = cheapest_successors(self.costs, parameters.successors)
        self.angle = fixed_angle(parameters.rotation)
        self.rows = np.empty((ASSEMBLY_ROWS, self.jobs + 1), JOB)
        self.work = np.empty((WORK_ROWS, self.jobs + 1), JOB)
        self.evaluations = self.restarts = 0
        self.taken: list[int] = []
        self._start(parameters.population)

    def report(self) -> Report:
        return self.store.report(self.evaluations)

    def explore(self, arrivals: Arrivals) -> bytes:
        self.taken += self.store.receive(arrivals)
        if self.parameters.quantum:
            count = len(self.amplitudes)
            guide = arrivals.guide
            sequences = self.sequences[:count]
            makespans = self.makespans[:count]
            self._observe(sequences, makespans)
            qubits.rotate(
                self.near, self.amplitudes, self.excess, sequences, makespans,
                guide.jobs(), guide.value, *self.angle, self.work,
            )  # fmt: skip
            self.store.offer(sequences, makespans)
        self.standings = self.store.standings()
        return self.standings

    def evolve(self, rivals: bytes) -> Report:
        store = self.store
        parameters = self.parameters
        if parameters.restart and self._stagnant(rivals):
            self.restarts += 1
            self._start(min(2 * len(store.members), _MOST_GROWTH * parameters.population))
            return self.report()
        self.evaluations += assemble(
            self.rng, self.costs, self.near, store.members, store.values, store.fitness(rivals, parameters),
            parameters.brood, self.sequences, self.makespans, self.rows, self.work,
        )  # fmt: skip
        # A child differs little from its parent. Replacing that parent, not the worst, keeps the store diverse.
        store.offer(self.sequences, self.makespans, by_slot=True)
        return self.report()

    def _start(self, size: int) -> None:
        individuals = min(size, self.parameters.observations)
        self.amplitudes = np.stack([qubits.initial_amplitudes(self.costs, self.near)] * individuals)
        self.excess = np.zeros(self.amplitudes.shape[:2], np.int32)
        self.sequences, self.makespans = empty_population(size, self.jobs)
        self._observe(self.sequences, self.makespans)
        self.store = Store(self.sequences, self.makespans, self.parameters.diversity)
        self.record: int | None = None
        self.idle = self.age = 0

    def _observe(self, sequences: np.ndarray, makespans: np.ndarray) -> None:
        self.evaluations += len(sequences)
        qubits.observe(
            self.rng, self.costs, self.near, self.amplitudes, self.base, self.parameters.polish,
            sequences, makespans, self.rows[0], self.work,
        )  # fmt: skip

    def _stagnant(self, rivals: bytes) -> bool:
        """Both spaces judge by the same figure, so they restart together and no migrant undoes it."""
        standings = memoryview(self.standings + rivals).cast("q")
        best = min(standings[0], standings[len(self.store.members)])
        self.age += 1
        self.idle += 1
        if self.record is None or best < self.record:
            self.record = best
            self.idle = 0
        return self.idle >= self.parameters.patience + self.age // 3
