"""Bounds on a plant's value that need no search. They let one group of machines at a time hold jobs up."""

import heapq
from collections import Counter
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from cqga_dist.model.flat.flat_shop import FlatShop
from cqga_dist.model.instance import Instance
from cqga_dist.model.objectives import Charges, Objective
from cqga_dist.model.terms import NEVER
from cqga_dist.model.time.calendars import Calendar

# Groups are tried from the most loaded down, until they have had this many operations in all.
_MOST_WORK = 40_000
_MOST_GROUPS = 1_000
_SPEED_SCALE = 1_000
_BALANCING_ROUNDS = 60


class Group(NamedTuple):
    """The operations that no machine outside a group can do. The rest of their jobs is taken never to wait.

    Each machine has a whole number as its speed, and `work` is the least of an operation's times its machines' speeds.
    """

    speeds: Counter[Calendar]
    jobs: np.ndarray
    heads: np.ndarray
    work: np.ndarray
    tails: np.ndarray
    are_alike: bool


# A large plant's bound takes tenths of a second, and one search asks for it several times.
_bounds: WeakKeyDictionary[Instance, dict[tuple[str, Objective], int]] = WeakKeyDictionary()


def plant_bound(flat: FlatShop, objective: Objective) -> int:
    known = _bounds.setdefault(flat.shop, {})
    if (flat.rule, objective) not in known:
        known[flat.rule, objective] = _best_bound(flat, objective)
    return known[flat.rule, objective]


def _best_bound(flat: FlatShop, objective: Objective) -> int:
    heads, ends = earliest_times(flat)
    alone = ends[flat.routes.first_operations[1:] - 1]
    charges = objective.charges(flat.terms, flat.jobs)
    best = objective.value(alone, range(flat.jobs), charges)
    for group in machine_groups(flat, heads, tails_of(flat)):
        best = max(best, sum_bound(group, charges, alone) if objective.sums_over_jobs else makespan_bound(group))
    return best


def earliest_times(flat: FlatShop) -> tuple[np.ndarray, np.ndarray]:
    """No operation starts or ends sooner than with its job alone in the plant, and free to wait."""
    routes = flat.routes
    starts = []
    ends = []
    least_setups = routes.setups + np.minimum(0, flat.lead_ins)
    first_modes, machines, times, setups, earliest = (
        column.tolist() for column in (*routes[1:4], least_setups, flat.earliest)
    )
    pausable = flat.pausable.tolist()
    is_first_copy = (flat.pools == np.arange(flat.machines)).tolist()
    for job, ready in enumerate(flat.releases.tolist()):
        for operation in routes.operations_of(job):
            options = []
            ready = max(ready, earliest[operation])
            for mode in range(first_modes[operation], first_modes[operation + 1]):
                if is_first_copy[machine := machines[mode]]:
                    calendar = flat.calendars[machine]
                    set_up = calendar.after_work(0, setups[mode])
                    options.append(calendar.earliest(max(ready, set_up), times[mode], pausable[machine]))
            starts.append(min(options)[0])
            ends.append(ready := min(end for _, end in options))
    return np.array(starts), np.array(ends)


def tails_of(flat: FlatShop) -> np.ndarray:
    """The least time from each operation's end to its job's."""
    done = np.cumsum(flat.shortest_times)
    return done[flat.routes.first_operations[1:] - 1][flat.routes.job_of_operation] - done


def machine_groups(flat: FlatShop, heads: np.ndarray, tails: np.ndarray) -> Iterator[Group]:
    routes = flat.routes
    work = 0
    machines = routes.machines.tolist()
    spans = routes.first_modes.tolist()
    sets = [frozenset(machines[spans[at] : spans[at + 1]]) for at in range(flat.operations)]
    loads: Counter[frozenset[int]] = Counter()
    for eligible, time in zip(sets, flat.shortest_times.tolist(), strict=True):
        if not (flat.unlimited[list(eligible)].any() or flat.capacities[list(eligible)].any()):
            loads[eligible] += time
    by_load = sorted(loads, key=lambda eligible: -loads[eligible] / len(eligible))[:_MOST_GROUPS]
    for group in dict.fromkeys([*_connected(list(loads)), *by_load]):
        is_inside = np.isin(routes.machines, list(group))
        operations = np.flatnonzero(np.logical_and.reduceat(is_inside, routes.first_modes[:-1]))
        if (work := work + len(operations)) > _MOST_WORK + flat.operations:
            return
        modes = np.flatnonzero(np.isin(routes.operation_of_mode, operations))
        speeds, amounts = _balanced(flat, modes, sorted(group))
        by_calendar: Counter[Calendar] = Counter()
        for machine in group:
            by_calendar[flat.calendars[machine]] += int(speeds[machine])
        jobs = routes.job_of_operation[operations]
        are_alike = bool((speeds[list(group)] == 1).all())
        yield Group(by_calendar, jobs, heads[operations], amounts, tails[operations], are_alike)


def _connected(sets: list[frozenset[int]]) -> list[frozenset[int]]:
    """The unions of the sets that overlap, if they have several machines."""
    unions: list[frozenset[int]] = []
    for eligible in sets:
        touching = [union for union in unions if union & eligible]
        unions = [union for union in unions if not union & eligible] + [eligible.union(*touching)]
    return [union for union in unions if len(union) > 1]


def _balanced(flat: FlatShop, modes: np.ndarray, group: list[int]) -> tuple[np.ndarray, np.ndarray]:
    """Any speeds give a true bound. The best are the duals of sharing the work evenly, which these approach."""
    routes = flat.routes
    machines = routes.machines[modes]
    times = routes.times[modes]
    operations = np.unique(routes.operation_of_mode[modes], return_inverse=True)[1]
    starts = np.flatnonzero(np.diff(operations, prepend=-1))
    speeds = best = np.isin(np.arange(flat.machines), group).astype(np.int64)
    if len(set(flat.pools[group].tolist())) > 1 and int(times.sum()) * _SPEED_SCALE * 100 < NEVER:
        speeds = speeds * _SPEED_SCALE
        most = Fraction(0)
        for round_number in range(_BALANCING_ROUNDS):
            work = np.minimum.reduceat(times * speeds[machines], starts)
            if (share := Fraction(int(work.sum()), int(speeds.sum()))) > most:
                best = speeds
                most = share
            is_chosen = times * speeds[machines] == work[operations]
            loads = np.bincount(
                machines, times * is_chosen / np.bincount(operations, is_chosen)[operations], len(speeds)
            )
            change = np.clip(loads / max(1.0, loads.sum() / len(group)) - 1, -1, 1) / (3 + round_number)
            speeds = np.clip(speeds * (1 + change), 1, 100 * _SPEED_SCALE).astype(np.int64) * (speeds > 0)
    return best, np.minimum.reduceat(times * best[machines], starts)


def _after_work(speeds: Counter[Calendar], time: int, work: int) -> int:
    """When the group can have done this work, if it starts at this time."""
    if len(speeds) == 1:
        ((calendar, speed),) = speeds.items()
        return calendar.after_work(time, -(-work // speed))
    while work > 0:
        windows = [(calendar.window_at(time), speed) for calendar, speed in speeds.items()]
        speed = sum(of_calendar for (opening, _), of_calendar in windows if opening <= time)
        until = min(closing if opening <= time else opening for (opening, closing), _ in windows)
        done = min(until - time, -(-work // speed)) if speed else until - time
        time = time + done
        work = work - done * speed
    return time


def _stage_bound(group: Group) -> int:
    """Each of several like machines begins with another operation, and ends with another (Carlier and Néron 2000)."""
    count = group.speeds.total()
    if not group.are_alike or len(group.work) < count:
        return 0
    return -(
        -sum(int(part.sum()) for part in (np.sort(group.heads)[:count], group.work, np.sort(group.tails)[:count]))
        // count
    )


def makespan_bound(group: Group) -> int:
    """The operations that cannot start before some time, or that have at least some tail, must all be done."""
    best = _stage_bound(group)
    for turns in np.argsort(-group.heads, kind="stable"), np.argsort(-group.tails, kind="stable"):
        heads, tails = (np.minimum.accumulate(times[turns]) for times in (group.heads, group.tails))
        work = np.cumsum(group.work[turns])
        rough = heads + work / group.speeds.total() + tails
        for at in {len(turns) - 1, int(rough.argmax()), *range(0, len(turns), 1 + len(turns) // 20)}:
            best = max(best, _after_work(group.speeds, int(heads[at]), int(work[at])) + int(tails[at]))
    return best


def sum_bound(group: Group, charges: Charges, alone: np.ndarray) -> int:
    """Weights are peeled off in layers: each layer charges 1 for every job that has at least its weight."""
    jobs, firsts = np.unique(group.jobs, return_index=True)
    work = np.add.reduceat(group.work, firsts)
    tails = np.minimum.reduceat(group.tails, firsts)
    costs = np.maximum(0, alone - charges.origins)
    weights = charges.weights[jobs]
    total = int((charges.weights * costs).sum())
    below = 0
    levels = np.unique(weights[weights > 0]).tolist()
    for level in levels[:: 1 + len(levels) // 10]:
        layer = weights >= level
        ends = _shortest_first(group.speeds, group.heads[firsts][layer].tolist(), work[layer].tolist())
        # The k-th job to leave the group does so no sooner than `ends[k]`, and is best given the k-th due date.
        late = np.maximum(0, np.array(ends) - np.sort((charges.origins[jobs] - tails)[layer])).sum()
        total = total + (level - below) * max(0, int(late) - int(costs[jobs[layer]].sum()))
        below = level
    return total


def _shortest_first(speeds: Counter[Calendar], heads: list[int], work: list[int]) -> list[int]:
    """The ends on one machine that is as fast as the whole group, and always turns to the least work that is left."""
    waiting = sorted(zip(heads, work, strict=True), reverse=True)
    speed = speeds.total()
    ends = []
    queue: list[int] = []
    # `spare` is the work that the tick before `time` still has room for.
    time = spare = 0
    while waiting or queue:
        if not queue and waiting[-1][0] >= time:
            time = waiting[-1][0]
            spare = 0
        while waiting and waiting[-1][0] <= time:
            heapq.heappush(queue, waiting.pop()[1])
        left = heapq.heappop(queue) - spare
        end = _after_work(speeds, time, left)
        until = min(end, waiting[-1][0]) if waiting else end
        done = sum(of_calendar * calendar.open_time(time, until) for calendar, of_calendar in speeds.items())
        if until == end:
            ends.append(end)
            time = end
            spare = min(speed, done - left)
        else:
            heapq.heappush(queue, left - done)
            time = until
            spare = 0
    return ends


def serial_spans(flat: FlatShop) -> list[int]:
    """For each job, a time within which it can be done once the plant is empty and all downtime is over."""
    routes = flat.routes
    week = max(calendar.week for calendar in flat.calendars)
    changeovers = np.array([of_machine.table.max() if of_machine else 0 for of_machine in flat.changeovers])
    open_a_week = np.array([calendar.open_a_week if calendar.week else 0 for calendar in flat.calendars])[
        routes.machines
    ]
    work = (routes.times + routes.setups + changeovers[routes.machines]).astype(object)
    stretched = np.where(open_a_week > 0, (work // np.maximum(1, open_a_week) + 2) * week, work)
    # Steps that limited waits tie together may also have to wait a week for their chance.
    spans = np.maximum.reduceat(stretched, routes.first_modes[:-1]) + week * (flat.waits < NEVER).astype(object)
    return np.add.reduceat(spans, routes.first_operations[:-1]).tolist()


def all_clear(flat: FlatShop) -> int:
    """When the last job is released, the last downtime is over, and no old place is left to go back to."""
    old_starts = 0 if flat.old_places is None else int(flat.old_places[1].max())
    return max(int(flat.earliest.max()), old_starts, *(calendar.downtime_ends for calendar in flat.calendars))


def latest_end(flat: FlatShop) -> int:
    """One job after another would end by then."""
    return all_clear(flat) + sum(serial_spans(flat))
