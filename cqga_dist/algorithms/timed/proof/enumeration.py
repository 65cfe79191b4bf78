"""`Enumeration`: every order that could beat the known ones, by dynamic programming over sets of jobs."""

from collections.abc import Generator, Iterable, Sequence

import numpy as np

from cqga_dist.algorithms.fronts.archive import Found, Values
from cqga_dist.algorithms.fronts.goals import FAR, Goal
from cqga_dist.algorithms.shared.proof import Work
from cqga_dist.algorithms.timed.bounds import machine_of, shares_of
from cqga_dist.algorithms.timed.proof.labels import LABEL, LabelData, Scratch, extend
from cqga_dist.model.delays import Problem, recipes_of

_LABELS_A_CALL = 50_000
_LABEL_WORK = 40
_CALL_WORK = 30_000


def widest(jobs: int, megabytes: float) -> int:
    """A layer is held three times while it is sorted, and each earlier one keeps five bytes a label."""
    return max(100, int(1e6 * megabytes) // (3 * LABEL.itemsize + 16 + 3 * jobs))


def staircase(points: Iterable[Values]) -> list[Values]:
    """The points that no other matches or beats on both values, rising in the first."""
    steps: list[Values] = []
    for point in sorted(points):
        if not steps or point[1] < steps[-1][1]:
            steps.append(point)
    return steps


class Enumeration:
    """After a `run`, only orders whose first value is at least `ceiling` can have been missed; FAR means none."""

    def __init__(self, problem: Problem, goals: Sequence[Goal], potentials: np.ndarray) -> None:
        jobs = problem.jobs
        shares = shares_of(problem, potentials)
        gaps = problem.delays[:-1, :-1].T - potentials[:-1]
        np.fill_diagonal(gaps, FAR)
        twins = np.zeros(jobs, np.int64)
        for recipe in recipes_of(problem):
            twins[recipe[1:]] = [1 << job for job in recipe[:-1]]
        machines = machine_of(problem, goals[0], potentials, shares), machine_of(problem, goals[-1], potentials, shares)
        predecessors = np.argsort(gaps, axis=1, kind="stable")
        self._shop = LabelData(problem.delays, problem.earliest, potentials, predecessors, twins, machines, len(goals))
        self._scratch = Scratch(np.zeros(jobs, np.bool_), shares, np.empty((2, jobs), np.int64))
        self._bases = (goals[0].base, goals[-1].base)
        self._jobs = jobs
        self.ceiling = FAR

    def run(self, cutoffs: list[Values], width: int) -> Generator[Work, None, Found]:
        """Returns the best orders that no cutoff matches or beats on both values. A layer has up to `width` labels."""
        layer = np.zeros(1, LABEL)
        history = []
        layer["job"], layer["cost"], layer["second_cost"] = self._jobs, *self._bases
        self.ceiling = FAR
        for _ in range(self._jobs):
            layer = yield from self._next_layer(layer, cutoffs, width)
            if not len(layer):
                return []
            history.append((layer["parent"].copy(), layer["job"].astype(np.uint8)))
            yield _LABEL_WORK * len(layer)
        labels = {(int(label["cost"]), int(label["second_cost"])): at for at, label in enumerate(layer)}
        return [(values, _traced(history, labels[values])) for values in staircase(labels)]

    def _next_layer(self, layer: np.ndarray, cutoffs: list[Values], width: int) -> Generator[Work, None, np.ndarray]:
        found = np.empty(min(width, len(layer) * self._jobs), LABEL)
        size = 0
        steps = np.array(staircase([*cutoffs, (self.ceiling, -FAR)]))
        for job in range(self._jobs):
            first = 0
            while first < len(layer):
                stop = min(len(layer), first + _LABELS_A_CALL)
                reached, size = extend(self._shop, steps, layer, (first, stop), job, found, size, self._scratch)
                if reached < stop:
                    size = self._halved(found, size)
                    steps = np.array(staircase([*cutoffs, (self.ceiling, -FAR)]))
                yield _CALL_WORK + _LABEL_WORK * (reached - first)
                first = reached
        # Each job has added a sorted run, which a stable sort merges quickly.
        return found.take(np.argsort(found["members"][:size], kind="stable"))

    def _halved(self, found: np.ndarray, size: int) -> int:
        """Make room by lowering the ceiling, and return the new size."""
        bounds = found["bound"][:size]
        self.ceiling = min(self.ceiling, int(np.partition(bounds, size // 2)[size // 2]))
        kept = np.flatnonzero(bounds < self.ceiling)
        found[: len(kept)] = found.take(kept)
        return len(kept)


def _traced(history: list[tuple[np.ndarray, np.ndarray]], label: int) -> np.ndarray:
    backward = []
    for parents, jobs in reversed(history):
        backward.append(jobs[label])
        label = parents[label]
    return np.array(backward[::-1], np.int64)
