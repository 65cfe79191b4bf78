"""People and tools for a timetable that names none. It takes those who are free, and goes back where none are."""

import bisect
import itertools
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from cqga_dist.model.flat.flat_shop import FlatShop
from cqga_dist.model.flat.performed import performed
from cqga_dist.model.flat.staffing import are_met, resource_pools
from cqga_dist.model.network_terms import Need
from cqga_dist.model.plan import Holders, Plan

_MOST_TEAMS = 30  # for one task
_DEPTHS = (0, 4, 10, 25)
_MOST_TRIES = 1000  # at one depth
_MOST_TRIES_IN_ALL = 40_000
Team = tuple[int, ...]


class _Task(NamedTuple):
    """The work or the set-up of an entry, which any of the `kinds` of needs can do. `time` is in open hours."""

    entry: int
    is_setup: bool
    kinds: list[tuple[Need, ...]]
    machine: int
    start: int
    end: int
    time: int


class _Roster:
    def __init__(self, flat: FlatShop) -> None:
        self._flat = flat
        self._spans: dict[int, list[tuple[int, int]]] = defaultdict(list)
        self._pools = {resource: pool for pool, resources in resource_pools(flat).items() for resource in resources}
        kinds = flat.terms.needs.kinds if flat.terms.needs else ()
        # Those who can do least are taken first.
        self._versatility = np.bincount(
            [one for kind in kinds for need in kind for one in need.resources], minlength=flat.machines
        )

    def _span(self, task: _Task, team: Team) -> tuple[int, int] | None:
        if not (hours := self._flat.hours_with(task.machine, team)):
            return None
        if task.is_setup:
            return hours.before_work(task.end, task.time), task.end
        return (task.start, task.end) if hours.open_time(task.start, task.end) >= task.time else None

    def _is_free(self, resource: int, span: tuple[int, int] | None) -> bool:
        spans = self._spans[resource]
        if span is None:
            return False
        at = bisect.bisect_left(spans, span)
        return (at == 0 or spans[at - 1][1] <= span[0]) and (at == len(spans) or span[1] <= spans[at][0])

    def are_free(self, task: _Task, team: Team) -> bool:
        return all(self._is_free(one, self._span(task, team)) for one in team)

    def teams_for(self, task: _Task) -> Iterator[Team]:
        """Of like resources, one choice stands for all."""
        seen = set()
        for needs in task.kinds:
            free = [[one for one in need.resources if self._is_free(one, self._span(task, (one,)))] for need in needs]
            choices = [
                itertools.islice(
                    itertools.combinations(sorted(of_need, key=self._versatility.__getitem__), need.amount), 1000
                )
                for need, of_need in zip(needs, free, strict=True)
            ]
            for parts in itertools.islice(itertools.product(*choices), 50 * _MOST_TEAMS):
                team = tuple(itertools.chain(*parts))
                key = tuple(sorted(self._pools[one] for one in team))
                if len(set(team)) == len(team) and key not in seen and self.are_free(task, team):
                    seen.add(key)
                    yield team

    def book(self, task: _Task, team: Team, is_taken_back: bool = False) -> None:
        span = self._span(task, team) or (task.start, task.end)
        for resource in team:
            if is_taken_back:
                self._spans[resource].remove(span)
            else:
                bisect.insort(self._spans[resource], span)


def _tasks(flat: FlatShop, plan: Plan, steps: np.ndarray) -> list[_Task]:
    routes = flat.given_routes
    needs = flat.terms.needs
    assert needs
    done = performed(flat, plan, steps)
    tasks = []
    for entry, (job, machine, start, end) in enumerate(plan.table.T.tolist()):
        modes = [
            mode
            for mode in routes.modes_of(routes.first_operations[job] + steps[entry])
            if routes.machines[mode] == machine
        ]
        if steps[entry] < 0 or not modes:
            continue
        can_differ = flat.capacities[machine] or flat.pausable[machine]
        modes = [mode for mode in modes if can_differ or routes.times[mode] == end - start] or modes
        if setup := int(done.setups[entry]):
            kinds = list(dict.fromkeys(needs.kinds[needs.of_setups[mode]] for mode in modes))
            tasks.append(_Task(entry, True, kinds, machine, start - setup, start, setup))
        if end > start:
            time = int(routes.times[modes].min()) if flat.pausable[machine] else end - start
            kinds = list(dict.fromkeys(needs.kinds[needs.of_work[mode]] for mode in modes))
            tasks.append(_Task(entry, False, kinds, machine, start, end, time))
    return sorted((task for task in tasks if any(task.kinds)), key=lambda task: task.start)


class _Search:
    """Task by task in time order. One that finds nobody has the last few before it try other teams."""

    def __init__(self, roster: _Roster, tasks: list[_Task]) -> None:
        self._roster = roster
        self._tasks = tasks
        self._chosen: list[Team] = []
        self._tries = 0

    def teams(self) -> list[Team]:
        for at in range(len(self._tasks)):
            depths = _DEPTHS if self._tries < _MOST_TRIES_IN_ALL else _DEPTHS[:1]
            if not any(self._staffs_anew(max(0, at - depth), at + 1) for depth in depths):
                self._chosen.append(())
        return self._chosen

    def _staffs_anew(self, low: int, high: int) -> bool:
        """If it fails, all stays as it was."""
        earlier = self._chosen[low:]
        for task, team in zip(self._tasks[low:], earlier, strict=False):
            self._roster.book(task, team, is_taken_back=True)
        del self._chosen[low:]
        given_up = {low + at for at, team in enumerate(earlier) if not team}
        if self._goes_on(high, given_up, self._tries + _MOST_TRIES):
            return True
        for task, team in zip(self._tasks[low:], earlier, strict=False):
            self._roster.book(task, team)
        self._chosen += earlier
        return False

    def _goes_on(self, high: int, given_up: set[int], most_tries: int) -> bool:
        at = len(self._chosen)
        if at == high:
            return True
        task = self._tasks[at]
        for team in [()] if at in given_up else list(itertools.islice(self._roster.teams_for(task), _MOST_TEAMS)):
            self._roster.book(task, team)
            self._chosen.append(team)
            if self._goes_on(high, given_up, most_tries):
                return True
            self._roster.book(task, self._chosen.pop(), is_taken_back=True)
            self._tries += 1
            if self._tries > most_tries:
                break
        return False


def staffed(flat: FlatShop, plan: Plan, steps: Sequence[int], work: bool, setups: bool) -> Plan:
    """With people for the `work`, the `setups` or both. A task for which none are found is left without."""
    roster = _Roster(flat)
    holders = [list(of_entry) for of_entry in plan.holders()]
    tasks = []
    for task in _tasks(flat, plan, np.array(steps)):
        if setups if task.is_setup else work:
            tasks.append(task)
        else:
            roster.book(task, holders[task.entry][task.is_setup])
    chosen = _Search(roster, tasks).teams()
    for task, team in zip(tasks, chosen, strict=True):
        holders[task.entry][task.is_setup] = team
    return plan.with_holders([Holders(*of_entry) for of_entry in holders])


def staffed_anew(flat: FlatShop, plan: Plan, steps: np.ndarray, entry: int) -> Holders:
    """For one entry that has moved. Where nobody is free, it gets people who could do it, so that the clash shows."""
    holders = plan.holders()
    roster = _Roster(flat)
    tasks = _tasks(flat, plan, steps)
    for task in (task for task in tasks if task.entry != entry):
        roster.book(task, holders[task.entry][task.is_setup])
    teams: list[Team] = [(), ()]
    for task in (task for task in tasks if task.entry == entry):
        old = holders[entry][task.is_setup]
        own = [old] * any(are_met(needs, old) for needs in task.kinds)
        free = [team for team in own if roster.are_free(task, team)]
        anyone = _Roster(flat).teams_for(task)
        teams[task.is_setup] = next(itertools.chain(free, roster.teams_for(task), own, anyone), ())
    return Holders(*teams)
