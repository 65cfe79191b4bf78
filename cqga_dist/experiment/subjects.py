"""What a sweep runs on: its cases, and the stamp that its folder gets."""

from collections.abc import Mapping, Sequence
from typing import Any

from cqga_dist.engines.configurations import Grid
from cqga_dist.engines.setups import ArchipelagoSetup, Setup
from cqga_dist.errors import InputError
from cqga_dist.experiment.budget import Budget
from cqga_dist.experiment.stamp import FORMAT, FORMAT_OF_LINES, FORMAT_OF_PLANS, Stamp
from cqga_dist.model.building.preparing import prepared
from cqga_dist.model.instance import Instance
from cqga_dist.model.variant import Variant, needs_plans
from cqga_dist.model.variation import NO_RISK_WITHOUT_VARIATION
from cqga_dist.options import Option
from cqga_dist.problems.case import Case
from cqga_dist.problems.scenarios import ScenarioCase
from cqga_dist.problems.shops import ShopCase, TradeOffCase
from cqga_dist.problems.users_case import points_of
from cqga_dist.readers.selection import read_instance, select_instances
from cqga_dist.text import printable


def shop_cases(
    instances: object, objective: str | Sequence[str], rule: str | None, variation: Mapping[str, Any], grid: Grid
) -> Sequence[Case]:
    """`variation` has keywords of `read_instance`. Only shops with uncertain times take a `grid` of parameters."""
    names = objective if isinstance(objective, list | tuple) else str(objective).split(",")
    objectives = [Variant(name, "no-wait" if rule is None else rule).objective for name in names]
    if not objectives or len(set(objectives)) < len(objectives):
        raise InputError("give one objective, or several different ones as in makespan,tardiness")
    shops = select_instances(instances)  # type: ignore[arg-type]
    variants = [Variant(name, _usual_rule(shops) if rule is None else rule) for name in objectives]
    shops = [prepared(read_instance(shop, **variation), *variants) for shop in shops]
    if any(shop.terms.variation for shop in shops):
        if len(variants) > 1:
            raise InputError("with uncertain times, give one objective")
        return [ScenarioCase(shop, variants[0], point) for shop in shops for point in points_of(grid)]
    if "risk" in grid:
        raise InputError(NO_RISK_WITHOUT_VARIATION)
    if grid:
        raise InputError(f"{Option.PROBLEM_SET} sets the parameters of your own {Option.PROBLEM}, and none is given")
    return [ShopCase(shop, variants[0]) if len(variants) == 1 else TradeOffCase(shop, variants) for shop in shops]


def _usual_rule(shops: list[Instance]) -> str:
    examples = {shop.details.rule: printable(shop.name) for shop in shops}
    if len(examples) > 1:
        raise InputError(
            f"{examples['buffered']} has routes, so it is buffered by default, but {examples['no-wait']} is no-wait. "
            f"A sweep has one rule: give {Option.RULE} buffered or {Option.RULE} no-wait"
        )
    return shops[0].details.rule


def stamp_for(setups: Sequence[Setup], budget: Budget) -> Stamp:
    first = setups[0].case
    if first.users_class:
        return Stamp(first.variant, budget, FORMAT, problem=first.users_class.name)
    has_plans = any(needs_plans(shop, first.variant) for shop in {setup.instance for setup in setups})
    if first.is_noisy:
        return Stamp(first.variant, budget, FORMAT, has_plans, is_uncertain=True)
    objectives = tuple(variant.objective for variant in first.variants) if isinstance(first, TradeOffCase) else ()
    has_many_islands = any(setup.pairs > 1 or isinstance(setup, ArchipelagoSetup) for setup in setups)
    if objectives or has_many_islands or budget.kind not in ("scale", "nm", "generations"):
        return Stamp(first.variant, budget, FORMAT, has_plans, objectives=objectives)
    return Stamp(first.variant, budget, FORMAT_OF_PLANS if has_plans else FORMAT_OF_LINES, has_plans)
