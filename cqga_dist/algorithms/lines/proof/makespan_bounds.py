"""Lower bounds on the makespan once any of the jobs that are left has joined either side of a partial order.

Where that job is the last one left, the bound is the makespan itself.
"""

from typing import NamedTuple

import numpy as np
from numba import int64
from numpy import uint64

from cqga_dist.algorithms.kernels.jit import inlined, keep_small, subroutine
from cqga_dist.algorithms.kernels.lanes import LANES, aligned, as_type_of, larger, load, padded, store, zeros


class Pool(NamedTuple):
    """The jobs that are left stand in the first columns.

    Attributes:
        jobs, columns: Each column's job, and each job's column.
        times: As [machine, column].
        departures: When each column's job would leave each machine, if it came next on the side costed last.
        spans: The bounds, as [side, column].
    """

    jobs: np.ndarray
    columns: np.ndarray
    times: np.ndarray
    departures: np.ndarray
    spans: np.ndarray


class Johnson(NamedTuple):
    """For each two neighbouring machines, the jobs in the order that is best for those two alone."""

    orders: np.ndarray
    work: np.ndarray


def pool_of(times: np.ndarray, dtype: type) -> Pool:
    jobs, machines = times.shape
    own, departures = (aligned((machines, padded(jobs)), dtype) for _ in range(2))
    own[:, :jobs] = times.T
    return Pool(np.arange(jobs), np.arange(jobs), own, departures, np.zeros((2, padded(jobs)), np.int64))


def johnson_of(times: np.ndarray) -> Johnson:
    earlier = times.T[:-1]
    later = times.T[1:]
    keys = np.where(earlier < later, earlier, 2 * times.max() + 1 - later)
    return Johnson(np.argsort(keys, axis=1, kind="stable").copy(), np.zeros((2, len(times) + 1), np.int64))


@inlined
def set_aside(pool: Pool, job: int, left: int) -> None:
    """The job takes the column just behind the `left` that stay."""
    keep_small()
    column = uint64(pool.columns[job])
    last = uint64(left)
    other = pool.jobs[last]
    pool.jobs[column], pool.jobs[last], pool.columns[other], pool.columns[job] = other, job, column, left
    for machine in range(len(pool.times)):
        pool.times[machine, column], pool.times[machine, last] = pool.times[machine, last], pool.times[machine, column]


@inlined
def by_one_machine(pool: Pool, left: int, side: int, profiles: np.ndarray, loads: np.ndarray, blocks: bool) -> None:
    """Between the two sides, any machine must do all the work that is left for it."""
    keep_small()
    like = zeros(pool.times)
    last = len(loads) - 1
    profile = profiles[side]
    for first in range(0, left, LANES):
        now = span = like
        for depth in range(last + 1):
            machine = last - depth if side else depth
            times = load(like, pool.times, (machine, first))
            now = larger(now, profile[depth]) + times
            now = larger(now, profile[depth + 1]) if blocks and depth < last else now
            span = larger(span, now - times + (loads[uint64(machine)] + profiles[1 - side, uint64(last - depth)]))
            store(pool.departures, (machine, first), now)
        store(pool.spans, (side, first), as_type_of(pool.spans, span))


@subroutine
def by_johnson(pool: Pool, johnson: Johnson, left: int, profiles: np.ndarray, loads: np.ndarray) -> None:
    """Under no-idle the makespan is a sum of gaps between machines, and none can beat Johnson's order.

    A stretch of jobs turns a gap g into max(g, its own need) less its surplus of work on the earlier machine.
    """
    keep_small()
    pairs = len(loads) - 1
    columns = johnson.work[0]
    needs = johnson.work[1]
    pool.spans[0, :left] = pool.spans[1, :left] = profiles[0, 0] + loads[0] + profiles[1, 0]
    for pair in range(pairs):
        earlier = pool.times[pair]
        later = pool.times[pair + 1]
        order = johnson.orders[pair]
        ahead = profiles[0, pair + 1] - profiles[0, pair]
        behind = profiles[1, pairs - pair] - profiles[1, pairs - pair - 1]
        need = count = 0
        for job in order:
            columns[uint64(count)] = pool.columns[uint64(job)]
            count += pool.columns[uint64(job)] < left
        for rank in range(left - 1, -1, -1):
            column, needs[uint64(rank)] = uint64(columns[uint64(rank)]), need
            need = max(need - int64(later[column]), 0) + int64(earlier[column])
        need = 0
        surplus = 0
        whole = loads[pair] - loads[pair + 1]
        for rank in range(left):
            column = uint64(columns[rank])
            time = int64(earlier[column])
            own = int64(earlier[column]) - int64(later[column])
            others = max(need, surplus + needs[rank])
            pool.spans[0, column] += max(max(ahead, time, others + own) - whole, behind)
            pool.spans[1, column] += max(max(max(ahead, others) - whole + own, time) - own, behind)
            need = max(need, surplus + time)
            surplus = surplus + own
