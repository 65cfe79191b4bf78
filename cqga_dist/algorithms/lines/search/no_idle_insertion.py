"""The cost of every insertion of a job under the no-idle rule, with pairs of neighbouring machines across lanes.

A pair's gap depends on no other machine. With an empty machine at each end, the gaps add up to the makespan.
"""

from typing import NamedTuple

import numpy as np
from numba import int64

from cqga_dist.algorithms.kernels.jit import inlined, subroutine
from cqga_dist.algorithms.kernels.lanes import LANES, aligned, excess, larger, load, padded, pair_sums, store, zeros
from cqga_dist.algorithms.kernels.rng import below, uniform
from cqga_dist.algorithms.lines.vector_format import vector_format_of
from cqga_dist.algorithms.shared.interface import JOB
from cqga_dist.model.delays import Problem

_CRITICAL_SHARE = 0.85
_NEAR = 2


class NoIdleModel(NamedTuple):
    """`earlier` and `later` are the times on each pair's two machines, as [job, pair]. `gaps` go by position."""

    order: np.ndarray
    costs: np.ndarray
    machines: int
    lengths: np.ndarray
    earlier: np.ndarray
    later: np.ndarray
    gaps: np.ndarray


def model_of(problem: Problem) -> NoIdleModel:
    jobs, machines = problem.times.shape
    dtype = vector_format_of(problem.times, problem.variant).unsigned
    earlier, later = (aligned((jobs, padded(machines + 1)), dtype) for _ in range(2))
    earlier[:, 1 : machines + 1] = later[:, :machines] = problem.times
    costs = aligned((padded(jobs + 1),), dtype)
    gaps = aligned((padded(jobs + 1), LANES), dtype)
    return NoIdleModel(np.zeros(jobs, JOB), costs, machines, problem.times.sum(axis=1), earlier, later, gaps)


@inlined
def cleared(model: NoIdleModel) -> None:
    """Nothing is kept of the order."""


@inlined
def taken(model: NoIdleModel, size: int, at: int) -> None:
    pass


@inlined
def given(model: NoIdleModel, size: int, at: int) -> None:
    pass


@subroutine
def weak_place(model: NoIdleModel, rng: np.ndarray, size: int) -> int:
    """Mostly near the job that sets some pair's gap, as few jobs matter at all in a long order."""
    machines = model.machines
    if machines == 1 or uniform(rng) > _CRITICAL_SHARE:
        return below(rng, size)
    pair = 1 + below(rng, machines - 1)
    surplus = 0
    gap = -1
    place = 0
    for at in range(size):
        surplus += int64(model.earlier[model.order[at], pair])
        gap, place = (surplus, at) if surplus > gap else (gap, place)
        surplus -= int64(model.later[model.order[at], pair])
    return max(0, min(size - 1, place + below(rng, 2 * _NEAR + 1) - _NEAR))


@inlined
def _add_up(gaps: np.ndarray, rows: int) -> None:
    """Leave each row's sum in the first numbers of the array."""
    like = zeros(gaps)
    width = LANES
    while width > 1:
        rows = rows // 2
        width = width // 2
        for row in range(rows):
            store(gaps, (row, 0), pair_sums(load(like, gaps, (2 * row, 0)), load(like, gaps, (2 * row + 1, 0))))


@subroutine
def cost_insertions(model: NoIdleModel, size: int, job: int) -> int:
    """A sum may wrap around. But a job moves the makespan by at most its length, up or down, and that fits."""
    order = model.order
    gaps = model.gaps
    like = zeros(model.gaps)
    base = -model.lengths[job]
    chunks = size // LANES + 1
    for pair in range(0, model.earlier.shape[1], LANES):
        gap = like
        store(gaps, (size, 0), gap)
        for at in range(size - 1, -1, -1):
            other = int64(order[np.uint64(at)])
            gap = excess(gap, load(like, model.later, (other, pair))) + load(like, model.earlier, (other, pair))
            store(gaps, (at, 0), gap)
        for lane in range(LANES):
            base += int64(gaps[0, lane])
        gap = like
        earlier = load(like, model.earlier, (job, pair))
        later = load(like, model.later, (job, pair))
        for at in range(size):
            store(gaps, (at, 0), larger(excess(gap, earlier) + later, load(like, gaps, (at, 0))))
            other = int64(order[at])
            gap = excess(gap, load(like, model.earlier, (other, pair))) + load(like, model.later, (other, pair))
        store(gaps, (size, 0), excess(gap, earlier) + later)
        _add_up(gaps, chunks * LANES)
        for chunk in range(chunks):
            so_far = load(like, model.costs, chunk * LANES) if pair else like
            store(model.costs, chunk * LANES, so_far + load(like, gaps, (chunk, 0)))
    for chunk in range(chunks):
        store(model.costs, chunk * LANES, load(like, model.costs, chunk * LANES) - base)
    return base
