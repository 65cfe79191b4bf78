"""What the tables about a shop's machines have in common, and the list of changeovers."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from cqga_dist.readers.cells.numbers import is_number
from cqga_dist.readers.cells.squares import Square, check_side
from cqga_dist.readers.context.reading import Extra, NotJoined, Reading
from cqga_dist.readers.joining.sources import Source
from cqga_dist.readers.tables.keys import columns_naming, key_of, keys_of, share_known, shown
from cqga_dist.readers.tables.long_form import filled_down
from cqga_dist.readers.tables.table import Table
from cqga_dist.readers.words import plant_words
from cqga_dist.readers.words import vocabulary as words


class Known(NamedTuple):
    """The keys of a shop's jobs, of its families, and of its machines with their types. `names` spells the machines."""

    jobs: set[str]
    families: set[str]
    names: dict[str, str]
    products: frozenset[str] = frozenset()
    resources: Mapping[str, str] = {}


def machines_of_rows(table: Table, known: Known, taken: Sequence[int]) -> list[str] | None:
    """For each row; empty where it is for all. None if a column names machines, and none of this shop."""
    copies = [f"{key}#{copy}" for key in known.names for copy in range(1, 10)]
    if naming := [index for index in columns_naming(table, {*known.names, *copies}) if index not in taken]:
        return [
            "" if plant_words.means_all(cell) and key_of(cell) not in known.names else cell
            for cell in table.columns[naming[0]]
        ]
    headed = [index for index, heading in enumerate(table.header) if words.meaning(heading) == "machine"]
    is_for_all = all(plant_words.means_all(cell) for index in headed for cell in table.columns[index])
    return [""] * len(table.rows) if is_for_all else None


def changeover_columns(table: Table) -> tuple[int, int, int] | None:
    """From, to and the time: two columns of much the same names, and one of numbers."""
    keys = [keys_of(cells) for cells in table.columns]
    numeric = [index for index in range(len(keys)) if np.isfinite(table.values[:, index]).all()]
    times = ([index for index in numeric if _heads_a_time(table.header[index])] or numeric)[-1:]
    for first in range(len(keys) - 1):
        shared = keys[first] & keys[first + 1]
        is_about_steps = "step" in words.senses(table.header[first])
        is_alike = len(shared) > 1 and 2 * len(shared) > len(keys[first] | keys[first + 1])
        if is_alike and times and times[0] not in (first, first + 1) and not is_about_steps and len(keys) <= 6:
            is_text = not np.isfinite(table.values[:, first]).any()
            if is_text or words.hint(table.header[times[0]]) == "setup":
                is_reversed = plant_words.is_reversed(*table.header[first : first + 2])
                return first + is_reversed, first + 1 - is_reversed, times[0]
    return None


def _heads_a_time(heading: str) -> bool:
    return bool(words.unit_in_heading(heading)) or words.meaning(heading) in ("time", "setup")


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
    squares = [(machine, square_of(source, table, rows, columns)) for machine, rows in by_machine.items()]
    doubt_other_numbers(table, [*columns, *columns_naming(table, known.names)], source, reading)
    reading.extras.append(Extra("changeover list", squares, source.label))
    return "changeovers"


def square_of(source: Source, table: Table, rows: list[int], columns: tuple[int, int, int]) -> Square:
    before, after, time = columns
    labels = {key_of(table.rows[row][index]): table.rows[row][index] for row in rows for index in (before, after)}
    numbers = {key: number for number, key in enumerate(labels)}
    found = dict[tuple[int, int], int]()
    check_side(len(labels), source.label)
    for row in rows:
        first = found.setdefault(
            (numbers[key_of(table.rows[row][before])], numbers[key_of(table.rows[row][after])]), row
        )
        if table.values[first, time] != table.values[row, time]:
            pair = f"{shown(table.rows[row][before])} to {shown(table.rows[row][after])}"
            raise NotJoined(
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


def numbers_the_rows(table: Table, column: int) -> bool:
    """As under "Machine no.", but not under "No. of machines"."""
    heading = table.header[column]
    cells = table.columns[column]
    is_an_id = "serial" in words.senses(heading) and not re.search(r"(?:machines|m.quinas|macchine)\b", heading.lower())
    counts_up = len(cells) > 2 and bool((np.diff(table.values[:, column]) == 1).all())
    is_an_id = is_an_id or (counts_up and plant_words.heads("one_machine", heading))
    return is_an_id and len(set(cells)) == len(cells)


def doubt_other_numbers(table: Table, used: Sequence[int], source: Source, reading: Reading) -> None:
    for index, heading in enumerate(table.header):
        is_said = words.meaning(heading) in ("other", "serial") or bool(words.other_measure(heading))
        is_a_term = plant_words.is_not_modelled(heading) or plant_words.heads("speed", heading)
        is_a_term = is_a_term or plant_words.is_lot_size(heading)
        is_said = (is_said or numbers_the_rows(table, index)) and not is_a_term
        is_settled = reading.role_of(heading) == "ignore" or (table.values[:, index] == 0).all()
        if index not in used and any(map(is_number, table.columns[index])) and not (is_said or is_settled):
            ignore = table.role_option(index, "ignore")
            reading.doubt(
                "not-modelled",
                table.at_column(index),
                f"Left out: {source.label}, {table.column_places[index]}, which says something that "
                f"is not modelled. To plan without it, give {ignore}.",
                {"Plan without it": ignore},
            )
