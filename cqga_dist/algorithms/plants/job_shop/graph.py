"""`Graph`: a plan as each machine's sequence, with the longest paths to and from every operation."""

from typing import Any, NamedTuple

import numpy as np
from numba import int64
from numpy import uint64

from cqga_dist.algorithms.kernels.jit import inlined, kernel
from cqga_dist.algorithms.plants.model import INDEX, record
from cqga_dist.model.routes import Routes, firsts
from cqga_dist.model.structure import ticks_for_zeros

# `end` is the longest path up to and with the operation, and `tail` that from its start on. `rank` is its place in
# `order`. The last node stands for no operation, and its paths are 0.
NODE = record(
    time=np.int32,
    end=np.int32,
    tail=np.int32,
    job_before=INDEX,
    job_after=INDEX,
    before=INDEX,
    after=INDEX,
    rank=INDEX,
)
# `place` is where the operation stands in `sequences`.
CHOICE = record(mode=INDEX, place=INDEX, first_mode=INDEX, stop_mode=INDEX)
MODE = record(machine=INDEX, time=np.int32)


class Graph(NamedTuple):
    """`order` lists the operations so that every arc points forward.

    Machine k has the `sequences` from `spans[k, 0]` up to `spans[k, 1]`, with "no operation" on both sides.
    """

    nodes: np.ndarray
    choices: np.ndarray
    modes: np.ndarray
    order: np.ndarray
    sequences: np.ndarray
    spans: np.ndarray
    last_steps: np.ndarray
    moved: np.ndarray
    is_marked: np.ndarray


def new_graph(routes: Routes, machines: int) -> Graph:
    count = len(routes.first_modes) - 1
    nodes = np.zeros(count + 1, NODE)
    choices = np.zeros(count, CHOICE)
    modes = np.zeros(len(routes.times), MODE)
    nodes["job_before"][:count], nodes["job_after"][:count] = np.arange(-1, count - 1), np.arange(1, count + 1)
    last_steps = (routes.first_operations[1:] - 1).astype(INDEX)
    nodes["job_before"][routes.first_operations[:-1]] = nodes["job_after"][last_steps] = count
    choices["first_mode"], choices["stop_mode"] = routes.first_modes[:-1], routes.first_modes[1:]
    factor = ticks_for_zeros(routes)
    modes["machine"], modes["time"] = routes.machines, routes.times * factor + 1 if factor else routes.times
    edges = firsts(np.bincount(routes.machines, minlength=machines) + 2)
    spans = np.column_stack([edges[:-1] + 1] * 2)
    order, moved = np.zeros((2, count), INDEX)
    sequences = np.zeros(edges[-1], INDEX)
    is_marked = np.zeros(count + 1, bool)
    return Graph(nodes, choices, modes, order, sequences, spans, last_steps, moved, is_marked)


@kernel
def link(graph: Graph) -> int:
    """Build the rest from `order` and the operations' modes. Returns the makespan."""
    nodes = graph.nodes
    none = len(graph.order)
    for machine in range(len(graph.spans)):
        graph.spans[machine, 1] = graph.spans[machine, 0]
    for place in range(len(graph.sequences)):
        graph.sequences[place] = none
    for rank in range(none):
        own = graph.order[rank]
        node = nodes[own]
        mode = graph.modes[graph.choices[own].mode]
        place = graph.choices[own].place = graph.spans[mode.machine, 1]
        node.rank = rank
        node.time = mode.time
        node.before = graph.sequences[place - 1]
        node.after = none
        nodes[node.before].after, graph.sequences[place] = own, own
        graph.spans[mode.machine, 1] += 1
    return _measure(graph, 0, none - 1)


@inlined
def _measure(graph: Graph, first: int, last: int) -> int:
    """The ends from the rank `first` on, and the tails from `last` back."""
    nodes = graph.nodes
    order = graph.order
    makespan = int64(0)
    for rank in range(uint64(first), uint64(len(order))):
        node = nodes[order[rank]]
        node.end = max(nodes[node.job_before].end, nodes[node.before].end) + node.time
    for back in range(last, -1, -1):
        node = nodes[order[uint64(back)]]
        node.tail = max(nodes[node.job_after].tail, nodes[node.after].tail) + node.time
    for own in graph.last_steps:
        makespan = max(makespan, nodes[own].end)
    return makespan


@inlined
def may_follow(nodes: np.ndarray, node: Any, other: int) -> bool:
    """Whether the paths show that `other` does not wait for this operation's next step."""
    step = nodes[node.job_after]
    own = nodes[other]
    if node.job_after == len(nodes) - 1:
        return True
    return other != node.job_after and (own.tail > step.tail - step.time or own.end - own.time < step.end)


@inlined
def may_precede(nodes: np.ndarray, node: Any, other: int) -> bool:
    step = nodes[node.job_before]
    own = nodes[other]
    if node.job_before == len(nodes) - 1:
        return True
    return other != node.job_before and (own.end > step.end - step.time or own.tail - own.time < step.tail)


@inlined
def move(graph: Graph, own: Any, mode: Any, place: int) -> int:
    """Give an operation this mode, and this place once it has left its own. Returns the makespan."""
    nodes = graph.nodes
    choices = graph.choices
    sequences = graph.sequences
    none = len(graph.order)
    node = nodes[own]
    old_place = int64(choices[own].place)
    old_machine = graph.modes[choices[own].mode].machine
    machine = graph.modes[mode].machine
    left = node.before
    right = node.after
    nodes[left].after, nodes[right].before = right, left
    stop = place if machine == old_machine else graph.spans[old_machine, 1] - 1
    for at in range(old_place, stop):
        sequences[at] = sequences[uint64(at + 1)]
        choices[sequences[at]].place = at
    if machine != old_machine:
        sequences[stop], old_place = none, graph.spans[machine, 1]
        graph.spans[old_machine, 1] -= 1
        graph.spans[machine, 1] += 1
    for at in range(old_place, place, -1):
        sequences[uint64(at)] = sequences[uint64(at - 1)]
        choices[sequences[uint64(at)]].place = at
    sequences[place], choices[own].place, choices[own].mode, node.time = own, place, mode, graph.modes[mode].time
    node.before = sequences[place - 1]
    node.after = sequences[place + 1]
    nodes[node.before].after = nodes[node.after].before = own
    if node.before != none and nodes[node.before].rank > node.rank:
        _reorder(graph, own, nodes[node.before].rank, 1)
    elif node.after != none and nodes[node.after].rank < node.rank:
        _reorder(graph, own, nodes[node.after].rank, -1)
    first = min(node.rank, nodes[right].rank) if right != none else node.rank
    return _measure(graph, first, max(node.rank, nodes[left].rank))


@inlined
def _reorder(graph: Graph, own: int, until: int, direction: int) -> None:
    """Carry an operation past the rank `until`, along with those on its way that hang on it."""
    nodes = graph.nodes
    order = graph.order
    is_marked = graph.is_marked
    free = int64(nodes[own].rank)
    count = 1
    graph.moved[0], is_marked[own] = own, True
    for rank in range(free + direction, int64(until) + direction, direction):
        other = order[uint64(rank)]
        node = nodes[other]
        one, two = (node.job_before, node.before) if direction > 0 else (node.job_after, node.after)
        if is_marked[one] | is_marked[two]:
            graph.moved[count], is_marked[other] = other, True
            count += 1
        else:
            order[uint64(free)], node.rank = other, free
            free += direction
    for at in range(count):
        other = graph.moved[at]
        order[uint64(free)], nodes[other].rank, is_marked[other] = other, free, False
        free += direction
