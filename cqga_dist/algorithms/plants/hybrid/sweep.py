"""One sweep through all stages, forwards or backwards, that offers each operation in turn a move.

Every path enters a stage once. So with the paths up to the stage and those beyond it, a change among the next
operations of two machines is costed exactly, in constant time. No such change can make a cycle.
"""

from typing import NamedTuple

import numpy as np
from numba import int64
from numpy import uint64

from cqga_dist.algorithms.kernels.jit import inlined, keep_small, kernel
from cqga_dist.algorithms.kernels.rng import next_bits
from cqga_dist.algorithms.plants.hybrid.soft import DRAWS, NO_PATH, NOISE, soft_max
from cqga_dist.algorithms.plants.model import INDEX, record
from cqga_dist.model.routes import Routes, firsts

# As seen in one direction: `path` ends with the operation, `step_before` is its job's, and `after` is its machine's.
LINK = record(path=np.int64, step_before=INDEX, after=INDEX)
# Slots 0 and 1 are one machine's first two operations, and 2 is another's first. The rests of the machines are 3 and 4.
# A row has three times a slot and the one that is to follow it, from the back; and then the two that come first.
_MOVES = np.array(
    [
        [0, 3, 1, 0, 2, 4, 1, 2],  # 1 0 | 2
        [1, 3, 2, 1, 0, 4, 2, 0],  # 2 1 | 0
        [1, 3, 2, 1, 0, 4, 2, 0],  # again, as it is the most useful
        [1, 3, 2, 4, 0, 2, 1, 0],  # 1 | 0 2
        [1, 3, 0, 4, 2, 0, 1, 2],  # 1 | 2 0
        [2, 3, 0, 2, 1, 4, 0, 1],  # 0 2 | 1
        [1, 3, 0, 1, 2, 0, 2, 4],  # 2 0 1 |
        [2, 3, 1, 4, 0, 1, 2, 0],  # 2 | 0 1
    ],
    np.uint8,
)
_SLOT = record(tail=np.int64, operation=INDEX, first=INDEX, after=INDEX)


class Stages(NamedTuple):
    """`links` and `heads` go by direction. Two links follow the operations': for none, and for a job's beginning.

    Stage s has the machines from `first_machines[s]` up to the next stage's, and `sizes[s]` operations.
    """

    links: np.ndarray
    heads: np.ndarray
    times: np.ndarray
    first_machines: np.ndarray
    sizes: np.ndarray
    paths: np.ndarray
    slots: np.ndarray


def new_stages(routes: Routes, operations: list[np.ndarray], counts: list[int]) -> Stages:
    """From each stage's operations and number of machines."""
    none = len(routes.first_modes) - 1
    links = np.zeros((2, none + 2), LINK)
    links["step_before"][:, :none] = np.arange(none) + np.array([[-1], [1]])
    links["step_before"][0, routes.first_operations[:-1]] = none + 1
    links["step_before"][1, routes.first_operations[1:] - 1] = none + 1
    links["step_before"][:, none] = links["after"][:, none] = none
    links["path"][:, none] = NO_PATH
    return Stages(
        links=links,
        heads=np.zeros((2, sum(counts)), INDEX),
        times=np.zeros(none + 1, np.int64),
        first_machines=firsts(counts).astype(np.uint64),
        sizes=np.array([len(own) for own in operations]),
        paths=np.zeros(sum(counts), np.int64),
        slots=np.zeros(5, _SLOT),
    )


@kernel
def sweep(rng: np.ndarray, stages: Stages, direction: int, threshold: int) -> int:
    """Returns the soft makespan. The `threshold` is the soft makespan plus the logarithm of the temperature."""
    ahead = stages.links[direction]
    behind = stages.links[1 - direction]
    none = uint64(len(stages.times) - 1)
    heads = stages.heads[direction]
    lasts = stages.heads[1 - direction]
    paths = stages.paths
    count = len(stages.sizes)
    total = NO_PATH
    for turn in range(count):
        stage = count - 1 - turn if direction else turn
        low = stages.first_machines[stage]
        high = stages.first_machines[stage + 1]
        for machine in range(low, high):
            paths[machine], lasts[machine] = NO_PATH, none
        for _ in range(stages.sizes[stage]):
            machine = _earliest(ahead, heads, paths, low, high)
            if threshold > NO_PATH:
                bits = next_bits(rng)
                others = high - low - uint64(1)
                other = machine + uint64(1) + ((bits & uint64(0xFFFF)) * others >> uint64(16))
                other = other - others - uint64(1) if other >= high else other
                limit = threshold + NOISE[(bits >> uint64(32)) & uint64(DRAWS - 1)]
                _try(stages, ahead, behind, heads, machine, other, (bits >> uint64(16)) & uint64(7), limit)
                machine = other if heads[machine] == none else machine
            own = heads[machine]
            link = ahead[own]
            paths[machine] = link.path = soft_max(paths[machine], ahead[link.step_before].path) + stages.times[own]
            behind[own].after, lasts[machine], heads[machine] = lasts[machine], own, link.after
            if behind[own].step_before > none:
                total = soft_max(total, link.path)
    return total


@inlined
def _earliest(ahead: np.ndarray, heads: np.ndarray, paths: np.ndarray, low: int, high: int) -> int:
    earliest = low
    least = -NO_PATH
    for machine in range(low, high):
        start = max(paths[machine], ahead[ahead[heads[machine]].step_before].path)
        start = -NO_PATH if heads[machine] == len(ahead) - 2 else start
        earliest = machine if start < least else earliest
        least = min(start, least)
    return earliest


@inlined
def _try(
    stages: Stages,
    ahead: np.ndarray,
    behind: np.ndarray,
    heads: np.ndarray,
    one: int,
    other: int,
    move: uint64,
    limit: int,
) -> None:
    slots = stages.slots
    none = uint64(len(ahead) - 2)
    is_alone = one == other
    first = heads[one]
    third = INDEX(none) if is_alone else heads[other]
    second = ahead[first].after
    row = _MOVES[uint64(0) if is_alone else move]
    paths = stages.paths
    slots[0].operation, slots[1].operation, slots[2].operation = first, second, third
    slots[3].first, slots[3].tail = ahead[second].after, behind[ahead[second].after].path
    slots[4].first, slots[4].tail = ahead[third].after, behind[ahead[third].after].path
    old = soft_max(limit, soft_max(paths[one] + behind[first].path, paths[other] + behind[third].path))
    new = NO_PATH
    for at in range(3):
        slot = slots[row[2 * at]]
        following = slots[row[2 * at + 1]]
        own = slot.operation
        slot.after = following.first
        slot.first = following.first if own == none else own
        slot.tail = soft_max(following.tail, behind[behind[own].step_before].path) + stages.times[own]
        into = ahead[ahead[own].step_before].path
        old = soft_max(old, into + behind[own].path)
        new = soft_max(new, into + slot.tail)
    # The machine that is free sooner takes the longer tail.
    is_crossed = (one != other) & ((paths[one] < paths[other]) == (slots[row[6]].tail < slots[row[7]].tail))
    its = slots[row[uint64(6 + is_crossed)]]
    others = slots[row[uint64(7 - is_crossed)]]
    if soft_max(new, soft_max(paths[one] + its.tail, paths[other] + others.tail)) > old:
        return
    for at in range(3):
        ahead[slots[at].operation].after, behind[slots[at].operation].path = slots[at].after, slots[at].tail
    ahead[none].after, behind[none].path = none, NO_PATH
    heads[other], heads[one] = others.first, its.first


@kernel
def place(stages: Stages, ticks: np.ndarray, ends: np.ndarray, machines: np.ndarray) -> int:
    """Each operation's true end and its machine, after a backward sweep. Returns the makespan."""
    keep_small()
    links = stages.links[0]
    makespan = int64(0)
    for machine in range(stages.heads.shape[1]):
        own = stages.heads[0, machine]
        end = int64(0)
        while own != len(links) - 2:
            end = ends[own] = max(end, ends[links[own].step_before]) + ticks[own]
            machines[own], own = machine, links[own].after
        makespan = max(makespan, end)
    return makespan


@kernel
def anneal(
    rng: np.ndarray, stages: Stages, heat: int, rounds: int, ticks: np.ndarray, ends: np.ndarray, best: np.ndarray
) -> int:
    """`best` holds the ends and the machines of the best plan, and behind the ends its makespan."""
    keep_small()
    total = NO_PATH
    for count in range(2 * rounds + 2):
        # The first round only measures, as the times have a new scale.
        total = sweep(rng, stages, count & 1, total + heat if count > 1 else NO_PATH)
        if count & 7 == 7 or count == 2 * rounds + 1:
            ends[0, -2] = place(stages, ticks, ends[0], ends[1])
            for own in range(ends.shape[1] if ends[0, -2] < best[0, -2] else 0):
                best[0, own], best[1, own] = ends[0, own], ends[1, own]
    return total
