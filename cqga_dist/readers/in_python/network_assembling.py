"""The people, tools, links, lags, loads and work under way of a `Plant`, added to its shop."""

from collections.abc import Mapping, Sequence
from fractions import Fraction

import numpy as np

from cqga_dist.errors import InputError, require_whole
from cqga_dist.model.building.amounts import as_amounts
from cqga_dist.model.building.builder import ShopBuilder
from cqga_dist.model.building.networks import NetworkBuilder
from cqga_dist.model.network_terms import Need
from cqga_dist.model.time.clock import SECONDS
from cqga_dist.readers.cells.numbers import split_unit
from cqga_dist.readers.context.reading import Reading
from cqga_dist.readers.in_python import values
from cqga_dist.readers.in_python.told import JobTerms, MachineTerms, Mode
from cqga_dist.readers.in_python.values import Given
from cqga_dist.readers.terms.hours import weekly_shifts
from cqga_dist.readers.terms.needs import NamedNeed
from cqga_dist.readers.terms.paces import working_day


class NetworkAssembly:
    """`modes` and `places` go by operation."""

    def __init__(
        self,
        builder: ShopBuilder,
        jobs: Mapping[str, JobTerms],
        modes: Sequence[Sequence[Mode]],
        places: Sequence[str],
        reading: Reading,
    ) -> None:
        self._builder = builder
        self._network = NetworkBuilder(builder)
        self._jobs = jobs
        self._steps = [step.network for job in jobs.values() for step in job.steps]
        self._modes = modes
        self._places = places
        self._reading = reading

    def _of_steps(self, noun: str, name: str) -> Given:
        return Given(noun, [getattr(step, name) for step in self._steps], self._places)

    def _above_zero(self, noun: str, name: str, given: object) -> Fraction:
        (amount,) = values.plain_amounts(Given(noun, [given], [f"the machine {name!r}"]), self._reading)
        if not amount:
            raise InputError(f"the {noun} of {name!r} must be above 0")
        return amount

    def add_times(self, machines: Mapping[str, MachineTerms]) -> None:
        """With the machines' speeds, and the working days of outside work."""
        shop = self._builder.shop
        factors = {name: 1 / self._above_zero("speed", name, terms.speed) for name, terms in machines.items()}
        times = {}
        for number, mode in enumerate(mode for modes in self._modes for mode in modes):
            factor = factors[mode.machine]
            terms = machines[mode.machine]
            if terms.is_unlimited and isinstance(terms.shifts, str) and split_unit(str(mode.time))[1] == "d":
                factor *= working_day(weekly_shifts(terms.shifts)) / SECONDS["d"]
                self._builder.add_pausable([int(self._builder.routes.machines[number])])
            if factor != 1:
                times[number] = factor * Fraction(int(self._builder.routes.times[number]), shop.ticks_per_unit)
        if times:
            self._network.set_times(times)

    def add_lags(self) -> None:
        builder = self._builder
        shares = values.plain_amounts(self._of_steps("transfer", "transfer"), self._reading)
        for share, place in zip(shares, self._places, strict=True):
            if share is not None and not 0 < share <= 1:
                raise InputError(f"{place}: transfer is a share of the lot, above 0 and at most 1")
        self._network.set_overlaps(shares)
        waits = values.durations(self._of_steps("least wait", "min_wait"), builder.shop, self._reading)
        self._network.set_least_waits(as_amounts(waits, np.arange(len(waits)), 0, "the least waits"))
        given = Given(
            "earliest end", [job.earliest_end for job in self._jobs.values()], [f"job {name!r}" for name in self._jobs]
        )
        ends = values.moments(given, builder.shop, self._reading, is_due=False)
        self._network.set_earliest_ends(as_amounts(ends, np.arange(len(ends)), 0, "the earliest ends"))
        firsts = dict(zip(self._jobs, builder.routes.first_operations.tolist(), strict=False))
        links = []
        for operation, step in enumerate(self._steps):
            for name, number in step.after:
                steps = len(self._jobs[name].steps)
                require_whole(
                    f"{self._places[operation]}: the step of {name!r}", steps if number is None else number, 1, steps
                )
                links.append((firsts[name] + (number or steps) - 1, operation))
        self._network.set_links(links)

    def add_needs(self, resources: Sequence[str]) -> dict[str, int]:
        """Returns the number of each resource that is needed."""
        of_work = [mode.needs for modes in self._modes for mode in modes]
        of_setups = [step.setup_needs for step, modes in zip(self._steps, self._modes, strict=True) for _ in modes]
        needed = {name for needs in (*of_work, *of_setups) for need in needs for name in need.names}
        if not (names := [name for name in resources if name in needed]):
            return {}
        numbers = dict(zip(names, self._network.add_resources(names), strict=True))

        def numbered(needs: list[NamedNeed]) -> tuple[Need, ...]:
            return tuple(Need(amount, tuple(sorted(map(numbers.__getitem__, choice)))) for amount, choice in needs)

        self._network.set_needs(list(map(numbered, of_work)), list(map(numbered, of_setups)))
        return numbers

    def add_loads(self, machines: Mapping[str, MachineTerms], copies: Mapping[str, range]) -> None:
        capacities: dict[int, Fraction] = {}
        for name, terms in machines.items():
            if terms.batch is not None and terms.is_unlimited:
                raise InputError(f"{name!r} is unlimited, so it takes no loads. Give it one or the other")
            if terms.batch is not None:
                capacities |= dict.fromkeys(copies[name], self._above_zero("capacity", name, terms.batch))
        if capacities:
            sizes = values.plain_amounts(self._of_steps("size", "size"), self._reading)
            shop = self._builder.shop
            families = shop.details.families or [""] * shop.jobs
            self._network.set_batching(capacities, [Fraction(1) if size is None else size for size in sizes], families)

    def put_on_machines(self, machines: Mapping[str, MachineTerms], copies: Mapping[str, range]) -> None:
        """Of like machines, a step that is under way is on the first that is free."""
        on: dict[int, int] = {}
        for operation in (operation for operation, step in enumerate(self._steps) if step.is_under_way):
            name = self._modes[operation][0].machine
            is_shared = machines[name].is_unlimited or machines[name].batch is not None
            if not (free := [machine for machine in copies[name] if is_shared or machine not in on.values()]):
                raise InputError(f"{self._places[operation]}: another job is under way on {name!r}")
            on[operation] = free[0]
        if on:
            self._network.set_under_way(on)
