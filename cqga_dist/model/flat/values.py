"""What a plan scores."""

from cqga_dist.model.flat.flat_shop import FlatShop
from cqga_dist.model.flat.performed import setup_time
from cqga_dist.model.instance import Instance
from cqga_dist.model.objectives import Objective
from cqga_dist.model.plan import Plan
from cqga_dist.model.variant import Variant, objective_of


def plan_values(instance: Instance, variant: Variant, plan: Plan) -> tuple[int, int]:
    """A plan's value and its makespan, in ticks."""
    return plan_value(instance, objective_of(variant), plan), int(plan.ends.max())


def plan_value(instance: Instance, objective: Objective, plan: Plan) -> int:
    if objective.adds_setups:
        return setup_time(FlatShop(instance, "buffered"), plan)
    return objective.value(plan.completions, range(instance.jobs), objective.charges(instance.terms, instance.jobs))
