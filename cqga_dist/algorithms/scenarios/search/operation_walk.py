"""Annealing and merging windows of a list of operations. A move is scored from its first change to the cut."""

import math
from typing import NamedTuple

import numpy as np
from numba import int64
from numpy import uint64

from cqga_dist.algorithms.kernels.jit import inlined, keep_small, kernel, subroutine
from cqga_dist.algorithms.kernels.lanes import total
from cqga_dist.algorithms.kernels.rng import exponential, uniform
from cqga_dist.algorithms.scenarios.floor import Floor, Links, copy_lasts, link, other_row, row_at
from cqga_dist.algorithms.scenarios.search.operation_moves import Listing, Shares, move
from cqga_dist.algorithms.scenarios.search.scoring import (
    ON_THE_MACHINE,
    Scoring,
    add_ending,
    add_job_ends,
    centre_the_arcs,
    keep_scores,
    mean_loss,
    price_row,
)

# A machine whose next operation lies further behind the cut hands nothing on.
_FARTHEST_FOLLOWER = 2000
_MOVE_WORK = 100


class Walk(NamedTuple):
    """`kept` is the list before the move in hand. `price` is a factor on those of the backward pass."""

    listing: Listing
    kept: Listing
    lasts_at_cursor: np.ndarray
    lasts_at_window: np.ndarray
    has_follower: np.ndarray
    look_ahead: int
    price: float


@subroutine
def _move_cursor(floor: Floor, links: Links, walk: Walk, cursor: int, target: int) -> None:
    at_cursor = Links(links.choices, links.rows, links.offsets, links.stride, walk.lasts_at_cursor, links.steps)
    link(floor, at_cursor, walk.listing.order, cursor, target)


@inlined
def _add_arc(floor: Floor, links: Links, scoring: Scoring, walk: Walk, operation: int, follower: int) -> None:
    machine = floor.modes[uint64(links.choices[uint64(follower)])].machine
    ending = add_ending(scoring, operation, 0.0, walk.price * floor.hours[machine].stretch)
    ending.follower = follower
    ending.machine = machine
    ending.price_row = price_row(floor, follower, operation == ON_THE_MACHINE)


@subroutine
def _open_window(floor: Floor, links: Links, scoring: Scoring, walk: Walk, first: int, stop: int) -> int:
    """With the cursor at its first operation. Scores it as it stands, and returns its cut."""
    keep_small()
    order, positions, _ = walk.listing
    cut = min(len(order), stop + walk.look_ahead)
    scoring.tally[0].endings = 0
    add_job_ends(floor, scoring, order, first, cut)
    for number in order[first:cut]:
        if not floor.operations[number].is_last and positions[uint64(number + 1)] >= cut:
            _add_arc(floor, links, scoring, walk, int64(number), int64(number) + 1)
    for machine in range(len(walk.has_follower)):
        walk.has_follower[machine] = floor.hours[machine].unlimited
    for number in order[cut : cut + _FARTHEST_FOLLOWER]:
        on = floor.modes[uint64(links.choices[number])].machine
        if not walk.has_follower[on]:
            walk.has_follower[on] = True
            _add_arc(floor, links, scoring, walk, ON_THE_MACHINE, int64(number))
    copy_lasts(walk.lasts_at_cursor, links.lasts)
    link(floor, links, order, first, cut)
    centre_the_arcs(floor, links, scoring)
    mean_loss(floor, links, scoring, first, cut, math.inf)
    keep_scores(scoring, False)
    return cut


@inlined
def _copy_part(source: Listing, target: Listing, first: int, stop: int) -> None:
    for at in range(uint64(first), uint64(stop)):
        number = target.order[at] = source.order[at]
        target.positions[number] = at
        target.choices[number] = source.choices[number]


@inlined
def _turn_rows(floor: Floor, links: Links, order: np.ndarray, first: int, cut: int) -> None:
    for number in order[first:cut]:
        links.rows[number] = other_row(floor, int64(links.rows[number]))


@subroutine
def _settle(
    floor: Floor, links: Links, scoring: Scoring, walk: Walk, cursor: int, end: int, cut: int, limit: float
) -> float:
    """Keeps the change up to `end` unless it loses more than the limit. Returns what was lost."""
    keep_small()
    order = walk.listing.order
    _turn_rows(floor, links, order, cursor, cut)
    copy_lasts(walk.lasts_at_cursor, links.lasts)
    link(floor, links, order, cursor, cut)
    lost = mean_loss(floor, links, scoring, cursor, cut, limit)
    if lost <= limit:
        keep_scores(scoring, True)
        _copy_part(walk.listing, walk.kept, cursor, end)
        return lost
    _turn_rows(floor, links, order, cursor, cut)
    _copy_part(walk.kept, walk.listing, cursor, end)
    return 0.0


@inlined
def _rewind(floor: Floor, links: Links, walk: Walk, cursor: int) -> None:
    copy_lasts(floor.first_lasts, walk.lasts_at_cursor)
    _move_cursor(floor, links, walk, 0, cursor)


@kernel
def anneal_windows(
    rng: np.ndarray,
    floor: Floor,
    links: Links,
    scoring: Scoring,
    walk: Walk,
    edges: np.ndarray,
    shares: Shares,
    temperature: float,
    work: int,
    share_tried: float,
) -> float:
    """The cursor sweeps each window until that has had this much work. Returns the change in the value."""
    keep_small()
    tally = scoring.tally[0]
    change = 0.0
    _rewind(floor, links, walk, edges[0])
    for window in range(len(edges) - 1):
        first = edges[window]
        stop = edges[window + 1]
        cut = _open_window(floor, links, scoring, walk, first, stop)
        copy_lasts(walk.lasts_at_cursor, walk.lasts_at_window)
        tally.work = 0
        while tally.work < work and first < stop:
            copy_lasts(walk.lasts_at_window, walk.lasts_at_cursor)
            for cursor in range(first, stop):
                tally.work += _MOVE_WORK
                end = move(rng, floor, walk.listing, shares, cursor, stop) if uniform(rng) < share_tried else cursor
                if end > cursor:
                    tally.moves += 1
                    change += _settle(floor, links, scoring, walk, cursor, end, cut, temperature * exponential(rng))
                _move_cursor(floor, links, walk, cursor, cursor + 1)
    return change


@kernel
def merge_windows(
    floor: Floor, links: Links, scoring: Scoring, walk: Walk, edges: np.ndarray, offered: Listing, limit: float
) -> None:
    keep_small()
    _rewind(floor, links, walk, edges[0])
    for window in range(len(edges) - 1):
        first = edges[window]
        stop = edges[window + 1]
        cut = _open_window(floor, links, scoring, walk, first, stop)
        _copy_part(offered, walk.listing, first, stop)
        _settle(floor, links, scoring, walk, first, stop, cut, limit)
        _move_cursor(floor, links, walk, first, stop)


@kernel
def sum_up_ends(links: Links, scoring: Scoring, sums: np.ndarray) -> None:
    """Over the scenarios. No operation's sum is below that of one that it waits for."""
    keep_small()
    for number in range(len(sums)):
        sums[number] = 0
        for block in range(scoring.tally[0].blocks):
            sums[number] += total(row_at(scoring.rows[block], links.rows[number]))
