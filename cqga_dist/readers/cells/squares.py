"""Square tables of changeovers, row before column, from grids and from Python's objects."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from cqga_dist.errors import InputError
from cqga_dist.model.terms import MAX_CHANGEOVER_SIDE
from cqga_dist.readers.cells.grid import Row, as_cell, depth, is_list, padded
from cqga_dist.readers.cells.numbers import is_number
from cqga_dist.readers.words import vocabulary as words
from cqga_dist.text import counted, printable, shortened


class Square(NamedTuple):
    """Rows and columns are in the order of `labels`, or else of the shop's rows. `where` names a cell."""

    labels: list[str] | None
    cells: list[list[str]]
    source: str
    where: Callable[[int, int], str]
    unit: str | None = None


def check_side(side: int, source: str) -> None:
    if side > MAX_CHANGEOVER_SIDE:
        raise InputError(
            f"{source}: a changeover table of {side:,} columns is past the limit of {MAX_CHANGEOVER_SIDE:,} jobs or "
            "families. Group the jobs into families"
        )


def _shown(label: str) -> str:
    return shortened(printable(label), 40)


def _below_titles(rows: list[Row]) -> list[Row]:
    """A title has one cell. So has the header of a table with one label, but not in the first column."""
    start = next((at for at, row in enumerate(rows) if len(row.filled) > 1), 0)
    is_header = start > 0 and len(rows[start].filled) == 2 and len(rows[start - 1].cells) == len(rows[start].cells)
    rows = rows[start - is_header :]
    while len(rows) > 2 and not any(map(is_number, rows[1].cells)) and rows[1].filled[0] not in rows[0].cells:
        rows = rows[1:]
    while len(rows) > 2 and len(rows[-1].filled) == 1 and rows[-1].filled[0] not in rows[0].cells:
        rows = rows[:-1]
    return rows


def looks_square(rows: list[Row]) -> bool:
    """Whether the labels down the side are those along the top."""
    rows = _below_titles(rows)
    down = [row.filled[0] for row in rows[1:]]
    return len(down) > 1 and sorted(down) == sorted(rows[0].filled[-len(down) :]) and len(rows[0].filled) <= len(rows)


def _names_in(body: list[Row], column: int, header: Row) -> int:
    return len({cell for row in body for cell in row.cells[column : column + 1]} & set(header.filled))


def labelled_square(rows: list[Row], source: str, line_word: str) -> Square:
    rows = _below_titles(rows)
    if len(rows) < 2:
        raise InputError(f"{source}: it holds no changeover table: a row of names, then a row for each name")
    header = rows[0]
    body = rows[1:]
    if len(header.filled) == len(rows) == len(body[0].filled) and all(map(is_number, header.filled)):
        return bare_square([row._replace(cells=row.filled) for row in rows], source, line_word)
    first = min(row.cells.index(row.filled[0]) for row in body)
    # A column that says "From" may stand before the names.
    side = first + (not _names_in(body, first, header) and _names_in(body, first + 1, header) == len(body))
    # Tables aligned with spaces have no corner.
    lacks_corner = len(header.cells) + 1 == max(len(row.cells) for row in body) and header.cells[0] == body[0].cells[0]
    corner, *across = ["", *header.cells] if lacks_corner else padded(header.cells, side + 1)[side:]
    check_side(len(across), source)
    spellings = {words.name_key(label): label for label in across} | {label: label for label in across}
    by_label: dict[str, Row] = {}
    for row in body:
        place = f"{source}, {line_word} {row.line}"
        label = padded(row.cells, side + 1)[side]
        label = spellings.get(label, spellings.get(words.name_key(label), label))
        if label in by_label or label not in across or not label:
            fault = "comes twice" if label in by_label else "has a row but no column, so the table is not square"
            raise InputError(f"{place}, column {side + 1}: {_shown(label)!r} {fault}")
        if len(row.cells) > side + 1 + len(across):
            raise InputError(f"{place}, column {len(row.cells)}: this column has no name, so the table is not square")
        by_label[label] = row
    for at, label in enumerate(across):
        if label not in by_label or across.index(label) < at:
            fault = "comes twice" if label in by_label else "has a column but no row, so the table is not square"
            raise InputError(f"{source}, {line_word} {header.line}, column {side + at + 2}: {_shown(label)!r} {fault}")
    lines = [by_label[label].line for label in across]
    return Square(
        across,
        [padded(by_label[label].cells[side + 1 :], len(across)) for label in across],
        source,
        lambda row, column: f"{source}, {line_word} {lines[row]}, column {_shown(across[column])}",
        words.unit_in_heading(corner),
    )


def bare_square(rows: Sequence[Row], source: str, line_word: str) -> Square:
    check_side(len(rows[0].cells), source)
    for row in rows:
        if len(row.cells) != len(rows):
            size = f"{counted(len(row.cells), 'number')}, in a table of {counted(len(rows), 'row')}"
            raise InputError(f"{source}, {line_word} {row.line}: it has {size}, so the table is not square")
    # Research files mark the diagonal with -1.
    cells = [
        ["0" if (at, cell) == (number, "-1") else cell for at, cell in enumerate(row.cells)]
        for number, row in enumerate(rows)
    ]
    return Square(
        None, cells, source, lambda row, column: f"{source}, {line_word} {rows[row].line}, column {column + 1}"
    )


def as_rows(matrix: Any, source: str) -> list[Row]:
    if not is_list(matrix) or not len(matrix) or not all(is_list(row) and len(row) for row in matrix):
        raise InputError(f"{source}: expected a table, as a list of rows")
    rows = [Row(line, [as_cell(cell) for cell in row]) for line, row in enumerate(matrix, 1)]
    if empty := [row.line for row in rows if not row.filled]:
        raise InputError(f"{source}, row {empty[0]}: it is empty")
    return rows


def square_of(table: Any, source: str) -> Square:
    """From a DataFrame, from {before: {after: time}}, or from a matrix."""
    has_names = not is_list(table)
    if hasattr(table, "itertuples"):
        check_side(table.shape[1], source)
        table = [["", *table.columns], *table.itertuples(name=None)]
    elif isinstance(table, Mapping):
        check_side(len(table), source)
        if not table or not all(isinstance(row, Mapping) for row in table.values()):
            raise InputError(f"{source}: expected changeovers as {{before: {{after: time}}}}")
        labels = list(dict.fromkeys([*table, *(label for row in table.values() for label in row)]))
        table = [["", *labels], *([before, *(row.get(after) for after in labels)] for before, row in table.items())]
    elif depth(table) > 1:
        check_side(len(table[0]) - 1, source)
    rows = as_rows(table, source)
    has_names |= any(isinstance(cell, str) and not is_number(cell) for cell in table[0][1:])
    return (labelled_square if has_names else bare_square)(rows, source, "row")
