"""`neh`: Nawaz, Enscore and Ham's construction (1983), with no search after it."""

from cqga_dist.algorithms.baselines.base import Baseline
from cqga_dist.algorithms.operators.meter import EVALUATIONS
from cqga_dist.algorithms.operators.moves import neh
from cqga_dist.algorithms.shared.parameters import NoParameters
from cqga_dist.model.delays import Problem


class Neh(Baseline):
    def __init__(
        self, problem: Problem, parameters: NoParameters, seed: int, wall_seconds: float | None = None
    ) -> None:
        super().__init__(problem, seed, wall_seconds)
        self.best_tour, self.meter[EVALUATIONS] = neh(problem, self.meter), self.jobs * (self.jobs + 1) // 2

    def step(self) -> None:
        """The order is final."""
