"""Changing one role in a mapping, as a click does."""

import contextlib
from dataclasses import replace

from cqga_dist.errors import InputError, unknown
from cqga_dist.readers.joining.sources import Source
from cqga_dist.readers.mapping.model import ROLES, SINGLE, USE_WORDS, ColumnMap, ShopMap, TableMap
from cqga_dist.readers.mapping.proposing.steps import reference_to
from cqga_dist.readers.mapping.shelf import Shelf, table_of
from cqga_dist.readers.mapping.tables import column_in
from cqga_dist.readers.tables.table import Table
from cqga_dist.readers.words import vocabulary as words

# Each of these takes any number of columns. Any other role moves to the column that gets it.
_OF_SEVERAL = ("stages", "choices", "skills", "alternative")


def roles_by_column(entry: TableMap, table: Table) -> list[str]:
    roles = ["ignore"] * len(table.header)
    named = {"key": tuple(entry.on.values())} | {role: column.headings for role, column in entry.columns.items()}
    for role, headings in named.items():
        for heading in headings:
            with contextlib.suppress(InputError):
                roles[column_in(table, heading, entry, role)] = role
    return roles


def set_table_role(shop_map: ShopMap, shelf: Shelf, source: Source, role: str | None) -> None:
    """Its columns start with the roles that their headings have. None leaves the table out."""
    if role is not None and role not in ROLES:
        raise unknown("role of a table", role, ROLES)
    own = shelf.entries_of(source, shop_map)
    rivals = shop_map.of_role(role) if role in SINGLE else []
    gone = [part for table in shop_map.tables if any(table is other for other in own + rivals) for part in table.parts]
    for table in shop_map.tables:
        table.joins = [join for join in table.joins if not any(join is part for part in own)]
    shop_map.tables = [table for table in shop_map.tables if not any(table is part for part in gone)]
    left_out = [source, *(shelf.source_of(part, shop_map.folder) for part in gone)]
    shop_map.unused = list(dict.fromkeys([*shop_map.unused, *map(shelf.name_of, left_out)]))
    shop_map.unsure = [doubt for doubt in shop_map.unsure if source.label not in doubt]
    if role:
        shop_map.unused.remove(shelf.name_of(source))
        shop_map.tables.append(entry := shelf.entry_for(source, role))
        entry.square = role == "changeovers" and source.is_square
        header = [] if entry.square else table_of(source, entry).header
        for index, heading in enumerate(header):
            if (meaning := words.meaning(heading)) in ROLES[role] and meaning:
                entry.columns.setdefault(meaning, ColumnMap((reference_to(header, index),)))


def set_column_role(shop_map: ShopMap, shelf: Shelf, source: Source, column: int, role: str) -> None:
    if not (entries := shelf.entries_of(source, shop_map)):
        raise InputError(f"{source.label} is not used. Say first what kind of table it is")
    entry = entries[0]
    table = table_of(source, entry)
    if role not in (*ROLES[entry.role], "ignore"):
        raise unknown(f"role in the {entry.role}:", role, (*ROLES[entry.role], "ignore"))
    if not 0 <= column < len(table.header):
        raise InputError(f"{source.label} has no column {column + 1}")
    heading = reference_to(table.header, column)
    roles = roles_by_column(entry, table)
    if (old := roles[column]) in entry.columns:
        others = tuple(reference_to(table.header, at) for at, one in enumerate(roles) if one == old and at != column)
        entry.columns[old] = replace(entry.columns[old], headings=others)
        entry.columns = {name: kept for name, kept in entry.columns.items() if kept.headings or kept.value}
    whole = next(table for table in shop_map.tables if any(part is entry for part in table.parts))
    for part in whole.parts if role not in _OF_SEVERAL else ():
        part.ignore += part.columns.pop(role, ColumnMap()).headings
    entry.ignore = [other for other in entry.ignore if other != heading] + [heading] * (role == "ignore")
    if role != "ignore":
        entry.columns[role] = ColumnMap((*entry.columns.get(role, ColumnMap()).headings, heading))
    shop_map.only_with_use = [word for word in shop_map.only_with_use if word != USE_WORDS.get(role)]
    shop_map.unsure = [doubt for doubt in shop_map.unsure if table.column_places[column].text not in doubt]
