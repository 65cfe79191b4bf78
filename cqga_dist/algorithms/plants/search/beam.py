"""A beam search over job orders, for the makespan of a plant whose jobs are single chains.

There the annealer finds it hard to change the first jobs, as all that follow must then be fitted anew. The beam search
keeps the machines of a known plan, and builds the order from the front with the least idling on the busiest pools.
"""

from typing import NamedTuple

import numpy as np
from numba import int64
from numpy import uint64

from cqga_dist.algorithms.kernels.jit import keep_small, kernel
from cqga_dist.algorithms.plants.decoder import copy_slot, place_chain
from cqga_dist.algorithms.plants.model import PLACED, SLOT, PlantModel, Tables, Timelines
from cqga_dist.algorithms.shared.proof import Work
from cqga_dist.model.flat.flat_shop import FlatShop
from cqga_dist.model.plan import Plan

_WORK_AN_OPERATION = 70
_WORK_A_LEVEL = 200_000
_MOST_CHILDREN = 200_000
_CANDIDATES = 4
_ODD = 0x9E3779B97F4A7C15


class Loads(NamedTuple):
    """`work`, `heads` and `tails` are [job, pool]: the time there, before it and after it. `first` has the pools."""

    first: np.ndarray
    copies: np.ndarray
    work: np.ndarray
    heads: np.ndarray
    tails: np.ndarray
    first_operations: np.ndarray
    choices: np.ndarray
    depth: int
    base: float


class Level(NamedTuple):
    """For each partial order, the last slots of each machine and how many of them there are.

    `rest[order, pool]` has the work that is left there, its least head, and its two least tails.
    """

    slots: np.ndarray
    counts: np.ndarray
    rest: np.ndarray


@kernel
def extend(
    model: PlantModel,
    lines: Timelines,
    placed: np.ndarray,
    loads: Loads,
    level: Level,
    children: np.ndarray,
    guides: np.ndarray,
    following: Level,
) -> None:
    """Each child is a parent and a job. It gets its guide and, if `following` has room, its slots."""
    keep_small()
    for child in range(len(children)):
        parent = uint64(children[child, 0])
        job = uint64(children[child, 1])
        for machine in range(len(lines.lasts)):
            first_slot = int64(model.machines[machine].first_slot)
            count = level.counts[parent, machine]
            lines.lasts[machine] = first_slot + count - 1
            for at in range(count):
                copy_slot(level.slots[parent, machine, at], lines.slots[uint64(first_slot + at)])
        first = loads.first_operations[job]
        stop = loads.first_operations[job + uint64(1)]
        place_chain(model, lines, placed, loads.choices, first, stop, loads.depth)
        guide = 0.0
        front = placed[uint64(first)].start
        for pool in range(len(loads.first)):
            rest = level.rest[parent, pool]
            own = loads.work[job, pool]
            left = rest[0] - own
            free = int64(0)
            for machine in range(loads.first[pool], loads.first[pool] + loads.copies[pool]):
                # A machine that lags behind cannot get a job sooner than one that starts now would reach it.
                free += max(lines.slots[uint64(lines.lasts[uint64(machine)])].end, (front + rest[1]) * (left > 0))
            tail = rest[3] if own > 0 and left > 0 and loads.tails[job, pool] == rest[2] else rest[2]
            excess = max(0.0, (free + left) / loads.copies[pool] + tail - loads.base)
            guide += excess * excess * excess
        guides[child] = guide
        for machine in range(len(lines.lasts) if child < len(following.counts) else 0):
            count = min(loads.depth + 1, lines.lasts[machine] + 1 - int64(model.machines[machine].first_slot))
            following.counts[child, machine] = count
            for at in range(count):
                copy_slot(
                    lines.slots[uint64(lines.lasts[machine] + 1 - count + at)], following.slots[child, machine, at]
                )


def _loads_of(tables: Tables, plan: Plan, depth: int, margin: float) -> Loads:
    flat = tables.flat
    choices = tables.choices_of(plan)
    modes = tables.model.modes[choices]
    jobs = flat.routes.job_of_operation
    ends = flat.routes.first_operations[1:] - 1
    is_limited = ~flat.unlimited[modes["machine"]]
    first, pools = np.unique(modes["machine"][is_limited], return_inverse=True)
    done = np.cumsum(modes["time"])
    before = done - modes["time"] - np.append(0, done[ends[:-1]])[jobs]
    work = np.zeros((flat.jobs, len(first)), np.int64)
    places = (jobs[is_limited], pools)
    heads, tails = np.full((2, *work.shape), plan.ends.max())
    np.add.at(work, places, (modes["time"] + modes["setup"])[is_limited])
    np.minimum.at(heads, places, before[is_limited])
    np.minimum.at(tails, places, (done[ends][jobs] - done)[is_limited])
    copies = np.bincount(flat.pools)[first]
    base = float(plan.ends.max() - margin)
    return Loads(
        first.astype(np.int64), copies, work, heads, tails, flat.routes.first_operations.copy(), choices, depth, base
    )


def _rest(loads: Loads, is_left: np.ndarray) -> np.ndarray:
    rest = np.zeros((len(is_left), len(loads.first), 4), np.int64)
    for pool in range(len(loads.first)):
        jobs = np.flatnonzero(loads.work[:, pool])
        if not len(jobs):
            continue
        rest[:, pool, 0] = is_left[:, jobs] @ loads.work[jobs, pool]
        by_head, by_tail = (jobs[np.argsort(own[jobs, pool], kind="stable")] for own in (loads.heads, loads.tails))
        rest[:, pool, 1] = loads.heads[by_head[is_left[:, by_head].argmax(axis=1)], pool]
        waiting = is_left[:, by_tail]
        for column in 2, 3:
            least = waiting.argmax(axis=1)
            rest[:, pool, column], waiting[np.arange(len(least)), least] = loads.tails[by_tail[least], pool], False
    return rest


def width_for(flat: FlatShop, work: float) -> int:
    """The widest beam that takes no more work than this, and fits its memory."""
    by_work = work / (_WORK_AN_OPERATION * flat.operations * flat.jobs / 2)
    return int(min(by_work, _MOST_CHILDREN / flat.jobs, _MOST_CHILDREN / flat.machines))


class BeamSearch:
    """A pool counts in the guide once it is expected to end within `margin` ticks of the plan."""

    def __init__(self, tables: Tables, plan: Plan, depth: int, margin: float, width: int) -> None:
        flat = tables.flat
        self._tables = tables
        self._plan = plan
        self._width = width
        self._loads = _loads_of(tables, plan, depth, margin)
        self._lines = tables.new_timelines()
        self._placed, self._level = np.zeros(flat.operations, PLACED), self._new_level(1)
        self._level.slots[0, :, 0] = self._lines.slots[self._lines.lasts]
        # The sum of its jobs' marks stands for a set.
        self._marks = (np.arange(1, flat.jobs + 1, dtype=np.uint64) * np.uint64(_ODD)) ** np.uint64(3) >> np.uint64(7)
        self._is_left = np.ones((1, flat.jobs), bool)
        self._sets = np.zeros(1, np.uint64)
        self._history: list[np.ndarray] = []

    @property
    def is_done(self) -> bool:
        return len(self._history) == len(self._marks)

    def _new_level(self, size: int) -> Level:
        machines = self._tables.flat.machines
        pools = len(self._loads.first)
        slots = np.zeros((size, machines, self._loads.depth + 1), SLOT)
        return Level(slots, np.ones((size, machines), np.int64), np.zeros((size, pools, 4), np.int64))

    def step(self) -> Work:
        """Add a job to every partial order."""
        self._level.rest[:] = _rest(self._loads, self._is_left)
        children = np.ascontiguousarray(np.argwhere(self._is_left))
        guides = np.zeros(len(children))
        given = (self._tables.model, self._lines, self._placed, self._loads, self._level)
        extend(*given, children, guides, self._new_level(0))
        cut = min(len(guides) - 1, _CANDIDATES * self._width)
        near = np.flatnonzero(guides <= np.partition(guides, cut)[cut])
        ranked = children[near[np.argsort(guides[near], kind="stable")]]
        # Of the orders of one set of jobs, only the best goes on.
        sets = self._sets[ranked[:, 0]] + self._marks[ranked[:, 1]]
        chosen = np.sort(np.unique(sets, return_index=True)[1])[: self._width]
        kept, self._sets, self._level = ranked[chosen], sets[chosen], self._new_level(len(chosen))
        extend(*given, kept, guides, self._level)
        self._is_left = self._is_left[kept[:, 0]]
        self._is_left[np.arange(len(kept)), kept[:, 1]] = False
        self._history.append(kept)
        return _WORK_A_LEVEL + len(children) * _WORK_AN_OPERATION * len(self._placed) // len(self._marks)

    @property
    def reordered(self) -> Plan:
        """The known plan, with its jobs listed in the best order. A decoder gives it that order's times."""
        turns = np.zeros(len(self._history), np.int64)
        at = 0
        for turn, kept in reversed(list(enumerate(self._history))):
            at, job = kept[at]
            turns[job] = turn
        return self._plan.taken(np.argsort(turns[self._plan.jobs], kind="stable"))
