"""One space of cqga-plus for plants."""

from dataclasses import dataclass

from cqga_dist.algorithms.operators.rivalry import AnnealingSpace, ContestParameters
from cqga_dist.algorithms.operators.window_space import WindowSpace
from cqga_dist.algorithms.plants.problem import PlantProblem
from cqga_dist.algorithms.plants.search.cycles import CycleParameters, PlanSearch
from cqga_dist.algorithms.plants.search.windows import PlanWindowParameters, PlanWindows
from cqga_dist.algorithms.shared.interface import Member
from cqga_dist.algorithms.shared.windows import WindowChoice
from cqga_dist.model.plan import Plan

# Roughly, for a job of a few steps.
BYTES_A_JOB = 20_000


class PlanSpaceCosts:
    @staticmethod
    def memory_bytes(jobs: int, parameters: object) -> int:
        return BYTES_A_JOB * jobs

    @staticmethod
    def generation_seconds(jobs: int, parameters: object) -> float:
        return min(1e-2, 2e-4 + 4e-5 * jobs**2)


class PlanSpace(AnnealingSpace, PlanSpaceCosts):
    """Its members carry plans."""

    _problem: PlantProblem

    def _member(self, plan: Plan) -> Member:
        return self._problem.member(plan)

    def _unpacked(self, member: Member) -> Plan:
        return Plan.from_bytes(member.plan)


class PlantSpace(PlanSpace):
    @dataclass(frozen=True)
    class Parameters(WindowChoice, PlanWindowParameters, ContestParameters, CycleParameters):
        pass

    def __init__(self, problem: PlantProblem, parameters: Parameters, seed: int) -> None:
        super().__init__(problem, parameters, PlanSearch(problem, parameters, seed), seed)

    @staticmethod
    def with_windows(problem: PlantProblem, parameters: Parameters, seed: int) -> WindowSpace:
        return WindowSpace(PlanWindows(problem, parameters, seed), parameters.steps)
