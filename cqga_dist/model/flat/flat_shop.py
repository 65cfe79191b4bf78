"""`FlatShop`: a shop under one rule as a flat list of operations, which is how plants are planned."""

from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property
from itertools import pairwise

import numpy as np

from cqga_dist.model.instance import Instance
from cqga_dist.model.network_terms import UnderWay
from cqga_dist.model.resumption import NO_PLACE
from cqga_dist.model.routes import Routes
from cqga_dist.model.terms import NEVER, Changeovers
from cqga_dist.model.time.calendars import Calendar, calendars_of, common_hours


class FlatShop:
    """`routes` has all set-ups, and only the modes that can be used: some window is long enough, and some load.

    `waits` has the longest wait after each operation, or NEVER. Nothing waits after a job's last step.
    `earliest` and `latest` limit each operation's start. `capacities` is 0 for a machine without loads.
    """

    def __init__(self, shop: Instance, rule: str) -> None:
        self.shop = shop
        self.terms = shop.terms
        self.jobs = shop.jobs
        self.machines = shop.machines
        self.rule = rule
        terms = shop.terms
        self.calendars: list[Calendar] = calendars_of(terms, shop.machines)
        self.unlimited = np.isin(np.arange(shop.machines), terms.unlimited)
        self.pausable = np.isin(np.arange(shop.machines), terms.pausable)
        self.keeps_one_order = terms.keep_one_order
        self.releases = np.zeros(shop.jobs, np.int64) if terms.releases is None else np.maximum(0, terms.releases)
        self.changeovers: list[Changeovers | None] = [None] * shop.machines
        for changeovers in terms.changeovers:
            for machine in set(changeovers.machines).difference(terms.unlimited):
                self.changeovers[machine] = changeovers
        given = terms.routes or Routes.of_line(shop.ticks)
        setups = given.setups + (0 if terms.setups is None else terms.setups[given.job_of_mode, given.machines])
        self.given_routes = given._replace(setups=setups * ~self.unlimited[given.machines])
        longest = np.array([calendar.longest_window for calendar in self.calendars])
        self.mode_fits = self.pausable[given.machines] | (given.times <= longest[given.machines])
        self.waits = np.full(given.first_operations[-1], NEVER)
        if terms.waits is not None:
            self.waits = terms.waits[given.job_of_operation, given.step_of_operation]
        self.least_waits = np.zeros(len(self.waits), np.int64) if terms.least_waits is None else terms.least_waits
        if rule == "no-wait":
            self.waits = np.where(self.waits == NEVER, self.least_waits, self.waits)
        self.waits[given.first_operations[1:] - 1] = NEVER
        self.earliest, self.latest = self.releases[given.job_of_operation], np.full(len(self.waits), NEVER)
        self.capacities = terms.batching.capacities if terms.batching else np.zeros(shop.machines, np.int64)
        if terms.batching:
            room = self.capacities[given.machines]
            self.mode_fits &= (room == 0) | (terms.batching.sizes[given.operation_of_mode] <= room)
        if terms.under_way:
            self._hold_work_under_way(terms.under_way)
        self.lead_ins = np.zeros(self.mode_fits.sum(), np.int64)
        if resumed := terms.resumption:
            self.earliest = np.maximum(self.earliest, resumed.earliest)
            self.latest = np.minimum(self.latest, resumed.latest)
            self.lead_ins = resumed.lead_ins[self.mode_fits]
        self.old_places = resumed.old if resumed else None

    def _hold_work_under_way(self, under_way: UnderWay) -> None:
        given = self.given_routes
        machines = np.full(len(self.waits), NO_PLACE)
        machines[under_way.operations] = under_way.machines
        wanted = machines[given.operation_of_mode]
        self.mode_fits &= (wanted == NO_PLACE) | (wanted == given.machines)
        self.earliest[under_way.operations] = np.maximum(self.earliest[under_way.operations], under_way.starts)
        self.latest[under_way.operations] = under_way.starts

    def with_lead_ins(self, lead_ins: np.ndarray) -> "FlatShop":
        flat = FlatShop(self.shop, self.rule)
        flat.lead_ins = lead_ins
        return flat

    @cached_property
    def routes(self) -> Routes:
        return self.given_routes.with_modes(np.flatnonzero(self.mode_fits))

    @property
    def operations(self) -> int:
        return len(self.waits)

    @cached_property
    def shortest_times(self) -> np.ndarray:
        return np.minimum.reduceat(self.routes.times, self.routes.first_modes[:-1])

    @cached_property
    def comes_back(self) -> np.ndarray:
        """For each job, whether two of its steps can use the same machine."""
        routes = self.routes
        visits = (routes.job_of_mode * self.machines + routes.machines)[~self.unlimited[routes.machines]]
        keys, counts = np.unique(visits, return_counts=True)
        return np.isin(np.arange(self.jobs), keys[counts > 1] // self.machines)

    @cached_property
    def depends_on_the_grid(self) -> bool:
        """Whether a finer tick could allow a better plan.

        A step may have to end after a closing, to keep its longest wait or its job's earliest end. If it can pause, it
        then gains by ending as little after the opening as it can.
        """
        routes = self.routes
        closes = np.array([not calendar.is_always_open for calendar in self.calendars])
        can_pause = self.pausable & (closes | closes[list(self.terms.resources)].any())
        is_pushed = self.waits < NEVER
        if self.terms.earliest_ends is not None:
            is_pushed[routes.first_operations[1:] - 1] = self.terms.earliest_ends > 0
        return bool((can_pause[routes.machines] & is_pushed[routes.operation_of_mode] & (routes.times > 0)).any())

    def hours_with(self, machine: int, resources: Iterable[int]) -> Calendar | None:
        """When it and they are all open, or None if they never are."""
        return common_hours(frozenset(self.calendars[holder] for holder in (machine, *resources)))

    def changeover(self, machine: int, before: int, after: int) -> int:
        changeovers = self.changeovers[machine]
        return int(changeovers.table[changeovers.groups[before], changeovers.groups[after]]) if changeovers else 0

    def modes_on(self, operations: np.ndarray, machines: np.ndarray) -> np.ndarray:
        """Each operation's mode on a machine that it can use."""
        keys = self.routes.operation_of_mode * self.machines + self.routes.machines
        return np.searchsorted(keys, operations * self.machines + machines)

    @property
    def _has_terms_by_step(self) -> bool:
        """Whether a job has terms by operation or by mode, beyond its route."""
        terms = self.terms
        tying = terms.links, terms.least_waits, terms.needs, terms.overlaps, terms.batching, terms.under_way
        return any(term is not None for term in tying)

    @cached_property
    def recipes(self) -> list[list[int]]:
        """The groups of jobs that differ in nothing, and so can trade places."""
        if self.old_places is not None or self._has_terms_by_step:
            return [[job] for job in range(self.jobs)]
        routes = self.routes
        groups = defaultdict(list)
        by_job = np.column_stack([self.releases, *self.terms.by_job()])
        for job, (first, stop) in enumerate(pairwise(routes.first_operations.tolist())):
            spans = routes.first_modes[first : stop + 1]
            parts = [by_job[job], np.diff(spans), self.earliest[first:stop], self.latest[first:stop]]
            parts += [column[spans[0] : spans[-1]] for column in (*routes[2:], self.lead_ins)]
            groups[tuple(part.tobytes() for part in parts)].append(job)
        return list(groups.values())

    @cached_property
    def pools(self) -> np.ndarray:
        """For each machine, the first of its *pool*: neighbours that differ in nothing, and have no changeovers."""
        routes = self.routes
        first = np.arange(self.machines)
        if self.old_places is not None:
            return first
        by_machine = np.argsort(routes.machines, kind="stable")
        modes = np.column_stack([routes.operation_of_mode, routes.times, routes.setups, self.lead_ins])[by_machine]
        of_machine = np.split(modes, np.cumsum(np.bincount(routes.machines, minlength=self.machines))[:-1])
        for machine in range(1, self.machines):
            pair = slice(machine - 1, machine + 1)
            if (
                np.array_equal(of_machine[machine - 1], of_machine[machine])
                and self.calendars[machine - 1] is self.calendars[machine]
                and self.pausable[machine - 1] == self.pausable[machine]
                and not any(self.changeovers[pair])
                and not self.unlimited[pair].any()
            ):
                first[machine] = first[machine - 1]
        return first
