"""Edge assembly crossover for directed tours."""

import numpy as np

from cqga_dist.algorithms.kernels.jit import kernel, subroutine
from cqga_dist.algorithms.kernels.permutations import copy, extremes, roulette
from cqga_dist.algorithms.kernels.rng import shuffle
from cqga_dist.algorithms.tour.search.local_search import link, patch, unlink

ASSEMBLY_ROWS = 6


@subroutine
def _alternating_cycles(
    own: np.ndarray, mate: np.ndarray, before_in_mate: np.ndarray, seen: np.ndarray, heads: np.ndarray
) -> int:
    """List one node of each cycle that goes forward along `own` and backward along `mate`."""
    for node in range(len(own)):
        before_in_mate[mate[node]] = node
        seen[node] = own[node] == mate[node]
    count = 0
    for head in range(len(own)):
        if not seen[head]:
            heads[count] = head
            count += 1
            node = heads[count - 1]
            while not seen[node]:
                seen[node] = 1
                node = before_in_mate[own[node]]
    return count


@kernel
def assemble(
    rng: np.ndarray,
    costs: np.ndarray,
    near: np.ndarray,
    parents: np.ndarray,
    parent_makespans: np.ndarray,
    fitness: np.ndarray,
    brood: int,
    children: np.ndarray,
    makespans: np.ndarray,
    rows: np.ndarray,
    work: np.ndarray,
) -> int:
    """Give each parent its best of up to `brood` children with a mate chosen by roulette.

    A child takes the mate's arcs on one alternating cycle, and its subtours are patched. Returns the
    number of children evaluated.
    """
    own = rows[0]
    mate = rows[1]
    before_in_mate = rows[2]
    seen = rows[3]
    heads = rows[4]
    child = rows[5]
    highest = extremes(fitness)[1]
    evaluations = 0
    for slot in range(len(parents)):
        makespans[slot] = parent_makespans[slot]
        link(parents[slot], own)
        link(parents[roulette(rng, fitness, highest)], mate)
        cycles = _alternating_cycles(own, mate, before_in_mate, seen, heads)
        shuffle(rng, heads[:cycles])
        for index in range(min(cycles, brood)):
            copy(own, child)
            node = heads[index]
            makespan = parent_makespans[slot]
            while child[node] != mate[node]:
                child[node] = mate[node]
                makespan += costs[node, mate[node]] - costs[node, own[node]]
                node = before_in_mate[own[node]]
            makespan += patch(costs, near, child, work)
            evaluations += 1
            if makespan < makespans[slot]:
                makespans[slot] = makespan
                unlink(child, children[slot])
    return evaluations
