"""One space of cqga-plus for no-wait job shops."""

from dataclasses import dataclass

from cqga_dist.algorithms.operators.rivalry import ContestParameters
from cqga_dist.algorithms.plants.no_wait.search import NoWaitParameters, NoWaitSearch
from cqga_dist.algorithms.plants.problem import PlantProblem
from cqga_dist.algorithms.plants.search.space import PlanSpace


class NoWaitSpace(PlanSpace):
    @dataclass(frozen=True)
    class Parameters(ContestParameters, NoWaitParameters):
        pass

    def __init__(self, problem: PlantProblem, parameters: Parameters, seed: int) -> None:
        super().__init__(problem, parameters, NoWaitSearch(problem, parameters, seed), seed)
