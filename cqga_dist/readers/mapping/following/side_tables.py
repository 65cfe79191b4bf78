"""The tables of machines, people, hours and changeovers. What they say waits as entries, until the shop is made."""

import re

from cqga_dist.errors import InputError
from cqga_dist.readers.cells.amounts import is_blank
from cqga_dist.readers.cells.numbers import in_minutes, is_number, rough_value
from cqga_dist.readers.cells.squares import labelled_square
from cqga_dist.readers.context.reading import Entry, Extra, Reading
from cqga_dist.readers.joining.hour_tables import MIDNIGHT, windows_of
from cqga_dist.readers.joining.people import marked_skills
from cqga_dist.readers.joining.side_tables import square_of
from cqga_dist.readers.joining.sources import Source
from cqga_dist.readers.joining.week_cells import DAY_NAMES, as_clock
from cqga_dist.readers.mapping.model import TableMap
from cqga_dist.readers.mapping.shelf import grid_of
from cqga_dist.readers.mapping.tables import Mapped
from cqga_dist.readers.tables.keys import key_of, names_in, shown
from cqga_dist.readers.tables.long_form import filled_down
from cqga_dist.readers.tables.table import Table
from cqga_dist.readers.words import plant_words
from cqga_dist.readers.words import vocabulary as words


def _is_yes(cell: str, place: str) -> bool:
    if cell.lower() not in plant_words.YES | plant_words.NO:
        raise InputError(f"{place}: {shown(cell)} is no mark. Write x, or leave it empty")
    return cell.lower() in plant_words.YES


def _machines_of(found: Mapped) -> list[str]:
    """Empty where a row is for all."""
    return ["" if plant_words.means_all(cell) else cell for cell in found.cells("machine")]


def _with_unit(cell: str, unit: str | None) -> str:
    if unit == "mm:ss":
        return f"{in_minutes(cell)}min"
    return f"{cell}{unit}" if unit in words.UNITS and is_number(cell) and cell[-1].isdigit() else cell


def take_machines(found: Mapped, reading: Reading) -> dict[str, list[str]]:
    """Returns the machines that each name stands for, if it has types."""
    found.require("machine")
    machines = found.cells("machine")
    kinds = {"count": "count", "speed": "speed", "load": "load", "lots-per-load": "lotsperload"}
    for role in found.at.keys() - {"machine", "type"}:
        seen: dict[str, int] = {}
        cells = found.cells(role)
        sign = "%" * (role == "speed" and "%" in found.table.header[found.at[role][0]])
        for at, (machine, cell) in enumerate(zip(machines, cells, strict=True)):
            place = found.where(at, role)
            if key_of(cells[first := seen.setdefault(key_of(machine), at)]) != key_of(cell):
                other = found.table.row_places[first]
                raise found.entry.refusal("machine", f"{shown(machine)} matches several rows: {other} and {place}")
            if not machine or first != at or is_blank(cell):
                continue
            if role in kinds:
                value = f"{cell.removesuffix(sign)}{sign}" if sign else cell
                reading.entries.append(Entry(kinds[role], machine, value, place))
            elif role == "free-from" and rough_value(cell) != 0:
                reading.entries.append(Entry("down", machine, f"0..{_with_unit(cell, found.unit(role))}", place))
            elif role != "free-from" and _is_yes(cell, place):
                reading.entries.append(Entry(role, machine, "", place))
    return _take_types(machines, found.cells("type"), reading) if "type" in found.at else {}


def _take_types(machines: list[str], types: list[str], reading: Reading) -> dict[str, list[str]]:
    """Either cell may list several names, with commas or bars between them."""
    members: dict[str, dict[str, None]] = {}
    alone = {}
    for of_machines, of_types in zip(machines, types, strict=True):
        for machine in filter(None, re.split(r"\s*[,;|]\s*", of_machines)):
            alone[key_of(machine)] = [machine]
            for kind in filter(None, re.split(r"\s*[,;|]\s*", of_types)):
                members.setdefault(key_of(kind), {})[machine] = None
                reading.entries.append(Entry("type", machine, kind, ""))
    return alone | {kind: list(names) for kind, names in members.items()}


def take_people(found: Mapped, reading: Reading) -> None:
    found.require("person")
    found.require("skills", "machine", "shifts")
    people = filled_down(found.cells("person"))
    if skills := found.at.get("skills"):
        table = found.table.with_columns([found.at["person"][0], *skills])
        reading.entries += marked_skills(table, list(range(1, len(skills) + 1)))
    rows = zip(people, found.cells("machine", ","), found.cells("shifts"), strict=True)
    for at, (person, machines, shifts) in enumerate(rows):
        reading.entries += [Entry("skill", name, person, found.where(at, "person")) for name in names_in(machines)]
        reading.entries += [Entry("shifts", person, shifts, found.where(at, "shifts"))] * bool(shifts)


def take_calendar(found: Mapped, reading: Reading) -> None:
    """Several columns of days have marks, and several of hours are each for the day in its heading."""
    found.require("hours", "start")
    found.require("hours", "end")
    table = found.table
    edges = [found.cells(role) for role in ("start", "end", "break-start", "break-end")]
    for at, (machine, days) in enumerate(zip(_machines_of(found), _days_of(found), strict=True)):
        columns = found.at.get("hours", [])
        texts = [(table.header[index] if len(columns) > 1 else days, table.rows[at][index]) for index in columns]
        texts = texts or [(days, windows_of(days, [as_clock(cells[at]) for cells in edges]))]
        is_off = len(found.at.get("days", ())) > 1 and not days
        reading.entries += [
            Entry("shifts", machine, f"{day} {hours}", table.row_places[at].text)
            for day, hours in texts
            if words.is_numbered(hours) and not is_off
        ]


def _days_of(found: Mapped) -> list[str]:
    table = found.table
    columns = found.at.get("days", [])
    if len(columns) > 1:
        return [
            ",".join(table.header[index] for index in columns if _is_yes(row[index], table.where(at, index)))
            for at, row in enumerate(table.rows)
        ]
    monday = found.said["days"].monday if "days" in found.said else 1
    for at, cell in enumerate(cells := found.cells("days")):
        if plant_words.DATE.fullmatch(cell):
            raise InputError(f"{found.where(at, 'days')}: a calendar has days of the week. Dates belong in [downtime]")
    return [
        re.sub(r"\b[0-7]\b", lambda number: DAY_NAMES[(int(number[0]) - monday) % 7], cell).replace("|", ",")
        for cell in cells
    ]


def take_downtime(found: Mapped, reading: Reading) -> None:
    """A date alone is a whole day."""
    found.require("start")
    starts, ends = found.cells("start", " "), found.cells("end", " ")
    are_days = all(cell.endswith(MIDNIGHT) for cell in (*starts, *ends) if cell)
    for at, (machine, start, end, length) in enumerate(
        zip(_machines_of(found), starts, ends, found.cells("length"), strict=True)
    ):
        start = _with_unit(start, found.unit("start"))
        end = _with_unit(end, found.unit("end")) or (length and f"+{_with_unit(length, found.unit('length'))}")
        text = f"{start}..{end.removesuffix(MIDNIGHT) if are_days else end}" if end else start.removesuffix(MIDNIGHT)
        reading.entries += [Entry("down", machine, text, found.table.row_places[at].text)] * bool(start or end)


def take_changeovers(found: Mapped, is_named: bool, reading: Reading) -> None:
    for role in "from", "to", "time":
        found.require(role)
    unit = found.unit("time")
    times = list(map(in_minutes, found.cells("time"))) if unit == "mm:ss" else found.cells("time")
    heading = "Time" + {None: "", "h:mm": "", "mm:ss": " (min)"}.get(unit, f" ({unit})")
    rows = list(map(list, zip(found.cells("from"), found.cells("to"), times, strict=True)))
    places = [found.table.column_places[found.at[role][0]] for role in ("from", "to", "time")]
    table = Table(["From", "To", heading], rows, found.table.row_places, places)
    by_machine: dict[str, list[int]] = {}
    for row, machine in enumerate(_machines_of(found)):
        by_machine.setdefault(machine, []).append(row)
    squares = [(machine, square_of(found.source, table, at, (0, 1, 2))) for machine, at in by_machine.items()]
    reading.extras.append(Extra("changeover list", squares, found.source.label, named=is_named))


def take_square(entry: TableMap, source: Source, is_named: bool, reading: Reading) -> None:
    """Its rows are the jobs or families before, and its columns those after."""
    if any(role != "machine" or column.headings for role, column in entry.columns.items()):
        raise entry.refusal(
            "square", 'a square has no columns to name. For one machine, add machine = { value = "M1" }'
        )
    machine = entry.columns["machine"].value if entry.columns else ""
    square = labelled_square(grid_of(source, entry).rows, source.label, source.line_word)
    reading.extras.append(Extra("changeover list", [(machine, square)], source.label, named=is_named))
