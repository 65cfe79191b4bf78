"""The tuned observation and generation of `cqga` beside their plain scalar numba twins."""

import copy
import math
import statistics
import time
from collections.abc import Callable

import numpy as np
from numba import njit

from cqga_dist.algorithms.cqga import qubits
from cqga_dist.algorithms.cqga.space import CqgaSpace
from cqga_dist.algorithms.shared.interface import Arrivals
from cqga_dist.catalogue.taillard import generate_times
from cqga_dist.model.delays import Problem
from tests import plain

LATE = 2000


@njit(fastmath=True)
def stream(values: np.ndarray) -> np.float32:
    total = np.float32(0)
    for index in range(len(values)):
        total += values[index] * values[index]
    return total


def median_ms(action: Callable[[], object], repeats: int = 15) -> float:
    action()
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        action()
        times.append(time.perf_counter() - start)
    return 1e3 * statistics.median(times)


def tuned_generation(space: CqgaSpace) -> None:
    space.evolve(space.explore(Arrivals(space.report().best)))


def measure(space: CqgaSpace, stage: str) -> None:
    """Both versions start from the same state of the same run."""
    space, parameters, jobs = copy.deepcopy(space), space.parameters, len(space.model) - 1
    sequences = space.population.sequences
    floats = plain.from_lanes(space.qubits.amplitudes, len(sequences))
    members, stored = space.store.members.copy(), space.store.values.copy()

    def plain_generation() -> None:
        guide = members[stored.argmin()].copy()
        settings = parameters.rotation * math.pi, parameters.crossover, parameters.mutation
        plain.generation(space.model, floats, members, stored, guide, stored.copy(), *settings)

    slow = median_ms(lambda: plain.observe(floats, sequences))
    fast = median_ms(lambda: qubits.observe(space.rng, space.qubits, sequences))
    streaming = median_ms(lambda: stream(floats.ravel()))
    slow_whole, fast_whole = median_ms(plain_generation), median_ms(lambda: tuned_generation(space))
    print(
        f"| {jobs} | {stage} | {fast:.3f} | {slow / fast:.1f}× | {fast / streaming:.1f}× "
        f"| {fast_whole:.3f} | {slow_whole / fast_whole:.1f}× |"
    )


def main() -> None:
    print("| jobs | stage | observation, ms | faster than plain | of one streaming pass "
          "| generation, ms | faster than plain |")  # fmt: skip
    for jobs in (20, 50, 100):
        problem = Problem.from_times(generate_times(jobs, 10, seed=12345))
        space = CqgaSpace(problem, CqgaSpace.Parameters(), seed=1)
        measure(space, "early")
        for _ in range(LATE):
            tuned_generation(space)
        measure(space, "late")


if __name__ == "__main__":
    main()
