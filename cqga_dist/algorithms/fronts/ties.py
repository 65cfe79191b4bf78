"""`TieBreak`: among the orders with one value, the best on a second goal."""

from collections.abc import Iterable, Iterator

import numpy as np

from cqga_dist.algorithms.fronts.goals import FAR
from cqga_dist.algorithms.fronts.two_goals import TwoGoals
from cqga_dist.algorithms.shared.proof import Work
from cqga_dist.model.delays import Problem

_COOLINGS = 6
_MOVES_A_PAIR, _MOST_MOVES = 1000, 6_000_000  # in one cooling


class TieBreak:
    """Holds the value even if it meets a better one, which would not be the named algorithm's."""

    def __init__(self, problem: Problem, two_goals: TwoGoals, order: np.ndarray, seed: int) -> None:
        self._problem = problem
        self._two_goals = two_goals
        self._value = problem.cost(order)
        self._seed = seed
        self.best = order
        self.is_proven = False

    def anneal(self, known: Iterable[np.ndarray]) -> Iterator[Work]:
        problem = self._problem
        annealer = self._two_goals.annealer(self._seed, self.best, 1)
        annealer.archive = annealer.archive._replace(least=self._value)
        for order in known:
            annealer.go_to(order)
        self.best = annealer.best
        steps = max(2, min(_MOST_MOVES, _MOVES_A_PAIR * problem.jobs**2) // annealer.moves)
        for cooling in range(_COOLINGS):
            annealer.go_to(self.best)
            # Passing through worse values reaches further, but may never come back.
            if cooling % 2:
                annealer.blend((1 / annealer.slopes()[0], 1.0))
            else:
                annealer.focus_on_second()
            yield from annealer.cool(steps)

    def enumerate(self, second_value: int) -> Iterator[Work]:
        """For a value that is proven optimal. Gives up on a shop that needs too many partial orders."""
        cutoffs = [(self._value, second_value), (self._value + 1, -FAR)]
        found, ceiling = yield from self._two_goals.enumerate(cutoffs, thorough=False)
        for _, order in found:
            self.best = order
        self.is_proven = ceiling > self._value
