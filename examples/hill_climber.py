"""Sweep it from the checkout: cqga-dist sweep --algorithm examples.hill_climber:HillClimber"""

from dataclasses import dataclass

import numpy as np

from cqga_dist import Problem, Variant


class HillClimber:
    """Moves one job to a random place, and keeps the order unless it is worse."""

    @dataclass(frozen=True)
    class Parameters:
        tries: int = 100

    @staticmethod
    def supports(variant: Variant) -> bool:
        """It knows a problem only through `problem.cost`, so any will do."""
        return True

    def __init__(self, problem: Problem, parameters: Parameters, seed: int) -> None:
        self.problem, self.tries = problem, parameters.tries
        self.rng = np.random.default_rng(seed)
        self.best = self.rng.permutation(problem.jobs).tolist()
        self.value = problem.cost(self.best)
        self.evaluations = 1

    def step(self) -> None:
        for origin, target in self.rng.integers(self.problem.jobs, size=(self.tries, 2)):
            order = self.best.copy()
            order.insert(target, order.pop(origin))
            value = self.problem.cost(order)
            if value <= self.value:
                self.best, self.value = order, value
        self.evaluations += self.tries

    def adopt(self, order: list[int]) -> None:
        """Go on from another island's order. This is all that --pairs needs."""
        self.best, self.value = order, self.problem.cost(order)
