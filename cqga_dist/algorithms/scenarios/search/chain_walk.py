"""Annealing a list of jobs or chains. Its plan on paper can bind the floor, so each move is laid out and run whole."""

import math

import numpy as np
from numba import int64
from numpy import uint64

from cqga_dist.algorithms.kernels.jit import inlined, keep_small, kernel
from cqga_dist.algorithms.kernels.rng import below, exponential, uniform
from cqga_dist.algorithms.plants.model import ANY_MODE
from cqga_dist.algorithms.scenarios.floor import Floor, Links, copy_lasts, link
from cqga_dist.algorithms.scenarios.layout import Layout, lay_out
from cqga_dist.algorithms.scenarios.search.operation_moves import Shares
from cqga_dist.algorithms.scenarios.search.scoring import Scoring, keep_scores, mean_loss

DECODING_WORK = 45
_LONGEST_BLOCK = 4


@kernel
def settle(
    floor: Floor, links: Links, scoring: Scoring, layout: Layout, jobs: np.ndarray, missed: int, limit: float
) -> tuple[float, int]:
    """What this list loses against the last that was kept, and its missed deadlines. If it is refused, infinity."""
    keep_small()
    count = len(layout.order)
    scoring.tally[0].work += count * (DECODING_WORK if layout.decodes else 1)
    now_missed = lay_out(layout, floor, links, jobs, True)
    if now_missed > missed:
        return math.inf, missed
    if now_missed < missed:
        limit = math.inf
    copy_lasts(floor.first_lasts, links.lasts)
    link(floor, links, layout.order, 0, count)
    lost = mean_loss(floor, links, scoring, 0, count, limit)
    if lost > limit:
        return math.inf, missed
    keep_scores(scoring, True)
    return lost, now_missed


@inlined
def _some_operation_at(rng: np.ndarray, layout: Layout, jobs: np.ndarray, position: int) -> int:
    job = jobs[uint64(position)]
    first = layout.first_operations[job]
    for earlier in jobs[:position]:
        if earlier == job:
            first = layout.parts[uint64(first)].chain_stop
    return first + below(rng, layout.parts[uint64(first)].chain_stop - first)


@inlined
def _rearrange(rng: np.ndarray, jobs: np.ndarray, kept: np.ndarray, one: int, other: int, swaps: bool) -> None:
    """Swap the two, or take a block from one end of their span to the other."""
    low = min(one, other)
    length = max(one, other) - low + 1
    if swaps:
        jobs[uint64(one)] = kept[uint64(other)]
        jobs[uint64(other)] = kept[uint64(one)]
        return
    block = 1 + below(rng, 1 + below(rng, min(_LONGEST_BLOCK, length - 1)))
    turn = block if one < other else length - block
    for at in range(length):
        jobs[uint64(low + at)] = kept[uint64(low + (at + turn) % length)]


@kernel
def anneal_chains(
    rng: np.ndarray,
    floor: Floor,
    links: Links,
    scoring: Scoring,
    layout: Layout,
    jobs: np.ndarray,
    kept: np.ndarray,
    missed: int,
    first: int,
    stop: int,
    shares: Shares,
    temperature: float,
    work: int,
) -> float:
    """Between two positions. `kept` is a copy of the list. Returns the change in the value."""
    keep_small()
    tally = scoring.tally[0]
    tally.work = 0
    change = 0.0
    doublings = 1
    while 1 << doublings < stop - first:
        doublings += 1
    while tally.work < work and first < stop:
        one = first + below(rng, stop - first)
        number = uint64(_some_operation_at(rng, layout, jobs, one))
        operation = floor.operations[number]
        old_choice = layout.choices[number]
        changes_machine = operation.modes > 1 and uniform(rng) < shares.machines
        if changes_machine:
            mode = below(rng, int64(operation.modes) + 1)
            layout.choices[number] = int64(operation.first_mode) + mode if mode < operation.modes else ANY_MODE
        if stop - first > 1 and (not changes_machine or below(rng, 2)):
            # Near partners are likelier than far ones.
            reach = 1 << (1 + below(rng, doublings))
            low = max(first, one - reach)
            other = low + below(rng, min(stop, one + reach + 1) - low - 1)
            _rearrange(rng, jobs, kept, one, other + (other >= one), uniform(rng) < shares.swaps)
        tally.moves += 1
        lost, missed = settle(floor, links, scoring, layout, jobs, missed, temperature * exponential(rng))
        source, target = (jobs, kept) if lost < math.inf else (kept, jobs)
        for at in range(first, stop):
            target[uint64(at)] = source[uint64(at)]
        if lost < math.inf:
            change += lost
        else:
            layout.choices[number] = old_choice
    return change
