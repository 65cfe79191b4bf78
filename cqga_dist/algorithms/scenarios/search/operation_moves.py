"""Moves in a list of operations. Each changes only the part from a cursor on, and returns where its change ends."""

from typing import NamedTuple

import numpy as np
from numba import int64
from numpy import uint64

from cqga_dist.algorithms.kernels.jit import inlined, keep_small, subroutine
from cqga_dist.algorithms.kernels.rng import below, uniform
from cqga_dist.algorithms.scenarios.floor import Floor

_MOST_PASSED = 4


class Shares(NamedTuple):
    """Of the moves that take a job's later steps along, that go both ways, that change a machine, and that go far."""

    whole_jobs: float
    swaps: float
    machines: float
    far: float


class Listing(NamedTuple):
    """`positions` and `choices` go by operation."""

    order: np.ndarray
    positions: np.ndarray
    choices: np.ndarray


@inlined
def _machine_of(floor: Floor, listing: Listing, number: int) -> int:
    return floor.modes[uint64(listing.choices[uint64(number)])].machine


@subroutine
def _shift(listing: Listing, number: int, target: int) -> None:
    keep_small()
    at = listing.positions[uint64(number)]
    step = 1 if target > at else -1
    while at != target:
        passed = listing.order[uint64(at)] = listing.order[uint64(at + step)]
        listing.positions[passed] = at
        at += step
    listing.order[uint64(target)] = number
    listing.positions[uint64(number)] = target


@inlined
def _last_before(floor: Floor, listing: Listing, number: int, stop: int) -> int:
    """Of this operation and its job's later ones."""
    while not floor.operations[uint64(number)].is_last and listing.positions[uint64(number + 1)] < stop:
        number += 1
    return number


@inlined
def _delay(floor: Floor, listing: Listing, number: int, target: int, stop: int, is_whole: bool) -> int:
    """Its job's later steps stay behind it. If it `is_whole`, they go as far as it does."""
    distance = target - listing.positions[uint64(number)]
    bound = stop if is_whole else target + 1
    end = 0
    for moved in range(_last_before(floor, listing, number, bound), number - 1, -1):
        bound = min(listing.positions[uint64(moved)] + distance, bound - 1)
        _shift(listing, moved, bound)
        end = max(end, bound + 1)
    return end


@inlined
def _advance(floor: Floor, listing: Listing, number: int, cursor: int, stop: int, is_whole: bool) -> int:
    """To the cursor, with its job's steps that lie between. If it `is_whole`, the later ones go as far."""
    distance = listing.positions[uint64(number)] - cursor
    last = _last_before(floor, listing, number, stop) if is_whole else number
    end = listing.positions[uint64(last)] + 1
    first = number
    while not floor.operations[uint64(first)].is_first and listing.positions[uint64(first - 1)] >= cursor:
        first -= 1
    bound = cursor - 1
    for moved in range(first, last + 1):
        bound = max(listing.positions[uint64(moved)] - distance, bound + 1)
        _shift(listing, moved, bound)
    return end


@inlined
def _next_on(floor: Floor, listing: Listing, machine: int, cursor: int, stop: int, passed: int) -> int:
    """The position of the machine's `passed`-th operation behind the cursor, or of its last. Else it is the cursor."""
    found = cursor
    for at in range(cursor + 1, stop):
        if _machine_of(floor, listing, listing.order[uint64(at)]) == machine:
            found = at
            passed -= 1
            if not passed:
                break
    return found


@inlined
def _change_machine(rng: np.ndarray, floor: Floor, listing: Listing, cursor: int, stop: int, swaps: bool) -> int:
    """The next operation on the new machine may take the old one."""
    number = listing.order[uint64(cursor)]
    operation = floor.operations[number]
    old_machine = _machine_of(floor, listing, number)
    choice = int64(operation.first_mode) + below(rng, int64(operation.modes) - 1)
    listing.choices[number] = choice + (choice >= listing.choices[number])
    partner_at = _next_on(floor, listing, _machine_of(floor, listing, number), cursor, stop, 1) if swaps else cursor
    if partner_at > cursor:
        partner = listing.order[uint64(partner_at)]
        modes = floor.operations[partner]
        for mode in range(int64(modes.first_mode), int64(modes.first_mode + modes.modes)):
            if floor.modes[uint64(mode)].machine == old_machine:
                listing.choices[partner] = mode
    return partner_at + 1


@subroutine
def move(rng: np.ndarray, floor: Floor, listing: Listing, shares: Shares, cursor: int, stop: int) -> int:
    """Returns the cursor if there is none to make."""
    keep_small()
    number = int64(listing.order[uint64(cursor)])
    swaps = uniform(rng) < shares.swaps
    if floor.operations[uint64(number)].modes > 1 and uniform(rng) < shares.machines:
        return _change_machine(rng, floor, listing, cursor, stop, below(rng, 2) == 0)
    is_whole = uniform(rng) < shares.whole_jobs
    machine = _machine_of(floor, listing, number)
    if is_whole and uniform(rng) < shares.far:
        target = cursor + below(rng, stop - cursor)
    elif floor.hours[machine].unlimited:
        return cursor
    else:
        target = _next_on(floor, listing, machine, cursor, stop, 1 + below(rng, 1 + below(rng, _MOST_PASSED)))
    if target == cursor:
        return cursor
    delays = below(rng, 2) == 0
    end = cursor
    if swaps or not delays:
        end = _advance(floor, listing, int64(listing.order[uint64(target)]), cursor, stop, is_whole)
    if (swaps or delays) and listing.positions[uint64(number)] < target:
        end = max(end, _delay(floor, listing, number, target, stop, is_whole))
    return end
