"""`ScenarioProblem`: a shop with uncertain times as a noisy problem. A seed stands for one batch of scenarios."""

from functools import cached_property
from typing import Any

import numpy as np

from cqga_dist.algorithms.kernels.lanes import LANES
from cqga_dist.algorithms.plants.model import INDEX
from cqga_dist.algorithms.scenarios.floor import is_a_line, link, new_links, tables_of
from cqga_dist.algorithms.scenarios.layout import Layout, laid_out_plan, lay_out, layout_of
from cqga_dist.algorithms.scenarios.measures import losses, mean_of
from cqga_dist.algorithms.scenarios.simulator import Course, Simulator
from cqga_dist.algorithms.shared.interface import JOB, Member
from cqga_dist.model.instance import Instance
from cqga_dist.model.plan import Plan
from cqga_dist.model.variant import Variant, line_times, value_in_units

SCENARIOS_A_SEED = 128
# As for a job order with fixed times.
_DEPTH = 64
_MOST_KEPT_TIMES = 2**24


def plan_of_line(shop: Instance, variant: Variant, sequence: Any) -> Plan:
    """Job by job."""
    starts, ends = line_times(shop, variant, list(sequence))
    jobs = np.repeat(np.asarray(sequence, np.int64), shop.machines)
    return Plan(jobs, np.tile(np.arange(shop.machines), shop.jobs), starts.ravel(), ends.ravel())


class ScenarioProblem:
    """A solution is an order of the jobs that are not kept or, if it `lists_operations`, of the operations.

    Only cqga-plus is told the `start`. Costs are in the shop's unit.
    """

    is_noisy = True

    def __init__(
        self,
        shop: Instance,
        variant: Variant,
        risk: float | None,
        lists_operations: bool = False,
        start: Plan | None = None,
    ) -> None:
        self.shop = shop
        self.variant = variant
        self.risk = risk
        self.start = start
        self.is_a_line = is_a_line(shop, variant)
        self.tables = tables_of(shop, variant, places_chains=not self.is_a_line)
        self.unit = value_in_units(shop, variant, 1)
        self.jobs = self.tables.flat.operations if lists_operations else shop.jobs - shop.terms.kept
        self.times = shop.ticks.copy()
        self._lists_operations = lists_operations
        self._tables_by_seed: dict[int, np.ndarray] = {}

    def cost(self, order: Any, seed: int) -> float:
        layout, links, no_waits = self._working_space
        floor = self._simulator.floor
        lay_out(layout, floor, links, self._as_jobs(order), False)
        links.lasts[:] = floor.first_lasts
        link(floor, links, layout.order, 0, len(layout.order))
        course = Course(links.steps, layout.order, links.choices, no_waits)
        return self._measure(self._simulator.outcomes(course, self._table_for(seed)).values)

    def cost_of_plan(self, plan: Plan, seed: int) -> float:
        simulator = self._plans_simulator
        return self._measure(simulator.values(simulator.course_of(plan), seed, SCENARIOS_A_SEED))

    def plan_in(self, member: Member) -> Plan:
        if member.plan:
            return Plan.from_bytes(member.plan)
        jobs = self._as_jobs(member.jobs())
        if self.is_a_line:
            return plan_of_line(self.shop, self.variant, jobs)
        layout, links, _ = self._working_space
        lay_out(layout, self._simulator.floor, links, jobs, False)
        return laid_out_plan(self.tables, layout)

    def member_of(self, plan: Plan, value: float) -> Member:
        kept = self.shop.terms.kept
        sequence = (np.array(plan.sequence[kept:]) - kept).astype(JOB).tobytes()
        return Member(value, sequence, b"" if self.is_a_line else plan.as_bytes())

    def _measure(self, values: np.ndarray) -> float:
        return mean_of(losses(values, self.risk)) * self.unit

    def _as_jobs(self, solution: Any) -> np.ndarray:
        order = np.asarray(solution)
        # The kernels check no index.
        if order.dtype.kind not in "iu" or not np.array_equal(np.sort(order), np.arange(self.jobs)):
            raise ValueError(f"with uncertain times, only a whole order of 0 to {self.jobs - 1} has a cost")
        if not self._lists_operations:
            kept = self.shop.terms.kept
            return np.concatenate([np.arange(kept), kept + order.astype(np.int64)]).astype(INDEX)
        return self._job_of_chain[order[self._begins_a_chain[order]]]

    @cached_property
    def _job_of_chain(self) -> np.ndarray:
        return self.tables.flat.routes.job_of_operation.astype(INDEX)

    @cached_property
    def _begins_a_chain(self) -> np.ndarray:
        return self._working_space[0].begins_a_chain

    @cached_property
    def _simulator(self) -> Simulator:
        """Laying out a list changes its floor."""
        return Simulator(self.tables, self.variant, SCENARIOS_A_SEED)

    @cached_property
    def _plans_simulator(self) -> Simulator:
        return Simulator(self.tables, self.variant, SCENARIOS_A_SEED)

    @cached_property
    def _working_space(self) -> tuple[Layout, Any, np.ndarray]:
        layout = layout_of(self.tables, self.variant, not self._lists_operations, _DEPTH)
        return layout, new_links(self._simulator.floor, LANES), np.full(len(layout.order), np.inf)

    def _table_for(self, seed: int) -> np.ndarray:
        """A search asks for the same few seeds again and again."""
        if seed not in self._tables_by_seed:
            modes = np.arange(len(self._simulator.laws))
            if len(self._tables_by_seed) * len(modes) * SCENARIOS_A_SEED > _MOST_KEPT_TIMES:
                self._tables_by_seed.popitem()
            self._tables_by_seed[seed] = self._simulator.drawn(modes, seed)
        return self._tables_by_seed[seed]
