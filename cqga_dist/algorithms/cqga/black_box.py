"""The paper's algorithm on a user's problem: the same steps, with each population costed in one call."""

import numpy as np

from cqga_dist.algorithms.cqga import qubits
from cqga_dist.algorithms.cqga.space import CqgaSpace
from cqga_dist.algorithms.evaluators.deferred import Deferred
from cqga_dist.algorithms.shared.black_box import BlackBox
from cqga_dist.algorithms.shared.interface import Population
from cqga_dist.algorithms.shared.store import Store, empty_population


class BlackBoxSpace(CqgaSpace):
    def __init__(self, problem: BlackBox, parameters: CqgaSpace.Parameters, seed: int) -> None:
        self.problem = problem
        self.model = Deferred()
        size = parameters.population or 10 * problem.jobs
        self._begin(parameters, seed, empty_population(size, problem.jobs, np.float64))

    def rescore(self) -> None:
        """The aim has changed, and with it the value of every stored order."""
        self.store = Store(self.store.members, self.problem.values(self.store.members), self.store.diverse)

    def _observe_and_rotate(self, guides: Population) -> None:
        qubits.observe(self.rng, self.qubits, self.population.sequences)
        self._evaluate()
        qubits.rotate_all(self.qubits, self.population, guides, self.angle)

    def _evaluate(self) -> None:
        self.population.values[:] = self.problem.values(self.population.sequences)
