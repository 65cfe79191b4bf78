"""Our own shops as cases: with one objective, which the kernels cost themselves, or with several."""

import copy
from collections.abc import Sequence
from typing import Any

import numpy as np

from cqga_dist.algorithms.problems import problem_for
from cqga_dist.algorithms.registry import Algorithm
from cqga_dist.algorithms.shared.interface import JOB, Member
from cqga_dist.model.checks.checker import require_valid
from cqga_dist.model.delays import Problem
from cqga_dist.model.instance import Instance
from cqga_dist.model.variant import Form, Variant, form_of, needs_plans, order_values, value_in_units
from cqga_dist.problems.case import Case, Row
from cqga_dist.problems.encodings import Orders, order_fault, positions
from cqga_dist.problems.referee import Referee
from cqga_dist.problems.stored_plans import as_stored, plan_in


class ShopReferee(Referee):
    """Values are ticks. In a plant, a solution may be a list of operations, or a pair of that and the machines."""

    def __init__(self, problem: Problem) -> None:
        self.problem: Any = problem
        self._checked: tuple[tuple, Member] | None = None

    def problem_for(self, algorithm: Algorithm) -> Problem:
        # A user's search gets a copy, so nothing that it does can change how it is scored.
        return self.problem if algorithm.built_in else copy.deepcopy(self.problem)

    def member(self, solution: Any) -> Member:
        if listed := self._as_operations(solution):
            try:
                return self.problem.member(self.problem.lists.plan(*listed))
            except ValueError as error:
                raise ValueError(f"is wrong: {error}") from None
        order = np.asarray(solution)
        content = order.dtype, order.shape, order.tobytes()
        # A search's best is seldom new.
        if self._checked is None or self._checked[0] != content:
            if fault := order_fault(order, self.problem.jobs):
                raise ValueError(fault)
            self._checked = content, Member(self.problem.cost(order), order.astype(JOB).tobytes())
        return self._checked[1]

    def solution(self, member: Member, like: Any) -> Any:
        if not (listed := self._as_operations(like)):
            return member.jobs().tolist()
        plan = self.problem.plan_in(member)
        operations = plan.jobs.tolist()
        return operations if listed[1] is None else (operations, plan.machines[plan.by_operation].tolist())

    def coordinates(self, solution: Any) -> np.ndarray:
        return positions((self._as_operations(solution) or [solution])[0])

    def _as_operations(self, solution: Any) -> tuple[Any, Any] | None:
        takes_lists = hasattr(self.problem, "as_operations") and hasattr(solution, "__len__")
        return self.problem.as_operations(solution) if takes_lists else None


class ShopCase(Case):
    shop: Instance

    def __init__(self, shop: Instance, variant: Variant) -> None:
        self.shop = shop
        self.variant = variant
        self.name = shop.name
        self.digest = shop.digest
        self.size = shop.jobs
        self.form = form_of(shop.terms, shop.machines, variant)

    def problem(self) -> Problem:
        return problem_for(self.shop, self.variant)

    def referee(self, problem: Any, noise_seed: int) -> Referee:
        return ShopReferee(problem)

    def in_units(self, value: Any) -> float:
        return value_in_units(self.shop, self.variant, value)

    def columns(self, best: Member, front: Sequence[Member]) -> Row:
        shop = self.shop
        variant = self.variant
        sequence = best.jobs().tolist()
        stored_plan = None
        if needs_plans(shop, variant):
            plan = plan_in(best, shop, variant)
            require_valid(shop, variant.rule, plan)
            sequence = plan.sequence
            makespan = int(plan.ends.max())
            stored_plan = as_stored(shop, plan)
        elif variant.objective == "makespan" and not front:
            makespan = best.value
        else:
            makespan = order_values(shop, variant, sequence)[1]
        return {
            "jobs": shop.jobs,
            "machines": shop.machines,
            "objective": variant.objective,
            "rule": variant.rule,
            "value": self.in_units(best.value),
            "makespan": shop.in_units(makespan),
            "sequence": sequence,
            "plan": stored_plan,
        }


class _Objectives:
    """A shop under several objectives, written as a user would write it. Its other members are the first one's."""

    def __init__(self, shop: Instance, variants: Sequence[Variant]) -> None:
        from cqga_dist.algorithms.evaluators import model_of

        self._problems = [problem_for(shop, variant) for variant in variants]
        self._models = [model_of(problem) for problem in self._problems]
        self._ticks_a_unit = [round(1 / value_in_units(shop, variant, 1)) for variant in variants]
        self.jobs = shop.jobs

    def costs(self, orders: np.ndarray) -> np.ndarray:
        from cqga_dist.algorithms.operators.breeding import evaluate_all
        from cqga_dist.algorithms.shared.interface import Population

        # The kernel checks no index, and takes only whole orders.
        if orders.shape[1] != self.jobs or (np.sort(orders) != np.arange(self.jobs)).any():
            return np.array([problem.costs(orders) for problem in self._problems]).T / self._ticks_a_unit
        ticks = np.zeros((len(self._models), len(orders)), np.int64)
        for model, values in zip(self._models, ticks, strict=True):
            evaluate_all(model, Population(orders.astype(JOB), values))
        return ticks.T / self._ticks_a_unit

    def __getattr__(self, name: str) -> Any:
        if name not in ("times", "delays", "earliest", "due", "weights", "makespan"):
            raise AttributeError(f"a shop with several objectives has no {name!r}")
        return getattr(self._problems[0], name)


class TradeOffCase(ShopCase):
    """To a search it is a black box, with values in the shop's units."""

    def __init__(self, shop: Instance, variants: Sequence[Variant]) -> None:
        super().__init__(shop, variants[0])
        self.variants = variants
        self.form = Form.ORDERS

    def problem(self) -> Any:
        return _Objectives(self.shop, self.variants)

    def referee(self, problem: Any, noise_seed: int) -> Referee:
        from cqga_dist.problems.checked_cost import CheckedCost
        from cqga_dist.problems.cost_referee import CostReferee

        encoding = Orders(self.size)
        return CostReferee(CheckedCost(problem, "the shop", encoding), encoding, self.variant, None, noise_seed)

    def in_units(self, value: Any) -> float:
        return value

    def columns(self, best: Member, front: Sequence[Member]) -> Row:
        return super().columns(best, front) | {
            "objective": ",".join(variant.objective for variant in self.variants),
            "front": [list(member.objectives) for member in front],
            "front_solutions": [member.jobs().tolist() for member in front],
        }
