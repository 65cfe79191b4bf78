"""The `Problem` that a search gets for a shop. A plant's needs a kernel, so it is made in this layer."""

from cqga_dist.model.delays import Problem, problem_of
from cqga_dist.model.instance import Instance
from cqga_dist.model.variant import Variant, needs_plans, require_modelled


def problem_for(shop: Instance, variant: Variant) -> Problem:
    require_modelled(shop, variant)
    if not needs_plans(shop, variant):
        return problem_of(shop, variant)
    from cqga_dist.algorithms.plants.network.problem import plant_problem

    return plant_problem(shop, variant)
