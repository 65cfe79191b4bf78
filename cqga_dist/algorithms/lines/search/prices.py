"""`Prices`: the time that machines usually lose around each job of a blocking line.

A beam search that counts only lost time spends the easy jobs first, and is left with the awkward ones. Credited with
its price, a job is taken when it fits better than it usually does.
"""

import numpy as np

from cqga_dist.algorithms.kernels.jit import keep_small, kernel
from cqga_dist.algorithms.lines.recurrences import BLOCKING, advance, both_sides

# The line fills and drains at an order's ends, whichever jobs stand there.
_END_JOBS = 3
_FIRST_MEMORY, _LONGEST_MEMORY = 6, 14  # orders


@kernel
def _add_losses(times: np.ndarray, order: np.ndarray, profiles: np.ndarray, losses: np.ndarray) -> None:
    keep_small()
    for at, job in enumerate(order):
        old = profiles[at & 1]
        new = profiles[1 - at & 1]
        advance(BLOCKING, old, times[job], new)
        for machine in range(len(old)):
            losses[job] += new[machine] - old[machine] - times[job, machine]


class Prices:
    """`values` are by job, in ticks."""

    def __init__(self, times: np.ndarray) -> None:
        self._times = both_sides(times)
        self._memory = _FIRST_MEMORY
        self.values = np.zeros(len(times))

    def learn(self, order: np.ndarray) -> None:
        """A job's loss is the mean of what it costs to add from either side."""
        losses = np.zeros(len(order))
        for times, jobs in zip(self._times, (order, order[::-1]), strict=True):
            _add_losses(times, jobs.astype(np.int64), np.zeros((2, times.shape[1]), np.int64), losses)
        losses -= np.median(losses)
        losses[order[:_END_JOBS]] = losses[order[-_END_JOBS:]] = 0
        self.values += (losses / 2 - self.values) / self._memory
        self._memory = min(self._memory + 1, _LONGEST_MEMORY)
