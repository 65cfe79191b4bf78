"""Bounds on a network's value that need no search. One group of machines, people or tools at a time holds jobs up."""

from collections import Counter
from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from cqga_dist.model.bounds.plants import Group, machine_groups, makespan_bound, sum_bound
from cqga_dist.model.flat.network import Network
from cqga_dist.model.objectives import Objective
from cqga_dist.model.terms import NEVER

_MOST_GROUPS = 30


@lru_cache(maxsize=8)
def network_bound(network: Network, objective: Objective) -> int:
    if objective.adds_setups:
        return _least_setups(network)
    heads, ends = earliest_times(network)
    alone = ends[network.routes.first_operations[1:] - 1]
    charges = objective.charges(network.terms, network.jobs)
    best = objective.value(alone, range(network.jobs), charges)
    if objective.counts_jobs:
        return best
    tails = tails_of(network, across_links=not objective.sums_over_jobs)
    for groups in machine_groups, _resource_groups, _batching_groups:
        for group in groups(network, heads, tails):
            best = max(best, sum_bound(group, charges, alone) if objective.sums_over_jobs else makespan_bound(group))
    return best


def earliest_times(network: Network) -> tuple[np.ndarray, np.ndarray]:
    """No operation starts or ends sooner than with the plant to itself, all people at hand, and free to wait."""
    routes = network.routes
    first_modes, machines, times = (column.tolist() for column in routes[1:4])
    setups = (routes.setups + np.minimum(0, network.lead_ins)).tolist()
    first_parts, last_parts = (column.tolist() for column in network.overlaps)
    earliest, least_ends, least_waits = (
        column.tolist() for column in (network.earliest, network.least_ends, network.least_waits)
    )
    is_first_copy = (network.pools == np.arange(network.machines)).tolist()
    starts, ends, passes_on = np.zeros((3, network.operations), np.int64).tolist()
    for operation in network.in_arc_order:
        ready = max([earliest[operation], *(ends[linked] for linked in network.linked_before[operation])])
        arrival = 0
        if network.follows[operation]:
            ready = max(ready, passes_on[operation - 1] + least_waits[operation - 1])
            arrival = ends[operation - 1] + least_waits[operation - 1]
        options = []
        for mode in range(first_modes[operation], first_modes[operation + 1]):
            if is_first_copy[machine := machines[mode]]:
                calendar = network.calendars[machine]
                set_up = max(ready, calendar.after_work(0, setups[mode]))
                start, end = calendar.earliest(set_up, times[mode], network.pausable[machine])
                end = max(end, least_ends[operation], arrival + (last_parts[mode] if last_parts[mode] < NEVER else 0))
                options.append((start, end, min(end, start + first_parts[mode])))
        starts[operation], ends[operation], passes_on[operation] = map(min, zip(*options, strict=True))
    return np.array(starts), np.array(ends)


def tails_of(network: Network, across_links: bool) -> np.ndarray:
    """The least time from each operation's end to that of its job, or of all that wait for it."""
    routes = network.routes
    shortest = network.shortest_times.tolist()
    after_arrival = np.minimum.reduceat(np.minimum(routes.times, network.overlaps.last_parts), routes.first_modes[:-1])
    lags = (after_arrival + np.roll(network.least_waits, 1)).tolist()
    tails = [0] * network.operations
    for operation in reversed(network.in_arc_order):
        if network.follows[operation]:
            tails[operation - 1] = max(tails[operation - 1], lags[operation] + tails[operation])
        for linked in network.linked_before[operation] if across_links else ():
            tails[linked] = max(tails[linked], shortest[operation] + tails[operation])
    return np.array(tails)


def _resource_groups(network: Network, heads: np.ndarray, tails: np.ndarray) -> Iterator[Group]:
    """The resources of each need, and all of them together, with the work that cannot do without them."""
    routes = network.routes
    kinds = network.needs.kinds
    sets = Counter(frozenset(need.resources) for kind in kinds for need in kind if need.resources)
    everyone = frozenset().union(*sets)
    chosen = [group for group, _ in sets.most_common(_MOST_GROUPS)]
    for group in dict.fromkeys([everyone, *chosen]) if everyone else ():
        amounts = np.array([sum(need.amount for need in kind if group.issuperset(need.resources)) for kind in kinds])
        work = np.minimum.reduceat(routes.times * amounts[network.needs.of_work], routes.first_modes[:-1])
        if len(operations := np.flatnonzero(work)):
            speeds = Counter(network.calendars[resource] for resource in group)
            jobs = routes.job_of_operation[operations]
            yield Group(speeds, jobs, heads[operations], work[operations], tails[operations], False)


def _batching_groups(network: Network, heads: np.ndarray, tails: np.ndarray) -> Iterator[Group]:
    """A step takes its share of a load for its own time, at the least."""
    routes = network.routes
    room = network.capacities[routes.machines]
    shares = routes.times.astype(object) * network.sizes[routes.operation_of_mode] // np.maximum(1, room) * (room > 0)
    work = np.minimum.reduceat(shares, routes.first_modes[:-1]).astype(np.int64)
    if len(operations := np.flatnonzero(work)):
        speeds = Counter(network.calendars[machine] for machine in np.flatnonzero(network.capacities).tolist())
        jobs = routes.job_of_operation[operations]
        yield Group(speeds, jobs, heads[operations], work[operations], tails[operations], False)


def _least_setups(network: Network) -> int:
    """Each operation that shares no load has its own."""
    routes = network.routes
    setups = np.maximum(0, routes.setups + np.minimum(0, network.lead_ins)) * (network.capacities[routes.machines] == 0)
    return int(np.minimum.reduceat(setups, routes.first_modes[:-1]).sum())
