"""Extending partial orders by one job, and dropping those that cannot matter.

A *label* is a partial order: its set of jobs, its last job and that job's start, and its cost under each goal.
Of the labels with one set and one last job, only those that no other *dominates* are kept.
"""

from typing import Any, NamedTuple

import numpy as np

from cqga_dist.algorithms.fronts.goals import FAR
from cqga_dist.algorithms.kernels.jit import inlined, kernel, subroutine
from cqga_dist.algorithms.timed.bounds import OneMachine, RemainingBound, remaining_bound

MOST_JOBS = 62
LABEL = np.dtype(
    [(name, np.int64) for name in ("members", "start", "cost", "second_cost", "bound")]
    + [("parent", np.int32), ("job", np.int32)]
)


class LabelData(NamedTuple):
    """`predecessors[job]` lists the other jobs, the one that gives it the least share first.

    `twins[job]` is the set of identical jobs that must come before it. `machines` has one for each goal.
    """

    delays: np.ndarray
    earliest: np.ndarray
    potentials: np.ndarray
    predecessors: np.ndarray
    twins: np.ndarray
    machines: tuple[OneMachine, OneMachine]
    goal_count: int


class Scratch(NamedTuple):
    left: np.ndarray
    shares: np.ndarray
    work: np.ndarray


@inlined
def _is_beaten(cutoffs: np.ndarray, bound: int, second_bound: int) -> bool:
    """`cutoffs` are pairs of values, rising in the first and falling in the second."""
    low = 0
    high = len(cutoffs)
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if cutoffs[middle, 0] <= bound else (low, middle)
    return low > 0 and cutoffs[low - 1, 1] <= second_bound


@inlined
def _costs(machine: OneMachine, ahead: RemainingBound, job: int, mark: int, wait: int, before: int) -> tuple[int, int]:
    """A label's cost and its bound, if its job has this mark and starts `wait` later than `ahead` assumes."""
    rest = ahead.bound + ahead.least_slope * wait
    if machine.is_makespan:
        # Ends below the bound no longer matter, and would only keep labels apart.
        cost = max(before, mark - machine.due[job], rest)
        return cost, cost
    cost = before + machine.weights[job] * max(0, mark - machine.due[job])
    return cost, cost + rest


@inlined
def _is_no_worse(is_makespan: bool, ahead: RemainingBound, cost: int, other_cost: int, later: int) -> bool:
    """Whether a label that starts `later` than another ends up no worse, however the two go on."""
    if is_makespan:
        return later <= 0 and cost <= other_cost
    return cost + later * (ahead.most_slope if later > 0 else ahead.least_slope) <= other_cost


@inlined
def _dominates(shop: LabelData, ahead: tuple[RemainingBound, RemainingBound], label: Any, other: Any) -> bool:
    later = label.start - other.start
    return _is_no_worse(shop.machines[0].is_makespan, ahead[0], label.cost, other.cost, later) and (
        shop.goal_count == 1
        or _is_no_worse(shop.machines[1].is_makespan, ahead[1], label.second_cost, other.second_cost, later)
    )


@subroutine
def _look_ahead(
    shop: LabelData, members: int, job: int, start: int, scratch: Scratch
) -> tuple[RemainingBound, RemainingBound]:
    """For the jobs that are left once `job` has joined the `members`."""
    left = scratch.left
    shares = scratch.shares
    potentials = shop.potentials
    for other in range(len(left)):
        left[other] = other != job and not members >> other & 1
        if left[other]:
            for before in shop.predecessors[other]:
                if not members >> before & 1:
                    shares[other] = shop.delays[before, other] - potentials[before] + potentials[other]
                    break
    first = second = RemainingBound(0, 0, 0)
    for goal in range(shop.goal_count):
        second = remaining_bound(shop.machines[goal], left, shares, start + potentials[job], scratch.work)
        first = first if goal else second
    return first, second


@kernel
def extend(
    shop: LabelData,
    cutoffs: np.ndarray,
    layer: np.ndarray,
    span: tuple[int, int],
    job: int,
    found: np.ndarray,
    size: int,
    scratch: Scratch,
) -> tuple[int, int]:
    """Append `job` to the labels in `span` of a layer that is sorted by set, and put them behind `found[:size]`.

    Returns where in the layer it got to, and the new size. It stops early if `found` could overflow.
    """
    first, stop = span
    while first < stop:
        members = layer[first].members
        end = first
        soonest = FAR
        while end < len(layer) and layer[end].members == members:
            soonest = min(soonest, layer[end].start + shop.delays[layer[end].job, job])
            end = end + 1
        if members >> job & 1 or shop.twins[job] & ~members:
            first = end
            continue
        if size + end - first > len(found):
            break
        soonest = max(soonest, shop.earliest[job])
        begin = size
        ahead = _look_ahead(shop, members, job, soonest, scratch)
        for parent in range(first, end):
            old = layer[parent]
            new = found[size]
            new.start = max(old.start + shop.delays[old.job, job], shop.earliest[job])
            mark = new.start + shop.potentials[job]
            wait = new.start - soonest
            new.cost, new.bound = _costs(shop.machines[0], ahead[0], job, mark, wait, old.cost)
            new.second_cost, second_bound = _costs(shop.machines[1], ahead[1], job, mark, wait, old.second_cost)
            if not _is_beaten(cutoffs, new.bound, second_bound):
                new.members = members | 1 << job
                new.parent = parent
                new.job = job
                size = _admitted(shop, ahead, found, begin, size)
        first = end
    return first, size


@inlined
def _admitted(
    shop: LabelData, ahead: tuple[RemainingBound, RemainingBound], found: np.ndarray, begin: int, size: int
) -> int:
    """Let `found[size]` join the labels from `begin` on, or not. Returns the new size."""
    for at in range(begin, size):
        if _dominates(shop, ahead, found[at], found[size]):
            return size
    kept = begin
    for at in range(begin, size + 1):
        if at == size or not _dominates(shop, ahead, found[size], found[at]):
            found[kept] = found[at]
            kept += 1
    return kept
