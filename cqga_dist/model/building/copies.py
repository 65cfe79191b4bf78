"""Parallel machines: a shop in which some machines have become several copies."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from cqga_dist.errors import InputError
from cqga_dist.model.instance import Instance, check_size
from cqga_dist.model.network_terms import Need
from cqga_dist.model.routes import Routes, check_operations, firsts, owners
from cqga_dist.model.terms import NEVER


def with_copies(shop: Instance, counts: Mapping[int, int]) -> Instance:
    """Whatever holds for a machine holds for each of its copies. A line becomes a plant."""
    copies = np.array([counts.get(machine, 1) for machine in range(shop.machines)])
    if (copies == 1).all():
        return shop
    check_size(shop.jobs, int(copies.sum()))
    shop = shop if shop.terms.routes else with_routes(shop)
    terms = shop.terms
    first = firsts(copies)
    originals = owners(firsts(copies))
    assert terms.routes
    repeats = copies[terms.routes.machines]
    check_operations(0, int(repeats.sum()), 0)
    modes = owners(firsts(repeats))
    machines = first[terms.routes.machines[modes]] + np.arange(len(modes)) - firsts(repeats)[modes]
    # Two modes of one step may be on one machine, and their copies would then take turns.
    by_machine = np.lexsort((machines, terms.routes.operation_of_mode[modes]))
    terms = terms.of_modes(modes[by_machine])
    assert terms.routes

    def copied(machines: Sequence[int]) -> tuple[int, ...]:
        return tuple(np.flatnonzero(np.isin(originals, machines)).tolist())

    def with_all_copies(needs: tuple[Need, ...]) -> tuple[Need, ...]:
        return tuple(Need(need.amount, copied(need.resources)) for need in needs)

    terms = replace(
        terms,
        routes=terms.routes._replace(machines=machines[by_machine]),
        variation=terms.variation and terms.variation.of_machines(originals),
        one_order=terms.one_order and all(copies[machine] == 1 for machine in terms.limited(shop.machines)),
        resources=copied(terms.resources),
        needs=terms.needs and terms.needs._replace(kinds=tuple(map(with_all_copies, terms.needs.kinds))),
        batching=terms.batching and terms.batching._replace(capacities=terms.batching.capacities[originals]),
        under_way=terms.under_way and terms.under_way._replace(machines=first[terms.under_way.machines]),
        setups=None if terms.setups is None else terms.setups[:, originals],
        unlimited=copied(terms.unlimited),
        pausable=copied(terms.pausable),
        changeovers=tuple(
            changeovers._replace(machines=copied(changeovers.machines)) for changeovers in terms.changeovers
        ),
        shifts=tuple(shifts._replace(machines=copied(shifts.machines)) for shifts in terms.shifts),
        downtime=tuple(downtime._replace(machines=copied(downtime.machines)) for downtime in terms.downtime),
    )
    names = [
        name if count == 1 else f"{name} #{copy + 1}"
        for name, count in zip(shop.machine_names, copies.tolist(), strict=True)
        for copy in range(count)
    ]
    if taken := [name for name in names if names.count(name) > 1]:
        raise InputError(f"two machines would be called {taken[0]!r}. Rename one")
    stages = tuple((shop.details.stages or shop.machine_names)[machine] for machine in originals)
    details = replace(shop.details, stages=stages)
    return replace(shop, ticks=shop.ticks[:, originals], machine_names=tuple(names), terms=terms, details=details)


def with_routes(line: Instance) -> Instance:
    """In a plant, a machine at which a job has no work is no step of that job. One without any work keeps a step."""
    is_step = line.ticks > 0
    is_step[:, 0] |= ~is_step.any(axis=1)
    routes = Routes.of_line(line.ticks).with_modes(np.flatnonzero(is_step))
    waits = None
    if line.terms.waits is not None:
        waits = np.full((line.jobs, routes.steps.max()), NEVER)
        waits[routes.job_of_operation, routes.step_of_operation] = line.terms.waits[is_step]
    variation = line.terms.variation and line.terms.variation.of_modes(np.flatnonzero(is_step))
    return replace(line, terms=replace(line.terms, routes=routes, waits=waits, overtaking=False, variation=variation))


def with_one_like(shop: Instance, machine: int, name: str) -> Instance:
    """A further machine, person or tool. It can do what this one can, in the same shifts, but has none of its stops."""
    marked = replace(shop, machine_names=tuple(map(str, range(shop.machines))))
    wider = with_copies(marked, {machine: 2})
    new = machine + 1
    everyone = {*shop.terms.limited(shop.machines), *shop.terms.resources}
    downtime = [
        now
        if set(before.machines) == everyone and len(everyone) > 1
        else now._replace(machines=tuple(at for at in now.machines if at != new))
        for before, now in zip(shop.terms.downtime, wider.terms.downtime, strict=True)
    ]
    names = shop.machine_names
    stages = shop.details.stages
    centres = [(centre, name) for centre, member in shop.details.centres if member == names[machine]]
    details = replace(
        shop.details,
        stages=stages
        and (*stages[:new], stages[machine] if stages[machine] != names[machine] else name, *stages[new:]),
        centres=(*shop.details.centres, *centres),
    )
    terms = replace(wider.terms, downtime=tuple(downtime))
    return replace(wider, machine_names=(*names[:new], name, *names[new:]), terms=terms, details=details)
