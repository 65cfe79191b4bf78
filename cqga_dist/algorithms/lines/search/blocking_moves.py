"""Finding a move in a blocking line by trying every place at once, with jobs across lanes.

A scan takes the two ends of a move to be independent, which they nearly are. So its costs are estimates. It returns
the cuts of any move that seems to cost no more than the limit, or NO_MOVE.
"""

from typing import Any

import numpy as np
from numba import int64

from cqga_dist.algorithms.kernels.jit import inlined, keep_small, subroutine
from cqga_dist.algorithms.kernels.lanes import LANES, at_most, larger, load, lowest_bit, store, zeros
from cqga_dist.algorithms.kernels.rng import below
from cqga_dist.algorithms.lines.recurrences import BLOCKING, advance
from cqga_dist.algorithms.lines.search.relative_profiles import AT_CUT, OVER_JOB, Cuts, RelativeProfiles, read_profile

NO_MOVE = (0, 0, 0, 0)
LONGEST_SHORT_BLOCK = 3
_LENGTHS_TRIED = 8


@inlined
def _collect(line: RelativeProfiles, costs: Any, first: int, limit: int, barred: tuple[int, int], count: int) -> int:
    """Add the cut before each job within the limit to the finds, unless it is in the barred range."""
    bits = at_most(costs, min(limit, line.largest))
    while bits:
        job = first + lowest_bit(bits)
        if job < len(line.steps):
            line.work[2, count] = cut = line.work[0, job]
            count += not barred[0] <= cut <= barred[1]
        bits &= bits - 1
    return count


@inlined
def _span_to(line: RelativeProfiles, job: int) -> int:
    """If the profile in hand went on with this job and those behind it."""
    keep_small()
    span = 0
    last = len(line.profile) - 1
    for machine in range(last + 1):
        span = max(span, line.profile[machine] + line.onward[np.uint64(last - machine), job])
    return span


@inlined
def _block_move(rng: np.ndarray, line: RelativeProfiles, low: int, high: int, count: int) -> Cuts:
    if not count:
        return NO_MOVE
    cut = int64(line.work[2, below(rng, count)])
    return (cut, low, low, high) if cut < low else (low, high, high, cut)


@subroutine
def swap(rng: np.ndarray, line: RelativeProfiles, limit: int) -> Cuts:
    keep_small()
    size = len(line.tour) - 2
    last = len(line.profile) - 1
    like = zeros(line.met)
    own = below(rng, size)
    count = 0
    job = line.tour[own + 1]
    heads = line.met[0]
    tails = line.met[1]
    for first in range(0, size, LANES):
        there = here = span_there = span_here = like
        for machine in range(last + 1):
            mirrored = np.uint64(last - machine)
            there = larger(there + line.columns[machine, job], load(like, heads, (machine + 1, first)))
            span_there = larger(span_there, there + load(like, tails, (last - machine, first)))
            here = larger(here + load(like, line.columns, (machine, first)), heads[machine + 1, job])
            span_here = larger(span_here, here + tails[mirrored, job])
        costs = span_there + span_here - load(like, line.spans, (OVER_JOB, first))
        count = _collect(line, costs, first, limit + line.spans[OVER_JOB, job], (own, own), count)
    other = int64(line.work[2, below(rng, count)]) if count else size
    low = min(own, other)
    high = max(own, other)
    return NO_MOVE if other == size else (low, low + 1, high, high + 1)


@subroutine
def short_block(rng: np.ndarray, line: RelativeProfiles, limit: int, length: int) -> Cuts:
    """The block's jobs are passed through at every place."""
    keep_small()
    size = len(line.tour) - 2
    last = len(line.profile) - 1
    like = zeros(line.met)
    low = below(rng, size - length + 1)
    count = 0
    block = line.tour[low + 1 : low + length + 1]
    following = line.tour[low + length + 1]
    read_profile(line, block[0])
    limit -= _span_to(line, following)
    for job in block:
        advance(BLOCKING, line.profile, line.times[0, job], line.profile)
    limit += _span_to(line, following)
    for first in range(0, size + 1, LANES):
        profiles = line.met[0]
        column = first
        for job in block[:-1]:
            now = load(like, profiles, (0, column))
            for machine in range(last + 1):
                now = larger(now + line.columns[machine, job], load(like, profiles, (machine + 1, column)))
                store(line.spare, (machine, 0), now)
            profiles = line.spare
            column = 0
        now = load(like, profiles, (0, column))
        span = like
        job = block[-1]
        for machine in range(last + 1):
            now = larger(now + line.columns[machine, job], load(like, profiles, (machine + 1, column)))
            span = larger(span, now + load(like, line.onward, (last - machine, first)))
        count = _collect(line, span - load(like, line.spans, (AT_CUT, first)), first, limit, (low, low + length), count)
    return _block_move(rng, line, low, low + length, count)


@subroutine
def long_block(rng: np.ndarray, line: RelativeProfiles, limit: int) -> Cuts:
    """The block keeps the profiles at its two ends. Of a few lengths, it takes the one whose gap closes best."""
    keep_small()
    size = len(line.tour) - 2
    last = len(line.profile) - 1
    like = zeros(line.met)
    low = below(rng, size)
    high = 0
    saving = 0
    count = 0
    job = line.tour[low + 1]
    read_profile(line, job)
    for _ in range(_LENGTHS_TRIED):
        end = low + LONGEST_SHORT_BLOCK + 1 + below(rng, size // 2)
        if end <= size:
            own = line.spans[AT_CUT, line.tour[end + 1]] - _span_to(line, line.tour[end + 1])
            high, saving = (end, own) if not high or own > saving else (high, saving)
    if not high:
        return NO_MOVE
    limit += saving + line.spans[AT_CUT, job]
    following = line.tour[high + 1]
    barred = (low - LONGEST_SHORT_BLOCK, high + LONGEST_SHORT_BLOCK)
    for first in range(0, size + 1, LANES):
        into = out_of = like
        for machine in range(last + 1):
            into = larger(into, load(like, line.met, (0, machine, first)) + line.onward[np.uint64(last - machine), job])
            out_of = larger(out_of, load(like, line.onward, (last - machine, first)) + line.met[0, machine, following])
        count = _collect(line, into + out_of - load(like, line.spans, (AT_CUT, first)), first, limit, barred, count)
    return _block_move(rng, line, low, high, count)
