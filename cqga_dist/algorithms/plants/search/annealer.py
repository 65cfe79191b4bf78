"""`PlanAnnealer`: a plan, the energy that steers it, and the archive of the best plans that it has met."""

from dataclasses import dataclass

import numpy as np

from cqga_dist.algorithms.kernels.rng import new_state
from cqga_dist.algorithms.plants.problem import PlantProblem
from cqga_dist.algorithms.plants.search import archive
from cqga_dist.algorithms.plants.search.archive import Values
from cqga_dist.algorithms.plants.search.metropolis import Heat, walk
from cqga_dist.algorithms.plants.search.moves import Moves
from cqga_dist.algorithms.plants.search.state import WalkState, new_state_of
from cqga_dist.algorithms.shared.cooling import cooled_to
from cqga_dist.algorithms.shared.parameters import bounded
from cqga_dist.algorithms.shared.proof import Work
from cqga_dist.problem.objectives import OBJECTIVES, Objective
from cqga_dist.problem.plan import Plan
from cqga_dist.problem.terms import NEVER

Goals = tuple[Objective, Objective]
_STEP_WORK, _LEAST_STEP_WORK, _WORK_A_PAIR = 10_000_000, 100_000, 2_000


@dataclass(frozen=True)
class WalkParameters:
    """Those that begin with `job_` are for chains of several operations."""

    temperature: float = bounded(0.3, 0, 1e3)  # in mean times of an operation
    job_temperature: float = bounded(0.1, 0, 1e3)
    halvings: float = bounded(3.0, 0, 60)  # of the temperature, before the quench
    depth: int = bounded(3, 0, 64)  # operations of a machine that a chain can jump
    swaps: float = bounded(0.6, 0, 1)
    whole_jobs: float = bounded(0.2, 0, 1)
    machines: float = bounded(0.25, 0, 1)
    any_machine: float = bounded(0.5, 0, 1)
    far: float = bounded(0.3, 0, 1)
    job_far: float = bounded(0.9, 0, 1)
    lasting: float = bounded(0.1, 0, 10)  # the share of a delay that is expected to reach the end
    job_lasting: float = bounded(1.0, 0, 10)
    compaction: float = bounded(0.02, 0, 100)  # flow time's part in the energy of tardiness
    margin: float = bounded(0.5, 0, 100)  # mean times before the best makespan, from which jobs are charged


def with_tie_break(objective: Objective) -> Goals:
    return objective, OBJECTIVES["makespan" if objective.sums_over_jobs else "flow-time"]


class PlanAnnealer:
    """It moves whole jobs, or the shortest chains that the plant allows. The archive has `room` for so many plans.

    It starts from the best of some job `orders`: by default the file's, and the earliest due date first.
    """

    def __init__(
        self,
        problem: PlantProblem,
        goals: Goals,
        parameters: WalkParameters,
        seed: int,
        room: int = 1,
        orders: list | None = None,
    ) -> None:
        flat, self._problem, self._goals, self._parameters = problem.flat, problem, goals, parameters
        self._charges = [goal.charges(flat.terms, flat.jobs) for goal in goals]
        is_makespan = not goals[0].sums_over_jobs, not goals[1].sums_over_jobs
        self.archive, self._rng = (
            archive.new_archive(self._charges, is_makespan, flat.operations, room),
            new_state(seed),
        )
        self.work: Work = min(_STEP_WORK, max(_LEAST_STEP_WORK, _WORK_A_PAIR * flat.operations**2))
        is_limited = ~flat.unlimited[flat.routes.machines[flat.routes.first_modes[:-1]]]
        self._mean_time = max(1, int(flat.shortest_times[is_limited].sum())) / max(1, int(is_limited.sum()))
        begins_a_job, depth = flat.routes.step_of_operation == 0, 0 if flat.keeps_one_order else parameters.depth
        begins_a_chain = begins_a_job | (np.roll(flat.waits, 1) == NEVER)
        self._of_jobs = self._of_chains = new_state_of(problem.tables, begins_a_job, depth)
        if not flat.keeps_one_order and (begins_a_chain != begins_a_job).any():
            self._of_jobs = new_state_of(problem.tables, begins_a_job, min(64, 4 * depth))
        if not flat.keeps_one_order and (begins_a_chain.all() or (begins_a_chain != begins_a_job).any()):
            self._of_chains = new_state_of(problem.tables, begins_a_chain, 0 if begins_a_chain.all() else depth)
        self._state, self._factors, self._heat_factors = self._of_chains, (1.0, 0.0), (1.0, 0.0)
        self._given: Plan | None = None
        for order in problem.plain_orders() if orders is None else orders:
            self.offer(problem.plan_of(order))
        if self.archive.size[0]:
            self.go_to(self.best)

    @property
    def evaluations(self) -> int:
        states = {id(state): state for state in (self._of_jobs, self._of_chains)}.values()
        return sum(int(state.sweep["moves"][0]) for state in states)

    @property
    def can_split_jobs(self) -> bool:
        return len(self._of_chains.order) > len(self._of_jobs.order)

    @property
    def found(self) -> list[tuple[Values, Plan]]:
        return archive.contents(self.archive)

    @property
    def best(self) -> Plan:
        return Plan(*self.archive.plans[self.archive.values[: self.archive.size[0], 0].argmin()].copy())

    @property
    def current(self) -> Plan:
        if self._given is not None:
            return self._given
        state = self._state
        positions = np.repeat(state.chains["position"], state.chains["stop"] - state.chains["first"])
        listed, placed = np.argsort(positions, kind="stable"), state.placed
        return self._problem.tables.plan_of(listed, placed["machine"], placed["start"], placed["end"])

    def values_of(self, plan: Plan) -> Values:
        ends, jobs = plan.completions, range(self._problem.jobs)
        first, second = (goal.value(ends, jobs, own) for goal, own in zip(self._goals, self._charges, strict=True))
        return first, second

    def offer(self, plan: Plan) -> None:
        archive.add(self.archive, self.values_of(plan), plan)

    def go_to(self, plan: Plan, whole_jobs: bool | None = None) -> None:
        """The archive is offered it too. By default the annealer goes on moving what it has moved so far."""
        self.offer(plan)
        if whole_jobs is not None:
            self._state = self._of_jobs if whole_jobs else self._of_chains
        state, self._given = self._state, plan
        was_placed_by_job = np.count_nonzero(np.diff(plan.jobs)) < self._problem.jobs
        if state.appends or (was_placed_by_job and len(state.order) > self._problem.jobs):
            plan = plan.in_time_order()
        operations = self._problem.flat.routes.first_operations[plan.jobs] + plan.steps
        chains = np.searchsorted(state.chains["first"], operations, "right") - 1
        state.order[:] = chains[state.chains["first"][chains] == operations]
        state.choices[:], state.sweep["cursor"] = self._problem.tables.choices_of(plan), 0

    def blend(self, factors: tuple[float, float], heat_factors: tuple[float, float] | None = None) -> None:
        """From now on, energy is the goals' values times these. Heat goes by them too, unless it has its own."""
        self._factors, self._heat_factors = factors, heat_factors or factors

    def step(self, cooled: float, warmth: float = 1.0) -> None:
        own, state = self._parameters, self._state
        temperature, far, lasting, block = own.job_temperature, own.job_far, own.job_lasting, 4
        if state.appends or (state is self._of_jobs and self.can_split_jobs):
            temperature = own.temperature
        if state.appends:
            far, lasting, block = own.far, own.lasting, 16
        shares = (round(256 * share) for share in (own.swaps, own.whole_jobs, own.machines, own.any_machine, far))
        moves = Moves(*shares, max(1, min(8, len(state.order).bit_length() - 1)))  # type: ignore[call-arg]
        rates = [1.0 if not goal.sums_over_jobs else max(1, int(weights.sum())) / len(weights)
                 for goal, (_, weights) in zip(self._goals, self._charges, strict=True)]  # fmt: skip
        rate = sum(factor * own_rate for factor, own_rate in zip(self._heat_factors, rates, strict=True))
        heat = Heat(
            temperature=cooled_to(warmth * temperature * self._mean_time, own.halvings, cooled),
            rate=rate,
            by_slope=float(self._heat_factors == self._factors),
            makespan_weight=self._charge(state, rates[0]),
            block=max(block, self._problem.flat.machines * block // 10),
            lasting=float(lasting),
        )
        walk(self._rng, self._problem.tables.model, state, moves, heat, self.archive, self.work)
        self._given = None

    def _charge(self, state: WalkState, rate: float) -> float:
        """Enters each job's part in the energy, and returns the makespan's.

        A makespan alone would feel only the last job. So each job is also charged for ending near the best makespan.
        """
        own, makespan_weight = self._parameters, 0.0
        for at, prefix in enumerate(("", "second_")):
            (origins, weights), factor = self._charges[at], self._factors[at]
            if at and not factor:
                origins, weights, factor = 0, rate, own.compaction * self._goals[0].needs_due_dates  # type: ignore[assignment]
            elif not self._goals[at].sums_over_jobs:
                shortest = self.archive.values[: max(1, self.archive.size[0]), at].min()
                origins, weights = shortest - round(own.margin * self._mean_time), 1  # type: ignore[assignment]
                makespan_weight += factor
            state.charges[f"{prefix}origin"], state.charges[f"{prefix}weight"] = origins, factor * weights
        return makespan_weight
