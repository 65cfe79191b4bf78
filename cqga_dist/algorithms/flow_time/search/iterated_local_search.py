"""`IteratedLocalSearch`: kicks and descents on one order, cooled in cycles that each start from the best so far.

A search is not told its budget, or a timed run would not replay. Growing cycles suit any budget.
"""

from dataclasses import dataclass

import numpy as np

from cqga_dist.algorithms.flow_time.search.candidate_arcs import likely_arcs, typical_cost
from cqga_dist.algorithms.flow_time.search.kicks import Kicks, walk
from cqga_dist.algorithms.flow_time.search.segment_swap import EVALUATIONS, new_tour
from cqga_dist.algorithms.kernels.rng import new_state
from cqga_dist.algorithms.shared.assignment import Assignment
from cqga_dist.algorithms.shared.interface import JOB
from cqga_dist.algorithms.shared.parameters import bounded
from cqga_dist.model.delays import Problem

_KICKS_A_JOB = 10
_MOST_KICKS = 1000
# In multiples of the typical reduced cost.
_ALLOWANCE = 2.0
_NOISE_A_JOB = 1.5


@dataclass(frozen=True)
class AnnealingParameters:
    successors: int = bounded(13, 1, 100)
    sorting: float = bounded(0.25, 0, 100)
    depth: int = bounded(4, 1, 100)
    shuffles: float = bounded(0.15, 0, 1)
    insertions: float = bounded(0.15, 0, 1)
    temperature: float = bounded(0.33, 0, 1e3)  # in multiples of n × the typical reduced cost
    cycle: int = bounded(100, 1, 1e6)  # kicks for each job in the first cycle
    growth: float = bounded(1.6, 1, 10)


class IteratedLocalSearch:
    """A `step` is `kicks` kicks. The cycle in hand has `length` steps, of which `done` are made."""

    def __init__(
        self, problem: Problem, parameters: AnnealingParameters, seed: int, relaxed: Assignment, order: np.ndarray
    ) -> None:
        jobs = problem.jobs
        self.arcs = likely_arcs(problem, relaxed, parameters.successors, parameters.sorting)
        self._rng = new_state(seed)
        typical = typical_cost(self.arcs)
        allowance = int(_ALLOWANCE * typical)
        noise = int(_NOISE_A_JOB * jobs * typical)
        self._style = Kicks(parameters.shuffles, parameters.insertions, parameters.depth, allowance, noise)
        self._hottest = parameters.temperature * jobs * typical
        self._growth = parameters.growth
        self.kicks = min(_MOST_KICKS, _KICKS_A_JOB * jobs)
        self._length = max(1.0, parameters.cycle * jobs / self.kicks)
        self.done = 0
        self.best = order.astype(JOB)
        self.evaluations = 0
        self._tour = new_tour(self.arcs.delays, self.best, awake=True)

    @property
    def length(self) -> int:
        return int(self._length)

    @property
    def current(self) -> np.ndarray:
        return self._tour.jobs[1:-1]

    def go_to(self, order: np.ndarray) -> None:
        self._tour = new_tour(self.arcs.delays, order)

    def step(self) -> None:
        if self.done == self.length:
            self._length = self._length * self._growth
            self.done = 0
            self.go_to(self.best)
        self.done += 1
        temperature = self._hottest * (1 - self.done / self.length)
        counters = self._tour.counters
        count = self.kicks if len(self.best) > 1 else 0
        before = counters.item(EVALUATIONS)
        walk(self._rng, self.arcs, self._tour, self._style, count, temperature, self.best)
        self.evaluations += counters.item(EVALUATIONS) - before
