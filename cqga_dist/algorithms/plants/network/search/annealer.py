"""`NetworkAnnealer`: a list of a network's chains, the energy that steers it, and the best plans that it has met."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from cqga_dist.algorithms.kernels.rng import new_state
from cqga_dist.algorithms.plants.model import INDEX
from cqga_dist.algorithms.plants.network.decoder import FEW_PASSES, decode, overrun_of_chains
from cqga_dist.algorithms.plants.network.goals import goal_of
from cqga_dist.algorithms.plants.network.problem import NetworkProblem
from cqga_dist.algorithms.plants.network.search.archive import JOINING, LINEUPS, ORDER, new_list_archive
from cqga_dist.algorithms.plants.network.search.energy import NetworkEnergy, NetworkEnergyParameters
from cqga_dist.algorithms.plants.network.search.metropolis import Heat, walk
from cqga_dist.algorithms.plants.network.search.moves import Moves
from cqga_dist.algorithms.plants.network.search.state import new_walk_state
from cqga_dist.algorithms.plants.problem import step_work
from cqga_dist.algorithms.plants.search.archive import Values, count_changes, room_for
from cqga_dist.algorithms.plants.search.energy import Factors, Goals
from cqga_dist.algorithms.plants.search.first_orders import urgencies
from cqga_dist.algorithms.shared.cooling import cooled_to
from cqga_dist.algorithms.shared.parameters import bounded
from cqga_dist.model.flat.values import plan_value
from cqga_dist.model.plan import Plan

_MOST_REACH = 9
# Operations times lineups, over all first orders.
_MOST_FIRST_LINEUPS = 1_000_000


@dataclass(frozen=True)
class NetworkWalkParameters(NetworkEnergyParameters):
    """Shares are of the moves that the one before has left. Those with `critical_` hold where slack is known."""

    temperature: float = bounded(0.2, 0, 1e3)  # in mean times of an operation
    halvings: float = bounded(4.0, 0, 60)  # of the temperature, before the quench
    fetches: float = bounded(0.05, 0, 1)  # a later chain comes to the cursor, on any lineup
    mates: float = bounded(0.6, 0, 1)  # in an oven: towards another load of its family
    lineups: float = bounded(0.15, 0, 1)  # another machine, or other people
    trades: float = bounded(0.1, 0, 1)  # another operation takes its machine
    far: float = bounded(0.2, 0, 1)  # any distance, and not past the next few on its holders
    swaps: float = bounded(0.5, 0, 1)
    whole_jobs: float = bounded(0.5, 0, 1)
    any_lineup: float = bounded(0.4, 0, 1)  # of the chains that are moved
    random_machine: float = bounded(0.3, 0, 1)  # of the new lineups
    thrift: float = bounded(0.5, 0, 100)  # what a lineup's time counts in its choice, beside its end
    relief: float = bounded(0.1, 0, 1)  # and what a tick to spare counts
    noise: float = bounded(0.2, 0, 100)  # in that choice, in mean times of an operation
    lasting: float = bounded(0.1, 0, 10)  # the share of a delay that is expected to reach the end
    critical_temperature: float = bounded(0.2, 0, 1e3)
    critical_halvings: float = bounded(3.0, 0, 60)
    critical_fetches: float = bounded(0.05, 0, 1)
    critical_lineups: float = bounded(0.3, 0, 1)
    critical_far: float = bounded(0.05, 0, 1)
    critical_swaps: float = bounded(0.3, 0, 1)
    critical_whole_jobs: float = bounded(0.0, 0, 1)
    idle: float = bounded(0.1, 0.001, 1)  # the chance that an operation with slack is moved
    lingering: float = bounded(0.5, 0, 0.99)  # the chance that one without is tried again


class NetworkAnnealer:
    """The archive has `room` for so many plans. It starts from the best of the first orders.

    One that `only_compiles` its kernel has a network whose chains can go by their numbers.
    """

    def __init__(
        self,
        problem: NetworkProblem,
        goals: Goals,
        parameters: NetworkWalkParameters,
        seed: int,
        room: int = 1,
        only_compiles: bool = False,
    ) -> None:
        network = problem.flat
        self._problem = problem
        self._tables = problem.network_tables
        self._goals = goals
        self._parameters = parameters
        self._energy = NetworkEnergy(problem.network_tables, goals, parameters)
        self.rates = self._energy.rates
        self._rng = new_state(seed)
        self._state = new_walk_state(self._tables)
        self._decoding = self._tables.new_decoding(names_holders=True)
        self.archive = new_list_archive(
            goal_of(network, goals[0]), goal_of(network, goals[1]), network.operations, room
        )
        # Plans that came from outside, which no list may give. The archive has their keys, below 0.
        self._given: dict[int, Plan] = {}
        self._keys = itertools.count(-1, -1)
        self._best: tuple[Values, Plan] | None = None
        self._factors = self._heat_factors = (1.0, 0.0)
        self.work = step_work(network.operations)
        self.evaluations = 0
        self.change_weight = 0.0  # in mean times of an operation
        if only_compiles:
            self._state.order[:] = np.arange(len(self._state.order))
            return
        if problem.first_plan:
            self.offer(problem.first_plan)
        for order in self._first_orders():
            self.offer(problem.plan_of(order))
        self.go_to(self.best)

    def _first_orders(self) -> Iterator[np.ndarray]:
        problem = self._problem
        yield from problem.plain_orders()
        most = max(2, _MOST_FIRST_LINEUPS // len(self._tables.model.lineups))
        by_urgency = list(urgencies(problem.flat, self._goals[0]))
        for keys in by_urgency[:: -(-len(by_urgency) // most)]:
            yield np.argsort(problem.with_parts(keys), kind="stable")

    @property
    def found(self) -> list[tuple[Values, Plan]]:
        """By rising first value."""
        values = self.archive.values[: self.archive.size[0]].tolist()
        pairs = [((first, second), self._plan_at(at)) for at, (first, second) in enumerate(values)]
        return sorted(pairs, key=lambda pair: pair[0])

    @property
    def best(self) -> Plan:
        at = int(self.archive.values[: self.archive.size[0], 0].argmin())
        first, second = self.archive.values[at].tolist()
        if self._best is None or self._best[0] != (first, second):
            self._best = (first, second), self._plan_at(at)
        return self._best[1]

    @property
    def current(self) -> Plan:
        """The best stands in for a list that breaks a rule."""
        choices = self._state.decoding.choices
        plan = self._decoded(self._state.order, choices["lineup"], choices["joins"])
        return self.best if overrun_of_chains(self._tables.model, self._decoding.placed, self._state.order) else plan

    def _plan_at(self, at: int) -> Plan:
        stored = self.archive.plans[at]
        if stored[ORDER, 0] < 0:
            return self._given[stored[ORDER, 0]]
        return self._decoded(stored[ORDER, : len(self._state.order)].astype(INDEX), stored[LINEUPS], stored[JOINING])

    def _decoded(self, order: np.ndarray, lineups: np.ndarray, joins: np.ndarray) -> Plan:
        tables = self._tables
        self._decoding.choices["lineup"] = lineups
        self._decoding.choices["joins"] = joins
        decode(tables.model, tables.new_floor(), self._decoding, order, 0, len(order), FEW_PASSES)
        return tables.plan_of(self._decoding, order)

    @property
    def knows_slack(self) -> bool:
        return self._energy.knows_slack

    def plan_of_list(self, order: np.ndarray) -> Plan:
        """For a network with one lineup for each operation."""
        return self._decoded(order, np.arange(len(order)), np.zeros(len(order), np.int64))

    def values_of(self, plan: Plan) -> Values:
        first, second = (plan_value(self._problem.flat.shop, goal, plan) for goal in self._goals)
        return first, second

    def offer(self, plan: Plan) -> None:
        """It must keep all rules."""
        first, second = self.values_of(plan)
        if len(old_places := self._state.old_places):
            second = count_changes(old_places, plan)
        archive = self.archive
        if (at := room_for.py_func(archive, first, second)) >= 0:  # type: ignore[attr-defined]
            archive.plans[at, ORDER, 0] = key = next(self._keys)
            in_use = set(archive.plans[: archive.size[0], ORDER, 0].tolist())
            self._given = {key: plan} | {old: kept for old, kept in self._given.items() if old in in_use}

    def go_to(self, plan: Plan) -> None:
        """The archive is offered it too."""
        self.offer(plan)
        self._state.order[:] = self._tables.order_of(plan)
        self._state.decoding.choices[:] = self._tables.choices_of(plan)
        self._state.sweep["cursor"] = 0

    def blend(self, factors: Factors, heat_factors: Factors | None = None) -> None:
        """From now on, energy is the goals' values times these. Heat goes by them too, unless it has its own."""
        self._factors = factors
        self._heat_factors = heat_factors or factors

    def step(self, cooled: float, warmth: float = 1.0) -> None:
        parameters = self._parameters
        energy = self._energy
        state = self._state
        has_slack = energy.knows_slack and not self._factors[1]

        def setting(name: str) -> float:
            return float(getattr(parameters, f"critical_{name}" if has_slack else name))

        moves = Moves(
            **{name: setting(name) for name in ("lineups", "fetches", "far", "swaps", "whole_jobs")},
            trades=float(parameters.trades),
            mates=float(parameters.mates),
            any_lineup=float(parameters.any_lineup),
            random_machine=float(parameters.random_machine),
            reach=min(_MOST_REACH, len(state.order).bit_length()),
            slack=has_slack,
        )
        heat = Heat(
            temperature=cooled_to(warmth * setting("temperature") * energy.mean_time, setting("halvings"), cooled),
            rate=self._heat_factors[0] * energy.rates[0] + self._heat_factors[1] * energy.rates[1],
            by_slope=float(self._heat_factors == self._factors and not has_slack),
            block=8 if has_slack else max(4, len(state.bits) * len(state.order) // len(state.kept)),
            lasting=float(parameters.lasting),
            idle=float(parameters.idle),
            lingering=parameters.lingering * has_slack,
        )
        best_values = self.archive.values[: max(1, self.archive.size[0])].min(axis=0)
        prices = energy.enter(state.charges, self._factors, best_values, self.change_weight)
        if not has_slack:
            state.kept["limit"] = 0
            state.decoding.limits[:] = 0
        state.decoding.taste[0] = parameters.thrift, parameters.relief, parameters.noise * energy.mean_time, 0
        state.sweep["moves"] = 0
        walk(self._rng, self._tables.model, state, prices, moves, heat, self.archive, self.work)
        self.evaluations += int(state.sweep["moves"][0])
