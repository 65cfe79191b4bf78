"""`PlantProblem`: a plant as searches see it. To one that knows only job orders, it is a `Problem` like any other."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from cqga_dist.algorithms.plants.job_orders import decode, order_model
from cqga_dist.algorithms.plants.model import Tables
from cqga_dist.algorithms.plants.operation_lists import ListDecoder
from cqga_dist.algorithms.shared.interface import JOB, Member
from cqga_dist.model.bounds.plants import plant_bound
from cqga_dist.model.delays import Problem, delay_matrix
from cqga_dist.model.flat.flat_shop import FlatShop
from cqga_dist.model.flat.values import plan_values
from cqga_dist.model.instance import Instance
from cqga_dist.model.objectives import Objective
from cqga_dist.model.plan import Plan
from cqga_dist.model.variant import Variant, objective_of

_STEP_WORK = 10_000_000
_LEAST_STEP_WORK = 100_000
_WORK_A_PAIR = 2_000


def step_work(operations: int) -> int:
    """What one step of a search over plans may take, in rough nanoseconds."""
    return min(_STEP_WORK, max(_LEAST_STEP_WORK, _WORK_A_PAIR * operations**2))


class PlantProblem(Problem):
    tables: Tables

    def __init__(self, shop: Instance, variant: Variant) -> None:
        fields = {"times": shop.ticks.copy(), "variant": variant, "_terms": shop.terms, "_kept_ends": ()}
        vars(self).update(fields, tables=Tables(FlatShop(shop, variant.rule)))

    @cached_property
    def delays(self) -> np.ndarray:
        """Only users' searches ask for them."""
        return delay_matrix(self.times)

    @property
    def flat(self) -> FlatShop:
        return self.tables.flat

    @cached_property
    def _model(self) -> Any:
        return self.order_model()

    def order_model(self) -> Any:
        """What kernels cost job orders with. It holds working space."""
        return order_model(self.tables, objective_of(self.variant))

    def _decoded(self, sequence: Sequence[int] | np.ndarray) -> int:
        order = np.asarray(sequence, np.int64)
        # The kernel checks no index.
        if order.ndim != 1 or (
            len(order) and (order.min() < 0 or order.max() >= self.jobs or np.bincount(order).max() > 1)
        ):
            raise ValueError(f"an order lists jobs from 0 to {self.jobs - 1}, each at most once")
        return self._value_of_order(order.astype(JOB))

    def _value_of_order(self, order: np.ndarray) -> int:
        return decode(self._model, order)

    @cached_property
    def lists(self) -> ListDecoder:
        return ListDecoder(self.tables, objective_of(self.variant))

    @property
    def operations(self) -> list[int]:
        """Each operation's job, job by job. Any shuffle of this is a list of operations."""
        return self.flat.routes.job_of_operation.tolist()

    @property
    def machine_choices(self) -> list[dict[int, int]]:
        """For each operation, its time on each machine that it can use."""
        routes = self.flat.routes
        modes = map(routes.modes_of, range(self.flat.operations))
        return [{int(routes.machines[mode]): int(routes.times[mode]) for mode in of_one} for of_one in modes]

    def as_operations(self, solution: Any) -> tuple[Any, Any] | None:
        """Its list of operations and its machines, if any. None for an order of jobs."""
        if len(solution) == 2 and np.ndim(solution[0]) == 1:
            return solution[0], solution[1]
        return (solution, None) if self.jobs < len(solution) else None

    def cost(self, sequence: Any, machines: Sequence[int] | np.ndarray | None = None) -> int:
        """Of an order of jobs, a list of operations, or such a list with a machine for each operation."""
        listed = self.as_operations(sequence) if machines is None else (sequence, machines)
        return self.lists.cost(*listed) if listed else self._decoded(sequence)

    def _completions(self, order: np.ndarray) -> np.ndarray:
        self._decoded(order)
        return self._model.placed["end"][self._model.first_operations[order + 1] - 1]

    def plan_of(self, order: Sequence[int] | np.ndarray) -> Plan:
        """Its entries go job by job, in this order."""
        self._decoded(order)
        placed = self._model.placed
        turns = np.argsort(order)
        listed = np.argsort(turns[self.flat.routes.job_of_operation], kind="stable")
        return self.tables.plan_of(listed, placed["machine"], placed["start"], placed["end"])

    def bound(self, objective: Objective) -> int:
        """One that needs no search."""
        return plant_bound(self.flat, objective)

    def value(self, plan: Plan) -> int:
        return plan_values(self.flat.shop, self.variant, plan)[0]

    def member(self, plan: Plan) -> Member:
        return Member(self.value(plan), np.array(plan.sequence, JOB).tobytes(), plan.as_bytes())

    def plan_in(self, member: Member) -> Plan:
        return Plan.from_bytes(member.plan) if member.plan else self.plan_of(member.jobs())

    def plain_orders(self) -> list[np.ndarray]:
        """The file's order and, if there are due dates, the earliest first. No result may be worse than these."""
        due = self._terms.due
        return [np.arange(self.jobs), *([] if due is None else [np.argsort(due, kind="stable")])]

    def plain_plan(self) -> Plan:
        return min(map(self.plan_of, self.plain_orders()), key=self.value)

    @property
    def first_plan(self) -> Plan | None:
        """What a replanning starts from."""
        resumed = self._terms.resumption
        return Plan.from_bytes(bytearray(resumed.first_plan)) if resumed and resumed.first_plan else None

    def meets_deadlines(self, plan: Plan) -> bool:
        """The decoder keeps all other rules by itself."""
        return not self._terms.resumption or bool((plan.starts[plan.by_operation] <= self.flat.latest).all())
