"""Several objectives: the front of all that was evaluated, and the moving aim by which searches rank solutions."""

import random
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from cqga_dist.algorithms.shared.interface import Member
from cqga_dist.algorithms.shared.population import finite, least_crowded

MOST_POINTS = 200
# The sum's share keeps a point that is only weakly dominated from tying.
_SUM_SHARE = 0.05
_BEYOND_THE_IDEAL = 0.1


class Aim(NamedTuple):
    """An augmented Tchebycheff function. Unlike a weighted sum, it reaches the concave parts of a front."""

    weights: tuple[float, ...]
    utopia: tuple[float, ...]

    def values(self, points: np.ndarray) -> np.ndarray:
        distances = (points - self.utopia) * self.weights
        return distances.max(axis=1) + _SUM_SHARE * distances.sum(axis=1)

    def value(self, objectives: Sequence[float]) -> float:
        return float(self.values(np.array([objectives]))[0])


def first_aim(objectives: int) -> Aim:
    return Aim((1.0,) * objectives, (0.0,) * objectives)


class Archive:
    """Solutions that no other dominates. Past `MOST_POINTS`, the most crowded go."""

    def __init__(self) -> None:
        self.members: list[Member] = []
        self._points = np.zeros((0, 0))

    def add(self, points: np.ndarray, member_at: Callable[[int], Member]) -> list[Member]:
        """Returns those that it has kept."""
        import moocore

        held = len(self.members)
        points = np.concatenate([self._points, points]) if held else points
        # Of equal points, moocore's versions keep different ones.
        kept = np.sort(np.unique(points, axis=0, return_index=True)[1])
        kept = kept[moocore.is_nondominated(finite(points[kept]))]
        kept = kept[least_crowded(points[kept], MOST_POINTS)]
        new = [member_at(index - held) for index in kept[kept >= held].tolist()]
        self.members = [self.members[index] for index in kept[kept < held].tolist()] + new
        self._points = points[kept]
        return new

    def add_members(self, members: Sequence[Member]) -> None:
        if members:
            self.add(np.array([member.objectives for member in members]), members.__getitem__)

    def sorted(self) -> list[Member]:
        """By their first objective, which is then their value."""
        members = sorted(self.members, key=lambda member: member.objectives)
        return [member._replace(value=member.objectives[0]) for member in members]

    def next_aim(self, turn: int, draw: random.Random) -> Aim:
        """Every fourth turn goes to an end of the front, which widens it. The others are drawn."""
        points = finite(self._points)
        ideal = points.min(axis=0)
        spans = points.max(axis=0) - ideal
        spans = np.where(spans > 0, spans, np.maximum(np.abs(ideal), 1) * _BEYOND_THE_IDEAL)
        objectives = len(ideal)
        shares = np.diff([0, *sorted(draw.random() for _ in range(objectives - 1)), 1])
        if turn % 4 == 1:
            shares = np.eye(objectives)[turn // 4 % objectives]
        weights = np.maximum(shares, 1e-3) / spans
        return Aim(tuple(weights.tolist()), tuple((ideal - _BEYOND_THE_IDEAL * spans).tolist()))

    def leader(self, aim: Aim) -> Member:
        values = aim.values(self._points)
        return self.members[values.argmin()]._replace(value=float(values.min()))
