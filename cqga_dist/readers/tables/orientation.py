"""Whether a table's rows are jobs or machines."""

from collections.abc import Callable, Sequence

import numpy as np

from cqga_dist.readers.cells.numbers import is_figure
from cqga_dist.readers.context.reading import HOW_ROWS_RUN, NO_TRANSPOSE, TRANSPOSE, Reading
from cqga_dist.readers.tables.table import Table
from cqga_dist.readers.words import vocabulary as words
from cqga_dist.text import first_few

_SETTLE = f"If each is a job, give {NO_TRANSPOSE}; if a machine, {TRANSPOSE}."


def oriented(table: Table, reading: Reading) -> Table:
    """The table with a job in each row."""
    if reading.options.transpose is False:
        return table
    numbers = np.isfinite(table.values)
    texts = [index for index in np.flatnonzero(~numbers.any(axis=0)).tolist() if _is_text(table.columns[index])]
    label_at = next((index for index in texts if words.heads_machines(table.header[index])), min(texts, default=0))
    if label_at and words.heads_machines(table.header[0]):
        label_at = 0
    if reading.options.transpose or _rows_are_machines(table, label_at, texts, reading):
        if remarks := [table.column_places[index].text for index in texts if index != label_at]:
            reading.note(f"Left out, as no job: {first_few(remarks)}.")
        jobs = [index for index in range(len(table.header)) if index != label_at and index not in texts]
        return table.with_columns([label_at, *jobs]).flipped()
    return table


def _is_text(cells: Sequence[str]) -> bool:
    return not all(words.is_placeholder(cell) or is_figure(cell) for cell in cells if cell)


def _most(test: Callable[[str], bool], names: Sequence[str]) -> bool:
    return 2 * sum(map(test, names)) > len(names)


def _rows_are_machines(table: Table, label_at: int, texts: list[int], reading: Reading) -> bool:
    corner = table.header[label_at]
    labels = table.columns[label_at][:200]
    headings = [name for index, name in enumerate(table.header) if name and index != label_at and index not in texts]
    # Rows of due dates or weights belong to jobs in columns, and do not count against machines in rows.
    job_data = [label for label in labels if words.meaning(label) in ("due", "weight", "release", "quantity")]
    labels = [label for label in labels if not words.is_no_time(label)]
    machines_down = (
        words.heads_machines(corner) + _most(words.names_a_machine, labels) + _most(words.names_a_job, headings)
    )
    jobs_down = (
        (words.meaning(corner) == "job") + _most(words.names_a_job, labels) + _most(words.names_a_machine, headings)
    )
    as_wide_as_long = np.isfinite(table.values[0]).sum() >= max(2, len(table.rows))
    rows = f"{table.row_places[0]} and those below it"
    if jobs_down == machines_down and words.heads_both(corner):
        machines_down += words.starts_with_machine(corner)
    if jobs_down == machines_down and job_data:
        machines_down += 1
    if machines_down > jobs_down:
        reading.note(f"The labels say that each row is a machine. If it is a job, give {NO_TRANSPOSE}.")
        return True
    if jobs_down == machines_down and (machines_down or as_wide_as_long) and len(table.rows) > 1:
        text = f"Read as jobs, though the labels leave it open: {rows}. {_SETTLE}"
        reading.doubt("orientation", table.at_row(0), text, HOW_ROWS_RUN)
    elif jobs_down == machines_down and as_wide_as_long:
        reading.note(f"The only row was read as a job. If it is a machine, give {TRANSPOSE}.")
    return False
