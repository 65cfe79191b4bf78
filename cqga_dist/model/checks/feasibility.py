"""Whether each job can run at all, alone in the plant. If each can, the plant has a plan: one job after another."""

import numpy as np

from cqga_dist.errors import InputError
from cqga_dist.model.flat.flat_shop import FlatShop
from cqga_dist.model.terms import NEVER
from cqga_dist.model.time.calendars import MAX_YEARS, calendars_of
from cqga_dist.options import Option
from cqga_dist.text import first_few, printable

# For one job. Downtime ends, so only the weekly shifts and a job's own set-ups can stand in its way for good.
_MOST_TRIES = 200_000


class NeedsADetour(InputError):
    """A job cannot pass on its own. It might if another ran between two of its visits, and spared it a changeover."""


def sure_modes(flat: FlatShop) -> np.ndarray:
    """A mode for each operation, with which its job meets its waits in some week. Refuses a job that has none."""
    require_a_window(flat)
    require_the_horizon(flat)
    routes = flat.routes
    alone = _Alone(flat)
    modes = routes.first_modes[:-1].copy()
    has_shifts = any(calendar.week for calendar in flat.calendars)
    has_waits = np.minimum.reduceat(flat.waits, routes.first_operations[:-1]) < NEVER
    needs_a_detour = None
    for job in np.flatnonzero(has_waits & (flat.comes_back | has_shifts)).tolist():
        operations = routes.operations_of(job)
        try:
            modes[operations.start : operations.stop] = alone.modes_of(job)
        except InputError:
            # If the shortest detours do not help either, this refuses it for good.
            _Alone(flat, takes_detours=True).modes_of(job)
            needs_a_detour = needs_a_detour or NeedsADetour(
                f"{job_in_words(flat, operations.start)} can keep its longest "
                "waits only if another job runs between two of its visits to a machine, and so spares it its own "
                "changeover"
            )
    if needs_a_detour:
        raise needs_a_detour
    return modes


def require_a_window(flat: FlatShop) -> None:
    shop = flat.shop
    routes = flat.given_routes
    for operation in np.flatnonzero(~np.logical_or.reduceat(flat.mode_fits, routes.first_modes[:-1]))[:1].tolist():
        mode = min(routes.modes_of(operation), key=lambda mode: routes.times[mode])
        machine = routes.machines[mode]
        time, window = (
            f"{shop.in_units(ticks):.10g} {shop.unit}"
            for ticks in (routes.times[mode], flat.calendars[machine].longest_window)
        )
        name = printable(shop.details.stages[machine] if shop.details.stages else shop.machine_names[machine])
        raise InputError(
            f"{job_in_words(flat, operation)} takes {time} on {name}, whose longest window is {window}. Give longer "
            f"{Option.SHIFTS} or, if the work can stop at closing and go on at opening, {Option.PAUSABLE} {name!r}"
        )


def require_the_horizon(flat: FlatShop) -> None:
    """Each step's work is shared evenly among its machines."""
    routes = flat.routes
    shop = flat.shop
    shares = (routes.times + routes.setups) / np.diff(routes.first_modes)[routes.operation_of_mode]
    loads = np.bincount(routes.machines, shares, flat.machines)
    for machine, (calendar, load) in enumerate(zip(flat.calendars, loads.tolist(), strict=True)):
        if calendar.week and not (flat.unlimited[machine] or flat.capacities[machine]):
            load += (
                flat.operations
                * (changeovers.table.min() if (changeovers := flat.changeovers[machine]) else 0)
                / flat.machines
            )
            if (years := (load / calendar.open_a_week + flat.releases.max() / calendar.week) / 52) > MAX_YEARS:
                raise InputError(
                    f"{shop.details.source or shop.name}: {printable(shop.machine_names[machine])} would be at work "
                    f"until {years:,.0f} years after the start, which is past the limit of {MAX_YEARS}. Check the "
                    f"releases, the shifts, and that the times are in {shop.unit}"
                )


def job_in_words(flat: FlatShop, operation: int) -> str:
    """With its place in the file."""
    shop = flat.shop
    places = flat.shop.details.places
    job = flat.given_routes.job_of_operation[operation]
    step = flat.given_routes.step_of_operation[operation]
    place = [places[job][min(step, len(places[job]) - 1)]] if places else []
    return f"{', '.join([shop.details.source or shop.name, *place])}: job {printable(shop.job_names[job])!r}"


class _Alone:
    def __init__(self, flat: FlatShop, takes_detours: bool = False) -> None:
        self._takes_detours = takes_detours
        self._changeovers: dict[tuple[int, int], int] = {}
        self._flat = flat
        self._calendars = calendars_of(flat.terms, flat.machines, with_downtime=False)
        self._week = max(calendar.week for calendar in self._calendars)
        self._machines, self._times, self._setups = (column.tolist() for column in flat.routes[2:])
        self._waits = flat.waits.tolist()
        self._job = 0
        self._tries = 0

    def modes_of(self, job: int) -> list[int]:
        self._job = job
        self._tries = 0
        modes: list[int] = []
        run: list[int] = []
        for operation in self._flat.routes.operations_of(job):
            run.append(operation)
            if self._waits[operation] == NEVER:
                modes += self._modes_of_run(run)
                run = []
        return modes

    def _modes_of_run(self, run: list[int]) -> list[int]:
        """For steps that limited waits tie together. A depth-first search, once the first choices have failed."""
        options = [self._flat.routes.modes_of(operation) for operation in run]
        if self._fit(first := [alternatives[0] for alternatives in options], run[0]):
            return first
        stack = [[mode] for mode in options[0]]
        while stack and self._tries < _MOST_TRIES:
            if not self._fit(modes := stack.pop(), run[0]):
                continue
            if len(modes) == len(run):
                return modes
            stack += [[*modes, mode] for mode in self._unlike(options[len(modes)], modes)]
        raise self._refusal(run, options)

    def _unlike(self, options: range, chosen: list[int]) -> list[int]:
        """Of the machines of a pool that the job has not used, one stands for all."""
        used = {self._machines[mode] for mode in chosen}
        pools = self._flat.pools
        machines = ((self._machines[mode], mode) for mode in options)
        return list({(pools[machine], machine if machine in used else -1): mode for machine, mode in machines}.values())

    def _fit(self, modes: list[int], first: int) -> bool:
        """Push steps later until every wait is met. They have then passed no way that works."""
        least_ends = [0] * len(modes)
        ends = [0] * len(modes)
        step = 0
        flat = self._flat
        limit = None
        if self._sets_up_too_slowly(modes, first):
            return False
        while step < len(modes) and self._tries < _MOST_TRIES:
            self._tries += 1
            machine = self._machines[modes[step]]
            ready = ends[step - 1] if step else 0
            if (before := self._last_visit(modes, step)) is not None:
                ready = max(ready, self._calendars[machine].after_work(ends[before], self._setup(modes[step])))
            start, ends[step] = self._calendars[machine].earliest(
                ready, self._times[modes[step]], flat.pausable[machine], least_ends[step]
            )
            limit = start + 2 * self._week if limit is None else limit
            if step == 0 and start > limit:
                return False
            if step and start - ends[step - 1] > self._waits[first + step - 1]:
                step -= 1
                least_ends[step] = start - self._waits[first + step]
            else:
                step += 1
        return step == len(modes)

    def _setup(self, mode: int) -> int:
        key = (self._machines[mode], self._job)
        if key not in self._changeovers:
            self._changeovers[key] = self._least_changeover(*key)
        return self._setups[mode] + self._changeovers[key]

    def _least_changeover(self, machine: int, job: int) -> int:
        """From the job to itself. No detour takes less than the quickest way out and the quickest way back."""
        flat = self._flat
        direct = flat.changeover(machine, job, job)
        if not (direct and self._takes_detours and (changeovers := flat.changeovers[machine])):
            return direct
        routes = flat.routes
        others = np.flatnonzero((routes.machines == machine) & (routes.job_of_mode != job))
        if not len(others):
            return direct
        group = changeovers.groups[job]
        groups = changeovers.groups[routes.job_of_mode[others]]
        way_out = changeovers.table[group, groups] + routes.setups[others] + routes.times[others]
        return min(direct, int(way_out.min() + changeovers.table[groups, group].min()))

    def _last_visit(self, modes: list[int], step: int) -> int | None:
        machine = self._machines[modes[step]]
        if not self._flat.comes_back[self._job] or self._flat.unlimited[machine]:
            return None
        return next((at for at in range(step - 1, -1, -1) if self._machines[modes[at]] == machine), None)

    def _sets_up_too_slowly(self, modes: list[int], first: int) -> bool:
        """Whether the job is back at a machine before that can be ready, however long it waits."""
        for step, mode in enumerate(modes):
            if (before := self._last_visit(modes, step)) is not None:
                between = modes[before + 1 : step]
                away = sum(self._times[earlier] for earlier in between) + sum(
                    self._waits[first + before : first + step]
                )
                can_pause = self._week and any(self._flat.pausable[self._machines[earlier]] for earlier in between)
                if self._setup(mode) > away and not can_pause:
                    return True
        return False

    def _refusal(self, run: list[int], options: list[range]) -> InputError:
        flat = self._flat
        names = self._flat.shop.machine_names
        route = first_few([names[self._machines[alternatives[0]]] for alternatives in options], 8)
        cause = "the shifts of its machines" if self._week else "the set-up of a machine that it comes back to"
        found = "no way was found for it to" if self._tries >= _MOST_TRIES else "it can never"
        return InputError(
            f"{job_in_words(flat, run[0])}: {found} pass {route} within "
            f"its longest waits, given {cause}. Allow longer waits, with {Option.RULE} buffered or in the column of "
            "waits" + (f", or give longer {Option.SHIFTS} or {Option.PAUSABLE}" if self._week else "")
        )
