"""Square-matrix qubits: observation and rotation.

Amplitudes are int16, laid out [group, position, job // 2, lane, job % 2] with 16 individuals across the
lanes. One multiply-add then squares two jobs' amplitudes for a whole group, no branch depends on a draw,
and a group is still in cache when it is rotated. Spare lanes and an odd last job are zero padding.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy import uint64

from cqga_dist.algorithms.cqga.vectors import LANES, add_squares, count_above, draw_below, store_lanes, zero_lanes
from cqga_dist.algorithms.evaluators import Model, evaluate
from cqga_dist.algorithms.kernels.gate import ONE, turn
from cqga_dist.algorithms.kernels.jit import inlined, kernel
from cqga_dist.algorithms.kernels.rng import below, next_bits
from cqga_dist.algorithms.shared.interface import Population

_CELL = 2 * LANES


def _shape(individuals: int, jobs: int, positions: int) -> tuple[int, ...]:
    return -(-individuals // LANES), positions, (jobs + 1) // 2, LANES, 2


def memory_bytes(individuals: int, jobs: int) -> int:
    shape = _shape(individuals, jobs, jobs)
    return 2 * math.prod(shape) + 4 * shape[0] * jobs * LANES


class Qubits(NamedTuple):
    """The population Q, with each qubit's `excess` (see `turn`) as [group, position, lane].

    The rest is working space: a mask of the unused jobs, laid out as one position is, and rows of running sums.
    """

    amplitudes: np.ndarray
    excess: np.ndarray
    unused: np.ndarray
    sums: np.ndarray


def uniform_qubits(individuals: int, jobs: int, positions: int | None = None) -> Qubits:
    """A list of operations has more positions than jobs."""
    positions = positions or jobs
    amplitudes = np.full(_shape(individuals, jobs, positions), round(ONE / math.sqrt(jobs)), np.int16)
    amplitudes[:, :, jobs // 2 :, :, 1] = 0
    groups, _, pairs = amplitudes.shape[:3]
    excess = np.zeros((groups, positions, LANES), np.int32)
    sums = np.zeros(max((pairs + 3) * LANES, LANES + positions), np.int32)
    return Qubits(amplitudes, excess, np.empty(pairs * _CELL, np.int16), sums)


@kernel
def _cell(job: int, lane: int) -> uint64:
    return uint64((job >> 1) * _CELL + 2 * lane + (job & 1))


@kernel
def _any_unused(rng: np.ndarray, unused: np.ndarray, lane: int, remaining: int) -> int:
    job = -1
    skip = below(rng, remaining)
    while skip >= 0:
        job += 1
        skip -= unused[_cell(job, lane)] != 0
    return job


@inlined
def _draw_position(
    rng: np.ndarray,
    group: np.ndarray,
    position: int,
    sequences: np.ndarray,
    unused: np.ndarray,
    sums: np.ndarray,
    is_permutation: bool,
) -> None:
    """Each lane draws an unused job. In a permutation, that uses the job up."""
    positions, pairs = group.shape[:2]
    flat = group.flat
    # `sums` has a row of zeros, a row for each pair of jobs, the draws, and the counts of rows above them.
    draws_at = (pairs + 1) * LANES
    counts_at = (pairs + 2) * LANES
    row = position * pairs * _CELL
    running = zero_lanes()
    for pair in range(pairs):
        running = add_squares(running, group, row + pair * _CELL, unused, pair * _CELL)
        store_lanes(sums, (pair + 1) * LANES, running)
    draws = draw_below(running, next_bits(rng))
    counts = zero_lanes()
    for pair in range(pairs):
        counts = count_above(counts, sums, (pair + 1) * LANES, draws)
    store_lanes(sums, draws_at, draws)
    store_lanes(sums, counts_at, counts)
    for lane in range(len(sequences)):
        pair = pairs - sums[uint64(counts_at + lane)]
        if pair < pairs:
            cell = pair * _CELL + 2 * lane
            first = flat[uint64(row + cell)] & unused[uint64(cell)]
            second = sums[uint64(pair * LANES + lane)] + first * first <= sums[uint64(draws_at + lane)]
            sequences[lane, position] = 2 * pair + second
            if is_permutation:
                unused[uint64(cell + second)] = 0
        else:
            job = _any_unused(rng, unused, lane, positions - position if is_permutation else 1)
            sequences[lane, position] = job
            if is_permutation:
                unused[_cell(job, lane)] = 0


@kernel
def _observe_group(
    rng: np.ndarray, group: np.ndarray, sequences: np.ndarray, unused: np.ndarray, sums: np.ndarray
) -> None:
    unused[:] = -1
    for position in range(len(group)):
        _draw_position(rng, group, position, sequences, unused, sums, True)


@kernel
def observe_lists(
    rng: np.ndarray,
    qubits: Qubits,
    first_operations: np.ndarray,
    jobs: np.ndarray,
    lists: np.ndarray,
    steps: np.ndarray,
) -> None:
    """Step 6 where a job is drawn once for each of its operations. Fills `jobs`, and `lists` with those operations.

    `steps` is working space, as [lane, job].
    """
    amplitudes, _, unused, sums = qubits
    for group in range(len(amplitudes)):
        drawn = jobs[group * LANES : (group + 1) * LANES]
        unused[:] = -1
        steps[:] = 0
        for position in range(jobs.shape[1]):
            _draw_position(rng, amplitudes[group], position, drawn, unused, sums, False)
            for lane in range(len(drawn)):
                job = drawn[lane, position]
                operation = first_operations[job] + steps[lane, job]
                lists[group * LANES + lane, position] = operation
                steps[lane, job] += 1
                if operation + 1 == first_operations[uint64(job + 1)]:
                    unused[_cell(job, lane)] = 0


@kernel
def observe(rng: np.ndarray, qubits: Qubits, sequences: np.ndarray) -> None:
    """Step 6: position by position, draw an unused job in proportion to its squared amplitude."""
    amplitudes, _, unused, sums = qubits
    for group in range(len(amplitudes)):
        _observe_group(rng, amplitudes[group], sequences[group * LANES : (group + 1) * LANES], unused, sums)


@kernel
def rotate(
    group: np.ndarray,
    excess: np.ndarray,
    lane: int,
    sequence: np.ndarray,
    guide: np.ndarray,
    cos: int,
    sin: int,
    differing: np.ndarray,
) -> None:
    """Step 8 for one individual: wherever it drew another job than the guide has, turn toward the guide's."""
    # Listing the positions first avoids a branch that no CPU can predict.
    count = 0
    for position in range(len(sequence)):
        differing[uint64(count)] = position
        count += sequence[position] != guide[position]
    flat = group.flat
    row_size = uint64(group.shape[1] * _CELL)
    for index in range(count):
        at = uint64(differing[index])
        x = at * row_size + _cell(sequence[at], lane)
        y = at * row_size + _cell(guide[at], lane)
        flat[x], flat[y], excess[at, uint64(lane)] = turn(flat[x], flat[y], excess[at, uint64(lane)], cos, sin)


@kernel
def observe_and_rotate(
    rng: np.ndarray, model: Model, qubits: Qubits, drawn: Population, guides: Population, angle: tuple[int, int]
) -> None:
    """Steps 6–8 in one pass over memory. `guides` has one row for all, or one for each individual."""
    amplitudes, excess, unused, sums = qubits
    sequences, values = drawn
    cos, sin = angle
    for group in range(len(amplitudes)):
        first = group * LANES
        stop = min((group + 1) * LANES, len(sequences))
        _observe_group(rng, amplitudes[group], sequences[first:stop], unused, sums)
        for member in range(first, stop):
            values[member] = evaluate(model, sequences[member])
            guide = member if len(guides.values) > 1 else 0
            if values[member] > guides.values[guide]:
                own = sequences[member]
                wanted = guides.sequences[guide]
                rotate(amplitudes[group], excess[group], member - first, own, wanted, cos, sin, sums[LANES:])


@kernel
def rotate_group(qubits: Qubits, group: int, drawn: Population, guides: Population, angle: tuple[int, int]) -> None:
    """Step 8 for orders that were costed after their observation."""
    amplitudes, excess, _, sums = qubits
    cos, sin = angle
    # Reading the group from end to end brings it into cache far sooner than the rotations' leaps would.
    flat = amplitudes[group].flat
    touched = 0
    for cell in range(0, amplitudes[group].size, _CELL):
        touched |= flat[uint64(cell)]
    sums[LANES] = touched
    for member in range(group * LANES, min((group + 1) * LANES, len(drawn.values))):
        guide = member if len(guides.values) > 1 else 0
        if drawn.values[member] > guides.values[guide]:
            sequence = drawn.sequences[member]
            wanted = guides.sequences[guide]
            rotate(amplitudes[group], excess[group], member % LANES, sequence, wanted, cos, sin, sums[LANES:])


@kernel
def rotate_and_observe(
    rng: np.ndarray, qubits: Qubits, drawn: Population, guides: Population, angle: tuple[int, int]
) -> None:
    """Step 8 for the orders that were `drawn` last time, and step 6 in their place, in one pass over memory."""
    amplitudes, _, unused, sums = qubits
    for group in range(len(amplitudes)):
        rotate_group(qubits, group, drawn, guides, angle)
        _observe_group(rng, amplitudes[group], drawn.sequences[group * LANES : (group + 1) * LANES], unused, sums)


@kernel
def rotate_all(qubits: Qubits, drawn: Population, guides: Population, angle: tuple[int, int]) -> None:
    for group in range(len(qubits.amplitudes)):
        rotate_group(qubits, group, drawn, guides, angle)
