"""The field's usual encoding of a plan: a list of jobs in which a job's k-th entry stands for its k-th operation."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numba import int64
from numpy import uint64

from cqga_dist.algorithms.kernels.jit import keep_small, kernel
from cqga_dist.algorithms.plants.decoder import clear, place_chain
from cqga_dist.algorithms.plants.job_orders import OrderModel, order_model
from cqga_dist.algorithms.plants.model import ANY_MODE, Tables
from cqga_dist.algorithms.shared.interface import JOB
from cqga_dist.model.objectives import Objective
from cqga_dist.model.plan import Plan
from cqga_dist.model.terms import NEVER


class ListModel(NamedTuple):
    """`chain_stops` has, for an operation that begins a chain, the one behind that chain. For any other it has 0."""

    orders: OrderModel
    chain_stops: np.ndarray
    next_operations: np.ndarray


@kernel
def decode_list(model: ListModel, listed: np.ndarray) -> int:
    """Operations that limited waits tie together are placed at the first one's entry."""
    keep_small()
    orders = model.orders
    clear(orders.plant, orders.lines)
    for job in range(len(model.next_operations)):
        model.next_operations[job] = orders.first_operations[job]
    for job in listed:
        first = model.next_operations[job]
        model.next_operations[job] += 1
        if model.chain_stops[uint64(first)]:
            stop = model.chain_stops[uint64(first)]
            place_chain(orders.plant, orders.lines, orders.placed, orders.choices, first, stop, orders.depth)
    total = makespan = int64(0)
    for job in range(len(model.next_operations)):
        end = orders.placed[uint64(model.next_operations[job] - 1)].end
        total = total + orders.weights[job] * max(0, end - orders.origins[job])
        makespan = max(makespan, end)
    return makespan if orders.is_makespan else total


class ListDecoder:
    """Each operation takes the first gap that fits, on its given machine or else on the one where it ends first."""

    def __init__(self, tables: Tables, objective: Objective) -> None:
        flat = tables.flat
        self._tables = tables
        self._routes = flat.routes
        self._begins_a_chain = flat.routes.step_of_operation == 0
        if not flat.keeps_one_order:
            self._begins_a_chain |= np.roll(flat.waits, 1) == NEVER
        firsts = np.flatnonzero(self._begins_a_chain)
        chain_stops = np.zeros(flat.operations, np.int64)
        chain_stops[firsts] = np.append(firsts[1:], flat.operations)
        self.model = ListModel(order_model(tables, objective), chain_stops, np.zeros(flat.jobs, np.int64))

    @cached_property
    def _jobs(self) -> np.ndarray:
        return self._routes.job_of_operation

    def cost(self, listed: Sequence[int] | np.ndarray, machines: Sequence[int] | np.ndarray | None = None) -> int:
        jobs = np.asarray(listed)
        # The kernel checks no index.
        if jobs.dtype.kind not in "iu" or jobs.ndim != 1 or not np.array_equal(np.sort(jobs), self._jobs):
            raise ValueError("a list of operations has each job, from 0, once for each of its steps")
        self.model.orders.choices[:] = ANY_MODE if machines is None else self._choices(np.asarray(machines))
        return decode_list(self.model, jobs.astype(JOB))

    def plan(self, listed: Sequence[int] | np.ndarray, machines: Sequence[int] | np.ndarray | None = None) -> Plan:
        self.cost(listed, machines)
        placed = self.model.orders.placed
        entries = np.argsort(listed, kind="stable")
        chain_entries = entries[self._begins_a_chain][np.cumsum(self._begins_a_chain) - 1]
        turns = np.argsort(chain_entries, kind="stable")
        return self._tables.plan_of(turns, placed["machine"], placed["start"], placed["end"])

    def _choices(self, machines: np.ndarray) -> np.ndarray:
        routes = self._routes
        if machines.dtype.kind not in "iu" or machines.shape != self._jobs.shape:
            raise ValueError(f"machines has a machine's number, or -1, for each of the {len(self._jobs)} operations")
        operations = np.arange(len(machines))
        modes = self._tables.flat.modes_on(operations, machines.astype(np.int64)).clip(max=len(routes.machines) - 1)
        is_a_choice = (routes.machines[modes] == machines) & (routes.operation_of_mode[modes] == operations)
        if len(wrong := np.flatnonzero(~is_a_choice & (machines != -1))):
            raise ValueError(f"operation {wrong[0]} cannot use machine {machines[wrong[0]]}")
        return np.where(is_a_choice, self._tables.mode_numbers[modes], ANY_MODE)
