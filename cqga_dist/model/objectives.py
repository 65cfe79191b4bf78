"""The table of objectives, and each one's value from the jobs' completion times."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cqga_dist.model.terms import NEVER, Terms


class Charges(NamedTuple):
    """A job costs its weight for each tick by which it ends after its origin."""

    origins: np.ndarray
    weights: np.ndarray


@dataclass(frozen=True)
class Objective:
    """The last job's end, or a sum over jobs of the time since their release or their due date.

    One that `counts_jobs` charges a late job once, however late. One that `adds_setups` charges no job.
    """

    label: str
    sums_over_jobs: bool = True
    needs_due_dates: bool = False
    weighted: bool = False
    counts_jobs: bool = False
    adds_setups: bool = False

    @property
    def needs_a_network(self) -> bool:
        """The other searches know only costs that rise with each job's end."""
        return self.counts_jobs or self.adds_setups

    def charges(self, terms: Terms, jobs: int) -> Charges:
        if self.adds_setups:
            return Charges(np.zeros(jobs, np.int64), np.zeros(jobs, np.int64))
        origins = terms.due if self.needs_due_dates else terms.releases
        weights = terms.weights if self.weighted and terms.weights is not None else np.ones(jobs, np.int64)
        if origins is None:
            return Charges(np.zeros(jobs, np.int64), weights)
        return Charges(np.where(origins == NEVER, 0, origins), np.where(origins == NEVER, 0, weights))

    def value(self, completions: np.ndarray, sequence: Sequence[int] | np.ndarray, charges: Charges) -> int:
        """`completions` belong to the jobs of `sequence`. Set-ups are not in it."""
        if not self.sums_over_jobs:
            return int(completions.max(initial=0))
        jobs = np.asarray(sequence, np.int64)
        lateness = np.maximum(0, completions - charges.origins[jobs])
        return int((charges.weights[jobs] * (lateness > 0 if self.counts_jobs else lateness)).sum())


OBJECTIVES = {
    "makespan": Objective("makespan", sums_over_jobs=False),
    "flow-time": Objective("flow time"),
    "weighted-flow-time": Objective("weighted flow time", weighted=True),
    "tardiness": Objective("tardiness", needs_due_dates=True),
    "weighted-tardiness": Objective("weighted tardiness", needs_due_dates=True, weighted=True),
    "late-jobs": Objective("late jobs", needs_due_dates=True, counts_jobs=True),
    "weighted-late-jobs": Objective("weighted late jobs", needs_due_dates=True, weighted=True, counts_jobs=True),
    "changeovers": Objective("changeover time", adds_setups=True),
}
