"""Excel's format before 2007, through xlrd."""

import datetime
import io
from functools import partial
from typing import Any

import xlrd

from cqga_dist.errors import InputError
from cqga_dist.readers.cells.grid import Grid, Row, Typed, as_cell, formatted
from cqga_dist.readers.files.workbooks.sheet import (
    Merge,
    Sheet,
    collected,
    look_of,
    merged_grid,
    shows_a_date,
    shows_a_time,
)


def sheets(data: bytes) -> list[Sheet]:
    if "EncryptedPackage".encode("utf-16-le") in data:
        raise InputError("it is an encrypted workbook. Save a copy without the password")
    book = xlrd.open_workbook(file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO())
    return [
        Sheet(sheet.name, not sheet.visibility, partial(_grid, sheet), counts_from_1904=bool(book.datemode))
        for sheet in book.sheets()
    ]


def _grid(sheet: Any) -> Grid:
    hidden = {index for index, row in sheet.rowinfo_map.items() if row.hidden}
    rows = (Row(at + 1, [_text(cell, sheet.book) for cell in sheet.row(at)], at in hidden) for at in range(sheet.nrows))
    merges = [Merge(top + 1, left, bottom - top, right - left) for top, bottom, left, right in sheet.merged_cells]
    hidden_columns = {index for index, column in sheet.colinfo_map.items() if column.hidden}
    return merged_grid(collected(sheet.name, rows), hidden_columns, merges)


def _text(cell: Any, book: Any) -> str:
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return xlrd.error_text_from_code.get(cell.value, "#N/A")
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return str(bool(cell.value))
    if cell.ctype not in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE):
        return as_cell(cell.value)
    number_format = book.format_map[book.xf_list[cell.xf_index].format_key].format_str or ""
    value = int(cell.value) if cell.value.is_integer() else cell.value
    if cell.ctype == xlrd.XL_CELL_DATE and (shows_a_date(number_format) or value > 366):
        moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
        return str(moment if value % 1 or shows_a_time(number_format) else moment.date())
    text = Typed(as_cell(datetime.timedelta(days=value))) if cell.ctype == xlrd.XL_CELL_DATE else as_cell(value)
    return formatted(text, look_of(number_format))
