"""`TimedSearch`: cycles of cooling for a timed problem."""

import collections
import math
from dataclasses import dataclass

from cqga_dist.algorithms.fronts.goals import with_tie_break
from cqga_dist.algorithms.shared.assignment import Assignment
from cqga_dist.algorithms.shared.cooling import Cycles
from cqga_dist.algorithms.shared.parameters import bounded
from cqga_dist.algorithms.timed.search.annealer import TimedAnnealer, WalkParameters
from cqga_dist.algorithms.timed.search.candidate_arcs import first_orders
from cqga_dist.model.delays import Problem

# Factors of the temperature and of the compaction. Long changeovers make the typical waste large, and then the order
# within a family settles only in the cold. And a pull towards a short makespan keeps a family from being split.
_VARIETIES = ((1.0, 1.0), (0.35, 0.0), (1.0, 0.0), (0.12, 0.0))


@dataclass(frozen=True)
class AnnealingParameters(WalkParameters):
    compaction: float = bounded(0.04, 0, 100)  # the second goal's part in the energy, beside the first's 1
    cycle: int = bounded(4000, 1, 1e9)  # moves for each job in the first cycle
    growth: float = bounded(1.6, 1, 10)
    variety: bool = False  # cycles take turns at the settings below


class TimedSearch(Cycles[TimedAnnealer]):
    def __init__(self, problem: Problem, parameters: AnnealingParameters, seed: int, relaxed: Assignment) -> None:
        goals = with_tie_break(problem)
        self._compaction = parameters.compaction
        self._varieties = collections.deque(_VARIETIES if parameters.variety else _VARIETIES[:1])
        # A whole turn of varieties makes the cycles as much longer as two plain cycles do.
        growth = math.sqrt(parameters.growth) if parameters.variety else parameters.growth
        order = min(first_orders(problem, goals[0], relaxed), key=problem.cost)
        annealer = TimedAnnealer(problem, goals, parameters, seed, relaxed, order)
        super().__init__(annealer, parameters.cycle * problem.jobs / annealer.moves, growth)

    def _begin(self) -> None:
        super()._begin()
        heat, compaction = self._varieties[0]
        self._varieties.rotate(-1)
        self._walk.focus_on_first(compaction * self._compaction)
        self._walk.scale_heat(heat)
