"""Terms that belong to single steps: longest waits, and a plant's set-ups."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from cqga_dist.errors import InputError
from cqga_dist.model.instance import Instance
from cqga_dist.model.routes import Routes
from cqga_dist.model.terms import NEVER
from cqga_dist.model.time.scaling import in_common_ticks
from cqga_dist.readers.cells.amounts import Numbers, as_amounts, durations
from cqga_dist.readers.context.reading import Reading, option
from cqga_dist.readers.terms.job_data import NOUNS, Column, JobData
from cqga_dist.readers.terms.setups import machines_of
from cqga_dist.text import first_few, printable


def _only(columns: Sequence[Column]) -> Column:
    if len(columns) > 1:
        remedy = option("--column", f"{columns[1].heading}=ignore")
        raise InputError(f"{columns[1].source} is a second {NOUNS[columns[1].role]} for each step. Give {remedy}")
    return columns[0]


def with_step_setups(shop: Instance, columns: Sequence[Column], data: JobData, reading: Reading) -> Instance:
    if not columns:
        return shop
    column = _only(columns)
    found = as_amounts(durations(column.amounts(), shop, reading), data.row_of_mode, 0, column.source)
    shop, (setups,) = in_common_ticks(shop, [found])
    assert shop.terms.routes
    reading.note(f"Set-ups are from {column.source}.")
    return replace(shop, terms=replace(shop.terms, routes=shop.terms.routes._replace(setups=setups)))


def with_waits(shop: Instance, columns: Sequence[Column], data: JobData, reading: Reading) -> Instance:
    """A cell has the longest wait after its step."""
    if not columns:
        return shop
    routes = shop.terms.routes or Routes.of_line(shop.ticks)
    if any(column is columns[0] for column in data.step_columns):
        numbers, codes = durations(_only(columns).amounts(), shop, reading), data.row_of_mode
    else:
        numbers, codes = _by_machine(shop, columns, data, reading)
        codes = codes[data.rows[routes.job_of_mode], routes.machines]
    shop, (of_modes,) = in_common_ticks(shop, [as_amounts(numbers, codes, None, columns[0].source)])
    of_steps = np.minimum.reduceat(of_modes, routes.first_modes[:-1])
    for mode in np.flatnonzero((of_modes != NEVER) & (of_modes != of_steps[routes.operation_of_mode]))[:1]:
        place = columns[0].where(codes[mode]) if data.step_columns else columns[0].source
        job = printable(shop.job_names[routes.job_of_mode[mode]])
        raise InputError(f"{place}: the alternatives of one step of job {job!r} have different longest waits")
    lasts = routes.first_operations[1:] - 1
    if len(columns) == 1 and data.step_columns and (of_steps[lasts] != NEVER).any():
        if (of_steps[routes.first_operations[:-1]] == NEVER).all():
            raise InputError(
                f"{columns[0].source} is empty at each job's first step and filled at a last one, so it seems to hold "
                "the wait before a step. Move each wait up to the step that it follows"
            )
        reading.note("A longest wait after a job's last step limits nothing.")
    of_steps[lasts] = NEVER
    waits = np.full((shop.jobs, routes.steps.max()), NEVER)
    waits[routes.job_of_operation, routes.step_of_operation] = of_steps
    sources = first_few(list(dict.fromkeys(column.source for column in columns)))
    reading.note(f"The longest wait after each step is from {sources}. Where it is empty, the rule decides.")
    return replace(shop, terms=replace(shop.terms, waits=waits if (waits != NEVER).any() else None))


def _by_machine(
    shop: Instance, columns: Sequence[Column], data: JobData, reading: Reading
) -> tuple[Numbers, np.ndarray]:
    """The numbers, and which of them holds for each [row, machine]."""
    numbers: Numbers = [None]
    codes = np.zeros((len(data.names), shop.machines), np.int64)
    for column, machines in zip(columns, machines_of(columns, shop, reading), strict=True):
        if codes[:, machines].any():
            name = printable(shop.machine_names[machines[0]])
            raise InputError(f"{column.source} is a second longest wait after {name}. Leave one out")
        codes[:, machines] = len(numbers) + np.arange(len(data.names))[:, None]
        numbers += durations(column.amounts(), shop, reading)
    return numbers, codes
