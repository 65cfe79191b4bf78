"""`PlanAnnealer`: a plan, the energy that steers it, and the archive of the best plans that it has met."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cqga_dist.algorithms.kernels.rng import new_state
from cqga_dist.algorithms.plants.model import PlantModel
from cqga_dist.algorithms.plants.problem import PlantProblem, step_work
from cqga_dist.algorithms.plants.search import archive
from cqga_dist.algorithms.plants.search.archive import PlanArchive, Values
from cqga_dist.algorithms.plants.search.beam import BeamSearch, width_for
from cqga_dist.algorithms.plants.search.energy import Energy, EnergyParameters, Factors, Goals
from cqga_dist.algorithms.plants.search.first_orders import first_orders
from cqga_dist.algorithms.plants.search.metropolis import Heat, walk
from cqga_dist.algorithms.plants.search.moves import Moves
from cqga_dist.algorithms.plants.search.state import WalkState, new_state_of, placed_plan, targets_of, whole_span
from cqga_dist.algorithms.shared.cooling import cooled_to
from cqga_dist.algorithms.shared.parameters import bounded
from cqga_dist.algorithms.shared.proof import Work
from cqga_dist.model.objectives import OBJECTIVES, Objective
from cqga_dist.model.plan import Plan
from cqga_dist.model.terms import NEVER

# For single operations, and for longer chains: how many are decoded between two looks at a trial.
_OPERATIONS_A_BLOCK = 16
_CHAINS_A_BLOCK = 4
_MOST_REACH = 8
_LEAST_WIDTH = 5
# A start past its latest costs so many times a delay of every job. Chains that have one may jump further.
_OVERRUN = 4.0
_DEPTH_WITH_DEADLINES = 3
# Soft closings firm up late in a cooling, and are hard for its quench.
_SOFT_UNTIL = 0.85
_FIRMNESS_SQUARINGS = 3


@dataclass(frozen=True)
class WalkParameters(EnergyParameters):
    """Those that begin with `chain_` hold while chains of several operations are moved."""

    temperature: float = bounded(0.3, 0, 1e3)  # in mean times of an operation
    halvings: float = bounded(4.0, 0, 60)  # of the temperature, before the quench
    soft_heat: float = bounded(2.3, 0, 1e3)  # the factor on the temperature while closings are soft
    depth: int = bounded(1, 0, 64)  # operations of a machine that a chain can jump
    swaps: float = bounded(0.6, 0, 1)
    whole_jobs: float = bounded(0.2, 0, 1)
    machines: float = bounded(0.3, 0, 1)
    any_machine: float = bounded(0.4, 0, 1)
    far: float = bounded(0.2, 0, 1)
    chain_far: float = bounded(0.9, 0, 1)
    lingering: int = bounded(16, 0, 1e4)
    lasting: float = bounded(0.05, 0, 10)  # the share of a delay that is expected to reach the end
    chain_lasting: float = bounded(0.5, 0, 10)


class Scope(NamedTuple):
    """What a walk covers: the whole plant, or these `jobs` of it."""

    model: PlantModel
    state: WalkState
    archive: PlanArchive
    jobs: np.ndarray


class Setting(NamedTuple):
    """If closings are soft, the scope's model lets every step pause, and its archive is sealed."""

    scope: Scope
    moves: Moves
    heat: Heat
    is_soft: bool


def with_tie_break(objective: Objective) -> Goals:
    return objective, OBJECTIVES["makespan" if objective.sums_over_jobs else "flow-time"]


class PlanAnnealer:
    """It moves whole jobs, or the shortest chains that the plant allows. The archive has `room` for so many plans.

    It `is_split` if each operation is a chain, and may start at any time that suits.
    It starts from the best of the first orders, unless it is only there to compile its kernel.
    """

    def __init__(
        self,
        problem: PlantProblem,
        goals: Goals,
        parameters: WalkParameters,
        seed: int,
        room: int = 1,
        only_compiles: bool = False,
    ) -> None:
        flat = problem.flat
        self._problem = problem
        self._goals = goals
        self._parameters = parameters
        self._energy = Energy(flat, goals, parameters)
        self.rates = self._energy.rates
        self.rng = new_state(seed)
        is_makespan = not goals[0].sums_over_jobs, not goals[1].sums_over_jobs
        self.archive = archive.new_archive(
            self._energy.charges, is_makespan, flat.operations, room, flat.old_places is not None
        )
        self.work: Work = step_work(flat.operations)
        begins_a_job = flat.routes.step_of_operation == 0
        depth = 0 if flat.keeps_one_order else parameters.depth
        self._has_deadlines = bool((flat.latest < NEVER).any())
        depth *= _DEPTH_WITH_DEADLINES if self._has_deadlines else 1
        begins_a_chain = begins_a_job if flat.keeps_one_order else begins_a_job | (np.roll(flat.waits, 1) == NEVER)
        self.can_split_jobs = bool((begins_a_chain != begins_a_job).any()) and not self._has_deadlines
        lines = problem.tables.new_timelines()
        of_chains = new_state_of(begins_a_job, begins_a_chain, lines, 0 if begins_a_chain.all() else depth)
        self._of_jobs = self._of_chains = of_chains._replace(targets=targets_of(flat))
        if self.can_split_jobs:
            self._of_jobs = new_state_of(begins_a_job, begins_a_job, lines, depth)._replace(targets=targets_of(flat))
        self.is_split = self._of_chains.appends and not len(self._of_chains.targets)
        self.depth = depth
        self.evaluations = 0
        self._state = self._of_chains
        self._factors = (1.0, 0.0)
        self._heat_factors = (1.0, 0.0)
        self._given: Plan | None = None
        self.change_weight = 0.0  # in mean times of an operation
        if not only_compiles:
            if problem.first_plan:
                self.offer(problem.first_plan)
            for order in first_orders(problem, goals[0]):
                self.offer(problem.plan_of(order))
            self.go_to(self.best)

    @property
    def due_dates(self) -> np.ndarray:
        """NEVER for a job that costs nothing when it is late."""
        origins, weights = self._energy.charges[0]
        return np.where(weights > 0, origins, NEVER)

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
        return placed_plan(self._problem.tables.model, self._state)

    def values_of(self, plan: Plan) -> Values:
        ends = plan.completions
        jobs = range(self._problem.jobs)
        charges = self._energy.charges
        first, second = (goal.value(ends, jobs, of_goal) for goal, of_goal in zip(self._goals, charges, strict=True))
        return first, second

    def offer(self, plan: Plan) -> None:
        if self._problem.meets_deadlines(plan):
            value, second = self.values_of(plan)
            if self.archive.counts_changes:
                second = archive.count_changes(self._state.targets, plan)
            archive.add(self.archive, (value, second), plan)

    def go_to(self, plan: Plan, whole_jobs: bool | None = None) -> None:
        """The archive is offered it too. By default the annealer goes on moving what it has moved so far."""
        self.offer(plan)
        self._energy.follow(plan)
        if whole_jobs is not None:
            self._state = self._of_jobs if whole_jobs else self._of_chains
        state = self._state
        self._given = plan
        was_placed_by_job = np.count_nonzero(np.diff(plan.jobs)) < self._problem.jobs
        if state.appends or (was_placed_by_job and len(state.order) > self._problem.jobs):
            plan = plan.in_time_order()
        operations = self._problem.flat.routes.first_operations[plan.jobs] + plan.steps
        chains = np.searchsorted(state.chains["first"], operations, "right") - 1
        state.order[:] = chains[state.chains["first"][chains] == operations]
        state.choices[:], state.sweep["cursor"] = self._problem.tables.choices_of(plan), 0

    def beam_search(self, margin: float, work: float) -> BeamSearch | None:
        """From the best plan, where one suits the plant and so much work gives it some width."""
        flat = self._problem.flat
        depth = self._of_chains.depth
        is_unsuited = self._goals[0].sums_over_jobs or self.can_split_jobs or self._has_deadlines
        if is_unsuited or (width := width_for(flat, work)) < _LEAST_WIDTH:
            return None
        return BeamSearch(self._problem.tables, self.best, depth, margin * self._energy.mean_time, width)

    def blend(self, factors: Factors, heat_factors: Factors | None = None) -> None:
        """From now on, energy is the goals' values times these. Heat goes by them too, unless it has its own."""
        self._factors = factors
        self._heat_factors = heat_factors or factors

    @property
    def whole(self) -> Scope:
        return Scope(self._problem.tables.model, self._state, self.archive, np.arange(self._problem.jobs))

    def step(self, cooled: float, warmth: float = 1.0, softens: bool = False) -> None:
        self.walk(self.whole, cooled, warmth, self.work, softens)
        self._given = None

    def walk(self, scope: Scope, cooled: float, warmth: float, work: int, softens: bool) -> None:
        setting = self.set_up(scope, cooled, warmth, self.softness(cooled) if softens else 0.0)
        self._walk(setting, work)
        if setting.is_soft:
            self.settle(scope)

    def settle(self, scope: Scope) -> None:
        """Decode the list as it stands, and offer the archive that plan."""
        self._walk(self.set_up(scope, 1.0, 1.0, softness=0.0), work=1)

    def softness(self, cooled: float) -> float:
        """While closings are soft, any step may pause, and a near miss is spared this share of its night's charge.

        A job can then slip over its due date and back, where otherwise a whole night's charge would bar the way.
        """
        if cooled >= _SOFT_UNTIL or not self.is_split or not self._energy.nights.any():
            return 0.0
        firmness = cooled / _SOFT_UNTIL
        for _ in range(_FIRMNESS_SQUARINGS):
            firmness *= firmness
        return 1 - firmness

    def set_up(self, scope: Scope, cooled: float, warmth: float, softness: float) -> Setting:
        """Fill in the scope's charges, and give all else that a walk needs at this point of a cooling."""
        parameters = self._parameters
        state = scope.state
        energy = self._energy
        far = parameters.chain_far
        lasting = parameters.chain_lasting
        block = _CHAINS_A_BLOCK
        if state.appends:
            far = parameters.far
            lasting = parameters.lasting
            block = _OPERATIONS_A_BLOCK
        if softness:
            machines = scope.model.machines.copy()
            machines["pausable"] = True
            scope = scope._replace(model=scope.model._replace(machines=machines), archive=archive.sealed(scope.archive))
            warmth *= parameters.soft_heat
        # A makespan hangs on which jobs reach the busiest machines first.
        lingering = parameters.lingering * (not self._goals[0].sums_over_jobs and not state.appends)
        shares = [
            round(256 * share)
            for share in (parameters.swaps, parameters.whole_jobs, parameters.machines, parameters.any_machine, far)
        ]
        moves = Moves(*shares, *[min(_MOST_REACH, len(state.order).bit_length()), lingering])
        best_values = self.archive.values[: max(1, self.archive.size[0])].min(axis=0)
        heat = Heat(
            temperature=cooled_to(warmth * parameters.temperature * energy.mean_time, parameters.halvings, cooled),
            rate=self._heat_factors[0] * energy.rates[0] + self._heat_factors[1] * energy.rates[1],
            by_slope=float(self._heat_factors == self._factors),
            makespan_weight=energy.enter(state.charges, scope.jobs, self._factors, best_values),
            block=max(block, self._problem.flat.machines * block // 10),
            lasting=float(lasting),
        )
        if softness:
            energy.soften(state.charges, scope.jobs, softness)
        state.targets["overrun_weight"] = _OVERRUN * self._factors[0] * energy.rates[0] * self._problem.jobs
        state.targets["change_weight"] = self.change_weight * energy.mean_time * energy.rates[0] / 2
        return Setting(scope, moves, heat, softness > 0)

    def _walk(self, setting: Setting, work: int) -> None:
        model, state, plans, _ = setting.scope
        state.sweep["moves"] = 0
        walk(self.rng, model, state, whole_span(len(state.order)), setting.moves, setting.heat, plans, work)
        self.evaluations += int(state.sweep["moves"][0])
