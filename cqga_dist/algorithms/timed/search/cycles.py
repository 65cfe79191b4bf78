"""`TimedSearch`: cycles of cooling for a timed problem."""

from dataclasses import dataclass

from cqga_dist.algorithms.fronts.goals import with_tie_break
from cqga_dist.algorithms.shared.assignment import Assignment
from cqga_dist.algorithms.shared.cooling import Cycles
from cqga_dist.algorithms.shared.parameters import bounded
from cqga_dist.algorithms.timed.search.annealer import TimedAnnealer, WalkParameters
from cqga_dist.algorithms.timed.search.candidate_arcs import first_orders
from cqga_dist.problem.delays import Problem


@dataclass(frozen=True)
class AnnealingParameters(WalkParameters):
    compaction: float = bounded(0.04, 0, 100)  # the second goal's part in the energy, beside the first's 1
    cycle: int = bounded(4000, 1, 1e9)  # moves for each job in the first cycle
    growth: float = bounded(1.6, 1, 10)


class TimedSearch(Cycles[TimedAnnealer]):
    def __init__(self, problem: Problem, parameters: AnnealingParameters, seed: int, relaxed: Assignment) -> None:
        goals, self._compaction = with_tie_break(problem), parameters.compaction
        order = min(first_orders(problem, goals[0], relaxed), key=problem.cost)
        annealer = TimedAnnealer(problem, goals, parameters, seed, relaxed, order)
        super().__init__(annealer, parameters.cycle * problem.jobs / annealer.moves, parameters.growth)

    def _begin(self) -> None:
        super()._begin()
        self._walk.focus_on_first(self._compaction)
