"""One space of cqga-plus for timed problems."""

from dataclasses import dataclass

from cqga_dist.algorithms.operators.rivalry import AnnealingSpace, RingParameters
from cqga_dist.algorithms.timed.search.candidate_arcs import relaxation_of
from cqga_dist.algorithms.timed.search.cycles import AnnealingParameters, TimedSearch
from cqga_dist.model.delays import Problem


class TimedSpace(AnnealingSpace):
    @dataclass(frozen=True)
    class Parameters(RingParameters, AnnealingParameters):
        pass

    @staticmethod
    def memory_bytes(jobs: int, parameters: Parameters) -> int:
        return 24 * (jobs + 1) ** 2

    @staticmethod
    def generation_seconds(jobs: int, parameters: Parameters) -> float:
        return min(jobs, 32) * (2e-5 + 1e-7 * jobs)

    def __init__(self, problem: Problem, parameters: Parameters, seed: int) -> None:
        super().__init__(problem, parameters, TimedSearch(problem, parameters, seed, relaxation_of(problem)), seed)
