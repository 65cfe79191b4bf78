"""A table of skills: who can work at which machine or work centre."""

import numpy as np

from cqga_dist.errors import InputError
from cqga_dist.readers.cells.numbers import whole_number
from cqga_dist.readers.context.reading import Entry, Reading
from cqga_dist.readers.joining.side_tables import Known
from cqga_dist.readers.joining.sources import Source
from cqga_dist.readers.tables.keys import columns_naming, key_of, names_in, share_known, shown
from cqga_dist.readers.tables.long_form import filled_down
from cqga_dist.readers.tables.table import Table
from cqga_dist.readers.terms.hours import weekly_shifts
from cqga_dist.readers.words import plant_words
from cqga_dist.readers.words import vocabulary as words

_MOST_LEVEL = 9


def is_about_people(source: Source, table: Table) -> bool:
    """By its title, or the heading of its first column. A table that has times is one of operations."""
    has_times = any(words.meaning(heading) == "time" or words.unit_in_heading(heading) for heading in table.header)
    return not has_times and plant_words.tells_of_people(f"{source.title} {table.header[0]}")


def take_skills(source: Source, table: Table, known: Known, reading: Reading) -> str | None:
    """With a mark where a person's row meets a machine's column, or the other way round. Or as a list."""
    if share_known(table.columns[0], known.names) > 0.5 and len(table.header) > 2:
        table = table.flipped()
    stations = [index for index, heading in enumerate(table.header) if index and key_of(heading) in known.names]
    skills = marked_skills(table, stations) if stations else _listed(table, known)
    if not skills:
        return None
    reading.entries += skills
    if stations:
        _take_the_other_columns(source, table, stations, reading)
    return "who can work where"


def _is_marked(cell: str) -> bool | None:
    """None for a cell that is no mark. A level of skill counts as one."""
    if cell.lower() in plant_words.YES or 0 < (whole_number(cell) or 0) <= _MOST_LEVEL:
        return True
    return False if cell.lower() in plant_words.NO else None


def marked_skills(table: Table, stations: list[int]) -> list[Entry]:
    skills = [Entry("skill", table.header[index], "", table.column_places[index].text) for index in stations]
    for at, row in enumerate(table.rows):
        for index in stations:
            if (is_marked := _is_marked(row[index])) is None:
                raise InputError(
                    f"{table.where(at, index)}: {shown(row[index])} is no mark. Write x, or leave it empty"
                )
            if is_marked and not row[0]:
                raise InputError(f"{table.where(at, 0)}: the person has no name")
            if is_marked:
                skills.append(Entry("skill", table.header[index], row[0], table.where(at, 0)))
    return skills


def _listed(table: Table, known: Known) -> list[Entry]:
    """Two columns, either of which may list several names in a cell."""
    if len(table.header) != 2:
        return []
    names = [[name for cell in cells for name in names_in(cell)] for cells in table.columns]
    shares = [share_known(of_column, known.names) for of_column in names]
    station = int(np.argmax(shares))
    if shares[station] <= 0.5 or columns_naming(table, known.jobs - known.names.keys()):
        return []
    return [
        Entry("skill", machine, person, table.where(at, 1 - station))
        for at, cells in enumerate(
            zip(filled_down(table.columns[station]), filled_down(table.columns[1 - station]), strict=True)
        )
        for machine in ([cells[0]] if key_of(cells[0]) in known.names else names_in(cells[0]))
        for person in (names_in(cells[1]) if station == 0 else [cells[1]])
    ]


def _take_the_other_columns(source: Source, table: Table, stations: list[int], reading: Reading) -> None:
    """One may have each person's shifts. Marks under another heading are for a machine that no step uses."""
    for index in set(range(1, len(table.header))).difference(stations):
        heading = table.header[index]
        filled = [at for at, cell in enumerate(table.columns[index]) if cell]
        if not filled or reading.role_of(heading) == "ignore":
            continue
        if all(_is_marked(table.rows[at][index]) is not None for at in filled):
            reading.entries.append(Entry("skill", heading, "", table.column_places[index].text))
        elif all(_are_hours(table.rows[at][index]) for at in filled):
            reading.entries += [
                Entry("shifts", table.rows[at][0], table.rows[at][index], table.where(at, index)) for at in filled
            ]
        elif words.meaning(heading) not in ("job", "serial") or plant_words.tells_of_open_hours(heading):
            ignore = table.role_option(index, "ignore")
            reading.doubt(
                "not-modelled",
                table.at_column(index),
                f"Left out: {source.label}, {table.column_places[index]}. If it has each person's shifts, write them "
                f"as Mon-Fri 06:00-14:00. To plan without it, give {ignore}.",
                {"Write the shifts out": None, "Plan without it": ignore},
            )


def _are_hours(cell: str) -> bool:
    try:
        return words.is_numbered(cell) and bool(weekly_shifts(cell))
    except InputError:
        return False
