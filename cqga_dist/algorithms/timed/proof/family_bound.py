"""A bound on tardiness that counts changeovers.

Tardiness adds up, moment by moment, the jobs that are due and not done. At each moment no more can be done than the
best choice of families allows: the cheapest path through them, and then their shortest jobs. Times are the marks of
`bounds.py`. Any grouping of the jobs into families gives a true bound.
"""

import numpy as np

from cqga_dist.algorithms.fronts.goals import FAR, Goal
from cqga_dist.algorithms.timed.bounds import busiest_potentials, machine_of, shares_of
from cqga_dist.model.delays import Problem

MOST_JOBS = 1000
_MOST_FAMILIES = 14
_MOST_CELLS = 1_000_000
_TABLES = 12
_MOST_LAYERS = 4


def family_bound(problem: Problem, goal: Goal) -> int:
    potentials = busiest_potentials(problem)
    jobs = problem.jobs
    shares = shares_of(problem, potentials)
    if goal.is_makespan or shares.min() < 0 or not 1 < jobs <= MOST_JOBS:
        return 0
    extra = problem.delays[:, :-1] - potentials[:, None] + potentials[:-1] - shares
    families = _families(extra[:-1], min(_MOST_FAMILIES, (_MOST_CELLS // jobs).bit_length() - 1))
    paths = potentials[-1] + _cheapest_paths(extra, families)
    due = machine_of(problem, goal, potentials, shares).due
    total = goal.base
    below = 0
    # Weights are peeled off in layers: each charges 1 for every job that has at least its weight.
    levels = np.unique(goal.weights[goal.weights > 0]).tolist()
    for level in levels[:: 1 + (len(levels) - 1) // _MOST_LAYERS] if levels else ():
        layer = np.flatnonzero(goal.weights >= level)
        layer = layer[np.argsort(shares[layer], kind="stable")]
        total = total + (level - below) * _tardiness(paths, families[layer], shares[layer], due[layer])
        below = level
    return total


def _families(extra: np.ndarray, most: int) -> np.ndarray:
    """Jobs that can follow each other cheaply are joined, along a shortest spanning tree, until so many are left."""
    costs = np.minimum(extra, extra.T)
    jobs = len(extra)
    nearest = costs[0].copy()
    parents = np.zeros(jobs, int)
    is_in = np.arange(jobs) == 0
    edges = []
    for _ in range(jobs - 1):
        job = int(np.where(is_in, FAR, nearest).argmin())
        edges.append((int(nearest[job]), int(parents[job]), job))
        is_in[job], parents, nearest = (
            True,
            np.where(costs[job] < nearest, job, parents),
            np.minimum(nearest, costs[job]),
        )
    families = np.arange(jobs)
    for count, (cost, one, other) in enumerate(sorted(edges)):
        if cost == 0 or jobs - count > most:
            families[families == families[other]] = families[one]
    return np.unique(families, return_inverse=True)[1]


def _cheapest_paths(extra: np.ndarray, families: np.ndarray) -> np.ndarray:
    """For each set of families, as bits, the least changeover time that visits them all from the start."""
    count = families.max() + 1
    rows = np.append(families, families.max() + 1)
    between = np.full((count + 1, count), FAR)
    np.minimum.at(between, (rows[:, None], families), np.where(rows[:, None] == families, 0, extra))
    for via in range(count):
        between = np.minimum(between, between[:, [via]] + between[via])
    sets = np.arange(2**count)
    ends = np.full((2**count, count + 1), FAR)
    ends[0, count], sizes = 0, sum(np.arange(2**count) >> family & 1 for family in range(count))
    for size, last in np.ndindex(count, count):
        own = sets[(sizes == size + 1) & (sets >> last & 1 > 0)]
        ends[own, last] = (ends[own ^ 1 << last] + between[:, last]).min(axis=1)
    return ends.min(axis=1)


def _tardiness(paths: np.ndarray, families: np.ndarray, shares: np.ndarray, due: np.ndarray) -> int:
    """The jobs come by rising share. With many due dates, each is put off to the next of a few."""
    dates = np.unique(due)
    dates = dates[::-1][:: 1 + len(dates) * len(paths) * len(due) // (_TABLES * _MOST_CELLS)][::-1].tolist()
    total = 0
    sets = np.arange(len(paths))[:, None]
    for date, following in zip(dates, [*dates[1:], FAR], strict=True):
        is_chosen = (sets >> families[due <= date] & 1).astype(bool)
        counts = is_chosen.cumsum(axis=1)
        ends = paths[:, None] + (is_chosen * shares[due <= date]).cumsum(axis=1)
        earliest = np.full(is_chosen.shape[1] + 1, FAR)
        np.minimum.at(earliest, counts.ravel(), ends.ravel())
        total += sum((np.clip(earliest[1:], date, following) - date).tolist())
    return total
