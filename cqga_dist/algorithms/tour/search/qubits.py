"""Qubits over each job's likely successors: int16 amplitudes as [individual, node, rank in `near`]."""

import numpy as np
from numba import int64

from cqga_dist.algorithms.evaluators.tour import evaluate
from cqga_dist.algorithms.kernels.gate import ONE, turn
from cqga_dist.algorithms.kernels.jit import kernel, subroutine
from cqga_dist.algorithms.kernels.rng import below
from cqga_dist.algorithms.tour.search.local_search import link, polish, unlink


def initial_amplitudes(costs: np.ndarray, near: np.ndarray) -> np.ndarray:
    """Amplitudes that fall with the reduced cost, on the scale of the shop's typical one."""
    reduced = np.take_along_axis(costs, near.astype(np.intp), axis=1)
    scale = sum(reduced.sum(axis=1).tolist()) // (4 * reduced.size) + 1
    # Whole-number weights and a square root: both come out the same on every CPU.
    weights = np.floor(1024 * (scale / (scale + reduced))).astype(np.int64) ** 2 + 1
    return np.floor(ONE * np.sqrt(weights / weights.sum(axis=1, keepdims=True))).astype(np.int16)


@subroutine
def _draw_tour(
    rng: np.ndarray,
    costs: np.ndarray,
    near: np.ndarray,
    amplitudes: np.ndarray,
    successor: np.ndarray,
    work: np.ndarray,
) -> None:
    """Walk from a random node. Where all near successors are used, take the cheapest unused job."""
    size, width = near.shape
    unused = work[0]
    place = work[1]
    for node in range(size):
        unused[node] = place[node] = node
    start = node = below(rng, size)
    for left in range(size - 1, 0, -1):
        unused[place[node]], place[unused[left]] = unused[left], place[node]
        place[node] = size
        total = 0
        for rank in range(width):
            total += (place[near[node, rank]] < size) * amplitudes[node, rank] ** 2
        chosen = unused[0]
        if total:
            draw = below(rng, total)
            rank = 0
            while draw >= 0:
                chosen = near[node, rank]
                draw -= (place[chosen] < size) * amplitudes[node, rank] ** 2
                rank += 1
        else:
            for other in unused[:left]:
                if costs[node, other] < costs[node, chosen]:
                    chosen = other
        successor[node] = chosen
        node = int64(chosen)
    successor[node] = start


@kernel
def observe(
    rng: np.ndarray,
    costs: np.ndarray,
    near: np.ndarray,
    amplitudes: np.ndarray,
    base: int,
    polished: bool,
    sequences: np.ndarray,
    makespans: np.ndarray,
    successor: np.ndarray,
    work: np.ndarray,
) -> None:
    """Fill `sequences` from the individuals in turn. `base` is the bound that `costs` are reduced by."""
    for row in range(len(sequences)):
        _draw_tour(rng, costs, near, amplitudes[row % len(amplitudes)], successor, work)
        if polished:
            polish(costs, near, successor, work)
        unlink(successor, sequences[row])
        makespans[row] = base + evaluate(costs, sequences[row])


@kernel
def rotate(
    near: np.ndarray,
    amplitudes: np.ndarray,
    excess: np.ndarray,
    sequences: np.ndarray,
    makespans: np.ndarray,
    guide: np.ndarray,
    guide_makespan: int,
    cos: int,
    sin: int,
    work: np.ndarray,
) -> None:
    """Turn each individual that did worse than the guide from its own successors toward the guide's."""
    drawn = work[0]
    wanted = work[1]
    link(guide, wanted)
    for member in range(len(amplitudes)):
        if makespans[member] <= guide_makespan:
            continue
        link(sequences[member], drawn)
        for node in range(len(near)):
            x = y = -1
            for rank in range(near.shape[1]):
                x = rank if near[node, rank] == drawn[node] else x
                y = rank if near[node, rank] == wanted[node] else y
            if x != y and min(x, y) >= 0:
                qubit = amplitudes[member, node]
                qubit[x], qubit[y], excess[member, node] = turn(qubit[x], qubit[y], excess[member, node], cos, sin)
