"""Iterated greedy for a line's makespan. It takes jobs out, puts them back, and then moves every job."""

from typing import Any

import numpy as np
from numba import int64

from cqga_dist.algorithms.kernels.jit import inlined, kernel
from cqga_dist.algorithms.kernels.permutations import copy, place_of
from cqga_dist.algorithms.kernels.rng import accepts, below, new_state, shuffle
from cqga_dist.algorithms.lines.search.insertion import InsertionModel, give_at_best, lay, model_of, take, weak_place
from cqga_dist.algorithms.shared.cooling import cooled_to
from cqga_dist.algorithms.shared.interface import JOB
from cqga_dist.algorithms.shared.proof import Work
from cqga_dist.model.delays import Problem

_ACCEPTED, _BEST, _TURNS = range(3)
# The three makespans, the moves since one helped the trial, and whose turn it is.
_PROGRESS = np.dtype([(name, np.int64) for name in ("trial", "accepted", "best", "idle", "turn")])
_PLACES_A_STEP = 300_000


@inlined
def _note(model: InsertionModel, orders: np.ndarray, now: Any, makespan: int) -> None:
    now.idle = 0 if makespan < now.trial else now.idle + 1
    now.trial = makespan
    if makespan < now.best:
        now.best = makespan
        copy(model.order, orders[_BEST])


@kernel
def _build(rng: np.ndarray, model: InsertionModel) -> None:
    """NEH, with the jobs in the order that the model holds."""
    for size in range(len(model.order)):
        give_at_best(rng, model, size)


@kernel
def _go_to(model: InsertionModel, orders: np.ndarray, progress: np.ndarray) -> None:
    now = progress[0]
    now.accepted = lay(model, orders[_ACCEPTED])
    _note(model, orders, now, now.accepted)
    now.idle = 0


@kernel
def _iterate(
    rng: np.ndarray,
    model: InsertionModel,
    orders: np.ndarray,
    progress: np.ndarray,
    moves: int,
    removed: int,
    heat: float,
) -> None:
    now = progress[0]
    jobs = len(model.order)
    for _ in range(moves):
        if now.idle < jobs:
            now.turn = now.turn + 1 if now.turn + 1 < jobs else 0
            take(model, jobs, place_of(model.order, orders[_TURNS, now.turn]))
            _note(model, orders, now, give_at_best(rng, model, jobs - 1))
            continue
        if accepts(rng, now.trial - now.accepted, heat):
            now.accepted = now.trial
            copy(model.order, orders[_ACCEPTED])
        else:
            lay(model, orders[_ACCEPTED])
        count = min(jobs, 1 + removed // 2 + below(rng, removed))
        makespan = int64(0)
        for size in range(jobs, jobs - count, -1):
            take(model, size, weak_place(model, rng, size))
        for size in range(jobs - count, jobs):
            makespan = give_at_best(rng, model, size)
        _note(model, orders, now, makespan)
        shuffle(rng, orders[_TURNS])
        now.idle = 0


class IteratedGreedy:
    """It starts from NEH's order. About `removed` jobs leave at a time, and `hottest` is in ticks."""

    def __init__(self, problem: Problem, seed: int, removed: int, hottest: float, halvings: float) -> None:
        self._rng = new_state(seed)
        self._model = model_of(problem)
        self._jobs = problem.jobs
        self._removed = removed
        self._hottest = hottest
        self._halvings = halvings
        self._orders = np.tile(np.arange(problem.jobs, dtype=JOB), (3, 1))
        self._progress = np.zeros(1, _PROGRESS)
        self._progress["best"] = np.iinfo(np.int64).max
        self._model.order[:] = np.argsort(-problem.times.sum(axis=1), kind="stable")
        _build(self._rng, self._model)
        self.go_to(self._model.order)
        self.moves = 1 + _PLACES_A_STEP // (problem.jobs + 30)
        self.evaluations = problem.jobs * (problem.jobs + 1) // 2
        self.work: Work = _PLACES_A_STEP * 7 * (1 + problem.times.shape[1] // 32)

    @property
    def current(self) -> np.ndarray:
        return self._orders[_ACCEPTED]

    @property
    def best(self) -> np.ndarray:
        return self._orders[_BEST]

    def go_to(self, order: np.ndarray) -> None:
        self._orders[_ACCEPTED] = order
        _go_to(self._model, self._orders, self._progress)

    def step(self, cooled: float) -> None:
        heat = cooled_to(self._hottest, self._halvings, cooled)
        _iterate(self._rng, self._model, self._orders, self._progress, self.moves, self._removed, heat)
        self.evaluations += self.moves * self._jobs
