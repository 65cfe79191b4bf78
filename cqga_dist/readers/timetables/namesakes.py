"""Which of a timetable's rows belong to which job, where several jobs have one name."""

import itertools
from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cqga_dist.model.flat.flat_shop import FlatShop
from cqga_dist.model.namesakes import parse_label, traits_of
from cqga_dist.readers.timetables.rows import TimetableRow

# What speaks against a pairing, each outweighing all below it. Work that has begun may have taken another time.
_OTHER_TRAIT = 1e9
_OTHER_PLANNED_TIME = 1e6
_OTHER_NUMBER = 1e3
_OTHER_ACTUAL_TIME = 1.0
_MOST_UNSURE_PAIRS = 1_000


class TimedRow(NamedTuple):
    """`machines` are all that have the row's name. Times are in ticks."""

    cells: TimetableRow
    machines: list[int]
    start: int
    end: int | None


class Pairing(NamedTuple):
    """`groups` has each job's rows. The `unsure` pairs of jobs could as well have each other's."""

    groups: dict[int, list[TimedRow]]
    left_over: list[TimedRow]
    unsure: list[tuple[int, int]]
    is_a_guess: bool


def groups_by_job(rows: list[TimedRow]) -> list[list[TimedRow]]:
    """By their labels, their positions, or else their turns at each step. The first to start comes first."""
    groups: dict[object, list[TimedRow]] = defaultdict(list)
    visits: Counter[str] = Counter()
    has_labels = all(row.cells.namesake for row in rows)
    for row in sorted(rows, key=lambda row: row.start):
        visit = row.cells.step or row.cells.machine
        visits[visit] += 1
        groups[row.cells.namesake if has_labels else row.cells.position or visits[visit]].append(row)
    return list(groups.values())


def paired(flat: FlatShop, jobs: Sequence[int], groups: list[list[TimedRow]], now: int) -> Pairing:
    from scipy.optimize import linear_sum_assignment

    costs = _evidence(flat, jobs, groups, now)
    # Among equals, the more urgent job has the earlier rows.
    ranks = np.argsort(sorted(range(len(jobs)), key=lambda at: _urgency(flat, jobs[at])))
    out_of_turn = np.subtract.outer(np.arange(len(groups)), ranks) ** 2 / (len(groups) + len(jobs)) ** 3
    chosen = dict(zip(*linear_sum_assignment(costs + out_of_turn), strict=True))
    left_over = [at for at in range(len(groups)) if at not in chosen]
    traits = [frozenset(traits_of(flat.shop, job)) for job in jobs]
    recipes = {job: number for number, recipe in enumerate(flat.recipes) for job in recipe}
    kinds = [(traits[at], recipes[job]) for at, job in enumerate(jobs)]
    trades = (
        (jobs[job], jobs[other_job])
        for (group, job), (other, other_job) in itertools.combinations(chosen.items() if len(set(kinds)) > 1 else (), 2)
        if costs[group, other_job] + costs[other, job] == costs[group, job] + costs[other, other_job]
        and kinds[job] != kinds[other_job]
    )
    unsure = list(itertools.islice(trades, _MOST_UNSURE_PAIRS))
    could_be_another = any(costs[at, job] == costs[group, job] for at in left_over for group, job in chosen.items())
    return Pairing(
        groups={jobs[job]: groups[group] for group, job in chosen.items()},
        left_over=[row for at in left_over for row in groups[at]],
        unsure=unsure,
        is_a_guess=bool(unsure) or could_be_another,
    )


def _evidence(flat: FlatShop, jobs: Sequence[int], groups: list[list[TimedRow]], now: int) -> np.ndarray:
    """[group, job]: how much speaks against that pairing."""
    times = flat.shop.ticks[list(jobs)]
    have_trait: dict[str, np.ndarray] = defaultdict(lambda: np.zeros(len(jobs), bool))
    for at, job in enumerate(jobs):
        for trait in traits_of(flat.shop, job):
            have_trait[trait][at] = True
    costs = np.zeros((len(groups), len(jobs)))
    for against, rows in zip(costs, groups, strict=True):
        number, traits = parse_label(rows[0].cells.namesake)
        for trait in traits:
            against += _OTHER_TRAIT * ~have_trait[trait]
        # Once a job has come or gone, the numbers say little.
        if number and len(groups) == len(jobs):
            against += _OTHER_NUMBER * (np.arange(1, len(jobs) + 1) != number)
        for row in (row for row in rows if row.end is not None):
            differs = times[:, row.machines[0]] != (row.end or 0) - row.start
            against += (_OTHER_ACTUAL_TIME if row.start < now else _OTHER_PLANNED_TIME) * differs
    return costs


def _urgency(flat: FlatShop, job: int) -> tuple[int, int, int]:
    due = flat.terms.due
    weights = flat.terms.weights
    return flat.releases[job], 0 if due is None else due[job], 0 if weights is None else -weights[job]
