"""Tables about the machines: their counts and their changeovers. Each is known by what its cells are."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cqga_dist.errors import InputError
from cqga_dist.readers.cells import plant_words
from cqga_dist.readers.cells import vocabulary as words
from cqga_dist.readers.cells.numbers import is_number, whole_number
from cqga_dist.readers.plants.keys import columns_naming, key_of, keys_of, share_known, shown
from cqga_dist.readers.plants.sources import Source
from cqga_dist.readers.reading import Entry, Extra, Reading
from cqga_dist.readers.tables.long_form import filled_down
from cqga_dist.readers.tables.table import Table
from cqga_dist.readers.terms.entries import machine_count
from cqga_dist.readers.terms.squares import Square, check_side

_MOST_COPIES = 50


class Known(NamedTuple):
    """The keys of a shop's jobs, of its families, and of its machines with their types. `names` spells the machines."""

    jobs: set[str]
    families: set[str]
    names: dict[str, str]


def machines_of_rows(table: Table, known: Known, taken: Sequence[int]) -> list[str] | None:
    """For each row; empty where it is for all. None if a column names machines, and none of this shop."""
    copies = [f"{key}#{copy}" for key in known.names for copy in range(1, 10)]
    if naming := [own for own in columns_naming(table, {*known.names, *copies}) if own not in taken]:
        return [
            "" if plant_words.means_all(cell) and key_of(cell) not in known.names else cell
            for cell in table.columns[naming[0]]
        ]
    headed = [own for own, heading in enumerate(table.header) if words.meaning(heading) == "machine"]
    is_for_all = all(plant_words.means_all(cell) for own in headed for cell in table.columns[own])
    return [""] * len(table.rows) if is_for_all else None


def changeover_columns(table: Table) -> tuple[int, int, int] | None:
    """From, to and the time: two columns of much the same names, and one of numbers."""
    keys = [keys_of(cells) for cells in table.columns]
    times = [own for own in range(len(keys)) if np.isfinite(table.values[:, own]).all()][-1:]
    for first in range(len(keys) - 1):
        shared, is_about_steps = keys[first] & keys[first + 1], "step" in words.senses(table.header[first])
        is_alike = len(shared) > 1 and 2 * len(shared) > len(keys[first] | keys[first + 1])
        if is_alike and times and times[0] not in (first, first + 1) and not is_about_steps and len(keys) <= 5:
            is_text = not np.isfinite(table.values[:, first]).any()
            if is_text or words.hint(table.header[times[0]]) == "setup":
                return first, first + 1, times[0]
    return None


def take_changeovers(source: Source, table: Table, known: Known, reading: Reading) -> str | None:
    if not (columns := changeover_columns(table)):
        return None
    if not share_known(table.columns[columns[0]], known.families | known.jobs):
        return None
    if (machines := machines_of_rows(table, known, columns)) is None:
        return None
    by_machine: dict[str, list[int]] = {}
    for row, machine in enumerate(filled_down(machines)):
        by_machine.setdefault(machine, []).append(row)
    squares = [(machine, _square(source, table, rows, columns)) for machine, rows in by_machine.items()]
    reading.extras.append(Extra("changeover list", squares, source.label))
    return "changeovers"


def _square(source: Source, table: Table, rows: list[int], columns: tuple[int, int, int]) -> Square:
    before, after, time = columns
    labels = {key_of(table.rows[row][own]): table.rows[row][own] for row in rows for own in (before, after)}
    numbers, found = {key: number for number, key in enumerate(labels)}, dict[tuple[int, int], int]()
    check_side(len(labels), source.label)
    for row in rows:
        first = found.setdefault(
            (numbers[key_of(table.rows[row][before])], numbers[key_of(table.rows[row][after])]), row
        )
        if table.values[first, time] != table.values[row, time]:
            pair = f"{shown(table.rows[row][before])} to {shown(table.rows[row][after])}"
            raise InputError(
                f"{table.row_places[row]}: {pair} occurs twice with different times, also in {table.row_places[first]}"
            )
    cells = [
        [table.rows[found[one, other]][time] if (one, other) in found else "" for other in numbers.values()]
        for one in numbers.values()
    ]
    names = list(labels.values())

    def where(one: int, other: int) -> str:
        return (
            table.where(found[one, other], time)
            if (one, other) in found
            else f"{source.label}, from {shown(names[one])} to {shown(names[other])}"
        )

    return Square(names, cells, source.label, where, words.unit_in_heading(table.header[time]))


def take_counts(source: Source, table: Table, known: Known, reading: Reading) -> str | None:
    """A row for each machine, or a column for each."""
    if len(table.rows) == 1 and share_known(map(words.without_unit, table.header), known.names) >= 0.5:
        rows = [[heading, cell] for heading, cell in zip(table.header, table.rows[0], strict=True) if is_number(cell)]
        label = next((cell for cell in table.rows[0] if not is_number(cell)), source.title)
        table = Table(["", label], rows, table.row_places * len(rows), [table.column_places[0]] * 2)
    if not (naming := columns_naming(table, known.names)):
        return None
    if (column := count_column(table, naming[0], reading)) is None:
        return None
    add_counts(table, naming[0], column, reading)
    doubt_other_numbers(table, [naming[0], column], source, reading)
    return "the numbers of machines"


def count_column(table: Table, key: int, reading: Reading) -> int | None:
    """Its heading says so. Or else it has the only small whole numbers, which is a doubt."""
    header = table.header
    numeric = [own for own in range(len(header)) if own != key and np.isfinite(table.values[:, own]).any()]
    if named := [own for own in numeric if reading.role_of(header[own]) == "count"]:
        return named[0]
    numeric = [own for own in numeric if not reading.role_of(header[own]) and not _numbers_the_rows(table, own)]
    if said := [own for own in numeric if plant_words.counts_machines(header[own])]:
        return said[0]
    small = [
        own
        for own in numeric
        if all(1 <= (whole_number(cell) or 0) <= _MOST_COPIES for cell in table.columns[own])
        and words.meaning(header[own]) in (None, "machine_data") and not words.hint(header[own])
        and not words.unit_in_heading(header[own]) and not plant_words.is_lot_size(header[own])
    ]  # fmt: skip
    if len(small) != 1:
        return None
    reading.doubt(
        f"Read as the numbers of machines: {table.column_places[small[0]]}. If so, give "
        f"{table.role_option(small[0], 'count')}. If it is how many jobs one machine takes at once, that is not "
        f"modelled; to plan without it, give {table.role_option(small[0], 'ignore')}."
    )
    return small[0]


def _numbers_the_rows(table: Table, column: int) -> bool:
    """As under "Machine no.", but not under "No. of machines"."""
    heading, cells = table.header[column], table.columns[column]
    is_an_id = "serial" in words.senses(heading) and not re.search(r"(?:machines|m.quinas|macchine)\b", heading.lower())
    return is_an_id and len(set(cells)) == len(cells)


def add_counts(table: Table, key: int, column: int, reading: Reading) -> None:
    seen: dict[str, int] = {}
    for at, row in enumerate(table.rows):
        count = machine_count(row[column], table.where(at, column))
        if seen.setdefault(key_of(row[key]), count) != count:
            raise InputError(f"{table.row_places[at]}: {shown(row[key])} occurs twice, with different counts")
        reading.entries.append(Entry("count", words.without_unit(row[key]), str(count), table.row_places[at].text))


def doubt_other_numbers(table: Table, used: Sequence[int], source: Source, reading: Reading) -> None:
    for index, heading in enumerate(table.header):
        is_said = words.meaning(heading) in ("other", "serial") or bool(words.other_measure(heading))
        is_said = (is_said or _numbers_the_rows(table, index)) and not plant_words.is_not_modelled(heading)
        is_settled = reading.role_of(heading) == "ignore"
        if index not in used and any(map(is_number, table.columns[index])) and not (is_said or is_settled):
            reading.doubt(
                f"Left out: {source.label}, {table.column_places[index]}, which says something of the machines that "
                f"is not modelled. To plan without it, give {table.role_option(index, 'ignore')}."
            )
