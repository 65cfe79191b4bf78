"""What is held in the replanning of a network: the past, the pins and the frozen operations, with their people."""

from typing import NamedTuple

import numpy as np

from cqga_dist.algorithms.plants.timelines import Place
from cqga_dist.errors import InputError
from cqga_dist.model.checks.checker import find_violations
from cqga_dist.model.checks.route_checker import Broken
from cqga_dist.model.flat.network import Network
from cqga_dist.model.flat.performed import planned_end
from cqga_dist.model.plan import NO_HOLDERS, Holders, Plan
from cqga_dist.model.remarks import Violation
from cqga_dist.model.time.scaling import rounding_slack
from cqga_dist.planning.replanning.past import Past, Places, in_time_order, plan_of, steps_of
from cqga_dist.text import printable

# What other work, or other people, could not mend in a pin.
_CLASHES = (
    Broken.ROUTE,
    Broken.RELEASE,
    Broken.PRECEDENCE,
    Broken.OVERLAP,
    Broken.LINK,
    Broken.LEAST_WAIT,
    Broken.LOAD,
)


class Staffed(NamedTuple):
    """Places, and who holds each operation."""

    places: Places
    holders: dict[int, Holders]

    def plan(self, network: Network) -> Plan:
        """In time order. `steps_of` must go with it."""
        plan = plan_of(network, self.places)
        if not network.terms.resources:
            return plan
        return plan.with_holders([self.holders.get(operation, NO_HOLDERS) for operation in in_time_order(self.places)])

    def violations(self, network: Network) -> list[tuple[Violation, list[int]]]:
        """Each with its operations, the one at fault first. Missing steps do not count."""
        if not self.places:
            return []
        listed = in_time_order(self.places)
        shop = network.shop
        found = find_violations(
            shop, network.rule, self.plan(network), steps_of(network, self.places), rounding_slack(shop)
        )
        return [(violation, [listed[entry] for entry in violation.entries]) for violation in found if violation.entries]


def pinned_places(past: Past, network: Network, holders: dict[int, Holders], rows: dict[int, str]) -> Places:
    """A planner who moves a step need not work out its end. `rows` has the place in the file of each pin."""
    routes = network.given_routes
    pins = {}
    for operation in (operation for operation in rows if operation not in past.fixed):
        machine, start, _ = past.old[operation]
        if machine not in routes.machines[routes.modes_of(operation)]:
            name = printable(network.shop.machine_names[machine])
            raise InputError(f"{rows[operation]} is pinned to {name}, which cannot do this step")
        own_end = planned_end(network, operation, machine, start, holders[operation])
        pins[operation] = Place(machine, start, own_end)
    for violation, operations in Staffed(past.fixed | pins, holders).violations(network):
        if violation.code in _CLASHES and operations[0] in pins:
            others = [f", against {rows[other]}" for other in operations[1:2] if other in pins]
            raise InputError(f"{rows[operations[0]]}{''.join(others)}: this pin cannot hold. {violation}")
    return pins


def frozen_places(past: Past, network: Network, holders: dict[int, Holders], pins: Places, until: int) -> Places:
    """What begins by then and can stay, and what is being set up by a setter now."""
    held = past.fixed | pins
    frozen = {
        operation: place
        for operation, place in past.old.items()
        if operation not in held and past.now <= place.start < until
    }
    frozen |= {operation: past.old[operation] for operation in being_set_up(past, holders) if operation not in held}
    while frozen:
        at_fault = {
            operation
            for violation, operations in Staffed(held | frozen, holders).violations(network)
            for operation in [operation for operation in operations if operation in frozen][:1]
        }
        loose = at_fault | _without_a_footing(network, {*held, *frozen}.difference(at_fault)).intersection(frozen)
        if not loose:
            break
        frozen = {operation: place for operation, place in frozen.items() if operation not in loose}
    return frozen


def pins_being_set_up(past: Past, network: Network, holders: dict[int, Holders], pins: Places) -> set[int]:
    """They keep their people, as what is frozen does, unless those could not have been there."""
    begun = pins.keys() & being_set_up(past, holders)
    faults = Staffed(past.fixed | pins, holders).violations(network) if begun else []
    return begun - {operation for _, operations in faults for operation in operations}


def closings_at_the_seam(past: Past, network: Network) -> set[int]:
    """The moments at which the past ends just as hours do, if a step of no time is left that could stand there."""
    routes = network.routes
    if np.isin(routes.operation_of_mode[routes.times == 0], list(past.fixed)).all():
        return set()
    moments = {past.now, *(place.end for place in past.fixed.values() if place.end > past.now)} - {0}
    return {
        moment
        for hours in set(network.calendars)
        for moment in moments
        if hours.open_time(moment - 1, moment) > hours.open_time(moment, moment + 1)
    }


def with_steps_done_at(moments: set[int], past: Past, network: Network, holders: dict[int, Holders]) -> Past:
    """The rest has no hours before its start, so a step of no time at such a closing counts as done."""
    fixed = past.fixed
    for operation in in_time_order(past.old):
        place = past.old[operation]
        if place.start == place.end and place.end in moments and operation not in fixed:
            trial = fixed | {operation: place}
            faults = Staffed(trial, holders).violations(network)
            is_next = place.start == past.with_fixed(fixed).opens[place.machine]
            if is_next and operation not in _without_a_footing(network, set(trial)):
                fixed = fixed if any(operation in operations for _, operations in faults) else trial
    return past.with_fixed(fixed)


def being_set_up(past: Past, holders: dict[int, Holders]) -> list[int]:
    """Those with setters whose set-up has begun, as the old plan has it."""
    routes = past.flat.given_routes
    found = []
    for machine, operation in past.nexts.items():
        modes = [mode for mode in routes.modes_of(operation) if routes.machines[mode] == machine]
        hours = past.flat.hours_with(machine, holders[operation].setup)
        if modes and hours and holders[operation].setup and past.now:
            setup = past.whole_setup(operation, machine, int(routes.setups[modes].min()))
            found += [operation] * (hours.open_time(past.now, past.old[operation].start) < setup)
    return found


def _without_a_footing(network: Network, held: set[int]) -> set[int]:
    """Those that wait for an operation which is not held, or for one of these."""
    is_firm = np.zeros(network.operations, bool)
    for operation in network.in_arc_order:
        sources = [*network.linked_before[operation], *[operation - 1] * bool(network.follows[operation])]
        is_firm[operation] = operation in held and is_firm[sources].all()
    return {operation for operation in held if not is_firm[operation]}
