"""`Energy`: what the annealer minimises. It is the objective, and further charges that tell near misses apart."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cqga_dist.algorithms.shared.parameters import bounded
from cqga_dist.model.flat.flat_shop import FlatShop
from cqga_dist.model.objectives import Objective
from cqga_dist.model.plan import Plan
from cqga_dist.model.time.calendars import FOREVER

Goals = tuple[Objective, Objective]
Factors = tuple[float, float]
_PRICE_SQUARINGS = 3


@dataclass(frozen=True)
class EnergyParameters:
    """Spans are in mean times of an operation, and weights are beside the objective's 1."""

    slack: float = bounded(1.5, 0, 1e4)  # the span before its due date in which a job is charged already
    slack_weight: float = bounded(0.4, 0, 100)
    ramp: float = bounded(1.5, 0, 1e4)  # the span over which a job that misses a closing is charged for how far
    ramp_weight: float = bounded(2.0, 0, 100)
    grace: float = bounded(0.7, 0, 1e4)  # the ramp while closings are soft; with 0 they never are
    margin: float = bounded(0.5, 0, 100)  # the span before the best makespan in which each job is charged
    packing: float = bounded(5.0, 0, 1e3)  # the weight of idling on the busiest machines, at the plan's start


class Energy:
    """`rates` has each goal's rise when a typical job ends a tick later.

    A job's *night* lasts from its due date until a machine for its last step opens again.
    """

    def __init__(self, flat: FlatShop, goals: Goals, parameters: EnergyParameters) -> None:
        self._flat = flat
        self._goals = goals
        self._parameters = parameters
        self.charges = [goal.charges(flat.terms, flat.jobs) for goal in goals]
        self.rates = [
            max(1, int(weights.sum())) / flat.jobs if goal.sums_over_jobs else 1.0
            for goal, (_, weights) in zip(goals, self.charges, strict=True)
        ]
        is_limited = ~flat.unlimited[flat.routes.machines[flat.routes.first_modes[:-1]]]
        self.mean_time = max(1, int(flat.shortest_times[is_limited].sum())) / max(1, int(is_limited.sum()))
        self._shares = np.zeros(flat.jobs)

    @cached_property
    def nights(self) -> np.ndarray:
        flat = self._flat
        due, weights = self.charges[0]
        routes = flat.routes
        nights = np.zeros(flat.jobs, np.int64)
        if self._goals[0].needs_due_dates and self._ticks(self._parameters.grace):
            for job in np.flatnonzero((weights > 0) & (due >= 0) & (due < FOREVER)).tolist():
                machines = routes.machines[routes.modes_of(routes.first_operations[job + 1] - 1)]
                time = int(due[job])
                nights[job] = max(0, min(flat.calendars[own].window_at(time)[0] for own in machines.tolist()) - time)
        return nights

    def follow(self, plan: Plan) -> None:
        """Note each job's share of the work on this plan's busiest machines.

        With such weights, the sum of the jobs' ends hardly depends on their order there. It measures idling alone.
        """
        flat = self._flat
        if self._goals[0].sums_over_jobs:
            return
        modes = flat.modes_on(flat.routes.first_operations[plan.jobs] + plan.steps, plan.machines)
        times = flat.routes.times[modes] * ~flat.unlimited[plan.machines]
        loads = np.bincount(plan.machines, times, flat.machines)
        prices = loads / max(1, loads.max())
        for _ in range(_PRICE_SQUARINGS):
            prices = prices * prices
        work = np.bincount(plan.jobs, times * prices[plan.machines])
        self._shares = work / max(1.0, math.fsum(work))

    def enter(self, charges: np.ndarray, jobs: np.ndarray, factors: Factors, best_values: np.ndarray) -> float:
        """Fill in these jobs' charges for a blend of the goals. Returns the makespan's weight."""
        own, makespan_weight, charges["ramp_weight"], charges["rebate"] = self._parameters, 0.0, 0, 0
        for goal, (origins, weights), factor, best, prefix in zip(
            self._goals, self.charges, factors, best_values, ("", "second_"), strict=True
        ):
            # A makespan alone would feel only the last job.
            charges[f"{prefix}origin"] = origins[jobs] if goal.sums_over_jobs else best - self._ticks(own.margin)
            charges[f"{prefix}weight"] = factor * weights[jobs]
            makespan_weight += factor * (not goal.sums_over_jobs)
        origins, weights = (column[jobs] for column in self.charges[0])
        goal = self._goals[0]
        if not factors[1] and goal.needs_due_dates:
            charges["second_origin"] = origins - self._ticks(own.slack)
            charges["second_weight"] = own.slack_weight * self.rates[0] * (weights > 0)
            charges["ramp"], charges["ramp_weight"] = self._ticks(own.ramp), own.ramp_weight * weights
        elif not factors[1] and not goal.sums_over_jobs:
            charges["second_origin"], charges["second_weight"] = 0, own.packing * self._shares[jobs]
        return makespan_weight

    def soften(self, charges: np.ndarray, jobs: np.ndarray, share: float) -> None:
        """A job that only just misses its due date is spared this share of its night's charge."""
        grace = self._ticks(self._parameters.grace)
        charges["ramp"], charges["night"] = grace, self.nights[jobs]
        charges["rebate"] = share * (charges["weight"] + charges["second_weight"]) * charges["night"] / grace

    def _ticks(self, mean_times: float) -> int:
        return min(2**60, round(mean_times * self.mean_time))
