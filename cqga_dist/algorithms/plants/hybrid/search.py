"""`HybridSearch`: cycles that each find a job order, and then anneal the plan that it gives."""

import heapq
import math
import time
from dataclasses import dataclass

import numpy as np

from cqga_dist.algorithms.kernels.rng import new_state
from cqga_dist.algorithms.plants.hybrid.fluid import fluid_line, move_at_an_end, move_in_the_middle, turns_by_stage
from cqga_dist.algorithms.plants.hybrid.soft import NO_PATH, UNIT
from cqga_dist.algorithms.plants.hybrid.sweep import anneal, new_stages
from cqga_dist.algorithms.plants.problem import PlantProblem, step_work
from cqga_dist.algorithms.shared.cooling import halved
from cqga_dist.algorithms.shared.lifetime import Lifetime
from cqga_dist.algorithms.shared.parameters import bounded
from cqga_dist.model.plan import Plan
from cqga_dist.model.structure import stages_of

_WORK_A_MOVE = 70
_WORK_A_CELL = 18
_WORK_AN_END_CELL = 2
_LEAST_ROUNDS = 4
_LEAST_TRIAL_STEPS = 12
# The share of a cycle at whose end the soft makespan has become the true one, and the halvings that this takes.
_QUENCH_SHARE = 0.1
_QUENCH_HALVINGS = 4
# Past the run's lifetime, short and cool cycles polish the best plan.
_POLISH_SHARE = 0.08
_POLISHED_FROM = 0.3


@dataclass(frozen=True)
class HybridParameters(Lifetime):
    """Widths and temperatures are in mean times of an operation."""

    rounds: int = bounded(1000, 1, 1e9)  # of two sweeps, in the first cycle
    growth: float = bounded(5.0, 1, 10)
    trials: int = bounded(6, 1, 1e6)  # short coolings in a cycle, each from a new job order
    trying: float = bounded(0.5, 0, 0.99)  # their share of the cycle
    reheat: float = bounded(0.1, 0, 1)  # how far cooled the best of them begins the long cooling
    width: float = bounded(0.25, 1e-3, 100)
    narrowing: float = bounded(1.4, 0, 20)  # halvings of the width
    temperature: float = bounded(0.012, 1e-9, 100)
    halvings: float = bounded(2.8, 0, 60)
    ordering: float = bounded(0.55, 0, 0.9)  # the share of a trial for the job order
    ends: float = bounded(1.0, 0, 1e3)  # jobs on real machines at either end of the order, for each stage
    order_halvings: float = bounded(4.0, 0, 60)
    order_width: float = bounded(0.13, 1e-3, 100)
    order_temperature: float = bounded(0.08, 0, 100)


class HybridSearch:
    """The cycle in hand has `length` steps, of which `done` are made. With a `deadline`, the last cycle ends on it."""

    def __init__(
        self, problem: PlantProblem, parameters: HybridParameters, seed: int, deadline: float = math.inf
    ) -> None:
        self._parameters = parameters
        self._deadline = deadline
        self._rng = new_state(seed)
        self._routes = routes = problem.flat.routes
        self._operations = stages_of(routes) or []
        count = problem.flat.operations
        machines = [routes.machines[routes.modes_of(operations[0])] for operations in self._operations]
        self._machines = np.concatenate(machines)
        self._stages = new_stages(routes, self._operations, [len(own) for own in machines])
        self._ticks = np.append(routes.times[routes.first_modes[:-1]], 0)
        self._mean_time = max(1.0, int(self._ticks.sum()) / count)
        times = np.zeros((problem.jobs, len(machines)), np.int64)
        for stage, of_stage in enumerate(self._operations):
            times[routes.job_of_operation[of_stage], stage] = self._scaled(parameters.order_width)[of_stage]
        order = np.random.Generator(np.random.PCG64(seed)).permutation(problem.jobs)
        counts = np.diff(self._stages.first_machines).astype(np.int64)
        self._line = fluid_line(times, counts, order, round(parameters.ends * (len(counts) + counts.mean())))
        self._ends, self._best = np.zeros((2, 2, count + 2), np.int64)
        self.work, self.evaluations, self._best[0, -2] = step_work(count), 0, -NO_PATH
        self._rounds = max(_LEAST_ROUNDS, self.work // (2 * _WORK_A_MOVE * count))
        self._length = max(4.0, parameters.rounds / self._rounds)
        self.done = 0
        self._steps = 0
        self._last_step = math.inf
        self._trial = -1
        self._begun = time.monotonic()
        self._is_last = False
        self._is_ordering = True
        self._polishes = False
        self._follow_the_order()
        self.best = problem.plain_plan()

    @property
    def length(self) -> int:
        return int(self._length)

    @property
    def current(self) -> Plan:
        return self._plan_of(self._ends)

    @property
    def best(self) -> Plan:
        return self._plan_of(self._best)

    @best.setter
    def best(self, plan: Plan) -> None:
        if plan.ends.max() < self._best[0, -2]:
            self._write(plan, self._best)

    def _plan_of(self, table: np.ndarray) -> Plan:
        ends = table[0, :-2]
        machines = self._machines[table[1, :-2]]
        return Plan(self._routes.job_of_operation, machines, ends - self._ticks[:-1], ends).in_time_order()

    def _write(self, plan: Plan, table: np.ndarray) -> None:
        entries = plan.by_operation
        by_number = np.argsort(self._machines)
        table[0, :-2], table[0, -2] = plan.ends[entries], plan.ends.max()
        table[1, :-2] = by_number[np.searchsorted(self._machines, plan.machines[entries], sorter=by_number)]

    def go_to(self, plan: Plan) -> None:
        self.best = plan
        self._write(plan, self._ends)
        self._link()

    def _link(self) -> None:
        ends, machines = self._ends[:, :-2]
        stages = self._stages
        none = len(self._ticks) - 1
        listed = np.lexsort((ends, ends - self._ticks[:-1], machines))
        is_first = np.diff(machines[listed], prepend=-1) > 0
        stages.links["after"][0, listed] = np.append(np.where(is_first, none, listed)[1:], none)
        stages.heads[0] = none
        stages.heads[0, machines[listed[is_first]]] = listed[is_first]

    def _follow_the_order(self) -> None:
        """At each stage, the next job in the order takes the machine that is free first."""
        jobs = self._routes.job_of_operation
        ticks = self._ticks.tolist()
        turns = turns_by_stage(self._line)
        ready = [0] * len(turns)
        edges = self._stages.first_machines.tolist()
        for stage, operations in enumerate(self._operations):
            free = [(0, machine) for machine in range(edges[stage], edges[stage + 1])]
            listed = operations[np.argsort(turns[jobs[operations], stage], kind="stable")]
            placed = []
            for operation, job in zip(listed.tolist(), jobs[listed].tolist(), strict=True):
                ready[job] = max(ready[job], free[0][0]) + ticks[operation]
                placed.append((ready[job], free[0][1]))
                heapq.heapreplace(free, placed[-1])
            self._ends[:, listed] = np.transpose(placed)
        self.go_to(self.current)

    def _scaled(self, width: float) -> np.ndarray:
        return np.round(self._ticks * (UNIT / (width * self._mean_time))).astype(np.int64)

    def tell_age(self, age: float) -> None:
        """One cycle then takes all that is left, in place of the one in hand."""
        self._last_step = self._steps / age
        self._length = max(4.0, self._last_step - self._steps)
        self.done = 0
        self._trial = -1

    def step(self) -> None:
        parameters = self._parameters
        if self.done == self.length and not self._is_last:
            self._begin_a_cycle()
        self.done, self._steps = self.done + 1, self._steps + 1
        cooled = self.done / self.length
        if self._is_last:
            cooled = min(1.0, (time.monotonic() - self._begun) / max(1e-3, self._deadline - self._begun))
        trials = min(parameters.trials, int(parameters.trying * self.length / _LEAST_TRIAL_STEPS))
        if self._polishes:
            self._anneal(_POLISHED_FROM + (1 - _POLISHED_FROM) * cooled)
        elif trials < 2:
            self._try(0, cooled)
        elif cooled < parameters.trying:
            self._try(*divmod(cooled / parameters.trying * trials, 1))
        else:
            if self._trial >= 0:
                self._trial = -1
                self.go_to(self.best)
            self._anneal(
                parameters.reheat + (1 - parameters.reheat) * (cooled - parameters.trying) / (1 - parameters.trying)
            )

    def _try(self, trial: float, cooled: float) -> None:
        parameters = self._parameters
        if trial != self._trial:
            self._trial = int(trial)
            self._is_ordering = True
        if self._is_ordering:
            self._order(min(1.0, cooled / parameters.ordering) if parameters.ordering else 1.0)
        else:
            self._anneal(max(0.0, cooled - parameters.ordering) / (1 - parameters.ordering))

    def _begin_a_cycle(self) -> None:
        """Before a deadline, the last long one takes what is left of the time."""
        now = time.monotonic()
        growth = self._parameters.growth
        self._is_last = now + (now - self._begun) * growth * (1 + growth) > self._deadline
        self._polishes = self._last_step < math.inf
        self._length = self._length * growth
        self.done = 0
        self._begun = now
        self._trial = -1
        if self._polishes:
            self._length = max(4.0, _POLISH_SHARE * self._last_step)
            self.go_to(self.best)

    def _order(self, cooled: float) -> None:
        parameters = self._parameters
        line = self._line
        heat = halved(parameters.order_temperature / parameters.order_width, parameters.order_halvings * cooled)
        moves = max(1, self.work // (_WORK_A_CELL * line.times.size))
        cells = len(line.counts) * (line.ends * (4 + line.ends // 3) + len(line.order) // 2)
        end_moves = max(1, self.work // (3 * _WORK_AN_END_CELL * cells))
        move_in_the_middle(self._rng, line, heat, max(1, moves // 3))
        for is_back in False, True:
            move_at_an_end(self._rng, line, UNIT * heat, is_back, end_moves)
        self.evaluations += 2 * end_moves + moves * len(line.order) // 3
        if cooled == 1:
            self._is_ordering = False
            self._follow_the_order()

    def _anneal(self, cooled: float) -> None:
        parameters = self._parameters
        steady = min(1.0, cooled / (1 - _QUENCH_SHARE))
        quenched = _QUENCH_HALVINGS * max(0.0, 1 - (1 - cooled) / _QUENCH_SHARE)
        width = halved(parameters.width, parameters.narrowing * steady + quenched)
        temperature = halved(parameters.temperature, parameters.halvings * steady + quenched)
        self._stages.times[:] = self._scaled(width)
        heat = round(UNIT * math.log(temperature / width))
        anneal(self._rng, self._stages, heat, self._rounds, self._ticks, self._ends, self._best)
        self.evaluations += 2 * self._rounds * (len(self._ticks) - 1)
