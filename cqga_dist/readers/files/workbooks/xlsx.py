"""xlsx. A sheet's XML is passed once, for its values and its layout. openpyxl says what each distinct cell holds."""

import datetime
import io
import posixpath
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import lru_cache, partial
from itertools import takewhile
from typing import Any
from xml.etree.ElementTree import iterparse
from zipfile import ZipFile

import openpyxl
from defusedxml import ElementTree
from openpyxl.cell.read_only import ReadOnlyCell
from openpyxl.utils.cell import column_index_from_string, range_boundaries
from openpyxl.utils.datetime import to_excel
from openpyxl.utils.escape import unescape

from cqga_dist.readers.cells.grid import Grid, Row, Typed, Uncalculated, as_cell, formatted, padded
from cqga_dist.readers.context.reading import MAX_CELLS, MAX_SIDE, too_large
from cqga_dist.readers.files.workbooks.openpyxl_internals import cell_parser
from cqga_dist.readers.files.workbooks.sheet import (
    Merge,
    Sheet,
    collected,
    look_of,
    merged_grid,
    shows_a_date,
    shows_a_time,
)
from cqga_dist.readers.files.workbooks.trimming import trimmed, without_cells

_TRUE = ("1", "true")
# Zero bytes show UTF-16, in which the other signs cannot be seen.
_SIGNS_OF_FORMULAS = (b"<f", b":f", b"\0")
# Without a document type there are no entities, and the quick parser is safe.
_SIGNS_OF_ENTITIES = (b"<!DOCTYPE", b"\0")


@dataclass
class _Layout:
    """What a sheet has beside its values."""

    hidden_lines: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)
    merges: list[Merge] = field(default_factory=list)
    # By line and column: the formula, and its stored value.
    formulas: dict[tuple[int, int], tuple[str, str]] = field(default_factory=dict)


def sheets(archive: ZipFile) -> list[Sheet]:
    book = openpyxl.load_workbook(without_cells(archive), read_only=True, data_only=True, keep_links=False)
    path = _targets(archive, "")["officeDocument"]
    root = ElementTree.fromstring(archive.read(path))
    targets = _targets(archive, path)
    parts = {
        sheet.get("name"): next(targets[value] for key, value in sheet.items() if key.endswith("}id"))
        for sheet in root.iterfind("{*}sheets/{*}sheet")
    }
    is_stale = any(element.get("fullCalcOnLoad") in _TRUE for element in root.iterfind("{*}calcPr"))
    return [
        Sheet(
            sheet.title,
            sheet.sheet_state == "visible",
            partial(_grid, sheet, archive, parts[sheet.title], is_stale),
            partial(_width, sheet, archive, parts[sheet.title]),
            book.epoch.year == 1904,
        )
        for sheet in book.worksheets
    ]


def _targets(archive: ZipFile, path: str) -> dict[str, str]:
    """The parts that one part refers to, by id and by kind."""
    folder, name = posixpath.split(path)
    targets = {}
    for link in ElementTree.fromstring(archive.read(posixpath.join(folder, "_rels", f"{name}.rels"))):
        target = posixpath.normpath(posixpath.join(folder, link.get("Target"))).lstrip("/")
        targets[link.get("Id")] = targets[posixpath.basename(link.get("Type"))] = target
    return targets


def _width(sheet: Any, archive: ZipFile, part: str) -> int:
    # The stored dimensions are often wrong.
    first_rows = takewhile(lambda row: row.line <= 5, _rows(archive.read(part), _Cells(sheet), _Layout()))
    return max((len(row.cells) - row.cells.count("") for row in first_rows), default=0)


def _grid(sheet: Any, archive: ZipFile, part: str, is_stale: bool) -> Grid:
    layout = _Layout()
    xml = trimmed(archive.read(part))
    rows = {row.line: row.cells for row in collected(sheet.title, _rows(xml, _Cells(sheet), layout))}
    # Some writers store 0 for every formula, and ask the spreadsheet to calculate them on opening.
    zeros_are_stale = is_stale and all(value in ("", "0") for _, value in layout.formulas.values())
    for (line, column), (formula, value) in layout.formulas.items():
        if zeros_are_stale or not value:
            rows[line] = padded(rows.get(line, []), column + 1)
            rows[line][column] = Uncalculated(f"={formula}")
    marked = [Row(line, cells, line in layout.hidden_lines) for line, cells in sorted(rows.items())]
    return merged_grid(collected(sheet.title, marked), layout.hidden_columns, layout.merges)


def _text(cell: Any, epoch: datetime.datetime) -> str:
    value = cell.value
    if value is None or isinstance(value, str):
        return as_cell(value and unescape(value))
    number_format = cell.number_format or ""
    if isinstance(value, datetime.datetime) and not shows_a_date(number_format) and value.year <= epoch.year + 1:
        # h:mm from 24 hours on. The day's very end is still a time of day.
        if to_excel(value, epoch) == 1:
            return Typed("24:00")
        value = datetime.timedelta(days=to_excel(value, epoch))
    elif isinstance(value, datetime.datetime) and value.time() == datetime.time() and not shows_a_time(number_format):
        value = value.date()
    return formatted(as_cell(value), look_of(number_format))


class _Cells:
    """Most cells of a large sheet repeat an earlier one, and openpyxl takes long over each."""

    def __init__(self, sheet: Any) -> None:
        self._sheet = sheet
        self._known = dict[tuple, str]()
        self._parser = cell_parser(sheet)

    def of(self, row: Any) -> list[str]:
        cells: list[str] = []
        column = -1
        for cell in row:
            column = _column_of(cell, column)
            key = cell.get("t"), cell.get("s"), *[(element.tag, element.text) for element in cell.iter()]
            if (text := self._known.get(key)) is None:
                found = ReadOnlyCell(self._sheet, **self._parser.parse_cell(cell))
                text = self._known[key] = _text(found, self._sheet.parent.epoch)
            if column >= len(cells):
                cells += [""] * (column + 1 - len(cells))
            cells[column] = text
        return cells


def _column_of(cell: Any, before: int) -> int:
    place = cell.get("r")
    return column_index_from_string(place.rstrip("0123456789")) - 1 if place else before + 1


def _rows(xml: bytes, cells: _Cells, layout: _Layout) -> Iterator[Row]:
    """It fills in the `layout` on the way."""
    line = 0
    parse = ElementTree.iterparse if any(sign in xml for sign in _SIGNS_OF_ENTITIES) else iterparse
    may_have_formulas = any(sign in xml for sign in _SIGNS_OF_FORMULAS)
    for _, element in parse(io.BytesIO(xml)):
        if (tag := _local_name(element.tag)) == "row":
            line = int(float(element.get("r") or line + 1))
            yield Row(line, cells.of(element))
            if element.get("hidden") in _TRUE or element.get("ht") == "0":
                layout.hidden_lines.add(line)
            if may_have_formulas and element.find("{*}c/{*}f") is not None:
                _add_formulas(element, line, layout)
            element.clear()
        elif tag == "col" and (element.get("hidden") in _TRUE or element.get("width") == "0"):
            layout.hidden_columns.update(
                range(int(element.attrib["min"]) - 1, min(int(element.attrib["max"]), MAX_SIDE))
            )
        elif tag == "mergeCell":
            left, top, right, bottom = range_boundaries(element.get("ref"))
            layout.merges.append(Merge(top, left - 1, bottom - top + 1, right - left + 1))


@lru_cache(maxsize=200)
def _local_name(tag: str) -> str:
    return tag.rpartition("}")[2]


def _add_formulas(row: Any, line: int, layout: _Layout) -> None:
    column = -1
    for cell in row:
        column = _column_of(cell, column)
        # A formula that gives text has been calculated, even if the text is empty.
        if (formula := cell.find("{*}f")) is not None and cell.get("t") not in ("str", "s", "inlineStr"):
            layout.formulas[line, column] = formula.text or "…", cell.findtext("{*}v") or ""
    if len(layout.formulas) > MAX_CELLS:
        raise too_large(f"it has too many formulas by row {line:,}")
