"""`BuiltInSpace`: a space of `cqga` or `cqga-plus`, with what an island of an archipelago needs of it."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from cqga_dist.algorithms.cqga.space import CqgaSpace
from cqga_dist.algorithms.shared.gene_pool import ExchangeParameters
from cqga_dist.algorithms.shared.interface import Arrivals, Member, Report
from cqga_dist.islands.breeding import Breeding
from cqga_dist.islands.messages import MOST_SAMPLED, Sample
from cqga_dist.problems.encodings import DISTANCE_SCALE, positions
from cqga_dist.problems.referee import Referee


class BuiltInSpace:
    """One with a `store` holds a population. Any other walks with one order or plan."""

    outside_seconds = 0.0

    def __init__(self, referee: Referee, space: Any, parameters: Any, seed: int) -> None:
        self.referee = referee
        self.space = space
        # As one of a pair, it is the space itself.
        self.report = space.report
        self.explore = space.explore
        self.evolve = space.evolve
        self.taken: list[int] = getattr(space, "taken", [])
        self._visitor: Member | None = None
        self._parameters = parameters
        self._seed = seed
        self._breeding: Breeding | None = None

    @property
    def evaluations(self) -> int:
        return self.space.report().evaluations

    def generation(self, rivals: np.ndarray | None) -> Report:
        report = self.space.report()
        arrivals = Arrivals(report.best, visitor=self._visitor, takeover=self._visitor)
        self._visitor = None
        if isinstance(self._parameters, ExchangeParameters):
            self._breeding = self._breeding or Breeding(replace(self._parameters, exchange="migration"), 1, self._seed)
            arrivals = self._breeding.with_parents([report], [arrivals])[0]
        standings = self.space.explore(arrivals)
        self.taken.clear()
        if not isinstance(self.space, CqgaSpace):
            # Its contests are with a rival of its own kind. Against itself it loses none.
            return self.space.evolve(standings)
        return self.space.evolve(b"" if rivals is None else rivals.astype(self.space.store.values.dtype).tobytes())

    def values(self) -> np.ndarray:
        store = getattr(self.space, "store", None)
        return store.values if store else np.array([self.space.report().worst.value])

    def sample(self) -> Sample:
        if store := getattr(self.space, "store", None):
            mean = store.values.sum(dtype=float).item() / len(store.values)
            best = positions(store.members[store.ranking[0]]).astype(np.float32)
            return Sample(mean, DISTANCE_SCALE * store.displacement(MOST_SAMPLED), best, None)
        current = self.space.report().worst
        # Spaces that share one list have no order of their own.
        coordinates = positions(current.jobs()).astype(np.float32) if current.sequence else None
        return Sample(float(current.value), None, coordinates, None)

    def emigrants(self, count: int) -> list[Member]:
        if not (store := getattr(self.space, "store", None)):
            return [self.space.report().best]
        members = [getattr(self.space, "member", store.member)(rank) for rank in range(min(count, len(store.values)))]
        # A store keeps no objectives, and the receiver may have another aim.
        has_objectives = self.referee.has_several_objectives
        return [self.referee.member(member.jobs()) if has_objectives else member for member in members]

    def immigrate(self, members: Sequence[Member]) -> Sequence[int]:
        best = self.space.report().best
        members = [self._like(best, member) for member in members]
        if store := getattr(self.space, "store", None):
            take_in = getattr(self.space, "take_in", store.take_in)
            return [index for index, member in enumerate(members) if take_in(member)]
        self._visitor = members[0] if members[0].value < best.value else None
        return [0] if self._visitor else []

    def rescore(self, leader: Member) -> None:
        self.space.rescore()
        self.immigrate([leader])

    def _like(self, own: Member, member: Member) -> Member:
        """In a plant, some searches hold plans and others orders of jobs."""
        if bool(own.plan) == bool(member.plan):
            return member
        if not own.plan:
            return self.referee.member(member.jobs())
        problem = self.referee.problem  # type: ignore[attr-defined]
        return problem.member(problem.plan_in(member))
