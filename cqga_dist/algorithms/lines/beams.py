"""`Beams`: beam searches one after another, each wider than the last and with a guide near the best so far."""

import numpy as np

from cqga_dist.algorithms.evaluators import evaluate, model_of
from cqga_dist.algorithms.interface import JOB
from cqga_dist.algorithms.lines.beam import WIDEST, deepen, new_beam, node_bytes, order_of
from cqga_dist.algorithms.lines.guide import BLOCKING_MAKESPAN, BUFFERED_MAKESPAN, FLOW_TIME, Guide
from cqga_dist.algorithms.proof import Work
from cqga_dist.algorithms.rng import new_state, uniform
from cqga_dist.problem.delays import Problem

MOST_BYTES = 100_000_000
_FIRST_WIDTH = 2
_CALL_WORK = 100_000
# Where a guide starts, and how far it strays.
_GUIDES = {
    BUFFERED_MAKESPAN: (Guide(-2.7, 0.5, 0.4, 1.8), Guide(0.4, 0.25, 0.25, 0.6)),
    BLOCKING_MAKESPAN: (Guide(0.0, 0.05, 0.1, 0.0, -0.03, 0.08), Guide(0.0, 0.02, 0.02, 0.1, 0.02, 0.02)),
    FLOW_TIME: (Guide(0.1, 0.15, 0.05, 0.8), Guide(0.12, 0.05, 0.05, 0.2)),
}


def aim_of(problem: Problem) -> int | None:
    """None where no guide is known."""
    aims = {"buffered": BUFFERED_MAKESPAN, "blocking": BLOCKING_MAKESPAN}
    if problem.variant.rule not in aims:
        return None
    return {"makespan": aims[problem.variant.rule], "flow-time": FLOW_TIME}.get(problem.variant.objective)


class Beams:
    def __init__(self, problem: Problem, aim: int, seed: int, widening: float) -> None:
        self._problem, self._aim, self._widening, self._model = problem, aim, widening, model_of(problem)
        self._rng, (self._guide, self._strays) = new_state(seed ^ 1), _GUIDES[aim]
        self._node_bytes, self._width = node_bytes(*problem.times.shape), float(_FIRST_WIDTH)
        self._widest = min(WIDEST, MOST_BYTES // self._node_bytes, 2**problem.jobs)
        self._beam, self._value = new_beam(problem, aim, self._guide, 1), np.iinfo(np.int64).max
        self.evaluations = 0

    def step(self, most_work: Work) -> tuple[Work, np.ndarray | None]:
        """Returns the work done and, if a search has ended with the best order of all so far, that order."""
        work, children = deepen(self._beam, most_work)
        self.evaluations += children
        if (found := order_of(self._beam)) is None:
            return work, None
        order = found.astype(JOB)
        if is_best := (value := evaluate(self._model, order)) <= self._value:
            self._value, self._guide = value, self._beam.guide
        guide = Guide(*(own + stray * self._deviate() for own, stray in zip(self._guide, self._strays, strict=True)))
        self._beam = new_beam(self._problem, self._aim, guide, int(self._width))
        work += _CALL_WORK + int(self._width) * self._node_bytes
        self._width = min(self._widest, self._width * self._widening)
        return work, order if is_best else None

    def _deviate(self) -> float:
        """About normal."""
        return 2 * (uniform(self._rng) + uniform(self._rng) + uniform(self._rng)) - 3
