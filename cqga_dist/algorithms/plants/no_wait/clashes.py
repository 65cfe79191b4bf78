"""`Clashes`: without waits a job is rigid, so two jobs clash or not by the difference of their starts alone."""

from typing import NamedTuple

import numpy as np
from numba import int64
from numpy import uint64

from cqga_dist.algorithms.kernels.jit import inlined
from cqga_dist.model.routes import Routes, firsts

_NEVER = 2**31 - 1


class Clashes(NamedTuple):
    """Job j may not start within these `spans` after job i: from row `firsts[i, j]` on, up to one that never comes."""

    firsts: np.ndarray
    spans: np.ndarray
    lengths: np.ndarray


def offsets_of(routes: Routes) -> tuple[np.ndarray, np.ndarray]:
    """Each operation's start from its job's, and each job's length."""
    starts = np.cumsum(routes.times) - routes.times
    return starts - starts[routes.first_operations[routes.job_of_operation]], np.add.reduceat(
        routes.times, routes.first_operations[:-1]
    )


def clashes_of(routes: Routes, is_mirrored: bool) -> Clashes:
    starts, lengths = offsets_of(routes)
    jobs = routes.job_of_operation
    count = len(routes.steps)
    starts = lengths[jobs] - starts - routes.times if is_mirrored else starts
    ends = starts + routes.times
    found = [[np.arange(count**2), *np.full((2, count**2), _NEVER)]]
    for machine in np.unique(routes.machines):
        one, other = (own.ravel() for own in np.meshgrid(*[np.flatnonzero(routes.machines == machine)] * 2))
        found.append([jobs[one] * count + jobs[other], starts[one] - ends[other] + 1, ends[one] - starts[other]])
    pairs, lows, highs = np.concatenate(found, axis=1)
    listed = np.lexsort((lows, pairs))
    pairs = pairs[listed]
    lows = lows[listed]
    highs = highs[listed]
    # Spans that touch become one. The pairs' own offsets keep them from touching another pair's.
    reached = np.maximum.accumulate(highs + (pairs << 33))
    begins = np.flatnonzero(np.append(True, (lows + (pairs << 33))[1:] > reached[:-1]))
    spans = np.column_stack([lows[begins], np.maximum.reduceat(highs, begins)]).astype(np.int32)
    return Clashes(firsts(np.bincount(pairs[begins]))[:-1].reshape(count, count).astype(np.uint32), spans, lengths)


@inlined
def clear_of(clashes: Clashes, placed: int, job: int, delay: int) -> int:
    """The least delay from this one on at which the job can start after the one that is placed."""
    at = uint64(clashes.firsts[placed, job])
    while clashes.spans[at, 1] <= delay:
        at += uint64(1)
    return int64(clashes.spans[at, 1]) if clashes.spans[at, 0] <= delay else delay
