"""The recurrences of the three rules.

A *profile* says, for each machine, when a partial order lets go of it. Every rule reads the same backwards, so the
jobs at the end of an order have a profile too, in the mirrored shop. The two are an order's *sides*, 0 and 1.
"""

import numpy as np

from cqga_dist.algorithms.fronts.goals import Goals
from cqga_dist.algorithms.kernels.jit import inlined, keep_small
from cqga_dist.model.delays import Problem

NO_IDLE, BLOCKING, BUFFERED = range(3)


def rule_of(problem: Problem) -> int:
    return {"no-idle": NO_IDLE, "blocking": BLOCKING, "buffered": BUFFERED}[problem.variant.rule]


def both_sides(times: np.ndarray) -> np.ndarray:
    """As [side, job, machine]."""
    return np.array([times, times[:, ::-1]], np.int64, order="C")


def charges_by_goal(problem: Problem, goals: Goals) -> tuple[np.ndarray, np.ndarray]:
    """The ends after which jobs cost something, and their weights, each as [goal, job]."""
    lengths = problem.times.sum(axis=1)
    return np.array([goal.latest + lengths for goal in goals]), np.array([goal.weights for goal in goals])


@inlined
def advance(rule: int, profile: np.ndarray, times: np.ndarray, result: np.ndarray) -> None:
    """The profile once a job with these times has joined. `result` may be `profile`."""
    keep_small()
    now = 0
    machines = len(times)
    if rule == BUFFERED:
        for machine in range(machines):
            result[machine] = now = max(now, profile[machine]) + times[machine]
    elif rule == BLOCKING:
        now = profile[0]
        for machine in range(machines - 1):
            result[machine] = now = max(now + times[machine], profile[machine + 1])
        result[machines - 1] = now + times[machines - 1]
    else:
        # A machine that would have to wait starts later instead, and so do all the machines behind it.
        put_off = 0
        for machine in range(machines):
            start = max(now, profile[machine] + put_off)
            put_off = start - profile[machine]
            result[machine] = now = start + times[machine]


@inlined
def join(rule: int, head: np.ndarray, tail: np.ndarray) -> int:
    """The makespan of an order whose two sides have these profiles."""
    keep_small()
    mirrored = tail[::-1]
    span = 0
    if rule != NO_IDLE:
        for machine in range(len(head)):
            span = max(span, head[machine] + mirrored[machine])
        return span
    for machine in range(len(head) - 1):
        span += max(head[machine + 1] - head[machine], mirrored[machine] - mirrored[machine + 1])
    return head[0] + span + tail[0]
