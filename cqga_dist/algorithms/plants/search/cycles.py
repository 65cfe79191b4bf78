"""`PlanSearch`: a plan that is cooled again and again, each time from the best so far and for longer."""

import math
import time
from dataclasses import dataclass

import numpy as np

from cqga_dist.algorithms.plants.problem import PlantProblem
from cqga_dist.algorithms.plants.search.annealer import PlanAnnealer, WalkParameters, with_tie_break
from cqga_dist.algorithms.plants.search.beam import BeamSearch
from cqga_dist.algorithms.plants.search.rolling import RollingHorizon, backlog
from cqga_dist.algorithms.shared.parameters import bounded
from cqga_dist.model.plan import Plan
from cqga_dist.model.variant import objective_of

# Beyond this many operations, the first cycle grows only in proportion.
_MANY_OPERATIONS = 500
# A cycle with fewer moves than this for each operation starts cooler and keeps closings hard, as it could not
# make good the damage.
_FEW_MOVES = 50
_ENOUGH_MOVES = 200
_WORK_A_MOVE = 1000
_WORK_AN_OPERATION = 4
# Beam searches take these in turn, in mean times of an operation.
_MARGINS = (6, 3, 10, 4.5, 8)
# What a first part has found must not melt again.
_AFTER_JOBS = 0.5
_AFTER_A_BEAM = 0.3
_AFTER_A_HORIZON = 0.2
# After so many rolling horizons without a gain, the whole plan gets its turn.
_IDLE_HORIZONS = 2


@dataclass(frozen=True)
class CycleParameters(WalkParameters):
    cycle: int = bounded(1000, 1, 1e9)  # work for each pair of operations in the first cycle, in rough nanoseconds
    beams: float = bounded(0.3, 0, 0.9)  # the share of every other cycle for a beam search
    growth: float = bounded(1.3, 1, 10)
    jobs_first: float = bounded(0.7, 0, 0.99)  # the share of some cycles in which whole jobs are moved
    rolling_width: float = bounded(12.0, 0, 1e6)  # open operations for each machine, in a rolling horizon; 0 for none
    rolling_share: float = bounded(0.85, 0, 0.99)  # its share of a cycle


def _moves_for_each(operations: float, work: float) -> float:
    return work / (_WORK_A_MOVE + _WORK_AN_OPERATION * operations) / operations


class PlanSearch:
    """The cycle in hand has `length` steps, of which `done` are made. With a `deadline`, the last cycle ends on it."""

    def __init__(
        self, problem: PlantProblem, parameters: CycleParameters, seed: int, deadline: float = math.inf
    ) -> None:
        self.annealer = PlanAnnealer(problem, with_tie_break(objective_of(problem.variant)), parameters, seed)
        self._parameters = parameters
        self._deadline = deadline
        self._operations = problem.flat.operations
        self._problem = problem
        work = parameters.cycle * self._operations * min(self._operations, _MANY_OPERATIONS)
        self._length = max(2.0, work / self.annealer.work)
        self.done = 0
        self._begun = time.monotonic()
        self._is_last = False
        self._begins_with_jobs = True
        self._rolls = True
        self._value = -1
        self._cycles = 0
        self._idle_cycles = 0
        self._beam: BeamSearch | None = None
        self._horizon: RollingHorizon | None = None
        self._moves_jobs = False
        self._first_share = 0.0
        self._warmth = 1.0
        self._softens = True
        self._begin()

    @property
    def length(self) -> int:
        return int(self._length)

    @property
    def work(self) -> int:
        return self.annealer.work

    @property
    def evaluations(self) -> int:
        return self.annealer.evaluations

    @property
    def current(self) -> Plan:
        return self.annealer.current

    @property
    def best(self) -> Plan:
        return self.annealer.best

    @best.setter
    def best(self, plan: Plan) -> None:
        self.annealer.offer(plan)

    def go_to(self, plan: Plan) -> None:
        self.annealer.go_to(plan)

    def step(self) -> None:
        if self.done == self.length and not self._is_last:
            now = time.monotonic()
            growth = self._parameters.growth
            self._is_last = now + (now - self._begun) * growth * (1 + growth) > self._deadline
            self._length = self._length * growth
            self.done = 0
            self._begun = now
            self._begin()
        self.done += 1
        cooled = self.done / self.length
        if self._is_last:
            cooled = min(1.0, (time.monotonic() - self._begun) / max(1e-3, self._deadline - self._begun))
        if self._horizon:
            self._roll(self._horizon, cooled)
        elif self._beam:
            self._build(self._beam, cooled)
        elif self._moves_jobs and cooled <= self._first_share:
            self.annealer.step(cooled / self._first_share, self._warmth, self._softens)
        else:
            if self._moves_jobs:
                self._moves_jobs, self._warmth = False, self._warmth * _AFTER_JOBS
                self.annealer.go_to(self.current, whole_jobs=False)
            self.annealer.step((cooled - self._first_share) / (1 - self._first_share), self._warmth, self._softens)

    def _roll(self, horizon: RollingHorizon, cooled: float) -> None:
        if cooled < self._first_share:
            horizon.step(cooled / self._first_share)
        else:
            self.annealer.go_to(horizon.finish())
            self._horizon = None

    def _build(self, beam: BeamSearch, cooled: float) -> None:
        work = 0
        while work < self.annealer.work and not beam.is_done:
            work += beam.step()
        if beam.is_done:
            self.annealer.go_to(beam.reordered)
            self.annealer.step(1.0)
            self._beam, self._first_share, self._warmth = None, min(0.9, cooled), self._warmth * _AFTER_A_BEAM

    def _begin(self) -> None:
        """Cycles roll a horizon until that stops finding better plans, then anneal the whole plan, and so on."""
        best = self.best
        self._cycles = self._cycles + 1
        value = self._problem.value(best)
        self._idle_cycles = self._idle_cycles + 1 if value == self._value else 0
        self._value = value
        # The second cycle changes in any case, lest small gains over a poor start keep the worse way going.
        self._begins_with_jobs ^= self._idle_cycles > 0 or self._cycles == 2
        if self._idle_cycles >= (_IDLE_HORIZONS if self._rolls else 1):
            self._rolls = not self._rolls
            self._idle_cycles = 0
        self._horizon = self._new_horizon(best) if self._rolls else None
        if self._horizon:
            self._first_share = self._parameters.rolling_share
            self._moves_jobs = False
            self._warmth = _AFTER_A_HORIZON
            self._softens = False
            self.annealer.go_to(best, whole_jobs=False)
        else:
            self._begin_on_the_whole(best)

    def _new_horizon(self, best: Plan) -> RollingHorizon | None:
        """Where one suits the plant, and the cycle is long enough. A large backlog would fill it, and stay in it."""
        flat = self._problem.flat
        annealer = self.annealer
        width = round(self._parameters.rolling_width * np.count_nonzero(~flat.unlimited) * flat.jobs / flat.operations)
        is_suited = objective_of(self._problem.variant).needs_due_dates and annealer.is_split
        if not (is_suited and 2 <= width < flat.jobs) or backlog(best, annealer.due_dates) > width // 2:
            return None
        horizon = RollingHorizon(annealer, self._problem.tables, best, width, by_due_dates=self._cycles % 2 == 1)
        moves = _moves_for_each(width * flat.operations / flat.jobs, self._length * annealer.work / horizon.turns)
        return horizon if moves > 2 * _FEW_MOVES else None

    def _begin_on_the_whole(self, best: Plan) -> None:
        """Cycles begin with whole jobs for as long as that finds better plans, and then without, and so on."""
        parameters = self._parameters
        work = self._length * self.annealer.work
        moves = _moves_for_each(self._operations, work)
        self._warmth = min(1.0, moves / _ENOUGH_MOVES)
        self._softens = moves >= _ENOUGH_MOVES
        # Placing whole jobs anew loses much, which a short cycle cannot win back.
        wants_jobs = self._begins_with_jobs and parameters.jobs_first > 0 and moves > _FEW_MOVES
        self._moves_jobs = wants_jobs and self.annealer.can_split_jobs
        self._first_share = parameters.jobs_first * self._moves_jobs
        self.annealer.go_to(best, whole_jobs=self._moves_jobs)
        self._beam = self.annealer.beam_search(
            _MARGINS[self._cycles % len(_MARGINS)], parameters.beams * work * (self._cycles % 2)
        )
