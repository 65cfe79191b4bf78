"""`GenePool`: good plans that are kept apart, from which searches get the pairs that they relink.

The least distance between members falls to 0 over a cycle, as in Constantino and Segura 2022. Each cycle begins with
the best plan and new random ones, and is longer than the last, until one takes what is left of the budget.
"""

import math
import random
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from cqga_dist.algorithms.shared.cooperation import Topology
from cqga_dist.algorithms.shared.interface import Member
from cqga_dist.algorithms.shared.lifetime import Lifetime
from cqga_dist.algorithms.shared.parameters import bounded
from cqga_dist.model.plan import Plan

# A child is quicker than a search from a random plan. A cycle is the last unless there is room for so many like it.
_QUICKER = 1.3
_LEAST_ROOM = 30


@dataclass(frozen=True)
class GenePoolParameters:
    members: int = bounded(4, 2, 1000)  # in the first cycle
    broods: int = bounded(10, 1, 1e6)  # children for each member in the first cycle
    growth: float = bounded(1.7, 1, 10)  # of both, from cycle to cycle
    distance: float = bounded(0.5, 0, 10)  # the least at first, as a share of that between random plans' searches


@dataclass(frozen=True)
class ExchangeParameters(Lifetime, GenePoolParameters):
    """With "pool", all pairs that hear each other breed as one. With "migration", each space breeds alone."""

    exchange: Literal["pool", "migration"] = "pool"
    topology: Topology = "all"
    ring_interval: int = bounded(10, 1, 1e9)
    migration: bool = True
    steps: int = bounded(1, 1, 1e6)


class _Kept(NamedTuple):
    member: Member
    starts: np.ndarray
    machines: np.ndarray
    time: int


def _kept(member: Member) -> _Kept:
    plan = Plan.from_bytes(member.plan)
    plan = plan.taken(plan.by_operation)
    return _Kept(member, plan.starts, plan.machines, int((plan.ends - plan.starts).sum()) // len(plan.jobs) + 1)


def _distance(one: _Kept, other: _Kept) -> int:
    """How far the operations have moved in time. Another machine counts as a move by an average operation's time."""
    moved = int(np.abs(one.starts - other.starts).sum())
    return moved + max(one.time, other.time) * int(np.count_nonzero(one.machines != other.machines))


class GenePool:
    def __init__(self, parameters: GenePoolParameters, seed: int, spaces: int = 1) -> None:
        self._parameters = parameters
        self._random = random.Random(seed)
        self._kept: list[_Kept] = []
        self._distances = np.zeros((0, 0), np.int64)
        self._scale = 1.0
        self._children = 0
        self._asked = 0
        self._widest = 0.0
        self._begun_at = 0.0
        self._now = 0.0
        self._end = math.inf
        self._is_last = False
        # Many spaces would run through the small cycles before any child of theirs had children.
        while self._size < spaces and parameters.growth > 1:
            self._scale *= parameters.growth

    @property
    def _size(self) -> int:
        return round(self._parameters.members * self._scale)

    @property
    def _length(self) -> float:
        return self._size * self._parameters.broods * self._scale

    @property
    def _progress(self) -> float:
        """The last cycle goes on for a while past the budget, which is only roughly known."""
        if self._is_last:
            return (self._now - self._begun_at) / (self._end - self._begun_at)
        return self._children / self._length

    def parents(self) -> tuple[Member, ...]:
        """Two members, or none while the cycle wants random plans."""
        self._asked += 1
        if self._asked <= self._size or len(self._kept) < 2:
            return ()
        first, second = (self._kept[at].member for at in self._random.sample(range(len(self._kept)), 2))
        return first, second

    def set_clock(self, now: float, end: float) -> None:
        """In any unit, from the run's start. The `end` is infinite while it is not known."""
        self._now = now
        self._end = end

    def add(self, child: Member, is_migrant: bool = False) -> None:
        new = _kept(child)
        distances = [_distance(new, kept) for kept in self._kept]
        if 0 not in distances:
            self._distances = np.pad(self._distances, (0, 1))
            self._distances[-1, :-1] = self._distances[:-1, -1] = distances
            self._kept.append(new)
        self._children += not is_migrant
        if self._children <= self._size and len(self._kept) > 1:
            self._widest = int(self._distances.sum()) / len(self._kept) / (len(self._kept) - 1)
        ranked = sorted(range(len(self._kept)), key=lambda at: (self._kept[at].member.value, -at))
        if self._children == self._size and self._begun_at < self._now < self._end:
            self._stretch_if_last()
        if self._progress >= 1 + self._is_last:
            self._scale = self._scale * self._parameters.growth
            self._children = 0
            self._asked = 0
            self._begun_at = self._now
            self._is_last = False
            self._keep(ranked[:1])
        elif len(ranked) > self._size:
            dropped = self._least_wanted(ranked)
            self._keep([at for at in range(len(ranked)) if at != dropped])

    def _stretch_if_last(self) -> None:
        """The random plans show how many children the rest of the budget is good for."""
        children = _QUICKER * self._children * (self._end - self._begun_at) / (self._now - self._begun_at)
        if not self._is_last and children < self._length * _LEAST_ROOM:
            self._scale = max(self._scale, self._scale * math.sqrt(children / self._length))
            self._is_last = True

    def _least_wanted(self, ranked: list[int]) -> int:
        """The member that is closest to a better one, if that is too close, and otherwise the worst."""
        least = self._parameters.distance * self._widest * (1 - self._progress)
        distances = self._distances[np.ix_(ranked, ranked)]
        nearest = np.minimum.accumulate(distances, axis=1).diagonal(-1)
        return ranked[1 + int(nearest.argmin())] if nearest.min() < least else ranked[-1]

    def _keep(self, kept: list[int]) -> None:
        self._kept, self._distances = [self._kept[at] for at in kept], self._distances[np.ix_(kept, kept)]
