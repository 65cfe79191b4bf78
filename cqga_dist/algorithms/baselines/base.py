"""The state that every baseline keeps."""

import numpy as np

from cqga_dist.algorithms.evaluators import model_of
from cqga_dist.algorithms.kernels.rng import new_state
from cqga_dist.algorithms.operators.breeding import randomise
from cqga_dist.algorithms.operators.meter import EVALUATIONS, new_meter
from cqga_dist.algorithms.operators.moves import as_tour
from cqga_dist.algorithms.shared.black_box import BlackBox
from cqga_dist.algorithms.shared.interface import Population
from cqga_dist.algorithms.shared.store import empty_population
from cqga_dist.model.delays import Problem


class Baseline:
    def __init__(self, problem: Problem, seed: int, wall_seconds: float | None = None) -> None:
        self.model = model_of(problem)
        self.jobs = problem.jobs
        self.is_black_box = isinstance(problem, BlackBox)
        # Iterations in one generation: enough on small shops to hide the cost of calling a kernel.
        self.rounds = 1 if self.is_black_box else 1 + 40_000 // (self.jobs + 10) ** 2
        self.rng = new_state(seed)
        # A move that is costed counts as an evaluation.
        self.meter = new_meter(self, wall_seconds)
        self.best_tour = as_tour(self.random_population(1)[0][0])

    @property
    def best(self) -> np.ndarray:
        return self.best_tour[1:-1]

    @property
    def evaluations(self) -> int:
        return self.meter.item(EVALUATIONS)

    def random_population(self, size: int) -> Population:
        population = empty_population(size, self.jobs, np.float64 if self.is_black_box else np.int64)
        randomise(self.rng, self.model, population)
        self.meter[EVALUATIONS] += size
        return population
