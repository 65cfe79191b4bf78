"""xlsx. openpyxl streams the values; what it drops in that mode is taken from the sheet's XML."""

import datetime
import io
import posixpath
import re
from dataclasses import dataclass, field
from functools import partial
from typing import IO, Any
from zipfile import ZipFile

import openpyxl
from defusedxml import ElementTree
from openpyxl.utils.cell import coordinate_to_tuple, range_boundaries
from openpyxl.utils.datetime import to_excel

from cqga_dist.readers.files.grid import Grid, Row, Typed, Uncalculated, as_cell, formatted
from cqga_dist.readers.files.workbooks.sheet import (
    Merge,
    Sheet,
    collected,
    look_of,
    merged_grid,
    shows_a_date,
    shows_a_time,
)
from cqga_dist.readers.files.workbooks.trimming import trimmed
from cqga_dist.readers.reading import MAX_CELLS, MAX_SIDE, too_large
from cqga_dist.readers.tables.table import padded

_TRUE = ("1", "true")
# A sheet with none of this is spared its second reading. In UTF-16 it has zero bytes.
_LAYOUT = re.compile(rb"""hidden=.[1t]|mergeCell |ht=.0["']|width=.0["']|[<:]f[ />]|\0""")


@dataclass
class _Layout:
    hidden_lines: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)
    merges: list[Merge] = field(default_factory=list)
    # By line and column: the formula, and its stored value.
    formulas: dict[tuple[int, int], tuple[str, str]] = field(default_factory=dict)


def sheets(data: bytes, archive: ZipFile) -> list[Sheet]:
    data = trimmed(data, archive)
    archive = ZipFile(io.BytesIO(data))
    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
    path = _targets(archive, "")["officeDocument"]
    root, targets = ElementTree.fromstring(archive.read(path)), _targets(archive, path)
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
            partial(_width, sheet),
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


def _width(sheet: Any) -> int:
    sheet.reset_dimensions()
    return max((len(row) - row.count(None) for row in sheet.iter_rows(max_row=5, values_only=True)), default=0)


def _grid(sheet: Any, archive: ZipFile, part: str, is_stale: bool) -> Grid:
    # The stored dimensions are often wrong.
    sheet.reset_dimensions()
    epoch = sheet.parent.epoch
    values = (Row(line, [_text(cell, epoch) for cell in cells]) for line, cells in enumerate(sheet.iter_rows(), 1))
    rows = {row.line: row.cells for row in collected(sheet.title, values)}
    text = archive.read(part)
    layout = _layout(io.BytesIO(text)) if _LAYOUT.search(text) else _Layout()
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
        return as_cell(value)
    number_format = cell.number_format or ""
    if isinstance(value, datetime.datetime) and not shows_a_date(number_format) and value.year <= epoch.year + 1:
        # h:mm from 24 hours on. The day's very end is still a time of day.
        if to_excel(value, epoch) == 1:
            return Typed("24:00")
        value = datetime.timedelta(days=to_excel(value, epoch))
    elif isinstance(value, datetime.datetime) and value.time() == datetime.time() and not shows_a_time(number_format):
        value = value.date()
    return formatted(as_cell(value), look_of(number_format))


def _layout(file: IO[bytes]) -> _Layout:
    layout, line = _Layout(), 0
    for _, element in ElementTree.iterparse(file):
        tag = element.tag.rpartition("}")[2]
        if tag == "row":
            line = int(element.get("r", line + 1))
            if element.get("hidden") in _TRUE or element.get("ht") == "0":
                layout.hidden_lines.add(line)
            if element.find("{*}c/{*}f") is not None:
                _add_formulas(element, line, layout)
            element.clear()
        elif tag == "col" and (element.get("hidden") in _TRUE or element.get("width") == "0"):
            layout.hidden_columns.update(range(int(element.get("min")) - 1, min(int(element.get("max")), MAX_SIDE)))
        elif tag == "mergeCell":
            left, top, right, bottom = range_boundaries(element.get("ref"))
            layout.merges.append(Merge(top, left - 1, bottom - top + 1, right - left + 1))
    return layout


def _add_formulas(row: Any, line: int, layout: _Layout) -> None:
    column = -1
    for cell in row:
        column = coordinate_to_tuple(cell.get("r"))[1] - 1 if cell.get("r") else column + 1
        # A formula that gives text has been calculated, even if the text is empty.
        if (formula := cell.find("{*}f")) is not None and cell.get("t") not in ("str", "s", "inlineStr"):
            layout.formulas[line, column] = formula.text or "…", cell.findtext("{*}v") or ""
    if len(layout.formulas) > MAX_CELLS:
        raise too_large(f"it has too many formulas by row {line:,}")
