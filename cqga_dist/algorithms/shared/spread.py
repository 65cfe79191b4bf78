"""How far a store's members have drawn together, for the islands' log."""

import numpy as np

from cqga_dist.algorithms.kernels.jit import kernel


@kernel
def mean_displacement(members: np.ndarray, ranking: np.ndarray, stride: int, places: np.ndarray) -> float:
    """How far a job stands from its place in the best order, as a share of the length, over every `stride`-th rank."""
    length = members.shape[1]
    for position in range(length):
        places[members[ranking[0], position]] = position
    total = count = 0
    for rank in range(stride, len(ranking), stride):
        for position in range(length):
            total += abs(position - places[members[ranking[rank], position]])
        count += length
    return total / max(count, 1) / length
