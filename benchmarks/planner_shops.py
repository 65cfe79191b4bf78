"""Generated shops with due dates, families and releases. Tuning takes seeds below 100, and figures the rest."""

from dataclasses import replace

import numpy as np

from cqga_dist import Instance
from cqga_dist.catalogue.generate import generate, with_terms
from cqga_dist.model.terms import Amounts, ScoringColumn

KINDS = ("due", "families", "releases", "furnace")


def planner_shop(kind: str, jobs: int, machines: int, seed: int) -> Instance:
    """`releases` has families too. A `furnace` line has long changeovers, and then a long unlimited stage."""
    tightness = (35, 50, 65)[seed % 3]
    if kind == "furnace":
        plain = generate("uniform", jobs, 2, seed)
        shop = with_terms(plain, seed, families=max(3, jobs // 6), tightness=tightness, changeover=300)
        changeovers = (shop.terms.changeovers[0]._replace(machines=(0,)),)
        terms = replace(shop.terms, changeovers=changeovers, unlimited=(1,))
        # Most lots are quick, and they are due at the ends of a few days.
        day = int(shop.details.due.amounts.numerators.max()) // 6
        due = ScoringColumn(Amounts(shop.details.due.amounts.numerators // day * day))
        ticks = np.column_stack([1 + plain.ticks[:, 0] ** 3 // 5000, 3 * plain.ticks[:, 1]])
        return replace(shop, ticks=ticks, terms=terms, details=replace(shop.details, due=due))
    families = 0 if kind == "due" else min(10, max(3, jobs // 5))
    plain = generate("uniform", jobs, machines, seed)
    return with_terms(plain, seed, families=families, releases=kind == "releases", tightness=tightness)
