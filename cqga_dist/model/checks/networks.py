"""What no plan of a network could meet, or what the model does not have. Each refusal names its row."""

import graphlib

import numpy as np

from cqga_dist.errors import InputError
from cqga_dist.model.checks.feasibility import job_in_words, require_a_window, require_the_horizon
from cqga_dist.model.flat.network import Network
from cqga_dist.model.network_terms import NO_NEEDS, Need
from cqga_dist.model.terms import NEVER
from cqga_dist.model.time.clock import span_text
from cqga_dist.options import Option
from cqga_dist.text import first_few, number, printable


def require_plannable(network: Network) -> None:
    _require_room(network)
    require_a_window(network)
    _require_possible_waits(network)
    _require_no_circle(network)
    _require_plain_loads(network)
    _require_changeovers_by_family(network)
    _require_staff(network)
    require_the_horizon(network)


def refusal(network: Network, operation: int, text: str) -> InputError:
    return InputError(f"{job_in_words(network, operation)} {text}")


def _require_room(network: Network) -> None:
    if not (batching := network.terms.batching):
        return
    given = network.given_routes
    room = np.where(network.capacities == 0, NEVER, network.capacities)[given.machines]
    most = np.maximum.reduceat(room, given.first_modes[:-1])
    for operation in np.flatnonzero(batching.sizes > most)[:1].tolist():
        name = printable(network.shop.machine_names[given.machines[given.first_modes[operation]]])
        size, capacity = (number(amounts[operation] / batching.scale) for amounts in (batching.sizes, most))
        text = f"has the size {size}, and a load of {name} holds {capacity}. Split the lot, or raise {Option.BATCH}"
        raise refusal(network, operation, text)


def _require_possible_waits(network: Network) -> None:
    for operation in np.flatnonzero(network.least_waits > network.waits)[:1].tolist():
        least, longest = (span_text(network.shop, waits[operation]) for waits in (network.least_waits, network.waits))
        raise refusal(network, operation, f"has a least wait of {least}, which is above its longest wait of {longest}")


def _require_no_circle(network: Network) -> None:
    jobs = network.given_routes.job_of_operation
    heads = np.flatnonzero(network.begins_a_chain)
    chains = heads[np.cumsum(network.begins_a_chain) - 1].tolist()
    arcs = {head: [chains[head - 1]] if network.follows[head] else [] for head in heads.tolist()}
    for source, target in network.links.tolist():
        arcs[chains[target]].append(chains[source])
    for find_an_order, cause in (
        (lambda: network.in_arc_order, "is in a circle of links"),
        (graphlib.TopologicalSorter(arcs).prepare, "has links into and out of steps that are planned as one"),
    ):
        try:
            find_an_order()
        except graphlib.CycleError as error:
            circle = error.args[1]
            names = [printable(network.shop.job_names[job]) for job in dict.fromkeys(jobs[circle].tolist())]
            text = f"{cause}: {' → '.join([*names[:12], *['…'] * (len(names) > 12), names[0]])}. Take one link out"
            raise refusal(network, circle[0], text) from None


def _require_plain_loads(network: Network) -> None:
    routes = network.routes
    needs = network.needs
    can_close = any(not calendar.is_always_open for calendar in network.calendars)
    faults = {
        "takes no time": routes.times == 0,
        "overlaps another step": np.minimum(*network.overlaps) < NEVER,
        "has needs for its set-up": needs.of_setups != NO_NEEDS,
        "needs people or tools and may pause": (needs.of_work != NO_NEEDS)
        & network.pausable[routes.machines]
        & can_close,
    }
    for fault, modes in faults.items():
        for mode in np.flatnonzero(modes & (network.capacities[routes.machines] > 0))[:1].tolist():
            name = printable(network.shop.machine_names[routes.machines[mode]])
            text = f"shares a load of {name}, and a step there that {fault} is not modelled"
            raise refusal(network, routes.operation_of_mode[mode], text)


def _require_changeovers_by_family(network: Network) -> None:
    """A changeover comes between loads, so it must be the same for all jobs that could share one."""
    routes = network.routes
    for machine in np.flatnonzero(network.capacities).tolist():
        if not (changeovers := network.changeovers[machine]):
            continue
        first_of_family: dict[int, int] = {}
        modes = np.flatnonzero(routes.machines == machine)
        for mode, job in zip(modes.tolist(), routes.job_of_mode[modes].tolist(), strict=True):
            other = first_of_family.setdefault(network.families[job], job)
            if changeovers.groups[job] != changeovers.groups[other]:
                name = printable(network.shop.machine_names[machine])
                raise refusal(
                    network,
                    routes.operation_of_mode[mode],
                    f"could share a load of {name} with {printable(network.shop.job_names[other])!r}, but has other "
                    f"changeovers there. Give the changeovers by family, as with {Option.COLUMN} HEADING=family",
                )


def _require_staff(network: Network) -> None:
    routes = network.routes
    needs = network.needs
    for kinds in needs.of_work, needs.of_setups:
        for kind, mode in zip(*(column.tolist() for column in np.unique(kinds, return_index=True)), strict=True):
            try:
                network.demands_of(kind)
            except InputError as error:
                raise refusal(network, routes.operation_of_mode[mode], f"cannot be planned: {error}") from None
    for operation in np.flatnonzero(np.diff(network.lineups.firsts) == 0)[:1].tolist():
        mode = routes.first_modes[operation]
        machine = printable(network.shop.machine_names[routes.machines[mode]])
        for kind in needs.of_work[mode], needs.of_setups[mode]:
            if not network.demands_of(kind):
                raise refusal(network, operation, _too_few(network, needs.kinds[kind], machine))
        names = [network.shop.machine_names[at] for need in needs.kinds[needs.of_work[mode]] for at in need.resources]
        raise refusal(
            network,
            operation,
            f"takes {span_text(network.shop, routes.times[mode])} on {machine}, and the shifts of that machine and of "
            f"{first_few(names) or 'its setters'} never meet for so long. Give longer {Option.SHIFTS} or, if the work "
            f"can stop at closing and go on at opening, {Option.PAUSABLE} {machine!r}",
        )


def _too_few(network: Network, needs: tuple[Need, ...], machine: str) -> str:
    shop = network.shop
    if not all(need.resources for need in needs):
        return f"has a step that nobody can do: no person is marked for {machine}"
    short = [need for need in needs if need.amount > len(need.resources)][:1] or needs
    resources = {resource for need in short for resource in need.resources}
    names = list(dict.fromkeys((shop.details.stages or shop.machine_names)[at] for at in sorted(resources)))
    there = f"there {'is' if len(resources) == 1 else 'are'} {len(resources)}"
    amount = sum(need.amount for need in short)
    remedy = Option.PARALLEL.given(f"{names[0]}={amount}")
    return f"needs {amount} of {first_few(names)} at once, and {there}. If there are more, say so, as in {remedy}"
