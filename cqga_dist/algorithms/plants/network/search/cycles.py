"""`NetworkSearch`: a list that is cooled again and again, each time from the best plan so far and for longer."""

import math
import time
from dataclasses import dataclass

from cqga_dist.algorithms.operators.rivalry import ContestParameters
from cqga_dist.algorithms.plants.network.problem import NetworkProblem
from cqga_dist.algorithms.plants.network.search.annealer import NetworkAnnealer, NetworkWalkParameters
from cqga_dist.algorithms.plants.network.search.justifying import Justifier, can_be_justified, load_kernels
from cqga_dist.algorithms.plants.search.annealer import with_tie_break
from cqga_dist.algorithms.plants.search.space import PlanSpace
from cqga_dist.algorithms.shared.cooling import cooled_to
from cqga_dist.algorithms.shared.parameters import bounded
from cqga_dist.model.plan import Plan
from cqga_dist.model.variant import objective_of

# Beyond this many operations, the first cycle grows only in proportion.
_MANY_OPERATIONS = 500
# A cycle with fewer moves than this for each operation starts cooler, as it could not make good the damage.
_ENOUGH_MOVES = 300
_WORK_A_MOVE = 1000
_WORK_AN_OPERATION = 8


@dataclass(frozen=True)
class NetworkParameters(NetworkWalkParameters):
    cycle: int = bounded(2000, 1, 1e9)  # work for each pair of operations in the first cycle, in rough nanoseconds
    growth: float = bounded(1.5, 1, 10)
    operator_temperature: float = bounded(0.12, 0, 1e3)  # where lists are justified, in mean times of an operation
    operator_halvings: float = bounded(2.5, 0, 60)


class NetworkSearch:
    """The cycle in hand has `length` steps, of which `done` are made. With a `deadline`, the last cycle ends on it."""

    def __init__(
        self, problem: NetworkProblem, parameters: NetworkParameters, seed: int, deadline: float = math.inf
    ) -> None:
        self._annealer = NetworkAnnealer(problem, with_tie_break(objective_of(problem.variant)), parameters, seed)
        load_kernels()
        self._problem = problem
        self._parameters = parameters
        self._justifier = None
        if self._annealer.knows_slack and can_be_justified(problem.network_tables):
            self._justifier = Justifier(problem.network_tables, seed)
            self.go_to(self.best)
        self._growth = parameters.growth
        self._deadline = deadline
        self._operations = problem.flat.operations
        self.work = self._annealer.work
        work = parameters.cycle * self._operations * min(self._operations, _MANY_OPERATIONS)
        self._length = max(2.0, work / self.work)
        self.done = 0
        self._begun = time.monotonic()
        self._is_last = self._begun + (1 + self._growth) * work / 1e9 > deadline

    @property
    def length(self) -> int:
        return int(self._length)

    @property
    def evaluations(self) -> int:
        return (self._justifier or self._annealer).evaluations

    @property
    def current(self) -> Plan:
        if self._justifier:
            return self._annealer.plan_of_list(self._justifier.lists.current)
        return self._annealer.current

    @property
    def best(self) -> Plan:
        return self._annealer.best

    @best.setter
    def best(self, plan: Plan) -> None:
        self._annealer.offer(plan)

    def go_to(self, plan: Plan) -> None:
        self._annealer.go_to(plan)
        if self._justifier:
            self._justifier.go_to(self._problem.network_tables.order_of(plan.in_time_order()))

    def step(self) -> None:
        if self.done == self.length and not self._is_last:
            now = time.monotonic()
            self._is_last = now + (now - self._begun) * self._growth * (1 + self._growth) > self._deadline
            self._length *= self._growth
            self.done = 0
            self._begun = now
            self.go_to(self.best)
        self.done += 1
        cooled = self.done / self.length
        work = self._length * self.work
        if self._is_last:
            seconds = max(1e-3, self._deadline - self._begun)
            cooled = min(1.0, (time.monotonic() - self._begun) / seconds)
            work = seconds * 1e9
        if self._justifier:
            self._justify(self._justifier, cooled)
            return
        moves = work / (_WORK_A_MOVE + _WORK_AN_OPERATION * self._operations) / self._operations
        self._annealer.step(cooled, min(1.0, moves / _ENOUGH_MOVES))

    def _justify(self, justifier: Justifier, cooled: float) -> None:
        parameters = self._parameters
        if justifier.step(cooled_to(parameters.operator_temperature, parameters.operator_halvings, cooled), self.work):
            self._annealer.offer(self._annealer.plan_of_list(justifier.lists.best))


class NetworkSpace(PlanSpace):
    @dataclass(frozen=True)
    class Parameters(ContestParameters, NetworkParameters):
        pass

    def __init__(self, problem: NetworkProblem, parameters: Parameters, seed: int) -> None:
        super().__init__(problem, parameters, NetworkSearch(problem, parameters, seed), seed)
