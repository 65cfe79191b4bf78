"""`TwoGoals`: what fronts and ties need from the searches of one kind of shop."""

from collections.abc import Generator, Iterable
from typing import Protocol

import numpy as np

from cqga_dist.algorithms.fronts.annealer import GoalAnnealer
from cqga_dist.algorithms.fronts.archive import Found, Values
from cqga_dist.algorithms.fronts.goals import Goal
from cqga_dist.algorithms.shared.proof import Work


class TwoGoals(Protocol):
    """Made for one problem and two goals."""

    def lower_bound(self) -> int:
        """On the first goal."""

    def first_orders(self, goal: Goal) -> Iterable[np.ndarray]: ...

    def annealer(self, seed: int, order: np.ndarray, capacity: int) -> GoalAnnealer: ...

    def enumerate(self, cutoffs: list[Values], thorough: bool) -> Generator[Work, None, tuple[Found, int]]:
        """Returns the best orders that no cutoff matches or beats on both values, and a ceiling.

        Only orders whose first value is at least that can have been missed; FAR means none.
        """
