"""`SuccessorCounts`: learns each job's likely successors from the orders that the spaces walk through.

Reduced costs ignore where in the order an arc stands. The arcs that walks really use are fewer, and better guides.
"""

from collections.abc import Sequence

import numpy as np

from cqga_dist.algorithms.flow_time.search.candidate_arcs import Arcs
from cqga_dist.algorithms.shared.assignment import cheapest_successors
from cqga_dist.algorithms.shared.interface import JOB

# Counts are whole numbers, so that every CPU ranks them alike. Each choice forgets an eighth.
_ONE_ORDER = 1024
_FORGETTING_BITS = 3
# A job's cheapest arc counts as if one order in this many had it.
_RARITY = 100
_FIRST_STEPS = 20
_FEWEST_STEPS = 10
_JOBS_A_STEP = 25


class SuccessorCounts:
    """Chooses `successors` for each job. `first` has the arcs by reduced cost, which fill up a short list."""

    def __init__(self, first: Arcs, successors: int) -> None:
        self._first = first
        self._successors = successors
        self._steps_left = _FIRST_STEPS
        self._counts = np.zeros(first.delays.shape, np.int64)

    def note(self, orders: Sequence[bytes]) -> None:
        dummy = JOB(len(self._counts) - 1).tobytes()
        jobs = np.frombuffer(dummy.join([b"", *orders, b""]), JOB).astype(np.int64)
        np.add.at(self._counts.reshape(-1), jobs[:-1] * len(self._counts) + jobs[1:], _ONE_ORDER)

    def choice_after(self, steps: int) -> Arcs | None:
        """New arcs, if they are due once the walk has made these further steps."""
        self._steps_left -= steps
        if self._steps_left > 0:
            return None
        first = self._first
        rows = np.arange(len(self._counts))[:, None]
        self._steps_left = max(_FEWEST_STEPS, len(rows) // _JOBS_A_STEP)
        scores = -self._counts
        scores[rows, first.near] -= self._counts[0].sum() // (_RARITY * np.arange(1, first.near.shape[1] + 1))
        self._counts -= self._counts >> _FORGETTING_BITS
        near = cheapest_successors(scores, self._successors)
        costs = first.delays[rows, near] - first.leave[rows] - first.enter[near]
        cheapest_first = np.argsort(costs, axis=1, kind="stable")
        near, costs = (np.take_along_axis(table, cheapest_first, axis=1) for table in (near, costs))
        return first._replace(near=near, near_costs=costs)
