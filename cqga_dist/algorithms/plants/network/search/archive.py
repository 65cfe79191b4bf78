"""`ListArchive`: the best lists that a walk has met, on two goals."""

from typing import NamedTuple

import numpy as np
from numba import int64

from cqga_dist.algorithms.kernels.jit import inlined
from cqga_dist.algorithms.plants.network.decoder import overrun_of
from cqga_dist.algorithms.plants.network.goals import Goal, value_of
from cqga_dist.algorithms.plants.network.model import NetworkModel
from cqga_dist.algorithms.plants.network.search.state import WalkState
from cqga_dist.algorithms.plants.search.archive import changes_of, room_for

ORDER, LINEUPS, JOINING = range(3)


class ListArchive(NamedTuple):
    """As a `PlanArchive`, but each of its `plans` has a list's order of chains, its lineups, and who joins a load."""

    first: Goal
    second: Goal
    values: np.ndarray
    plans: np.ndarray
    size: np.ndarray


def new_list_archive(first: Goal, second: Goal, operations: int, room: int) -> ListArchive:
    values = np.zeros((room, 2), np.int64)
    return ListArchive(first, second, values, np.zeros((room, 3, operations), np.int64), np.zeros(2, np.int64))


@inlined
def offer(archive: ListArchive, model: NetworkModel, state: WalkState, may_overrun: bool) -> None:
    """The plan in `placed`. In a replanning, the second value is the number of changes."""
    placed = state.decoding.placed
    first = value_of(archive.first, placed)
    if len(archive.values) == archive.size[0] == 1 and first > archive.values[0, 0]:
        return
    for number in range(len(placed) if may_overrun else 0):
        if overrun_of(model, placed, number):
            return
    second = int64(0) if len(state.old_places) else value_of(archive.second, placed)
    for number in range(len(state.old_places)):
        second += changes_of(state.old_places[number], int64(placed[number].machine), placed[number].start)
    at = room_for(archive, first, second)
    if at < 0:
        return
    for position in range(len(state.order)):
        archive.plans[at, ORDER, position] = state.order[position]
    for number in range(len(placed)):
        archive.plans[at, LINEUPS, number] = placed[number].lineup
        archive.plans[at, JOINING, number] = state.decoding.choices[number].joins
