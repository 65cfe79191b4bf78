"""Bounds on a shop's values that need no search and no matrix of delays."""

import numpy as np

from cqga_dist.model.bounds.networks import network_bound
from cqga_dist.model.bounds.plants import latest_end, plant_bound
from cqga_dist.model.flat.flat_shop import FlatShop
from cqga_dist.model.flat.network import network_of
from cqga_dist.model.instance import Instance
from cqga_dist.model.rules import is_line
from cqga_dist.model.variant import Variant, is_a_network, needs_plans, objective_of


def simple_bound(instance: Instance, variant: Variant) -> int:
    """A value that no order or plan can beat."""
    ticks = instance.ticks
    terms = instance.terms
    objective = objective_of(variant)
    if is_a_network(instance, variant):
        return network_bound(network_of(instance, variant.rule), objective)
    if needs_plans(instance, variant):
        return plant_bound(FlatShop(instance, variant.rule), objective)
    if not objective.sums_over_jobs:
        return int(ticks.sum(axis=0)[terms.limited(instance.machines)].max())
    if terms.empty:
        return shortest_first_on_one_machine(ticks)
    alone = ticks.sum(axis=1) + (0 if terms.releases is None else np.maximum(0, terms.releases))
    return objective.value(alone, range(instance.jobs), objective.charges(terms, instance.jobs))


def shortest_first_on_one_machine(ticks: np.ndarray) -> int:
    """Let one machine alone hold jobs up. Shortest first is best there, once the first job can have arrived."""
    ends = np.cumsum(ticks, axis=1)
    arrival = (ends - ticks).min(axis=0)
    on_machine = np.cumsum(np.sort(ticks, axis=0), axis=0).sum(axis=0)
    afterwards = (ends[:, -1:] - ends).sum(axis=0)
    return int(max((len(ticks) * arrival + on_machine + afterwards).max(), ticks.sum()))


def largest_value(instance: Instance, variant: Variant) -> int:
    """No order's value is above this. In Python's integers, as it is the sum that may overflow."""
    terms = instance.terms
    lengths = sorted(instance.ticks.sum(axis=1).tolist())
    objective = objective_of(variant)
    if terms.empty and objective.sums_over_jobs and not (is_line(variant.rule) or objective.needs_a_network):
        return sum(count * length for count, length in enumerate(lengths, 1))
    horizon = sum(lengths) + instance.jobs * max(
        (int(changeovers.table.max()) for changeovers in terms.changeovers), default=0
    )
    horizon += 0 if terms.setups is None else sum(terms.setups.max(axis=1).tolist())
    horizon += 0 if terms.releases is None else max(0, int(terms.releases.max()))
    if is_a_network(instance, variant):
        horizon = network_of(instance, variant.rule).horizon
    elif needs_plans(instance, variant):
        horizon = latest_end(FlatShop(instance, variant.rule))
    if not objective.sums_over_jobs:
        return horizon
    origins, weights = objective.charges(terms, instance.jobs)
    return max(1, sum(weights.tolist())) * (horizon - min(0, int(origins.min())))
