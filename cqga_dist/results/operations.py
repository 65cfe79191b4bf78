"""`Operations`: the timetable of a line or a plant as one flat table."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cqga_dist.model.flat.flat_shop import FlatShop
from cqga_dist.model.flat.performed import performed
from cqga_dist.model.instance import Instance
from cqga_dist.model.line_times import preparations
from cqga_dist.model.plan import Holders, Plan, holders_in
from cqga_dist.model.routes import firsts, owners
from cqga_dist.model.variant import Variant, line_times


class Operations(NamedTuple):
    """In ticks, job by job in the timetable's order. The job at position p has the rows from `firsts[p]` on.

    `steps` count from 0. `times` is the work without its pauses. `setups` has the set-up and the changeover before
    it. `entries` count in the plan. Where the shop has such things, `resources` are as in a `Plan`, `loads` count
    from 1 and are 0 outside any, and `pinned` marks what a planner has fixed.
    """

    firsts: np.ndarray
    steps: np.ndarray
    machines: np.ndarray
    starts: np.ndarray
    ends: np.ndarray
    times: np.ndarray
    setups: np.ndarray
    entries: np.ndarray
    resources: np.ndarray | None = None
    loads: np.ndarray | None = None
    pinned: np.ndarray | None = None

    @property
    def holders(self) -> list[Holders]:
        return holders_in(self.resources, len(self.starts))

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
    _, times, setups, loads = performed(flat, plan, steps)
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
        resources=None if plan.resources is None else plan.resources[entries],
        loads=loads[entries] if flat.capacities.any() else None,
    )
