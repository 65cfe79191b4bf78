"""`AnnealingSpace`: a space of cqga-plus that anneals one order, in step with its rival's."""

from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from cqga_dist.algorithms.operators.position_qubits import PositionQubits, QubitParameters
from cqga_dist.algorithms.shared.cooperation import Cooperation, Replace, Topology
from cqga_dist.algorithms.shared.interface import FROM_RIVAL, TAKEOVER, VISITOR, Arrivals, Member, Report
from cqga_dist.algorithms.shared.parameters import bounded
from cqga_dist.model.delays import Problem


class Annealing(Protocol):
    """An annealer. The cycle in hand has `length` steps, of which `done` are made. It holds orders, or plans."""

    best: Any
    done: int

    @property
    def length(self) -> int: ...

    @property
    def evaluations(self) -> int: ...

    @property
    def current(self) -> Any: ...

    def go_to(self, order: Any, /) -> None: ...

    def step(self) -> None: ...


@dataclass(frozen=True)
class ContestParameters(Cooperation):
    contests: int = bounded(30, 1, 1e6)  # in each cycle
    ring_interval: int = bounded(10, 1, 1e9)
    competition: bool = True
    migration: bool = True


@dataclass(frozen=True)
class RivalryParameters(ContestParameters, QubitParameters, Cooperation):
    pass


@dataclass(frozen=True)
class RingParameters(RivalryParameters):
    """For the forms that were released without replacement, whose seeded runs must keep their bits."""

    topology: Topology = "ring"
    replace: Replace = "nobody"


class AnnealingSpace:
    """Its store has two members: its best order, and as its "worst" the one that it is annealing."""

    def __init__(self, problem: Problem, parameters: ContestParameters, annealer: Annealing, seed: int) -> None:
        self._problem = problem
        self._parameters = parameters
        self._annealer = annealer
        self._best = self._current = self._member(self._annealer.best)
        self._qubits = None
        if isinstance(parameters, QubitParameters) and parameters.quantum:
            self._qubits = PositionQubits(problem, parameters, seed)
        self._rivals_order: Member | None = None
        self._competition_is_due = True
        self.taken: list[int] = []
        # The values that the walk has had since the last contest. Their mean says more than the latest does.
        self._sum = self._count = 0

    def report(self) -> Report:
        rebuilding = self._qubits.evaluations if self._qubits else 0
        evaluations = 1 + self._annealer.evaluations + rebuilding
        return Report(self._best, self._current, evaluations, standings=self._next_standings())

    def explore(self, arrivals: Arrivals) -> bytes:
        rivals_best, self._rivals_order = arrivals.migrants or (None, None)
        for kind, arrival in (FROM_RIVAL, rivals_best), (VISITOR, arrivals.visitor):
            if arrival and arrival.value < self._best.value:
                self._best = arrival
                self._annealer.best = self._unpacked(arrival)
                self.taken.append(kind)
        if arrivals.takeover:
            self.taken.append(TAKEOVER)
            self._annealer.go_to(self._unpacked(arrivals.takeover))
            self._current = arrivals.takeover
            self._sum = 0
            self._count = 0
        if self._qubits:
            self._qubits.learn(arrivals.guide.jobs())
        standings = self._next_standings()
        self._sum, self._count = self._sum + self._current.value, self._count + 1
        return standings

    def evolve(self, rivals: bytes) -> Report:
        annealer = self._annealer
        if self._competition_is_due:
            beaten = np.frombuffer(rivals, np.int64)[0] < self._sum // self._count
            if beaten and self._parameters.competition and self._rivals_order:
                annealer.go_to(self._unpacked(self._rivals_order))
                self.taken.append(FROM_RIVAL)
            self._sum = 0
            self._count = 0
            self._competition_is_due = False
        if self._qubits and (rebuilt := self._qubits.improved(annealer.current)) is not None:
            annealer.go_to(rebuilt)
        for _ in range(self._parameters.steps):
            annealer.step()
            interval = max(1, annealer.length // self._parameters.contests)
            self._competition_is_due |= annealer.done % interval == 0 or annealer.done == annealer.length
        self._best, self._current = min(self._best, self._member(annealer.best)), self._member(annealer.current)
        return self.report()

    def _next_standings(self) -> bytes:
        return np.int64((self._sum + self._current.value) // (self._count + 1)).tobytes()

    def _member(self, order: Any, /) -> Member:
        return Member(self._problem.cost(order), order.tobytes())

    def _unpacked(self, member: Member) -> Any:
        return member.jobs()
