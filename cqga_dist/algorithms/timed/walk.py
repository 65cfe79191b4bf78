"""Simulated annealing by exchanges. Most are turned down by their least cost, in O(1)."""

import numpy as np
from numba import int64
from numpy import uint64

from cqga_dist.algorithms.aiming.archive import Archive, offer
from cqga_dist.algorithms.aiming.walker import HOPELESS, Heat
from cqga_dist.algorithms.jit import kernel
from cqga_dist.algorithms.permutations import exchange
from cqga_dist.algorithms.rng import exponential, next_bits
from cqga_dist.algorithms.timed.model import Model, follow, values_of
from cqga_dist.algorithms.timed.moves import (
    BLOCK_BITS,
    Moves,
    bits_of,
    block_move,
    guided_move,
    list_seams,
    seam_move,
    swap,
)
from cqga_dist.algorithms.timed.stretches import exchange_cost, least_exchange_cost

_BATCH = 32


@kernel
def walk(
    rng: np.ndarray,
    model: Model,
    route: np.ndarray,
    moves: Moves,
    count: int,
    heat: Heat,
    archive: Archive,
    work: np.ndarray,
) -> None:
    """Try `count` moves, and offer the archive every order on the way. `work` has three rows as long as the route."""
    size, size_bits, seams, seam_bits = len(route) - 2, bits_of(len(route) - 2), 0, 0
    for at in range(size + 1):
        work[0, route[at + 1]] = at
    follow(model, route, int64(0), size)
    offer(archive, route, values_of(model, route))
    for _ in range(count // _BATCH):
        # A batch is of one kind, so that the CPU can predict the branch.
        kind = int64(next_bits(rng) >> uint64(56))
        if kind >= 256 - moves.seams:
            seams = list_seams(model, route, moves, work[2])
            seam_bits = bits_of(seams)
        for _ in range(_BATCH):
            bits = int64(next_bits(rng) >> uint64(1))
            if kind >= 256 - moves.seams:
                cuts = seam_move(bits, int64(next_bits(rng) >> uint64(1)), work[2], seams, seam_bits)
            elif kind < moves.guided:
                cuts = guided_move(bits, route, work[0], moves.successors)
            elif kind < moves.guided + moves.swaps:
                cuts = swap(bits, size, size_bits)
            else:
                cuts = block_move(bits, size, size_bits, BLOCK_BITS)
            if (cuts[0] >= cuts[1]) | (cuts[2] >= cuts[3]) | (cuts[3] > size):
                continue
            least = least_exchange_cost(model, route, cuts)
            behind = model.places[uint64(size)].slope - model.places[uint64((cuts[0] + cuts[3]) // 2)].slope
            temperature = heat.base + heat.by_slope * behind
            if least > HOPELESS * temperature:
                continue
            limit = temperature * exponential(rng)
            if least <= limit and exchange_cost(model, route, cuts) <= limit:
                exchange(route, cuts, work)
                follow(model, route, cuts[0], cuts[3])
                offer(archive, route, values_of(model, route))
