"""`Operations`: the timetable of a line or a plant as one flat table, from which every output is made."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cqga_dist.model.flat.flat_shop import FlatShop
from cqga_dist.model.instance import Instance
from cqga_dist.model.line_times import preparations
from cqga_dist.model.plan import Plan
from cqga_dist.model.routes import firsts, owners
from cqga_dist.model.variant import Variant, timetable


class Operations(NamedTuple):
    """In ticks, job by job in the solution's order. The job at position p has the rows from `firsts[p]` on.

    `times` is the work without its pauses. `setups` has the set-up and the changeover before it.
    `entries` count in the plan.
    """

    firsts: np.ndarray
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
    def steps(self) -> np.ndarray:
        return np.arange(len(self.starts)) - self.firsts[self.positions]

    @property
    def job_starts(self) -> np.ndarray:
        return self.starts[self.firsts[:-1]]

    @property
    def job_ends(self) -> np.ndarray:
        return self.ends[self.firsts[1:] - 1]

    @property
    def waits(self) -> np.ndarray:
        """From the end of each operation to the start of its job's next."""
        waits = np.roll(self.starts, -1) - self.ends
        waits[self.firsts[1:] - 1] = 0
        return waits


def of_line(shop: Instance, variant: Variant, sequence: Sequence[int]) -> Operations:
    starts, ends = (times.ravel() for times in timetable(shop, variant, sequence))
    machines, setups = np.tile(np.arange(shop.machines), shop.jobs), preparations(shop, sequence).ravel()
    first_rows, entries = np.arange(shop.jobs + 1) * shop.machines, np.arange(len(starts))
    return Operations(first_rows, machines, starts, ends, ends - starts, setups, entries)


def of_plant(flat: FlatShop, plan: Plan, steps: Sequence[int] | None = None) -> Operations:
    """The plan must be in time order. What has happened, or was planned by hand, may break rules or lack steps."""
    routes, own_steps = flat.given_routes, plan.steps if steps is None else np.array(steps)
    keys = routes.operation_of_mode * flat.machines + routes.machines
    wanted = (routes.first_operations[plan.jobs] + own_steps) * flat.machines + plan.machines
    modes = np.minimum(np.searchsorted(keys, wanted), len(keys) - 1)
    setups, times = routes.setups[modes] * (keys[modes] == wanted) * (own_steps >= 0), plan.ends - plan.starts
    for machine, own in enumerate(flat.changeovers):
        if own:
            entries = np.flatnonzero(plan.machines == machine)
            groups = own.groups[plan.jobs[entries]]
            setups[entries[1:]] += own.table[groups[:-1], groups[1:]]
    for entry in np.flatnonzero(flat.pausable[plan.machines] & (times != routes.times[modes])).tolist():
        times[entry] = flat.calendars[plan.machines[entry]].open_time(int(plan.starts[entry]), int(plan.ends[entry]))
    positions = np.zeros(flat.jobs, np.int64)
    positions[plan.sequence] = np.arange(len(plan.sequence))
    rows = np.lexsort((own_steps, positions[plan.jobs]))
    columns = [column[rows] for column in (*plan[1:], times, setups, np.arange(len(rows)))]
    return Operations(firsts(np.bincount(positions[plan.jobs])), *columns)
