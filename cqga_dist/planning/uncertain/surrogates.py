"""Shops with fixed times that stand in for an uncertain one. Their plans are where the search over scenarios starts."""

from dataclasses import replace

import numpy as np

from cqga_dist.algorithms.scenarios.floor import is_a_line
from cqga_dist.algorithms.scenarios.laws import draw, laws_of, mean_times
from cqga_dist.model.flat.flat_shop import FlatShop
from cqga_dist.model.instance import MAX_TOTAL_TICKS, Instance
from cqga_dist.model.terms import MAX_CHANGEOVER_SIDE, NEVER, SCORING, Changeovers, Terms
from cqga_dist.model.variant import Variant

# Pairs of jobs on a machine, over all scenarios. They take about half a second.
_MOST_DELAYS = 500_000_000
_MOST_SCENARIOS = 2048
_FEWEST_SCENARIOS = 32
_TICKS_A_MEAN_DELAY = 1000
_SEED = 0


def with_fixed_times(shop: Instance, variant: Variant) -> Instance:
    """Each time is its mean. Where waits or closings could then rule a step out, it stays the planned one."""
    flat = FlatShop(shop, variant.rule)
    terms = replace(shop.terms, variation=None)
    means = np.rint(mean_times(laws_of(flat))).astype(np.int64)
    has_waits = (flat.waits < NEVER).any() and not is_a_line(shop, variant)
    if has_waits or terms.shifts or terms.downtime or means.sum(dtype=float) * shop.jobs > MAX_TOTAL_TICKS:
        return replace(shop, terms=terms)
    if not terms.routes:
        return replace(shop, ticks=means.reshape(shop.ticks.shape), terms=terms)
    routes = terms.routes._replace(times=means)
    return replace(shop, ticks=routes.by_machine(shop.machines), terms=replace(terms, routes=routes))


def has_expected_delays(shop: Instance, variant: Variant) -> bool:
    """Whether its expected value is a sum over the delays between neighbours, and those are few enough."""
    is_plain = shop.terms.present.keys() <= SCORING | {"setups", "changeovers", "kept"}
    is_small = 2 < shop.jobs <= MAX_CHANGEOVER_SIDE and shop.jobs * shop.ticks.size * _FEWEST_SCENARIOS <= _MOST_DELAYS
    return variant.rule == "no-wait" and variant.objective in ("makespan", "flow-time") and is_plain and is_small


def tour_over_expected_delays(shop: Instance) -> Instance:
    """One machine, on which each job takes its whole time, and a changeover makes up the expected delay.

    Changeovers cannot be negative, so all are raised alike. That adds the same to every order.
    """
    flat = FlatShop(shop, "no-wait")
    scenarios = min(_MOST_SCENARIOS, _MOST_DELAYS // (shop.jobs * shop.ticks.size)) // 2 * 2
    drawn = np.zeros((flat.operations, scenarios))
    draw(laws_of(flat), _SEED, 0, drawn)
    times = drawn.reshape(shop.jobs, shop.machines, scenarios)
    ends = np.cumsum(times, axis=1)
    needed_at = (ends - times - flat.routes.setups.reshape(shop.jobs, -1, 1)).astype(np.float32)
    delays = np.zeros((shop.jobs, shop.jobs))
    for before in range(shop.jobs):
        gaps = ends[before].astype(np.float32) - needed_at
        for machines, groups, table in shop.terms.changeovers:
            gaps[:, list(machines)] += table[groups[before], groups][:, None, None]
        delays[before] = gaps.max(axis=1).mean(axis=1, dtype=float)
    lengths = ends[:, -1].mean(axis=1)
    scale = _TICKS_A_MEAN_DELAY / (delays.mean() or 1)
    changeovers = delays - lengths[:, None]
    table = np.rint(scale * (changeovers - changeovers.min())).astype(np.int64)
    terms = Terms(changeovers=(Changeovers((0,), np.arange(shop.jobs), table),), kept=shop.terms.kept)
    return Instance(shop.name, np.rint(scale * lengths).astype(np.int64)[:, None], terms=terms)
