"""The evaluator of any objective under the no-idle, blocking or buffered rule.

For makespan, profiles from both sides cost an insertion in O(m), and so a best insertion in O(nm) (Taillard 1990).
A sum must be followed to the order's end.
"""

from typing import NamedTuple

import numpy as np
from numba import int64
from numpy import uint64

from cqga_dist.algorithms.kernels.jit import inlined, keep_small, kernel, subroutine
from cqga_dist.algorithms.lines.recurrences import NO_IDLE, advance, both_sides, join, rule_of
from cqga_dist.algorithms.shared.interface import JOB
from cqga_dist.model.delays import Problem, charges_of
from cqga_dist.model.variant import objective_of

INLINE = False
# The arguments of a range.
Span = tuple[int, int, int]


class LineModel(NamedTuple):
    """For the tracked tour, `profiles[side, at]` and `totals[at]` include the job at that position.

    `trial` is a tour that differs from it by one move, and `spare` has room for that one's profiles.
    """

    rule: int
    times: np.ndarray
    is_makespan: bool
    origins: np.ndarray
    weights: np.ndarray
    profiles: np.ndarray
    totals: np.ndarray
    trial: np.ndarray
    spare: np.ndarray


def model_of(problem: Problem) -> LineModel:
    jobs, machines = problem.times.shape
    origins, weights = charges_of(problem)
    return LineModel(
        rule=rule_of(problem),
        times=both_sides(problem.times),
        is_makespan=not objective_of(problem.variant).sums_over_jobs,
        origins=origins.astype(np.int64),
        weights=weights.astype(np.int64),
        profiles=np.zeros((2, jobs + 2, machines), np.int64),
        totals=np.zeros(jobs + 2, np.int64),
        trial=np.zeros(jobs + 2, JOB),
        spare=np.zeros((jobs + 2, machines), np.int64),
    )


# Every kernel that calls this evaluator compiles it again. So the recurrences stand in just two subroutines.


@subroutine
def _follow(
    rule: int, times: np.ndarray, jobs: np.ndarray, span: Span, profile: np.ndarray, profiles: np.ndarray
) -> None:
    """From `profile` on, pass the jobs at a range of places, and store the profile behind each at that place."""
    keep_small()
    for at in range(span[0], span[1], span[2]):
        advance(rule, profile, times[jobs[uint64(at)]], profiles[uint64(at)])
        profile = profiles[uint64(at)]


@subroutine
def _between(
    rule: int, times: np.ndarray, head: np.ndarray, jobs: np.ndarray, tail: np.ndarray, spare: np.ndarray
) -> int:
    keep_small()
    for job in jobs:
        advance(rule, head, times[job], spare)
        head = spare
    return join(rule, head, tail)


@inlined
def _charge(model: LineModel, job: int, end: int) -> int:
    return model.weights[job] * max(0, end - model.origins[job])


@subroutine
def _value(model: LineModel, sequence: np.ndarray, known: int) -> int:
    """Of an order whose first `known` jobs are the tracked tour's."""
    keep_small()
    size = len(sequence)
    times = model.times[0]
    is_put_off = model.rule == NO_IDLE
    _follow(model.rule, times, sequence, (known, size, int64(1)), model.profiles[0, known], model.spare)
    end = model.spare[size - 1, -1] if known < size else model.profiles[0, size, -1]
    if model.is_makespan:
        return end
    # Under no-idle, later jobs have put off the earlier ones.
    total = 0 if is_put_off else model.totals[known]
    at = size - 1
    while at >= (0 if is_put_off else known):
        total += _charge(model, sequence[at], end)
        end = end - times[sequence[at], -1] if is_put_off else model.spare[at - 1, -1]
        at = at - 1
    return total


@kernel
def evaluate(model: LineModel, sequence: np.ndarray) -> int:
    return _value(model, sequence, int64(0))


@subroutine
def _track(model: LineModel, tour: np.ndarray) -> None:
    keep_small()
    heads = model.profiles[0]
    tails = model.profiles[1]
    size = len(tour) - 2
    _follow(model.rule, model.times[0], tour, (int64(1), size + 1, int64(1)), heads[0], heads)
    if model.is_makespan:
        tails[size + 1] = 0
        _follow(model.rule, model.times[1], tour, (size, int64(0), int64(-1)), heads[0], tails)
    else:
        for at in range(1, size + 1):
            model.totals[at] = model.totals[at - 1] + _charge(model, tour[at], heads[at, -1])
    model.totals[size + 1] = _value(model, tour[1:-1], size)


@kernel
def track(model: LineModel, tour: np.ndarray) -> None:
    """The tour's own value goes in the last of its `totals`."""
    _track(model, tour)


@inlined
def _makespan(model: LineModel, head: np.ndarray, jobs: np.ndarray, tail: np.ndarray) -> int:
    return _between(model.rule, model.times[0], head, jobs, tail, model.spare[0])


@subroutine
def _change(model: LineModel, tour: np.ndarray, low: int, high: int, added: int) -> int:
    """If the trial's jobs from position `low` on took the place of the tour's in [low, high], with `added` more."""
    keep_small()
    trial = model.trial
    size = len(tour) - 2
    if model.is_makespan:
        value = _makespan(model, model.profiles[0, low - 1], trial[low : high + added + 1], model.profiles[1, high + 1])
    else:
        for at in range(1, size + 1):
            if not low <= at <= high:
                trial[at + added * (at > high)] = tour[at]
        value = _value(model, trial[1 : size + added + 1], low - 1)
    return value - model.totals[size + 1]


@kernel
def move_cost(model: LineModel, tour: np.ndarray, first: int, last: int, after: int) -> int:
    keep_small()
    low, middle, high = (first, last + 1, after) if after > last else (after + 1, first, last)
    for at in range(low, high + 1):
        model.trial[at + high + 1 - middle if at < middle else at + low - middle] = tour[at]
    return _change(model, tour, low, high, int64(0))


@kernel
def cheapest_move(model: LineModel, tour: np.ndarray, first: int, last: int) -> tuple[int, int]:
    keep_small()
    cheapest = 0
    best_after = -1
    size = len(tour) - 2
    heads = model.profiles[0]
    tails = model.profiles[1]
    if model.is_makespan:
        # Without the block, the jobs behind it have other heads, and those before it other tails.
        _follow(model.rule, model.times[0], tour, (last + 1, size + 1, int64(1)), heads[first - 1], model.spare)
        _follow(model.rule, model.times[1], tour, (first - 1, int64(0), int64(-1)), tails[last + 1], model.spare)
    for after in range(size + 1):
        if first - 1 <= after <= last:
            continue
        if model.is_makespan:
            head, tail = (
                (model.spare[after], tails[after + 1]) if after > last else (heads[after], model.spare[after + 1])
            )
            cost = _makespan(model, head, tour[first : last + 1], tail) - model.totals[size + 1]
        else:
            cost = move_cost(model, tour, first, last, after)
        if cost < cheapest:
            cheapest = cost
            best_after = after
    return cheapest, best_after


@kernel
def swap_cost(model: LineModel, tour: np.ndarray, low: int, high: int) -> int:
    keep_small()
    for at in range(low + 1, high):
        model.trial[at] = tour[at]
    model.trial[low], model.trial[high] = tour[high], tour[low]
    return _change(model, tour, low, high, int64(0))


@kernel
def reverse_cost(model: LineModel, tour: np.ndarray, low: int, high: int) -> int:
    keep_small()
    for at in range(low, high + 1):
        model.trial[at] = tour[low + high - at]
    return _change(model, tour, low, high, int64(0))


@kernel
def insertion_cost(model: LineModel, tour: np.ndarray, job: int, after: int) -> int:
    keep_small()
    model.trial[after + 1] = job
    return _change(model, tour, after + 1, after, int64(1))
