"""A shop as the relaxations see it: recipes, scaled delays, and sets of jobs as words of bits."""

from typing import NamedTuple

import numpy as np

from cqga_dist.model.delays import Problem, recipes_of

# No path's cost, and no sum of multipliers, reaches `_COST_LIMIT`. So two `UNREACHED` and a few of those fit int64.
_COST_LIMIT = 2**57
UNREACHED = 2**61
_MOST_SHIFT = 8
PASS_WORK = 20_000


class Counters(NamedTuple):
    """A set of jobs holds a counter for each recipe: its `word`, its lowest bit, all its bits, and its top value."""

    word: np.ndarray
    one: np.ndarray
    bits: np.ndarray
    full: np.ndarray


def _counters(counts: list[int]) -> Counters:
    rows = []
    word = 0
    used = 0
    for count in counts:
        width = count.bit_length()
        if used + width > 63:
            word = word + 1
            used = 0
        rows.append((word, 1 << used, (2**width - 1) << used, count << used))
        used += width
    return Counters(*np.array(rows, np.int64).T.copy())


class Costs:
    """Identical jobs are one recipe, which a path must visit `counts` times.

    A path's cost is the sum of its jobs' starts in units of 2^-shift, so that multipliers can be fractions.
    """

    def __init__(self, problem: Problem) -> None:
        self.jobs = problem.jobs
        self.jobs_of = recipes_of(problem)
        self.counts = np.array([len(jobs) for jobs in self.jobs_of])
        self.first_jobs = [jobs[0] for jobs in self.jobs_of]
        self.counters = _counters(self.counts.tolist())
        self.words = int(self.counters.word[-1]) + 1
        self._processing = int(problem.times.sum())
        # Lowering a delay keeps every bound true. Only a shop near the overflow limit has one so long.
        longest = _COST_LIMIT // self.jobs**2
        delays = np.minimum(problem.delays[np.ix_(self.first_jobs, self.first_jobs)], longest)
        self.shift = min(_MOST_SHIFT, (longest // max(1, int(delays.max()))).bit_length() - 1)
        self.delays = delays << self.shift
        self.highest_multiplier = _COST_LIMIT // self.jobs

    @property
    def recipes(self) -> int:
        return len(self.counts)

    def flow_time(self, cost: int) -> int:
        """The least flow time of an order that costs at least `cost`."""
        return self._processing - (-cost >> self.shift)

    def cutoff(self, flow_time: int) -> int:
        """Exactly the orders that beat `flow_time` cost less than this."""
        return min(((flow_time - self._processing - 1) << self.shift) + 1, _COST_LIMIT)

    def of_path(self, path: np.ndarray) -> int:
        return int(self.delays[path[:-1], path[1:]].cumsum().sum())

    def order(self, path: np.ndarray) -> np.ndarray:
        """The jobs of a path that visits each recipe as often as it must."""
        queues = [iter(jobs) for jobs in self.jobs_of]
        return np.array([next(queues[recipe]) for recipe in path])

    def as_words(self, recipes: np.ndarray) -> np.ndarray:
        """Rows of flags, one for each recipe, as rows of masks over a set's words."""
        masks = recipes * self.counters.bits
        return np.add.reduceat(masks, np.searchsorted(self.counters.word, np.arange(self.words)), axis=-1)
