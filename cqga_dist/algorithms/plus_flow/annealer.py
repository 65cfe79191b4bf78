"""`Annealer`: one order that is cooled again and again, each time from the best so far and for longer.

A search is not told its budget, or a timed run would not replay. Growing cycles suit any budget.
"""

from dataclasses import dataclass

import numpy as np

from cqga_dist.algorithms.assignment import Assignment
from cqga_dist.algorithms.interface import JOB
from cqga_dist.algorithms.parameters import bounded
from cqga_dist.algorithms.plus_flow.arcs import likely_arcs, typical_cost
from cqga_dist.algorithms.plus_flow.route import EVALUATIONS, new_route
from cqga_dist.algorithms.plus_flow.walk import Kicks, walk
from cqga_dist.algorithms.rng import new_state
from cqga_dist.problem.delays import Problem

_KICKS_A_JOB, _MOST_KICKS = 10, 1000
# In multiples of the typical reduced cost.
_ALLOWANCE, _NOISE_A_JOB = 2.0, 1.5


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


class Annealer:
    """A `step` is `kicks` kicks. The cycle in hand has `length` steps, of which `done` are made."""

    def __init__(
        self, problem: Problem, parameters: AnnealingParameters, seed: int, relaxed: Assignment, order: np.ndarray
    ) -> None:
        jobs = problem.jobs
        self.arcs, self._rng = (
            likely_arcs(problem, relaxed, parameters.successors, parameters.sorting),
            new_state(seed),
        )
        typical = typical_cost(self.arcs)
        allowance, noise = int(_ALLOWANCE * typical), int(_NOISE_A_JOB * jobs * typical)
        self._style = Kicks(parameters.shuffles, parameters.insertions, parameters.depth, allowance, noise)
        self._hottest, self._growth = parameters.temperature * jobs * typical, parameters.growth
        self.kicks = min(_MOST_KICKS, _KICKS_A_JOB * jobs)
        self._length, self.done = max(1.0, parameters.cycle * jobs / self.kicks), 0
        self.best, self.evaluations = order.astype(JOB), 0
        self._route = new_route(self.arcs.delays, self.best, awake=True)

    @property
    def length(self) -> int:
        return int(self._length)

    @property
    def current(self) -> np.ndarray:
        return self._route.jobs[1:-1]

    def go_to(self, order: np.ndarray) -> None:
        self._route = new_route(self.arcs.delays, order)

    def step(self) -> None:
        if self.done == self.length:
            self._length, self.done = self._length * self._growth, 0
            self.go_to(self.best)
        self.done += 1
        temperature = self._hottest * (1 - self.done / self.length)
        tally, count = self._route.tally, self.kicks if len(self.best) > 1 else 0
        before = tally.item(EVALUATIONS)
        walk(self._rng, self.arcs, self._route, self._style, count, temperature, self.best)
        self.evaluations += tally.item(EVALUATIONS) - before
