"""`Network`: a plant as modes with demands, and arcs with lags. Its search, its proof and its bounds all read this."""

import graphlib
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from cqga_dist.errors import InputError
from cqga_dist.model.flat.flat_shop import FlatShop
from cqga_dist.model.flat.staffing import Demands, resource_pools, staffings_of
from cqga_dist.model.instance import Instance
from cqga_dist.model.network_terms import NO_NEEDS, Needs, Overlaps
from cqga_dist.model.routes import firsts, owners
from cqga_dist.model.terms import NEVER
from cqga_dist.model.time.calendars import Calendar

MAX_LINEUPS = 3_000_000


class Staffing(NamedTuple):
    """What a step holds for its work and for its set-up, and the hours that each shares with the machine."""

    work: Demands
    setup: Demands
    hours: Calendar
    setup_hours: Calendar


class Lineups(NamedTuple):
    """A *lineup* is a mode with one of the `staffings` that can serve it. Operation k has those from `firsts[k]` on.

    A mode stands for its whole pool of machines.
    """

    firsts: np.ndarray
    modes: np.ndarray
    staffing_numbers: np.ndarray
    staffings: list[Staffing]

    def of(self, operation: int) -> range:
        return range(self.firsts[operation], self.firsts[operation + 1])

    def staffing(self, lineup: int) -> Staffing:
        return self.staffings[self.staffing_numbers[lineup]]


class Network(FlatShop):
    """Arrays by mode count in `routes`. `least_ends` and `arrivals` go by operation."""

    def __init__(self, shop: Instance, rule: str) -> None:
        super().__init__(shop, rule)
        terms = shop.terms
        given = self.given_routes
        self.links = np.zeros((0, 2), np.int64) if terms.links is None else terms.links
        self.least_ends = np.zeros(self.operations, np.int64)
        if terms.earliest_ends is not None:
            self.least_ends[given.first_operations[1:] - 1] = np.maximum(0, terms.earliest_ends)
        resumed = terms.resumption
        self.arrivals = np.zeros_like(self.least_ends) if not resumed or resumed.arrivals is None else resumed.arrivals
        self.follows = given.step_of_operation > 0
        self.sizes = terms.batching.sizes if terms.batching else np.zeros(self.operations, np.int64)
        self.families = terms.batching.families if terms.batching else np.zeros(shop.jobs, np.int64)
        modes = np.flatnonzero(self.mode_fits)
        nothing = np.full(len(modes), NO_NEEDS)
        self.needs = terms.needs.of_modes(modes) if terms.needs else Needs(((),), nothing, nothing)
        never = np.full(len(modes), NEVER)
        self.overlaps = terms.overlaps.of_modes(modes) if terms.overlaps else Overlaps(never, never)

    @cached_property
    def pools(self) -> np.ndarray:
        """For each machine and resource, the first of its pool. A step of no time would need to know its machine."""
        routes = self.routes
        first = super().pools.copy()
        needs = np.column_stack([self.needs.of_work, self.needs.of_setups])
        for machine in np.flatnonzero(first != np.arange(self.machines)).tolist():
            is_there = routes.machines == machine
            is_alike = np.array_equal(needs[is_there], needs[routes.machines == first[machine]])
            is_special = self.capacities[[machine, first[machine]]].any() or self.lead_ins[is_there].any()
            if is_special or not (is_alike and routes.times[is_there].all()):
                first[machine] = machine
        for pool, resources in resource_pools(self).items():
            first[resources] = pool
        return first

    def members(self, pool: int) -> list[int]:
        return np.flatnonzero(self.pools == pool).tolist()

    @cached_property
    def lineups(self) -> Lineups:
        """An operation may be left without any."""
        routes = self.routes
        modes = np.flatnonzero(self.pools[routes.machines] == routes.machines)
        machines = routes.machines[modes]
        has_changeovers = np.array([table is not None for table in self.changeovers])
        can_set_up = (routes.setups[modes] > 0) | (self.lead_ins[modes] > 0) | has_changeovers[machines]
        of_work = self.needs.of_work[modes] * (routes.times[modes] > 0)
        keys = np.column_stack([machines, of_work, self.needs.of_setups[modes] * can_set_up])
        kinds, kind_of_mode = np.unique(keys, axis=0, return_inverse=True)
        of_kinds = [self._staffings(*kind) for kind in kinds.tolist()]
        staffings = [staffing for of_kind in of_kinds for staffing in of_kind]
        first_staffings = firsts([len(of_kind) for of_kind in of_kinds])
        counts = np.diff(first_staffings)[kind_of_mode.ravel()]
        if counts.sum() > MAX_LINEUPS:
            raise InputError(
                f"{self.shop.name} has {counts.sum():,} ways to give a step its machine, people and tools, which is "
                f"past the limit of {MAX_LINEUPS:,}"
            )
        rows = owners(firsts(counts))
        numbers = first_staffings[kind_of_mode.ravel()][rows] + np.arange(len(rows)) - firsts(counts)[rows]
        longest = np.array([staffing.hours.longest_window for staffing in staffings], np.int64)
        fits = self.pausable[machines[rows]] | (routes.times[modes[rows]] <= longest[numbers])
        kept = modes[rows[fits]]
        first_lineups = firsts(np.bincount(routes.operation_of_mode[kept], minlength=self.operations))
        return Lineups(first_lineups, kept, numbers[fits], staffings)

    def _staffings(self, machine: int, of_work: int, of_setup: int) -> list[Staffing]:
        for_work, for_setup = (
            [(demands, self.hours_with(machine, dict(demands))) for demands in self.demands_of(kind)]
            for kind in (of_work, of_setup)
        )
        return [
            Staffing(work, setup, hours, setup_hours)
            for work, hours in for_work
            for setup, setup_hours in for_setup
            if hours and setup_hours
        ]

    def demands_of(self, kind: int) -> list[Demands]:
        """Every way to meet a kind of needs."""
        if kind not in self._demands:
            self._demands[kind] = staffings_of(self.needs.kinds[kind], self._resource_pools)
        return self._demands[kind]

    @cached_property
    def _demands(self) -> dict[int, list[Demands]]:
        return {}

    @cached_property
    def _resource_pools(self) -> dict[int, list[int]]:
        return resource_pools(self)

    @cached_property
    def linked_before(self) -> list[list[int]]:
        """For each operation, those that its links wait for."""
        before: list[list[int]] = [[] for _ in range(self.operations)]
        for source, target in self.links.tolist():
            before[target].append(source)
        return before

    @cached_property
    def products(self) -> np.ndarray:
        """For each job, the first of those that links join it to."""
        products = np.arange(self.jobs)
        one, other = self.given_routes.job_of_operation[self.links].T
        while (products[one] != products[other]).any():
            np.minimum.at(products, one, products[other])
            np.minimum.at(products, other, products[one])
            products = products[products]
        return products

    @cached_property
    def in_arc_order(self) -> list[int]:
        """The operations, each behind all that it waits for. Raises a `graphlib.CycleError` for a circle."""
        if not len(self.links):
            return list(range(self.operations))
        arcs = {
            operation: [operation - 1, *linked] if self.follows[operation] else linked
            for operation, linked in enumerate(self.linked_before)
        }
        return list(graphlib.TopologicalSorter(arcs).static_order())

    @cached_property
    def begins_a_chain(self) -> np.ndarray:
        """For each operation. One whose start is fixed stands alone, so that others can wait for their turns."""
        if self.keeps_one_order:
            return ~self.follows
        is_fixed = self.earliest == self.latest
        return (np.roll(self.waits, 1) == NEVER) | is_fixed | np.roll(is_fixed, 1)

    @cached_property
    def horizon(self) -> int:
        """Some best plan ends by then, as a week in which nothing happens can be cut out of any."""
        routes = self.routes
        lineups = self.lineups
        week = max(calendar.week for calendar in self.calendars)
        changeovers = np.array([table.table.max() if table else 0 for table in self.changeovers])
        work = routes.times + routes.setups + np.maximum(changeovers[routes.machines], self.lead_ins)
        open_a_week = np.array(
            [min(hours.open_a_week if hours.week else week for hours in staffing[2:]) for staffing in lineups.staffings]
        )
        spans = work[lineups.modes].astype(object)
        if week:
            spans = (spans // open_a_week[lineups.staffing_numbers] + 2) * week
        old_starts = 0 if self.old_places is None else self.old_places[1].max()
        moments = self.earliest.max(), self.least_ends.max(), self.arrivals.max(), old_starts
        all_clear = int(max(*moments, *(calendar.downtime_ends for calendar in self.calendars)))
        return all_clear + np.maximum.reduceat(spans, lineups.firsts[:-1]).sum() + int(self.least_waits.sum())


@lru_cache(maxsize=4)
def network_of(shop: Instance, rule: str) -> Network:
    """A large one takes long to make, and one solve asks for it many times."""
    return Network(shop, rule)
