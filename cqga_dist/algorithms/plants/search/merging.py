"""Kernels for windows of one plan: annealing some of them, and merging what all spaces have made of theirs.

A move is scored on its window and a short look-ahead, with a price for the rest. That can miss a harm further on, so a
changed window is judged again over a longer horizon: by its own space, and in the merge beside the others' changes.
"""

from typing import NamedTuple

import numpy as np
from numba import int64
from numpy import uint64

from cqga_dist.algorithms.kernels.jit import inlined, keep_small, kernel, subroutine
from cqga_dist.algorithms.kernels.rng import below
from cqga_dist.algorithms.plants.decoder import clear
from cqga_dist.algorithms.plants.model import PlantModel
from cqga_dist.algorithms.plants.search.archive import PlanArchive
from cqga_dist.algorithms.plants.search.metropolis import Heat, decode, rewind, sort_by_start, temperature_at, walk
from cqga_dist.algorithms.plants.search.moves import Moves
from cqga_dist.algorithms.plants.search.state import Span, WalkState


class Listing(NamedTuple):
    """The chains in their order, and each operation's mode."""

    order: np.ndarray
    choices: np.ndarray


class Judging(NamedTuple):
    """`look_ahead` and `horizon` count chains behind a window. It may lose `tolerance` temperatures, and stay.

    `slopes` has, for each position, the slope of the jobs that end from there on. Times `pricing`, that is a price.
    """

    slopes: np.ndarray
    look_ahead: int
    horizon: int
    pricing: float
    tolerance: float


@inlined
def _span(judging: Judging, low: int, high: int, further: int) -> Span:
    stop = min(len(judging.slopes) - 1, high + further)
    return Span(low, high, stop, judging.slopes[stop], judging.pricing * judging.slopes[stop])


@subroutine
def _copy(chains: np.ndarray, source: Listing, target: Listing, low: int, high: int) -> None:
    keep_small()
    for at in range(uint64(low), uint64(high)):
        number = target.order[at] = source.order[at]
        for operation in range(uint64(chains[number].first), uint64(chains[number].stop)):
            target.choices[operation] = source.choices[operation]


@subroutine
def _energy(model: PlantModel, state: WalkState, span: Span, archive: PlanArchive) -> float:
    keep_small()
    rewind(model, state, span, archive)
    energy = state.sweep[0].exit_cost
    for at in range(uint64(span.low), uint64(span.stop)):
        number = state.order[at]
        chain = state.chains[number]
        if number + 1 == chain.job_stop:
            energy += state.charges[chain.job].cost
        for operation in range(uint64(chain.first), uint64(chain.stop if len(state.targets) else 0)):
            energy += state.targets[operation].cost
    return energy


@kernel
def anneal_windows(
    rng: np.ndarray,
    model: PlantModel,
    state: WalkState,
    edges: np.ndarray,
    moves: Moves,
    heat: Heat,
    judging: Judging,
    spare: Listing,
    archive: PlanArchive,
    walks: int,
    work: int,
) -> float:
    """So many `walks` in each window, of so much `work` each. Returns the change in energy."""
    keep_small()
    listing = Listing(state.order, state.choices)
    clear(model, state.entry)
    decode(model, state, state.entry, state.order, int64(0), edges[0])
    change = 0.0
    for window in range(len(edges) - 1):
        low = edges[window]
        high = edges[window + 1]
        near = _span(judging, low, high, judging.look_ahead)
        far = _span(judging, low, high, judging.horizon)
        allowed = judging.tolerance * temperature_at(heat, judging.slopes[low])
        energy = _energy(model, state, far, archive)
        for _ in range(walks):
            _copy(state.chains, listing, spare, low, high)
            state.sweep[0].cursor = low + below(rng, high - low)
            walk(rng, model, state, near, moves, heat, archive, work)
            loss = _energy(model, state, far, archive) - energy
            if loss > allowed:
                _copy(state.chains, spare, listing, low, high)
            else:
                energy += loss
                change += loss
        decode(model, state, state.entry, state.order, low, high)
    return change


@kernel
def merge(
    model: PlantModel,
    state: WalkState,
    edges: np.ndarray,
    heat: Heat,
    judging: Judging,
    agreed: Listing,
    offered: Listing,
    archive: PlanArchive,
) -> None:
    """From the `agreed` list, take each `offered` window in turn unless it loses too much.

    The result is the new agreed list, and the archive is offered its plan. All that it depends on is given, so every
    space comes to the same.
    """
    keep_small()
    size = len(state.order)
    listing = Listing(state.order, state.choices)
    _copy(state.chains, agreed, listing, int64(0), size)
    clear(model, state.entry)
    for window in range(len(edges) - 1):
        low = edges[window]
        high = edges[window + 1]
        far = _span(judging, low, high, judging.horizon)
        before = _energy(model, state, far, archive)
        _copy(state.chains, offered, listing, low, high)
        if _energy(model, state, far, archive) - before > judging.tolerance * temperature_at(heat, judging.slopes[low]):
            _copy(state.chains, agreed, listing, low, high)
        decode(model, state, state.entry, state.order, low, high)
    clear(model, state.entry)
    rewind(model, state, Span(int64(0), size, size, 0.0, 0.0), archive)
    if state.appends:
        sort_by_start(state, int64(0), size)
    _copy(state.chains, listing, agreed, int64(0), size)
    for at in range(size - 1, -1, -1):
        number = state.order[at]
        chain = state.chains[number]
        chain.position = at
        slope = state.charges[chain.job].slope if number + 1 == chain.job_stop else 0.0
        judging.slopes[at] = judging.slopes[at + 1] + slope
