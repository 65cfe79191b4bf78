"""`Performed`: what follows from a plan's machines and times, also where they break rules."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cqga_dist.model.flat.flat_shop import FlatShop
from cqga_dist.model.flat.staffing import are_met
from cqga_dist.model.plan import Holders, Plan

NO_MODE = -1
NO_LOAD = 0


class Performed(NamedTuple):
    """By entry. `modes` count in the given routes, and `times` are without the pauses. `loads` count from 1.

    `setups` has the set-up with the changeover. That of a load stands with its first entry.
    """

    modes: np.ndarray
    times: np.ndarray
    setups: np.ndarray
    loads: np.ndarray


def performed(flat: FlatShop, plan: Plan, steps: np.ndarray) -> Performed:
    """The plan must be in time order."""
    routes = flat.given_routes
    keys = routes.operation_of_mode * flat.machines + routes.machines
    wanted = (routes.first_operations[plan.jobs] + steps) * flat.machines + plan.machines
    modes = np.searchsorted(keys, wanted)
    stops = np.searchsorted(keys, wanted, side="right")
    holders = plan.holders()
    times = plan.ends - plan.starts
    planned = routes.times[np.minimum(modes, len(keys) - 1)]
    for entry in np.flatnonzero(flat.pausable[plan.machines] & ((times != planned) | (stops > modes + 1))).tolist():
        if hours := flat.hours_with(plan.machines[entry], holders[entry].work):
            times[entry] = hours.open_time(int(plan.starts[entry]), int(plan.ends[entry]))
    for entry in np.flatnonzero(stops > modes + 1).tolist():
        modes[entry] = _likeliest(flat, range(modes[entry], stops[entry]), holders[entry], times[entry])
    modes[(modes == stops) | (steps < 0)] = NO_MODE
    loads = _loads_of(flat, plan)
    return Performed(modes, times, _setups_of(flat, plan, modes, loads), loads)


def setup_time(flat: FlatShop, plan: Plan) -> int:
    """Of all set-ups and changeovers."""
    plan = plan.in_time_order()
    return int(performed(flat, plan, plan.steps).setups.sum())


def planned_end(flat: FlatShop, operation: int, machine: int, start: int, holders: Holders) -> int:
    """If it starts so on a machine that it can use, alone, and in the quickest mode that these holders can staff."""
    routes = flat.given_routes
    modes = [mode for mode in routes.modes_of(operation) if routes.machines[mode] == machine]
    time = int(routes.times[_likeliest(flat, modes, holders, 0) if len(modes) > 1 else modes[0]])
    hours = flat.hours_with(machine, holders.work) or flat.calendars[machine]
    return hours.after_work(start, time) if flat.pausable[machine] else start + time


def _likeliest(flat: FlatShop, modes: Sequence[int], holders: Holders, time: int) -> int:
    """Among modes on one machine, which differ in their needs."""
    routes = flat.given_routes
    needs = flat.terms.needs
    assert needs

    def misfit(mode: int) -> tuple[bool, int, bool, int]:
        is_unstaffed = routes.times[mode] > 0 and not are_met(needs.kinds[needs.of_work[mode]], holders.work)
        lacks_a_setter = not are_met(needs.kinds[needs.of_setups[mode]], holders.setup)
        is_shared = flat.capacities[routes.machines[mode]] > 0
        distance = 0 if is_shared and routes.times[mode] <= time else abs(routes.times[mode] - time)
        return is_unstaffed, distance, lacks_a_setter and routes.setups[mode] > 0, routes.setups[mode]

    return min(modes, key=misfit)


def _loads_of(flat: FlatShop, plan: Plan) -> np.ndarray:
    loads = np.full(len(plan.jobs), NO_LOAD)
    numbers: dict[tuple[int, int], int] = {}
    for entry in np.flatnonzero(flat.capacities[plan.machines]).tolist():
        loads[entry] = numbers.setdefault((plan.machines[entry], plan.starts[entry]), len(numbers) + 1)
    return loads


def _setups_of(flat: FlatShop, plan: Plan, modes: np.ndarray, loads: np.ndarray) -> np.ndarray:
    setups = flat.given_routes.setups[modes] * (modes != NO_MODE)
    lead_ins = flat.terms.resumption.lead_ins if flat.terms.resumption else None
    for machine, changeovers in enumerate(flat.changeovers):
        if not (changeovers or flat.capacities[machine] or lead_ins is not None):
            continue
        entries = np.flatnonzero(plan.machines == machine)
        if flat.unlimited[machine] or not len(entries):
            continue
        begins = np.flatnonzero((loads[entries] == NO_LOAD) | (np.diff(loads[entries], prepend=NO_LOAD) != 0))
        if lead_ins is not None:
            firsts = entries[: begins[1] if len(begins) > 1 else len(entries)]
            setups[firsts] = np.maximum(0, setups[firsts] + lead_ins[modes[firsts]])
        longest = np.maximum.reduceat(setups[entries], begins)
        if changeovers:
            groups = changeovers.groups[plan.jobs[entries[begins]]]
            longest[1:] += changeovers.table[groups[:-1], groups[1:]]
        setups[entries] = 0
        setups[entries[begins]] = longest
    return setups
