"""How late each operation could be at the same makespan. It tells which moves are worth a try, and which are lost."""

import numpy as np
from numba import int64
from numpy import uint64

from cqga_dist.algorithms.kernels.jit import inlined, keep_small, subroutine
from cqga_dist.algorithms.plants.network.model import NetworkModel
from cqga_dist.algorithms.plants.network.search.state import WalkState


@inlined
def _take_backwards(latest: np.ndarray, slot: int, copies: int, begin: int, end: int) -> None:
    """The mirror image of `take`. Within a pool, holders go from the last to be needed to the first."""
    at = int64(slot)
    last = at + int64(copies) - 1
    while at < last and latest[uint64(at + 1)] >= end:
        at += 1
    while at < last and latest[uint64(at + 1)] > begin:
        latest[uint64(at)] = latest[uint64(at + 1)]
        at += 1
    latest[uint64(at)] = begin


@subroutine
def find_slack(model: NetworkModel, state: WalkState, low: int) -> None:
    """From the list's end back to this position, for a list of single operations without hours or loads."""
    keep_small()
    makespan = state.sweep[0].makespan
    latest = state.latest
    latest[:] = makespan
    for at in range(len(state.order) - 1, low - 1, -1):
        number = uint64(state.order[uint64(at)])
        operation = model.operations[number]
        kept = state.kept[number]
        place = state.decoding.placed[number]
        lineup = model.lineups[uint64(kept.lineup)]
        end = makespan
        if not operation.ends_job:
            following = number + uint64(1)
            passing = state.kept[following].latest - model.operations[following].least_wait
            end = passing + place.end - place.passes_on
        targets = uint64(operation.first_link + operation.sources)
        for link in range(targets, targets + uint64(operation.targets)):
            end = min(end, state.kept[model.links[link]].latest)
        kept.limit = end
        end = min(end, latest[lineup.slot])
        demands = uint64(lineup.first_demand), uint64(lineup.first_demand + lineup.demands)
        for demand in range(demands[0], demands[1]):
            end = min(end, latest[uint64(model.demands[demand].slot + model.demands[demand].amount - 1)])
        kept.latest = end - lineup.time
        if lineup.copies:
            _take_backwards(latest, lineup.slot, lineup.copies, kept.latest - place.setup, end)
        for demand in range(demands[0], demands[1]):
            for _ in range(model.demands[demand].amount):
                _take_backwards(latest, model.demands[demand].slot, model.demands[demand].copies, kept.latest, end)


@subroutine
def find_limits(model: NetworkModel, state: WalkState, low: int, moved: tuple[int, int]) -> None:
    """For each single holder, when the next operation from this position of the list on must have it."""
    keep_small()
    limits = state.decoding.limits
    limits[:] = state.sweep[0].makespan
    for at in range(min(len(state.order), low + 3 * len(limits)) - 1, low - 1, -1):
        number = int64(state.order[uint64(at)])
        kept = state.kept[uint64(number)]
        lineup = model.lineups[uint64(kept.lineup)]
        if number in moved:
            continue
        if lineup.copies == 1:
            limits[lineup.slot] = kept.latest
        for demand in range(uint64(lineup.first_demand), uint64(lineup.first_demand + lineup.demands)):
            if model.demands[demand].copies == 1:
                limits[model.demands[demand].slot] = kept.latest
