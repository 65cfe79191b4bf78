"""The cost of every insertion of a job, under the buffered or the blocking rule, with the machines across lanes.

An operation waits for the job before it and for the machine before it, so those on a diagonal are independent. Lane l
has machines 2l and 2l + 1, and in row t it works on position t − l. An empty machine stands at each end of the line.
"""

from typing import Any, NamedTuple

import numpy as np
from numba import int64

from cqga_dist.algorithms.kernels.jit import inlined, subroutine
from cqga_dist.algorithms.kernels.lanes import (
    aligned,
    first_lanes,
    larger,
    last_lane,
    load,
    padded,
    pattern,
    shift_down,
    shift_up,
    store,
    zeros,
)
from cqga_dist.algorithms.kernels.rng import below
from cqga_dist.algorithms.lines.vector_format import vector_format_of
from cqga_dist.algorithms.shared.interface import JOB
from cqga_dist.model.delays import Problem

_EVEN = 0
_ODD = 1


class WavefrontModel(NamedTuple):
    """`times` are [job, parity, lane]. `rows` hold the same for the order in hand, on the diagonal."""

    order: np.ndarray
    costs: np.ndarray
    is_blocking: bool
    pattern: np.ndarray
    times: np.ndarray
    rows: np.ndarray
    tails: np.ndarray


def model_of(problem: Problem) -> WavefrontModel:
    jobs, machines = problem.times.shape
    vectors = vector_format_of(problem.times, problem.variant)
    times, rows, tails = (aligned((jobs + vectors.lanes + 1, 2, vectors.lanes), vectors.unsigned) for _ in range(3))
    for machine in range(1, machines + 1):
        times[:jobs, machine % 2, machine // 2] = problem.times[:, machine - 1]
    return WavefrontModel(
        order=np.zeros(jobs, JOB),
        costs=aligned((padded(jobs + 1),), vectors.unsigned),
        is_blocking=problem.variant.rule == "blocking",
        pattern=pattern(vectors.unsigned, vectors.lanes),
        times=times,
        rows=rows,
        tails=tails,
    )


@inlined
def _row(model: WavefrontModel, array: np.ndarray, row: int) -> tuple[Any, Any]:
    return load(zeros(model.pattern), array, (row, _EVEN, 0)), load(zeros(model.pattern), array, (row, _ODD, 0))


@inlined
def _set_row(array: np.ndarray, row: int, vectors: tuple[Any, Any]) -> None:
    store(array, (row, _EVEN, 0), vectors[0])
    store(array, (row, _ODD, 0), vectors[1])


@inlined
def _mixed(count: int, first: tuple[Any, Any], second: tuple[Any, Any]) -> tuple[Any, Any]:
    return first_lanes(count, first[0], second[0]), first_lanes(count, first[1], second[1])


@subroutine
def cleared(model: WavefrontModel) -> None:
    for row in range(len(model.rows)):
        _set_row(model.rows, row, (zeros(model.pattern), zeros(model.pattern)))


@subroutine
def taken(model: WavefrontModel, size: int, at: int) -> None:
    """Position `at` has left an order of `size` jobs."""
    rows = model.rows
    lanes = model.rows.shape[2]
    for row in range(at, at + lanes):
        _set_row(rows, row, _mixed(row - at + 1, _row(model, rows, row + 1), _row(model, rows, row)))
    for row in range(at + lanes, size + lanes):
        _set_row(rows, row, _row(model, rows, row + 1))


@subroutine
def given(model: WavefrontModel, size: int, at: int) -> None:
    """An order of `size` jobs has gained the one at position `at`."""
    rows = model.rows
    lanes = model.rows.shape[2]
    own = _row(model, model.times, int64(model.order[at]))
    for row in range(size + lanes - 1, at + lanes - 1, -1):
        _set_row(rows, row, _row(model, rows, row - 1))
    for row in range(at + lanes - 1, at - 1, -1):
        rest = _mixed(row - at + 1, own, _row(model, rows, row))
        _set_row(rows, row, _mixed(row - at, _row(model, rows, max(row - 1, 0)), rest))


@inlined
def weak_place(model: WavefrontModel, rng: np.ndarray, size: int) -> int:
    return below(rng, size)


@inlined
def _find_tails(model: WavefrontModel, count: int) -> None:
    even = odd = zeros(model.pattern)
    for row in range(count - 1, -1, -1):
        even_times, odd_times = _row(model, model.rows, row)
        if model.is_blocking:
            odd = larger(shift_down(even) + odd_times, even)
            even = larger(odd + even_times, shift_up(odd))
        else:
            odd = larger(shift_down(even), odd) + odd_times
            even = larger(odd, even) + even_times
        _set_row(model.tails, row, (even, odd))


@subroutine
def cost_insertions(model: WavefrontModel, size: int, job: int) -> int:
    """Three waves run together: the order's heads, the job behind each head, and the longest path through it."""
    lanes = model.rows.shape[2]
    _find_tails(model, size + lanes)
    own_even_times, own_odd_times = _row(model, model.times, job)
    even = odd = own_odd = longest = zeros(model.pattern)
    for row in range(size + lanes):
        even_times, odd_times = _row(model, model.rows, row)
        if model.is_blocking:
            own_even = larger(shift_up(own_odd) + own_even_times, odd)
            even = larger(shift_up(odd) + even_times, odd)
            blocker = shift_down(even)
            own_odd = larger(own_even + own_odd_times, blocker)
            odd = larger(even + odd_times, blocker)
        else:
            own_even = larger(shift_up(own_odd), even) + own_even_times
            own_odd = larger(own_even, odd) + own_odd_times
            even = larger(shift_up(odd), even) + even_times
            odd = larger(even, odd) + odd_times
        even_tails, odd_tails = _row(model, model.tails, row)
        longest = larger(shift_up(longest), larger(own_even + even_tails, own_odd + odd_tails))
        model.costs[np.uint64(max(0, row + 1 - lanes))] = last_lane(longest)
    return 0
