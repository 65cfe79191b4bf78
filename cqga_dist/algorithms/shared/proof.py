"""`StagedProof`: what the exact solvers that take turns with an annealer share."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from cqga_dist.algorithms.shared.parameters import bounded
from cqga_dist.model.delays import Problem

# Roughly nanoseconds, but counted and not measured, so that a run replays from its number of steps.
Work = int


@dataclass(frozen=True)
class ProofParameters:
    memory: int = bounded(2000, 1, 1e6)  # MB for networks and partial orders
    heuristic: bool = True


class StagedProof:
    """Runs `stages` about `step_work` at a time, so that it can stop with an honest gap."""

    def __init__(
        self, problem: Problem, order: np.ndarray, lower_bound: int, stages: Iterator[Work], step_work: Work
    ) -> None:
        self._problem = problem
        self._stages = stages
        self._step_work = step_work
        self.best = order
        self._upper = problem.cost(order)
        self.lower_bound = lower_bound

    def step(self) -> None:
        done = 0
        while done < self._step_work and self.lower_bound < self._upper:
            done += next(self._stages)

    def __getstate__(self) -> None:
        raise TypeError("a proof in progress is too large to save")

    def _offer(self, order: np.ndarray) -> None:
        if (value := self._problem.cost(order)) < self._upper:
            self.best = order.astype(np.int64)
            self._upper = value

    def _raise_bound(self, bound: int) -> None:
        # A bound may speak only of the orders that beat the best one.
        self.lower_bound = max(self.lower_bound, min(bound, self._upper))
