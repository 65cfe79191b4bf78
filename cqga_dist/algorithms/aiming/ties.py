"""`TieBreak`: among the orders with one value, the one with the shortest makespan."""

from collections.abc import Iterable, Iterator

import numpy as np

from cqga_dist.algorithms.aiming.goals import FAR
from cqga_dist.algorithms.aiming.tools import Tools
from cqga_dist.algorithms.proof import Work
from cqga_dist.problem.delays import Problem

_COOLINGS = 6
_MOVES_A_PAIR, _MOST_MOVES = 1000, 6_000_000  # in one cooling


class TieBreak:
    """Holds the value even if it meets a better one, which would not be the named algorithm's."""

    def __init__(self, problem: Problem, tools: Tools, order: np.ndarray, seed: int) -> None:
        self._problem, self._tools = problem, tools
        self._value, self._seed, self.best = problem.cost(order), seed, order

    def anneal(self, known: Iterable[np.ndarray]) -> Iterator[Work]:
        problem = self._problem
        walker = self._tools.walker(self._seed, self.best, 1)
        walker.archive = walker.archive._replace(least=self._value)
        for order in known:
            walker.go_to(order)
        self.best = walker.best
        steps = max(2, min(_MOST_MOVES, _MOVES_A_PAIR * problem.jobs**2) // walker.moves)
        for cooling in range(_COOLINGS):
            walker.go_to(self.best)
            # Passing through worse values reaches further, but may never come back.
            if cooling % 2:
                walker.aim((1 / walker.slopes()[0], 1.0))
            else:
                walker.aim_at_second()
            yield from walker.cool(steps)

    def enumerate(self) -> Iterator[Work]:
        """For a value that is proven optimal. Gives up on a shop that needs too many partial orders."""
        cutoffs = [(self._value, self._problem.makespan(self.best)), (self._value + 1, -FAR)]
        found, _ = yield from self._tools.enumerate(cutoffs, thorough=False)
        for _, order in found:
            self.best = order
