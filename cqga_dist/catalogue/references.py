"""The values that Taillard's instances are scored against."""

import csv
from functools import cache
from importlib import resources
from typing import Any, NamedTuple

from cqga_dist.catalogue import taillard, taillard_job_shops
from cqga_dist.catalogue.published import published_values
from cqga_dist.model.instance import Instance
from cqga_dist.model.variant import NO_WAIT_MAKESPAN, Variant


class Reference(NamedTuple):
    """The best known value of an instance, in ticks or as a user's cost."""

    value: Any
    proven: bool

    def prd(self, value: float) -> float | None:
        """None for any other value than a reference of 0, as nothing is a percentage of that."""
        return None if self.value == 0 != value else 100 * (value - self.value) / (abs(self.value) or 1)


def table_name(variant: Variant) -> str:
    """A file of our own orders, with the columns instance, value, proven and sequence. Only `exact` says proven."""
    return f"{variant.rule}-{variant.objective}.csv"


@cache
def _table(variant: Variant) -> dict[str, Reference]:
    if variant == NO_WAIT_MAKESPAN:
        return {name: Reference(entry.optimum, proven=True) for name, entry in taillard.catalogue().items()}
    file = resources.files(__package__).joinpath(table_name(variant))
    rows = csv.DictReader(file.read_text().splitlines()) if file.is_file() else []
    ours = {row["instance"]: Reference(int(row["value"]), row["proven"] == "yes") for row in rows}
    published = {name: Reference(entry.value, proven=False) for name, entry in published_values(variant).items()}
    # A published value stays until there is a proof, so that PRDs compare with other people's.
    return ours | published | {name: reference for name, reference in ours.items() if reference.proven}


def shipped_reference(instance: Instance, variant: Variant) -> Reference | None:
    if variant == Variant(rule="buffered") and taillard_job_shops.is_job_shop_of_taillard(instance):
        return Reference(taillard_job_shops.catalogue()[instance.name].best, proven=False)
    return _table(variant).get(instance.name) if taillard.is_taillard(instance) else None


def known_optimum(instance: Instance, variant: Variant) -> int | None:
    reference = shipped_reference(instance, variant)
    return reference.value if reference and reference.proven else None
