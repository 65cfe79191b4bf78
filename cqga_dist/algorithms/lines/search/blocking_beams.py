"""Beam searches for a blocking line's makespan, which learn prices and build an order's middle again."""

import math

import numpy as np

from cqga_dist.algorithms.evaluators import evaluate, model_of
from cqga_dist.algorithms.kernels.rng import new_state, uniform
from cqga_dist.algorithms.lines.search.beam import Part, deepen, most_nodes, new_beam, order_of, start_work
from cqga_dist.algorithms.lines.search.beam_priority import BLOCKING_MAKESPAN, FIRST_PRIORITIES, strayed
from cqga_dist.algorithms.lines.search.prices import Prices
from cqga_dist.algorithms.shared.interface import JOB
from cqga_dist.algorithms.shared.proof import Work
from cqga_dist.model.delays import Problem

_FIRST_WIDTH = 2.0
_SHORTEST = 8
_SHRINKING = 3
# With more, a space's next search would be too wide to end in time.
_MOST_TURNS = 6
_NO_VALUE = np.iinfo(np.int64).max


class BlockingBeams:
    """A search from both ends leaves its worst fits in the middle. So a pass goes on with ever shorter middles.

    A pass starts with all jobs, or mends the best order from some length on. `mends` is the work of all searches over
    middles for each unit of those over all jobs.
    """

    def __init__(self, problem: Problem, seed: int, widening: float, mends: float) -> None:
        self._problem = problem
        self._model = model_of(problem)
        self._widening = widening
        self._middle_share = mends
        self._rng = new_state(seed ^ 1)
        self.prices = Prices(problem.times)
        self._width = _FIRST_WIDTH
        self._order = np.arange(problem.jobs, dtype=JOB)
        self._value = _NO_VALUE
        self._best_value = _NO_VALUE
        self._middle_work_owed = 0.0
        self._starting_work = 0
        self.evaluations = 0
        # The orders that it has learnt from, kept for others if it takes turns with them.
        self.shared_orders: list[bytes] | None = None
        # This also loads its kernel while warming up.
        Prices(problem.times).learn(self._order)
        self._search(problem.jobs)

    def take_turns(self, own: int, count: int) -> None:
        """`count` of these, which learn from each other's orders, go through the widths together, each only once."""
        turns = min(count, _MOST_TURNS)
        self.shared_orders = []
        self._width *= math.prod([self._widening] * (own % turns))
        self._widening = math.prod([self._widening] * turns)

    def step(self, most_work: Work, best: np.ndarray) -> tuple[Work, np.ndarray | None]:
        """Returns the work done and, if a pass has ended with the best order of all so far, that order."""
        work, children = deepen(self._beam, most_work)
        work, self._starting_work, self.evaluations = work + self._starting_work, 0, self.evaluations + children
        is_whole = self._middle.stop - self._middle.start == self._problem.jobs
        self._middle_work_owed += work * (self._middle_share if is_whole else -1)
        if (found := order_of(self._beam)) is None:
            return work, None
        order = self._order.copy()
        order[self._middle] = order[self._middle][found]
        if (value := evaluate(self._model, order)) <= self._value:
            self._order = order
            self._value = value
        if is_whole:
            self.prices.learn(order)
            if self.shared_orders is not None:
                self.shared_orders.append(order.tobytes())
            self._width = min(self._width * self._widening, most_nodes(*self._problem.times.shape))
        if self._middle_share and len(found) // _SHRINKING >= _SHORTEST:
            self._search(len(found) // _SHRINKING)
            return work, None
        return work, self._end_pass(best)

    def _end_pass(self, best: np.ndarray) -> np.ndarray | None:
        built = self._order if self._value <= self._best_value else None
        self._best_value, length = min(self._best_value, self._value), self._problem.jobs
        if self._middle_work_owed > 0 and length > _SHORTEST:
            length = _SHORTEST + int((length - _SHORTEST) * uniform(self._rng))
        self._order = self._order if self._value <= evaluate(self._model, best) else best.copy()
        # A long middle is worse at first, and may win once its own middle is mended.
        self._value = _NO_VALUE
        self._search(length)
        return built

    def _search(self, length: int) -> None:
        jobs, machines = self._problem.times.shape
        self._middle = slice((jobs - length) // 2, (jobs + length) // 2)
        width = min(int(self._width * math.sqrt(jobs / length)), most_nodes(length, machines))
        priority = strayed(self._rng, BLOCKING_MAKESPAN, FIRST_PRIORITIES[BLOCKING_MAKESPAN])
        part = Part(self._order, self._middle, self.prices.values)
        self._beam = new_beam(self._problem, BLOCKING_MAKESPAN, priority, width, part)
        self._starting_work = start_work(length, machines, width)
