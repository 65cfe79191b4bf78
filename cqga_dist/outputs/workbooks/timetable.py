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
from cqga_dist.outputs.workbooks.machine_lists import MachineList, machine_lists, sheet_title
from cqga_dist.readers.timetables.rows import DOWNTIME, SHEET
from cqga_dist.results.changes import Changes, Move
from cqga_dist.results.forecast_wording import forecast_lines
from cqga_dist.results.loads import Load, bottleneck
from cqga_dist.results.rows import JobTimes
from cqga_dist.results.timetable import Timetable
from cqga_dist.results.wording import about
from cqga_dist.text import printable, shortened

_EXCEL_ROWS = 1_048_575
_A4 = 9
_OWN_SHEETS = (SHEET, "Jobs", "Machines", "Changes", "Remarks", DOWNTIME)
_FORECAST = "Forecast"
# A font without a name and size would not match the other cells.
font_of = partial(Font, name="Calibri", size=11)
_LATE = font_of(color="C00018", bold=True)
_LISTED = Alignment(horizontal="left", vertical="center")
Rows = Sequence[Sequence[object]]


class _Share(float):
    pass


def write_workbook(timetable: Timetable, header: Sequence[str], operations: Rows, file: BinaryIO) -> None:
    if len(operations) > _EXCEL_ROWS:
        raise InputError(f"{len(operations):,} operations do not fit a sheet; write .csv or .parquet")
    book = Workbook(write_only=True)
    jobs = timetable.jobs()
    unit = timetable.instance.unit
    moments = [value for row in (*operations, *jobs) for value in row if isinstance(value, datetime.datetime)]
    date_format = "yyyy-mm-dd hh:mm:ss" if any(moment.second for moment in moments) else "yyyy-mm-dd hh:mm"
    formats = {datetime.datetime: date_format, float: f'General" {unit}"' if unit and moments else "General"}
    _add_sheet(book, SHEET, header, operations, formats, late=[False] * len(operations))
    formats[_Share] = "0%"
    _add_sheet(book, "Jobs", *_job_table(timetable), formats, late=[(job.lateness or 0) > 0 for job in jobs])
    if lines := list(forecast_lines(timetable).items()):
        _add_sheet(
            book,
            _FORECAST,
            ["forecast"],
            [[f"{heading}: {text}"] for heading, text in lines],
            formats,
            late=[False] * len(lines),
        )
    if timetable.is_plan:
        loads = timetable.loads()
        busiest = bottleneck(timetable.instance, loads).machines
        rows = [(*load[:-1], _Share(load.busy), "bottleneck" if load.machine in busiest else None) for load in loads]
        _add_sheet(book, "Machines", (*Load._fields, "note"), rows, formats, late=[False] * len(rows))
    if changes := timetable.changes:
        remarks = [(text,) for text in (*_job_remarks(changes), *changes.broken, *changes.notes)]
        for title, headings, table in ("Changes", Move._fields, changes.moved), ("Remarks", ["remark"], remarks):
            if table:
                _add_sheet(book, title, headings, table, formats, late=[False] * len(table))
    if breakdowns := [(text,) for text in timetable.instance.details.breakdowns]:
        _add_sheet(book, DOWNTIME, [DOWNTIME.lower()], breakdowns, formats, late=[False] * len(breakdowns))
    # The floor goes by the day's name.
    formats[datetime.datetime] = date_format.replace("yyyy-mm-dd", "ddd dd mmm")
    formats[datetime.date] = "ddd dd mmm"
    for work in machine_lists(timetable):
        _add_list(book, work, formats)
    book.save(file)


def _job_table(timetable: Timetable) -> tuple[list[str], Rows]:
    header = list(JobTimes._fields)
    rows: list[list[object]] = [list(job) for job in timetable.jobs()]
    if forecast := timetable.forecast:
        has_waits = forecast.wait_broken is not None
        header += ["50% by", "90% by", *["on time"] * forecast.has_due_dates, *["waits too long"] * has_waits]
        for row, job in zip(rows, (forecast.jobs[number] for number in timetable.sequence), strict=True):
            row += [about(job.p50), about(job.p90)]
            row += [_Share(job.on_time or 0)] * forecast.has_due_dates + [_Share(job.wait_broken)] * has_waits
    return header, rows


def _job_remarks(changes: Changes) -> list[str]:
    kinds = {"New": changes.new, "Dropped": changes.dropped, "Now late": changes.late, "Saved": changes.saved}
    return [f"{kind}: {job}" for kind, jobs in kinds.items() for job in jobs]


def _new_sheet(book: Any, title: str, heading: str, table: Rows, least_width: int) -> Any:
    """It is set up for printing, with the `heading` on each page."""
    sheet = book.create_sheet(title)
    sheet.freeze_panes = "A2"
    sheet.print_title_rows = "1:1"
    sheet.page_setup.orientation = "landscape"
    sheet.page_setup.paperSize = _A4
    sheet.page_setup.fitToHeight = 0
    sheet.sheet_properties.pageSetUpPr.fitToPage = sheet.print_options.gridLines = True
    sheet.page_margins.left = sheet.page_margins.right = 0.4
    # In a page's header, & begins a code.
    sheet.oddHeader.left.text = shortened(printable(heading), 100).replace("&", "&&")
    sheet.oddHeader.left.size = 14
    sheet.oddHeader.left.font = "Calibri,Bold"
    sheet.oddHeader.right.text = "Page &P of &N"
    for number, column in enumerate(zip(*table, strict=True), 1):
        widths = (
            len(value) + 2 if isinstance(value, str) else 20 * isinstance(value, datetime.date) for value in column
        )
        sheet.column_dimensions[get_column_letter(number)].width = min(
            50 if len(table[0]) > 1 else 160, max(least_width, *widths)
        )
    return sheet


def _cell(sheet: Any, value: object, formats: dict[type, str], font: Font | None, alignment: Alignment | None) -> Any:
    number_format = formats.get(type(value), "General")
    if value is None or not (font or alignment or isinstance(value, str) or number_format != "General"):
        return value
    cell = WriteOnlyCell(sheet, printable(value) if isinstance(value, str) else value)
    if isinstance(value, str):
        # openpyxl would store a name that starts with = as a formula.
        cell.data_type = "s"
    elif number_format != "General":
        cell.number_format = number_format
    if font:
        cell.font = font
    if alignment:
        cell.alignment = alignment
    return cell


def _heading(sheet: Any, text: str, alignment: Alignment | None) -> Any:
    cell = _cell(sheet, text, {}, font_of(bold=True), alignment)
    cell.fill = PatternFill("solid", fgColor="DDE7F3")
    return cell


def _add_sheet(
    book: Any, title: str, header: Sequence[str], rows: Rows, formats: dict[type, str], late: Sequence[bool]
) -> None:
    sheet = _new_sheet(book, title, title, [header, *rows], least_width=13)
    sheet.auto_filter.ref = f"A1:{get_column_letter(len(header))}{len(rows) + 1}"
    # The indent leaves room for the filter's button.
    firsts = [next((value for value in column if value is not None), None) for column in zip(*rows, strict=True)]
    alignments = [None if isinstance(first, str) else Alignment(horizontal="right", indent=2) for first in firsts]
    sheet.append([_heading(sheet, *column) for column in zip(header, alignments, strict=True)])
    for row, is_late in zip(rows, late, strict=True):
        sheet.append([_cell(sheet, value, formats, _LATE if is_late else None, None) for value in row])
    sheet.close()


def _add_list(book: Any, work: MachineList, formats: dict[type, str]) -> None:
    """It is locked, without a password: times that were typed into it would not be read back."""
    title = sheet_title(work.machine, (*_OWN_SHEETS, *book.sheetnames))
    sheet = _new_sheet(book, title, work.machine, [work.header, *work.rows], least_width=8)
    sheet.protection = SheetProtection(sheet=True, formatCells=False, formatColumns=False, formatRows=False)
    sheet.oddFooter.left.text = f"Type actual times into the sheet {SHEET}."
    sheet.sheet_format.defaultRowHeight = 21
    sheet.sheet_format.customHeight = True
    sheet.append([_heading(sheet, text, _LISTED) for text in work.header])
    for row, is_late in zip(work.rows, work.late, strict=True):
        sheet.append([_cell(sheet, value, formats, _LATE if is_late else None, _LISTED) for value in row])
    sheet.close()
