"""What the workbook formats share: a sheet, its limits, its merged cells and its number formats."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable
from functools import lru_cache
from typing import NamedTuple

from cqga_dist.readers.cells.grid import Grid, Row, padded
from cqga_dist.readers.context.reading import MAX_CELLS, MAX_LINES, too_large

PERCENT = "percentages"
MONEY = "money"
CLOCK = "times of day"
_CURRENCY = re.compile(r"[$€£¥₽₺₹₩￥元円]|zł|Kč|руб|\b(?:EUR|USD|GBP|CHF|PLN|TL|Rp|kr|Fr)\b")


class Sheet(NamedTuple):
    """`width` tells that of the first rows without loading the rest, where the format allows."""

    title: str
    visible: bool
    load: Callable[[], Grid]
    width: Callable[[], int] = int
    counts_from_1904: bool = False


class Merge(NamedTuple):
    """Lines count from 1, and columns from 0."""

    line: int
    column: int
    height: int
    width: int


@lru_cache(maxsize=1000)
def look_of(number_format: str) -> str | None:
    """What a number format shows that is no duration."""
    # [$-407] names a locale, _€ leaves room for a sign, and a quoted % is a mere label.
    shown = re.sub(r"\[\$-\w+\]|[_*].", "", number_format.partition(";")[0])
    if "%" in re.sub(r'"[^"]*"|\\.', "", shown):
        return PERCENT
    if "AM/PM" in shown.upper():
        return CLOCK
    return MONEY if _CURRENCY.search(shown.replace("\\", "")) else None


def _codes(number_format: str) -> str:
    return re.sub(r'"[^"]*"|\[[^\]]*\]|\\.', "", number_format).lower()


def shows_a_date(number_format: str) -> bool:
    return bool(re.search("[dy]|mmm", _codes(number_format)))


def shows_a_time(number_format: str) -> bool:
    return "h" in _codes(number_format)


def collected(title: str, rows: Iterable[Row]) -> list[Row]:
    """The rows that hold anything, within the size limits."""
    kept = []
    count = 0
    scanned = 0
    for row in rows:
        scanned += len(row.cells)
        while row.cells and not row.cells[-1]:
            row.cells.pop()
        if row.cells:
            kept.append(row)
            count += len(row.cells)
        if len(kept) > MAX_LINES or count > MAX_CELLS or scanned > 10 * MAX_CELLS or row.line > 10 * MAX_LINES:
            raise too_large(f"the sheet {title!r} is too large by row {row.line:,}")
    return kept


def merged_grid(rows: list[Row], hidden_columns: set[int], merges: Iterable[Merge]) -> Grid:
    """A cell that is merged downward stands in each row that has content of its own."""
    grid = Grid(rows, hidden_columns)
    lines = [row.line for row in rows]
    filled = 0
    for line, column, height, width in merges:
        first = bisect_left(lines, line)
        stop = bisect_right(lines, line + height - 1)
        if first == stop or lines[first] != line or column >= len(rows[first].cells):
            continue
        grid.spans[line, column] = width
        if (filled := filled + (stop - first) * (column + 1)) > 10 * MAX_CELLS:
            raise too_large("it has too many merged cells")
        for row in rows[first + 1 : stop] if rows[first].cells[column] else ():
            row.cells[:] = padded(row.cells, column + 1)
            row.cells[column] = row.cells[column] or rows[first].cells[column]
    return grid
