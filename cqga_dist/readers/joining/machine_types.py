"""A table that says which machines each type, or pool, has."""

from itertools import product
from typing import NamedTuple

import numpy as np

from cqga_dist.readers.context.reading import Reading
from cqga_dist.readers.joining.hour_tables import has_hours
from cqga_dist.readers.joining.side_tables import Known
from cqga_dist.readers.joining.sources import Source
from cqga_dist.readers.tables.keys import columns_naming, key_of, keys_of, names_in, share_known
from cqga_dist.readers.tables.table import Table
from cqga_dist.readers.terms.hours import are_days
from cqga_dist.readers.words import plant_words
from cqga_dist.readers.words import vocabulary as words
from cqga_dist.text import first_few


class Types(NamedTuple):
    """A table with a row for each pair, its two columns, and the machines that each type or machine stands for."""

    table: Table
    type_column: int
    machine_column: int
    members: dict[str, list[str]]


def find_types(table: Table, known: Known) -> Types | None:
    """None unless the steps name types, and this table lists machines beside them."""
    table = _from_matrix(table, known) or _with_lists_split(table)
    if not (naming := columns_naming(table, known.names)):
        return None
    # A pool may have a row of its own among the machines.
    pools = [index for index in naming[1:] if share_known(table.columns[index], keys_of(table.columns[naming[0]])) == 1]
    kind = (pools or naming)[0]
    types = table.columns[kind]
    repeats = len(keys_of(types)) < sum(map(bool, types))
    are_numbered = all(map(str.isdigit, keys_of(types)))
    # A machine has a row for each of its shifts, so there a repeated name is no type.
    is_plain = (repeats or pools or are_numbered) and not has_hours(table)
    is_said = bool(words.senses(table.header[kind]) & {"family", "step"})
    names = [
        index
        for index in range(len(table.header))
        if index != kind and _names_machines(table, index)
        and (is_plain or (words.meaning(table.header[index]) == "machine" and (index < kind or is_said or repeats)))
    ]  # fmt: skip
    # Where each row has its own key, a repeated name under an unknown heading is a hall or a state.
    names = [
        index
        for index in names
        if repeats or words.meaning(table.header[index]) or len(set(table.columns[index])) == len(types)
    ]
    if not names or (len(set(zip(types, table.columns[names[0]], strict=True))) < len(types) and not has_hours(table)):
        return None
    members = {key_of(name): [name] for name in table.columns[names[0]]}
    for key in keys_of(types):
        members[key] = list(dict.fromkeys(row[names[0]] for row in table.rows if key_of(row[kind]) == key))
    return Types(table, kind, names[0], members)


def doubt_people(source: Source, table: Table, types: Types, reading: Reading) -> None:
    """Names without a number, of which some serve several types, under a heading that does not call them machines."""
    names = types.table.columns[types.machine_column]
    headings = [heading for heading, cells in zip(table.header, table.columns, strict=True) if names[0] in cells]
    heading = next(iter(headings), table.header[0])
    is_said = (headings and words.meaning(heading) == "machine") or reading.role_of(heading) == "machine"
    if is_said or len(set(names)) == len(names) or any(map(words.is_numbered, names)):
        return
    settle = table.role_option(table.header.index(heading), "machine") if heading else None
    if_so = f"give {settle}" if settle else "write Machine above their names"
    reading.doubt(
        "machines-or-people",
        source.label,
        f"{first_few(list(dict.fromkeys(names)))} in {source.label} were read as machines. If so, {if_so}. If they are "
        "people, call that sheet or file People.",
        {"They are machines": settle, "Call the table People": None},
    )


def _from_matrix(table: Table, known: Known) -> Table | None:
    """Machines against types, either way round, with a mark where one can serve as the other."""
    cells = {cell.lower() for row in table.rows for cell in row[1:]}
    if len(table.header) < 3 or not cells & plant_words.YES or not cells <= plant_words.YES | plant_words.NO:
        return None
    marked = [
        (place, row[0], heading)
        for place, row in zip(table.row_places, table.rows, strict=True)
        for heading, cell in zip(table.header[1:], row[1:], strict=True)
        if cell.lower() in plant_words.YES
    ]
    header = ["Machine", "Type"] if share_known(table.header[1:], known.names) > 0.5 else ["Type", "Machine"]
    return Table(
        header, [list(names) for _, *names in marked], [index for index, *_ in marked], table.column_places[:2]
    )


def _with_lists_split(table: Table) -> Table:
    """A type may list its machines in one cell, or a machine its types."""
    if len(table.header) != 2:
        return table
    parts = [[names_in(cell) or [""] for cell in row] for row in table.rows]
    pairs = [(place, pair) for place, pairs in zip(table.row_places, parts, strict=True) for pair in product(*pairs)]
    return Table(table.header, [list(pair) for _, pair in pairs], [place for place, _ in pairs], table.column_places)


def _names_machines(table: Table, column: int) -> bool:
    heading = table.header[column]
    is_text = not np.isfinite(table.values[:, column]).any()
    is_a_name = words.meaning(heading) in (None, "machine", "job", "serial") and not plant_words.is_not_modelled(
        heading
    )
    is_a_name = (
        is_a_name and not plant_words.tells_of_open_hours(heading) and not all(map(are_days, table.columns[column]))
    )
    is_a_name = is_a_name and not any(":" in cell for cell in table.columns[column])
    return is_a_name and all(table.columns[column]) and (column == 0 or is_text)
