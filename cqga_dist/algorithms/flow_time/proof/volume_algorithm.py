"""Raising a relaxation's bound by Barahona and Anbil's volume algorithm.

The search only suggests multipliers. Each bound is computed from them in integers, so no rounding can make it false.
"""

from collections import deque
from typing import Protocol

import numpy as np

from cqga_dist.algorithms.flow_time.proof.costs import Costs
from cqga_dist.algorithms.shared.assignment import Assignment
from cqga_dist.algorithms.shared.proof import Work

# The direction is fixed point: a sum of floats could differ between CPUs, and a replay with it.
_ONE = 2**16
# The direction averages about this many paths, and so many recent ones are kept.
_AVERAGED = 20
_KEPT = 50
_PATIENCE = 10
_SHRINK = 0.7
_GROW = 1.1


class Relaxation(Protocol):
    work: Work

    def cheapest_path(self, multipliers: np.ndarray) -> tuple[int, np.ndarray]:
        """The bound at these multipliers, and the recipes along the path that gives it."""


def first_multipliers(costs: Costs, relaxed: Assignment) -> np.ndarray:
    """The multipliers at which each job is content with its place when all are sorted by the assignment's duals."""
    jobs = costs.jobs
    hold_ups = (relaxed.leave + relaxed.enter)[:jobs].astype(float)
    order = np.argsort(hold_ups, kind="stable")
    multipliers = relaxed.enter[:jobs].astype(float)
    multipliers[order] += np.cumsum(np.diff(hold_ups[order], prepend=hold_ups.min()) * np.arange(jobs, 0, -1))
    scaled = multipliers[costs.first_jobs] * 2.0**costs.shift
    return np.clip(scaled, -costs.highest_multiplier, costs.highest_multiplier).astype(np.int64)


class VolumeAlgorithm:
    """`multipliers` are the best so far, and `bound` is theirs. `paths` are the relaxation's latest answers."""

    def __init__(self, costs: Costs, relaxation: Relaxation, multipliers: np.ndarray, pace: float) -> None:
        self._costs = costs
        self.relaxation = relaxation
        self.pace = pace
        self.multipliers = multipliers
        self.bound, path = relaxation.cheapest_path(multipliers)
        self.paths = deque([path], _KEPT)
        self.steps = 1
        self._direction = self._shortfall(path)
        self._failures = 0

    def step(self, cutoff: int) -> None:
        """Try multipliers that are higher for the jobs that recent paths left out."""
        direction = self._direction
        highest = self._costs.highest_multiplier
        length = self.pace * (cutoff - self.bound) * _ONE / max(1, int(direction @ direction))
        multipliers = self.multipliers + np.clip(length * direction, -highest, highest).astype(np.int64)
        np.clip(multipliers, -highest, highest, out=multipliers)
        bound, path = self.relaxation.cheapest_path(multipliers)
        self.paths.append(path)
        self.steps += 1
        shortfall = self._shortfall(path)
        if bound > self.bound:
            self.multipliers = multipliers
            self.bound = bound
            self._failures = 0
            if shortfall @ direction >= 0:
                self.pace = min(2.0, self.pace * _GROW)
        else:
            self._failures += 1
            if self._failures % _PATIENCE == 0:
                self.pace *= _SHRINK
        self._direction = direction + (shortfall - direction) // min(self.steps, _AVERAGED)

    def _shortfall(self, path: np.ndarray) -> np.ndarray:
        return _ONE * (self._costs.counts - np.bincount(path, minlength=self._costs.recipes))
