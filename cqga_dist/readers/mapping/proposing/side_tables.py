"""What each of the other tables is to the steps. A function returns None for a table of another kind."""

import numpy as np

from cqga_dist.readers.context.reading import Reading
from cqga_dist.readers.joining import hour_tables
from cqga_dist.readers.joining.counts import count_column
from cqga_dist.readers.joining.machine_data import machine_columns
from cqga_dist.readers.joining.people import is_about_people
from cqga_dist.readers.joining.progress import progress_columns
from cqga_dist.readers.joining.side_tables import changeover_columns
from cqga_dist.readers.joining.sources import Source
from cqga_dist.readers.joining.week_cells import day_columns, with_plain_week
from cqga_dist.readers.mapping.proposing.steps import Judged
from cqga_dist.readers.tables.keys import columns_naming, key_of, keys_of, names_in, share_known
from cqga_dist.readers.tables.table import Table
from cqga_dist.readers.terms.hours import are_days
from cqga_dist.readers.words import plant_words
from cqga_dist.readers.words import vocabulary as words

# The columns of each role.
Roles = dict[str, list[int]]


def naming_like(table: Table, known: set[str], heading: str) -> list[int]:
    """The columns that have these keys. One with the same heading comes first, as numbers match by chance."""
    same = [
        index
        for index, other in enumerate(table.header)
        if key_of(other) == key_of(heading) and keys_of(table.columns[index]) & known
    ]
    telling = [index for index in same if key_of(heading) not in ("id", "no", "nr", "name")]
    return list(dict.fromkeys([*telling, *columns_naming(table, known), *same]))


def of_changeovers(table: Table, machines: set[str]) -> Roles | None:
    if not (columns := changeover_columns(table)):
        return None
    others = [index for index in range(len(table.header)) if index not in columns]
    naming = [at for at in others if share_known(table.columns[at], machines) > 0.5]
    naming = naming or [at for at in others if "machine" in words.senses(table.header[at])]
    return {"machine": naming[:1], **{role: [at] for role, at in zip(("from", "to", "time"), columns, strict=True)}}


def of_people(source: Source, table: Table, machines: set[str]) -> Roles | None:
    if not is_about_people(source, table) or hour_tables.has_hours(table):
        return None
    if skills := [index for index, heading in enumerate(table.header) if index and key_of(heading) in machines]:
        return {"person": [0], "skills": skills}
    shares = [share_known([name for cell in cells for name in names_in(cell)], machines) for cells in table.columns]
    machine = int(np.argmax(shares))
    return {"person": [int(machine == 0)], "machine": [machine]} if len(shares) > 1 and shares[machine] > 0.5 else None


def of_work_under_way(source: Source, table: Table, jobs: set[str], reading: Reading) -> Roles | None:
    if not (columns := progress_columns(source, table, reading)):
        return None
    naming = [index for index in columns_naming(table, jobs) if index not in columns.values()]
    return {"job": naming[:1] or [0]} | {role.removeprefix("current"): [at] for role, at in columns.items()}


def _machine_column(table: Table, machines: set[str], taken: list[int]) -> list[int]:
    headed = [index for index, heading in enumerate(table.header) if words.meaning(heading) == "machine"]
    return [index for index in (*columns_naming(table, machines), *headed) if index not in taken][:1]


def of_calendar(source: Source, table: Table, machines: set[str]) -> Roles | None:
    plain = with_plain_week(table)
    is_about_stops = plant_words.tells_of_downtime(source.title) and not plant_words.tells_of_open_hours(source.title)
    if not hour_tables.has_hours(plain) or hour_tables.date_columns(table) or is_about_stops:
        return None

    def own(columns: list[int]) -> list[int]:
        return [table.header.index(plain.header[at]) for at in columns if plain.header[at] in table.header]

    clocks = own(hour_tables.clock_columns(plain))
    marks = [index for index, heading in enumerate(table.header) if are_days(heading)]
    roles = {role: [at] for role, at in zip(("start", "end", "break-start", "break-end"), clocks, strict=False)}
    roles = roles if len(clocks) in (2, 4) else {"hours": own(hour_tables.span_columns(plain))}
    roles["days"] = own(day_columns(plain))[:1] or [at for at in marks if at not in roles.get("hours", ())]
    return {"machine": _machine_column(table, machines, [at for columns in roles.values() for at in columns]), **roles}


def of_downtime(source: Source, table: Table, machines: set[str]) -> Roles | None:
    dates = hour_tables.date_columns(table)
    clocks = hour_tables.clock_columns(table)
    machine = _machine_column(table, machines, dates + clocks)
    if not plant_words.tells_of_downtime(source.caption) and not (machine and len(dates) > 1):
        return None
    numbers = [at for at in range(len(table.header)) if np.isfinite(table.values[:, at]).all()]
    numbers = [at for at in numbers if at not in (*machine, *clocks)]
    lengths = [at for at in numbers if words.meaning(table.header[at]) == "time"][-1:]
    edges = [[date, *clock] for date, *clock in zip((dates * 2)[:2], clocks, strict=False)] or [[at] for at in dates]
    edges = edges or [[at] for at in numbers if at not in lengths]
    if not edges:
        return None
    return {"machine": machine, "start": edges[0]} | ({"end": edges[1]} if len(edges) > 1 else {"length": lengths})


def of_machines(table: Table, steps: Judged, machines: set[str], groups: set[str], reading: Reading) -> Roles | None:
    """The steps may name its machines, or their types. `groups` are the names by which changeovers go."""
    if not (naming := naming_like(table, machines, steps.heading("machine"))):
        return None
    key = naming[0]
    roles: Roles = {
        kind.replace("lotsperload", "lots-per-load"): [at] for at, kind in machine_columns(table, reading).items()
    }
    free = [at for at in range(len(table.header)) if at != key and [at] not in roles.values()]
    free = [at for at in free if not _counts_machines(table, at)]
    senses = [words.senses(heading) for heading in table.header]
    names = [at for at in free if all(table.columns[at]) and not (senses[at] & {"family", "other"})]
    ids = [at for at in names if len(keys_of(table.columns[at])) == len(table.rows)]
    ids = [at for at in ids if words.meaning(table.header[at]) == "machine"] or [at for at in ids if at == 0]
    is_a_type = len(keys_of(table.columns[key])) < len(table.rows) or "family" in senses[key]
    if ids and (is_a_type or (ids[0] < key and words.meaning(table.header[key]) == "machine")):
        roles |= {"machine": ids[:1], "type": [key]}
    else:
        types = [at for at in free if _groups_machines(table, at) or _has_names_of(table, at, groups)]
        roles |= {"machine": [key], "type": types[:1]}
    roles["free-from"] = [at for at in free if _tells_when_free(table, at)][:1]
    rest = [at for at in range(len(table.header)) if at == key or [at] not in roles.values()]
    if (count := count_column(table.with_columns(rest), rest.index(key), reading)) is not None:
        roles["count"] = [rest[count]]
    return roles


def _counts_machines(table: Table, index: int) -> bool:
    return plant_words.counts_machines(table.header[index]) and all(np.isfinite(table.values[:, index]))


def _groups_machines(table: Table, index: int) -> bool:
    senses = words.senses(table.header[index])
    repeats = len(keys_of(table.columns[index])) < len(table.rows)
    return "family" in senses or (repeats and words.meaning(table.header[index]) == "machine")


def _has_names_of(table: Table, index: int, names: set[str]) -> bool:
    return not np.isfinite(table.values[:, index]).any() and share_known(table.columns[index], names) > 0.5


def names_beside_changeovers(table: Table) -> set[str]:
    """What a list of changeovers holds beside its from, its to and its time."""
    columns = changeover_columns(table)
    others = [cells for index, cells in enumerate(table.columns) if columns and index not in columns]
    return {key for cells in others for key in keys_of(cells)}


def _tells_when_free(table: Table, index: int) -> bool:
    heading = table.header[index]
    is_said = words.meaning(heading) == "release" or plant_words.heads("free_from", heading)
    return is_said and all(np.isfinite(table.values[:, index]))


def says_nothing(table: Table, index: int, reading: Reading) -> bool:
    """As a column of zeros, or one that has every machine work on all seven days."""
    cells = table.columns[index]
    is_all_week = all(len(set(names_in(cell))) == 7 for cell in cells) and plant_words.heads_days(table.header[index])
    return (
        is_all_week
        or not np.nan_to_num(table.values[:, index], nan=1).any()
        or reading.role_of(table.header[index]) == "ignore"
    )
