"""`Operations`: the timetable of a line or a plant as one flat table."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cqga_dist.model.flat.flat_shop import FlatShop
from cqga_dist.model.instance import Instance
from cqga_dist.model.line_times import preparations
from cqga_dist.model.plan import Plan
from cqga_dist.model.routes import firsts, owners
from cqga_dist.model.variant import Variant, line_times


class Operations(NamedTuple):
    """In ticks, job by job in the timetable's order. The job at position p has the rows from `firsts[p]` on.

    `steps` count from 0. `times` is the work without its pauses. `setups` has the set-up and the changeover before
    it. `entries` count in the plan.
    """

    firsts: np.ndarray
    steps: np.ndarray
    machines: np.ndarray
    starts: np.ndarray
    ends: np.ndarray
    times: np.ndarray
    setups: np.ndarray
    entries: np.ndarray

    @property
    def positions(self) -> np.ndarray:
        return owners(self.firsts)

    @property
    def job_starts(self) -> np.ndarray:
        return np.minimum.reduceat(self.starts, self.firsts[:-1])

    @property
    def job_ends(self) -> np.ndarray:
        return np.maximum.reduceat(self.ends, self.firsts[:-1])

    @property
    def waits(self) -> np.ndarray:
        """From the end of each operation to the start of its job's next. Steps that have overlapped have none."""
        waits = np.maximum(0, np.roll(self.starts, -1) - self.ends)
        waits[self.firsts[1:] - 1] = 0
        return waits

    @property
    def in_time_order(self) -> np.ndarray:
        """The rows. Operations of no time that tie keep their turns."""
        return np.lexsort((self.entries, self.ends, self.starts))


def of_line(shop: Instance, variant: Variant, sequence: Sequence[int]) -> Operations:
    starts, ends = line_times(shop, variant, sequence)
    machines = np.tile(np.arange(shop.machines), shop.jobs)
    return Operations(
        firsts=np.arange(shop.jobs + 1) * shop.machines,
        steps=machines,
        machines=machines,
        starts=starts.ravel(),
        ends=ends.ravel(),
        times=(ends - starts).ravel(),
        setups=preparations(shop, sequence).ravel(),
        entries=np.arange(len(machines)),
    )


def of_plant(flat: FlatShop, plan: Plan, steps: np.ndarray) -> Operations:
    """The plan must be in time order. What has happened, or was planned by hand, may break rules or lack steps."""
    routes = flat.given_routes
    keys = routes.operation_of_mode * flat.machines + routes.machines
    wanted = (routes.first_operations[plan.jobs] + steps) * flat.machines + plan.machines
    modes = np.minimum(np.searchsorted(keys, wanted), len(keys) - 1)
    has_a_mode = (keys[modes] == wanted) & (steps >= 0)
    setups = routes.setups[modes] * has_a_mode
    for machine, changeovers in enumerate(flat.changeovers):
        if changeovers:
            entries = np.flatnonzero(plan.machines == machine)
            groups = changeovers.groups[plan.jobs[entries]]
            setups[entries[1:]] += changeovers.table[groups[:-1], groups[1:]]
    times = plan.ends - plan.starts
    for entry in np.flatnonzero(flat.pausable[plan.machines] & (times != routes.times[modes])).tolist():
        times[entry] = flat.calendars[plan.machines[entry]].open_time(int(plan.starts[entry]), int(plan.ends[entry]))
    positions = np.zeros(flat.jobs, np.int64)
    positions[plan.sequence] = np.arange(len(plan.sequence))
    entries = np.lexsort((steps, positions[plan.jobs]))
    return Operations(
        firsts=firsts(np.bincount(positions[plan.jobs])),
        steps=steps[entries],
        machines=plan.machines[entries],
        starts=plan.starts[entries],
        ends=plan.ends[entries],
        times=times[entries],
        setups=setups[entries],
        entries=entries,
    )
