"""The problem as searches see it: a travelling salesman's matrix."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np


def delay_matrix(ticks: np.ndarray) -> np.ndarray:
    """The least gap between the starts of every two jobs, with a dummy job in the last row and column."""
    jobs, machines = ticks.shape
    ends = np.zeros((jobs + 1, machines), np.int64)
    ends[:jobs] = np.cumsum(ticks, axis=1)
    starts = np.zeros((machines, jobs + 1), np.int64)
    starts[1:] = ends.T[:-1]
    delays = np.zeros((jobs + 1, jobs + 1), np.int64)
    # A band of rows at a time keeps the temporary in cache on large shops.
    for first in range(0, jobs, 32):
        band = delays[first : first + 32]
        for machine in range(machines):
            np.maximum(band, ends[first : first + 32, machine, None] - starts[machine], out=band)
    return delays


@dataclass(frozen=True, eq=False)
class Problem:
    """All that a search is told: whole-number `times[job, machine]` and `delays[before, after]`.

    Index `jobs` of `delays` is a dummy job that comes before the first job and after the last, so a
    makespan is the length of a round trip.
    """

    times: np.ndarray
    delays: np.ndarray

    @classmethod
    def from_times(cls, times: np.ndarray) -> "Problem":
        return cls(np.array(times, dtype=np.int64), delay_matrix(times))

    @property
    def jobs(self) -> int:
        return len(self.times)

    def makespan(self, sequence: Sequence[int] | np.ndarray) -> int:
        order = np.asarray(sequence)
        return int(self.delays[order[:-1], order[1:]].sum() + self.delays[order[-1], self.jobs])
