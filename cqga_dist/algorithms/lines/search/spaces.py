"""One space of cqga-plus for each form of line."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from cqga_dist.algorithms.evaluators import evaluate, model_of
from cqga_dist.algorithms.lines.search import cycles
from cqga_dist.algorithms.lines.search.beam import MOST_BYTES
from cqga_dist.algorithms.lines.search.blocking_beams import BlockingBeams
from cqga_dist.algorithms.lines.search.windows import LineWindowParameters, LineWindows
from cqga_dist.algorithms.operators.rivalry import AnnealingSpace, RivalryParameters
from cqga_dist.algorithms.operators.window_space import WindowSpace
from cqga_dist.algorithms.shared.cooperation import Replace, Topology
from cqga_dist.algorithms.shared.interface import JOB, Arrivals, Member, Report
from cqga_dist.algorithms.shared.parameters import bounded
from cqga_dist.algorithms.shared.windows import WindowChoice
from cqga_dist.model.delays import Problem


@dataclass(frozen=True)
class _BeamRivalry(RivalryParameters):
    builders: float = bounded(1.0, 0, 100)  # the share of the pairs, in multiples of the beams' share of the work


class _LineSpace(AnnealingSpace):
    """Among several pairs, some only build orders by beam search and the others only walk.

    One wide beam does better than many narrow ones, while walks gain from being many.
    """

    @staticmethod
    def memory_bytes(jobs: int, parameters: Any) -> int:
        return 4000 * jobs + MOST_BYTES * bool(getattr(parameters, "beams", 0))

    @staticmethod
    def generation_seconds(jobs: int, parameters: Any) -> float:
        return 2e-3 * (1 + getattr(parameters, "beams", 0))

    def __init__(self, problem: Problem, parameters: Any, seed: int) -> None:
        self._model = model_of(problem)
        self._line = cycles.LineSearch(problem, parameters, seed)
        self._builds = False
        self._own = parameters
        super().__init__(problem, parameters, self._line, seed)

    def take_role(self, pair: int, pairs: int) -> None:
        own = self._own
        share = getattr(own, "builders", 0) * self._line.beam_share
        if pairs > 1 and share and own.replace != "nobody" and own.topology != "none":
            self._line.only_walk()
            # Builders are spread evenly, so that any topology has some nearby.
            builders = min(pairs - 1, max(1, round(share * pairs)))
            self._builds = pair * builders % pairs < builders

    def report(self) -> Report:
        return super().report()._replace(builds=self._builds)

    def evolve(self, rivals: bytes) -> Report:
        if not self._builds:
            return super().evolve(rivals)
        if (built := self._line.build(self._own.steps * self._line.work)) is not None:
            self._current = self._member(built)
            self._best = min(self._best, self._current)
        return self.report()

    def _member(self, order: np.ndarray) -> Member:
        return Member(evaluate(self._model, order), order.tobytes())


class NoIdleSpace(_LineSpace):
    @dataclass(frozen=True)
    class Parameters(RivalryParameters, cycles.NoIdleParameters):
        contests: int = bounded(2, 1, 1e6)
        # On generated shops, lone pairs did better than any replacement that we tried.
        topology: Topology = "none"
        replace: Replace = "nobody"


class BlockingSpace(_LineSpace):
    """Pairs that hear each other learn their prices together, and so reach wide beams sooner."""

    @dataclass(frozen=True)
    class Parameters(_BeamRivalry, cycles.BlockingParameters):
        contests: int = bounded(100, 1, 1e6)
        builders: float = bounded(0.0, 0, 100)

    @property
    def _beams(self) -> BlockingBeams:
        assert isinstance(self._line.beams, BlockingBeams)
        return self._line.beams

    def take_role(self, pair: int, pairs: int) -> None:
        super().take_role(pair, pairs)
        if pairs > 1 and self._own.topology != "none":
            self._beams.take_turns(pair, pairs)

    def report(self) -> Report:
        return super().report()._replace(shared_orders=tuple(self._beams.shared_orders or ()))

    def explore(self, arrivals: Arrivals) -> bytes:
        if self._beams.shared_orders:
            self._beams.shared_orders.clear()
        for shared_order in arrivals.shared_orders:
            self._beams.prices.learn(np.frombuffer(shared_order, JOB))
        return super().explore(arrivals)


class BufferedSpace(_LineSpace):
    @dataclass(frozen=True)
    class Parameters(_BeamRivalry, cycles.BufferedParameters):
        contests: int = bounded(2, 1, 1e6)


class SumSpace(_LineSpace):
    @dataclass(frozen=True)
    class Parameters(WindowChoice, LineWindowParameters, _BeamRivalry, cycles.SumParameters):
        pass

    @staticmethod
    def with_windows(problem: Problem, parameters: Parameters, seed: int) -> WindowSpace:
        return WindowSpace(LineWindows(problem, parameters, seed), parameters.steps)
