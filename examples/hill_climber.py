"""Sweep it from the checkout: cqga-dist sweep --algorithm examples.hill_climber:HillClimber"""

from dataclasses import dataclass

import numpy as np

from cqga_dist import Problem


class HillClimber:
    """Moves one job to a random place, and keeps the order unless it is worse."""

    @dataclass(frozen=True)
    class Parameters:
        tries: int = 100

    def __init__(self, problem: Problem, parameters: Parameters, seed: int) -> None:
        self.problem, self.tries = problem, parameters.tries
        self.rng = np.random.default_rng(seed)
        self.best = self.rng.permutation(problem.jobs).tolist()
        self.makespan = problem.makespan(self.best)
        self.evaluations = 1

    def step(self) -> None:
        for origin, target in self.rng.integers(self.problem.jobs, size=(self.tries, 2)):
            order = self.best.copy()
            order.insert(target, order.pop(origin))
            makespan = self.problem.makespan(order)
            if makespan <= self.makespan:
                self.best, self.makespan = order, makespan
        self.evaluations += self.tries
