"""One space of cqga-plus for hybrid flow shops."""

from dataclasses import dataclass

from cqga_dist.algorithms.plants.hybrid.search import HybridParameters, HybridSearch
from cqga_dist.algorithms.plants.problem import PlantProblem
from cqga_dist.algorithms.plants.search.space import PlanSpace
from cqga_dist.algorithms.shared.rivalry import ContestParameters


class HybridSpace(PlanSpace):
    @dataclass(frozen=True)
    class Parameters(ContestParameters, HybridParameters):
        pass

    def __init__(self, problem: PlantProblem, parameters: Parameters, seed: int) -> None:
        super().__init__(problem, parameters, HybridSearch(problem, parameters, seed), seed)
