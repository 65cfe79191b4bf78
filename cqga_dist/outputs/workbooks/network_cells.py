"""What the template's sheets say of a network's people, links, lags, loads and work under way."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from cqga_dist.model.flat.staffing import needs_in_words
from cqga_dist.model.instance import Instance
from cqga_dist.model.terms import NEVER

NETWORK_HEADINGS = {
    "needs": "Needs",
    "setup-needs": "Setup needs",
    "after": "After",
    "min-wait": "Min wait",
    "transfer": "Transfer",
    "size": "Size",
    "earliest-end": "Earliest end",
}


def network_cells(shop: Instance, jobs: Sequence[str]) -> dict[str, list[Any]]:
    """By role, a cell for each mode. Only the columns that say something are there."""
    terms = shop.terms
    if not (routes := terms.routes):
        return {}
    operations = routes.operation_of_mode.tolist()
    columns: dict[str, list[Any]] = {}
    if needs := terms.needs:
        texts = [needs_in_words(shop, kind) if kind else None for kind in needs.kinds]
        columns["needs"] = [texts[kind] for kind in needs.of_work]
        columns["setup-needs"] = [texts[kind] for kind in needs.of_setups]
    if terms.links is not None:
        names = [
            f"{jobs[job]}/{step + 1}"
            for job, step in zip(routes.job_of_operation, routes.step_of_operation, strict=True)
        ]
        sources = defaultdict(list)
        for source, target in terms.links.tolist():
            sources[target].append(names[source])
        columns["after"] = [" + ".join(sources[operation]) or None for operation in operations]
    if terms.least_waits is not None:
        columns["min-wait"] = [shop.in_units(wait) or None for wait in terms.least_waits[operations]]
    if overlaps := terms.overlaps:
        shares = np.where(
            overlaps.first_parts < NEVER, 100 * overlaps.first_parts.astype(float) / np.maximum(1, routes.times), np.inf
        )
        # Each part was rounded up, so the least share is the nearest.
        least = np.minimum.reduceat(np.where(shares > 0, shares, np.inf), routes.first_modes[:-1])[operations]
        columns["transfer"] = [f"{share:.12g}%" if share < np.inf else None for share in least]
    if batching := terms.batching:
        columns["size"] = (batching.sizes[operations] / batching.scale).tolist()
    if terms.earliest_ends is not None:
        columns["earliest-end"] = [shop.in_units(end) or None for end in terms.earliest_ends[routes.job_of_mode]]
    return {role: cells for role, cells in columns.items() if any(cell is not None for cell in cells)}


def capacity_of(shop: Instance, machine: int) -> float | None:
    batching = shop.terms.batching
    return int(batching.capacities[machine]) / batching.scale or None if batching else None


def with_the_families_of_loads(shop: Instance) -> Instance:
    """The template has one column of families, and there it decides who can share a load."""
    if not (batching := shop.terms.batching):
        return shop
    numbers = batching.families.tolist()
    names = shop.details.families or [""] * shop.jobs
    if len(set(zip(names, numbers, strict=True))) == len(set(names)) == len(set(numbers)):
        return shop
    return replace(shop, details=replace(shop.details, families=tuple(f"Group {number + 1}" for number in numbers)))


def work_under_way(shop: Instance, jobs: Sequence[str]) -> list[list[Any]]:
    """The sheet of operations has only what is left of each job."""
    terms = shop.terms
    if not (terms.under_way and terms.routes):
        return []
    owners = terms.routes.job_of_operation[terms.under_way.operations]
    return [
        [jobs[job], 1, shop.machine_names[machine]]
        for job, machine in zip(owners, terms.under_way.machines, strict=True)
    ]
