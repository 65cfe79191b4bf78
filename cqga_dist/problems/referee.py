"""`Referee`: stands between one island's search and the problem, so that no search states its own value."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from cqga_dist.algorithms.registry import Algorithm
from cqga_dist.algorithms.shared.interface import Member
from cqga_dist.problems.fronts import Aim


class Spent(BaseException):
    """An island's budget has ended within a step. A search's own `except Exception` lets it pass."""


class OutOfTime(Spent):
    """The budget was one of time, so a replay must be told where it ended."""


class Referee(ABC):
    """One that sees every evaluation counts them, knows their `leader`, and raises `Spent` where a budget ends.

    The others do nothing in the methods for that.
    """

    evaluations = 0
    leader: Member | None = None
    has_several_objectives = False

    @abstractmethod
    def problem_for(self, algorithm: Algorithm) -> Any:
        """All that the search is told."""

    @abstractmethod
    def member(self, solution: Any) -> Member:
        """The solution, checked and costed. Raises a ValueError that goes on from its name."""

    @abstractmethod
    def solution(self, member: Member, like: Any) -> Any:
        """As a search whose own solutions are `like` this one takes it."""

    @abstractmethod
    def coordinates(self, solution: Any) -> np.ndarray:
        """Numbers from 0 to 1 that lie near those of a similar solution."""

    def value_of(self, cost: Any) -> Any:
        """The one number by which solutions are ranked, for what `problem.cost` has given."""
        return cost

    def revalued(self, member: Member) -> Member:
        """One from another island, which may have had another aim."""
        return member._replace(value=self.value_of(member.objectives)) if member.objectives else member

    def cost_of(self, member: Member) -> Any:
        return member.objectives or member.value

    def limit_evaluations(self, most: int) -> None:
        return

    def limit_time(self, wall_seconds: float, cpu_seconds: float, cpu_clock: Callable[[], float]) -> None:
        """From now on."""
        return

    def raise_pending(self) -> None:
        """Raise an error that a kernel, or a search's own handler, has kept from its way out."""
        return

    def take_aim(self, aim: Aim) -> None:
        return

    def new_points(self) -> Sequence[Member]:
        """The solutions that have joined this island's front since the last call."""
        return ()

    def final_costs(self, members: Sequence[Member], part: int, parts: int) -> np.ndarray | None:
        """Check a run's result once more. For a noisy problem, one part of its costs as [seed, member, objective]."""
        return None
