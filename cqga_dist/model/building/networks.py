"""`NetworkBuilder`: people, tools, links, lags, loads and work under way, added to the shop of a `ShopBuilder`."""

import math
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np

from cqga_dist.errors import InputError
from cqga_dist.model.building.amounts import as_amounts, exact_enough
from cqga_dist.model.building.builder import ShopBuilder
from cqga_dist.model.flat.flat_shop import FlatShop
from cqga_dist.model.flat.staffing import resource_pools, staffings_of
from cqga_dist.model.instance import MAX_TOTAL_TICKS, check_size
from cqga_dist.model.network_terms import Batching, Need, Needs, Overlaps, UnderWay
from cqga_dist.model.routes import Routes
from cqga_dist.model.terms import NEVER, Amounts
from cqga_dist.model.variation import NO_RANGE

StepNeeds = tuple[Need, ...]


class NetworkBuilder:
    def __init__(self, builder: ShopBuilder) -> None:
        self._builder = builder

    def give_routes(self) -> None:
        """A line keeps its one order."""
        builder = self._builder
        if not builder.shop.terms.routes:
            routes = Routes.of_line(builder.shop.ticks)
            builder.set_terms(routes=routes, one_order=not builder.shop.terms.overtaking, overtaking=False)

    def _set(self, **terms: object) -> None:
        self.give_routes()
        self._builder.set_terms(**terms)

    def add_resources(self, names: Sequence[str]) -> range:
        """Returns their numbers."""
        self.give_routes()
        shop = self._builder.shop
        terms = shop.terms
        numbers = range(shop.machines, shop.machines + len(names))
        check_size(shop.jobs, numbers.stop)
        widening = (0, len(names))
        terms = replace(
            terms,
            resources=(*terms.resources, *numbers),
            setups=None if terms.setups is None else np.pad(terms.setups, [(0, 0), widening]),
            variation=terms.variation and terms.variation.with_more_machines(len(names)),
            batching=terms.batching and terms.batching._replace(capacities=np.pad(terms.batching.capacities, widening)),
        )
        details = replace(shop.details, stages=shop.details.stages and (*shop.details.stages, *names))
        self._builder.shop = replace(
            shop,
            ticks=np.pad(shop.ticks, [(0, 0), widening]),
            machine_names=(*shop.machine_names, *names),
            terms=terms,
            details=details,
        )
        return numbers

    def set_needs(self, of_work: Sequence[StepNeeds], of_setups: Sequence[StepNeeds]) -> None:
        """Each goes by mode."""
        kinds = {kind: number for number, kind in enumerate(dict.fromkeys([(), *of_work, *of_setups]))}
        if len(kinds) > 1:
            work, setups = (np.array([kinds[kind] for kind in needs], np.int64) for needs in (of_work, of_setups))
            self._set(needs=Needs(tuple(kinds), work, setups))

    def set_links(self, links: Sequence[tuple[int, int]]) -> None:
        """Pairs of operations, of which the first must end before the second starts."""
        if links:
            self._set(links=np.array(sorted(set(links)), np.int64))

    def set_least_waits(self, by_operation: Amounts) -> None:
        """After a job's last step, one limits nothing."""
        ticks = self._builder.in_ticks(by_operation)
        ticks[self._builder.routes.first_operations[1:] - 1] = 0
        if ticks.any():
            self._set(least_waits=ticks)

    def set_earliest_ends(self, by_job: Amounts) -> None:
        ticks = np.maximum(0, self._builder.in_ticks(by_job))
        if ticks.any():
            self._set(earliest_ends=ticks)

    def set_times(self, by_mode: Mapping[int, Fraction]) -> None:
        """New times for some modes. Their ranges change in proportion."""
        builder = self._builder
        times = [exact_enough(time, builder.shop.unit) for time in by_mode.values()]
        new = builder.in_ticks(as_amounts(times, np.arange(len(times)), 0, "the times"))
        shop = builder.shop
        routes = builder.routes._replace(times=builder.routes.times.copy())
        routes.times[list(by_mode)] = new
        terms = replace(shop.terms, routes=routes) if shop.terms.routes else shop.terms
        if (variation := terms.variation) and variation.has_ranges:
            factors = routes.times / np.maximum(1, builder.routes.times)
            shortest, longest = (np.where(edge == NO_RANGE, edge, edge * factors) for edge in variation[3:])
            terms = replace(terms, variation=variation._replace(shortest=shortest, longest=longest))
        builder.shop = replace(shop, ticks=routes.by_machine(shop.machines), terms=terms)

    def set_overlaps(self, shares: Sequence[Fraction | None]) -> None:
        """By operation: the share of its pieces with which the next step can start."""
        builder = self._builder
        routes = builder.routes
        lasts = set((routes.first_operations[1:] - 1).tolist())
        passed = [None if at in lasts or share is None or share >= 1 else share for at, share in enumerate(shares)]
        if not any(passed):
            return
        times = [Fraction(ticks, builder.shop.ticks_per_unit) for ticks in routes.times.tolist()]
        parts = [
            share and exact_enough(share * time, builder.shop.unit)
            for by_operation in (passed, [None, *passed[:-1]])
            for time, share in zip(times, map(by_operation.__getitem__, routes.operation_of_mode.tolist()), strict=True)
        ]
        ticks = builder.in_ticks(as_amounts(parts, np.arange(len(parts)), None, "the transfers")).reshape(2, -1)
        self._set(overlaps=Overlaps(*np.where(ticks == NEVER, NEVER, np.minimum(ticks, builder.routes.times))))

    def set_batching(
        self, capacities: Mapping[int, Fraction], sizes: Sequence[Fraction], families: Sequence[Hashable]
    ) -> None:
        """`capacities` go by machine, `sizes` by operation and `families` by job. Jobs can overtake in a load."""
        scale = math.lcm(*(amount.denominator for amount in (*capacities.values(), *sizes)))
        if sum((*capacities.values(), *sizes)) * scale >= MAX_TOTAL_TICKS:
            raise InputError("the sizes and capacities are too large, or have too many decimals. Round them")
        by_machine = [int(capacities.get(machine, 0) * scale) for machine in range(self._builder.shop.machines)]
        numbers = {family: number for number, family in enumerate(dict.fromkeys(families))}
        batching = Batching(
            np.array(by_machine, np.int64),
            np.array([int(size * scale) for size in sizes], np.int64),
            np.array([numbers[family] for family in families], np.int64),
            scale,
        )
        self._set(batching=batching, one_order=False)

    def set_under_way(self, machines: Mapping[int, int]) -> None:
        """The machine of each operation that is on one. Call `resume` once the shop has its hours."""
        builder = self._builder
        routes = FlatShop(builder.shop, "buffered").given_routes
        setups = routes.setups * ~np.isin(routes.operation_of_mode, list(machines))
        operations, on = np.array(sorted(machines.items()), np.int64).T
        self._set(under_way=UnderWay(operations, on, np.zeros(len(on), np.int64)), one_order=False)
        self._set(routes=routes._replace(setups=setups), setups=None)

    def resume(self) -> None:
        """Work under way goes on as soon as its machine and any who can staff it are there. Until then it blocks."""
        builder = self._builder
        if not (under_way := builder.shop.terms.under_way):
            return
        flat = FlatShop(builder.shop, "buffered")
        places = zip(under_way.operations.tolist(), under_way.machines.tolist(), strict=True)
        starts = np.array([_first_chance(flat, operation, machine) for operation, machine in places], np.int64)
        self._set(under_way=under_way._replace(starts=starts))
        per_unit = builder.shop.ticks_per_unit
        builder.add_downtime(
            ([machine], (Fraction(0), Fraction(start, per_unit)))
            for machine, start in zip(under_way.machines.tolist(), starts.tolist(), strict=True)
            if flat.calendars[machine].open_time(0, start) and not (flat.unlimited[machine] or flat.capacities[machine])
        )


def _first_chance(flat: FlatShop, operation: int, machine: int) -> int:
    """It is 0 for an operation that can never run, which is refused later."""
    routes = flat.given_routes
    needs = flat.terms.needs
    chances = []
    for mode in (mode for mode in routes.modes_of(operation) if routes.machines[mode] == machine):
        time = int(routes.times[mode])
        for demands in staffings_of(needs.kinds[needs.of_work[mode]] if needs else (), resource_pools(flat)):
            hours = flat.hours_with(machine, dict(demands))
            if hours and (flat.pausable[machine] or time <= hours.longest_window):
                chances.append(hours.earliest(0, time, flat.pausable[machine])[0])
    return min(chances, default=0)
