"""How the floor runs a network's plan: each machine, person and tool keeps its order, and each load its members.

The plan becomes a list of *tasks*. A task is a set-up, an operation or a whole load, and waits for some rows of times.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numba import int64

from cqga_dist.algorithms.kernels.jit import inlined, keep_small, kernel
from cqga_dist.algorithms.kernels.lanes import LANES, larger, store, where_above, zeros
from cqga_dist.algorithms.plants.model import record
from cqga_dist.algorithms.scenarios.closings import Closings, after_work, fitting_start
from cqga_dist.algorithms.scenarios.floor import AN_INSTANT, AS_PLANNED, row_at

# A set-up has no members, and takes its `planned` time.
TASK = record(
    not_before=np.float64,
    planned=np.float64,
    first_wait=np.int64,
    waits=np.int64,
    first_member=np.int64,
    members=np.int64,
    hours=np.int64,
    row=np.int64,
)
WAIT = record(lag=np.float64, row=np.int64)
# One operation of a task. Its parts are shares of its time: when its first pieces are done, and what is left to do once
# its last pieces have come, a `lag` after the end in `row_before`.
MEMBER = record(
    planned=np.float64,
    first_part=np.float64,
    last_part=np.float64,
    lag=np.float64,
    least_end=np.float64,
    longest_wait=np.float64,
    times=np.int64,
    row_before=np.int64,
    passing_row=np.int64,
    machine=np.int64,
    job=np.int64,
    is_last=bool,
)


class NetworkCourse(NamedTuple):
    """`steps` are the tasks' members, and `modes` has each one's."""

    tasks: np.ndarray
    waits: np.ndarray
    steps: np.ndarray
    modes: np.ndarray
    closings: Closings
    rows: np.ndarray

    def with_planned_times(self, is_steady: np.ndarray) -> "NetworkCourse":
        steps = self.steps.copy()
        steps["times"][is_steady] = AS_PLANNED
        return self._replace(steps=steps)


@inlined
def _after(closings: Closings, hours: Any, starts: Any, work: Any) -> Any:
    """What may not pause is finished in overtime."""
    if hours.breaks and hours.pausable:
        return after_work(closings.breaks, hours, starts, work)
    return starts + work


@inlined
def _time_of(member: Any, times: np.ndarray) -> Any:
    return zeros(times) + member.planned if member.times == AS_PLANNED else row_at(times, member.times)


@inlined
def _start_of(course: NetworkCourse, task: Any) -> Any:
    hours = course.closings.hours[task.hours]
    starts = zeros(course.rows) + task.not_before
    for at in range(task.first_wait, task.first_wait + task.waits):
        starts = larger(starts, row_at(course.rows, course.waits[at].row) + course.waits[at].lag)
    needed = min(task.planned, AN_INSTANT) if hours.pausable else task.planned
    return fitting_start(course.closings.breaks, hours, starts, needed) if hours.breaks else starts


@inlined
def _end_of(course: NetworkCourse, task: Any, starts: Any, times: np.ndarray) -> Any:
    hours = course.closings.hours[task.hours]
    ends = starts if task.members else _after(course.closings, hours, starts, zeros(times) + task.planned)
    for at in range(task.first_member, task.first_member + task.members):
        member = course.steps[at]
        work = _time_of(member, times)
        ends = larger(larger(ends, member.least_end), _after(course.closings, hours, starts, work))
        if member.last_part > 0:
            arrivals = row_at(course.rows, member.row_before) + member.lag
            ends = larger(ends, _after(course.closings, hours, arrivals, work * member.last_part))
        if member.first_part > 0:
            store(course.rows, member.passing_row, _after(course.closings, hours, starts, work * member.first_part))
    return ends


@kernel
def run_tasks(course: NetworkCourse, table: np.ndarray, job_ends: np.ndarray, has_waited_too_long: np.ndarray) -> None:
    """The table has a row of times for each block. The last two go by job and scenario."""
    keep_small()
    for block in range(len(table)):
        lane = int64(block * LANES)
        for number in range(len(course.tasks)):
            task = course.tasks[number]
            starts = _start_of(course, task)
            ends = _end_of(course, task, starts, table[block])
            store(course.rows, task.row, ends)
            for at in range(task.first_member, task.first_member + task.members):
                member = course.steps[at]
                if member.longest_wait < math.inf:
                    waited = starts - row_at(course.rows, member.row_before)
                    flags = has_waited_too_long[member.job]
                    store(flags, lane, where_above(waited, member.longest_wait, 1.0, row_at(flags, lane)))
                if member.is_last:
                    store(job_ends[member.job], lane, ends)
