"""Drawing an exchange from one random number. Cuts out of order, or past the end, mean that there is no move."""

from typing import NamedTuple

import numpy as np
from numba import int64
from numpy import uint64

from cqga_dist.algorithms.flow_time.search.segment_swap import in_ring_order
from cqga_dist.algorithms.kernels.jit import inlined, subroutine
from cqga_dist.algorithms.timed.model import TimedModel
from cqga_dist.algorithms.timed.move_costs import Cuts

# The most jobs in a moved block, runs in a moved block, and either in a swapped one, as powers of two.
BLOCK_BITS = 4
_RUN_BITS = 2
_SWAPPED_BITS = 2


class Moves(NamedTuple):
    """Of 256 batches, `guided` join likely successors, `seams` cut at wasteful arcs, and `swaps` swap distant jobs.

    The others move a block. An arc wastes its delay less its tail's `leave` and its head's `enter`.
    """

    successors: np.ndarray
    leave: np.ndarray
    enter: np.ndarray
    guided: int
    seams: int
    swaps: int


@inlined
def _scaled(bits: int, bound: int) -> int:
    """From the lowest 16 bits, a whole number below `bound`."""
    return (bits & 0xFFFF) * bound >> 16


@inlined
def _length(bits: int, most_bits: int) -> int:
    """From the lowest 20 bits, a length up to 2^most_bits, each doubling as likely as the next."""
    return 1 + (bits >> 7 & ((1 << ((bits & 127) * (most_bits + 1) >> 7)) - 1))


@inlined
def block_move(bits: int, size: int, size_bits: int, block_bits: int) -> Cuts:
    block = _length(bits, block_bits)
    distance = _length(bits >> 20, size_bits)
    low = _scaled(bits >> 40, size + distance - 1) - distance + 1
    middle = low + (block if bits >> 56 & 1 else distance)
    return max(0, low), middle, middle, min(size, low + block + distance)


@inlined
def swap(bits: int, size: int, size_bits: int) -> Cuts:
    low = _scaled(bits >> 40, size)
    first_end = low + _length(bits & 0x1FF, _SWAPPED_BITS)
    second_start = first_end + _length(bits >> 20, size_bits)
    return low, first_end, second_start, second_start + _length(bits >> 9 & 0x1FF, _SWAPPED_BITS)


@inlined
def guided_move(bits: int, tour: np.ndarray, cuts_before: np.ndarray, successors: np.ndarray) -> Cuts:
    """Two of the three new arcs are likely ones. Returns no move if they would close a loop."""
    x = _scaled(bits, len(tour) - 1)
    count = successors.shape[1]
    y = int64(cuts_before[successors[tour[uint64(x)], uint64(_scaled(bits >> 16, count))]])
    z = int64(cuts_before[successors[tour[uint64(y)], uint64(_scaled(bits >> 32, count))]])
    low = min(x, y, z)
    high = max(x, y, z)
    middle = x + y + z - low - high if in_ring_order(x, y, z) else low
    return low, middle, middle, high


@inlined
def _waste(model: TimedModel, tour: np.ndarray, moves: Moves, cut: int) -> int:
    head = uint64(cut + 1)
    return model.places[head].gap - moves.leave[tour[uint64(cut)]] - moves.enter[tour[head]]


@subroutine
def list_costly_cuts(model: TimedModel, tour: np.ndarray, moves: Moves, costly: np.ndarray) -> int:
    """The tour's ends, and the cuts that waste more than the average, as between families. Returns their number."""
    size = len(tour) - 2
    total = 0
    count = 1
    for cut in range(1, size):
        total += _waste(model, tour, moves, cut)
    costly[0], mean = 0, total // size
    for cut in range(1, size):
        costly[uint64(count)] = cut
        count += _waste(model, tour, moves, cut) > mean
    costly[count] = size
    return count + 1


@inlined
def costly_cut_move(bits: int, more_bits: int, costly: np.ndarray, count: int, count_bits: int) -> Cuts:
    """A block move or a swap of whole runs between costly cuts. Some move one cut to somewhere within a run."""
    runs = count - 1
    ranks = swap(bits, runs, count_bits) if more_bits & 3 == 0 else block_move(bits, runs, count_bits, _RUN_BITS)
    low = int64(costly[uint64(min(max(ranks[0], 0), runs))])
    first_end = int64(costly[uint64(min(max(ranks[1], 0), runs))])
    second_start = int64(costly[uint64(min(max(ranks[2], 0), runs))])
    high = int64(costly[uint64(min(max(ranks[3], 0), runs))])
    which = more_bits >> 2 & 7
    if which == 0:
        low += _scaled(more_bits >> 8, first_end - low)
    if which == 1:
        high -= _scaled(more_bits >> 8, high - second_start)
    if which == 2 and first_end == second_start:
        first_end = second_start = low + 1 + _scaled(more_bits >> 8, high - low - 1)
    return low, first_end, second_start, high


@inlined
def bits_of(size: int) -> int:
    count = 0
    while 1 << count < size:
        count += 1
    return count
