"""The search of cqga-plus on a line: cycles of one walk, with beam searches beside them where a priority is known."""

import math
from dataclasses import dataclass

import numpy as np

from cqga_dist.algorithms.fronts.goals import with_tie_break
from cqga_dist.algorithms.lines.search.annealer import LineAnnealer, WalkParameters, first_orders, mean_time
from cqga_dist.algorithms.lines.search.blocking_annealer import BlockingAnnealer, Shares
from cqga_dist.algorithms.lines.search.blocking_beams import BlockingBeams
from cqga_dist.algorithms.lines.search.iterated_greedy import IteratedGreedy
from cqga_dist.algorithms.lines.search.iterative_beams import IterativeBeams, criterion_of
from cqga_dist.algorithms.shared.cooling import Cycles
from cqga_dist.algorithms.shared.parameters import bounded
from cqga_dist.algorithms.shared.proof import Work
from cqga_dist.model.delays import Problem
from cqga_dist.model.variant import Form

_MOST_COUNTED_JOBS = 500

# Temperatures are multiples of the mean time, and `cycle` is the first cycle's moves for each job.
# `beams` is the work of beam searches for each unit of the walk's and each 100 jobs, since they gain on it with size.
# Each search is `widening` times as wide as the last. `BlockingBeams` explains `mends`.


@dataclass(frozen=True)
class NoIdleParameters:
    removed: int = bounded(10, 1, 1e4)
    temperature: float = bounded(0.6, 0, 1e3)
    halvings: float = bounded(4.5, 0, 60)
    cycle: int = bounded(1000, 1, 1e9)
    growth: float = bounded(1.5, 1, 10)


@dataclass(frozen=True)
class BufferedParameters(NoIdleParameters):
    removed: int = bounded(6, 1, 1e4)
    temperature: float = bounded(0.1, 0, 1e3)
    halvings: float = bounded(1.5, 0, 60)
    beams: float = bounded(0.6, 0, 100)
    widening: float = bounded(1.08, 1, 10)


@dataclass(frozen=True)
class BlockingParameters:
    swaps: float = bounded(0.4, 0, 1)
    short_blocks: float = bounded(0.3, 0, 1)
    long_blocks: float = bounded(0.1, 0, 1)
    temperature: float = bounded(0.052, 0, 1e3)  # at 100 jobs; more jobs have more places to go, and get less
    halvings: float = bounded(0.9, 0, 60)
    cycle: int = bounded(2000, 1, 1e9)
    growth: float = bounded(1.4, 1, 10)
    beams: float = bounded(0.6, 0, 100)
    widening: float = bounded(1.15, 1, 10)
    mends: float = bounded(2.0, 0, 100)


@dataclass(frozen=True)
class SumParameters(WalkParameters):
    compaction: float = bounded(0.04, 0, 100)  # the makespan's part in the energy, beside the objective's 1
    cycle: int = bounded(8000, 1, 1e9)
    growth: float = bounded(1.6, 1, 10)
    beams: float = bounded(1.0, 0, 100)
    widening: float = bounded(1.7, 1, 10)


LineParameters = NoIdleParameters | BlockingParameters | SumParameters
DEFAULTS: dict[Form, LineParameters] = {
    Form.NO_IDLE: NoIdleParameters(),
    Form.BUFFERED: BufferedParameters(),
    Form.BLOCKING: BlockingParameters(),
    Form.LINE_SUM: SumParameters(),
}


def _walk_for(
    problem: Problem, parameters: LineParameters, seed: int
) -> IteratedGreedy | BlockingAnnealer | LineAnnealer:
    if isinstance(parameters, SumParameters):
        goals = with_tie_break(problem)
        return LineAnnealer(problem, goals, parameters, seed, min(first_orders(problem, goals[0]), key=problem.cost))
    hottest = parameters.temperature * mean_time(problem)
    if isinstance(parameters, BlockingParameters):
        shares = Shares(parameters.swaps, parameters.short_blocks, parameters.long_blocks)
        return BlockingAnnealer(
            problem, seed, shares, hottest * math.sqrt(math.sqrt(100 / problem.jobs)), parameters.halvings
        )
    return IteratedGreedy(problem, seed, parameters.removed, hottest, parameters.halvings)


def beams_for(problem: Problem, parameters: LineParameters, seed: int) -> BlockingBeams | IterativeBeams | None:
    if isinstance(parameters, BlockingParameters):
        return BlockingBeams(problem, seed, parameters.widening, parameters.mends)
    if isinstance(parameters, BufferedParameters | SumParameters) and (criterion := criterion_of(problem)) is not None:
        return IterativeBeams(problem, criterion, seed, parameters.widening)
    return None


class LineSearch(Cycles[IteratedGreedy | BlockingAnnealer | LineAnnealer]):
    def __init__(self, problem: Problem, parameters: LineParameters, seed: int) -> None:
        walk = _walk_for(problem, parameters, seed)
        self.beams = beams_for(problem, parameters, seed)
        share = getattr(parameters, "beams", 0) if self.beams else 0
        self._beam_work = int(share * walk.work * min(problem.jobs, _MOST_COUNTED_JOBS) / 100)
        self._parameters = parameters
        self._owed = 0
        super().__init__(walk, parameters.cycle * problem.jobs / walk.moves, parameters.growth)

    @property
    def evaluations(self) -> int:
        return self._walk.evaluations + (self.beams.evaluations if self.beams else 0)

    @property
    def work(self) -> Work:
        """Of one step."""
        return self._walk.work + self._beam_work

    @property
    def beam_share(self) -> float:
        return self._beam_work / self.work

    def step(self) -> None:
        self.build(self._beam_work)
        super().step()

    def build(self, work: Work) -> np.ndarray | None:
        """Go on with the beam searches. Returns their best order, if that is new."""
        self._owed = self._owed + work
        built = None
        while self.beams and self._owed > 0:
            spent, order = self.beams.step(self._owed, self.best)
            self._owed -= spent
            if order is not None:
                self.best = built = order
        return built

    def only_walk(self) -> None:
        """From now on a step is the walk's alone."""
        self._beam_work = 0

    def _begin(self) -> None:
        super()._begin()
        if isinstance(self._walk, LineAnnealer) and isinstance(self._parameters, SumParameters):
            self._walk.focus_on_first(self._parameters.compaction)
