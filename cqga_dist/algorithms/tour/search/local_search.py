"""Tours through the jobs and the dummy job, and the local search on them.

A tour is a ring of nodes; the last node is the dummy. `near[node]` lists its cheapest successors, and
`work` is scratch space of `WORK_ROWS` rows as long as the ring.
"""

import numpy as np
from numba import int64

from cqga_dist.algorithms.kernels.jit import kernel, subroutine

WORK_ROWS = 5


@kernel
def link(sequence: np.ndarray, successor: np.ndarray) -> None:
    node = len(sequence)
    for job in sequence:
        successor[np.uint64(node)] = job
        node = int64(job)
    successor[node] = len(sequence)


@kernel
def unlink(successor: np.ndarray, sequence: np.ndarray) -> None:
    node = successor[len(sequence)]
    for position in range(len(sequence)):
        sequence[position] = node
        node = successor[node]


@subroutine
def _ahead(place: np.ndarray, origin: int, node: int) -> int:
    steps = int64(place[node]) - int64(place[origin])
    return steps + len(place) * (steps < 0)


@subroutine
def _swap_segments(ring: np.ndarray, place: np.ndarray, spare: np.ndarray, start: int, first: int, second: int) -> None:
    """Exchange the `first` nodes from `start` on with the `second` nodes that follow them."""
    size = len(ring)
    for step in range(first + second):
        at = start + step
        spare[step + second if step < first else step - first] = ring[at - size * (at >= size)]
    for step in range(first + second):
        at = start + step - size * (start + step >= size)
        ring[at], place[spare[step]] = spare[step], at


@subroutine
def _best_swap(costs: np.ndarray, near: np.ndarray, ring: np.ndarray, place: np.ndarray, a: int) -> tuple[int, int]:
    """The best move a→b, before(b)→c, before(c)→after(a), as (b, c); b is -1 if none gains."""
    after_a = ring[(int64(place[a]) + 1) % len(ring)]
    best_gain = 0
    best_b = -1
    best_c = -1
    for b in near[a]:
        gain_a = costs[a, after_a] - costs[a, b]
        if gain_a <= 0:
            break
        before_b = ring[int64(place[b]) - 1]
        steps_to_b = _ahead(place, after_a, b)
        for c in near[before_b]:
            gain_b = gain_a + costs[before_b, b] - costs[before_b, c]
            if gain_b <= 0:
                break
            if _ahead(place, after_a, c) > steps_to_b:
                before_c = ring[int64(place[c]) - 1]
                gain = gain_b + costs[before_c, c] - costs[before_c, after_a]
                if gain > best_gain:
                    best_gain = gain
                    best_b = int64(b)
                    best_c = int64(c)
    return best_b, best_c


@kernel
def polish(costs: np.ndarray, near: np.ndarray, successor: np.ndarray, work: np.ndarray) -> None:
    """Swap adjacent segments, the one 3-opt move that reverses nothing, until no node finds a gain."""
    size = len(successor)
    ring = work[0]
    place = work[1]
    spare = work[2]
    stack = work[3]
    waiting = work[4]
    node = successor[size - 1]
    for at in range(size):
        ring[at], place[node], stack[at], waiting[at] = node, at, node, 1
        node = successor[node]
    count = size
    while count:
        count -= 1
        a = int64(stack[count])
        waiting[a] = 0
        b, c = _best_swap(costs, near, ring, place, a)
        if b < 0:
            continue
        at_a = (int64(place[a]) + 1) % size
        at_b = int64(place[b])
        at_c = int64(place[c])
        for at in (at_a, at_b, at_c, at_a - 1, at_b - 1, at_c - 1):
            if not waiting[ring[at]]:
                waiting[ring[at]], stack[count] = 1, ring[at]
                count += 1
        # On a ring, swapping any two of the three segments gives the same tour: leave the longest.
        first = (at_b - at_a) % size
        second = (at_c - at_b) % size
        third = (at_a - at_c) % size
        if third >= max(first, second):
            _swap_segments(ring, place, spare, at_a, first, second)
        elif first >= second:
            _swap_segments(ring, place, spare, at_b, second, third)
        else:
            _swap_segments(ring, place, spare, at_c, third, first)
    for at in range(size):
        successor[ring[at - 1]] = ring[at]


@kernel
def patch(costs: np.ndarray, near: np.ndarray, successor: np.ndarray, work: np.ndarray) -> int:
    """Join the cycles of `successor` into one tour, smallest first, by cheapest exchanges. Returns the cost."""
    size = len(successor)
    predecessor = work[0]
    cycle_of = work[1]
    lengths = work[2]
    heads = work[3]
    cycle_of[:] = size
    cycles = 0
    for head in range(size):
        if cycle_of[head] == size:
            node = np.uint16(head)
            length = 0
            while cycle_of[node] == size:
                cycle_of[node], predecessor[successor[node]] = cycles, node
                node = successor[node]
                length = length + 1
            lengths[cycles], heads[cycles] = length, head
            cycles += 1
    total = 0
    for _ in range(cycles - 1):
        small = 0
        for cycle in range(cycles):
            if lengths[cycle] < lengths[small]:
                small = cycle
        cheapest = 0
        inside = -1
        outside = -1
        # Look beyond the near successors only if all of them lie in this cycle.
        for width in (near.shape[1], size):
            node = heads[small]
            for _ in range(lengths[small] if inside < 0 else 0):
                after = successor[node]
                for rank in range(width):
                    target = np.uint16(rank) if width == size else near[node, rank]
                    if cycle_of[target] != small:
                        other = predecessor[target]
                        cost = costs[node, target] + costs[other, after] - costs[node, after] - costs[other, target]
                        if inside < 0 or cost < cheapest:
                            cheapest = cost
                            inside = int64(node)
                            outside = int64(other)
                node = after
        node = heads[small]
        for _ in range(lengths[small]):
            cycle_of[node] = cycle_of[outside]
            node = successor[node]
        lengths[cycle_of[outside]] += lengths[small]
        lengths[small] = size + 1
        successor[inside], successor[outside] = successor[outside], successor[inside]
        predecessor[successor[inside]], predecessor[successor[outside]] = inside, outside
        total += cheapest
    return total
