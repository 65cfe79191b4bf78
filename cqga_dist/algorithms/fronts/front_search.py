"""`FrontSearch`: the orders that no other beats on both of two objectives."""

import itertools
from collections.abc import Iterable, Iterator

import numpy as np

from cqga_dist.algorithms.fronts.archive import Found
from cqga_dist.algorithms.fronts.goals import FAR, Goals
from cqga_dist.algorithms.fronts.two_goals import TwoGoals
from cqga_dist.algorithms.shared.proof import Work
from cqga_dist.model.delays import Problem

MOST_ORDERS = 2000
_BLENDS = 8  # in a round, beside the two ends
_FIRST_MOVES_A_JOB = 500
_GROWTH = 1.5
_GOLDEN = 0.618034
# An end of the front still cares this much for the other objective.
_LEAST_SHARE = 0.01


class FrontSearch:
    """Anneals blends of the objectives in rounds that grow. On a small shop, an enumeration then makes it `whole`."""

    def __init__(
        self, problem: Problem, goals: Goals, two_goals: TwoGoals, seed: int, known: Iterable[np.ndarray]
    ) -> None:
        self._problem = problem
        self._two_goals = two_goals
        self.lower_bound = two_goals.lower_bound()
        orders = [*known, *(order for goal in goals for order in two_goals.first_orders(goal))]
        self._annealer = two_goals.annealer(seed, min(orders, key=problem.cost), MOST_ORDERS)
        for order in orders:
            self._annealer.go_to(order)
        self.whole = False

    @property
    def found(self) -> Found:
        return self._annealer.found

    def steps(self) -> Iterator[Work]:
        """Ends only once the front is whole."""
        annealing = self._anneal()
        enumerating = self._enumerate()
        owed = self._problem.jobs * _FIRST_MOVES_A_JOB * _BLENDS * 100
        while not self.whole:
            work = next(enumerating, 0) if owed <= 0 else 0
            owed += work
            if not work:
                owed -= (work := next(annealing))
            yield work

    def _anneal(self) -> Iterator[Work]:
        annealer = self._annealer
        moves = float(_FIRST_MOVES_A_JOB * self._problem.jobs)
        for round_number in itertools.count():
            # Each round's blends lie between those of the rounds before.
            blends = ((blend + round_number * _GOLDEN % 1) / _BLENDS for blend in range(_BLENDS))
            for share in 0, 1, *blends:
                self._start_blend(min(max(share, _LEAST_SHARE), 1 - _LEAST_SHARE))
                yield from annealer.cool(max(2, int(moves / annealer.moves)))
            moves *= _GROWTH

    def _start_blend(self, share: float) -> None:
        """Start from the order that is best for this blend, with each objective scaled by its range on the front."""
        found = self.found
        best_first, worst_second = found[0][0]
        worst_first, best_second = found[-1][0]
        ranges = (worst_first - best_first, worst_second - best_second) if len(found) > 1 else self._annealer.slopes()
        factors = (1 - share) / ranges[0], share / ranges[1]
        self._annealer.go_to(min(found, key=lambda pair: pair[0][0] * factors[0] + pair[0][1] * factors[1])[1])
        self._annealer.blend(factors)

    def _enumerate(self) -> Iterator[Work]:
        found, ceiling = yield from self._two_goals.enumerate([values for values, _ in self.found], thorough=True)
        for _, order in found:
            self._annealer.go_to(order)
        self.whole = ceiling == FAR and not self._annealer.archive.overflowed[0]
        self.lower_bound = max(self.lower_bound, min(ceiling, self.found[0][0][0]))
