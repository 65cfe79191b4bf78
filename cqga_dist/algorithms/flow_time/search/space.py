"""One space of cqga-plus for flow time."""

from dataclasses import dataclass

from cqga_dist.algorithms.flow_time.search.iterated_local_search import AnnealingParameters, IteratedLocalSearch
from cqga_dist.algorithms.flow_time.search.successor_counts import SuccessorCounts
from cqga_dist.algorithms.operators.rivalry import AnnealingSpace, RingParameters
from cqga_dist.algorithms.shared.assignment import Assignment
from cqga_dist.algorithms.shared.greedy import greedy_order
from cqga_dist.algorithms.shared.interface import Arrivals, Report
from cqga_dist.algorithms.shared.parameters import bounded
from cqga_dist.model.delays import Problem


class FlowTimeSpace(AnnealingSpace):
    @dataclass(frozen=True)
    class Parameters(RingParameters, AnnealingParameters):
        learnt: int = bounded(0, 0, 100)  # successors for each job; with 0, those by reduced cost stay

    @staticmethod
    def memory_bytes(jobs: int, parameters: Parameters) -> int:
        return (52 if parameters.learnt else 28) * (jobs + 1) ** 2

    @staticmethod
    def generation_seconds(jobs: int, parameters: Parameters) -> float:
        return min(jobs, 100) * (4e-5 + 5e-8 * jobs)

    def __init__(self, problem: Problem, parameters: Parameters, seed: int) -> None:
        relaxed = Assignment.from_idle_times(problem).solved()
        order = greedy_order(problem.times, problem.variant)
        self._walker = IteratedLocalSearch(problem, parameters, seed, relaxed, order)
        self._steps = parameters.steps
        self._counts = SuccessorCounts(self._walker.arcs, parameters.learnt) if parameters.learnt else None
        super().__init__(problem, parameters, self._walker, seed)

    def report(self) -> Report:
        report = super().report()
        return report._replace(shared_orders=(report.worst.sequence,)) if self._counts else report

    def explore(self, arrivals: Arrivals) -> bytes:
        if self._counts:
            rivals = [arrivals.migrants[1].sequence] if arrivals.migrants else []
            self._counts.note([self._current.sequence, *rivals, *arrivals.shared_orders])
            self._walker.arcs = self._counts.choice_after(self._steps) or self._walker.arcs
        return super().explore(arrivals)
