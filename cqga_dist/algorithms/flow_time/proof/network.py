"""The paths that are still possible, as a layered network. Several nodes of a layer may stand for one recipe."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy import uint32

from cqga_dist.algorithms.flow_time.proof.costs import PASS_WORK, UNREACHED, Costs, Counters
from cqga_dist.algorithms.kernels.jit import kernel


def most_arcs(costs: Costs, max_bytes: int) -> int:
    """How many fit `max_bytes`, with their nodes, in the three networks alive while one is made from another."""
    return max_bytes // (100 + 8 * costs.words)


def share(left: int, positions: int) -> int:
    """What the next position may take of what is left. Most need little, so each may have a few even shares."""
    return max(1, 4 * left // (positions + 3))


class Layer(NamedTuple):
    """One position: its nodes' recipes, and the arcs into them by ascending tail. Each layer counts nodes from 0."""

    recipes: np.ndarray
    tails: np.ndarray
    heads: np.ndarray
    costs: np.ndarray


class Graph(NamedTuple):
    """Node 0 is the start. Layer k's nodes begin at `first_node[k]`, and a node's arcs at `first_arc[node]`."""

    first_node: np.ndarray
    first_arc: np.ndarray
    recipes: np.ndarray
    tails: np.ndarray
    heads: np.ndarray
    costs: np.ndarray


@kernel
def _backward(graph: Graph, multipliers: np.ndarray, rest: np.ndarray, path: np.ndarray) -> None:
    """Fill `rest` with each node's cheapest way to the end, its own multiplier earned, and `path` with the start's."""
    first_node, first_arc, recipes, tails, heads, costs = graph
    jobs = len(path)
    for layer in range(jobs, -1, -1):
        first = first_node[layer]
        stop = first_node[layer + 1]
        for node in range(first, stop):
            rest[node] = UNREACHED if layer < jobs else 0
        # One loop over the layer's arcs: a loop for each node would end where no CPU can predict.
        cheapest = UNREACHED
        previous = uint32(0)
        for arc in range(first_arc[first], first_arc[stop]):
            tail = tails[arc]
            cheapest = min(cheapest if tail == previous else UNREACHED, costs[arc] + rest[heads[arc]])
            rest[tail], previous = cheapest, tail
        for node in range(first, stop if layer else first):
            rest[node] -= multipliers[recipes[node]]
    end = uint32(0)
    for position in range(jobs):
        cheapest = 2 * UNREACHED
        tail = end
        for arc in range(first_arc[tail], first_arc[tail + 1]):
            if costs[arc] + rest[heads[arc]] < cheapest:
                cheapest = costs[arc] + rest[heads[arc]]
                end = heads[arc]
        path[position] = recipes[end]


@kernel
def _mark_useful(
    graph: Graph, multipliers: np.ndarray, rest: np.ndarray, cutoff: int, reached: np.ndarray, useful: np.ndarray
) -> None:
    """Flag the arcs on paths below `cutoff`. `reached` comes in with only the start reached."""
    for arc in range(len(useful)):
        head = graph.heads[arc]
        arrival = reached[graph.tails[arc]] + graph.costs[arc]
        useful[arc] = arrival + rest[head] < cutoff
        if useful[arc]:
            reached[head] = min(reached[head], arrival - multipliers[graph.recipes[head]])


@kernel
def _look_ahead(graph: Graph, counters: Counters, memory: np.ndarray, ahead: np.ndarray) -> None:
    for arc in range(len(graph.tails) - 1, -1, -1):
        tail = graph.tails[arc]
        head = graph.heads[arc]
        own = memory[graph.recipes[tail]]
        recipe = graph.recipes[head]
        for word in range(len(own)):
            bits = counters.bits[recipe] if word == counters.word[recipe] else 0
            ahead[tail, word] |= (ahead[head, word] | bits) & own[word]


class Network:
    """Every order cheaper than `ceiling` is a path here. After `cheapest_path`, `rest` is at its multipliers."""

    def __init__(self, costs: Costs, first_node: np.ndarray, whole: Layer, ceiling: int) -> None:
        self.costs = costs
        self.ceiling = ceiling
        self.arcs = len(whole.tails)
        self.work = PASS_WORK + self.arcs
        exits = np.bincount(whole.tails, minlength=len(whole.recipes))
        # Unsigned indices spare numba its check for negative ones.
        self.graph = Graph(
            first_node.astype(np.uint32),
            np.append(0, np.cumsum(exits)).astype(np.uint32),
            whole.recipes.astype(np.uint16, copy=False),
            whole.tails.astype(np.uint32, copy=False),
            whole.heads.astype(np.uint32, copy=False),
            whole.costs,
        )
        self.rest = np.empty(len(whole.recipes), np.int64)

    @classmethod
    def of_layers(cls, costs: Costs, layers: Sequence[Layer], ceiling: int) -> "Network":
        first_node = np.cumsum([0, 1, *(len(layer.recipes) for layer in layers)], dtype=np.uint32)
        whole = Layer(
            np.concatenate([np.zeros(1, np.uint16), *(layer.recipes for layer in layers)]),
            np.concatenate([layer.tails + first for layer, first in zip(layers, first_node, strict=False)]),
            np.concatenate([layer.heads + first for layer, first in zip(layers, first_node[1:], strict=False)]),
            np.concatenate([layer.costs for layer in layers]),
        )
        return cls(costs, first_node, whole, ceiling)

    def cheapest_path(self, multipliers: np.ndarray) -> tuple[int, np.ndarray]:
        path = np.empty(self.costs.jobs, np.int64)
        _backward(self.graph, multipliers, self.rest, path)
        return min(self.ceiling, int(multipliers @ self.costs.counts + self.rest[0])), path

    def pruned(self, multipliers: np.ndarray, cutoff: int) -> "Network":
        """Without the arcs and nodes that, at these multipliers, no path below `cutoff` uses."""
        graph = self.graph
        cutoff = min(cutoff, self.ceiling)
        self.cheapest_path(multipliers)
        reached = np.full(len(self.rest), UNREACHED)
        useful = np.empty(self.arcs, np.bool_)
        reached[0] = multipliers @ self.costs.counts
        _mark_useful(graph, multipliers, self.rest, cutoff, reached, useful)
        kept = reached < UNREACHED
        number = np.cumsum(np.append(False, kept), dtype=np.uint32)
        whole = Layer(
            graph.recipes[kept], number[graph.tails[useful]], number[graph.heads[useful]], graph.costs[useful]
        )
        return Network(self.costs, number[graph.first_node], whole, cutoff)

    def ahead(self, memory: np.ndarray) -> np.ndarray:
        """For each node, a mask of the recipes that a path can still reach while all on its way remember them."""
        ahead = np.zeros((len(self.rest), self.costs.words), np.int64)
        _look_ahead(self.graph, self.costs.counters, self.costs.as_words(memory), ahead)
        return ahead
