"""Workbooks to grids: choosing the format and the sheet."""

import io
import warnings
import zipfile
from collections.abc import Callable

from cqga_dist.errors import InputError, unknown
from cqga_dist.readers.cells.numbers import is_figure
from cqga_dist.readers.files import marks
from cqga_dist.readers.files.grid import Grid
from cqga_dist.readers.files.workbooks.sheet import Sheet
from cqga_dist.readers.reading import MAX_UNPACKED_BYTES, Extra, Reading, option
from cqga_dist.readers.terms.squares import check_side, looks_square
from cqga_dist.text import first_few, size

_ZIP, _COMPOUND = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _COMPOUND))


def read_workbook(data: bytes, reading: Reading) -> Grid:
    return _read(data, reading, _shop_sheet)


def read_changeover_sheet(data: bytes, reading: Reading) -> Grid:
    return _read(data, reading, _changeover_sheet)


def _read(data: bytes, reading: Reading, choose: Callable[[list[Sheet], Reading], Grid]) -> Grid:
    reading.line_word, reading.delimiter = "row", "\t"
    try:
        with warnings.catch_warnings(action="ignore"):
            sheets = _sheets(data)
            reading.counts_from_1904 = any(sheet.counts_from_1904 for sheet in sheets)
            return choose(sheets, reading)
    except InputError:
        raise
    except Exception as error:  # A damaged workbook can make the libraries raise nearly anything.
        raise InputError(f"it is not a readable workbook ({type(error).__name__}: {str(error)[:100]})") from error


def _sheets(data: bytes) -> list[Sheet]:
    if data.startswith(_COMPOUND):
        from cqga_dist.readers.files.workbooks import xls

        return xls.sheets(data)
    archive = zipfile.ZipFile(io.BytesIO(data))
    # zipfile never inflates a member past the size that it declares.
    if (unpacked := sum(member.file_size for member in archive.infolist())) > MAX_UNPACKED_BYTES:
        raise InputError(f"it unpacks to {size(unpacked)}, past the size limit of {size(MAX_UNPACKED_BYTES)}")
    names = archive.namelist()
    if "content.xml" in names:
        from cqga_dist.readers.files.workbooks import ods

        return ods.sheets(archive)
    if "[Content_Types].xml" not in names:
        raise InputError(
            f"it is a zip archive, not a workbook. Unpack it and give one of its files ({first_few(names)})"
        )
    if "xl/workbook.bin" in names or "word/document.xml" in names:
        raise InputError("it is an xlsb workbook or a Word document. Save the table as xlsx or CSV")
    from cqga_dist.readers.files.workbooks import xlsx

    return xlsx.sheets(data, archive)


def _named(name: str, sheets: list[Sheet]) -> Sheet:
    by_name = {str(number): sheet for number, sheet in enumerate(sheets, 1)}
    by_name |= {sheet.title.casefold(): sheet for sheet in sheets}
    if name.casefold() not in by_name:
        raise unknown("sheet", name, [sheet.title for sheet in sheets])
    return by_name[name.casefold()]


def _changeover_sheet(sheets: list[Sheet], reading: Reading) -> Grid:
    sheets = [sheet for sheet in sheets if sheet.visible] if reading.sheet is None else [_named(reading.sheet, sheets)]
    for sheet in sheets:
        check_side(sheet.width() - 1, f"the first rows of {sheet.title}")
    grids = [sheet.load() for sheet in sheets]
    squares = grids if len(grids) == 1 else [grid for grid in grids if looks_square(grid.rows)]
    if len(squares) != 1:
        titles = first_few([sheet.title for sheet in sheets], 12)
        raise InputError(f"it is not clear which sheet holds the changeovers ({titles}). Name it as FILE:SHEET")
    return squares[0]


def _shop_sheet(sheets: list[Sheet], reading: Reading) -> Grid:
    if reading.sheet is not None:
        if not marks.has_mark(grid := _named(reading.sheet, sheets).load(), marks.SHOP):
            return grid
        _add_template_changeovers({sheet.title: sheet.load() for sheet in sheets}, reading)
        return grid
    taken = reading.changeover_sheets() if len(sheets) > 1 else set()
    visible = {number: sheet for number, sheet in enumerate(sheets, 1) if sheet.visible}
    others = [sheet for number, sheet in visible.items() if taken.isdisjoint([sheet.title.casefold(), str(number)])]
    grids = {sheet.title: sheet.load() for sheet in others or visible.values()}
    if not grids:
        raise InputError("it has no visible sheet")
    counts = {title: sum(any(map(is_figure, row.cells)) for row in grid.rows) for title, grid in grids.items()}
    templates = [title for title, grid in grids.items() if marks.has_mark(grid, marks.SHOP)]
    # A cover sheet may have a date or a week on it, but no table.
    tables = templates or [title for title, count in counts.items() if count >= min(2, max(counts.values()))]
    squares = [title for title in tables if looks_square(grids[title].rows)]
    if len(squares) < len(tables):
        tables = [title for title in tables if title not in squares]
        if "" not in taken:
            reading.extras += [Extra("sheet", title, f"sheet {title}") for title in squares]
    if len(tables) > 1 and max(counts.values()):
        example = option("--sheet", max(tables, key=counts.__getitem__))
        raise InputError(f"several sheets hold numbers ({first_few(tables, 12)}). Choose one, as in {example}")
    if templates:
        _add_template_changeovers(grids, reading)
    elif len(sheets) > 1:
        reading.note(f"Read the sheet {tables[0]!r}. For another, give --sheet.")
    return grids[tables[0]]


def _add_template_changeovers(grids: dict[str, Grid], reading: Reading) -> None:
    """Row 2 names the machines, and the table starts in row 3. One without times is not filled in."""
    for title, grid in grids.items():
        table = [row for row in grid.rows if row.line > 2]
        if marks.has_mark(grid, marks.CHANGEOVERS) and any(any(row.cells[1:]) for row in table[1:]):
            machines = [name for row in grid.rows if row.line == 2 for name in row.cells[1:] if name]
            reading.extras.append(Extra("changeovers", (machines, table), f"sheet {title}"))
