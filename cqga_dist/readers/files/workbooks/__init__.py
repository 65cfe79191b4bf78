"""Workbooks to grids: choosing the format and the sheet."""

import io
import warnings
import zipfile
from collections.abc import Callable
from typing import TypeVar

from cqga_dist.errors import InputError, unknown
from cqga_dist.options import Option
from cqga_dist.readers.cells.grid import Grid
from cqga_dist.readers.cells.numbers import is_figure
from cqga_dist.readers.cells.squares import check_side, looks_square
from cqga_dist.readers.context.reading import MAX_UNPACKED_BYTES, Extra, NotJoined, Reading
from cqga_dist.readers.files import marks
from cqga_dist.readers.files.workbooks.sheet import Sheet
from cqga_dist.text import first_few, size

Found = TypeVar("Found")
_ZIP = b"PK\x03\x04"
_COMPOUND = b"\xd0\xcf\x11\xe0"


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _COMPOUND))


def read_workbook(data: bytes, reading: Reading) -> "Book":
    return _read(data, reading, Book)


def read_sheets(data: bytes, reading: Reading) -> dict[str, Grid]:
    """The one that `reading` names, or all that are visible."""

    def load(sheets: list[Sheet], _: Reading) -> dict[str, Grid]:
        chosen = (
            [sheet for sheet in sheets if sheet.visible]
            if reading.options.sheet is None
            else [_named(reading.options.sheet, sheets)]
        )
        return {sheet.title: sheet.load() for sheet in chosen}

    return _read(data, reading, load)


def read_changeover_sheet(data: bytes, reading: Reading) -> Grid:
    return _read(data, reading, _changeover_sheet)


def _read(data: bytes, reading: Reading, choose: Callable[[list[Sheet], Reading], Found]) -> Found:
    reading.line_word = "row"
    reading.delimiter = "\t"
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

    return xlsx.sheets(archive)


def _named(name: str, sheets: list[Sheet]) -> Sheet:
    by_name = {str(number): sheet for number, sheet in enumerate(sheets, 1)}
    by_name |= {sheet.title.casefold(): sheet for sheet in sheets}
    if name.casefold() not in by_name:
        raise unknown("sheet", name, [sheet.title for sheet in sheets])
    return by_name[name.casefold()]


def _changeover_sheet(sheets: list[Sheet], reading: Reading) -> Grid:
    sheets = (
        [sheet for sheet in sheets if sheet.visible]
        if reading.options.sheet is None
        else [_named(reading.options.sheet, sheets)]
    )
    for sheet in sheets:
        check_side(sheet.width() - 1, f"the first rows of {sheet.title}")
    grids = [sheet.load() for sheet in sheets]
    squares = grids if len(grids) == 1 else [grid for grid in grids if looks_square(grid.rows)]
    if len(squares) != 1:
        titles = first_few([sheet.title for sheet in sheets], 12)
        raise InputError(f"it is not clear which sheet holds the changeovers ({titles}). Name it as FILE:SHEET")
    return squares[0]


class Book:
    """`grids` has the visible sheets, without those that the user has left out or named for changeovers."""

    def __init__(self, sheets: list[Sheet], reading: Reading) -> None:
        self._reading = reading
        self._count = len(sheets)
        self._named = None if reading.options.sheet is None else _named(reading.options.sheet, sheets)
        self._taken = reading.changeover_sheets() if len(sheets) > 1 else set()
        left_out = [_named(name, sheets).title for name in reading.options.without]
        visible = {
            number: sheet for number, sheet in enumerate(sheets, 1) if sheet.visible and sheet.title not in left_out
        }
        others = [
            sheet for number, sheet in visible.items() if self._taken.isdisjoint([sheet.title.casefold(), str(number)])
        ]
        self.grids = {sheet.title: sheet.load() for sheet in [self._named] if sheet}
        for sheet in others or visible.values():
            try:
                self.grids.setdefault(sheet.title, self.grids.get(sheet.title) or sheet.load())
            except InputError:
                # Under --sheet, another sheet that is too large to look at does not stand in the way.
                if not self._named:
                    raise
        if not self.grids:
            raise InputError("it has no visible sheet")
        self._templates = self._filled_templates()

    @property
    def is_template(self) -> bool:
        return self._named.title in self._templates if self._named else bool(self._templates)

    def _filled_templates(self) -> list[str]:
        lines = [title for title, grid in self.grids.items() if marks.has_mark(grid, marks.SHOP)]
        plants = [
            title
            for title, grid in self.grids.items()
            if marks.has_mark(grid, marks.OPERATIONS)
            and (not lines or any(row.line > 3 and not row.filled[0].startswith(marks.EXAMPLE) for row in grid.rows))
        ]
        if plants and not self._named:
            lines = [
                line
                for line in lines
                if [row.cells[0] for row in self.grids[line].rows[3:]] not in ([], marks.EXAMPLE_JOBS)
            ]
        return lines + plants

    def shop_sheet(self) -> tuple[str, Grid]:
        """The one sheet that holds the times."""
        grids = self.grids
        reading = self._reading
        if self.is_template:
            _add_template_changeovers(grids, reading)
        if self._named:
            return self._named.title, grids[self._named.title]
        counts = {title: sum(any(map(is_figure, row.cells)) for row in grid.rows) for title, grid in grids.items()}
        # A cover sheet may have a date or a week on it, but no table.
        tables = self._templates or [title for title, count in counts.items() if count >= min(2, max(counts.values()))]
        squares = [title for title in tables if looks_square(grids[title].rows)]
        if len(squares) < len(tables):
            tables = [title for title in tables if title not in squares]
            if "" not in self._taken:
                reading.extras += [Extra("sheet", (title, grids[title].rows), f"sheet {title}") for title in squares]
        if len(tables) > 1 and max(counts.values()):
            example = Option.SHEET.given(max(tables, key=counts.__getitem__))
            raise NotJoined(
                f"several sheets hold numbers ({first_few(tables, 12)}), and share no key that joins them. "
                f"Choose one, as in {example}"
            )
        if self._count > 1 and not self._templates:
            reading.note(f"Read the sheet {tables[0]!r}. For another, give {Option.SHEET}.")
        return tables[0], grids[tables[0]]


def _add_template_changeovers(grids: dict[str, Grid], reading: Reading) -> None:
    """Row 2 names the machines, and the table starts in row 3. One without times is not filled in."""
    for title, grid in grids.items():
        table = [row for row in grid.rows if row.line > 2]
        if marks.has_mark(grid, marks.CHANGEOVERS) and any(any(row.cells[1:]) for row in table[1:]):
            machines = [name for row in grid.rows if row.line == 2 for name in row.cells[1:] if name]
            reading.extras.append(Extra("changeovers", (machines, table), f"sheet {title}"))
