"""One space of cqga-plus for job shops. From the parents that the coordinator sends, it finds a child."""

from dataclasses import dataclass

from cqga_dist.algorithms.plants.job_shop.walker import TabuParameters, TabuWalker
from cqga_dist.algorithms.plants.problem import PlantProblem
from cqga_dist.algorithms.plants.search.space import PlanSpaceCosts
from cqga_dist.algorithms.shared.gene_pool import ExchangeParameters
from cqga_dist.algorithms.shared.interface import Arrivals, Report


class JobShopSpace(PlanSpaceCosts):
    """As its "worst" it reports the best plan of the search in hand."""

    @dataclass(frozen=True)
    class Parameters(ExchangeParameters, TabuParameters):
        pass

    def __init__(self, problem: PlantProblem, parameters: Parameters, seed: int) -> None:
        self._problem = problem
        self._steps = parameters.steps
        self._walker = TabuWalker(problem, parameters, seed)
        self._current = problem.member(self._walker.found)
        self._best = min(self._current, problem.member(problem.plain_plan()))

    def report(self) -> Report:
        walker = self._walker
        return Report(self._best, self._current, 1 + walker.evaluations, standings=b"", is_done=walker.has_stalled)

    def explore(self, arrivals: Arrivals) -> bytes:
        if arrivals.parents is not None:
            self._walker.start_from(arrivals.parents)
            self._current = self._problem.member(self._walker.found)
        return b""

    def evolve(self, rivals: bytes) -> Report:
        for _ in range(self._steps):
            self._walker.step()
        if self._walker.value < self._current.value:
            self._current = self._problem.member(self._walker.found)
        self._best = min(self._best, self._current)
        return self.report()
