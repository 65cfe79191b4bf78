"""Terms that belong to single steps: longest waits, and a plant's set-ups."""

from collections.abc import Sequence

import numpy as np

from cqga_dist.errors import InputError
from cqga_dist.model.building.amounts import Numbers, as_amounts
from cqga_dist.model.building.builder import ShopBuilder
from cqga_dist.model.instance import Instance
from cqga_dist.model.terms import NEVER, Amounts
from cqga_dist.options import Option
from cqga_dist.readers.cells.amounts import durations
from cqga_dist.readers.context.reading import Reading
from cqga_dist.readers.terms.job_data import NOUNS, Column, JobData
from cqga_dist.readers.terms.setups import machines_of
from cqga_dist.text import first_few, printable


def only_column(columns: Sequence[Column]) -> Column:
    if len(columns) > 1:
        remedy = Option.COLUMN.given(f"{columns[1].heading}=ignore")
        raise InputError(f"{columns[1].source} is a second {NOUNS[columns[1].role]} for each step. Give {remedy}")
    return columns[0]


def add_step_setups(builder: ShopBuilder, columns: Sequence[Column], data: JobData, reading: Reading) -> None:
    if not columns:
        return
    column = only_column(columns)
    numbers = durations(column.amounts(), builder.shop, reading)
    builder.set_step_setups(as_amounts(numbers, data.row_of_mode, 0, column.source))
    reading.note(f"Set-ups are from {column.source}.")


def add_waits(builder: ShopBuilder, columns: Sequence[Column], data: JobData, reading: Reading) -> None:
    """A cell has the longest wait after its step."""
    if not columns:
        return
    shop = builder.shop
    routes = builder.routes
    if is_by_step := any(column is columns[0] for column in data.step_columns):
        numbers = durations(only_column(columns).amounts(), shop, reading)
        codes = data.row_of_mode
    else:
        numbers, codes = by_machine(shop, columns, data, reading)
        codes = codes[data.rows[routes.job_of_mode], routes.machines]
    of_modes, denominator = as_amounts(numbers, codes, None, columns[0].source)
    of_steps = np.minimum.reduceat(of_modes, routes.first_modes[:-1])
    for mode in np.flatnonzero((of_modes != NEVER) & (of_modes != of_steps[routes.operation_of_mode]))[:1]:
        place = columns[0].where(codes[mode]) if is_by_step else columns[0].source
        job = printable(shop.job_names[routes.job_of_mode[mode]])
        raise InputError(f"{place}: the alternatives of one step of job {job!r} have different longest waits")
    if len(columns) == 1 and is_by_step and (of_steps[routes.first_operations[1:] - 1] != NEVER).any():
        if (of_steps[routes.first_operations[:-1]] == NEVER).all():
            raise InputError(
                f"{columns[0].source} is empty at each job's first step and filled at a last one, so it seems to hold "
                "the wait before a step. Move each wait up to the step that it follows"
            )
        reading.note("A longest wait after a job's last step limits nothing.")
    builder.set_waits(Amounts(of_steps, denominator))
    sources = first_few(list(dict.fromkeys(column.source for column in columns)))
    reading.note(f"The longest wait after each step is from {sources}. Where it is empty, the rule decides.")


def by_machine(
    shop: Instance, columns: Sequence[Column], data: JobData, reading: Reading
) -> tuple[Numbers, np.ndarray]:
    """The numbers, and which of them holds for each [row, machine]."""
    numbers: Numbers = [None]
    codes = np.zeros((len(data.names), shop.machines), np.int64)
    for column, machines in zip(columns, machines_of(columns, shop, reading), strict=True):
        if codes[:, machines].any():
            name = printable(shop.machine_names[machines[0]])
            where = f"{'after' if column.role == 'wait' else 'on'} {name}"
            raise InputError(f"{column.source} is a second {NOUNS[column.role]} {where}. Leave one out")
        codes[:, machines] = len(numbers) + np.arange(len(data.names))[:, None]
        numbers += durations(column.amounts(), shop, reading)
    return numbers, codes
