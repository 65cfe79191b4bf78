"""Operators on job orders: roulette, PMX, INSERT and the exchange of stretches."""

from typing import Any

import numpy as np
from numba import int64
from numpy import uint64

from cqga_dist.algorithms.kernels.jit import kernel, subroutine
from cqga_dist.algorithms.kernels.rng import below, uniform


@kernel
def copy(source: np.ndarray, target: np.ndarray) -> None:
    # Slice assignment would check for overlap and allocate.
    for index in range(len(source)):
        target[index] = source[index]


@kernel
def extremes(values: np.ndarray) -> tuple[Any, Any]:
    # numba's own min and max allocate.
    lowest = highest = values[0]
    for value in values:
        lowest = min(lowest, value)
        highest = max(highest, value)
    return lowest, highest


@kernel
def pmx(child: np.ndarray, donor: np.ndarray, start: int, stop: int, places: np.ndarray) -> None:
    """Partially mapped crossover, in place: `child` takes the donor's jobs on [start, stop)."""
    for position in range(len(child)):
        places[child[position]] = position
    for position in range(start, stop):
        index = uint64(position)
        wanted = donor[index]
        displaced = child[index]
        origin = places[wanted]
        child[origin] = displaced
        child[index] = wanted
        places[displaced] = origin


@kernel
def random_cut(rng: np.ndarray, jobs: int) -> tuple[int, int]:
    first = below(rng, jobs)
    second = below(rng, jobs)
    return min(first, second), max(first, second) + 1


@kernel
def insert(sequence: np.ndarray, origin: int, target: int) -> None:
    """Move the job at `origin` so that it ends up at `target`."""
    job = sequence[origin]
    for position in range(origin, target):
        sequence[uint64(position)] = sequence[uint64(position + 1)]
    for position in range(origin, target, -1):
        sequence[uint64(position)] = sequence[uint64(position - 1)]
    sequence[target] = job


@subroutine
def place_of(sequence: np.ndarray, job: int) -> int:
    # Without an early exit the loop vectorises.
    place = np.uint16(0)
    for position in range(len(sequence)):
        place = np.uint16(place | np.uint16(position) * (sequence[position] == job))
    return int64(place)


@subroutine
def exchange(tour: np.ndarray, cuts: tuple[int, int, int, int], work: np.ndarray) -> None:
    """The three stretches between the cuts take the opposite order. Cut c lies behind position c.

    `work[0]` keeps the cut before each job, and `work[1]` is spare.
    """
    spare = work[1]
    count = 0
    for stretch in range(2, -1, -1):
        for at in range(cuts[stretch] + 1, cuts[stretch + 1] + 1):
            spare[uint64(count)] = tour[uint64(at)]
            count += 1
    for step in range(count):
        tour[uint64(cuts[0] + 1 + step)] = spare[uint64(step)]
        work[0, spare[uint64(step)]] = cuts[0] + step


@kernel
def roulette(rng: np.ndarray, fitness: np.ndarray, highest: float) -> int:
    """An index with probability proportional to its fitness. Rejection needs no search."""
    while True:
        index = below(rng, len(fitness))
        if uniform(rng) * highest < fitness[index]:
            return index
