"""Beam searches one after another, each wider than the last and with a priority near the best so far."""

import numpy as np

from cqga_dist.algorithms.evaluators import evaluate, model_of
from cqga_dist.algorithms.kernels.rng import new_state
from cqga_dist.algorithms.lines.search.beam import deepen, most_nodes, new_beam, order_of, start_work
from cqga_dist.algorithms.lines.search.beam_priority import (
    BLOCKING_MAKESPAN,
    BUFFERED_MAKESPAN,
    FIRST_PRIORITIES,
    FLOW_TIME,
    strayed,
)
from cqga_dist.algorithms.shared.interface import JOB
from cqga_dist.algorithms.shared.proof import Work
from cqga_dist.model.delays import Problem

_FIRST_WIDTH = 2


def criterion_of(problem: Problem) -> int | None:
    """None where no priority is known."""
    criteria = {"buffered": BUFFERED_MAKESPAN, "blocking": BLOCKING_MAKESPAN}
    if problem.variant.rule not in criteria:
        return None
    return {"makespan": criteria[problem.variant.rule], "flow-time": FLOW_TIME}.get(problem.variant.objective)


class IterativeBeams:
    def __init__(self, problem: Problem, criterion: int, seed: int, widening: float) -> None:
        self._problem = problem
        self._criterion = criterion
        self._widening = widening
        self._model = model_of(problem)
        self._rng = new_state(seed ^ 1)
        self._priority = FIRST_PRIORITIES[criterion]
        self._width = float(_FIRST_WIDTH)
        self._beam = new_beam(problem, criterion, self._priority, 1)
        self._value = np.iinfo(np.int64).max
        self.evaluations = 0

    def step(self, most_work: Work, _best: np.ndarray) -> tuple[Work, np.ndarray | None]:
        """Returns the work done and, if a search has ended with the best order of all so far, that order."""
        work, children = deepen(self._beam, most_work)
        self.evaluations += children
        if (found := order_of(self._beam)) is None:
            return work, None
        order = found.astype(JOB)
        width = int(self._width)
        jobs, machines = self._problem.times.shape
        if is_best := (value := evaluate(self._model, order)) <= self._value:
            self._value, self._priority = value, self._beam.priority
        self._beam = new_beam(
            self._problem, self._criterion, strayed(self._rng, self._criterion, self._priority), width
        )
        self._width = min(most_nodes(jobs, machines), self._width * self._widening)
        return work + start_work(jobs, machines, width), order if is_best else None
