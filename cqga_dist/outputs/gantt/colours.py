"""Each job's colour. It follows the name of its family or product, so that a replanning leaves it as it was."""

import hashlib
from collections.abc import Collection

from cqga_dist.model.instance import Instance

# tab10's hues, lightened so that black text reads on all of them. Red is kept for lateness.
COLOURS = ("#6da7ce", "#ffac62", "#76c176", "#b99cd4", "#b4918a", "#eda7d7", "#acacac", "#d3d46f", "#68d5e0", "#f5dc9b")


def kinds_of(shop: Instance) -> list[str]:
    """By job, what its colour stands for."""
    products = shop.details.products or shop.job_names
    return [family or product for family, product in zip(shop.details.families or products, products, strict=True)]


def colours_of(shop: Instance, new_jobs: Collection[str] = ()) -> list[int]:
    """A name's hash picks its colour. While there are enough for all, one that is taken gives way to the next."""
    kinds = kinds_of(shop)
    old = sorted({kind for kind, name in zip(kinds, shop.job_names, strict=True) if name not in new_jobs})
    chosen: dict[str, int] = {}
    for kind in [*old, *sorted(set(kinds).difference(old))]:
        colour = int.from_bytes(hashlib.sha256(kind.encode(errors="replace")).digest()[:4]) % len(COLOURS)
        while max(len(old), len(chosen) + 1) <= len(COLOURS) and colour in chosen.values():
            colour = (colour + 1) % len(COLOURS)
        chosen[kind] = colour
    return [chosen[kind] for kind in kinds]
