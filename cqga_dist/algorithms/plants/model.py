"""`PlantModel`: a plant as the arrays that kernels read, and the working space of one decoder."""

from typing import NamedTuple

import numpy as np

from cqga_dist.model.checks.feasibility import sure_modes
from cqga_dist.model.flat.flat_shop import FlatShop
from cqga_dist.model.plan import Plan
from cqga_dist.model.routes import firsts
from cqga_dist.model.time.calendars import FOREVER

# For an operation's choice: whichever of its modes ends first.
ANY_MODE = -1
# Indices are unsigned, which spares numba its check for negative ones.
INDEX = np.uint32
TIME = np.int64


def record(**fields: type) -> np.dtype:
    return np.dtype(list(fields.items()), align=True)


# A mode stands for a whole pool, of `copies` machines. The changeover from one mode to another is at `row + column`.
MODE = record(time=TIME, setup=TIME, machine=INDEX, copies=INDEX, row=INDEX, column=INDEX)
OPERATION = record(
    wait=TIME,
    release=TIME,
    job=INDEX,
    first_mode=INDEX,
    modes=INDEX,
    sure_mode=INDEX,
    sure_machine=INDEX,
    is_first=bool,
    comes_back=bool,
)
MACHINE = record(
    repeats_at=TIME, week=TIME, first_window=INDEX, windows=INDEX, first_slot=INDEX, pausable=bool, unlimited=bool
)
# An operation on a machine's timeline. The window in which it ends has this `closing`.
SLOT = record(start=TIME, end=TIME, closing=TIME, mode=INDEX, row=INDEX)
# Where an operation went: behind the slot `after`. Both its job and its machine were `ready` for it.
PLACED = record(start=TIME, end=TIME, closing=TIME, least_end=TIME, ready=TIME, mode=INDEX, machine=INDEX, after=TIME)


class PlantModel(NamedTuple):
    operations: np.ndarray
    modes: np.ndarray
    machines: np.ndarray
    windows: np.ndarray
    changeovers: np.ndarray


class Timelines(NamedTuple):
    """Each machine's slots in the order of time, from an empty one at its `first_slot` up to `lasts[machine]`."""

    slots: np.ndarray
    lasts: np.ndarray


class Tables:
    """What is worked out once for a plant. `mode_numbers` leads from the shop's modes to the model's."""

    def __init__(self, flat: FlatShop, places_chains: bool = True) -> None:
        """Only the decoder of whole chains needs a way for each job to pass on its own."""
        routes = flat.routes
        is_kept = flat.pools[routes.machines] == routes.machines
        self.flat = flat
        self.mode_numbers = np.cumsum(is_kept) - 1
        changeovers, rows, columns, self._first_rows = _changeovers(flat)
        modes = np.zeros(is_kept.sum(), MODE)
        copies = np.bincount(flat.pools, minlength=flat.machines)[routes.machines]
        for name, values in zip(
            MODE.names or (), (routes.times, routes.setups, routes.machines, copies, rows, columns), strict=True
        ):
            modes[name] = values[is_kept]
        operations = np.zeros(flat.operations, OPERATION)
        jobs = routes.job_of_operation
        operations["wait"], operations["job"] = np.minimum(flat.waits, FOREVER), jobs
        operations["release"], operations["is_first"] = flat.earliest, routes.step_of_operation == 0
        operations["first_mode"] = self.mode_numbers[routes.first_modes[:-1]]
        operations["modes"] = np.add.reduceat(is_kept.astype(int), routes.first_modes[:-1])
        operations["comes_back"] = flat.comes_back[jobs]
        sure = sure_modes(flat) if places_chains else routes.first_modes[:-1]
        operations["sure_mode"], operations["sure_machine"] = self.mode_numbers[sure], routes.machines[sure]
        machines, windows = _machines(flat)
        self.model = PlantModel(operations, modes, machines, windows, changeovers)

    def new_timelines(self) -> Timelines:
        machines = self.model.machines
        flat = self.flat
        slots = np.zeros(len(flat.routes.machines) + flat.machines, SLOT)
        slots["closing"][machines["first_slot"]] = [
            FOREVER if calendar.is_always_open else -1 for calendar in flat.calendars
        ]
        slots["row"][machines["first_slot"]] = self._first_rows
        return Timelines(slots, machines["first_slot"].astype(np.int64))

    def plan_of(self, listed: np.ndarray, machines: np.ndarray, starts: np.ndarray, ends: np.ndarray) -> Plan:
        """From the operations in the order in which they were placed, and three arrays that go by operation."""
        columns = self.model.operations["job"], machines, starts, ends
        return Plan(*(column[listed].astype(np.int64) for column in columns))

    def choices_of(self, plan: Plan) -> np.ndarray:
        """Each operation's mode."""
        return self.mode_numbers[self.flat.modes_on(np.arange(len(plan.jobs)), plan.machines[plan.by_operation])]


def _changeovers(flat: FlatShop) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """All tables in one array, each mode's row and column, and each empty machine's row.

    The array begins with a row of zeros. A machine with lead-ins gets a table of its own, with them as its last row.
    """
    routes = flat.routes
    jobs = flat.routes.job_of_mode
    parts = [np.zeros(max((len(changeovers.table) for changeovers in flat.terms.changeovers), default=1), np.int64)]
    rows, columns = np.zeros((2, len(jobs)), np.int64)
    offsets: dict[bytes, int] = {}
    for of_machines in flat.terms.changeovers:
        if (key := of_machines.table.tobytes()) not in offsets:
            offsets[key] = sum(map(len, parts))
            parts.append(of_machines.table.ravel())
        modes = np.isin(routes.machines, of_machines.machines) & ~flat.unlimited[routes.machines]
        columns[modes] = of_machines.groups[jobs[modes]]
        rows[modes] = offsets[key] + columns[modes] * len(of_machines.table)
    first_rows = np.zeros(flat.machines, np.int64)
    for machine in np.unique(routes.machines[flat.lead_ins != 0]).tolist():
        modes = routes.machines == machine
        given = flat.changeovers[machine]
        (groups, lead_ins), kinds = np.unique([columns[modes], flat.lead_ins[modes]], axis=1, return_inverse=True)
        table = (given.table if given else np.zeros((1, 1), np.int64))[np.ix_(groups, groups)]
        offset, columns[modes] = sum(map(len, parts)), kinds.ravel()
        rows[modes], first_rows[machine] = offset + columns[modes] * len(table), offset + table.size
        parts += [table.ravel(), lead_ins]
    return np.concatenate(parts), rows, columns, first_rows


def _machines(flat: FlatShop) -> tuple[np.ndarray, np.ndarray]:
    distinct = list(dict.fromkeys(flat.calendars))
    first_windows = dict(zip(distinct, firsts([len(calendar.windows) for calendar in distinct]), strict=False))
    first_slots = firsts(1 + np.bincount(flat.routes.machines, minlength=flat.machines))
    machines = [
        (
            calendar.repeats_at,
            calendar.week,
            first_windows[calendar],
            len(calendar.windows),
            first_slots[at],
            flat.pausable[at],
            flat.unlimited[at],
        )
        for at, calendar in enumerate(flat.calendars)
    ]
    return np.array(machines, MACHINE), np.array(
        [window for calendar in distinct for window in calendar.windows], np.int64
    )
