"""The holders and loads of a `Floor`, for kernels."""

from typing import Any

import numpy as np
from numba import int64
from numpy import uint64

from cqga_dist.algorithms.kernels.jit import inlined
from cqga_dist.algorithms.plants.network.model import NONE, Floor, NetworkModel


@inlined
def free_for(model: NetworkModel, floor: Floor, first: int, count: int, time: int) -> int:
    """From when, at this time or later, enough holders are free for these demands."""
    for number in range(uint64(first), uint64(first + count)):
        demand = model.demands[number]
        time = max(time, floor.holders[uint64(demand.slot + demand.amount - 1)].free)
    return time


@inlined
def take(floor: Floor, slot: int, copies: int, begin: int, end: int) -> int:
    """The holder of a pool that has become free last before the `begin`. Others may still serve earlier work."""
    holders = floor.holders
    at = int64(slot)
    last = at + int64(copies) - 1
    while at < last and holders[uint64(at + 1)].free <= begin:
        at += 1
    number = holders[uint64(at)].number
    while at < last and holders[uint64(at + 1)].free < end:
        holders[uint64(at)].free = holders[uint64(at + 1)].free
        holders[uint64(at)].number = holders[uint64(at + 1)].number
        at += 1
    holders[uint64(at)].free = end
    holders[uint64(at)].number = number
    return number


@inlined
def give(
    model: NetworkModel,
    floor: Floor,
    demands: tuple[int, int],
    span: tuple[int, int],
    held: np.ndarray,
    operation: int,
    side: int,
) -> None:
    """Meet some demands, given by the first and their count."""
    count = 0
    for number in range(uint64(demands[0]), uint64(demands[0] + demands[1])):
        demand = model.demands[number]
        for _ in range(demand.amount):
            holder = take(floor, demand.slot, demand.copies, span[0], span[1])
            if len(held):
                held[uint64(operation), side, count] = holder
            count += 1


@inlined
def spread(load: Any, placed: np.ndarray) -> None:
    """Give all its members its times."""
    member = load.last
    while member != NONE:
        place = placed[uint64(member)]
        place.start = load.start
        place.end = load.end
        place.passes_on = load.end
        member = place.mate


@inlined
def close_load_of(floor: Floor, place: Any) -> None:
    if place.oven != NONE and floor.loads[uint64(place.oven)].leader == place.leader:
        floor.loads[uint64(place.oven)].is_open = False


@inlined
def restore_loads(floor: Floor, placed: np.ndarray) -> None:
    """Work on another floor may have delayed those that are open."""
    for load in floor.loads:
        if load.is_open:
            spread(load, placed)


@inlined
def copy_floor(source: Floor, target: Floor, placed: np.ndarray) -> None:
    for slot in range(len(source.holders)):
        target.holders[slot] = source.holders[slot]
    for oven in range(len(source.loads)):
        target.loads[oven] = source.loads[oven]
    restore_loads(target, placed)
