"""The rest of a line as a line that starts afresh. The tuned searches then give a good order, and a true bound."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cqga_dist.model.instance import Instance
from cqga_dist.model.terms import NEVER
from cqga_dist.model.variant import Form, Variant, form_of, needs_plans, objective_of
from cqga_dist.planning.replanning.rest import Rest


class Relaxed(NamedTuple):
    """`whole_value` turns its values into the whole shop's. If it `is_close`, it leaves out next to nothing."""

    shop: Instance
    whole_value: Callable[[int], int]
    is_close: bool


def relaxed(rest: Rest, variant: Variant) -> Relaxed | None:
    """None where the search over plans is the only one."""
    past = rest.past
    shop = rest.past.flat.shop
    if not past.fixed and not past.now:
        is_tuned = form_of(shop.terms, shop.machines, variant) is not Form.PLANT
        return Relaxed(shop, int, True) if is_tuned else None
    if needs_plans(shop, variant) or len(rest.operations) < len(rest.jobs) * shop.machines:
        return None
    terms = rest.terms_by_job()
    ticks = shop.ticks[rest.jobs]
    if variant.rule == "no-wait":
        releases = np.maximum(rest.releases, _no_wait_starts(rest))
        line = rest.named(ticks, replace(terms, releases=releases))
        return Relaxed(line, lambda value: rest.whole_value(value, releases), not rest.has_frozen)
    shift = past.opens[0]
    objective = objective_of(variant)
    due = None if terms.due is None else np.where(terms.due == NEVER, NEVER, terms.due - shift)
    origins = np.full(len(rest.jobs), shift)
    offset = 0 if objective.sums_over_jobs else shift
    line = rest.named(ticks, replace(terms, due=due))
    return Relaxed(line, lambda value: rest.whole_value(value + offset, origins), False)


def _no_wait_starts(rest: Rest) -> np.ndarray:
    """No job starts sooner in any order. Behind another job, its changeover from the last one held may be spared."""
    past = rest.past
    flat = rest.past.flat
    times, setups = (column[rest.operations].reshape(-1, flat.machines) for column in flat.given_routes[3:])
    arrivals = np.cumsum(times, axis=1) - times
    starts = np.zeros(len(rest.jobs), np.int64)
    for machine in flat.terms.limited(flat.machines):
        operations = zip(rest.operations[machine :: flat.machines].tolist(), setups[:, machine].tolist(), strict=True)
        as_first = np.array([past.first_setup(operation, machine, setup) for operation, setup in operations])
        needed = np.minimum(as_first, (as_first + times[:, machine]).min() + setups[:, machine])
        starts = np.maximum(starts, past.opens[machine] + needed - arrivals[:, machine])
    return starts
