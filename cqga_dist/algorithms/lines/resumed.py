"""The orders of the jobs that are left on a blocking or no-idle line, behind those that are held."""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cqga_dist.algorithms.kernels.jit import keep_small, kernel
from cqga_dist.algorithms.shared.proof import Work

_MOST_ENUMERATED = 9
_CELLS_A_BATCH = 20_000_000
_WORK_A_CELL = 3
_WORK_A_CALL = 30_000
_REMOVED = 3
_WORSE_TAKEN = 0.05
Cost = tuple[int, int, int]


class ResumedLine(NamedTuple):
    """The tables are [job, machine]. `held` and `old` have starts, or -1. Nothing else starts before a machine `opens`.

    `starts` is left with the timetable of the last order that was costed.
    """

    times: np.ndarray
    held: np.ndarray
    old: np.ndarray
    opens: np.ndarray
    blocks: bool
    origins: np.ndarray
    weights: np.ndarray
    is_makespan: bool
    starts: np.ndarray


@kernel
def _cost_orders(line: ResumedLine, orders: np.ndarray, costs: np.ndarray) -> None:
    """For each order: how many running machines must stand, the value, and how many operations have moved."""
    keep_small()
    times = line.times
    starts = line.starts
    last = line.times.shape[1] - 1
    for row in range(len(orders)):
        order = orders[row]
        stops = 0
        value = 0
        moved = 0
        for at in range(len(order) if line.blocks else 0):
            job = order[at]
            ready = 0
            for machine in range(last + 1):
                start = line.held[job, machine]
                if start < 0:
                    start = max(ready, line.opens[machine])
                    before = order[max(0, at - 1)]
                    if at > 0:
                        leaves = starts[before, machine] + times[before, machine]
                        start = max(start, leaves, starts[before, machine + 1] if machine < last else 0)
                starts[job, machine], ready = start, max(ready, start + times[job, machine])
        for machine in range(0 if line.blocks else last + 1):
            free = -1
            resumes = line.opens[machine]
            busy = 0
            is_needed = False
            for job in order:
                if line.held[job, machine] >= 0:
                    free = max(free, line.held[job, machine] + times[job, machine])
                else:
                    arrives = starts[job, machine - 1] + times[job, machine - 1] if machine else 0
                    resumes = max(resumes, arrives - busy)
                    busy = busy + times[job, machine]
                    is_needed = True
            stops = stops + (is_needed and 0 <= free < resumes)
            start = max(free, resumes)
            for job in order:
                starts[job, machine] = line.held[job, machine]
                if line.held[job, machine] < 0:
                    starts[job, machine], start = start, start + times[job, machine]
        for job in order:
            end = starts[job, last] + times[job, last]
            value = max(value, end) if line.is_makespan else value + line.weights[job] * max(0, end - line.origins[job])
            for machine in range(last + 1):
                moved += line.old[job, machine] >= 0 and starts[job, machine] != line.old[job, machine]
        costs[row, 0], costs[row, 1], costs[row, 2] = stops, value, moved


class ResumedSearch:
    """Every order begins with the `leaders`. A few jobs are enumerated, and more are left to iterated greedy."""

    def __init__(self, line: ResumedLine, leaders: list[int], first_orders: list[list[int]], seed: int) -> None:
        self._line = line
        self._leaders = leaders
        self._random = np.random.Generator(np.random.PCG64(seed))
        self.is_proven = False
        self._batch = max(2, _CELLS_A_BATCH // line.times.size)
        self.cost, self.best = self._best_of(np.array(first_orders, np.int64))

    def starts_of(self, order: list[int]) -> np.ndarray:
        self._best_of(np.array([order], np.int64))
        return self._line.starts.copy()

    def steps(self) -> Iterator[Work]:
        """Ends only with a proof."""
        if len(self.best) <= _MOST_ENUMERATED:
            orders = itertools.permutations(self.best)
            while batch := list(itertools.islice(orders, self._batch)):
                self.cost, self.best = min((self.cost, self.best), self._best_of(np.array(batch, np.int64)))
                # So few orders take no time worth saving, and get their proof whatever the limit.
                if len(batch) == self._batch:
                    yield 0
            self.is_proven = True
            return
        cost = self.cost
        order = self.best
        while True:
            removed = self._random.choice(order, _REMOVED, replace=False).tolist()
            trial = [job for job in order if job not in removed]
            for job in [*removed, *self._random.permutation(order).tolist()]:
                trial_cost, trial = self._with_inserted([own for own in trial if own != job], job)
                if len(trial) == len(order) and trial_cost < self.cost:
                    self.cost = trial_cost
                    self.best = trial
                yield _WORK_A_CALL + _WORK_A_CELL * len(trial) * self._line.times.size
            is_taken = trial_cost[:2] <= cost[:2] or self._random.random() < _WORSE_TAKEN
            cost, order = (trial_cost, trial) if is_taken else (cost, order)

    def _with_inserted(self, order: list[int], job: int) -> tuple[Cost, list[int]]:
        """On a long line, only places at random are tried, so that a step stays short."""
        count = len(order) + 1
        places = self._random.permutation(count)[: self._batch, None]
        columns = np.arange(count)
        return self._best_of(np.array([*order, job])[np.where(columns == places, -1, columns - (columns > places))])

    def _best_of(self, orders: np.ndarray) -> tuple[Cost, list[int]]:
        leaders = np.tile(np.array(self._leaders, np.int64), (len(orders), 1))
        costs = np.zeros((len(orders), 3), np.int64)
        _cost_orders(self._line, np.hstack([leaders, orders]), costs)
        stops, value, moved = costs[at := np.lexsort(costs.T[::-1])[0]].tolist()
        return (stops, value, moved), orders[at].tolist()
