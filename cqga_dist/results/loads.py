"""How busy each machine, person and tool of a plant is, and which is the bottleneck."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from cqga_dist.model.instance import Instance
from cqga_dist.model.time.calendars import calendars_of
from cqga_dist.results.duties import duties_of
from cqga_dist.results.operations import Operations


class Load(NamedTuple):
    """Times are in the shop's unit, from the start to the plan's end. `busy` is the share of `open` in use."""

    machine: str
    operations: int
    work: float
    setup: float
    open: float
    busy: float


def rows_with_loads(shop: Instance) -> list[int]:
    """The machines that are not unlimited, and then the people and tools."""
    return [*shop.terms.limited(shop.machines), *shop.terms.resources]


def loads_of(shop: Instance, operations: Operations) -> list[Load]:
    """A shared load's time counts once."""
    calendars = calendars_of(shop.terms, shop.machines)
    makespan = int(operations.ends.max())
    open_times = {calendar: calendar.open_time(0, makespan) for calendar in set(calendars)}
    duties = duties_of(shop, operations)
    holders = np.concatenate([operations.machines, duties.resources])

    def by_holder(of_machines: np.ndarray, of_resources: np.ndarray) -> list[int]:
        amounts = np.concatenate([of_machines, of_resources])
        return np.bincount(holders, amounts, shop.machines).astype(np.int64).tolist()

    times = operations.times
    if operations.loads is not None:
        is_counted = operations.loads == 0
        is_counted[np.unique(operations.loads, return_index=True)[1]] = True
        times = times * is_counted
    counts = np.bincount(holders, minlength=shop.machines).tolist()
    work = by_holder(times, operations.times[duties.rows] * ~duties.is_setup)
    setups = by_holder(operations.setups, operations.setups[duties.rows] * duties.is_setup)
    return [
        Load(
            machine=shop.machine_names[machine],
            operations=counts[machine],
            work=shop.in_units(work[machine]),
            setup=shop.in_units(setups[machine]),
            open=shop.in_units(open_times[calendars[machine]]),
            busy=(work[machine] + setups[machine]) / max(1, open_times[calendars[machine]]),
        )
        for machine in rows_with_loads(shop)
    ]


class Bottleneck(NamedTuple):
    name: str
    busy: float
    machines: list[str]


def bottleneck(shop: Instance, loads: list[Load]) -> Bottleneck:
    """The busiest machine, person or tool. Identical copies count as one, as each could do the others' work."""
    stages = shop.details.stages or shop.machine_names
    by_stage = defaultdict(list)
    for machine, load in zip(rows_with_loads(shop), loads, strict=True):
        by_stage[stages[machine]].append(load)
    shares = {
        stage: sum(load.work + load.setup for load in copies) / (sum(load.open for load in copies) or 1)
        for stage, copies in by_stage.items()
    }
    name = max(shares, key=shares.__getitem__)
    return Bottleneck(name, shares[name], [load.machine for load in by_stage[name]])
