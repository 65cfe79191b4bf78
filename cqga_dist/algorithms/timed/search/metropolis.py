"""Simulated annealing by exchanges. Most are turned down by their least cost, in O(1)."""

import numpy as np
from numba import int64
from numpy import uint64

from cqga_dist.algorithms.fronts.annealer import HOPELESS, Heat
from cqga_dist.algorithms.fronts.archive import Archive, offer
from cqga_dist.algorithms.kernels.jit import kernel
from cqga_dist.algorithms.kernels.permutations import exchange
from cqga_dist.algorithms.kernels.rng import exponential, next_bits
from cqga_dist.algorithms.timed.model import TimedModel, follow, values_of
from cqga_dist.algorithms.timed.move_costs import exchange_cost, least_exchange_cost
from cqga_dist.algorithms.timed.search.moves import (
    BLOCK_BITS,
    Moves,
    bits_of,
    block_move,
    costly_cut_move,
    guided_move,
    list_costly_cuts,
    swap,
)

_BATCH = 32


@kernel
def walk(
    rng: np.ndarray,
    model: TimedModel,
    tour: np.ndarray,
    moves: Moves,
    count: int,
    heat: Heat,
    archive: Archive,
    work: np.ndarray,
) -> None:
    """Try `count` moves, and offer the archive every order on the way. `work` has three rows as long as the tour."""
    size = len(tour) - 2
    size_bits = bits_of(len(tour) - 2)
    costly = 0
    costly_bits = 0
    for at in range(size + 1):
        work[0, tour[at + 1]] = at
    follow(model, tour, int64(0), size)
    offer(archive, tour, values_of(model, tour))
    for _ in range(count // _BATCH):
        # A batch is of one kind, so that the CPU can predict the branch.
        kind = int64(next_bits(rng) >> uint64(56))
        if kind >= 256 - moves.seams:
            costly = list_costly_cuts(model, tour, moves, work[2])
            costly_bits = bits_of(costly)
        for _ in range(_BATCH):
            bits = int64(next_bits(rng) >> uint64(1))
            if kind >= 256 - moves.seams:
                cuts = costly_cut_move(bits, int64(next_bits(rng) >> uint64(1)), work[2], costly, costly_bits)
            elif kind < moves.guided:
                cuts = guided_move(bits, tour, work[0], moves.successors)
            elif kind < moves.guided + moves.swaps:
                cuts = swap(bits, size, size_bits)
            else:
                cuts = block_move(bits, size, size_bits, BLOCK_BITS)
            if (cuts[0] >= cuts[1]) | (cuts[2] >= cuts[3]) | (cuts[3] > size):
                continue
            least = least_exchange_cost(model, tour, cuts)
            behind = model.places[uint64(size)].slope - model.places[uint64((cuts[0] + cuts[3]) // 2)].slope
            temperature = heat.base + heat.by_slope * behind
            if least > HOPELESS * temperature:
                continue
            limit = temperature * exponential(rng)
            if least <= limit and exchange_cost(model, tour, cuts) <= limit:
                exchange(tour, cuts, work)
                follow(model, tour, cuts[0], cuts[3])
                offer(archive, tour, values_of(model, tour))
