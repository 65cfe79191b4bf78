"""Every private name of openpyxl's that we use. `pyproject.toml` allows only the versions on which these were tried."""

from typing import Any

from openpyxl.worksheet._reader import WorkSheetParser


def cell_parser(sheet: Any) -> Any:
    """Its `parse_cell` reads one cell's XML. openpyxl's public way cannot say which rows are hidden in one pass."""
    book = sheet.parent
    return WorkSheetParser(None, sheet._shared_strings, True, book.epoch, book._date_formats, book._timedelta_formats)
