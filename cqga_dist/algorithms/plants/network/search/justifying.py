"""The annealing for job shops in which each step also needs one of a few like operators.

Such a plan is good if the operators hardly ever wait, and a move on a list nearly always makes one wait. So here a step
may fill any gap, and each trial is *justified*: placed again from its last end backwards, which closes most gaps.
Time is a row of bits for each machine, and for each number of operators who are busy.
"""

import math
from typing import NamedTuple

import numpy as np
from numba import int64
from numpy import uint64

from cqga_dist.algorithms.kernels.jit import inlined, kernel
from cqga_dist.algorithms.kernels.lanes import lowest_bit
from cqga_dist.algorithms.kernels.permutations import copy
from cqga_dist.algorithms.kernels.rng import below, exponential, new_state
from cqga_dist.algorithms.plants.model import INDEX
from cqga_dist.algorithms.plants.network.tables import NetworkTables

_MOST_OPERATIONS = 2_000
# Longer times are rounded up to coarser bits. The list that is found is decoded with the true ones.
_MOST_BITS_A_STEP = 200
_MOST_SHIFTS = 3
# A step is shifted past up to so many others for each machine.
_REACH = 3
_WORK_AN_OPERATION = 150
_ALL = uint64(2**64 - 1)


class Shop(NamedTuple):
    """Times are in bits. Row k of `operators` has the moments at which more than k are busy."""

    times: np.ndarray
    machines: np.ndarray
    jobs: np.ndarray
    busy: np.ndarray
    operators: np.ndarray
    job_ends: np.ndarray
    ends: np.ndarray


class Lists(NamedTuple):
    """Of operations, by their starts. `makespans` are the current list's and the best's."""

    current: np.ndarray
    best: np.ndarray
    trial: np.ndarray
    makespans: np.ndarray


def can_be_justified(tables: NetworkTables) -> bool:
    """For a list of single operations, without hours or loads."""
    model = tables.model
    lineups = model.lineups
    if len(lineups) > len(model.operations) or len(model.links) or len(lineups) > _MOST_OPERATIONS:
        return False
    if not (lineups["is_plain"] & (lineups["copies"] == 1) & (lineups["demands"] == 1) & (lineups["time"] > 0)).all():
        return False
    demands = np.unique(model.demands[lineups["first_demand"]])
    has_lags = any(model.operations[name].any() for name in ("least_wait", "least_end", "release", "arrival"))
    return len(demands) == 1 and demands["amount"][0] == 1 < demands["copies"][0] and not has_lags


@inlined
def _from(time: int) -> uint64:
    """The bits of its word from this one on."""
    return _ALL << uint64(time & 63)


@inlined
def _first_gap(machine: np.ndarray, nobody_free: np.ndarray, start: int, time: int) -> int:
    while True:
        word = uint64(start >> 6)
        free = ~(machine[word] | nobody_free[word]) & _from(start)
        while not free:
            word += uint64(1)
            free = ~(machine[word] | nobody_free[word])
        start = 64 * int64(word) + int64(lowest_bit(free))
        taken = (machine[word] | nobody_free[word]) & _from(start)
        while not taken and 64 * int64(word) + 64 < start + time:
            word += uint64(1)
            taken = machine[word] | nobody_free[word]
        if not taken or 64 * int64(word) + int64(lowest_bit(taken)) >= start + time:
            return start
        start = 64 * int64(word) + int64(lowest_bit(taken))


@inlined
def _occupy(machine: np.ndarray, operators: np.ndarray, start: int, end: int) -> None:
    bits = _from(start)
    last = (end - 1) >> 6
    for word in range(uint64(start >> 6), uint64(last + 1)):
        if int64(word) == last:
            bits &= _ALL >> uint64(63 - ((end - 1) & 63))
        machine[word] |= bits
        for count in range(len(operators) - 1, 0, -1):
            operators[uint64(count), word] |= operators[uint64(count - 1), word] & bits
        operators[0, word] |= bits
        bits = _ALL


@kernel
def justify(shop: Shop, order: np.ndarray) -> int:
    """Place each in its first gap, and return the makespan. The list is left as one for time that runs backwards."""
    shop.job_ends[:] = 0
    nobody_free = shop.operators[len(shop.operators) - 1]
    makespan = int64(0)
    for operation in order:
        machine = shop.busy[shop.machines[operation]]
        job = shop.jobs[operation]
        start = _first_gap(machine, nobody_free, shop.job_ends[job], shop.times[operation])
        end = start + shop.times[operation]
        _occupy(machine, shop.operators, start, end)
        shop.job_ends[job] = shop.ends[operation] = end
        makespan = max(makespan, end)
    shop.busy[:, : makespan // 64 + 1] = 0
    shop.operators[:, : makespan // 64 + 1] = 0
    # The ends are nearly in order already, which suits insertion.
    for at in range(1, len(order)):
        operation = order[at]
        while at > 0 and shop.ends[order[uint64(at - 1)]] > shop.ends[operation]:
            order[uint64(at)] = order[uint64(at - 1)]
            at -= 1
        order[uint64(at)] = operation
    for at in range(len(order) // 2):
        order[at], order[len(order) - 1 - at] = order[len(order) - 1 - at], order[at]
    return makespan


@inlined
def _shift(rng: np.ndarray, shop: Shop, order: np.ndarray) -> None:
    """One operation goes earlier or later, and takes along those of its job that it meets."""
    at = int64(below(rng, len(order)))
    direction = 2 * int64(below(rng, 2)) - 1
    distance = 1 + int64(below(rng, _REACH * len(shop.busy)))
    job = shop.jobs[order[at]]
    size = 1
    while distance > 0 and 0 <= at + direction * size < len(order):
        other = order[at + direction * size]
        if shop.jobs[other] == job:
            size += 1
            continue
        for place in range(size, 0, -1):
            order[at + direction * place] = order[at + direction * (place - 1)]
        order[at] = other
        at += direction
        distance -= 1


@kernel
def anneal(rng: np.ndarray, shop: Shop, lists: Lists, temperature: float, moves: int) -> None:
    for _ in range(moves):
        copy(lists.current, lists.trial)
        for _ in range(1 + int64(below(rng, _MOST_SHIFTS))):
            _shift(rng, shop, lists.trial)
        justify(shop, lists.trial)
        makespan = justify(shop, lists.trial)
        if makespan <= lists.makespans[0] + temperature * exponential(rng):
            copy(lists.trial, lists.current)
            lists.makespans[0] = makespan
        if makespan < lists.makespans[1]:
            copy(lists.trial, lists.best)
            lists.makespans[1] = makespan


def _shop_of(times: np.ndarray, machines: np.ndarray, jobs: np.ndarray, operators: int) -> Shop:
    times = times // np.gcd.reduce(times)
    times = -(-times // math.ceil(times.mean() / _MOST_BITS_A_STEP))
    # No list ends later than if its steps ran one by one.
    busy, operators_busy = (
        np.zeros((rows, times.sum() // 64 + 2), np.uint64) for rows in (machines.max() + 1, operators)
    )
    job_ends = np.zeros(jobs.max() + 1, np.int64)
    return Shop(times, machines.astype(INDEX), jobs.astype(INDEX), busy, operators_busy, job_ends, np.zeros_like(times))


def _new_lists(operations: int) -> Lists:
    current, best, trial = (np.arange(operations, dtype=INDEX) for _ in range(3))
    return Lists(current, best, trial, np.full(2, np.iinfo(np.int64).max))


def load_kernels() -> None:
    """Also for a shop that cannot be justified, as a rehearsal's."""
    shop = _shop_of(np.ones(1, np.int64), np.zeros(1, np.int64), np.zeros(1, np.int64), 1)
    lists = _new_lists(1)
    justify(shop, lists.trial)
    anneal(new_state(0), shop, lists, 0.0, 0)


class Justifier:
    def __init__(self, tables: NetworkTables, seed: int) -> None:
        model = tables.model
        machines = np.unique(model.lineups["slot"], return_inverse=True)[1]
        operators = int(model.demands["copies"][model.lineups["first_demand"][0]])
        self._shop = _shop_of(model.lineups["time"].astype(np.int64), machines, model.operations["job"], operators)
        self._rng = new_state(seed)
        self.lists = _new_lists(len(machines))
        self.evaluations = 0

    def go_to(self, order: np.ndarray) -> None:
        self.lists.current[:] = order
        justify(self._shop, self.lists.current)
        self.lists.makespans[0] = justify(self._shop, self.lists.current)

    def step(self, temperature: float, work: int) -> bool:
        """The temperature is in mean times of an operation. Returns whether the best list is a new one."""
        before = self.lists.makespans[1]
        moves = max(1, work // (_WORK_AN_OPERATION * len(self._shop.times)))
        anneal(self._rng, self._shop, self.lists, float(temperature * self._shop.times.mean()), moves)
        self.evaluations += moves
        return bool(self.lists.makespans[1] < before)
