"""Tabu search on one critical path.

An operation moves to either end of its block, or from there inside (N7: Zhang, Li, Guan and Rao 2007), or to its best
place on another machine (Mastrolilli and Gambardella 2000). A move is judged by the longest path through what it moves.
"""

from typing import Any, NamedTuple

import numpy as np
from numba import int64
from numpy import uint64

from cqga_dist.algorithms.kernels.jit import inlined, keep_small, kernel
from cqga_dist.algorithms.kernels.rng import below
from cqga_dist.algorithms.plants.job_shop.graph import Graph, may_follow, may_precede, move
from cqga_dist.algorithms.plants.model import INDEX, record

_NEVER = 2**40
_MOST_ARCS = 2**20
# No operation jumps more than so many others, which keeps long blocks from costing their square.
_REACH = 40
_STATE = record(
    **dict.fromkeys(("iteration", "improved_at", "makespan", "best", "evaluations"), np.int64),
    # The best move so far of the iteration in hand.
    **dict.fromkeys(("estimate", "ties", "operation", "mode", "place"), np.int64),
)


class Settings(NamedTuple):
    """A move back is tabu for `tenure` iterations and up to `spread` more. `thrift` is in 16ths."""

    tenure: int
    spread: int
    mode_tenure: int
    thrift: int


class Memory(NamedTuple):
    """`arcs` has the iteration until which one operation may not precede another, and `modes` that for each mode."""

    state: np.ndarray
    arcs: np.ndarray
    modes: np.ndarray
    path: np.ndarray
    best_order: np.ndarray
    best_modes: np.ndarray


def new_memory(graph: Graph) -> Memory:
    count = len(graph.order)
    arcs = np.zeros(min(_MOST_ARCS, 1 << (count * count).bit_length()), np.int64)
    return Memory(np.zeros(1, _STATE), arcs, np.zeros(len(graph.modes), np.int64), *np.zeros((3, count), INDEX))


@kernel
def search(rng: np.ndarray, graph: Graph, memory: Memory, settings: Settings, iterations: int) -> None:
    state = memory.state[0]
    is_flexible = len(graph.modes) > len(graph.order)
    for _ in range(iterations):
        state.iteration += 1
        state.estimate = _NEVER
        state.ties = 0
        first = _critical_path(rng, graph, memory)
        last = len(graph.order) - 1
        begin = first
        for end in range(first, last + 1):
            operation = memory.path[end]
            if is_flexible:
                _try_machines(rng, graph, memory, settings, operation)
            if end == last or graph.nodes[operation].after != memory.path[end + 1]:
                places = int64(graph.choices[memory.path[begin]].place), int64(graph.choices[operation].place)
                _try_block(rng, graph, memory, places[0], places[1], begin > first, end < last)
                begin = end + 1
        if state.ties == 0 and not _choose_any(rng, graph, memory, first):
            continue
        _forbid_undoing(rng, graph, memory, settings)
        state.makespan = move(graph, uint64(state.operation), uint64(state.mode), state.place)
        if state.makespan < state.best:
            state.best, state.improved_at = state.makespan, state.iteration
            _keep(graph, memory)


@kernel
def _keep(graph: Graph, memory: Memory) -> None:
    keep_small()
    for operation in range(len(graph.order)):
        memory.best_order[operation], memory.best_modes[operation] = (
            graph.order[operation],
            graph.choices[operation].mode,
        )


@inlined
def _critical_path(rng: np.ndarray, graph: Graph, memory: Memory) -> int:
    """A random one, at the end of `path`. Returns where it begins there."""
    nodes = graph.nodes
    at = len(graph.order)
    ties = 0
    operation = graph.last_steps[0]
    for last in graph.last_steps:
        if nodes[last].end == memory.state[0].makespan:
            ties += 1
            operation = last if ties == 1 or below(rng, ties) == 0 else operation
    while operation != len(graph.order):
        at -= 1
        memory.path[uint64(at)], node = operation, nodes[operation]
        by_job = nodes[node.job_before].end
        by_machine = nodes[node.before].end
        if by_job == by_machine:
            by_job += below(rng, 2)
        operation = node.job_before if by_job > by_machine else node.before
    return at


@inlined
def _arc(graph: Graph, memory: Memory, before: int, after: int) -> uint64:
    return (uint64(before) * uint64(len(graph.order)) + uint64(after)) & uint64(len(memory.arcs) - 1)


@inlined
def _offer(rng: np.ndarray, state: Any, estimate: int, operation: int, mode: int, place: int) -> None:
    state.ties = state.ties + 1 if estimate == state.estimate else 1
    if state.ties == 1 or below(rng, state.ties) == 0:
        state.estimate = estimate
        state.operation = operation
        state.mode = mode
        state.place = place


@inlined
def _try_block(rng: np.ndarray, graph: Graph, memory: Memory, low: int, high: int, front: bool, back: bool) -> None:
    """The path's first block gains nothing from a new `front`, nor its last from a new `back`."""
    for at in range(low + 1, min(high + (not back), low + _REACH) if front else 0):
        _try_forward(rng, graph, memory, low, at)
        if at > low + 1:
            _try_backward(rng, graph, memory, low, at)
    for at in range(max(low, high - _REACH), high if back else 0):
        _try_forward(rng, graph, memory, at, high)
        if at < high - 1:
            _try_backward(rng, graph, memory, at, high)


@inlined
def _try_forward(rng: np.ndarray, graph: Graph, memory: Memory, low: int, high: int) -> None:
    nodes = graph.nodes
    state = memory.state[0]
    operation = graph.sequences[uint64(low)]
    node = nodes[operation]
    last = graph.sequences[uint64(high)]
    if not may_follow(nodes, node, last):
        return
    state.evaluations += 1
    end = int64(nodes[node.before].end)
    longest = int64(0)
    for at in range(uint64(low + 1), uint64(high + 1)):
        other = nodes[graph.sequences[at]]
        end = max(end, nodes[other.job_before].end) + other.time
        longest = max(longest, end + nodes[other.job_after].tail)
    end = max(end, nodes[node.job_before].end) + node.time
    longest = max(longest, end + max(nodes[node.job_after].tail, nodes[nodes[last].after].tail))
    if longest > state.estimate:
        return
    for at in range(low + 1, high + 1 if longest >= state.best else 0):
        if memory.arcs[_arc(graph, memory, graph.sequences[uint64(at)], operation)] > state.iteration:
            return
    _offer(rng, state, longest, operation, graph.choices[operation].mode, high)


@inlined
def _try_backward(rng: np.ndarray, graph: Graph, memory: Memory, low: int, high: int) -> None:
    nodes = graph.nodes
    state = memory.state[0]
    operation = graph.sequences[uint64(high)]
    node = nodes[operation]
    first = graph.sequences[uint64(low)]
    if not may_precede(nodes, node, first):
        return
    state.evaluations += 1
    tail = int64(nodes[node.after].tail)
    longest = int64(0)
    for at in range(high - 1, low - 1, -1):
        other = nodes[graph.sequences[uint64(at)]]
        tail = max(tail, nodes[other.job_after].tail) + other.time
        longest = max(longest, tail + nodes[other.job_before].end)
    tail = max(tail, nodes[node.job_after].tail) + node.time
    longest = max(longest, tail + max(nodes[node.job_before].end, nodes[nodes[first].before].end))
    if longest > state.estimate:
        return
    for at in range(low, high if longest >= state.best else 0):
        if memory.arcs[_arc(graph, memory, operation, graph.sequences[uint64(at)])] > state.iteration:
            return
    _offer(rng, state, longest, operation, graph.choices[operation].mode, low)


@inlined
def _try_machines(rng: np.ndarray, graph: Graph, memory: Memory, settings: Settings, operation: int) -> None:
    """A slower mode is charged a part of its extra time, as it leaves less room for all others."""
    nodes = graph.nodes
    sequences = graph.sequences
    state = memory.state[0]
    choice = graph.choices[operation]
    node = nodes[operation]
    ready = int64(nodes[node.job_before].end)
    rest = int64(nodes[node.job_after].tail)
    left_behind = int64(nodes[node.before].end + nodes[node.after].tail)
    for number in range(choice.first_mode, choice.stop_mode):
        mode = graph.modes[number]
        charge = (mode.time - node.time) * settings.thrift >> 4
        is_tabu = memory.modes[number] > state.iteration
        if number == choice.mode or max(left_behind, ready + mode.time + rest) + charge > state.estimate:
            continue
        place = _first_ending_after(graph, mode.machine, ready)
        stop = graph.spans[mode.machine, 1]
        while place <= stop:
            before = sequences[uint64(place - 1)]
            after = sequences[uint64(place)]
            longest = max(ready, nodes[before].end) + mode.time + max(rest, nodes[after].tail)
            longest = max(longest, left_behind)
            state.evaluations += 1
            if longest + charge <= state.estimate and not (is_tabu and longest >= state.best):
                is_free = may_follow(nodes, node, before) and (place == stop or may_precede(nodes, node, after))
                if is_free:
                    _offer(rng, state, longest + charge, operation, number, place)
            if nodes[after].tail <= rest:
                break
            place += 1


@inlined
def _first_ending_after(graph: Graph, machine: int, time: int) -> int:
    low = graph.spans[machine, 0]
    count = graph.spans[machine, 1] - graph.spans[machine, 0]
    while count > 0:
        half = count >> 1
        is_early = graph.nodes[graph.sequences[uint64(low + half)]].end <= time
        low = low + is_early * (half + 1)
        count = count - half - 1 if is_early else half
    return low


@kernel
def _choose_any(rng: np.ndarray, graph: Graph, memory: Memory, first: int) -> bool:
    """Where all moves are tabu, two neighbours on the path trade places."""
    keep_small()
    state = memory.state[0]
    for at in range(first, len(graph.order) - 1):
        operation = memory.path[at]
        node = graph.nodes[operation]
        choice = graph.choices[operation]
        if node.after == memory.path[at + 1] and may_follow(graph.nodes, node, node.after):
            _offer(rng, state, _NEVER, operation, choice.mode, choice.place + 1)
    return state.ties > 0


@inlined
def _forbid_undoing(rng: np.ndarray, graph: Graph, memory: Memory, settings: Settings) -> None:
    state = memory.state[0]
    operation = state.operation
    choice = graph.choices[state.operation]
    if state.mode != choice.mode:
        until = state.iteration + settings.mode_tenure + below(rng, settings.mode_tenure + 1)
        for number in range(choice.first_mode, choice.stop_mode):
            memory.modes[number] = until
        return
    until = state.iteration + settings.tenure + below(rng, settings.spread + 1)
    for at in range(int64(choice.place) + 1, state.place + 1):
        memory.arcs[_arc(graph, memory, operation, graph.sequences[at])] = until
    for at in range(state.place, int64(choice.place)):
        memory.arcs[_arc(graph, memory, graph.sequences[at], operation)] = until
