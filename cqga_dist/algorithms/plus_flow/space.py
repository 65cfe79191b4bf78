"""One space of cqga-plus for flow time."""

from dataclasses import dataclass

from cqga_dist.algorithms.assignment import Assignment
from cqga_dist.algorithms.greedy import greedy_order
from cqga_dist.algorithms.interface import Arrivals, Report
from cqga_dist.algorithms.parameters import bounded
from cqga_dist.algorithms.plus_flow.annealer import Annealer, AnnealingParameters
from cqga_dist.algorithms.plus_flow.tally import Tally
from cqga_dist.algorithms.rivalry import AnnealingSpace, RingParameters
from cqga_dist.problem.delays import Problem


class FlowSpace(AnnealingSpace):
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
        relaxed, order = Assignment.from_idle_times(problem).solved(), greedy_order(problem.times, problem.variant)
        self._walker, self._steps = Annealer(problem, parameters, seed, relaxed, order), parameters.steps
        self._tally = Tally(self._walker.arcs, parameters.learnt) if parameters.learnt else None
        super().__init__(problem, parameters, self._walker, seed)

    def report(self) -> Report:
        report = super().report()
        return report._replace(lessons=(report.worst.sequence,)) if self._tally else report

    def explore(self, arrivals: Arrivals) -> bytes:
        if self._tally:
            rivals = [arrivals.migrants[1].sequence] if arrivals.migrants else []
            self._tally.note([self._current.sequence, *rivals, *arrivals.lessons])
            self._walker.arcs = self._tally.choice_after(self._steps) or self._walker.arcs
        return super().explore(arrivals)
