"""A timetable as a workbook to hand on: its operations, jobs, machines and changes, and a list for each machine."""

import datetime
from collections.abc import Sequence
from functools import partial
from typing import Any, BinaryIO

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.protection import SheetProtection

from cqga_dist.errors import InputError
from cqga_dist.planning.changes import Changes, Move
from cqga_dist.planning.loads import Load, bottleneck, loads_of
from cqga_dist.planning.machine_lists import machine_lists, sheet_title
from cqga_dist.planning.solution import Solution
from cqga_dist.planning.timetable import JobTimes
from cqga_dist.readers.timetables.rows import SHEET
from cqga_dist.text import printable, shortened

_EXCEL_ROWS, _A4 = 1_048_575, 9
_OWN_SHEETS = (SHEET, "Jobs", "Machines", "Changes", "Remarks")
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
    _add_sheet(book, SHEET, header, operations, formats, late=[False] * len(operations))
    _add_sheet(book, "Jobs", JobTimes._fields, jobs, formats, late=[(job.lateness or 0) > 0 for job in jobs])
    if solution._plan:
        loads = loads_of(solution.instance, solution._operations)
        busiest = bottleneck(solution.instance, loads).machines
        rows = [(*load[:-1], _Share(load.busy), "bottleneck" if load.machine in busiest else None) for load in loads]
        _add_sheet(book, "Machines", (*Load._fields, "note"), rows, formats | {_Share: "0%"}, late=[False] * len(rows))
    if changes := solution.changes:
        remarks = [(text,) for text in (*_job_remarks(changes), *changes.broken, *changes.notes)]
        for title, headings, table in ("Changes", Move._fields, changes.moved), ("Remarks", ["remark"], remarks):
            if table:
                _add_sheet(book, title, headings, table, formats, late=[False] * len(table))
    # The floor reads the day by its name.
    formats[datetime.datetime] = f"ddd {date_format}"
    for own in machine_lists(solution):
        _add_sheet(
            book,
            sheet_title(own.machine, (*_OWN_SHEETS, *book.sheetnames)),
            own.header,
            own.rows,
            formats,
            own.late,
            own.machine,
        )
    book.save(file)


def _job_remarks(changes: Changes) -> list[str]:
    kinds = {"New": changes.new, "Dropped": changes.dropped, "Now late": changes.late, "Saved": changes.saved}
    return [f"{kind}: {job}" for kind, jobs in kinds.items() for job in jobs]


def _set_up_for_printing(sheet: Any, heading: str) -> None:
    sheet.page_setup.orientation, sheet.page_setup.paperSize, sheet.page_setup.fitToHeight = "landscape", _A4, 0
    sheet.sheet_properties.pageSetUpPr.fitToPage = sheet.print_options.gridLines = True
    sheet.print_title_rows = "1:1"
    # In a page's header, & begins a code.
    sheet.oddHeader.left.text = shortened(printable(heading), 100).replace("&", "&&")
    sheet.oddHeader.left.font, sheet.oddHeader.right.text = "Calibri,Bold", "Page &P of &N"


def _add_sheet(
    book: Any,
    title: str,
    header: Sequence[str],
    rows: Rows,
    formats: dict[type, str],
    late: Sequence[bool],
    machine: str | None = None,
) -> None:
    """A `machine`'s list is locked, without a password: times that were typed into it would not be read back."""
    sheet = book.create_sheet(title)
    sheet.freeze_panes = "A2"
    _set_up_for_printing(sheet, title if machine is None else machine)
    if machine is None:
        sheet.auto_filter.ref = f"A1:{get_column_letter(len(header))}{len(rows) + 1}"
    else:
        sheet.protection = SheetProtection(sheet=True, formatCells=False, formatColumns=False, formatRows=False)
        sheet.oddFooter.left.text = f"Type actual times into the sheet {SHEET}."
    for number, column in enumerate(zip(header, *rows, strict=True), 1):
        widths = (
            len(value) + 2
            if isinstance(value, str)
            else (20 if machine is None else 24) * isinstance(value, datetime.date)
            for value in column
        )
        sheet.column_dimensions[get_column_letter(number)].width = min(50 if len(header) > 1 else 160, max(13, *widths))

    def cell_of(value: object, font: Font | None = None) -> Any:
        if value is None or (font is None and type(value) in (int, float) and formats[float] == "General"):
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
    for cell, column in zip(headings, zip(*rows, strict=True), strict=True):
        cell.fill = PatternFill("solid", fgColor="DDE7F3")
        if not isinstance(next((value for value in column if value is not None), ""), str):
            # The indent leaves room for the filter's button.
            cell.alignment = Alignment(horizontal="right", indent=2 * (machine is None))
    sheet.append(headings)
    for row, is_late in zip(rows, late, strict=True):
        sheet.append([cell_of(value, _LATE if is_late else None) for value in row])
    sheet.close()
