"""`Solo`: a search without spaces of its own, presented to its island as one space."""

import json
from collections.abc import Sequence
from typing import Any

import numpy as np

from cqga_dist.algorithms.registry import Algorithm
from cqga_dist.algorithms.shared.interface import TAKEOVER, Arrivals, Member, Report
from cqga_dist.islands.messages import MOST_SAMPLED, Sample
from cqga_dist.model.variant import Form
from cqga_dist.problems.encodings import distance, plain
from cqga_dist.problems.referee import Referee


class Solo:
    """Takes only solutions from the search. The referee checks them, and works out their values."""

    def __init__(self, referee: Referee, search: Any, algorithm: Algorithm, steps: int = 1) -> None:
        self.referee = referee
        self.search = search
        self.proves = algorithm.proves
        self.steps = steps
        self.taken: list[int] = []
        # Our searches over a black box's orders see one value, however many objectives there are.
        self._follows_the_aim = algorithm.built_in and algorithm.form is Form.ORDERS

    @property
    def outside_seconds(self) -> float:
        """The CPU time of another process that a proof has used."""
        return getattr(self.search, "outside_seconds", 0.0) if self.proves else 0.0

    def explore(self, arrivals: Arrivals) -> bytes:
        if arrivals.takeover and self._adopts(arrivals.takeover):
            self.taken.append(TAKEOVER)
        if arrivals.age:
            self.search.tell_age(arrivals.age)
        return b""

    def evolve(self, rivals: bytes) -> Report:
        for _ in range(self.steps):
            self.search.step()
        return self.report()

    def report(self) -> Report:
        best = self._best()
        bound = self.search.lower_bound if self.proves else None
        return Report(best, best, self.evaluations, bound, standings=b"")

    @property
    def evaluations(self) -> int:
        evaluations = self.search.evaluations
        if not isinstance(evaluations, int | np.integer) or not 0 <= evaluations < 2**63:
            raise ValueError(f"evaluations must be a whole number from 0 up, not {evaluations!r}")
        return int(evaluations)

    def generation(self, rivals: np.ndarray | None) -> Report:
        if rivals is not None and self._has("compete"):
            beaten = len(rivals) - np.searchsorted(rivals, self.values(), side="right")
            self.search.compete(beaten, rivals.copy())
        return self.evolve(b"")

    def emigrants(self, count: int) -> list[Member]:
        if self._has("emigrants"):
            leaving = list(self.search.emigrants(count))[:count]
        else:
            solutions, values = self._population()
            leaving = [solutions[index] for index in np.argsort(values, kind="stable")[:count]]
        return [self._checked("an emigrant", solution) for solution in leaving]

    def immigrate(self, members: Sequence[Member]) -> Sequence[int]:
        """They come best first. Returns the indices of those that it takes."""
        if not self._has("immigrate"):
            return [0] if self._has("adopt") and self._adopts(members[0]) else []
        members = [self._in_its_encoding(member) for member in members]
        solutions = [self.referee.solution(member, self.search.best) for member in members]
        costs = [member.value if self._follows_the_aim else self.referee.cost_of(member) for member in members]
        taken = self.search.immigrate(solutions, costs)
        offered = range(len(members))
        if taken is None:
            return offered
        if not hasattr(taken, "__iter__") or not set(taken := list(taken)) <= set(offered):
            raise ValueError(f"immigrate must return the indices of those it takes, or None for all, not {taken!r}")
        return taken

    def rescore(self, leader: Member) -> None:
        if self._follows_the_aim:
            if self._has("rescore"):
                self.search.rescore()
            self.immigrate([leader])

    def values(self) -> np.ndarray:
        return self._population()[1]

    def sample(self) -> Sample:
        solutions, values = self._population()
        metrics = json.dumps(plain(dict(self.search.metrics())), default=str) if self._has("metrics") else None
        sampled = np.argsort(values, kind="stable")[:: -(-len(values) // MOST_SAMPLED)]
        best, *others = (self.referee.coordinates(solutions[index]) for index in sampled)
        diversity = distance(best, np.array(others)) if others else None
        return Sample(float(values.mean()), diversity, best.astype(np.float32), metrics)

    def _population(self) -> tuple[Sequence[Any], np.ndarray]:
        """Its solutions and their values."""
        members = list(self.search.members()) if self._has("members") else []
        if not members:
            return [self.search.best], np.array([self._best().value], float)
        try:
            values = np.array([self.referee.value_of(cost) for _, cost in members], float)
        except (TypeError, ValueError) as error:
            raise ValueError(f"members() must list pairs of a solution and its cost: {error}") from None
        return [solution for solution, _ in members], values

    def _has(self, method: str) -> bool:
        return callable(getattr(self.search, method, None))

    def _adopts(self, member: Member) -> bool:
        member = self._in_its_encoding(member)
        is_better = member.value < self._best().value
        if is_better:
            self.search.adopt(self.referee.solution(member, self.search.best))
        return is_better

    def _in_its_encoding(self, member: Member) -> Member:
        """A plan's order of jobs, or its list of operations, can have another value than the plan."""
        return self.referee.member(self.referee.solution(member, self.search.best)) if member.plan else member

    def _best(self) -> Member:
        if self.proves and hasattr(self.search, "plan"):
            return self.referee.problem.member(self.search.plan)  # type: ignore[attr-defined]
        return self._checked("best", self.search.best)

    def _checked(self, name: str, solution: Any) -> Member:
        try:
            return self.referee.member(solution)
        except ValueError as error:
            raise ValueError(f"{name} {error}") from None
