"""`de`: Storn and Price's differential evolution (1997), for problems over vectors.

With several objectives it selects as Kukkonen and Lampinen's GDE3 (2005) does. It uses only what a user's search may.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from cqga_dist.algorithms.shared.parameters import bounded
from cqga_dist.algorithms.shared.population import survivors


class De:
    @dataclass(frozen=True)
    class Parameters:
        population: int = bounded(40, 4, 1e6)
        weight: float = bounded(0.5, 0.001, 2)  # F
        crossover: float = bounded(0.7, 0, 1)  # CR

    def __init__(self, problem: Any, parameters: Parameters, seed: int, wall_seconds: float | None = None) -> None:
        self.problem = problem
        self.parameters = parameters
        self.random = np.random.default_rng(seed)
        self.low, self.high = problem.bounds
        self.is_whole = self.low.dtype.kind == "i"
        self.evaluations = 0
        shape = parameters.population, len(self.low)
        self.vectors: np.ndarray
        if self.is_whole:
            self.vectors = self.random.integers(self.low, self.high, shape, endpoint=True)
        else:
            self.vectors = self.random.uniform(self.low, self.high, shape)
        self.costs = self._costs(self.vectors)

    @property
    def best(self) -> np.ndarray:
        return self.vectors[np.lexsort(self.costs.T[::-1])[0]]

    def members(self) -> list[tuple[np.ndarray, np.ndarray]]:
        return list(zip(self.vectors, self.costs, strict=True))

    def step(self) -> None:
        trials = self._trials()
        costs = self._costs(trials)
        wins = (costs <= self.costs).all(axis=1)
        trades = ~wins & (costs < self.costs).any(axis=1)
        self.vectors[wins] = trials[wins]
        self.costs[wins] = costs[wins]
        if trades.any():
            self._select_with(trials[trades], costs[trades])

    def immigrate(self, vectors: Sequence[np.ndarray], costs: Sequence[Any]) -> list[int]:
        new = [index for index, vector in enumerate(vectors) if not (self.vectors == vector).all(axis=1).any()]
        if not new:
            return []
        kept = self._select_with(np.array(vectors)[new], np.array(costs, float).reshape(len(vectors), -1)[new])
        return [new[index] for index in kept]

    def _trials(self) -> np.ndarray:
        """DE/rand/1/bin. A component that leaves its bounds goes half the way to them instead."""
        size, length = self.vectors.shape
        others = (np.arange(size) + 1 + self.random.choice(size - 1, (3, 1), replace=False)) % size
        shuffled = self.random.permutation(size)
        base, first, second = self.vectors[shuffled[others[:, np.argsort(shuffled)]]]
        mutants = base + self.parameters.weight * (first - second)
        mutants = np.where(mutants < self.low, (self.vectors + self.low) / 2, mutants)
        mutants = np.where(mutants > self.high, (self.vectors + self.high) / 2, mutants)
        if self.is_whole:
            # Rounding by lot lets a step of less than one count.
            mutants = np.floor(mutants + self.random.random(mutants.shape)).astype(np.int64).clip(self.low, self.high)
        crosses = self.random.random((size, length)) < self.parameters.crossover
        crosses[np.arange(size), self.random.integers(length, size=size)] = True
        return np.where(crosses, mutants, self.vectors)

    def _costs(self, vectors: np.ndarray) -> np.ndarray:
        """As [vector, objective]."""
        self.evaluations += len(vectors)
        return self.problem.costs(vectors).reshape(len(vectors), -1)

    def _select_with(self, vectors: np.ndarray, costs: np.ndarray) -> np.ndarray:
        """Returns the indices of the newcomers that stay."""
        size = len(self.vectors)
        costs = np.concatenate([self.costs, costs])
        kept = np.argsort(costs[:, 0], kind="stable")[:size] if costs.shape[1] == 1 else survivors(costs, size)
        self.vectors = np.concatenate([self.vectors, vectors])[kept]
        self.costs = costs[kept]
        return np.sort(kept[kept >= size]) - size
