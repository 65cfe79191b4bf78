"""A shop with uncertain times as a `Case`. It is a noisy problem, in which a seed stands for a batch of scenarios."""

import copy
import dataclasses
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from cqga_dist.algorithms.registry import Algorithm
from cqga_dist.algorithms.shared import parameters
from cqga_dist.algorithms.shared.interface import Member
from cqga_dist.algorithms.shared.parameters import bounded
from cqga_dist.errors import InputError, unknown
from cqga_dist.model.checks.checker import require_valid
from cqga_dist.model.instance import MAX_JOBS, Instance
from cqga_dist.model.plan import Plan
from cqga_dist.model.routes import MAX_OPERATIONS
from cqga_dist.model.variant import Form, Variant, needs_plans, require_fit_for_scenarios
from cqga_dist.model.variation import LEAST_RISK, MOST_RISK
from cqga_dist.options import Option
from cqga_dist.problems.case import Case, Row
from cqga_dist.problems.encodings import Orders, positions
from cqga_dist.problems.noise import Sampling
from cqga_dist.problems.referee import Referee
from cqga_dist.problems.stored_plans import as_stored
from cqga_dist.problems.users_case import problem_label

if TYPE_CHECKING:
    from cqga_dist.algorithms.scenarios.problem import ScenarioProblem

# A search keeps times for each.
_MOST_MODES = 200_000


@dataclass(frozen=True)
class ScenarioSampling(Sampling):
    """Rows name only what is not at its default, so the defaults never change."""

    search_seeds: int = bounded(1, 1, 1e4)
    scoring_seeds: int = bounded(80, 2, 1e7)
    risk: float | None = bounded(None, LEAST_RISK, MOST_RISK)
    genes: Literal["jobs", "operations"] = "jobs"


def require_few_operations(shop: Instance) -> None:
    if not shop.terms.routes and shop.ticks.size > MAX_OPERATIONS:
        raise InputError(
            f"{shop.name} has {shop.ticks.size:,} operations, and uncertain times take at most {MAX_OPERATIONS:,}"
        )


class ScenarioCase(Case):
    """It is a black box over orders, but to cqga-plus, which may be given a plan to `start` from."""

    shop: Instance
    params: dict[str, Any]
    is_noisy = True

    def __init__(
        self, shop: Instance, variant: Variant, settings: Mapping[str, object], start: Plan | None = None
    ) -> None:
        require_fit_for_scenarios(shop, variant)
        known = parameters.names(ScenarioSampling)
        if stray := next((name for name in settings if name not in known), None):
            raise unknown("parameter of a shop with uncertain times:", stray, known)
        self.shop = shop
        self.variant = variant
        self.name = shop.name
        self.digest = shop.digest
        self.form = Form.ORDERS
        self.sampling = parameters.build(ScenarioSampling, settings)
        usual = dataclasses.asdict(ScenarioSampling())
        self.params = {name: value for name, value in dataclasses.asdict(self.sampling).items() if value != usual[name]}
        self._start = start
        self._check_the_size()
        self.size = self._operations if self._lists_operations else shop.jobs - shop.terms.kept

    @property
    def _operations(self) -> int:
        routes = self.shop.terms.routes
        return int(routes.first_operations[-1]) if routes else self.shop.ticks.size

    @property
    def _lists_operations(self) -> bool:
        return self.sampling.genes == "operations" and self.form is Form.ORDERS

    def _check_the_size(self) -> None:
        require_few_operations(self.shop)
        if (routes := self.shop.terms.routes) and len(routes.times) > _MOST_MODES:
            raise InputError(
                f"{self.name} has {len(routes.times):,} pairs of an operation and a machine, and a search with "
                f"uncertain times takes at most {_MOST_MODES:,}"
            )
        if self._lists_operations and not needs_plans(self.shop, self.variant):
            raise InputError(f"genes=operations is for job shops and plants. In {self.name}, an order says everything")
        if self._lists_operations and self._operations > MAX_JOBS:
            raise InputError(f"with uncertain times, genes=operations takes at most {MAX_JOBS:,} operations")

    def for_algorithms(self, names: Sequence[str]) -> Case:
        chosen = {name.lower() for name in names}
        if "exact" in chosen:
            raise InputError(f"exact has no proof for uncertain times. Its search is {Option.ALGORITHM} cqga-plus")
        if "cqga-plus" not in chosen:
            return self
        case = copy.copy(self)
        case.form = Form.SCENARIOS
        return case

    def problem(self) -> "ScenarioProblem":
        from cqga_dist.algorithms.scenarios.problem import ScenarioProblem

        return ScenarioProblem(self.shop, self.variant, self.sampling.risk, self._lists_operations, self._start)

    @cached_property
    def _decoder(self) -> "ScenarioProblem":
        return self.problem()

    def plan_in(self, member: Member) -> Plan:
        """A plant's is in time order, and a line's goes job by job."""
        return self._decoder.plan_in(member)

    def referee(self, problem: Any, noise_seed: int) -> Referee:
        from cqga_dist.problems.checked_cost import CheckedCost
        from cqga_dist.problems.cost_referee import CostReferee

        if self.form is Form.SCENARIOS:
            return PlanReferee(problem, self.sampling.fresh(noise_seed))
        encoding = Orders(self.size)
        return CostReferee(
            CheckedCost(problem, "the shop", encoding), encoding, self.variant, self.sampling, noise_seed
        )

    def in_units(self, value: Any) -> float:
        return float(value)

    def columns(self, best: Member, front: Sequence[Member]) -> Row:
        shop = self.shop
        plan = self.plan_in(best)
        if has_a_plan := needs_plans(shop, self.variant):
            require_valid(shop, self.variant.rule, plan)
        return {
            "jobs": shop.jobs,
            "machines": shop.machines,
            "objective": self.variant.objective,
            "rule": self.variant.rule,
            "problem": problem_label("uncertain", self.params),
            "problem_params": json.dumps(self.params, sort_keys=True),
            "value": best.value,
            "makespan": shop.in_units(plan.ends.max()),
            "sequence": plan.sequence,
            "plan": as_stored(shop, plan) if has_a_plan else None,
        }

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_decoder"}


class PlanReferee(Referee):
    """For cqga-plus, which draws scenarios of its own. Its result meets the same fresh ones as any other search's."""

    def __init__(self, problem: "ScenarioProblem", fresh_seeds: list[int]) -> None:
        self._problem = problem
        self._fresh_seeds = fresh_seeds

    def problem_for(self, algorithm: Algorithm) -> Any:
        return self._problem

    def member(self, solution: Any) -> Member:
        raise ValueError("cannot be taken in: with uncertain times, the spaces of cqga-plus share one plan")

    def solution(self, member: Member, like: Any) -> Any:
        return member.jobs().tolist()

    def coordinates(self, solution: Any) -> np.ndarray:
        return positions(solution)

    def final_costs(self, members: Sequence[Member], part: int, parts: int) -> np.ndarray:
        plan = self._problem.plan_in(members[0])
        return np.array([[[self._problem.cost_of_plan(plan, seed)]] for seed in self._fresh_seeds[part::parts]])
