"""Simulated annealing for a blocking line's makespan. Scans propose the moves, and each is then checked."""

from typing import NamedTuple

import numpy as np
from numba import int64

from cqga_dist.algorithms.kernels.jit import inlined, kernel
from cqga_dist.algorithms.kernels.lanes import LANES
from cqga_dist.algorithms.kernels.permutations import copy, exchange
from cqga_dist.algorithms.kernels.rng import below, exponential, new_state, uniform
from cqga_dist.algorithms.lines.search import blocking_moves
from cqga_dist.algorithms.lines.search.iterated_greedy import IteratedGreedy
from cqga_dist.algorithms.lines.search.relative_profiles import (
    Cuts,
    RelativeProfiles,
    catch_up,
    follow,
    refresh,
    relative_profiles_of,
)
from cqga_dist.algorithms.shared.cooling import cooled_to
from cqga_dist.algorithms.shared.proof import Work
from cqga_dist.model.delays import Problem

_CURRENT = 0
_BEST = 1
_STEP_WORK = 2_000_000
_SCAN_WORK = 100
_PROFILE_WORK = 6


class Shares(NamedTuple):
    """Of the scans. The others move one job."""

    swaps: float
    short_blocks: float
    long_blocks: float


@inlined
def _scan_work(jobs: int, machines: int) -> Work:
    return _SCAN_WORK + (jobs // LANES + 1) * (2 * machines + 5)


@inlined
def _exchanged(line: RelativeProfiles, cuts: Cuts) -> Cuts:
    """Returns the cuts in the new tour, which also undo the move."""
    exchange(line.tour, cuts, line.work)
    return cuts[0], cuts[0] + cuts[3] - cuts[2], cuts[0] + cuts[3] - cuts[1], cuts[3]


@inlined
def _note(line: RelativeProfiles, makespans: np.ndarray, best: np.ndarray, makespan: int) -> None:
    makespans[_CURRENT] = makespan
    if makespan < makespans[_BEST]:
        makespans[_BEST] = makespan
        copy(line.tour[1:-1], best)


@kernel
def _go_to(line: RelativeProfiles, makespans: np.ndarray, best: np.ndarray) -> None:
    _note(line, makespans, best, catch_up(line))


@kernel
def _walk(
    rng: np.ndarray, line: RelativeProfiles, makespans: np.ndarray, best: np.ndarray, heat: float, shares: Shares
) -> int:
    """One step's work. Returns the number of scans."""
    count = 0
    work = 0
    machines = len(line.profile)
    while work < _STEP_WORK:
        count = count + 1
        work = work + _scan_work(len(best), machines)
        limit = int64(min(heat * exponential(rng), 2.0**60))
        kind = uniform(rng)
        if kind < shares.swaps:
            cuts = blocking_moves.swap(rng, line, limit)
        elif kind < shares.swaps + shares.long_blocks:
            cuts = blocking_moves.long_block(rng, line, limit)
        else:
            length = 2 + below(rng, blocking_moves.LONGEST_SHORT_BLOCK - 1) if kind >= 1 - shares.short_blocks else 1
            cuts = blocking_moves.short_block(rng, line, limit, min(length, len(best)))
        if cuts[3] == 0:
            continue
        cuts = _exchanged(line, cuts)
        change = follow(line, int64(0), cuts)
        work += _PROFILE_WORK * (machines + 4) * line.stale[0]
        if change > limit:
            follow(line, int64(0), _exchanged(line, cuts))
            line.stale[0] = 0
            continue
        follow(line, int64(1), cuts)
        refresh(line)
        _note(line, makespans, best, makespans[_CURRENT] + change)
    return count


class BlockingAnnealer:
    """It starts from NEH's order. `hottest` is in ticks."""

    def __init__(self, problem: Problem, seed: int, shares: Shares, hottest: float, halvings: float) -> None:
        self._rng = new_state(seed)
        self._line = relative_profiles_of(problem)
        self._shares = shares
        self._hottest = hottest
        self._halvings = halvings
        # Scans misjudge moves to nearby places, so exact insertions finish each cooling.
        self._finisher = IteratedGreedy(problem, seed, removed=2, hottest=0.0, halvings=0.0)
        # This also loads its kernel while warming up.
        self._finisher.step(1.0)
        self.best = self._finisher.best.copy()
        self._makespans = np.full(2, np.iinfo(np.int64).max)
        self.go_to(self.best)
        # About, once it is cold.
        self.moves = 1 + _STEP_WORK // (_SCAN_WORK + problem.times.size // 16)
        self.work: Work = _STEP_WORK
        self._scans = 0

    @property
    def evaluations(self) -> int:
        return self._scans * len(self.best) + self._finisher.evaluations

    @property
    def current(self) -> np.ndarray:
        return self._line.tour[1:-1]

    def go_to(self, order: np.ndarray) -> None:
        self._line.tour[1:-1] = order
        _go_to(self._line, self._makespans, self.best)

    def step(self, cooled: float) -> None:
        heat = cooled_to(self._hottest, self._halvings, cooled)
        self._scans += _walk(self._rng, self._line, self._makespans, self.best, heat, self._shares)
        if cooled == 1:
            self._finisher.go_to(self.current)
            self._finisher.step(cooled)
            self.go_to(self._finisher.best)
