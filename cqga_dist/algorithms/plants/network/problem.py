"""`NetworkProblem`: a network as searches see it."""

from collections.abc import Sequence
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from cqga_dist.algorithms.plants.network import job_orders
from cqga_dist.algorithms.plants.network.job_orders import NetworkOrders, network_orders
from cqga_dist.algorithms.plants.network.sure_ways import SureWays, sure_ways
from cqga_dist.algorithms.plants.network.tables import NetworkTables
from cqga_dist.algorithms.plants.problem import PlantProblem
from cqga_dist.model.bounds.networks import network_bound
from cqga_dist.model.flat.network import Network, network_of
from cqga_dist.model.instance import Instance
from cqga_dist.model.objectives import Objective
from cqga_dist.model.plan import Plan
from cqga_dist.model.variant import Variant, is_a_network, objective_of

NO_LISTS = "lists of operations are not modelled with people, tools, links, lags, loads or work under way"


@lru_cache(maxsize=4)
def _worked_out(network: Network) -> tuple[NetworkTables, SureWays]:
    tables = NetworkTables(network)
    return tables, sure_ways(tables)


class NetworkProblem(PlantProblem):
    """Any shop under a rule of plants can be taken as one."""

    network_tables: NetworkTables
    sure: SureWays

    def __init__(self, shop: Instance, variant: Variant) -> None:
        tables, sure = _worked_out(network_of(shop, variant.rule))
        fields = {"times": shop.ticks.copy(), "variant": variant, "_terms": shop.terms, "_kept_ends": ()}
        vars(self).update(fields, network_tables=tables, sure=sure)

    @property
    def flat(self) -> Network:
        return self.network_tables.network

    def order_model(self) -> NetworkOrders:
        return network_orders(self.network_tables, self.sure, objective_of(self.variant))

    def _value_of_order(self, order: np.ndarray) -> int:
        return job_orders.decode(self._model, order)

    @cached_property
    def lists(self) -> Any:
        raise ValueError(f"{NO_LISTS}. Give an order of jobs")

    def _completions(self, order: np.ndarray) -> np.ndarray:
        self._decoded(order)
        return self._model.decoding.placed["end"][self._model.goal.lasts[order]]

    def plan_of(self, order: Sequence[int] | np.ndarray) -> Plan:
        self._decoded(order)
        return self.network_tables.plan_of(self._model.decoding, self._model.listed)

    def bound(self, objective: Objective) -> int:
        return network_bound(self.flat, objective)

    def plain_orders(self) -> list[np.ndarray]:
        """A part is due with the job that waits for it."""
        due = self._terms.due
        return [np.arange(self.jobs), *([] if due is None else [np.argsort(self.with_parts(due), kind="stable")])]

    def with_parts(self, keys: np.ndarray) -> np.ndarray:
        """By job. None is above that of a job which waits for it."""
        sources, targets = self.flat.routes.job_of_operation[self.flat.links].T
        keys = keys.copy()
        while (keys[sources] > keys[targets]).any():
            np.minimum.at(keys, sources, keys[targets])
        return keys

    def meets_deadlines(self, plan: Plan) -> bool:
        """Job orders keep them here, and searches pass on no plan that does not."""
        return True


def plant_problem(shop: Instance, *variants: Variant) -> PlantProblem:
    """For the first variant, and of a kind that knows them all."""
    is_network = any(is_a_network(shop, variant) for variant in variants)
    return (NetworkProblem if is_network else PlantProblem)(shop, variants[0])
