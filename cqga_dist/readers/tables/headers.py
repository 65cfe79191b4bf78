"""A table's header: one row, or two with groups above the headings, and perhaps a row of units."""

import itertools
from collections import Counter
from typing import NamedTuple

from cqga_dist.readers.cells.grid import Grid, Row, padded
from cqga_dist.readers.cells.numbers import is_figure, whole_number
from cqga_dist.readers.context.reading import HEADER, NO_HEADER, Reading
from cqga_dist.readers.tables.table import is_corner
from cqga_dist.readers.words import vocabulary as words


class Figures(NamedTuple):
    """Where a table's numbers are: their columns, and the first row that has the most of them."""

    columns: set[int]
    first_full: int


class Header(NamedTuple):
    """`start` and `stop` span its rows."""

    names: list[str]
    groups: list[str]
    start: int
    stop: int


def find_header(grid: Grid, figures: Figures, reading: Reading) -> Header | None:
    rows = grid.rows
    at = _header_at(rows, figures, reading)
    if at is None:
        return None
    if at + 1 < figures.first_full and _continues(rows[at], rows[at + 1], figures):
        at += 1
    header = Header(rows[at].cells, [], at, at + 1)
    if at and rows[at - 1].line + 1 == rows[at].line:
        header = _with_groups(header, grid, figures)
    if header.stop < figures.first_full and _is_units(units := rows[header.stop].cells):
        pairs = zip(header.names, padded(units, len(header.names)), strict=False)
        names = [_with_unit(name, unit.strip("()[]")) for name, unit in pairs]
        header = header._replace(names=names, stop=header.stop + 1)
    return header


def heads_figures(row: Row, model: Row, columns: set[int], reading: Reading) -> bool:
    """Whether the row has words above the columns of numbers in `model`."""
    cells = row.cells
    if not reading.delimiter and abs(len(cells) - len(model.cells)) > 1:
        return False
    texts = {
        index for index, cell in enumerate(cells) if cell and not is_figure(cell) and not words.is_placeholder(cell)
    }
    enough = 2 * len(texts & columns) > len(columns) or (len(texts) == len(cells) == len(columns))
    return enough and not _is_units(cells) and (len(texts) > 1 or len(columns) == 1)


def _header_at(rows: list[Row], figures: Figures, reading: Reading) -> int | None:
    if reading.options.header is False:
        return None
    columns, first_full = figures
    candidates = [at for at in range(first_full) if heads_figures(rows[at], rows[first_full], columns, reading)]
    if candidates:
        cornered = [at for at in candidates if is_corner(rows[at].filled[0])]
        # A header with figures below it must not pass for the title of a later table.
        over_figures = [at for at in candidates if sum(map(is_figure, rows[at + 1].cells)) > 1]
        return min(cornered[:1] + over_figures[:1], default=candidates[-1])
    # Machines or jobs may be headed by their numbers, which makes the header look like a job.
    for at in range(max(0, first_full - 1), min(first_full + 1, len(rows) - 1)):
        cells = rows[at].cells
        below = rows[at + 1].cells
        if len(cells) != len(below):
            continue
        numbers = [whole_number(cell) for cell in cells if cell]
        counts_up = numbers in (list(range(len(numbers))), list(range(1, len(numbers) + 1)))
        if (is_corner(rows[at].filled[0]) and cells[0] != below[0]) or (
            counts_up and cells.count("") > below.count("")
        ):
            return at
        if counts_up and len(numbers) > 2 and at == first_full and not reading.options.header:
            is_pandas = numbers[0] == 0
            reading.doubt(
                "header-or-job",
                reading.place([rows[at].line]),
                f"{reading.place([rows[at].line]).capitalize()} counts up and was taken for a "
                f"{'header' if is_pandas else 'job'}. If it is a header, give {HEADER}; if a job, {NO_HEADER}.",
                {"It is a header": HEADER, "It is a job": NO_HEADER},
            )
            return at if is_pandas else None
    return first_full if reading.options.header else None


def _continues(upper: Row, lower: Row, figures: Figures) -> bool:
    """Whether `lower` is a second row of headings, and no job whose times are words."""
    starts_alike = lower.cells[0] in ("", upper.cells[0])
    headings = [cell for cell in lower.cells[1:] if cell and not words.is_placeholder(cell)]
    return starts_alike and len(headings) > 1 and not any(map(is_figure, headings)) and not _is_units(lower.cells)


def _with_groups(header: Header, grid: Grid, figures: Figures) -> Header:
    upper = grid.rows[header.start - 1]
    width = max(len(header.names), len(upper.cells))
    above = padded(upper.cells, width)
    names = padded(header.names, width)
    starts_alike = above[0] in ("", names[0]) or not names[0]
    if not starts_alike or not any(above[1:]) or any(map(is_figure, above)):
        return header
    groups = [""] * width
    filled = [index for index, cell in enumerate(above) if cell]
    is_merged = any(line == upper.line for line, _ in grid.spans)
    for index, following in itertools.pairwise([*filled, width]):
        # Without merged cells, as in CSV, a group reaches up to the next.
        span = grid.spans.get((upper.line, index), 1) if is_merged else following - index
        if names[index] not in ("", above[index]):
            groups[index : index + span] = [above[index]] * len(groups[index : index + span])
    if all(index < width and words.is_no_time(groups[index]) for index in figures.columns - {0}):
        return header
    counts = Counter(names)
    # "Setup" and "Run" under each machine's name.
    joined = [
        f"{group} {name}" if group and counts[name] > 1 else name for name, group in zip(names, groups, strict=True)
    ]
    groups = [group if counts[name] == 1 else "" for name, group in zip(names, groups, strict=True)]
    return header._replace(
        names=[name or top for name, top in zip(joined, above, strict=True)], groups=groups, start=header.start - 1
    )


def _with_unit(name: str, unit: str) -> str:
    is_said = words.unit_in_heading(name) is not None and words.unit_in_heading(name) == words.unit_named(unit)
    return f"{name} ({unit})" if _is_a_unit(unit) and not is_said else name


def _is_a_unit(cell: str) -> bool:
    return bool(cell) and (words.is_unit(cell) or bool(words.other_measure(f"x ({cell.strip('()[]')})")))


def _is_units(cells: list[str]) -> bool:
    filled = [cell for cell in cells if not words.is_placeholder(cell)]
    has_time_unit = any(map(words.is_unit, filled))
    return has_time_unit and 2 * sum(map(_is_a_unit, filled)) >= len(filled) and not any(map(is_figure, cells))


def with_its_header_above(rows: list[Row], reading: Reading) -> list[Row]:
    """A file that begins with its numbers may end with its headings, or with its size."""
    if len(rows) < 3 or not any(map(is_figure, rows[0].cells)) or reading.options.header is False:
        return rows
    *body, last = rows
    if {len(row.cells) for row in body} != {len(body[0].cells)} or not all(is_figure(row.cells[-1]) for row in body):
        return rows
    names = last.filled
    is_size = [whole_number(cell) for cell in names] == [len(body), len(body[0].cells)] and len(body[0].cells) > 2
    is_said = any(words.meaning(name) or words.names_a_machine(name) for name in names)
    are_headings = len(names) > 1 and len(last.cells) == len(body[0].cells) and not any(map(is_figure, names))
    if not is_size and not (
        are_headings and not any(map(words.is_placeholder, names)) and (is_said or reading.delimiter)
    ):
        return rows
    reading.note(f"The header stands beneath the numbers, in {reading.place([last.line])}.")
    if is_size:
        return body
    return [last._replace(line=0, after_gap=False), *body]
