"""`PositionQubits`: the paper's matrix of amplitudes, which learns where jobs belong and steers their rebuilding.

A job's qubit ranges over *bands* of neighbouring positions. Over single positions it would learn far too slowly.
"""

import math
from dataclasses import dataclass

import numpy as np

from cqga_dist.algorithms.evaluators import Model, insertion_cost, model_of, track
from cqga_dist.algorithms.kernels.gate import ONE, fixed_angle, turn
from cqga_dist.algorithms.kernels.jit import kernel, subroutine
from cqga_dist.algorithms.kernels.permutations import copy, insert
from cqga_dist.algorithms.kernels.rng import below, new_state
from cqga_dist.algorithms.operators.moves import as_tour, remove, value_of
from cqga_dist.algorithms.shared.parameters import bounded
from cqga_dist.model.delays import Problem

_DRAWS_FOR_A_STRAY = 4


@dataclass(frozen=True)
class QubitParameters:
    quantum: bool = False
    bands: int = bounded(32, 1, 1e4)
    rotation: float = bounded(0.15, 0, 0.25)  # in multiples of π
    rebuilds: int = bounded(100, 0, 1e6)  # in each generation
    rebuilt: int = bounded(1, 1, 1e4)  # jobs in each


@subroutine
def _observe(rng: np.ndarray, amplitudes: np.ndarray, excess: int) -> int:
    """A band, in proportion to its squared amplitude."""
    left = below(rng, ONE * ONE + excess)
    for band in range(len(amplitudes) - 1):
        left -= amplitudes[band] * amplitudes[band]
        if left < 0:
            return band
    return len(amplitudes) - 1


@kernel
def _learn(rng: np.ndarray, qubits: np.ndarray, excess: np.ndarray, guide: np.ndarray, angle: tuple[int, int]) -> None:
    """Each job's qubit turns from the band that is observed to the job's band in the guide."""
    for position, job in enumerate(guide):
        of_job = qubits[job]
        wanted = position * qubits.shape[1] // len(guide)
        seen = _observe(rng, of_job, excess[job])
        if seen != wanted:
            of_job[seen], of_job[wanted], excess[job] = turn(
                of_job[seen], of_job[wanted], excess[job], angle[0], angle[1]
            )


@subroutine
def _put_into_band(model: Model, tour: np.ndarray, size: int, band: int, bands: int) -> int:
    """`tour[size]` takes the cheapest of the band's places among the first `size`. Returns how many there are."""
    partial = tour[:size]
    first = band * (size - 1) // bands
    stop = max(first + 1, (band + 1) * (size - 1) // bands)
    track(model, partial)
    cheapest = 0
    best_after = -1
    for after in range(first, stop):
        cost = insertion_cost(model, partial, tour[size], after)
        if best_after < 0 or cost < cheapest:
            cheapest = cost
            best_after = after
    insert(tour, size, best_after + 1)
    return stop - first


@kernel
def _rebuild(
    rng: np.ndarray, model: Model, qubits: np.ndarray, excess: np.ndarray, tours: np.ndarray, rounds: int, count: int
) -> int:
    """Take out jobs that are observed outside their bands, put each into a band that is observed, and keep a gain."""
    kept = tours[0]
    trial = tours[1]
    bands = qubits.shape[1]
    evaluations = 0
    value = value_of(model, kept)
    for _ in range(rounds):
        copy(kept, trial)
        for size in range(len(trial), len(trial) - count, -1):
            at = 0
            for _ in range(_DRAWS_FOR_A_STRAY):
                at = 1 + below(rng, size - 2)
                if _observe(rng, qubits[trial[at]], excess[trial[at]]) != (at - 1) * bands // (size - 2):
                    break
            remove(trial, size, at)
        for size in range(len(trial) - count, len(trial)):
            band = _observe(rng, qubits[trial[size]], excess[trial[size]])
            evaluations += _put_into_band(model, trial, size, band, bands)
        rebuilt = value_of(model, trial)
        if rebuilt < value:
            value = rebuilt
            copy(trial, kept)
    return evaluations


class PositionQubits:
    def __init__(self, problem: Problem, parameters: QubitParameters, seed: int) -> None:
        self._model = model_of(problem)
        self._parameters = parameters
        self._rng = new_state(seed ^ 2)
        bands = min(parameters.bands, problem.jobs)
        self._angle = fixed_angle(parameters.rotation)
        amplitude = math.isqrt(ONE * ONE // bands)
        self.amplitudes = np.full((problem.jobs, bands), amplitude, np.int16)
        self._excess = np.full(problem.jobs, bands * amplitude**2 - ONE * ONE, np.int64)
        self.evaluations = 0

    def learn(self, guide: np.ndarray) -> None:
        _learn(self._rng, self.amplitudes, self._excess, guide, self._angle)

    def improved(self, order: np.ndarray) -> np.ndarray | None:
        tours = as_tour(np.stack([order, order]))
        parameters = self._parameters
        self.evaluations += _rebuild(
            self._rng,
            self._model,
            self.amplitudes,
            self._excess,
            tours,
            parameters.rebuilds,
            min(parameters.rebuilt, len(order)),
        )
        return None if np.array_equal(tours[0, 1:-1], order) else tours[0, 1:-1]
