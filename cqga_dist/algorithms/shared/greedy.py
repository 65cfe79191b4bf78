"""A fair order of any shop in a moment: it needs no delay matrix and no compiled kernel."""

import numpy as np

from cqga_dist.model.variant import Variant, objective_of

# For a sum over jobs, a job's own work counts this much beside the idle time that it causes.
_WORK_PERCENT = 70


def greedy_order(ticks: np.ndarray, variant: Variant) -> np.ndarray:
    """Always append the job that leaves the machines idle the least."""
    jobs, machines = ticks.shape
    ends = np.cumsum(ticks, axis=1)
    starts = (ends - ticks).T.copy()
    # A job's idle time is its delay plus this, on the average machine, less a term that all candidates share.
    penalties = starts.sum(axis=0) // machines
    if objective_of(variant).sums_over_jobs:
        penalties += ends[:, -1] * _WORK_PERCENT // (100 * machines)
    order = np.arange(jobs)
    free_at = np.zeros(machines, np.int64)
    for position in range(jobs):
        delays = (free_at[:, None] - starts[:, position:]).max(axis=0)
        chosen = position + int((delays + penalties[position:]).argmin())
        for column in order, penalties, starts.T:
            column[[position, chosen]] = column[[chosen, position]]
        free_at = ends[order[position]]
    return order
