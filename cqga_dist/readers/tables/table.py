"""`Table`: equally long rows under a header, each row and column knowing its place in the source."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cqga_dist.errors import InputError, unknown
from cqga_dist.model.remarks import Location
from cqga_dist.options import Choice, Option
from cqga_dist.readers.cells.grid import Row, padded
from cqga_dist.readers.cells.numbers import is_number, rough_value
from cqga_dist.readers.context.reading import MAX_SIDE, Reading, too_large
from cqga_dist.readers.words import vocabulary as words
from cqga_dist.text import printable, shortened


class Place(NamedTuple):
    """A row or a column of the source. `line` is 0 unless it is a row there. `group` is a heading above its own."""

    text: str
    line: int = 0
    hidden: bool = False
    after_gap: bool = False
    group: str = ""

    def __str__(self) -> str:
        return self.text


@dataclass
class Table:
    """The header's cells are empty where the source names nothing."""

    header: list[str]
    rows: list[list[str]]
    row_places: list[Place]
    column_places: list[Place]

    @cached_property
    def columns(self) -> list[Sequence[str]]:
        return list(zip(*self.rows, strict=True))

    @cached_property
    def values(self) -> np.ndarray:
        """[row, column] as floats, NaN where a cell is no number. Good for evidence, and not for the times."""
        distinct = {cell: rough_value(cell) for cell in set().union(*self.rows)}
        return np.array([[distinct[cell] for cell in row] for row in self.rows], float)

    def where(self, row: int, column: int) -> Location:
        places = self.row_places[row].text, self.column_places[column].text
        text = ", ".join(sorted(places, key=lambda place: place.startswith("column")))
        line = self.row_places[row].line or self.column_places[column].line
        return Location(text, line=line or None, column=self.header[column] or None)

    def at_row(self, row: int) -> Location:
        return Location(self.row_places[row].text, line=self.row_places[row].line or None)

    def at_column(self, column: int) -> Location:
        place = self.column_places[column]
        return Location(place.text, line=place.line or None, column=self.header[column] or None)

    def with_rows(self, kept: Sequence[int]) -> "Table":
        if len(kept) == len(self.rows):
            return self
        if not kept:
            raise InputError("it holds no jobs")
        return Table(self.header, [self.rows[i] for i in kept], [self.row_places[i] for i in kept], self.column_places)

    def with_columns(self, kept: Sequence[int]) -> "Table":
        rows = [[row[index] for index in kept] for row in self.rows]
        return Table([self.header[i] for i in kept], rows, self.row_places, [self.column_places[i] for i in kept])

    def transposed(self) -> "Table":
        """Rows become columns, without a header."""
        return Table(
            [""] * len(self.rows), [list(column) for column in self.columns], self.column_places, self.row_places
        )

    def flipped(self) -> "Table":
        """Rows become columns. A first column of labels becomes the header, and the header their column."""
        first = list(self.columns[0])
        empty_corner = any(self.header) and not self.header[0]
        labelled = len(self.header) > 1 and (
            not any(map(is_number, first)) or is_corner(self.header[0]) or empty_corner
        )
        start = int(labelled)
        header = first if labelled else [""] * len(first)
        rows = [list(column) for column in self.columns[start:]]
        if not any(self.header):
            return Table(header, rows, self.column_places[start:], self.row_places)
        rows = [[name, *row] for name, row in zip(self.header[start:], rows, strict=True)]
        return Table(["Job", *header], rows, self.column_places[start:], [Place("the header"), *self.row_places])

    def with_cells(self, column: int, cells: Sequence[str]) -> "Table":
        rows = [[*row[:column], cell, *row[column + 1 :]] for row, cell in zip(self.rows, cells, strict=True)]
        return Table(self.header, rows, self.row_places, self.column_places)

    def columns_named(self, choice: str) -> list[int]:
        return columns_named(choice, self.header)

    def role_option(self, index: int, role: str) -> Choice:
        """The option that gives this column a role."""
        heading = self.header[index]
        usable = heading and printable(heading) == heading and self.columns_named(heading) == [index]
        return Option.COLUMN.given(f"{heading if usable else f'#{index + 1}'}={role}")


def columns_named(choice: str, header: Sequence[str]) -> list[int]:
    """Those with this heading, its unit aside; or else by number from 1, as 3, #3 or 3-5."""
    for names in header, map(words.without_unit, header):
        if found := [index for index, name in enumerate(names) if name and name.casefold() == choice.casefold()]:
            return found
    if not (span := re.fullmatch(r"#?(\d{1,9})(?:-(\d{1,9}))?", choice)):
        raise unknown("column", choice, filter(None, header))
    first = int(span[1])
    last = int(span[2] or span[1])
    if not 1 <= first <= last <= len(header):
        raise InputError(f"there is no column {choice}: the table has columns 1 to {len(header)}")
    return list(range(first - 1, last))


def chosen_machines(choices: Sequence[str], header: Sequence[str]) -> list[int]:
    chosen = []
    for choice in choices:
        found = columns_named(choice, header)
        chosen += found[:1] if header[found[0]].casefold() == choice.casefold() else found
    if len(set(chosen)) < len(chosen):
        raise InputError(f"{Option.MACHINES} names a column twice")
    return chosen


def is_corner(cell: str) -> bool:
    """Whether a heading is that of the rows' labels."""
    return words.heads_ids(cell) or words.heads_machines(cell) or words.heads_both(cell)


def make_table(
    header: list[str] | None,
    rows: list[Row],
    reading: Reading,
    hidden_columns: set[int] | None = None,
    groups: Sequence[str] = (),
) -> Table:
    """Without its empty columns."""
    width = max(len(header or []), *(len(row.cells) for row in rows))
    if width > MAX_SIDE:
        raise too_large(f"its table has {len(rows):,} rows and {width:,} columns")
    names = padded(header or [], width)
    groups = padded(list(groups), width)
    cells = [padded(row.cells, width) for row in rows]
    used = [index for index in range(width) if names[index] or any(row[index] for row in cells)]
    # Where every column is set apart, as some exports do, no gap means anything.
    steps = [index - before for before, index in zip(used[:1] + used, used, strict=False)]
    usual = min(steps[1:], default=1)
    columns = [
        Place(
            f"column {shortened(printable(names[index]), 40) or index + 1}",
            hidden=index in (hidden_columns or ()),
            after_gap=step > usual,
            group=groups[index],
        )
        for index, step in zip(used, steps, strict=True)
    ]
    return Table(
        [names[index] for index in used],
        cells if len(used) == width else [[row[index] for index in used] for row in cells],
        [Place(f"{reading.line_word} {row.line}", row.line, row.hidden, row.after_gap) for row in rows],
        columns,
    )
