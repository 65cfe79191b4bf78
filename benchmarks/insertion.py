"""One job leaves an order and joins it again at its best place: the vector kernels beside plain scalar numba.

Both use the same O(nm) acceleration and must give the same makespan. They take turns, so that noise hits both.
"""

import time

import numba
import numpy as np

from cqga_dist import Problem, Variant
from cqga_dist.algorithms.kernels.jit import OPTIONS, kernel
from cqga_dist.algorithms.kernels.rng import new_state
from cqga_dist.algorithms.lines.recurrences import both_sides
from cqga_dist.algorithms.lines.search import insertion
from cqga_dist.algorithms.shared.interface import JOB
from cqga_dist.catalogue.generate import generate

TURNS, PLACES_A_TURN = 31, 200_000
scalar = numba.njit(**OPTIONS)


# Two plain versions keep their tails in the mirrored shop, as loops that count up from 0 compile best.


@scalar
def plain_buffered(times, order, job, heads, tails):
    size, machines = len(order), times.shape[2]
    for at in range(size):
        first, last, head, tail = order[at], order[size - 1 - at], 0, 0
        for k in range(machines):
            heads[at + 1, k] = head = max(head, heads[at, k]) + times[0, first, k]
            tails[at + 1, k] = tail = max(tail, tails[at, k]) + times[1, last, k]
    best, place = 2**62, 0
    for at in range(size + 1):
        end, span, behind = 0, 0, tails[size - at, machines - 1 :: -1]
        for k in range(machines):
            end = max(end, heads[at, k]) + times[0, job, k]
            span = max(span, end + behind[k])
        if span < best:
            best, place = span, at
    return best, place


@scalar
def plain_blocking(times, order, job, heads, tails):
    """The column behind the last machine's holds zeros."""
    size, machines = len(order), times.shape[2]
    for at in range(size):
        first, last, head, tail = order[at], order[size - 1 - at], heads[at, 0], tails[at, 0]
        for k in range(machines):
            heads[at + 1, k] = head = max(head + times[0, first, k], heads[at, k + 1])
            tails[at + 1, k] = tail = max(tail + times[1, last, k], tails[at, k + 1])
    best, place = 2**62, 0
    for at in range(size + 1):
        end, span, behind = heads[at, 0], 0, tails[size - at, machines - 1 :: -1]
        for k in range(machines):
            end = max(end + times[0, job, k], heads[at, k + 1])
            span = max(span, end + behind[k])
        if span < best:
            best, place = span, at
    return best, place


@scalar
def plain_no_idle(both, order, job, heads, tails):
    """Column 0 has the work on the first machine, or the last. The others have the gap to the machine before."""
    times, size, machines = both[0], len(order), both.shape[2]
    for at in range(size):
        first, last = order[at], order[size - 1 - at]
        heads[at + 1, 0], tails[at + 1, 0] = heads[at, 0] + times[first, 0], tails[at, 0] + times[last, machines - 1]
        for k in range(machines - 1):
            heads[at + 1, k + 1] = max(heads[at, k + 1] - times[first, k], 0) + times[first, k + 1]
        for k in range(machines - 1):
            tails[at + 1, k + 1] = max(tails[at, k + 1] - times[last, k + 1], 0) + times[last, k]
    best, place = 2**62, 0
    for at in range(size + 1):
        span, behind = heads[at, 0] + times[job, 0] + tails[size - at, 0], tails[size - at]
        for k in range(machines - 1):
            span += max(max(heads[at, k + 1] - times[job, k], 0) + times[job, k + 1], behind[k + 1])
        if span < best:
            best, place = span, at
    return best, place


@scalar
def plain_moves(best_insertion, times, order, origins, heads, tails):
    for origin in origins:
        job = order[origin]
        for at in range(origin, len(order) - 1):
            order[at] = order[at + 1]
        makespan, place = best_insertion(times, order[:-1], job, heads, tails)
        for at in range(len(order) - 1, place, -1):
            order[at] = order[at - 1]
        order[place] = job
    return makespan


@kernel
def our_moves(rng, model, order, origins):
    makespan = insertion.lay(model, order)
    for origin in origins:
        insertion.take(model, len(order), origin)
        makespan = insertion.give_at_best(rng, model, len(order) - 1)
    return makespan


def microseconds(rule, plain, jobs, machines):
    times, draws = generate("uniform", jobs, machines, 1).ticks.copy(), np.random.default_rng(1)
    model, rng = insertion.model_of(Problem.from_times(times, Variant(rule=rule))), new_state(1)
    heads, tails = np.zeros((2, jobs, machines + 1), np.int64)

    def both(order, origins):
        start = time.thread_time()
        ours = our_moves(rng, model, order, origins)
        middle = time.thread_time()
        theirs = plain_moves(plain, both_sides(times), order.copy(), origins, heads, tails)
        return (ours, theirs), (middle - start, time.thread_time() - middle)

    for origin in range(jobs):
        ours, theirs = both(draws.permutation(jobs).astype(JOB), np.array([origin]))[0]
        assert ours == theirs
    moves = PLACES_A_TURN // jobs
    turns = [both(draws.permutation(jobs).astype(JOB), draws.integers(jobs, size=moves))[1] for _ in range(TURNS)]
    return np.median(turns, axis=0) * 1e6 / moves


if __name__ == "__main__":
    for rule, plain in ("buffered", plain_buffered), ("blocking", plain_blocking), ("no-idle", plain_no_idle):
        for jobs in 100, 500:
            ours, theirs = microseconds(rule, plain, jobs, 20)
            print(f"{rule:9} {jobs} × 20: {ours:5.2f} µs against {theirs:5.2f} µs, {theirs / ours:.1f}×", flush=True)
