"""One space of cqga-plus for each form of line."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from cqga_dist.algorithms.evaluators import evaluate, model_of
from cqga_dist.algorithms.interface import Member
from cqga_dist.algorithms.lines import annealer
from cqga_dist.algorithms.lines.beams import MOST_BYTES
from cqga_dist.algorithms.parameters import bounded
from cqga_dist.algorithms.rivalry import AnnealingSpace, RivalryParameters
from cqga_dist.problem.delays import Problem


class _LineSpace(AnnealingSpace):
    @staticmethod
    def memory_bytes(jobs: int, parameters: Any) -> int:
        return 4000 * jobs + MOST_BYTES * bool(getattr(parameters, "beams", 0))

    @staticmethod
    def generation_seconds(jobs: int, parameters: Any) -> float:
        return 2e-3 * (1 + getattr(parameters, "beams", 0))

    def __init__(self, problem: Problem, parameters: Any, seed: int) -> None:
        self._model = model_of(problem)
        super().__init__(problem, parameters, annealer.LineAnnealer(problem, parameters, seed), seed)

    def _member(self, order: np.ndarray) -> Member:
        return Member(evaluate(self._model, order), order.tobytes())


class NoIdleSpace(_LineSpace):
    @dataclass(frozen=True)
    class Parameters(RivalryParameters, annealer.NoIdleParameters):
        contests: int = bounded(2, 1, 1e6)


class BlockingSpace(_LineSpace):
    @dataclass(frozen=True)
    class Parameters(RivalryParameters, annealer.BlockingParameters):
        contests: int = bounded(100, 1, 1e6)


class BufferedSpace(_LineSpace):
    @dataclass(frozen=True)
    class Parameters(RivalryParameters, annealer.BufferedParameters):
        contests: int = bounded(2, 1, 1e6)


class SumSpace(_LineSpace):
    @dataclass(frozen=True)
    class Parameters(RivalryParameters, annealer.SumParameters):
        pass
