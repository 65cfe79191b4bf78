"""`Floor`: a shop as the floor knows it, and the pass that runs a list of its operations in LANES scenarios.

A list is first *linked* into steps, which say what each operation waits for. A pass then reads and writes *rows*: a
row has one time in each lane. Row 0 holds zeros, and each operation has two rows, so that a trial can leave its end.
"""

from typing import Any, NamedTuple

import numpy as np
from numba import int64
from numpy import uint64

from cqga_dist.algorithms.kernels.jit import inlined, keep_small, kernel
from cqga_dist.algorithms.kernels.lanes import LANES, larger, load, store, zeros
from cqga_dist.algorithms.plants.model import INDEX, Tables, record
from cqga_dist.algorithms.scenarios.closings import after_work, closings_of, fitting_start
from cqga_dist.model.flat.flat_shop import FlatShop
from cqga_dist.model.instance import Instance
from cqga_dist.model.plan import Plan
from cqga_dist.model.rules import RULES
from cqga_dist.model.variant import Variant, needs_plans, objective_of

# A job's last operation has its `origin` and `weight`. On a no-wait line it `pulls` the steps before it up close.
OPERATION = record(
    not_before=np.float64,
    origin=np.float64,
    weight=np.float64,
    first_mode=INDEX,
    modes=INDEX,
    pulls=INDEX,
    is_first=bool,
    is_last=bool,
)
# A job that blocks its machine leaves it at the time in `leaving_row`, which its own row then has for its end.
# A step that `is_plain` waits for its job and its machine alone, and takes its drawn time.
STEP = record(
    setup=np.float64,
    planned=np.float64,
    not_before=np.float64,
    times=np.int64,
    row=INDEX,
    job_row=INDEX,
    machine_row=INDEX,
    leaving_row=INDEX,
    machine=INDEX,
    pulls=INDEX,
    is_plain=bool,
)
# Of a machine's last operation: its row of ends, and its row in the table of changeovers.
LAST = record(row=INDEX, changeovers=INDEX)
# In place of a step's `times`: it takes just its planned time.
AS_PLANNED = -1
# Work that can pause starts in any window that has this much left.
AN_INSTANT = 1e-6


class Floor(NamedTuple):
    operations: np.ndarray
    modes: np.ndarray
    changeovers: np.ndarray
    hours: np.ndarray
    breaks: np.ndarray
    first_lasts: np.ndarray
    blocks: bool
    is_makespan: bool


class Links(NamedTuple):
    """By operation: its mode, its row, and its `offset`. Its times begin there, `stride` further for each mode."""

    choices: np.ndarray
    rows: np.ndarray
    offsets: np.ndarray
    stride: int
    lasts: np.ndarray
    steps: np.ndarray


def tables_of(shop: Instance, variant: Variant, places_chains: bool) -> Tables:
    """Without pools, as each copy of a machine keeps its own order of work."""
    flat = FlatShop(shop, variant.rule)
    flat.pools = np.arange(shop.machines)
    return Tables(flat, places_chains)


def is_a_line(shop: Instance, variant: Variant) -> bool:
    return not needs_plans(shop, variant)


def floor_of(tables: Tables, variant: Variant) -> Floor:
    flat = tables.flat
    model = tables.model
    objective = objective_of(variant)
    lasts = flat.routes.first_operations[1:] - 1
    operations = np.zeros(flat.operations, OPERATION)
    operations["not_before"] = flat.earliest
    for name in ("first_mode", "modes", "is_first"):
        operations[name] = model.operations[name]
    operations["is_last"][lasts] = True
    operations["origin"][lasts], operations["weight"][lasts] = objective.charges(flat.terms, flat.jobs)
    if variant.rule == "no-wait" and is_a_line(flat.shop, variant):
        operations["pulls"][lasts] = flat.machines - 1
    first_lasts = np.zeros(flat.machines, LAST)
    first_lasts["changeovers"] = tables.new_timelines().slots["row"][model.machines["first_slot"]]
    blocks = RULES[variant.rule].blocks
    return Floor(
        operations,
        model.modes,
        model.changeovers,
        *closings_of(flat.calendars, flat.pausable, flat.unlimited),
        first_lasts,
        blocks,
        not objective.sums_over_jobs,
    )


def new_links(floor: Floor, stride: int) -> Links:
    count = len(floor.operations)
    return Links(
        choices=floor.operations["first_mode"].astype(np.int64),
        rows=(LANES * np.arange(1, count + 1)).astype(INDEX),
        offsets=np.zeros(count, np.int64),
        stride=stride,
        lasts=floor.first_lasts.copy(),
        steps=np.zeros(count, STEP),
    )


def operations_in(plan: Plan) -> np.ndarray:
    """Each entry's number."""
    order = np.zeros(len(plan.jobs), INDEX)
    order[plan.by_operation] = np.arange(len(order))
    return order


def block_size(floor: Floor) -> int:
    """The numbers in all rows of one *block* of LANES scenarios."""
    return 2 * LANES * (len(floor.operations) + 1)


@inlined
def other_row(floor: Floor, row: int) -> int:
    """Of the same operation. It lies in the other half of the block."""
    half = LANES * (len(floor.operations) + 1)
    return row + half if row < half else row - half


@inlined
def copy_lasts(source: np.ndarray, target: np.ndarray) -> None:
    for machine in range(len(source)):
        target[machine].row = source[machine].row
        target[machine].changeovers = source[machine].changeovers


@inlined
def setup_behind(floor: Floor, last: Any, mode: Any) -> int:
    return mode.setup + floor.changeovers[uint64(last.changeovers + mode.column)]


@kernel
def link(floor: Floor, links: Links, order: np.ndarray, first: int, stop: int) -> None:
    """The steps of this part of the list. It goes on from `links.lasts`, and leaves them at its end."""
    keep_small()
    for at in range(first, stop):
        number = order[uint64(at)]
        operation = floor.operations[number]
        choice = links.choices[number]
        mode = floor.modes[uint64(choice)]
        last = links.lasts[mode.machine]
        step = links.steps[uint64(at)]
        step.setup = setup_behind(floor, last, mode)
        step.planned = mode.time
        step.not_before = operation.not_before
        step.times = choice * links.stride + links.offsets[number]
        step.row = links.rows[number]
        step.job_row = 0 if operation.is_first else links.rows[uint64(number - 1)]
        step.machine_row = last.row
        step.leaving_row = links.lasts[uint64(mode.machine + 1)].row if floor.blocks and not operation.is_last else 0
        step.machine = mode.machine
        step.pulls = operation.pulls
        hours = floor.hours[mode.machine]
        step.is_plain = not (step.setup or step.not_before or step.leaving_row or step.pulls or hours.breaks)
        if not hours.unlimited:
            last.row = step.row
            last.changeovers = mode.row


@inlined
def row_at(rows: np.ndarray, row: int) -> Any:
    return load(zeros(rows), rows, int64(row))


@inlined
def _times_of(step: Any, times: np.ndarray) -> Any:
    return zeros(times) + step.planned if step.times == AS_PLANNED else row_at(times, step.times)


@inlined
def _ready(floor: Floor, step: Any, rows: np.ndarray) -> Any:
    """When the job has come, and the machine is set up for it."""
    hours = floor.hours[step.machine]
    set_up = row_at(rows, step.machine_row)
    if step.setup > 0:
        set_up = after_work(floor.breaks, hours, set_up, step.setup) if hours.breaks else set_up + step.setup
    return larger(larger(row_at(rows, step.job_row), step.not_before), set_up)


@inlined
def start_of(floor: Floor, step: Any, rows: np.ndarray) -> Any:
    """In a plant, once a pass has made its rows."""
    hours = floor.hours[step.machine]
    ready = _ready(floor, step, rows)
    needed = min(step.planned, AN_INSTANT) if hours.pausable else step.planned
    return fitting_start(floor.breaks, hours, ready, needed) if hours.breaks else ready


@kernel
def run(floor: Floor, steps: np.ndarray, first: int, stop: int, rows: np.ndarray, times: np.ndarray) -> None:
    """One pass over these steps. `rows` and `times` begin at those of one block."""
    for at in range(first, stop):
        step = steps[uint64(at)]
        if step.is_plain:
            starts = larger(row_at(rows, step.job_row), row_at(rows, step.machine_row))
            store(rows, int64(step.row), starts + row_at(times, step.times))
            continue
        hours = floor.hours[step.machine]
        starts = _ready(floor, step, rows)
        work = _times_of(step, times)
        if not hours.breaks:
            ends = starts + work
        elif hours.pausable:
            ends = after_work(floor.breaks, hours, starts, work)
        else:
            # What overruns the closing is finished in overtime.
            ends = fitting_start(floor.breaks, hours, starts, step.planned) + work
        if step.leaving_row:
            ends = larger(ends, row_at(rows, step.leaving_row))
        store(rows, int64(step.row), ends)
        if step.pulls:
            for later in range(at, at - int64(step.pulls), -1):
                ends = ends - _times_of(steps[uint64(later)], times)
                store(rows, int64(steps[uint64(later - 1)].row), ends)
