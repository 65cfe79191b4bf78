"""`PlanArchive`: the best plans that a walk has met, on two goals."""

from typing import Any, NamedTuple

import numpy as np
from numba import int64
from numpy import uint64

from cqga_dist.algorithms.kernels.jit import inlined
from cqga_dist.algorithms.plants.search.state import WalkState
from cqga_dist.model.objectives import Charges
from cqga_dist.model.plan import Plan

Values = tuple[int, int]


class PlanArchive(NamedTuple):
    """The first `size[0]` plans are those that no other beats on both values. `size[1]` counts those that had no room.

    With room for only one, it is the best by the first value and then by the second.
    `charges[goal]` has the jobs' origins and weights. A goal that `is_makespan` has no use for them.
    If it `counts_changes`, their number is the second value.
    """

    charges: np.ndarray
    is_makespan: tuple[bool, bool]
    values: np.ndarray
    plans: np.ndarray
    size: np.ndarray
    counts_changes: bool


def new_archive(
    charges: list[Charges], is_makespan: tuple[bool, bool], operations: int, room: int, counts_changes: bool
) -> PlanArchive:
    values = np.zeros((room, 2), np.int64)
    plans = np.zeros((room, 4, operations), np.int64)
    return PlanArchive(np.array(charges, np.int64), is_makespan, values, plans, np.zeros(2, np.int64), counts_changes)


def sealed(archive: PlanArchive) -> PlanArchive:
    """One that takes no plan, for a walk among plans that cannot be run."""
    return archive._replace(values=np.full((1, 2), np.iinfo(np.int64).min), size=np.array([1, 0]))


def contents(archive: PlanArchive) -> list[tuple[Values, Plan]]:
    """By rising first value."""
    values = archive.values[: archive.size[0]].tolist()
    pairs = [((first, second), Plan(*archive.plans[at].copy())) for at, (first, second) in enumerate(values)]
    return sorted(pairs, key=lambda pair: pair[0])


def add(archive: PlanArchive, values: Values, plan: Plan) -> None:
    """For a plan that the walk's decoder may not be able to make again."""
    if (at := room_for.py_func(archive, *values)) >= 0:  # type: ignore[attr-defined]
        archive.plans[at] = plan.table


@inlined
def room_for(archive: Any, first: int, second: int) -> int:
    """Drops the plans that these values beat, and enters them. Returns -1 if they are not wanted."""
    known = archive.values
    size = archive.size[0]
    for at in range(size):
        if known[at, 0] <= first and (known[at, 1] <= second or (len(known) == 1 and known[at, 0] < first)):
            return -1
    for at in range(size - 1, -1, -1):
        if len(known) == 1 or (first <= known[at, 0] and second <= known[at, 1]):
            size -= 1
            known[at, 0], known[at, 1] = known[size, 0], known[size, 1]
            for row in range(archive.plans.shape[1] if at < size else 0):
                for column in range(archive.plans.shape[2]):
                    archive.plans[at, row, column] = archive.plans[size, row, column]
    if size == len(known):
        archive.size[1] += 1
        return -1
    known[size, 0], known[size, 1], archive.size[0] = first, second, size + 1
    return size


@inlined
def changes_of(target: Any, machine: int, start: int) -> int:
    """An earlier start counts half, as the operation can often be put back afterwards."""
    if target.old_machine < 0:
        return 0
    return 2 if machine != target.old_machine or start > target.old_start else int64(start < target.old_start)


@inlined
def offer(archive: PlanArchive, state: WalkState) -> None:
    """The plan in `placed`. Its ends are read afresh: with its modes fixed, a chain can fall otherwise than before."""
    first = second = makespan = int64(0)
    charges = archive.charges
    for job in range(uint64(len(state.charges))):
        end = state.placed[state.charges[job].last].end
        makespan = max(makespan, end)
        first += charges[0, 1, job] * max(0, end - charges[0, 0, job])
        second += charges[1, 1, job] * max(0, end - charges[1, 0, job])
    if archive.is_makespan[0]:
        first = makespan
    if archive.is_makespan[1]:
        second = makespan
    changes = int64(0)
    for operation in range(uint64(len(state.targets))):
        if state.placed[operation].start > state.targets[operation].latest:
            return
        changes += changes_of(
            state.targets[operation], int64(state.placed[operation].machine), state.placed[operation].start
        )
    at = room_for(archive, first, changes if archive.counts_changes else second)
    if at < 0:
        return
    plan = archive.plans[at]
    entry = 0
    for number in state.order:
        chain = state.chains[number]
        for operation in range(int64(chain.first), int64(chain.stop)):
            place = state.placed[uint64(operation)]
            plan[0, entry], plan[1, entry], plan[2, entry], plan[3, entry] = (
                chain.job,
                place.machine,
                place.start,
                place.end,
            )
            entry += 1


def count_changes(targets: np.ndarray, plan: Plan) -> int:
    """As the kernels count them."""
    _, machines, starts, _ = plan.taken(plan.by_operation).table
    is_off = (machines != targets["old_machine"]) | (starts > targets["old_start"])
    return int(np.where(is_off, 2, starts < targets["old_start"])[targets["old_machine"] >= 0].sum())
