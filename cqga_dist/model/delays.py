"""`Problem`, which is all that a search is told, and the matrix of delays between jobs."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from cqga_dist.errors import InputError
from cqga_dist.model.instance import Instance, identical_jobs
from cqga_dist.model.objectives import Charges
from cqga_dist.model.rules import RULES
from cqga_dist.model.terms import NO_TERMS, Terms
from cqga_dist.model.variant import (
    NO_WAIT_MAKESPAN,
    Form,
    Variant,
    form_of,
    needs_plans,
    objective_of,
    require_modelled,
)

# A band of rows at a time keeps the temporaries in cache on large shops.
_BAND = 32


def delay_matrix(ticks: np.ndarray, terms: Terms = NO_TERMS) -> np.ndarray:
    """The least gap between the starts of every two jobs, with a dummy job in the last row and column."""
    jobs, machines = ticks.shape
    ends = np.cumsum(ticks, axis=1, dtype=np.int64)
    # When each machine must be free for a job that starts at 0, as [machine, job].
    needed_at = (ends - ticks - (0 if terms.setups is None else terms.setups)).T.astype(np.int64, order="C")
    limited = terms.limited(machines)
    plain = sorted(set(limited).difference(*(changeovers.machines for changeovers in terms.changeovers)))
    delays = np.zeros((jobs + 1, jobs + 1), np.int64)
    for first in range(0, jobs, _BAND):
        rows = slice(first, min(first + _BAND, jobs))
        gaps = [_least_gaps(ends[rows], needed_at, plain)] if plain else []
        for on, groups, table in terms.changeovers:
            if limited_ones := [machine for machine in on if machine in limited]:
                gaps.append(_least_gaps(ends[rows], needed_at, limited_ones) + table[groups[rows]][:, groups])
        delays[rows, :jobs] = np.maximum.reduce(gaps) if len(gaps) > 1 else gaps[0]
    delays[:jobs, jobs] = ends[:, -1]
    delays[jobs, :jobs] = np.maximum(0, -needed_at[limited].min(axis=0))
    return delays


def _least_gaps(ends: np.ndarray, needed_at: np.ndarray, machines: list[int]) -> np.ndarray:
    gaps = ends[:, machines[0], None] - needed_at[machines[0]]
    for machine in machines[1:]:
        np.maximum(gaps, ends[:, machine, None] - needed_at[machine], out=gaps)
    return gaps


@dataclass(frozen=True, eq=False)
class Problem:
    """All that a search is told. Jobs count from 0, and all times are whole numbers of ticks.

    Attributes:
        times: `times[job, machine]`.
        delays: `delays[before, after]` is the least gap between the starts of two jobs, with set-ups and
            changeovers. Index `jobs` is a dummy job that comes before the first job and after the last. Without
            releases or an unlimited first or last stage, a makespan is the length of a round trip.
            These are the no-wait delays whatever the rule, so under another they are only a hint.
        variant: The objective and the rule, which `cost` follows.
    """

    times: np.ndarray
    delays: np.ndarray
    variant: Variant = NO_WAIT_MAKESPAN
    # Internal. The terms go by the shop's jobs, whose first few are no part of the problem if they are kept in place.
    _terms: Terms = field(default=NO_TERMS, repr=False, kw_only=True)
    _kept_ends: tuple[int, ...] = field(default=(), repr=False, kw_only=True)

    @classmethod
    def from_times(cls, times: np.ndarray, variant: Variant = NO_WAIT_MAKESPAN) -> "Problem":
        """The problem of a jobs × machines array of whole numbers, such as an `Instance`'s `ticks`."""
        if objective_of(variant).needs_due_dates:
            raise InputError(f"{variant.objective} needs due dates, which bare times lack")
        return cls(np.array(times, dtype=np.int64, order="C"), delay_matrix(np.asarray(times)), variant)

    @property
    def jobs(self) -> int:
        """The number of jobs."""
        return len(self.times)

    @cached_property
    def earliest(self) -> np.ndarray:
        """Each job's release, or 0. A job starts at this, or its delay after the job before it, whichever is later."""
        releases = self._terms.releases
        return np.zeros(self.jobs, np.int64) if releases is None else np.maximum(0, releases[self._terms.kept :])

    @property
    def due(self) -> np.ndarray | None:
        """Each job's due date, if the objective has them. A job without one has 2⁶²."""
        return None if self._terms.due is None else self._terms.due[self._terms.kept :]

    @property
    def weights(self) -> np.ndarray | None:
        """Each job's weight, scaled to a whole number, if the objective has them."""
        return None if self._terms.weights is None else self._terms.weights[self._terms.kept :]

    def cost(self, sequence: Sequence[int] | np.ndarray) -> int:
        """What a search must minimise: the objective's value for these jobs, all or some, in this order."""
        order = np.asarray(sequence, np.int64)
        kept = self._terms.kept
        completions = self._completions(order)
        if kept:
            completions = np.append(self._kept_ends, completions)
            order = np.append(range(kept), order + kept)
        return objective_of(self.variant).value(completions, order, self._charges)

    def costs(self, sequences: Sequence[Sequence[int]] | np.ndarray) -> np.ndarray:
        """The `cost` of each row."""
        return np.array([self.cost(sequence) for sequence in sequences], np.int64)

    def makespan(self, sequence: Sequence[int] | np.ndarray) -> int:
        """When the last of these jobs ends, whatever the objective."""
        return int(self._completions(np.asarray(sequence, np.int64)).max(initial=max(self._kept_ends, default=0)))

    def _completions(self, order: np.ndarray) -> np.ndarray:
        if on_a_line := RULES[self.variant.rule].completions:
            return on_a_line(self.times[order])
        starts = self.delays[np.append(self.jobs, order)[:-1], order].cumsum()
        if self._terms.constrain:
            starts += np.maximum.accumulate(np.maximum(0, self.earliest[order] - starts))
        return starts + self.delays[order, self.jobs]

    @cached_property
    def _charges(self) -> Charges:
        return objective_of(self.variant).charges(self._terms, self.jobs + self._terms.kept)


def problem_of(instance: Instance, variant: Variant) -> Problem:
    """Jobs that are kept in place are left out: they only delay the first of the others."""
    require_modelled(instance, variant)
    assert not needs_plans(instance, variant)
    terms = instance.terms
    kept = instance.terms.kept
    whole = Problem(instance.ticks.copy(), delay_matrix(instance.ticks, terms), variant, _terms=terms)
    if not kept:
        return whole
    job = instance.jobs
    start = 0
    ends = []
    for following in range(kept):
        release = 0 if terms.releases is None else terms.releases[following]
        job, start = following, max(0, release, start + whole.delays[job, following])
        ends.append(int(start + whole.delays[job, -1]))
    delays = whole.delays[kept:, kept:].copy()
    delays[-1, :-1] = np.maximum(0, start + whole.delays[job, kept:-1])
    return Problem(whole.times[kept:], delays, variant, _terms=terms, _kept_ends=tuple(ends))


def form_of_problem(problem: Problem) -> Form:
    return form_of(problem._terms, problem.times.shape[1], problem.variant)


def charges_of(problem: Problem) -> Charges:
    return Charges(*(array[problem._terms.kept :] for array in problem._charges))


def has_setups(problem: Problem) -> bool:
    return problem._terms.have_setups


def limited_machines(problem: Problem) -> list[int]:
    return problem._terms.limited(problem.times.shape[1])


def recipes_of(problem: Problem) -> list[list[int]]:
    """The groups of jobs that can trade places in any order."""
    return identical_jobs([problem.times, *(array[problem._terms.kept :] for array in problem._terms.by_job())])
