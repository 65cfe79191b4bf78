"""Finding subtours: sets of nodes that less than one unit of flow leaves."""

import numpy as np

from cqga_dist.algorithms.kernels.jit import kernel

_TOLERANCE = 1e-6
_MOST_CUTS = 200


@kernel
def _label_components(tails: np.ndarray, heads: np.ndarray, labels: np.ndarray) -> int:
    for node in range(len(labels)):
        labels[node] = node
    for arc in range(len(tails)):
        a = tails[arc]
        b = heads[arc]
        while labels[a] != a:
            labels[a] = labels[labels[a]]
            a = labels[a]
        while labels[b] != b:
            labels[b] = labels[labels[b]]
            b = labels[b]
        labels[max(a, b)] = min(a, b)
    # Every node points at a smaller one, which has its final number by now.
    count = 0
    for node in range(len(labels)):
        if labels[node] == node:
            labels[node] = count
            count += 1
        else:
            labels[node] = labels[labels[node]]
    return count


@kernel
def _light_cuts(weights: np.ndarray, owner: np.ndarray, pull: np.ndarray, found: np.ndarray) -> int:
    """Stoer and Wagner's minimum cut, keeping every phase's cut that weighs under 2."""
    size = len(weights)
    count = 0
    for remaining in range(size, 1, -1):
        for node in range(size):
            pull[node] = 0.0 if owner[node] == node else -np.inf
        previous = 0
        last = 0
        weight = 0.0
        for _ in range(remaining):
            previous = last
            last = 0
            for node in range(size):
                if pull[node] > pull[last]:
                    last = node
            weight, pull[last] = pull[last], -np.inf
            for node in range(size):
                pull[node] += weights[last, node]
        if weight < 2 - 1e-3 and count < len(found):
            for node in range(size):
                found[count, node] = owner[node] == last
            count += 1
        for node in range(size):
            weights[previous, node] += weights[last, node]
            weights[node, previous] = weights[previous, node]
            if owner[node] == last:
                owner[node] = previous
    return count


def find_subtours(nodes: int, tails: np.ndarray, heads: np.ndarray, flows: np.ndarray) -> np.ndarray:
    """Violated sets as rows of a boolean matrix, each given by its smaller side."""
    used = flows > _TOLERANCE
    tails = tails[used]
    heads = heads[used]
    flows = flows[used]
    labels = np.empty(nodes, np.int64)
    count = _label_components(tails, heads, labels)
    if count > 1:
        sets = labels == np.arange(count)[:, None]
    else:
        # No violated cut crosses a full arc, so its ends can be merged first.
        full = flows > 1 - _TOLERANCE
        count = _label_components(tails[full], heads[full], labels)
        weights = np.bincount(labels[tails] * count + labels[heads], flows, count**2).reshape(count, count)
        found = np.empty((_MOST_CUTS, count), np.bool_)
        sets = found[: _light_cuts(weights + weights.T, np.arange(count), np.empty(count), found)][:, labels]
    return sets ^ (2 * sets.sum(axis=1) > nodes)[:, None]
