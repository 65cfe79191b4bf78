"""The evaluator of lists of operations in a job shop. It *justifies* the plan, and writes the list back.

All operations are packed toward the plan's end and then toward its start again, which closes gaps (Valls, Ballestín
and Quintanilla 2005). The list is left in the order of time, so that a position means the same in every list.
"""

from typing import NamedTuple

import numpy as np
from numba import int64
from numpy import uint64

from cqga_dist.algorithms.kernels.jit import inlined, kernel, subroutine
from cqga_dist.algorithms.plants.model import INDEX, record
from cqga_dist.algorithms.shared.interface import JOB
from cqga_dist.model.plan import Plan
from cqga_dist.model.routes import Routes, firsts

INLINE = False
_TIME = np.int32
_OPERATION = record(start=_TIME, time=_TIME, machine=INDEX, job=INDEX, first_mode=INDEX, modes=INDEX)
_MODE = record(time=_TIME, machine=INDEX)
_JOB = record(ready=_TIME, next=INDEX, first=INDEX, last=INDEX)
_MACHINE = record(first_slot=INDEX, last_slot=INDEX)
_SLOT = record(start=_TIME, end=_TIME)


class JustifyingModel(NamedTuple):
    """Each machine's slots begin with an empty one. `turns` and `counts` are working space."""

    operations: np.ndarray
    modes: np.ndarray
    jobs: np.ndarray
    machines: np.ndarray
    slots: np.ndarray
    turns: np.ndarray
    counts: np.ndarray


def justifying_model(routes: Routes, machine_count: int) -> JustifyingModel:
    operations = np.zeros(routes.first_operations[-1], _OPERATION)
    operations["job"] = routes.job_of_operation
    operations["first_mode"] = routes.first_modes[:-1]
    operations["modes"] = np.diff(routes.first_modes)
    modes = np.zeros(len(routes.times), _MODE)
    modes["time"] = routes.times
    modes["machine"] = routes.machines
    jobs = np.zeros(len(routes.steps), _JOB)
    jobs["first"] = routes.first_operations[:-1]
    jobs["last"] = routes.first_operations[1:] - 1
    machines = np.zeros(machine_count, _MACHINE)
    machines["first_slot"] = firsts(1 + np.bincount(routes.machines, minlength=machine_count))[:-1]
    slots = np.zeros(len(modes) + machine_count, _SLOT)
    counts = np.zeros(2 * len(operations) + 2, INDEX)
    return JustifyingModel(operations, modes, jobs, machines, slots, np.zeros(len(operations), JOB), counts)


@inlined
def _first_gap(model: JustifyingModel, machine: int, ready: int, time: int) -> tuple[int, int]:
    """The start, and the slot that it goes behind."""
    slots = model.slots
    line = model.machines[machine]
    at = int64(line.last_slot)
    after = at
    start = max(ready, slots[uint64(at)].end)
    # Operations of no time stay behind those that were placed before them.
    while slots[uint64(at)].start >= ready + max(time, 1):
        begin = max(ready, slots[uint64(at - 1)].end)
        if begin + max(time, 1) <= slots[uint64(at)].start:
            start = begin
            after = at - 1
        at -= 1
    return start, after


@inlined
def _enter(model: JustifyingModel, machine: int, after: int, start: int, end: int) -> None:
    slots = model.slots
    line = model.machines[machine]
    for at in range(int64(line.last_slot), after, -1):
        slots[uint64(at + 1)].start = slots[uint64(at)].start
        slots[uint64(at + 1)].end = slots[uint64(at)].end
    line.last_slot += 1
    slots[uint64(after + 1)].start = start
    slots[uint64(after + 1)].end = end


@inlined
def _place_all(model: JustifyingModel, listed: np.ndarray, is_backward: bool) -> int:
    """Forward, an operation takes the machine on which it ends first. Backward, in mirrored time, it keeps that.

    Each entry of the list becomes the operation that it stood for.
    """
    for line in model.machines:
        line.last_slot = line.first_slot
    for job in model.jobs:
        job.ready = 0
        job.next = job.last if is_backward else job.first
    makespan = 0
    for position in range(len(listed)):
        job = model.jobs[model.operations[listed[position]].job]
        listed[position] = job.next
        operation = model.operations[job.next]
        job.next += -1 if is_backward else 1
        if not is_backward:
            operation.machine = model.modes[operation.first_mode].machine
            operation.time = model.modes[operation.first_mode].time
        start, after = _first_gap(model, operation.machine, job.ready, operation.time)
        for number in range(operation.first_mode + 1, operation.first_mode + (1 if is_backward else operation.modes)):
            mode = model.modes[uint64(number)]
            other_start, other_after = _first_gap(model, mode.machine, job.ready, mode.time)
            if other_start + mode.time < start + operation.time:
                start = other_start
                after = other_after
                operation.machine = mode.machine
                operation.time = mode.time
        operation.start = start
        job.ready = start + operation.time
        _enter(model, operation.machine, after, start, job.ready)
        makespan = max(makespan, job.ready)
    return makespan


@subroutine
def _last_to_end_first(model: JustifyingModel, listed: np.ndarray, result: np.ndarray, makespan: int) -> None:
    """A counting sort by coarse ends. Those that it cannot tell apart go in the list's reverse order."""
    counts = model.counts
    shift = 0
    while makespan >> shift >= len(counts) - 1:
        shift += 1
    buckets = (makespan >> shift) + 2
    counts[:buckets] = 0
    for operation in model.operations:
        counts[uint64(((makespan - operation.start - operation.time) >> shift) + 1)] += 1
    for bucket in range(1, buckets):
        counts[bucket] += counts[bucket - 1]
    for position in range(len(listed) - 1, -1, -1):
        operation = model.operations[listed[position]]
        bucket = (makespan - operation.start - operation.time) >> shift
        result[counts[uint64(bucket)]] = listed[position]
        counts[uint64(bucket)] += 1


@kernel
def place(model: JustifyingModel, listed: np.ndarray) -> int:
    return _place_all(model, listed, False)


@kernel
def evaluate(model: JustifyingModel, listed: np.ndarray) -> int:
    _last_to_end_first(model, listed, model.turns, place(model, listed))
    _last_to_end_first(model, model.turns, listed, _place_all(model, model.turns, True))
    return place(model, listed)


def plan_of(model: JustifyingModel, listed: np.ndarray) -> Plan:
    """Of a list that `evaluate` has written."""
    place(model, listed)
    placed = model.operations[listed]
    starts = placed["start"].astype(np.int64)
    return Plan(placed["job"].astype(np.int64), placed["machine"].astype(np.int64), starts, starts + placed["time"])
