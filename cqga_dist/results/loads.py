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
    calendars = calendars_of(shop.terms, shop.machines)
    makespan = int(operations.ends.max())
    open_times = {calendar: calendar.open_time(0, makespan) for calendar in set(calendars)}

    def by_machine(amounts: np.ndarray | None) -> list[int]:
        return np.bincount(operations.machines, amounts, shop.machines).astype(np.int64).tolist()

    counts = by_machine(None)
    work = by_machine(operations.times)
    setups = by_machine(operations.setups)
    return [
        Load(
            machine=shop.machine_names[machine],
            operations=counts[machine],
            work=shop.in_units(work[machine]),
            setup=shop.in_units(setups[machine]),
            open=shop.in_units(open_times[calendars[machine]]),
            busy=(work[machine] + setups[machine]) / max(1, open_times[calendars[machine]]),
        )
        for machine in shop.terms.limited(shop.machines)
    ]


class Bottleneck(NamedTuple):
    name: str
    busy: float
    machines: list[str]


def bottleneck(shop: Instance, loads: list[Load]) -> Bottleneck:
    """The busiest machine. Identical copies count as one, as either could have done the other's work."""
    stages = shop.details.stages or shop.machine_names
    by_stage = defaultdict(list)
    for machine, load in zip(shop.terms.limited(shop.machines), loads, strict=True):
        by_stage[stages[machine]].append(load)
    shares = {
        stage: sum(load.work + load.setup for load in copies) / (sum(load.open for load in copies) or 1)
        for stage, copies in by_stage.items()
    }
    name = max(shares, key=shares.__getitem__)
    return Bottleneck(name, shares[name], [load.machine for load in by_stage[name]])
