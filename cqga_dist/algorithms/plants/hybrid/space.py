"""One space of cqga-plus for hybrid flow shops."""

from dataclasses import dataclass

from cqga_dist.algorithms.operators.rivalry import ContestParameters
from cqga_dist.algorithms.plants.hybrid.search import HybridParameters, HybridSearch
from cqga_dist.algorithms.plants.problem import PlantProblem
from cqga_dist.algorithms.plants.search.space import PlanSpace
from cqga_dist.algorithms.shared.interface import Arrivals
from cqga_dist.algorithms.shared.parameters import bounded


class HybridSpace(PlanSpace):
    @dataclass(frozen=True)
    class Parameters(ContestParameters, HybridParameters):
        # Each space has a part of the time, and the best trial of any serves all. So they make few, and long ones.
        trials: int = bounded(2, 1, 1e6)

    def __init__(self, problem: PlantProblem, parameters: Parameters, seed: int) -> None:
        self._search = HybridSearch(problem, parameters, seed)
        super().__init__(problem, parameters, self._search, seed)

    def explore(self, arrivals: Arrivals) -> bytes:
        if arrivals.age:
            self._search.tell_age(arrivals.age)
        return super().explore(arrivals)
