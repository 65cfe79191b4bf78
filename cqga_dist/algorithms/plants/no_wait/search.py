"""`NoWaitSearch`: keep one end of a plan, and build the rest anew with a beam search. Every cycle starts afresh."""

from dataclasses import dataclass

import numpy as np

from cqga_dist.algorithms.plants.no_wait.beam import INDEX_BITS, Guide, grow, new_level, plant_root, rank_children
from cqga_dist.algorithms.plants.no_wait.clashes import clashes_of, offsets_of
from cqga_dist.algorithms.plants.problem import PlantProblem, step_work
from cqga_dist.algorithms.shared.parameters import bounded
from cqga_dist.model.plan import Plan

_WORK_A_LEVEL = 20_000
_WORK_A_CHILD = 90
_MOST_CELLS = 2**INDEX_BITS // 16
_SPARE_KEYS = 3


@dataclass(frozen=True)
class NoWaitParameters:
    width: int = bounded(200, 1, 1e6)  # of the beams in the first cycle
    beams: int = bounded(60, 1, 1e6)  # in each cycle
    growth: float = bounded(1.5, 1, 10)  # of the width
    foresight: float = bounded(0.35, 0, 1)  # the weight of the other jobs' earliest starts
    slope: float = bounded(1.5, -10, 10)  # how much more a longer job earns
    noise: float = bounded(0.1, 0, 10)  # on the prices
    learning: float = bounded(0.04, 0, 1)  # how fast the price rises of a job that is left to the end
    slack: float = bounded(0.5, 0, 1)  # in lengths of a job
    tolerance: float = bounded(0.3, 0, 100)  # of a worse plan, in the mean time between two jobs' starts


class NoWaitSearch:
    """The cycle in hand has about `length` steps, of which `done` are made."""

    def __init__(self, problem: PlantProblem, parameters: NoWaitParameters, seed: int) -> None:
        self._routes = problem.flat.routes
        self._parameters = parameters
        self._jobs = problem.jobs
        self._clashes = [clashes_of(self._routes, is_mirrored) for is_mirrored in (False, True)]
        self._offsets, self._lengths = offsets_of(self._routes)
        self._random = np.random.Generator(np.random.PCG64(seed))
        self.work = step_work(problem.flat.operations)
        self._best = self._starts = self._starts_of(problem.plain_plan())
        self._bonus = np.zeros(self._jobs)
        self._keys = np.zeros(0, np.int64)
        self.evaluations = self.done = self._beams = self._depth = self._count = 0
        self._scale = float(parameters.width)
        self._begin_a_cycle()

    def _starts_of(self, plan: Plan) -> np.ndarray:
        return plan.completions - self._lengths

    def _makespan(self, starts: np.ndarray) -> int:
        return int((starts + self._lengths).max())

    def _plan_of(self, starts: np.ndarray) -> Plan:
        routes = self._routes
        begins = starts[routes.job_of_operation] + self._offsets
        return Plan(routes.job_of_operation, routes.machines, begins, begins + routes.times).in_time_order()

    @property
    def current(self) -> Plan:
        return self._plan_of(self._starts)

    @property
    def best(self) -> Plan:
        return self._plan_of(self._best)

    @best.setter
    def best(self, plan: Plan) -> None:
        self._best = min(self._best, self._starts_of(plan), key=self._makespan)

    def go_to(self, plan: Plan) -> None:
        self.best, self._starts = plan, self._starts_of(plan)

    def _begin_a_cycle(self) -> None:
        width = min(int(self._scale), _MOST_CELLS // self._jobs)
        self._levels = [new_level(width, self._jobs) for _ in range(2)]
        self._keys = np.zeros(width * self._jobs, np.int64)
        self._seen = np.zeros(8 << width.bit_length(), np.uint64)
        work = self._parameters.beams * self._jobs * (_WORK_A_LEVEL + _WORK_A_CHILD * width * self._jobs // 3) // 2
        self.length = max(2, work // self.work)
        self.done = 0
        self._beams = 0
        self._count = 0

    def step(self) -> None:
        if self.done == self.length:
            self._scale = min(self._scale * self._parameters.growth, _MOST_CELLS)
            self._begin_a_cycle()
        self.done = self.done + 1
        work = 0
        while work < self.work:
            work += _WORK_A_LEVEL + _WORK_A_CHILD * self._count * (self._jobs - self._depth)
            if not self._count:
                self._begin_a_beam()
            elif self._depth < self._jobs:
                self._deepen()
            else:
                self._take_the_best()

    def _begin_a_beam(self) -> None:
        parameters = self._parameters
        random = self._random
        lengths = self._lengths
        self._is_mirrored, self._depth = bool(random.integers(2)), int(random.integers(max(1, self._jobs - 3)))
        makespan = self._makespan(self._starts)
        mean_length = int(lengths.sum()) / self._jobs
        interval = self._makespan(self._best) / (self._jobs + 3)
        limit = makespan + int(parameters.tolerance * interval * random.random() * (1 - self.done / self.length))
        if not self._beams:
            self._depth = 0
            limit = int(lengths.sum())
        shares = (
            parameters.slope * lengths / mean_length
            + self._bonus
            + parameters.noise * (random.random(self._jobs) - 0.5)
        )
        slack = int(parameters.slack * mean_length * random.random()) * int(random.integers(2))
        starts = makespan - self._starts - lengths if self._is_mirrored else self._starts
        order = np.argsort(starts, kind="stable")
        root = self._levels[0]
        root.jobs[0], root.starts[0] = order, starts[order]
        slack = min(slack, int(starts[order[self._depth - 1]])) if self._depth else slack
        self._guide = Guide((16 * interval * shares).astype(np.int64), slack, round(16 * parameters.foresight), limit)
        self._count = int(plant_root(self._clashes[self._is_mirrored], root, self._depth, self._guide))
        self._beams += 1

    def _deepen(self) -> None:
        level, children = self._levels
        keys = self._keys[: rank_children(level, self._count, self._depth, self._guide, self._keys)]
        self.evaluations += len(keys)
        if len(keys) > (wanted := _SPARE_KEYS * len(level.nodes)):
            keys.partition(wanted)
            keys = keys[:wanted]
        keys.sort()
        self._seen[:] = 0
        clashes = self._clashes[self._is_mirrored]
        self._count = grow(clashes, level, self._depth, self._guide, keys, self._seen, children)
        self._levels, self._depth = [children, level], self._depth + 1

    def _take_the_best(self) -> None:
        level = self._levels[0]
        best = int(level.nodes["makespan"][: self._count].argmin())
        starts = np.zeros(self._jobs, np.int64)
        starts[level.jobs[best]] = level.starts[best]
        # Jobs that are left to the end are those that are hard to fit in.
        self._bonus += self._parameters.learning * (np.argsort(level.jobs[best]) / self._jobs - 0.5)
        self._bonus *= 1 - self._parameters.learning / 2
        starts = self._makespan(starts) - starts - self._lengths if self._is_mirrored else starts
        self._starts = starts - starts.min()
        self._count = 0
        self._best = min(self._best, self._starts, key=self._makespan)
