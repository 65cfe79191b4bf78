"""One space of cqga-plus for flow time."""

from dataclasses import dataclass

from cqga_dist.algorithms.assignment import Assignment
from cqga_dist.algorithms.greedy import greedy_order
from cqga_dist.algorithms.plus_flow.annealer import Annealer, AnnealingParameters
from cqga_dist.algorithms.rivalry import AnnealingSpace, RingParameters
from cqga_dist.problem.delays import Problem


class FlowSpace(AnnealingSpace):
    @dataclass(frozen=True)
    class Parameters(RingParameters, AnnealingParameters):
        pass

    @staticmethod
    def memory_bytes(jobs: int, parameters: Parameters) -> int:
        return 28 * (jobs + 1) ** 2

    @staticmethod
    def generation_seconds(jobs: int, parameters: Parameters) -> float:
        return min(jobs, 100) * (4e-5 + 5e-8 * jobs)

    def __init__(self, problem: Problem, parameters: Parameters, seed: int) -> None:
        relaxed, order = Assignment.from_idle_times(problem).solved(), greedy_order(problem.times, problem.variant)
        super().__init__(problem, parameters, Annealer(problem, parameters, seed, relaxed, order), seed)
