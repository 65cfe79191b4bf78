"""The best values that others have published for Taillard's instances. They are second-hand, and prove nothing."""

import csv
from functools import cache
from importlib import resources
from typing import NamedTuple

from cqga_dist.model.variant import Variant

CREDITS = {
    Variant("makespan", "buffered"): "Timefold's benchmarks (Zenodo 17028980), with lower bounds from the literature",
    Variant("makespan", "blocking"): "Ribas 2011, Shao 2019 and Teixeira 2025, as collected in "
    "fontanf/shopschedulingsolver",
    Variant("flow-time", "buffered"): "Libralesso et al. 2022 and the collection in fontanf/shopschedulingsolver",
}


class Published(NamedTuple):
    value: int
    lower_bound: int | None


@cache
def published_values(variant: Variant) -> dict[str, Published]:
    if variant not in CREDITS:
        return {}
    column = f"{variant.rule}_{variant.objective}".replace("-", "_")
    rows = csv.DictReader(resources.files(__package__).joinpath("published-best.csv").read_text().splitlines())
    return {
        row["instance"]: Published(int(row[column]), int(row.get(f"{column}_lower_bound") or 0) or None) for row in rows
    }
