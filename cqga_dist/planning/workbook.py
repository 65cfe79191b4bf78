"""A timetable as a workbook to hand on: a sheet of operations, one of jobs and, for a plant, one of machines."""

import datetime
from collections.abc import Sequence
from functools import partial
from typing import Any, BinaryIO

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter

from cqga_dist.errors import InputError
from cqga_dist.planning.loads import Load, bottleneck, loads_of
from cqga_dist.planning.solution import Solution
from cqga_dist.planning.timetable import JobTimes
from cqga_dist.text import printable

_EXCEL_ROWS = 1_048_575
# A font without a name and size would not match the other cells.
font_of = partial(Font, name="Calibri", size=11)
_LATE = font_of(color="C00018", bold=True)
Rows = Sequence[Sequence[object]]


class _Share(float):
    pass


def write_workbook(solution: Solution, header: Sequence[str], operations: Rows, file: BinaryIO) -> None:
    if len(operations) > _EXCEL_ROWS:
        raise InputError(f"{len(operations):,} operations do not fit a sheet; write .csv or .parquet")
    book, jobs, unit = Workbook(write_only=True), solution.jobs(), solution.instance.unit
    moments = [value for row in (*operations, *jobs) for value in row if isinstance(value, datetime.datetime)]
    date_format = "yyyy-mm-dd hh:mm:ss" if any(moment.second for moment in moments) else "yyyy-mm-dd hh:mm"
    formats = {datetime.datetime: date_format, float: f'General" {unit}"' if unit and moments else "General"}
    _add_sheet(book, "Schedule", header, operations, formats, late=[False] * len(operations))
    _add_sheet(book, "Jobs", JobTimes._fields, jobs, formats, late=[(job.lateness or 0) > 0 for job in jobs])
    if solution._plan:
        loads = loads_of(solution.instance, solution._operations)
        busiest = bottleneck(solution.instance, loads).machines
        rows = [(*load[:-1], _Share(load.busy), "bottleneck" if load.machine in busiest else None) for load in loads]
        _add_sheet(book, "Machines", (*Load._fields, "note"), rows, formats | {_Share: "0%"}, late=[False] * len(rows))
    book.save(file)


def _add_sheet(
    book: Any, title: str, header: Sequence[str], rows: Rows, formats: dict[type, str], late: Sequence[bool]
) -> None:
    sheet = book.create_sheet(title)
    sheet.freeze_panes = "A2"
    sheet.auto_filter.ref = f"A1:{get_column_letter(len(header))}{len(rows) + 1}"
    for number, column in enumerate(zip(header, *rows, strict=True), 1):
        widths = (
            len(value) + 2 if isinstance(value, str) else 20 * isinstance(value, datetime.date) for value in column
        )
        sheet.column_dimensions[get_column_letter(number)].width = min(50, max(13, *widths))

    def cell_of(value: object, font: Font | None = None) -> Any:
        if font is None and type(value) in (int, float) and formats[float] == "General":
            return value
        cell = WriteOnlyCell(sheet, printable(value) if isinstance(value, str) else value)
        if isinstance(value, str):
            # openpyxl would store a name that starts with = as a formula.
            cell.data_type = "s"
        elif formats.get(type(value), "General") != "General":
            cell.number_format = formats[type(value)]
        if font:
            cell.font = font
        return cell

    headings = [cell_of(heading, font_of(bold=True)) for heading in header]
    for cell, first in zip(headings, rows[0], strict=True):
        cell.fill = PatternFill("solid", fgColor="DDE7F3")
        if not isinstance(first, str):
            # The indent leaves room for the filter's button.
            cell.alignment = Alignment(horizontal="right", indent=2)
    sheet.append(headings)
    for row, is_late in zip(rows, late, strict=True):
        sheet.append([cell_of(value, _LATE if is_late else None) for value in row])
