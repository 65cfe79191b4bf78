"""A beam search that adds one job after another, each as early as it clashes with none before it."""

from typing import NamedTuple

import numpy as np
from numba import int64
from numpy import uint64

from cqga_dist.algorithms.kernels.jit import keep_small, kernel
from cqga_dist.algorithms.kernels.rng import mix
from cqga_dist.algorithms.plants.model import record
from cqga_dist.algorithms.plants.no_wait.clashes import Clashes, clear_of

# `earned` is the sum of the placed jobs' prices, and `frontier` the mean of the others' earliest starts.
_NODE = record(earned=np.int64, frontier=np.int64, makespan=np.int64, jobs_key=np.uint64)
INDEX_BITS = 24


class Level(NamedTuple):
    """Each row lists the jobs, the placed ones first and in their order. The others' `starts` are their earliest."""

    nodes: np.ndarray
    jobs: np.ndarray
    starts: np.ndarray


class Guide(NamedTuple):
    """A job may start up to `slack` before the last one. `foresight` is the frontier's weight, in 16ths."""

    prices: np.ndarray
    slack: int
    foresight: int
    limit: int


def new_level(width: int, jobs: int) -> Level:
    return Level(np.zeros(width, _NODE), np.zeros((width, jobs), np.uint16), np.zeros((width, jobs), np.int32))


@kernel
def rank_children(level: Level, count: int, depth: int, guide: Guide, keys: np.ndarray) -> int:
    """A key has a child's cost, and below that its parent and its job's place. Returns how many there are."""
    keep_small()
    found = 0
    jobs = level.jobs.shape[1]
    for parent in range(count):
        node = level.nodes[parent]
        for at in range(depth, jobs):
            time = guide.foresight * node.frontier + (16 - guide.foresight) * level.starts[parent, at]
            cost = time - node.earned - guide.prices[level.jobs[parent, at]]
            keys[found] = (cost << INDEX_BITS) + parent * jobs + at
            found += 1
    return found


@kernel
def grow(
    clashes: Clashes, level: Level, depth: int, guide: Guide, keys: np.ndarray, seen: np.ndarray, children: Level
) -> int:
    """The children of these keys in turn, as many as there is room for. Returns their number.

    Of those with the same jobs that end alike only the first is kept, and none that cannot end by the limit.
    """
    keep_small()
    count = 0
    jobs = level.jobs.shape[1]
    mask = uint64(len(seen) - 1)
    for key in keys:
        parent, at = divmod(key & (2**INDEX_BITS - 1), jobs)
        node = level.nodes[parent]
        job = level.jobs[parent, at]
        start = int64(level.starts[parent, at])
        jobs_key = ending = node.jobs_key + mix(uint64(job + 1))
        ending = mix(ending + uint64(job))
        for back in range(max(0, depth - 2), depth):
            ending += mix(uint64((start - level.starts[parent, back]) * jobs + level.jobs[parent, back]))
        if seen[ending & mask] == ending:
            continue
        seen[ending & mask] = ending
        own = children.jobs[count]
        starts = children.starts[count]
        child = children.nodes[count]
        for place in range(jobs):
            own[place], starts[place] = level.jobs[parent, place], level.starts[parent, place]
        own[at], starts[at] = own[depth], starts[depth]
        own[depth], starts[depth] = job, start
        child.earned = node.earned + guide.prices[job]
        child.jobs_key = jobs_key
        child.makespan = max(node.makespan, start + clashes.lengths[job])
        child.frontier = _postpone(clashes, own, starts, depth, guide)
        count += child.frontier >= 0 and child.makespan <= guide.limit
        if count == len(children.nodes):
            break
    return count


@kernel
def _postpone(clashes: Clashes, jobs: np.ndarray, starts: np.ndarray, depth: int, guide: Guide) -> int:
    """Bring the earliest starts up to date with the job at this depth. Returns their mean, or −1 past the limit."""
    total = int64(0)
    floor = starts[depth] - guide.slack
    oldest = 0
    while oldest < depth and starts[oldest] + clashes.lengths[jobs[oldest]] <= floor:
        oldest += 1
    for at in range(uint64(depth + 1), uint64(len(jobs))):
        job = jobs[at]
        start = max(int64(starts[at]), floor)
        place = depth
        unchecked = 1 if start == starts[at] else depth + 1 - oldest
        while unchecked:
            before = int64(starts[uint64(place)])
            clear = before + clear_of(clashes, jobs[uint64(place)], job, start - before)
            unchecked = unchecked - 1 if clear == start else depth - oldest
            start = clear
            place = place - 1 if place > oldest else depth
        if start + clashes.lengths[job] > guide.limit:
            return int64(-1)
        starts[at] = start
        total += start
    return total // max(1, len(jobs) - depth - 1)


@kernel
def plant_root(clashes: Clashes, root: Level, depth: int, guide: Guide) -> bool:
    """The first row has so many jobs placed. Returns whether the others may still end by the limit."""
    keep_small()
    node = root.nodes[0]
    jobs = root.jobs[0]
    starts = root.starts[0]
    node.earned = node.frontier = node.makespan = node.jobs_key = 0
    for at in range(len(jobs)):
        if at < depth:
            node.makespan = max(node.makespan, starts[at] + clashes.lengths[jobs[at]])
        else:
            starts[at] = -(2**30) if depth else 0
    if depth:
        node.frontier = _postpone(clashes, jobs, starts, depth - 1, guide)
    return node.frontier >= 0
