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
        # Step 8 needs the costs, so it waits for the next observation. At first nothing is worse than its guide.
        self._drawn = empty_population(size, problem.jobs, np.float64)
        self._last_guides = empty_population(1, problem.jobs, np.float64)
        self._begin(parameters, seed, empty_population(size, problem.jobs, np.float64))

    def rescore(self) -> None:
        """The aim has changed, and with it the value of every stored order."""
        self.store = Store(self.store.members, self.problem.values(self.store.members), self.store.diverse)

    def _observe_and_rotate(self, guides: Population) -> Population:
        qubits.rotate_and_observe(self.rng, self.qubits, self._drawn, self._last_guides, self.angle)
        self._drawn.values[:] = self.problem.values(self._drawn.sequences)
        # The store's own members change before they are used.
        self._last_guides = guides if self.parameters.guide == "best" else Population(*map(np.copy, guides))
        return self._drawn

    def _evaluate(self) -> None:
        self.population.values[:] = self.problem.values(self.population.sequences)
