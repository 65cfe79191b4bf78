"""OpenDocument spreadsheets, streamed: the libraries for them drop hidden rows, or expand each repeated empty cell."""

import datetime
import re
from collections.abc import Iterator
from typing import Any
from zipfile import ZipFile

from defusedxml import ElementTree

from cqga_dist.errors import InputError
from cqga_dist.readers.cells.grid import Grid, Row, Typed, Uncalculated, as_cell, formatted
from cqga_dist.readers.context.reading import MAX_SIDE, too_large
from cqga_dist.readers.files.workbooks.sheet import MONEY, PERCENT, Merge, Sheet, collected, merged_grid

_OFFICE, _TABLE = (f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("office", "table"))
_DURATION = re.compile(r"P(?:(\d+)D)?T(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?")
_LOOKS = {"float": None, "percentage": PERCENT, "currency": MONEY}
Events = Iterator[tuple[str, Any]]


def sheets(archive: ZipFile) -> list[Sheet]:
    found = []
    hidden_styles = set()
    with archive.open("content.xml") as file:
        events = ElementTree.iterparse(file, ("start", "end"))
        for event, element in events:
            if event == "start" and element.tag == f"{_OFFICE}text":
                raise InputError("it is a text document, not a spreadsheet. Save the table as ods, xlsx or CSV")
            if event == "end" and element.find(f"{{*}}table-properties[@{_TABLE}display='false']") is not None:
                hidden_styles.update(element.attrib.values())
            if event == "start" and element.tag == f"{_TABLE}table":
                title = element.get(f"{_TABLE}name", "")
                visible = element.get(f"{_TABLE}style-name") not in hidden_styles
                grid = _grid(title, events)
                found.append(Sheet(title, visible, lambda grid=grid: grid))  # type: ignore[misc]
    return found


def _count(element: Any, name: str) -> int:
    return int(element.get(f"{_TABLE}number-{name}", 1))


def _grid(title: str, events: Events) -> Grid:
    hidden_columns: set[int] = set()
    merges: list[Merge] = []

    def rows() -> Iterator[Row]:
        line = 1
        column = 0
        for element in (element for event, element in events if event == "end"):
            hidden = element.get(f"{_TABLE}visibility", "visible") != "visible"
            if element.tag == f"{_TABLE}table":
                return
            if element.tag == f"{_TABLE}table-column":
                start = column
                column = min(MAX_SIDE, column + _count(element, "columns-repeated"))
                hidden_columns.update(range(start, column) if hidden else ())
            elif element.tag == f"{_TABLE}table-row":
                cells = _cells(element, line, merges)
                count = _count(element, "rows-repeated")
                yield from (Row(line + copy, list(cells), hidden) for copy in range(count if cells else 0))
                line += count
                element.clear()

    return merged_grid(collected(title, rows()), hidden_columns, merges)


def _cells(row: Any, line: int, merges: list[Merge]) -> list[str]:
    cells: list[str] = []
    column = 0
    for cell in row:
        count, height, width = (_count(cell, name) for name in ("columns-repeated", "rows-spanned", "columns-spanned"))
        if height * width > 1:
            merges.append(Merge(line, column, height, width))
        if cell.tag == f"{_TABLE}table-cell" and (text := _text(cell)):
            if column + count > 2 * MAX_SIDE:
                raise too_large(f"row {line:,} has {column + count:,} cells")
            cells += [""] * (column - len(cells)) + [text] * count
        column += count
    return cells


def _text(cell: Any) -> str:
    kind = cell.get(f"{_OFFICE}value-type")
    shown = " ".join("".join(p.itertext()) for p in cell.iterfind("{*}p"))
    if kind in _LOOKS and cell.get(f"{_OFFICE}value") and not shown.startswith(("#N", "#D", "#V", "#R", "Err:")):
        value = float(cell.get(f"{_OFFICE}value"))
        return formatted(as_cell(int(value) if value.is_integer() else value), _LOOKS[kind])
    if kind == "time" and (match := _DURATION.fullmatch(cell.get(f"{_OFFICE}time-value", ""))):
        days, hours, minutes, seconds = map(float, match.groups("0"))
        return Typed(as_cell(datetime.timedelta(days, seconds, minutes=minutes, hours=hours)))
    if kind == "date":
        return cell.get(f"{_OFFICE}date-value", "").replace("T", " ")
    if not kind and not shown and (formula := cell.get(f"{_TABLE}formula")) and cell.find("{*}p") is None:
        return Uncalculated("=" + formula.partition("=")[2])
    return shown.strip() or cell.get(f"{_OFFICE}string-value", "").strip()
