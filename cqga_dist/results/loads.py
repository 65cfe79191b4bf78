"""How busy each machine of a plant is, and which is the bottleneck."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from cqga_dist.model.instance import Instance
from cqga_dist.model.time.calendars import calendars_of
from cqga_dist.results.operations import Operations


class Load(NamedTuple):
    """Times are in the shop's unit, from the start to the plan's end. `busy` is the share of `open` in use."""

    machine: str
    operations: int
    work: float
    setup: float
    open: float
    busy: float


def loads_of(shop: Instance, operations: Operations) -> list[Load]:
    """Of the machines that hold one job at a time."""
    calendars, makespan = calendars_of(shop.terms, shop.machines), int(operations.ends.max())
    open_times = {calendar: calendar.open_time(0, makespan) for calendar in set(calendars)}
    counts, work, setups = (
        np.bincount(operations.machines, own, shop.machines).astype(np.int64).tolist()
        for own in (None, operations.times, operations.setups)
    )
    loads = []
    for machine in shop.terms.limited(shop.machines):
        times = work[machine], setups[machine], open_times[calendars[machine]]
        busy = (times[0] + times[1]) / max(1, times[2])
        loads.append(Load(shop.machine_names[machine], counts[machine], *map(shop.in_units, times), busy))  # type: ignore[call-arg]
    return loads


class Bottleneck(NamedTuple):
    name: str
    busy: float
    machines: list[str]


def bottleneck(shop: Instance, loads: list[Load]) -> Bottleneck:
    """The busiest machine. Identical copies count as one, as either could have done the other's work."""
    stages, by_stage = shop.details.stages or shop.machine_names, defaultdict(list)
    for machine, load in zip(shop.terms.limited(shop.machines), loads, strict=True):
        by_stage[stages[machine]].append(load)
    shares = {
        stage: sum(load.work + load.setup for load in own) / (sum(load.open for load in own) or 1)
        for stage, own in by_stage.items()
    }
    name = max(shares, key=shares.__getitem__)
    return Bottleneck(name, shares[name], [load.machine for load in by_stage[name]])
