"""One beam search: the best partial orders gain a job at a time, with the candidate jobs across lanes.

For makespan they grow from both ends in turn (after Libralesso et al. 2022). Floats do no harm, as the order that
comes out is costed exactly.
"""

from typing import NamedTuple

import numpy as np
from numba import float32, int64

from cqga_dist.algorithms.kernels.jit import inlined, keep_small, kernel, subroutine
from cqga_dist.algorithms.kernels.lanes import LANES, aligned, at_most, larger, load, lowest_bit, padded, store, zeros
from cqga_dist.algorithms.kernels.rng import mix
from cqga_dist.algorithms.lines.recurrences import advance, both_sides, rule_of
from cqga_dist.algorithms.lines.search.beam_priority import FLOW_TIME, MEAN_TIME, Priority, prices_of, weigh
from cqga_dist.algorithms.shared.proof import Work
from cqga_dist.model.delays import Problem

# A candidate's key is its rank by the priority, then its parent, then its job's column.
_COLUMN_BITS = 13
_COLUMN_MASK = (1 << _COLUMN_BITS) - 1
_CHOICE_MASK = (1 << 32) - 1
_WIDEST = 1 << 32 - _COLUMN_BITS
MOST_BYTES = 100_000_000
_CALL_WORK = 100_000
_PROGRESS = np.dtype([(name, np.int64) for name in ("level", "nodes", "columns")])
_NO_CUT = np.float32(np.inf)


class Beam(NamedTuple):
    """Jobs stand in columns, which they leave once every node has placed them. Nodes go by [level's parity, node].

    Attributes:
        times, prices, jobs: By column; the times as [side, machine, column].
        profiles, busy: For each side and machine, when a node lets go of it and how long it has worked.
        totals: A node's flow time, less its jobs' prices.
        placed: Its columns, as LANES bits to a word.
        marks: A hash of its set of jobs.
        history: For each level and node, its parent and its job.
    """

    priority: Priority
    criterion: int
    is_blocking: bool
    loads: np.ndarray
    times: np.ndarray
    prices: np.ndarray
    jobs: np.ndarray
    profiles: np.ndarray
    busy: np.ndarray
    totals: np.ndarray
    placed: np.ndarray
    marks: np.ndarray
    history: np.ndarray
    keys: np.ndarray
    table: np.ndarray
    weights: np.ndarray
    spare: np.ndarray
    progress: np.ndarray


class Part(NamedTuple):
    """The `middle` of an `order` is built between its other jobs. `prices` are by job, and add to the priority's."""

    order: np.ndarray
    middle: slice
    prices: np.ndarray


def _node_bytes(jobs: int, machines: int) -> int:
    return 5 * jobs + 32 * machines + 120


def most_nodes(jobs: int, machines: int) -> int:
    return min(_WIDEST, MOST_BYTES // _node_bytes(jobs, machines), 2**jobs)


def start_work(jobs: int, machines: int, width: int) -> Work:
    return _CALL_WORK + width * _node_bytes(jobs, machines)


@kernel
def _add_jobs(rule: int, profile: np.ndarray, times: np.ndarray, jobs: np.ndarray) -> None:
    for job in jobs:
        advance(rule, profile, times[job], profile)


def _profiles_of(problem: Problem, head: np.ndarray, tail: np.ndarray) -> np.ndarray:
    """Each side's, from its first machine on."""
    profiles = np.zeros((2, problem.times.shape[1]), np.int64)
    for profile, times, jobs in zip(profiles, both_sides(problem.times), (head, tail[::-1]), strict=True):
        _add_jobs(rule_of(problem), profile, times, jobs.astype(np.int64))
    return profiles - profiles[:, :1]


def new_beam(problem: Problem, criterion: int, priority: Priority, width: int, part: Part | None = None) -> Beam:
    """The order that it finds is one of positions in the part's middle, which by default holds all jobs."""
    order, middle, learnt = part or (np.arange(problem.jobs), slice(0, problem.jobs), np.zeros(problem.jobs))
    own = problem.times[order[middle]]
    jobs, machines = own.shape
    columns = padded(len(own))
    scale = MEAN_TIME * own.size / max(1, int(own.sum()))
    times = aligned((2, machines, columns), np.float32)
    prices = aligned((columns,), np.float32)
    times[0, :, :jobs] = times[1, ::-1, :jobs] = scale * own.T
    prices[:jobs] = scale * (prices_of(priority, own) + learnt[order[middle]])
    profiles = np.zeros((2, width, 2, machines), np.float32)
    profiles[0, 0] = scale * _profiles_of(problem, order[: middle.start], order[middle.stop :])
    return Beam(
        priority=priority,
        criterion=criterion,
        is_blocking=problem.variant.rule == "blocking",
        loads=(scale * own.sum(axis=0)).astype(np.float32),
        times=times,
        prices=prices,
        jobs=np.arange(columns),
        profiles=profiles,
        busy=np.zeros((2, width, 2, machines), np.float32),
        totals=np.zeros((2, width), np.float32),
        placed=np.zeros((2, width, columns // LANES), np.uint32),
        marks=np.zeros((2, width), np.int64),
        history=np.zeros((jobs, width), np.uint32),
        keys=np.zeros(2 * width + columns, np.int64),
        table=np.zeros(4 << width.bit_length(), np.int64),
        weights=np.zeros((2, machines), np.float32),
        spare=np.zeros((3, max(LANES, machines)), np.float32),
        progress=np.array([(0, 1, jobs)], _PROGRESS),
    )


def order_of(beam: Beam) -> np.ndarray | None:
    """None until the last level is done."""
    jobs = len(beam.history)
    node = 0
    if beam.progress["level"][0] < jobs:
        return None
    placed = np.empty(jobs, np.int64)
    for level in reversed(range(jobs)):
        node, placed[level] = divmod(beam.history.item(level, node), 1 << _COLUMN_BITS)
    return placed if beam.criterion == FLOW_TIME else np.append(placed[::2], placed[1::2][::-1])


@inlined
def _in_order(bits: int) -> int:
    """Between a float32's bits and a whole number that sorts as the float does, either way."""
    return bits ^ (bits >> 31 & 0x7FFFFFFF)


@subroutine
def _keep_least(keys: np.ndarray, count: int, kept: int) -> None:
    """Quickselect: `keys[kept]` ends up as it would if the first `count` were sorted."""
    keep_small()
    low = 0
    high = count - 1
    while low < high:
        middle = (low + high) // 2
        pivot, keys[middle], split = keys[middle], keys[high], low
        for at in range(np.uint64(low), np.uint64(high)):
            key, keys[at] = keys[at], keys[np.uint64(split)]
            keys[np.uint64(split)] = key
            split += key < pivot
        keys[high], keys[split] = keys[split], pivot
        low, high = (split + 1, high) if split < kept else (low, split - 1 if split > kept else low)


@inlined
def _side(beam: Beam, level: int) -> int:
    return level & (beam.criterion != FLOW_TIME)


@inlined
def _bounds(beam: Beam, parity: int, node: int, side: int, bounds: np.ndarray) -> None:
    """Each machine's work left and the other side's profile, with the machines as this side meets them."""
    keep_small()
    profiles = beam.profiles[parity, node]
    busy = beam.busy[parity, node]
    last = len(beam.loads) - 1
    for depth in range(last + 1):
        mirrored = np.uint64(last - depth)
        left = beam.loads[last - depth if side else depth] - busy[side, depth] - busy[1 - side, mirrored]
        bounds[depth] = left + profiles[1 - side, mirrored]


@subroutine
def _choose(beam: Beam, level: int, bound_weight: float32) -> int:
    """Put the best children's keys first, and return their number."""
    keep_small()
    now = beam.progress[0]
    keys = beam.keys
    width = beam.history.shape[1]
    parity = level & 1
    side = _side(beam, level)
    like = zeros(beam.times)
    machines = len(beam.loads)
    count = 0
    cut = _NO_CUT
    rests = beam.spare[0]
    blockers = beam.spare[1]
    ranks = beam.spare[2]
    weights = beam.weights[side]
    for node in range(now.nodes):
        profiles = beam.profiles[parity, node]
        busy = beam.busy[parity, node]
        base = beam.totals[parity, node]
        profile = profiles[side]
        _bounds(beam, parity, node, side, rests)
        for depth in range(machines):
            blockers[depth] = profile[depth + 1] if beam.is_blocking and depth + 1 < machines else float32(0)
            base += beam.weights[1 - side, depth] * (profiles[1 - side, depth] - busy[1 - side, depth])
            base -= weights[depth] * busy[side, depth]
        for first in range(0, now.columns, LANES):
            free = ~int64(beam.placed[parity, node, first // LANES]) & (1 << min(LANES, now.columns - first)) - 1
            if not free:
                continue
            end = bound = lost = like
            for depth in range(machines):
                times = load(like, beam.times, (side, depth, first))
                end = larger(larger(end, profile[depth]) + times, blockers[depth])
                bound = larger(bound, end - times + rests[depth])
                lost = lost + (end - times) * weights[depth]
            rank = lost + bound * bound_weight - load(like, beam.prices, first) + base
            rank = rank + end if beam.criterion == FLOW_TIME else rank
            free &= at_most(rank, cut)
            store(ranks, 0, rank)
            while free:
                lane = lowest_bit(free)
                bits = int64(np.float32(ranks[lane]).view(np.int32))
                keys[count], count = _in_order(bits) << 32 | node << _COLUMN_BITS | first + lane, count + 1
                free &= free - 1
        if count > width and (count > 2 * width or node == now.nodes - 1):
            _keep_least(keys, count, width)
            count = width
            cut = np.int32(_in_order(keys[width] >> 32)).view(np.float32)
    return count


@inlined
def _mark(beam: Beam, parity: int, key: int) -> tuple[int, int]:
    """A child's hash, and its cell in the table, which also depends on its last job."""
    own = int64(mix(np.uint64(beam.jobs[key & _COLUMN_MASK] + 1)))
    mark = beam.marks[parity, (key & _CHOICE_MASK) >> _COLUMN_BITS] ^ own
    return mark, (mark + (own >> 24)) & (len(beam.table) - 1)


@subroutine
def _distinct(beam: Beam, parity: int, count: int) -> int:
    """Of the children with the same jobs and the same last one, keep the best. The very best goes first."""
    keep_small()
    keys = beam.keys
    table = beam.table
    kept = 0
    for key in keys[:count]:
        table[_mark(beam, parity, key)[1]] = key
    for key in keys[:count]:
        cell = _mark(beam, parity, key)[1]
        table[cell] = min(table[cell], key)
    for at in range(count):
        key = keys[at]
        mark, cell = _mark(beam, parity, key)
        if table[cell] == key or _mark(beam, parity, table[cell])[0] != mark:
            keys[kept], keys[0], kept = max(key, keys[0]) if kept else key, min(key, keys[0]) if kept else key, kept + 1
    return kept


@subroutine
def _grow(beam: Beam, level: int, count: int) -> None:
    keep_small()
    old = level & 1
    new = 1 - level & 1
    side = _side(beam, level)
    machines = len(beam.loads)
    for node in range(count):
        key = beam.keys[node]
        parent = (key & _CHOICE_MASK) >> _COLUMN_BITS
        column = key & _COLUMN_MASK
        end = float32(0)
        profiles = beam.profiles[old, parent]
        busy = beam.busy[old, parent]
        new_profiles = beam.profiles[new, node]
        new_busy = beam.busy[new, node]
        for depth in range(machines):
            time = beam.times[side, depth, column]
            end = max(end, profiles[side, depth]) + time
            if beam.is_blocking and depth + 1 < machines:
                end = max(end, profiles[side, depth + 1])
            new_profiles[side, depth], new_busy[side, depth] = end, busy[side, depth] + time
            new_profiles[1 - side, depth], new_busy[1 - side, depth] = profiles[1 - side, depth], busy[1 - side, depth]
        # Only differences count, and those keep their digits.
        total = beam.totals[old, parent] - beam.totals[old, 0] - beam.prices[column]
        beam.totals[new, node] = total + end if beam.criterion == FLOW_TIME else total
        for word in range(beam.placed.shape[2]):
            beam.placed[new, node, word] = beam.placed[old, parent, word]
        beam.placed[new, node, column // LANES] |= 1 << column % LANES
        beam.marks[new, node] = _mark(beam, old, key)[0]
        beam.history[level, node] = parent << _COLUMN_BITS | beam.jobs[column]


@subroutine
def _drop_columns(beam: Beam, placed: np.ndarray) -> None:
    """The last column takes the place of each that all nodes have placed."""
    keep_small()
    now = beam.progress[0]
    for column in range(now.columns - 1, -1, -1):
        word = column // LANES
        bit = column % LANES
        node = 0
        while node < now.nodes and placed[node, word] >> bit & 1:
            node += 1
        if node < now.nodes:
            continue
        now.columns = last = now.columns - 1
        for node in range(now.nodes):
            placed[node, word] ^= (~int64(placed[node, last // LANES]) >> last % LANES & 1) << bit
        beam.jobs[column], beam.prices[column] = beam.jobs[last], beam.prices[last]
        for side in range(2):
            for depth in range(len(beam.loads)):
                beam.times[side, depth, column] = beam.times[side, depth, last]


@kernel
def deepen(beam: Beam, most_work: int) -> tuple[int, int]:
    """Do whole levels until the work is done, or the search. Returns the work and the number of children costed."""
    keep_small()
    now = beam.progress[0]
    jobs = len(beam.history)
    machines = len(beam.loads)
    bounds = beam.spare[0]
    work = 0
    children = 0
    while now.level < jobs and work < most_work:
        level = now.level
        parity = now.level & 1
        work += (now.nodes + 2) * (100 + machines * (4 + now.columns // 12))
        children += now.nodes * (jobs - level)
        _bounds(beam, parity, int64(0), int64(0), bounds)
        for machine in range(machines):
            bounds[machine] += beam.profiles[parity, 0, 0, machine]
        bound_weight = weigh(beam.priority, beam.criterion, level + 1, jobs, beam.loads, bounds, beam.weights)
        count = _distinct(beam, parity, _choose(beam, level, float32(bound_weight)))
        _grow(beam, level, count)
        now.level = level + 1
        now.nodes = count
        _drop_columns(beam, beam.placed[1 - parity])
    return work, children
