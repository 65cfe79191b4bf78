"""`NetworkEnergy`: what the annealer minimises: the objective, and further charges that tell near misses apart."""

from dataclasses import dataclass

import numpy as np

from cqga_dist.algorithms.plants.network.search.state import Prices
from cqga_dist.algorithms.plants.network.tables import NetworkTables
from cqga_dist.algorithms.plants.search.energy import Factors, Goals
from cqga_dist.algorithms.shared.parameters import bounded
from cqga_dist.model.objectives import Objective
from cqga_dist.model.time.calendars import FOREVER

# A start past its latest costs so many times a delay of every job.
_OVERRUN = 4.0


@dataclass(frozen=True)
class NetworkEnergyParameters:
    """Spans are in mean times of an operation, and weights are beside the objective's 1."""

    slack: float = bounded(1.5, 0, 1e4)  # the span before its due date in which a job is charged already
    slack_weight: float = bounded(0.2, 0, 100)
    lump: float = bounded(4.0, 0.01, 1e4)  # the span of lateness that weighs as much as one more late job
    ramp: float = bounded(6.0, 0, 1e4)  # the span over which a job that counts as late is charged for how late
    ramp_weight: float = bounded(0.5, 0, 100)
    margin: float = bounded(0.5, 0, 100)  # the span before the best makespan in which each job is charged
    margin_weight: float = bounded(0.0, 0, 100)
    packing: float = bounded(0.5, 0, 1e3)  # the weight of the jobs' mean end, where slack is not known
    work_weight: float = bounded(0.5, 0, 100)  # that of a holder's mean work


class NetworkEnergy:
    """`rates` has each goal's rise when a typical job ends a tick later."""

    def __init__(self, tables: NetworkTables, goals: Goals, parameters: NetworkEnergyParameters) -> None:
        network = tables.network
        model = tables.model
        self._network = network
        self._goals = goals
        self._parameters = parameters
        self._charges = [goal.charges(network.terms, network.jobs) for goal in goals]
        is_limited = ~network.unlimited[network.routes.machines[network.routes.first_modes[:-1]]]
        self.mean_time = max(1, int(network.shortest_times[is_limited].sum())) / max(1, int(is_limited.sum()))
        self.rates = [self._rate(goal, weights) for goal, (_, weights) in zip(goals, self._charges, strict=True)]
        self.may_overrun = bool((np.minimum(model.operations["latest"], model.operations["wait"]) < FOREVER).any())
        is_rigid = model.hours["is_always_open"].all() and not (self.may_overrun or len(model.capacities))
        self.knows_slack = bool(is_rigid) and len(model.chains) == network.operations and not goals[0].sums_over_jobs

    def _rate(self, goal: Objective, weights: np.ndarray) -> float:
        if goal.adds_setups or not goal.sums_over_jobs:
            return 1.0
        mean_weight = max(1, int(weights.sum())) / max(1, int(np.count_nonzero(weights)))
        return mean_weight / (self._parameters.lump * self.mean_time if goal.counts_jobs else 1)

    def enter(self, charges: np.ndarray, factors: Factors, best_values: np.ndarray, change_weight: float) -> Prices:
        """Fill in the jobs' charges for a blend of the goals."""
        network = self._network
        charges[:] = 0
        makespan = setup = 0.0
        for goal, (origins, weights), factor, prefix in zip(
            self._goals, self._charges, factors, ("", "second_"), strict=True
        ):
            charges[f"{prefix}origin"] = origins
            if goal.sums_over_jobs:
                charges[f"{prefix}{'lump' if goal.counts_jobs else 'weight'}"] = factor * weights
            makespan += factor * (not goal.sums_over_jobs)
            setup += factor * goal.adds_setups
        work = 0.0
        if not factors[1]:
            self._guide(charges, int(best_values[0]))
            work = self._parameters.work_weight * self.rates[0] / network.machines
        rate = factors[0] * self.rates[0] + factors[1] * self.rates[1]
        overrun = _OVERRUN * rate * network.jobs * self.may_overrun
        return Prices(makespan, work, setup + work, overrun, change_weight * self.mean_time * self.rates[0] / 2)

    def _guide(self, charges: np.ndarray, best: int) -> None:
        parameters = self._parameters
        goal = self._goals[0]
        origins, weights = self._charges[0]
        if goal.counts_jobs:
            charges["origin"] = origins
            charges["ramp"] = self._ticks(parameters.ramp)
            charges["ramp_weight"] = parameters.ramp_weight * weights / (parameters.lump * self.mean_time)
        elif goal.needs_due_dates:
            charges["second_origin"] = origins - self._ticks(parameters.slack)
            charges["second_weight"] = parameters.slack_weight * self.rates[0] * (weights > 0)
        elif not goal.sums_over_jobs:
            charges["origin"] = best - self._ticks(parameters.margin)
            charges["weight"] = parameters.margin_weight
        if not (self.knows_slack or charges["second_weight"].any()) and (
            goal.needs_a_network or not goal.sums_over_jobs
        ):
            charges["second_origin"] = 0
            charges["second_weight"] = parameters.packing * self.rates[0] / self._network.jobs

    def _ticks(self, mean_times: float) -> int:
        return min(2**60, round(mean_times * self.mean_time))
