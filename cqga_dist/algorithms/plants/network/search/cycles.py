"""`NetworkSearch`: a list that is cooled again and again, each time from the best plan so far and for longer."""

import math
import random
import time
from dataclasses import dataclass

from cqga_dist.algorithms.operators.rivalry import ContestParameters
from cqga_dist.algorithms.plants.network.problem import NetworkProblem
from cqga_dist.algorithms.plants.network.search import justifying, operator_beam
from cqga_dist.algorithms.plants.network.search.annealer import NetworkAnnealer, NetworkWalkParameters
from cqga_dist.algorithms.plants.network.search.justifying import Justifier, can_be_justified
from cqga_dist.algorithms.plants.network.search.operator_beam import OperatorBeam, suits_the_beam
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
    beams: float = bounded(0.7, 0, 100)  # where operators are few: a beam's work, beside that of its cycle's cooling
    beam_warmth: float = bounded(1.5, 0, 100)  # a factor on that cooling's temperature
    justify: bool = False  # where operators are few: anneal justified lists, in place of the beams and their cooling
    operator_temperature: float = bounded(0.12, 0, 1e3)  # for those lists, in mean times of an operation
    operator_halvings: float = bounded(2.5, 0, 60)


class NetworkSearch:
    """The cycle in hand has `length` steps, of which `done` are made. With a `deadline`, the last cycle ends on it."""

    def __init__(
        self, problem: NetworkProblem, parameters: NetworkParameters, seed: int, deadline: float = math.inf
    ) -> None:
        self._annealer = NetworkAnnealer(problem, with_tie_break(objective_of(problem.variant)), parameters, seed)
        operator_beam.load_kernels()
        justifying.load_kernels()
        self._problem = problem
        self._parameters = parameters
        tables = problem.network_tables
        self._justifier = None
        self._has_beams = False
        if parameters.justify and self._annealer.knows_slack and can_be_justified(tables):
            self._justifier = Justifier(tables, seed)
            self.go_to(self.best)
        else:
            self._has_beams = parameters.beams > 0 and self._annealer.knows_slack and suits_the_beam(tables)
        self._beam: OperatorBeam | None = None
        self._random = random.Random(seed)
        self._growth = parameters.growth
        self._deadline = deadline
        self._operations = problem.flat.operations
        self.work = self._annealer.work
        work = parameters.cycle * self._operations * min(self._operations, _MANY_OPERATIONS)
        self._length = max(2.0, work / self.work)
        self.done = 0
        self._begun = self._cooling_since = time.monotonic()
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
            self._begun = self._cooling_since = now
            self.go_to(self.best)
            self._beam = self._new_beam() if self._has_beams else None
        if self._beam:
            self._step_of(self._beam)
            return
        self.done += 1
        cooled = self.done / self.length
        work = self._length * self.work
        if self._is_last:
            seconds = max(1e-3, self._deadline - self._cooling_since)
            cooled = min(1.0, (time.monotonic() - self._cooling_since) / seconds)
            work = seconds * 1e9
        if self._justifier:
            self._justify(self._justifier, cooled)
            return
        moves = work / (_WORK_A_MOVE + _WORK_AN_OPERATION * self._operations) / self._operations
        warmth = self._parameters.beam_warmth if self._has_beams else 1.0
        self._annealer.step(cooled, warmth * min(1.0, moves / _ENOUGH_MOVES))

    def _justify(self, justifier: Justifier, cooled: float) -> None:
        parameters = self._parameters
        if justifier.step(cooled_to(parameters.operator_temperature, parameters.operator_halvings, cooled), self.work):
            self._annealer.offer(self._annealer.plan_of_list(justifier.lists.best))

    def _new_beam(self) -> OperatorBeam:
        """Every other one keeps a beginning of the best plan."""
        draw = self._random.random
        kept = int(self._operations * 0.8 * draw()) * (draw() < 0.5)
        work = self._parameters.beams * self._length * self.work
        first_jobs = self.best.in_time_order().jobs[:kept].tolist()
        return OperatorBeam(self._problem.network_tables, work, first_jobs, 0.9 + 0.5 * draw(), 0.7 + 0.3 * draw())

    def _step_of(self, beam: OperatorBeam) -> None:
        work = self.work
        while work > 0 and not beam.is_done:
            work -= beam.step()
        if beam.is_done:
            self._annealer.go_to(self._annealer.plan_of_list(beam.order()))
            self._beam = None
            self._cooling_since = time.monotonic()


class NetworkSpace(PlanSpace):
    @dataclass(frozen=True)
    class Parameters(ContestParameters, NetworkParameters):
        pass

    def __init__(self, problem: NetworkProblem, parameters: Parameters, seed: int) -> None:
        super().__init__(problem, parameters, NetworkSearch(problem, parameters, seed), seed)
