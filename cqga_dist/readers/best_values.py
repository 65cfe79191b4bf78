"""A user's own best values, which a sweep scores against: columns `instance`, `best` and perhaps `bound`."""

import os
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

from cqga_dist.errors import InputError
from cqga_dist.options import Option
from cqga_dist.readers.cells.amounts import Cells, plain_numbers
from cqga_dist.readers.context.options import ReadingOptions
from cqga_dist.readers.context.reading import Reading
from cqga_dist.readers.joining.sources import given_sources
from cqga_dist.readers.tables.keys import shown
from cqga_dist.readers.tables.table import Table

_SAMPLE_BYTES = 2000


class BestValue(NamedTuple):
    """In the instance's own units."""

    best: Fraction
    bound: Fraction | None
    place: str


def read_best_values(path: str | os.PathLike[str]) -> dict[str, BestValue]:
    """By the instances' names, in lower case. A file's name, such as ft10.txt, counts for its stem too."""
    reading = Reading("references", ReadingOptions(with_=path), delimiter=",")
    try:
        tables = [source.table for source in given_sources(reading) if source.table]
    except InputError as error:
        raise InputError(str(error).replace(str(Option.WITH), str(Option.REFERENCES), 1)) from error
    if not (
        table := next((candidate for candidate in tables if {"instance", "best"} <= set(_headings(candidate))), None)
    ):
        raise InputError(
            f"{Option.REFERENCES} {path}: it needs a row of headings with instance and best, and rows below it"
        )
    bests, bounds = (_numbers(table, heading, reading) for heading in ("best", "bound"))
    values: dict[str, BestValue] = {}
    names = table.columns[_headings(table).index("instance")]
    for name, best, bound, place in zip(names, bests, bounds, table.row_places, strict=True):
        if best is None:
            continue
        if bound is not None and bound > best:
            raise InputError(f"{place}: the bound of {shown(name)} is above its best value")
        if (first := values.setdefault(name.lower(), BestValue(best, bound, place.text)))[:2] != (best, bound):
            raise InputError(f"{place}: {shown(name)} occurs twice with different values, also in {first.place}")
    return {Path(name).stem: value for name, value in values.items()} | values


def _headings(table: Table) -> list[str]:
    return [heading.lower() for heading in table.header]


def _numbers(table: Table, heading: str, reading: Reading) -> list[Fraction | None]:
    if heading not in _headings(table):
        return [None] * len(table.rows)
    column = _headings(table).index(heading)
    cells = Cells(table.columns[column], lambda row: table.where(row, column), heading, "value")
    return [number for number, _ in plain_numbers(cells, reading, signed=True)]


def holds_best_values(path: Path) -> bool:
    """Whether a text file begins with those headings. It is then no shop, although it may lie among them."""
    try:
        with path.open("rb") as file:
            first_line = file.readline(_SAMPLE_BYTES).lower()
    except OSError:
        return False
    headings = first_line.translate(bytes.maketrans(b';\t"', b",,,"), b" \r\n\xef\xbb\xbf").split(b",")
    return b"instance" in headings and b"best" in headings
