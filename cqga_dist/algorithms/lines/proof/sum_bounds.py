"""Lower bounds on what the jobs that are left must add to a sum, by letting one machine alone hold them up."""

from typing import NamedTuple

import numpy as np
from numba import int64

from cqga_dist.algorithms.kernels.jit import keep_small, subroutine
from cqga_dist.algorithms.lines.proof.makespan_bounds import Pool
from cqga_dist.algorithms.timed.bounds import OneMachine, remaining_bound

_MOST_MACHINES = 12


class Stations(NamedTuple):
    """The machines that are tried, the last one first. `due` and the two rankings are [goal, station, job]."""

    machines: np.ndarray
    due: np.ndarray
    by_due: np.ndarray
    by_ratio: np.ndarray
    times: np.ndarray
    ready: np.ndarray
    work: np.ndarray


def stations_of(times: np.ndarray, origins: np.ndarray, weights: np.ndarray, only_last: bool) -> Stations:
    jobs, count = times.shape
    spread = [] if only_last else [int(times.sum(axis=0).argmax()), *range(0, count, -(-count // _MOST_MACHINES))]
    machines = np.array(list(dict.fromkeys([count - 1, *spread])))
    own = times.T[machines].copy()
    afterwards = (times.sum(axis=1) - times.cumsum(axis=1).T)[machines]
    due = np.ascontiguousarray(origins[:, None] - afterwards)
    by_due, by_ratio = (np.argsort(keys, kind="stable").copy() for keys in (due, own / np.maximum(weights, 1)[:, None]))
    return Stations(machines, due, by_due, by_ratio, own, np.zeros(jobs, np.int64), np.zeros((2, jobs), np.int64))


@subroutine
def least_added(
    stations: Stations,
    pool: Pool,
    goal: int,
    weights: np.ndarray,
    is_left: np.ndarray,
    profile: np.ndarray,
    enough: int,
) -> int:
    """No job can leave a machine before its entry in the pool's `departures`. Stops at a bound that is `enough`."""
    keep_small()
    bound = 0
    ready = stations.ready
    for station, machine in enumerate(stations.machines):
        for column, job in enumerate(pool.jobs):
            ready[job] = int64(pool.departures[machine, column])
        by_due = stations.by_due[goal, station]
        alone = OneMachine(
            ready, stations.due[goal, station], weights, False, by_due, by_due, stations.by_ratio[goal, station]
        )
        bound = max(
            bound, remaining_bound(alone, is_left, stations.times[station], profile[machine], stations.work).bound
        )
        if bound >= enough:
            break
    return bound
