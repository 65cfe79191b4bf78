"""A beam search for job shops in which each step also needs one of a few like operators.

Such a plan is good if the operators hardly ever wait. A move on a list nearly always makes one wait, so plans are built
in the order of time here, and ranked by a soft maximum of the work that is left to the operators, jobs and machines.
"""

import math
from typing import NamedTuple

import numpy as np

from cqga_dist.algorithms.kernels.jit import inlined, kernel
from cqga_dist.algorithms.plants.model import INDEX
from cqga_dist.algorithms.plants.network.tables import NetworkTables

# The soft maximum is a norm, whose power is 2 squared so many times.
_SQUARINGS = 4
# The most partial plans that are kept, over all levels and in one.
_MOST_KEPT = 12_000_000
_MOST_CELLS = 4_000_000
_MOST_JOBS = 100
_WORK_A_QUEUE = 30
_WORK_A_LEVEL = 30_000


class Shop(NamedTuple):
    """A *queue* is a job or a machine. `machines` has each operation's queue, and `stops` each job's end."""

    times: np.ndarray
    machines: np.ndarray
    stops: np.ndarray
    keys: np.ndarray
    stretches: np.ndarray


class Level(NamedTuple):
    """A row for each partial plan. Queues are `free` from then, and have work `left`. `operators` are free in turn."""

    nexts: np.ndarray
    free: np.ndarray
    left: np.ndarray
    operators: np.ndarray
    keys: np.ndarray


def suits_the_beam(tables: NetworkTables) -> bool:
    """For a list of single operations, without hours or loads."""
    model = tables.model
    lineups = model.lineups
    if len(lineups) > len(model.operations) or len(model.links) or tables.network.jobs > _MOST_JOBS:
        return False
    if not (lineups["is_plain"] & (lineups["copies"] == 1) & (lineups["demands"] == 1)).all():
        return False
    demands = np.unique(model.demands[lineups["first_demand"]])
    has_lags = any(model.operations[name].any() for name in ("least_wait", "least_end", "release"))
    return len(demands) == 1 and demands["amount"][0] == 1 < demands["copies"][0] and not has_lags


@inlined
def _power(value: float) -> float:
    for _ in range(_SQUARINGS):
        value *= value
    return value


@inlined
def _start(shop: Shop, level: Level, row: int, job: int) -> float:
    machine = shop.machines[level.nexts[row, job]]
    return max(level.operators[row, 0], max(level.free[row, job], level.free[row, machine]))


@inlined
def _estimate(shop: Shop, level: Level, row: int, job: int, work: float) -> float:
    """Of the makespan, if this job's next step comes next. `work` is all that is left before that."""
    machine = shop.machines[level.nexts[row, job]]
    start = _start(shop, level, row, job)
    operators = level.operators.shape[1]
    now = min(start + shop.times[level.nexts[row, job]], max(start, level.operators[row, 1]))
    busy = 0.0
    for operator in range(operators):
        busy += max(start, level.operators[row, operator])
    total = _power((busy + work) / operators - now)
    for queue in range(level.free.shape[1]):
        ready = start if queue in (job, machine) else max(now, level.free[row, queue])
        total += _power(shop.stretches[queue] * (ready - now + level.left[row, queue]))
    for _ in range(_SQUARINGS):
        total = math.sqrt(total)
    return now + total


@kernel
def branch(shop: Shop, level: Level, rows: int, estimates: np.ndarray) -> None:
    """By row and job. A step is not tried if another could be over before it starts."""
    jobs = len(shop.stops)
    for row in range(rows):
        work = 0.0
        first_end = np.inf
        for job in range(jobs):
            work += level.left[row, job]
            if level.nexts[row, job] < shop.stops[job]:
                first_end = min(first_end, _start(shop, level, row, job) + max(0.5, shop.times[level.nexts[row, job]]))
        for job in range(jobs):
            is_open = level.nexts[row, job] < shop.stops[job] and _start(shop, level, row, job) < first_end
            estimates[row * jobs + job] = _estimate(shop, level, row, job, work) if is_open else np.inf


@kernel
def extend(shop: Shop, level: Level, ranked: np.ndarray, seen: np.ndarray, following: Level, kept: np.ndarray) -> int:
    """Fill the `following` level with the first of these that differ in their sets of steps. Returns how many."""
    jobs = len(shop.stops)
    operators = level.operators.shape[1]
    seen[:] = -1
    count = 0
    for choice in ranked:
        row, job = choice // jobs, choice % jobs
        operation = level.nexts[row, job]
        key = level.keys[row] ^ shop.keys[operation]
        if count == len(kept) or seen[key % len(seen)] == key:
            continue
        seen[key % len(seen)] = key
        start = _start(shop, level, row, job)
        end = start + shop.times[operation]
        for other in range(jobs):
            following.nexts[count, other] = level.nexts[row, other] + (other == job)
        for queue in range(level.free.shape[1]):
            is_its_own = queue in (job, shop.machines[operation])
            following.free[count, queue] = end if is_its_own else level.free[row, queue]
            following.left[count, queue] = level.left[row, queue] - shop.times[operation] * is_its_own
        for operator in range(operators):
            later = level.operators[row, operator + 1] if operator + 1 < operators else np.inf
            following.operators[count, operator] = min(max(start, later), max(end, level.operators[row, operator]))
        following.keys[count] = key
        kept[count] = choice
        count += 1
    return count


def _new_level(width: int, jobs: int, queues: int, operators: int) -> Level:
    free, left, in_turn = (np.zeros((width, columns)) for columns in (queues, queues, operators))
    return Level(np.zeros((width, jobs), np.int64), free, left, in_turn, np.zeros(width, np.int64))


def load_kernels() -> None:
    """Also for a shop that does not suit the beam, as a rehearsal's."""
    whole = np.zeros(1, np.int64)
    shop = Shop(np.zeros(1), whole, whole, whole, np.zeros(1))
    level = _new_level(1, 1, 1, 1)
    branch(shop, level, 0, np.zeros(1))
    extend(shop, level, whole[:0], whole, level, np.zeros(1, np.int32))


class OperatorBeam:
    """It is as wide as the `work` allows, in rough nanoseconds. All its plans begin with steps of the `first_jobs`.

    The work that is left to a job, or to a machine, is taken to last so many times as long: its stretch.
    """

    def __init__(
        self, tables: NetworkTables, work: float, first_jobs: list[int], job_stretch: float, machine_stretch: float
    ) -> None:
        network = tables.network
        model = tables.model
        jobs = network.jobs
        slots, machines = np.unique(model.lineups["slot"], return_inverse=True)
        queues = jobs + len(slots)
        levels = network.operations - len(first_jobs)
        width = int(work / levels / queues / _WORK_A_QUEUE)
        self._width = width = max(1, min(width, _MOST_KEPT // levels, _MOST_CELLS // queues))
        self._shop = shop = Shop(
            times=model.lineups["time"].astype(float),
            machines=jobs + machines.astype(np.int64),
            stops=network.routes.first_operations[1:].astype(np.int64),
            keys=np.random.default_rng(0).integers(2**62, size=network.operations),
            stretches=np.repeat([float(job_stretch), float(machine_stretch)], [jobs, len(slots)]),
        )
        operators = model.demands["copies"][model.lineups["first_demand"][0]]
        self._level, self._following = (_new_level(width, jobs, queues, operators) for _ in range(2))
        self._level.nexts[0] = network.routes.first_operations[:-1]
        for of_operations in network.routes.job_of_operation, shop.machines:
            np.add.at(self._level.left[0], of_operations, shop.times)
        self._rows = 1
        self._kept: list[np.ndarray] = []
        for job in first_jobs:
            self._extend(np.array([job], np.int64))

    @property
    def is_done(self) -> bool:
        return len(self._kept) == len(self._shop.times)

    def step(self) -> int:
        """One level. Returns its work."""
        work = self._rows * len(self._shop.stretches) * _WORK_A_QUEUE + _WORK_A_LEVEL
        estimates = np.empty(self._rows * len(self._shop.stops))
        branch(self._shop, self._level, self._rows, estimates)
        ranked = np.flatnonzero(estimates < np.inf)
        # Many differ only in the order of their steps, so more are ranked than are kept.
        if len(ranked) > (enough := 4 * self._width):
            ranked = np.flatnonzero(estimates <= np.partition(estimates, enough)[enough])
        self._extend(ranked[np.argsort(estimates[ranked], kind="stable")])
        return work

    def _extend(self, ranked: np.ndarray) -> None:
        kept = np.zeros(min(self._width, len(ranked)), np.int32)
        seen = np.empty(8 * len(kept) + 1, np.int64)
        self._rows = extend(self._shop, self._level, ranked, seen, self._following, kept)
        self._level, self._following = self._following, self._level
        self._kept.append(kept)

    def order(self) -> np.ndarray:
        """The operations of the best plan, once it is done."""
        row = 0
        jobs = []
        for kept in reversed(self._kept):
            row, job = divmod(int(kept[row]), len(self._shop.stops))
            jobs.append(job)
        return np.argsort(np.argsort(jobs[::-1], kind="stable")).astype(INDEX)
