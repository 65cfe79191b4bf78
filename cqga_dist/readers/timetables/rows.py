"""The rows of a timetable, as text: from CSV, a workbook, Parquet, the JSON of `solve`, or a DataFrame."""

import csv
import io
import json
import os
import re
from collections import Counter
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

from cqga_dist.errors import InputError
from cqga_dist.options import Option
from cqga_dist.readers.cells.grid import Row, as_cell
from cqga_dist.readers.context.options import ReadingOptions
from cqga_dist.readers.context.reading import MAX_LINES, Reading
from cqga_dist.readers.files.decoding import decode
from cqga_dist.readers.files.loading import file_bytes, unpacked
from cqga_dist.readers.files.workbooks import is_workbook, read_sheets
from cqga_dist.readers.words import vocabulary as words
from cqga_dist.text import first_few

SHEET = "Schedule"
# A workbook's sheet, or any other table's column, with the breakdowns that the plan knows of.
DOWNTIME = "Downtime"
_EDGES = {
    "start": "start|starts|started|begin|begins|began|from|beginn|anfang|von|debut|inicio|inizio",
    "end": "end|ends|ended|finish|finishes|finished|to|until|stop|ende|bis|fin|fim|fine|einde",
}
_KINDS = {"actual": "actual|actually|real|ist|reel|reale", "exact": "exact"}
_FILLERS = {"time", "date", "datetime", "at", "planned", "plan", "scheduled", "soll", "zeit", "termin"}
_NEEDED = ("job", "machine", "start")
# We write these too, and they follow from the times.
_DERIVED = {"setup", "paused", "waiting", "blocked", "load"}
_MARKS = {
    "resources": "resources|needs|people|person|operators?|workers?|tools?|with",
    "setters": "setters?|set up by|setup needs",
    "downtime": "downtime",
    "pinned": "pin|pinned|locked|fixed",
}
_MOST_TITLE_ROWS = 20


class TimetableRow(NamedTuple):
    """Each cell is empty if its column is missing. The `exact` ones count from the start, finer than a clock shows."""

    place: str
    job: str
    machine: str
    step: str
    position: str
    namesake: str
    start: str
    end: str
    actual_start: str
    actual_end: str
    exact_start: str
    exact_end: str
    resources: str
    setters: str
    pinned: str


class Cells(NamedTuple):
    """`units` has those that headings give, by column. `roles` are those that have a column."""

    rows: list[TimetableRow]
    units: dict[str, str]
    roles: frozenset[str]
    breakdowns: tuple[str, ...] = ()


def name_of(source: object) -> str:
    return os.fspath(source) if isinstance(source, str | os.PathLike) else "the timetable"


def read_cells(source: Any, reading: Reading) -> Cells:
    if hasattr(source, "itertuples"):
        frame = source.reset_index() if source.index.name else source
        return _of_grid(_numbered([frame.columns, *frame.itertuples(index=False, name=None)]), "row", reading)
    if not isinstance(source, str | os.PathLike):
        raise InputError("give a file, a DataFrame, a Timetable or a Solution")
    place = os.path.expanduser(os.fspath(source))
    file, colon, sheet = place.rpartition(":")
    has_sheet = bool(colon) and not os.path.exists(place) and os.path.exists(file)
    data = file_bytes(Path(file if has_sheet else place))
    if data.startswith(b"PAR1"):
        return _of_grid(_parquet_rows(data), "row", reading)
    if is_workbook(data := unpacked(data)):
        cells = _of_grid(_sheet_rows(data, sheet if has_sheet else None, reading), "row", reading)
        return cells._replace(breakdowns=(*cells.breakdowns, *_breakdowns_in(data)))
    if (text := decode(data, reading)).lstrip().startswith("{"):
        cells = _of_grid(_json_rows(text), "operation", reading)
        return cells._replace(breakdowns=tuple(map(str, json.loads(text).get("downtime", ()))))
    return _of_grid(_text_rows(text, reading), "line", reading)


def _numbered(rows: Iterable[Iterable[object]]) -> list[Row]:
    return [Row(line, list(map(as_cell, cells))) for line, cells in enumerate(rows)]


def _parquet_rows(data: bytes) -> list[Row]:
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        file = pq.ParquetFile(io.BytesIO(data))
        _check_size(file.metadata.num_rows)
        table = file.read()
        return _numbered([table.column_names, *zip(*(column.to_pylist() for column in table.columns), strict=True)])
    except (pa.ArrowException, OSError) as error:
        raise InputError(f"it is a damaged Parquet file ({str(error)[:100]})") from error


def _check_size(rows: int) -> None:
    if rows > MAX_LINES:
        raise InputError(f"it has more than {MAX_LINES:,} rows, which is past the limit")


def _sheet_rows(data: bytes, name: str | None, reading: Reading) -> list[Row]:
    """Our own sheet is tried first, which spares reading the lists for the machines."""
    try:
        reading.choose(sheet=name or SHEET)
        (grid,) = read_sheets(data, reading).values()
        if name or _header_of(grid.rows):
            return grid.rows
    except InputError:
        if name:
            raise
    reading.choose(sheet=None)
    grids = read_sheets(data, reading)
    tables = {title: grid for title, grid in grids.items() if _header_of(grid.rows)}
    if len(tables) > 1:
        raise InputError(f"several sheets hold a timetable ({first_few(list(tables))}). Name one as FILE:SHEET")
    return next(iter(tables.values())).rows if tables else []


def _breakdowns_in(workbook: bytes) -> list[str]:
    """A sheet with other headings is the shop's own."""
    try:
        (grid,) = read_sheets(workbook, Reading("", ReadingOptions(sheet=DOWNTIME))).values()
    except InputError:
        return []
    is_ours = bool(grid.rows) and grid.rows[0].cells == [DOWNTIME.lower()]
    return [row.text for row in grid.rows[1:]] if is_ours else []


def _json_rows(text: str) -> list[Row]:
    try:
        found = json.loads(text)
        names = dict(zip(found["sequence"], found["order"], strict=True))
        labels = found.get("namesakes") or _numbers_among_namesakes(names)
        sides = [side for side in ("resources", "setters") if any(side in row for row in found["operations"])]
        rows = [
            (
                row["job"],
                labels[row["job"]],
                names[row["job"]],
                row["step"] + 1,
                row["machine"],
                row["start"],
                row["end"],
                *(" + ".join(row.get(side, ())) for side in sides),
                "x" * row.get("pinned", False),
            )
            for row in found["operations"]
        ]
    except (ValueError, LookupError, TypeError, RecursionError) as error:
        raise InputError(
            f"it is JSON without the operations that solve {Option.JSON} lists. Write {Option.SCHEDULE} FILE"
        ) from error
    return _numbered([("position", "namesake", "job", "step", "machine", "start", "end", *sides, "pinned"), *rows])


def _numbers_among_namesakes(names: dict[int, str]) -> dict[int, str]:
    seen: Counter[str] = Counter()
    labels = {}
    for job, name in sorted(names.items()):
        seen[name] += 1
        labels[job] = f"#{seen[name]}"
    return labels


def _text_rows(text: str, reading: Reading) -> list[Row]:
    """The delimiter is the one that gives the headings. Cells are left whole, as "7 #2" is a job's name here."""
    _check_size(text.count("\n"))
    for reading.delimiter in ",;\t|":
        reader = csv.reader(io.StringIO(text), delimiter=reading.delimiter, skipinitialspace=True)
        rows: list[Row] = []
        try:
            for cells in reader:
                rows.append(Row(reader.line_num, [cell.strip() for cell in cells]))
                if len(rows) == _MOST_TITLE_ROWS and not _header_of(rows):
                    break
        except csv.Error as error:
            raise InputError(f"line {reader.line_num}: {error}") from error
        if _header_of(rows):
            return rows
    return []


def _role_of(heading: str) -> str | None:
    plain = words.plain_letters(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", words.without_unit(heading[:80])))
    parts = [part for part in re.findall(r"[^\W_]+", plain) if part not in _FILLERS and not words.is_unit(part)]
    kinds = [kind for kind, known in _KINDS.items() if set(parts) & set(known.split("|"))]
    edges = [edge for edge, known in _EDGES.items() if set(parts) & set(known.split("|"))]
    if len(edges) == 1 and len(parts) == 1 + len(kinds) <= 2:
        return "_".join([*kinds, *edges])
    if parts in (["position"], ["namesake"]):
        return parts[0]
    return meaning if (meaning := words.meaning(heading)) in ("job", "machine", "step") else None


def _header_of(rows: list[Row]) -> tuple[int, dict[str, int]] | None:
    """Its index, and each role's column. A heading that is the role's own name wins, and then the first."""
    for at, row in enumerate(rows[:_MOST_TITLE_ROWS]):
        columns: dict[str, int] = {}
        for column, heading in enumerate(row.cells):
            if (role := _role_of(heading)) and (role not in columns or heading.casefold() == role):
                columns[role] = column
        if all(role in columns for role in _NEEDED):
            for column, heading in enumerate(row.cells):
                marks = [role for role, known in _MARKS.items() if re.fullmatch(known, words.name_key(heading))]
                if marks and column not in columns.values():
                    columns.setdefault(marks[0], column)
            return at, columns
    return None


def _of_grid(rows: list[Row], place_word: str, reading: Reading) -> Cells:
    if not (found := _header_of(rows)):
        raise InputError("it is no timetable: that needs columns headed job, machine and start, and best an end too")
    at, columns = found
    header = rows[at].cells
    body = [row for row in rows[at + 1 :] if any(row.cells) and row.cells != rows[at].cells]
    if not body:
        raise InputError("it has headings, and no operations")
    width = max(len(row.cells) for row in (rows[at], *body))
    table = [row.cells + [""] * (width + 1 - len(row.cells)) for row in body]
    headings = header + [""] * (width - len(header))
    unused = [
        heading or f"#{column + 1}"
        for column, heading in enumerate(headings)
        if column not in columns.values() and heading.lower() not in _DERIVED and any(cells[column] for cells in table)
    ]
    if unused:
        reading.note(
            f"The timetable's columns {first_few(unused, 8)} were not used. Actual times go into start and end, or "
            "into columns headed actual start and actual end."
        )
    places = [columns.get(role, width) for role in TimetableRow._fields[1:]]
    units = {role: unit for role, column in columns.items() if (unit := words.unit_in_heading(header[column]))}
    return Cells(
        [
            TimetableRow(f"{place_word} {row.line}", *(cells[column] for column in places))
            for row, cells in zip(body, table, strict=True)
        ],
        units,
        frozenset(columns),
        tuple(text for cells in table for text in cells[columns.get("downtime", width)].split("\n") if ".." in text),
    )
