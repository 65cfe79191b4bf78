"""Extending partial paths through a network, position by position, each with the set of jobs that it has visited.

Where a path remembers only some jobs, the result is a tighter network (Baldacci, Mingozzi and Roberti's ng-routes).
Where it remembers all, the result is the best order. Sets are compared bit for bit, never by their hashes alone.
"""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from cqga_dist.algorithms.flow_time.proof.costs import PASS_WORK, Counters
from cqga_dist.algorithms.flow_time.proof.network import Graph, Layer, Network, most_arcs, share
from cqga_dist.algorithms.kernels.jit import kernel
from cqga_dist.algorithms.shared.proof import Work

_EXTENSION_WORK = 150
# What is kept of a partial path until the end: its last recipe and its parent.
_HISTORY_BYTES = 6
# A position with more arcs than this remembers nothing more, as it would multiply them.
_CROWDED_ARCS = 50_000
_SCRAMBLE = -0x61C8864680B583EB


class PassData(NamedTuple):
    """What stays the same at every position. `ahead` is the network's, for the memory in use."""

    graph: Graph
    counters: Counters
    multipliers: np.ndarray
    rest: np.ndarray
    ahead: np.ndarray
    complete_set: np.ndarray
    remembers_all: bool


class Paths(NamedTuple):
    """Partial paths of one length: where each ends, its cost less the multipliers earned, its set, and its parent."""

    nodes: np.ndarray
    costs: np.ndarray
    sets: np.ndarray
    parents: np.ndarray


@kernel
def _extensions(data: PassData, paths: Paths, highest: int, ties: int, listed: tuple[np.ndarray, ...]) -> int:
    """Count, and list as far as they fit, each path's arcs that repeat no remembered job and strand none.

    An extension's estimate may be at most `highest`, and only the first `ties` that equal it are taken.
    """
    graph = data.graph
    counters = data.counters
    count = 0
    parents, arcs, estimates = listed
    for path in range(len(paths.nodes)):
        node = paths.nodes[path]
        visited = paths.sets[path]
        for arc in range(graph.first_arc[node], graph.first_arc[node + 1]):
            head = graph.heads[arc]
            estimate = paths.costs[path] + graph.costs[arc] + data.rest[head]
            if estimate > highest or (estimate == highest and ties == 0):
                continue
            recipe = graph.recipes[head]
            own_word = counters.word[recipe]
            if visited[own_word] & counters.bits[recipe] == counters.full[recipe]:
                continue
            stranded = 0
            for word in range(len(visited) if data.remembers_all else 0):
                after = visited[word] + (counters.one[recipe] if word == own_word else 0)
                stranded |= (after ^ data.complete_set[word]) & ~data.ahead[head, word]
            if stranded:
                continue
            if count < len(parents):
                parents[count], arcs[count], estimates[count] = path, arc, estimate
            count += 1
            ties -= estimate == highest
    return count


@kernel
def _merge(
    data: PassData,
    paths: Paths,
    parents: np.ndarray,
    arcs: np.ndarray,
    longer: Paths,
    table: np.ndarray,
    ends: np.ndarray,
) -> int:
    """Fill `longer` with the cheapest of the extensions that have one future. `ends` gets each extension's place."""
    graph = data.graph
    counters = data.counters
    count = 0
    for index in range(len(arcs)):
        parent = parents[index]
        head = graph.heads[arcs[index]]
        recipe = graph.recipes[head]
        cost = paths.costs[parent] + graph.costs[arcs[index]] - data.multipliers[recipe]
        # With the whole set known, the last recipe fixes the future, whichever node stands for it.
        key = np.int64(recipe if data.remembers_all else head)
        visited = longer.sets[count]
        for word in range(len(visited)):
            bits = paths.sets[parent, word] + (counters.one[recipe] if word == counters.word[recipe] else 0)
            visited[word] = bits if data.remembers_all else bits & data.ahead[head, word]
            key = ((key ^ (key >> 29)) * _SCRAMBLE + (visited[word] ^ (visited[word] >> 31))) * _SCRAMBLE
        cell = (key >> 32) & (len(table) - 1)
        while table[cell] >= 0:
            other = longer.nodes[table[cell]]
            same = graph.recipes[other] == recipe if data.remembers_all else other == head
            for word in range(len(visited)):
                same &= longer.sets[table[cell], word] == visited[word]
            if same:
                break
            cell = (cell + 1) & (len(table) - 1)
        is_new = table[cell] < 0
        if is_new:
            table[cell] = count
            count += 1
        end = ends[index] = table[cell]
        if is_new or cost < longer.costs[end]:
            longer.nodes[end], longer.costs[end], longer.parents[end] = head, cost, parent
    return count


class Labelling:
    """One pass through a network in `max_bytes`. Every order that it has had to drop costs at least `ceiling`."""

    def __init__(self, network: Network, multipliers: np.ndarray, cutoff: int, max_bytes: int) -> None:
        self._network = network
        self._costs = network.costs
        self._multipliers = multipliers
        self._max_bytes = max_bytes
        self._cutoff = self.ceiling = min(cutoff, network.ceiling)
        self.narrowed_by_width = False
        # Half the memory is for the position at hand: two sets of paths, a table, and the list of extensions.
        self._widest = max(1, max_bytes // 2 // (140 + 16 * self._costs.words))

    def tightened(self, memory: np.ndarray) -> Generator[Work, None, Network | None]:
        """The network without the returns that `memory` forbids, or None if that is too large."""
        graph = self._network.graph
        layers = []
        arcs_left = most_arcs(self._costs, self._max_bytes)
        data, paths = self._begin(memory, remembers_all=False)
        crowded = np.diff(graph.first_arc[graph.first_node]) > _CROWDED_ARCS
        data.ahead[np.repeat(crowded, np.diff(graph.first_node))] = 0
        for _ in range(self._costs.jobs):
            parents, arcs = self._promising(data, paths, max(1, min(arcs_left, self._widest)))
            if self.ceiling < self._cutoff:
                return None
            paths, ends = self._merged(data, paths, parents, arcs)
            layers.append(Layer(graph.recipes[paths.nodes], parents, ends, graph.costs[arcs]))
            arcs_left -= len(arcs)
            yield 3 * PASS_WORK + _EXTENSION_WORK * len(arcs)
        return Network.of_layers(self._costs, layers, self.ceiling)

    def best_path(self, width: int) -> Generator[Work, None, np.ndarray | None]:
        """The recipes of the cheapest order if each position keeps `width` extensions, or None if none is left."""
        costs = self._costs
        history = []
        paths_left = self._max_bytes // 2 // _HISTORY_BYTES
        data, paths = self._begin(np.ones((costs.recipes, costs.recipes), np.bool_), remembers_all=True)
        for position in range(costs.jobs):
            affordable = min(self._widest, share(paths_left, costs.jobs - position))
            ceiling = self.ceiling
            parents, arcs = self._promising(data, paths, min(width, affordable))
            if self.ceiling < ceiling:
                self.narrowed_by_width = width < affordable
            if not len(arcs):
                return None
            paths, _ = self._merged(data, paths, parents, arcs)
            history.append((data.graph.recipes[paths.nodes], paths.parents.copy()))
            paths_left -= len(paths.nodes)
            yield 3 * PASS_WORK + _EXTENSION_WORK * len(arcs)
        index = paths.costs.argmin()
        backward = []
        for recipes, parents in reversed(history):
            backward.append(recipes[index])
            index = parents[index]
        return np.array(backward[::-1])

    def _begin(self, memory: np.ndarray, remembers_all: bool) -> tuple[PassData, Paths]:
        network = self._network
        counters = self._costs.counters
        network.cheapest_path(self._multipliers)
        complete_set = np.zeros(self._costs.words, np.int64)
        np.add.at(complete_set, counters.word, counters.full)
        start = self._blank(1)
        start.costs[0] = self._multipliers @ self._costs.counts
        ahead = network.ahead(memory)
        return PassData(
            network.graph, counters, self._multipliers, network.rest, ahead, complete_set, remembers_all
        ), start

    def _blank(self, count: int) -> Paths:
        sets = np.zeros((count, self._costs.words), np.int64)
        return Paths(np.zeros(count, np.uint32), np.zeros(count, np.int64), sets, np.zeros(count, np.uint32))

    def _merged(self, data: PassData, paths: Paths, parents: np.ndarray, arcs: np.ndarray) -> tuple[Paths, np.ndarray]:
        longer = self._blank(len(arcs))
        ends = np.empty(len(arcs), np.uint32)
        table = np.full(2 << len(arcs).bit_length(), -1, np.int32)
        count = _merge(data, paths, parents, arcs, longer, table, ends)
        return Paths(*(column[:count] for column in longer)), ends

    def _promising(self, data: PassData, paths: Paths, width: int) -> tuple[np.ndarray, np.ndarray]:
        """The parents and arcs of the `width` extensions with the lowest estimates."""
        size = 4 * width
        highest = self._cutoff - 1
        parents = np.empty(size, np.uint32)
        arcs = np.empty(size, np.uint32)
        estimates = np.empty(size, np.int64)
        while (count := _extensions(data, paths, highest, width + 1, (parents, arcs, estimates))) > size:
            # Those that fitted show a lower limit that still leaves more than `width`.
            highest = int(np.partition(estimates, width)[width])
        parents = parents[:count]
        arcs = arcs[:count]
        estimates = estimates[:count]
        if count <= width:
            return parents.copy(), arcs
        limit = int(np.partition(estimates, width)[width])
        self.ceiling = min(self.ceiling, limit)
        kept = estimates < limit
        kept[np.flatnonzero(estimates == limit)[: width - np.count_nonzero(kept)]] = True
        return parents[kept], arcs[kept]
