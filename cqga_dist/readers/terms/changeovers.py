"""Changeover tables: where `--changeovers` finds them, and which jobs and machines they speak of."""

import itertools
import os
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from cqga_dist.errors import InputError
from cqga_dist.model.building.amounts import as_amounts
from cqga_dist.model.instance import Instance
from cqga_dist.model.terms import Amounts
from cqga_dist.options import Option
from cqga_dist.readers.cells.amounts import Cells, durations, is_blank
from cqga_dist.readers.cells.grid import depth, is_list
from cqga_dist.readers.cells.numbers import coded
from cqga_dist.readers.cells.squares import Square, check_side, labelled_square, square_of
from cqga_dist.readers.context.options import ReadingOptions
from cqga_dist.readers.context.reading import Reading, split_spec
from cqga_dist.readers.files.decoding import decode
from cqga_dist.readers.files.literals import parse_literal
from cqga_dist.readers.files.loading import file_bytes, unpacked
from cqga_dist.readers.files.splitting import split
from cqga_dist.readers.files.workbooks import is_workbook, read_changeover_sheet
from cqga_dist.readers.terms.naming import listed_machines, machines_named
from cqga_dist.readers.words import vocabulary as words
from cqga_dist.text import counted, first_few, printable

# Each table with the machines that it is for; none means all that have no table of their own.
Assigned = tuple[list[int], Square]


class Names(NamedTuple):
    """What a table may call the shop's rows, and where each name stands."""

    kind: str
    names: Sequence[str]
    places: Sequence[str]
    source: str


def tables_of(given: Any, shop: Instance, reading: Reading, source: str = "changeovers") -> Iterator[Assigned]:
    """From `[MACHINE=]FILE[:SHEET]`, a table, a mapping of machines to either, or a list of the first."""
    if isinstance(given, str | os.PathLike):
        machines, file, sheet = split_spec(os.fspath(given).replace("{name}", reading.stem))
        yield (
            listed_machines(machines, shop, Option.CHANGEOVERS),
            _from_file(Path(file).expanduser(), sheet, reading),
        )
    elif isinstance(given, Mapping) and _is_by_machine(given):
        for machine, table_given in given.items():
            machines_of = machines_named([str(machine)], shop, source)
            yield from (
                (machines_of, table) for _, table in tables_of(table_given, shop, reading, f"{source} of {machine}")
            )
    elif is_list(given) and all(isinstance(spec, str | os.PathLike) for spec in given):
        for spec in given:
            yield from tables_of(spec, shop, reading)
    elif depth(given) > 2:
        if len(given) != shop.machines:
            raise InputError(f"{source}: {counted(len(given), 'table')} for {counted(shop.machines, 'machine')}")
        yield from (
            ([at], square_of(matrix, f"{source} of {shop.machine_names[at]}")) for at, matrix in enumerate(given)
        )
    else:
        yield [], square_of(given, source)


def _is_by_machine(given: Mapping[Any, Any]) -> bool:
    """And not {before: {after: time}}."""
    return any(
        not isinstance(value, Mapping) or any(isinstance(row, Mapping) for row in value.values())
        for value in given.values()
    )


def _from_file(path: Path, sheet: str | None, reading: Reading) -> Square:
    of_file = Reading(path.stem, ReadingOptions(sheet=sheet, encoding=reading.options.encoding))
    source = f"{path}:{sheet}" if sheet else str(path)
    data = file_bytes(path)
    try:
        if is_workbook(data := unpacked(data)):
            rows = read_changeover_sheet(data, of_file).rows
        elif sheet:
            raise InputError("it is no workbook, so it has no sheets")
        elif (value := parse_literal(text := decode(data, of_file))) is not None:
            rows = None
        else:
            # A table that is too large shows it in its first lines.
            lines = split(text, of_file)
            rows = list(itertools.islice(lines, 5))
            check_side(max((len(row.filled) - 1 for row in rows), default=0), f"line {rows[0].line if rows else 1}")
            rows += lines
    except InputError as error:
        raise InputError(f"{source}: {error}") from error
    return square_of(value, source) if rows is None else labelled_square(rows, source, of_file.line_word)


def groups_of(
    labels: list[str] | None,
    side: int,
    table: str,
    candidates: Sequence[Names],
    reading: Reading,
    is_needed: np.ndarray,
) -> np.ndarray:
    """The row of a changeover `table` for each of the shop's rows. One that never comes to its machines needs none."""
    count = len(candidates[0].names)
    if labels is None:
        if side != count:
            raise InputError(
                f"{table}: the changeover table has no names and {counted(side, 'row')}, "
                f"but there are {counted(count, 'job')}"
            )
        return np.arange(count)
    rows = {words.name_key(label): at for at, label in enumerate(labels)}
    rows |= {label: at for at, label in enumerate(labels)}

    def row_of(name: str) -> int | None:
        return rows.get(name, rows.get(words.name_key(name)))

    def misfits(candidate: Names) -> tuple[int, int]:
        """The names that the table lacks, and then those that only the table has."""
        found = [row_of(name) for name in candidate.names]
        return found.count(None), side - len(set(found) - {None})

    known = [names_given for names_given in candidates if any(row_of(name) is not None for name in names_given.names)]
    kind, names, places, source = min(known or candidates, key=misfits)
    if kind == "family":
        reading.take_as_families(source)
        reading.note(f"The families in {table} are those of {source}.")
    groups = [row_of(name) if needed else row_of(name) or 0 for name, needed in zip(names, is_needed, strict=True)]
    absent = [labels[at] for at in sorted(set(range(len(labels))).difference(groups))]
    if None in groups:
        name = names[groups.index(None)]
        place = places[groups.index(None)]
        if not name:
            raise InputError(f"{place}: the family is missing, and the changeovers in {table} need it")
        hint = f". It also names {first_few(absent)}, which the shop lacks" if absent else ""
        hint += "" if known else f". If the table names families, give their column with {Option.COLUMN} HEADING=family"
        raise InputError(f"{place}: the {kind} {printable(name)!r} has no row and no column in {table}{hint}")
    if absent:
        reading.note(f"Not needed from {table}, as no job has that name or family: {first_few(absent)}.")
    return np.array(groups)


def without_needless_gaps(square: Square, groups: np.ndarray) -> Square:
    """A changeover may be missing if one of its two sides does not occur."""
    present = set(groups.tolist())
    if len(present) == len(square.cells):
        return square
    cells = [
        [cell or "0" * (not {one, other} <= present) for other, cell in enumerate(row)]
        for one, row in enumerate(square.cells)
    ]
    return square._replace(cells=cells)


def times_of(square: Square, shop: Instance, reading: Reading) -> Amounts:
    """Only the diagonal may be empty."""
    texts, codes = coded(square.cells)
    off_diagonal = ~np.eye(len(codes), dtype=bool)
    if len(gaps := np.argwhere(np.array([not text for text in texts])[codes] & off_diagonal)):
        raise InputError(f"{square.where(*gaps[0])}: the changeover is missing. Write 0 if there is none")
    for code, text in enumerate(texts):
        if text and not is_blank(text) and words.is_placeholder(text) and not (codes[off_diagonal] == code).any():
            texts[code] = ""

    def where(code: int) -> str:
        return square.where(*np.argwhere(codes == code)[0])

    cells = Cells(texts, where, square.source, "changeover", square.unit)
    return as_amounts(durations(cells, shop, reading), codes, 0, square.source)
