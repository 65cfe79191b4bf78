"""Parallel machines: a shop in which some machines have become several copies."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from cqga_dist.errors import InputError
from cqga_dist.model.instance import Instance, check_size
from cqga_dist.model.routes import Routes, check_operations, firsts, owners
from cqga_dist.model.terms import NEVER


def with_copies(shop: Instance, counts: Mapping[int, int]) -> Instance:
    """Whatever holds for a machine holds for each of its copies. A line becomes a plant."""
    copies = np.array([counts.get(machine, 1) for machine in range(shop.machines)])
    if (copies == 1).all():
        return shop
    check_size(shop.jobs, int(copies.sum()))
    shop = shop if shop.terms.routes else _with_routes(shop)
    terms = shop.terms
    first = firsts(copies)
    originals = owners(firsts(copies))
    assert terms.routes
    repeats = copies[terms.routes.machines]
    check_operations(0, int(repeats.sum()), 0)
    modes = owners(firsts(repeats))
    routes = terms.routes.with_modes(modes)
    routes = routes._replace(machines=first[routes.machines] + np.arange(len(modes)) - firsts(repeats)[modes])

    def copied(machines: Sequence[int]) -> tuple[int, ...]:
        return tuple(np.flatnonzero(np.isin(originals, machines)).tolist())

    terms = replace(
        terms,
        routes=routes,
        variation=terms.variation and terms.variation.of_machines(originals).of_modes(modes),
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


def _with_routes(line: Instance) -> Instance:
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
