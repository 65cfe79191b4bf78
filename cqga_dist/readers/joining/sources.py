"""The tables that may belong to one shop: the sheets of its workbook, and whatever `--with` gives."""

import os
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from cqga_dist.errors import InputError
from cqga_dist.options import Option
from cqga_dist.readers.cells.grid import Grid, Row, as_cell, padded
from cqga_dist.readers.cells.numbers import is_figure
from cqga_dist.readers.cells.squares import looks_square
from cqga_dist.readers.context.options import ReadingOptions
from cqga_dist.readers.context.reading import Reading
from cqga_dist.readers.files.decoding import decode
from cqga_dist.readers.files.loading import file_bytes, unpacked
from cqga_dist.readers.files.splitting import split_table
from cqga_dist.readers.files.workbooks import is_workbook, read_sheets
from cqga_dist.readers.layouts.two_tables import with_labels
from cqga_dist.readers.tables.table import Table, make_table
from cqga_dist.readers.words import vocabulary as words
from cqga_dist.text import printable

_MOST_TITLES = 10


@dataclass(eq=False)
class Source:
    """`label` is what messages call it. One that `is_given` was named by the user, and must be used."""

    label: str
    title: str
    grid: Grid
    line_word: str
    is_given: bool = False
    file: str = ""
    # Of a text file, should a mapping name another separator.
    text: str | None = None

    @cached_property
    def _start(self) -> int:
        """Titles are narrower than the table, and hold no figures beside their words."""
        rows = self.grid.rows[:_MOST_TITLES]
        width = max((len(row.filled) for row in rows), default=0)
        return next((at for at, row in enumerate(rows) if len(row.filled) > max(width // 2, min(1, width - 1))), 0)

    @property
    def caption(self) -> str:
        """All words about it: its name, its titles and its headings."""
        return " ".join([self.title, *(row.text for row in self.grid.rows[: self._start + 1])])

    @cached_property
    def table(self) -> Table | None:
        """Its first full row is taken for the header. Its places name it."""
        if self.is_bare:
            return with_labels(self.grid.rows, self.label)
        header, *rows = self.grid.rows[self._start :] or [Row(0, [])]
        rows = [row for row in rows if not row.text.startswith("```")]
        if rows and all(words.is_unit(cell) or words.is_placeholder(cell) for cell in rows[0].filled):
            units = padded(rows.pop(0).cells, len(header.cells))
            header = header._replace(cells=list(map(_with_unit, header.cells, units)))
        while len(header.filled) > 2 and rows and len(rows[-1].filled) == 1 and rows[-1].line > rows[-2:][0].line + 1:
            rows.pop()
        if not rows:
            return None
        table = make_table(header.cells, rows, Reading("", line_word=f"{self.label}, {self.line_word}"))
        return table if table.header else None

    @cached_property
    def is_bare(self) -> bool:
        return len(self.grid.rows) > 1 and all(is_figure(cell) for row in self.grid.rows for cell in row.filled)

    @cached_property
    def is_square(self) -> bool:
        """As a table of changeovers is."""
        return looks_square(self.grid.rows)

    @property
    def has_figures(self) -> bool:
        return sum(any(map(is_figure, row.cells)) for row in self.grid.rows[:50]) > 1


def _with_unit(heading: str, unit: str) -> str:
    return f"{heading} ({unit})" if words.is_unit(unit) and not words.unit_in_heading(heading) else heading


def sheet_source(title: str, grid: Grid, file: str) -> Source:
    return Source(f"sheet {printable(title)}", title, grid, "row", file=file)


def given_sources(reading: Reading) -> list[Source]:
    given = reading.options.with_
    listed = given if isinstance(given, list | tuple) else [] if given is None else [given]
    return [source for number, item in enumerate(listed, 1) for source in _sources_of(item, number, reading)]


def frame_source(frame: Any, label: str) -> Source:
    frame = frame.reset_index() if frame.index.name else frame
    rows = [frame.columns, *frame.itertuples(index=False, name=None)]
    grid = Grid([Row(line, list(map(as_cell, row))) for line, row in enumerate(rows)])
    return Source(label, "", grid, "row", True, label)


def _sources_of(given: Any, number: int, reading: Reading) -> list[Source]:
    if hasattr(given, "itertuples"):
        return [frame_source(given, f"further table {number}")]
    if not isinstance(given, str | os.PathLike):
        raise InputError("a further table is FILE, FILE:SHEET or a DataFrame")
    place = os.path.expanduser(os.fspath(given).replace("{name}", reading.stem))
    file, colon, sheet = place.rpartition(":")
    path = Path(file if colon and not os.path.exists(place) else place)
    try:
        return sources_in(path, sheet if str(path) != str(Path(place)) else None, reading)
    except InputError as error:
        raise InputError(f"{Option.WITH.given(place)}: {error}") from error


def text_source(path: Path, text: str, reading: Reading) -> Source:
    return Source(printable(path.name), path.stem, Grid(split_table(text, reading)), "line", True, str(path), text)


def sources_in(path: Path, sheet: str | None, reading: Reading) -> list[Source]:
    of_file = Reading("", ReadingOptions(encoding=reading.options.encoding, sheet=sheet))
    if not is_workbook(data := unpacked(file_bytes(path))):
        if sheet:
            raise InputError("it is no workbook, so it has no sheets")
        return [text_source(path, decode(data, of_file), of_file)]
    grids = read_sheets(data, of_file)
    return [
        Source(f"{printable(path.name)}, sheet {printable(title)}", title, grid, "row", len(grids) == 1, str(path))
        for title, grid in grids.items()
    ]
