"""`ShopBuilder`: a shop from exact numbers. Every reader ends here, and so does `Plant`.

It knows no cells and no names of columns. Machines and jobs go by their numbers, and amounts are in the shop's unit.
"""

import datetime
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from cqga_dist.errors import InputError
from cqga_dist.model.building.amounts import as_amounts
from cqga_dist.model.building.copies import with_copies
from cqga_dist.model.instance import Instance, check_size
from cqga_dist.model.routes import Routes, check_operations, firsts
from cqga_dist.model.terms import NEVER, Amounts, Changeovers, Details, Downtime, Shifts, Terms
from cqga_dist.model.time.calendars import merged
from cqga_dist.model.time.clock import SECONDS
from cqga_dist.model.time.scaling import in_common_ticks
from cqga_dist.model.time.week import WEEK_SECONDS, Period, from_the_start
from cqga_dist.model.variation import Variation
from cqga_dist.options import Option
from cqga_dist.text import first_few


class Times(NamedTuple):
    """Processing times. They choose the shop's first tick, which other amounts may make finer."""

    ticks: np.ndarray
    ticks_per_unit: int
    unit: str


class ShopBuilder:
    """`shop` is a whole instance after each call."""

    def __init__(self, shop: Instance) -> None:
        self.shop = shop

    @classmethod
    def of_line(cls, name: str, jobs: Sequence[str], machines: Sequence[str], times: Times) -> "ShopBuilder":
        """`times` go by job and machine."""
        return cls(Instance(name, times.ticks, times.ticks_per_unit, tuple(jobs), tuple(machines), times.unit))

    @classmethod
    def of_plant(
        cls,
        name: str,
        jobs: Sequence[str],
        machines: Sequence[str],
        routes: Sequence[Sequence[Sequence[int]]],
        times: Times,
    ) -> "ShopBuilder":
        """`routes[job][step]` lists that step's machines in rising order. `times` has one for each, in that order."""
        steps = [step for route in routes for step in route]
        check_size(len(jobs), len(machines))
        check_operations(len(steps), sum(map(len, steps)), max(map(len, routes)))
        flat_routes = Routes(
            first_operations=firsts([len(route) for route in routes]),
            first_modes=firsts([len(step) for step in steps]),
            machines=np.array([machine for step in steps for machine in step], np.int64),
            times=times.ticks,
            setups=np.zeros(len(times.ticks), np.int64),
        )
        ticks = flat_routes.by_machine(len(machines))
        return cls(
            Instance(
                name,
                ticks,
                times.ticks_per_unit,
                tuple(jobs),
                tuple(machines),
                times.unit,
                terms=Terms(routes=flat_routes),
                details=Details(rule="buffered"),
            )
        )

    @property
    def routes(self) -> Routes:
        return self.shop.terms.routes or Routes.of_any_line(self.shop.ticks)

    def describe(self, **details: Any) -> None:
        """Set fields of `Details`, which change no timetable."""
        self.shop = replace(self.shop, details=replace(self.shop.details, **details))

    def set_clock(self, unit: str | None, start: datetime.datetime | None) -> None:
        """What is None stays as it is."""
        if unit and self.shop.unit not in ("", unit):
            raise InputError(f"{Option.UNIT} {unit} contradicts the times, which are in {self.shop.unit}")
        self.shop = replace(self.shop, unit=self.shop.unit or unit or "")
        self.describe(start=start or self.shop.details.start)
        if self.shop.details.start and self.shop.unit not in SECONDS:
            raise InputError(
                f"{Option.START} needs the times' unit, which no heading gives. Say which, as in {Option.UNIT} min"
            )

    def add_unlimited(self, machines: Iterable[int]) -> None:
        unlimited = tuple(sorted({*self.shop.terms.unlimited, *machines}))
        if len(unlimited) + len(self.shop.terms.resources) == self.shop.machines:
            raise InputError(
                f"{Option.UNLIMITED}: every stage is unlimited ({first_few(self.shop.machine_names, 8)}), so there is "
                "no order to find. At least one must hold one job at a time"
            )
        self.set_terms(unlimited=unlimited)

    def add_pausable(self, machines: Iterable[int]) -> None:
        self.set_terms(pausable=tuple(sorted({*self.shop.terms.pausable, *machines})))

    def keep_a_line(self) -> None:
        """For a line that was made with routes."""
        self.set_terms(one_order=True)
        self.describe(rule=Details.rule)

    def allow_overtaking(self) -> None:
        self.set_terms(overtaking=not self.shop.terms.routes, one_order=False)

    def set_releases(self, by_job: Amounts) -> None:
        self.set_terms(releases=self._unless_zero(by_job))

    def set_setups(self, by_job_and_machine: Amounts) -> None:
        self.set_terms(setups=self._unless_zero(by_job_and_machine))

    def set_step_setups(self, by_mode: Amounts) -> None:
        setups = self.in_ticks(by_mode)
        self.set_terms(routes=self.routes._replace(setups=setups))

    def set_waits(self, by_operation: Amounts) -> None:
        """The longest wait after each, or NEVER. After a job's last step it limits nothing."""
        ticks = self.in_ticks(by_operation)
        routes = self.routes
        ticks[routes.first_operations[1:] - 1] = NEVER
        waits = np.full((self.shop.jobs, routes.steps.max()), NEVER)
        waits[routes.job_of_operation, routes.step_of_operation] = ticks
        self.set_terms(waits=waits if (waits != NEVER).any() else None)

    @property
    def variation(self) -> Variation:
        return self.shop.terms.variation or Variation.none(self.shop.machines)

    def set_variation(self, **columns: np.ndarray) -> None:
        """Some fields of `Variation`."""
        self.set_terms(variation=self.variation._replace(**columns))

    def add_copies(self, counts: Mapping[int, int]) -> None:
        """The machines get new numbers, with each one's copies side by side."""
        self.shop = with_copies(self.shop, counts)

    def add_changeovers(self, machines: Sequence[int], groups: np.ndarray, table: Amounts) -> None:
        """`groups` has each job's row in the table."""
        changeovers = Changeovers(tuple(machines), groups, self.in_ticks(table))
        self.set_terms(changeovers=(*self.shop.terms.changeovers, changeovers))

    def add_shifts(self, machines: Sequence[int], hours: list[tuple[int, int]]) -> None:
        """Each opening and closing is in seconds from Monday 00:00. The shop must have its start."""
        start = self.shop.details.start
        assert start
        unit = SECONDS[self.shop.unit]
        week = (Fraction(0), WEEK_SECONDS / unit)
        windows = [(opening / unit, closing / unit) for opening, closing in from_the_start(hours, start)]
        ticks = self._periods_in_ticks([week, *windows], Option.SHIFTS)
        shifts = Shifts(tuple(machines), int(ticks[0, 1]), np.array(merged(ticks[1:].tolist())))
        self.set_terms(shifts=(*self.shop.terms.shifts, shifts))

    def widen_shifts(self, machines: Sequence[int], hours: list[tuple[int, int]]) -> None:
        """Of machines that have some. The hours are given as for `add_shifts`."""
        self.add_shifts(machines, hours)
        *usual, more = self.shop.terms.shifts
        groups = []
        for shifts in usual:
            wider = np.array(merged([*shifts.windows.tolist(), *more.windows.tolist()]))
            for is_chosen, windows in (False, shifts.windows), (True, wider):
                if members := tuple(at for at in shifts.machines if (at in machines) == is_chosen):
                    groups.append(shifts._replace(machines=members, windows=windows))
        self.set_terms(shifts=tuple(groups))

    def add_downtime(self, closings: Iterable[tuple[Collection[int], Period]]) -> list[Downtime]:
        """Each with its machines, or with none for all that are limited. Returns what was added."""
        by_machines: dict[tuple[int, ...], list[Period]] = {}
        for machines, (start, end) in closings:
            if end > 0:
                terms = self.shop.terms
                key = tuple(machines or [*terms.limited(self.shop.machines), *terms.resources])
                by_machines.setdefault(key, []).append((max(start, Fraction(0)), end))
        before = len(self.shop.terms.downtime)
        for machines, periods in sorted(by_machines.items()):
            # Rounding can leave nothing of a period.
            if ticks := merged(self._periods_in_ticks(periods, Option.DOWN).tolist()):
                self.set_terms(downtime=(*self.shop.terms.downtime, Downtime(machines, np.array(ticks))))
        return list(self.shop.terms.downtime[before:])

    def set_terms(self, **terms: Any) -> None:
        self.shop = replace(self.shop, terms=replace(self.shop.terms, **terms))

    def in_ticks(self, amounts: Amounts) -> np.ndarray:
        """The shop's tick becomes as fine as they need."""
        self.shop, (ticks,) = in_common_ticks(self.shop, [amounts])
        return ticks

    def _unless_zero(self, amounts: Amounts) -> np.ndarray | None:
        """All zeros are no constraint, which keeps the quicker methods."""
        ticks = self.in_ticks(amounts)
        return ticks if ticks.any() else None

    def _periods_in_ticks(self, periods: Sequence[Period], option: Option) -> np.ndarray:
        edges = [edge for period in periods for edge in period]
        return self.in_ticks(as_amounts(edges, np.arange(len(edges)), 0, str(option))).reshape(-1, 2)
