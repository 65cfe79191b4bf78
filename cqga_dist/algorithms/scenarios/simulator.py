"""`Simulator`: runs whole plans in drawn scenarios. It counts in float64, so what does not vary stays exact."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy import uint64

from cqga_dist.algorithms.kernels.jit import keep_small, kernel
from cqga_dist.algorithms.kernels.lanes import LANES, aligned, excess, larger, store, where_above, zeros
from cqga_dist.algorithms.plants.model import Tables
from cqga_dist.algorithms.scenarios.floor import (
    AS_PLANNED,
    Floor,
    block_size,
    floor_of,
    is_a_line,
    link,
    new_links,
    operations_in,
    row_at,
    run,
    start_of,
)
from cqga_dist.algorithms.scenarios.laws import draw, laws_of
from cqga_dist.model.flat.flat_shop import FlatShop
from cqga_dist.model.plan import Plan
from cqga_dist.model.terms import NEVER
from cqga_dist.model.variant import Variant

_MOST_TIMES_AT_ONCE = 2**18
# A wait that is kept to the tick may come out longer in the last digits.
ROUNDING = 1e-6


class Underway(NamedTuple):
    """By operation: whether it `has_begun`, and so ends as the plan has it, and when it may start at the earliest."""

    has_begun: np.ndarray
    not_before: np.ndarray


class Course(NamedTuple):
    """A plan, linked. `order` has each step's operation, and `modes` its mode. `waits` has the longest before it."""

    steps: np.ndarray
    order: np.ndarray
    modes: np.ndarray
    waits: np.ndarray

    def with_planned_times(self, is_steady: np.ndarray) -> "Course":
        steps = self.steps.copy()
        steps["times"][is_steady] = AS_PLANNED
        steps["is_plain"][is_steady] = False
        return self._replace(steps=steps)


class Outcomes(NamedTuple):
    """By scenario: the objective's value. By job and scenario: its end, and whether it has waited too long."""

    values: np.ndarray
    ends: np.ndarray
    has_waited_too_long: np.ndarray


class Drawing(ABC):
    """Scenarios go in batches of `width`. A table of times goes by block, by mode and by lane."""

    def __init__(self, flat: FlatShop, width: int | None = None) -> None:
        self.flat = flat
        self.laws = laws_of(flat)
        self.width = width or LANES * int(np.clip(_MOST_TIMES_AT_ONCE // LANES // flat.operations, 1, 32))

    def drawn(self, modes: np.ndarray, seed: int, first_scenario: int = 0) -> np.ndarray:
        table = aligned((self.width // LANES, len(modes), LANES), np.float64)
        laws = self.laws[modes]
        for block, times in enumerate(table):
            draw(laws, seed, first_scenario + block * LANES, times)
        return table

    def batches(self, course: Any, seed: int, scenarios: int) -> Iterator[tuple[np.ndarray, int]]:
        """Each table, with the number of its scenarios that count."""
        for first in range(0, scenarios, self.width):
            yield self.drawn(course.modes, seed, first), min(self.width, scenarios - first)

    @abstractmethod
    def outcomes(self, course: Any, table: np.ndarray) -> Outcomes:
        """The table has the times that the course's steps point to."""

    def values(self, course: Any, seed: int, scenarios: int) -> np.ndarray:
        batches = self.batches(course, seed, scenarios)
        return np.concatenate([self.outcomes(course, table).values[:count] for table, count in batches])


class Simulator(Drawing):
    def __init__(self, tables: Tables, variant: Variant, width: int | None = None) -> None:
        super().__init__(tables.flat, width)
        self.floor = floor_of(tables, variant)
        self._is_a_line = is_a_line(self.flat.shop, variant)
        self._never_idles = variant.rule == "no-idle"
        self._links = new_links(self.floor, 0)
        self._rows = aligned((block_size(self.floor),), np.float64)
        self._jobs = self.flat.routes.job_of_operation
        self._is_followed_by_a_wait = (self.flat.waits < NEVER) & (not self._is_a_line)
        self._waits_before = np.roll(np.where(self._is_followed_by_a_wait, self.flat.waits + ROUNDING, math.inf), 1)

    def course_of(self, plan: Plan, underway: Underway | None = None) -> Course:
        """Each job's and each machine's entries are in their order. A no-wait or blocking line's go job by job."""
        order = operations_in(plan)
        first_modes = self.flat.routes.first_modes
        # What has begun may be on a machine that the shop does not allow.
        modes = self.flat.modes_on(order.astype(np.int64), plan.machines)
        modes = modes.clip(first_modes[order], first_modes[order + 1] - 1)
        links = self._links
        links.choices[order] = modes
        links.offsets[order] = LANES * np.arange(len(order))
        links.lasts[:] = self.floor.first_lasts
        link(self.floor, links, order, 0, len(order))
        steps = links.steps.copy()
        keeps_its_start = self._is_followed_by_a_wait[order] | (self._never_idles & (steps["machine_row"] == 0))
        steps["not_before"] = np.maximum(steps["not_before"], plan.starts * keeps_its_start)
        waits = self._waits_before[order]
        if underway:
            has_begun = underway.has_begun[order]
            steps["not_before"] = np.maximum(steps["not_before"], underway.not_before[order])
            self._hold(steps, has_begun, plan)
            waits[has_begun] = math.inf
        steps["is_plain"] &= (steps["not_before"] == 0) & (steps["times"] != AS_PLANNED)
        return Course(steps, order, modes, waits)

    def _hold(self, steps: np.ndarray, has_begun: np.ndarray, plan: Plan) -> None:
        """Such a step waits for nothing but its own end."""
        steps["not_before"][has_begun] = plan.ends[has_begun]
        steps["times"][has_begun] = AS_PLANNED
        steps["machine"][has_begun] = self.flat.machines
        for name in ("setup", "planned", "job_row", "machine_row"):
            steps[name][has_begun] = 0
        begun_steps = np.bincount(plan.jobs, has_begun)[plan.jobs]
        steps["pulls"] = np.maximum(0, steps["pulls"] - begun_steps)

    def outcomes(self, course: Course, table: np.ndarray) -> Outcomes:
        by_job = (self.flat.jobs, self.width)
        found = Outcomes(np.zeros(self.width), np.zeros(by_job), np.zeros(by_job))
        _run_blocks(self.floor, course, self._jobs, self._rows, table.reshape(len(table), -1), found)
        return found


@kernel
def _run_blocks(
    floor: Floor, course: Course, jobs: np.ndarray, rows: np.ndarray, times: np.ndarray, found: Outcomes
) -> None:
    keep_small()
    for lane in range(0, len(found.values), LANES):
        run(floor, course.steps, 0, len(course.steps), rows, times[lane // LANES])
        values = zeros(rows)
        for at in range(len(course.steps)):
            step = course.steps[at]
            operation = floor.operations[course.order[at]]
            job = uint64(jobs[course.order[at]])
            if course.waits[at] < math.inf:
                waited = start_of(floor, step, rows) - row_at(rows, step.job_row)
                flags = found.has_waited_too_long[job]
                store(flags, lane, where_above(waited, course.waits[at], 1.0, row_at(flags, lane)))
            if operation.is_last:
                ends = row_at(rows, step.row)
                store(found.ends[job], lane, ends)
                charges = excess(ends, operation.origin) * operation.weight
                values = larger(values, ends) if floor.is_makespan else values + charges
        store(found.values, lane, values)
