"""Plans by a dispatch rule. Where work queues up, they keep the machines far busier than an order of jobs does.

Of the operations that can start soonest, the one with the least *modified due date* goes next (Baker and Kanet 1983).
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numba import int64
from numpy import uint64

from cqga_dist.algorithms.kernels.jit import inlined, keep_small, kernel
from cqga_dist.algorithms.plants.decoder import append_operation
from cqga_dist.algorithms.plants.model import ANY_MODE, INDEX, PLACED, PlantModel, Tables, Timelines
from cqga_dist.model.objectives import Charges
from cqga_dist.model.plan import Plan
from cqga_dist.model.time.calendars import FOREVER

# A job is expected to need so many ticks for each tick of the work that it has left. The likeliest come first.
_STRETCHES = (3.0, 1.5, 6.0, 12.0)
# A plan takes a look at each job for each operation.
_LOOKS_FOR_SEVERAL_PLANS = 20_000_000
_MOST_LOOKS = 60_000_000


class _Queue(NamedTuple):
    """By job: the operation that is `next`, and where its operations `stop`. `work_left` goes by operation."""

    next: np.ndarray
    stop: np.ndarray
    origins: np.ndarray
    weights: np.ndarray
    work_left: np.ndarray


def dispatched_plans(tables: Tables, charges: Charges) -> Iterator[Plan]:
    """For a plant in which no wait is limited."""
    flat = tables.flat
    model = tables.model
    looks = flat.operations * flat.jobs
    if looks > _MOST_LOOKS:
        return
    firsts = flat.routes.first_operations.astype(np.int64)
    work = np.cumsum([0, *(flat.shortest_times / model.modes["copies"][model.operations["first_mode"]])])
    work_left = work[firsts[1:]][flat.routes.job_of_operation] - work[:-1]
    origins, weights = (column.astype(float) for column in charges)
    for stretch in _STRETCHES[: max(1, _LOOKS_FOR_SEVERAL_PLANS // looks)]:
        queue = _Queue(firsts[:-1].copy(), firsts[1:].copy(), origins, weights, stretch * work_left)
        placed = np.zeros(flat.operations, PLACED)
        order = np.zeros(flat.operations, INDEX)
        _dispatch(model, tables.new_timelines(), placed, np.full(flat.operations, ANY_MODE), queue, order)
        yield tables.plan_of(order, placed["machine"], placed["start"], placed["end"])


@inlined
def _first_free(model: PlantModel, lines: Timelines, number: int) -> int:
    """When the first of the operation's machines has ended all its work."""
    operation = model.operations[uint64(number)]
    free = FOREVER
    for mode in model.modes[operation.first_mode : operation.first_mode + operation.modes]:
        for machine in range(uint64(mode.machine), uint64(mode.machine + mode.copies)):
            free = min(free, lines.slots[uint64(lines.lasts[machine])].end)
    return free


@kernel
def _dispatch(
    model: PlantModel, lines: Timelines, placed: np.ndarray, choices: np.ndarray, queue: _Queue, order: np.ndarray
) -> None:
    keep_small()
    for at in range(len(order)):
        chosen = int64(-1)
        soonest = FOREVER
        least = np.inf
        for job in range(len(queue.next)):
            number = queue.next[job]
            if number == queue.stop[job]:
                continue
            operation = model.operations[uint64(number)]
            start = operation.release if operation.is_first else max(operation.release, placed[uint64(number - 1)].end)
            if start <= soonest:
                start = max(start, _first_free(model, lines, number))
            if start > soonest:
                continue
            weight = queue.weights[job]
            due = max(queue.origins[job] - start, queue.work_left[uint64(number)]) / weight if weight else np.inf
            if start < soonest or due < least:
                chosen = job
                soonest = start
                least = due
        order[at] = queue.next[chosen]
        queue.next[chosen] += 1
        append_operation(model, lines, placed, choices, order[at])
