"""Depth-first branch and bound on a line, which can stop at any node and go on.

For makespan alone a node grows on the side that leaves it fewer children (Gmys et al. 2020), otherwise forwards.
"""

from typing import Any, NamedTuple

import numpy as np
from numba import int64
from numpy import uint64

from cqga_dist.algorithms.fronts.archive import Archive, is_matched, offer
from cqga_dist.algorithms.fronts.goals import FAR
from cqga_dist.algorithms.kernels.jit import inlined, keep_small, kernel, subroutine
from cqga_dist.algorithms.lines.proof.makespan_bounds import Johnson, Pool, by_johnson, by_one_machine, set_aside
from cqga_dist.algorithms.lines.proof.sum_bounds import Stations, least_added
from cqga_dist.algorithms.lines.recurrences import BLOCKING, NO_IDLE, advance

# `count` is −1 until the node's children are listed. `ahead` of its jobs are on side 0. `span` bounds its makespan.
NODE = np.dtype(
    [(name, np.int64) for name in ("count", "next", "side", "ahead", "job", "span")]
    + [(name, np.int64, (2,)) for name in ("bounds", "costs")]
)
# Only orders whose first value is below the `ceiling` are wanted. A `depth` of −1 is the end.
PROGRESS = np.dtype([(name, np.int64) for name in ("depth", "ceiling", "nodes")])


class Path(NamedTuple):
    """The nodes from the root to the one in hand, and what goes with each.

    Attributes:
        profiles: As [node, side, machine], and one more to spare.
        loads: The work that is left for each machine.
        children, spans: The jobs to try next, best first, and their bounds on the makespan.
        twins: For each side and job, an identical job that must go before it. The dummy job is never left.
    """

    nodes: np.ndarray
    profiles: np.ndarray
    loads: np.ndarray
    children: np.ndarray
    spans: np.ndarray
    tour: np.ndarray
    is_left: np.ndarray
    twins: np.ndarray
    progress: np.ndarray


class TreeData(NamedTuple):
    """`origins` and `weights` are [goal, job]. A single goal stands twice."""

    rule: int
    times: np.ndarray
    origins: np.ndarray
    weights: np.ndarray
    is_makespan: tuple[bool, bool]
    goal_count: int


@inlined
def _descend(shop: TreeData, path: Path, depth: int, job: int) -> None:
    keep_small()
    parent = path.nodes[depth]
    node = path.nodes[depth + 1]
    jobs = len(path.tour) - 2
    side = parent.side
    old = path.profiles[depth]
    new = path.profiles[depth + 1]
    advance(shop.rule, old[side], shop.times[side, job], new[side])
    for machine in range(old.shape[1]):
        new[1 - side, machine] = old[1 - side, machine]
        path.loads[depth + 1, machine] = path.loads[depth, machine] - shop.times[0, job, machine]
    path.tour[jobs - depth + parent.ahead if side else parent.ahead + 1] = job
    node.count, node.ahead, node.job, path.is_left[job] = -1, parent.ahead + 1 - side, job, False
    for goal in range(2):
        node.costs[goal] = parent.costs[goal] + shop.weights[goal, job] * max(0, new[0, -1] - shop.origins[goal, job])


@subroutine
def _put_off(shop: TreeData, node: Any, placed: np.ndarray, end: int) -> None:
    """Under no-idle the jobs that are placed end as late as the node's `span` forces them to."""
    keep_small()
    node.costs[0] = node.costs[1] = 0
    for job in placed[::-1]:
        for goal in range(2):
            node.costs[goal] += shop.weights[goal, job] * max(0, end - shop.origins[goal, job])
        end -= shop.times[1, job, 0]


@inlined
def _below_ceiling(spans: np.ndarray, ceiling: int) -> tuple[int, int, int]:
    """How many are below the ceiling, by how much in all, and the least."""
    keep_small()
    count = 0
    slack = 0
    least = FAR
    for span in spans:
        count = count + (span < ceiling)
        slack = slack + max(0, min(ceiling - span, 1 << 48))
        least = min(least, span)
    return count, slack, least


@inlined
def _list_children(path: Path, pool: Pool, depth: int, ceiling: int) -> None:
    keep_small()
    node = path.nodes[depth]
    children = path.children[depth]
    spans = path.spans[depth]
    count = 0
    for column in range(len(pool.jobs) - depth):
        job = pool.jobs[column]
        span = max(pool.spans[node.side, column], node.span)
        at = count
        if span < ceiling and not path.is_left[path.twins[node.side, job]]:
            while at and spans[uint64(at - 1)] > span:
                children[uint64(at)], spans[uint64(at)], at = children[uint64(at - 1)], spans[uint64(at - 1)], at - 1
            children[uint64(at)], spans[uint64(at)], count = job, span, count + 1
    node.count = count


@kernel
def search(
    shop: TreeData, path: Path, pool: Pool, johnson: Johnson, stations: Stations, archive: Archive, nodes: int
) -> None:
    """Open up to this many nodes. A single goal's ceiling falls to each value that is found."""
    keep_small()
    now = path.progress[0]
    jobs = len(pool.jobs)
    both_sides = shop.is_makespan[0] and shop.is_makespan[1]
    while now.depth >= 0 and nodes:
        depth = now.depth
        node = path.nodes[depth]
        left = jobs - depth
        profiles = path.profiles[depth]
        loads = path.loads[depth]
        if node.count >= 0:
            if node.next == node.count:
                path.is_left[node.job], now.depth = depth > 0, depth - 1
                continue
            job = int64(path.children[depth, node.next])
            span = path.spans[depth, node.next]
            node.next = node.next + 1
            if span < now.ceiling or not shop.is_makespan[0]:
                _descend(shop, path, depth, job)
                set_aside(pool, job, left - 1)
                path.nodes[depth + 1].span, now.depth = span, depth + 1
            continue
        node.count = 0
        node.next = 0
        node.side = 0
        now.nodes = now.nodes + 1
        nodes = nodes - 1
        ceiling = now.ceiling if shop.is_makespan[0] else FAR
        if left:
            if shop.rule == NO_IDLE:
                by_johnson(pool, johnson, left, profiles, loads)
            else:
                for side in range(int64(both_sides), -1, -1):
                    by_one_machine(pool, left, side, profiles, loads, shop.rule == BLOCKING)
            forwards = _below_ceiling(pool.spans[0, :left], ceiling)
            backwards = _below_ceiling(pool.spans[1, :left], ceiling) if both_sides else forwards
            node.side, node.span = backwards[:2] < forwards[:2], max(node.span, forwards[2], backwards[2])
        if shop.rule == NO_IDLE and not both_sides:
            # The last machine works without a break, so it is free no earlier than this. The spare profile says so.
            profiles = path.profiles[-1]
            profiles[0, -1] = node.span - loads[-1]
            _put_off(shop, node, path.tour[1 : depth + 1], profiles[0, -1])
        for goal in range(shop.goal_count):
            bound = node.span if shop.is_makespan[goal] else node.costs[goal]
            if left and not shop.is_makespan[goal]:
                enough = FAR if goal else now.ceiling - bound
                bound += least_added(stations, pool, goal, shop.weights[goal], path.is_left[:-1], profiles[0], enough)
            node.bounds[goal] = bound
        values = node.bounds[0], node.bounds[1]
        if values[0] >= now.ceiling or is_matched(archive, values):
            continue
        if left:
            _list_children(path, pool, depth, ceiling)
        else:
            offer(archive, path.tour, values)
            now.ceiling = values[0] if shop.goal_count == 1 else now.ceiling
