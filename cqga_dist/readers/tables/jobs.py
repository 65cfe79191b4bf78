"""From a table's rows to jobs: a quantity makes several jobs of one row."""

import re

from cqga_dist.errors import InputError
from cqga_dist.model.instance import MAX_JOBS
from cqga_dist.readers.cells.numbers import whole_number
from cqga_dist.readers.context.reading import Reading, too_large
from cqga_dist.readers.tables.table import Table
from cqga_dist.text import first_few


def job_names(names: list[str], quantities: list[int]) -> tuple[str, ...]:
    return tuple(
        name if count == 1 else f"{name} #{copy + 1}"
        for name, count in zip(names, quantities, strict=True)
        for copy in range(count)
    )


def _count_in(cell: str) -> int | None:
    if re.fullmatch(r"\d(?:\.\d{1,9})?[eE]\+?0?\d", cell) and float(cell).is_integer():
        return int(float(cell))
    return whole_number(cell)


def quantities_of(table: Table, column: int | None, reading: Reading) -> list[int]:
    if column is None:
        return [1] * len(table.rows)
    quantities = []
    remedy = f"If it does not repeat jobs, give {table.role_option(column, 'ignore')}"
    for row, cell in enumerate(table.columns[column]):
        if (quantity := _count_in(cell or "1")) is None:
            raise InputError(
                f"{table.where(row, column)}: a quantity must be a whole number from 0 up, not {cell[:40]!r}. {remedy}"
            )
        quantities.append(quantity)
    if sum(quantities) > MAX_JOBS:
        raise InputError(f"{too_large(f'{table.column_places[column]} makes {sum(quantities):,} jobs')}. {remedy}")
    reading.note(f"Each job is repeated as often as {table.column_places[column]} says.")
    if empty := [place.text for place, cell in zip(table.row_places, table.columns[column], strict=True) if not cell]:
        reading.note(f"No quantity, so made once: {first_few(empty)}. Write 0 to leave a job out.")
    return quantities
