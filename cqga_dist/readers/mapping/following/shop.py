"""The shop that a mapping describes."""

from dataclasses import replace

from cqga_dist.errors import InputError, unknown
from cqga_dist.model.instance import Instance
from cqga_dist.readers.context.reading import Entry, Reading
from cqga_dist.readers.joining.progress import take_progress
from cqga_dist.readers.joining.sources import Source
from cqga_dist.readers.joining.step_tables import Joined
from cqga_dist.readers.layouts.shops import from_operations, from_roles, without_summaries
from cqga_dist.readers.mapping.following import side_tables
from cqga_dist.readers.mapping.following.columns import with_verdicts
from cqga_dist.readers.mapping.following.steps import add_orders, expand_types, joined_steps
from cqga_dist.readers.mapping.model import ShopMap
from cqga_dist.readers.mapping.shelf import Shelf
from cqga_dist.readers.mapping.tables import Mapped, mapped
from cqga_dist.readers.tables.table import columns_named

_OF_PROGRESS = {"step": "currentstep", "machine": "machine", "done": "done", "left": "left"}


def follow(shop_map: ShopMap, shelf: Shelf, reading: Reading) -> Instance:
    reading.spans_tables = reading.is_mapped = True
    if shop_map.rule:
        reading.entries.append(Entry("rule", "", shop_map.rule, shop_map.place("rule")))
    reading.choose(overtaking=reading.options.overtaking or shop_map.overtaking)
    tables = _tables(shop_map, shelf, reading)
    of_role = {found.entry.role: found for found in tables}
    members = _take_side_tables(tables, shop_map, reading)
    steps = of_role["steps"]
    if "stages" not in steps.at and "choices" not in steps.at:
        steps.require("machine", "stages")
        steps.require("time", "piece-time", "rate")
    for found in filter(None, (steps, of_role.get("orders"))):
        found.table = without_summaries(found.table, reading)
    table, verdicts = with_verdicts(steps, shop_map, reading)
    if "stages" in steps.at and not members and of_role.keys().isdisjoint(("orders", "under-way")):
        reading.choose(column={heading: role for heading, role in reading.options.column.items() if role == "lotsize"})
        stages = {at: verdict._replace(role="machine") for at, verdict in verdicts.items() if verdict.role == "stages"}
        return from_roles(table, verdicts | stages, reading)
    joined = joined_steps(steps, table, verdicts, reading)
    if "orders" in of_role:
        add_orders(joined, of_role["orders"], shop_map)
    if "under-way" in of_role:
        _take_work_under_way(joined, of_role["under-way"])
    if members:
        expand_types(joined, members)
    return from_operations(joined.table, joined.verdicts, reading)


def _tables(shop_map: ShopMap, shelf: Shelf, reading: Reading) -> list[Mapped]:
    tables = []
    for entry in shop_map.tables:
        source = shelf.source_of(entry, shop_map.folder)
        if entry.square:
            side_tables.take_square(entry, source, "setups" not in shop_map.only_with_use, reading)
        else:
            tables.append(mapped(entry, shelf, shop_map.folder, reading))
        reading.note(f"From {source.label}: the {entry.role.replace('under-way', 'work under way')}.")
    for heading in reading.options.column:
        columns_named(heading, [name for found in tables for name in found.table.header])
    _doubt_other_tables(shop_map, shelf, reading)
    for doubt in shop_map.unsure:
        reading.add_doubt(doubt)
    return tables


def _doubt_other_tables(shop_map: ShopMap, shelf: Shelf, reading: Reading) -> None:
    used = [shelf.source_of(part, shop_map.folder) for part in shop_map.parts()]
    names = {source: shelf.name_of(source) for source in shelf.sources}
    unused = {name.casefold() for name in (*shop_map.unused, *reading.options.without)}
    for name in shop_map.unused:
        if not any(_is_among({name.casefold()}, source, known) for source, known in names.items()):
            raise InputError(f"{shop_map.place('unused')}: {unknown('sheet or file', name, names.values())}")
    unused |= reading.changeover_sheets()
    for source, name in names.items():
        is_offered = source.is_given or source.file == shelf.sources[0].file
        if is_offered and source not in used and len(source.grid.rows) > 1 and not _is_among(unused, source, name):
            reading.doubt_the_unmapped(source.label, source.title, name)


def _is_among(names: set[str], source: Source, name: str) -> bool:
    return not names.isdisjoint([name.casefold(), source.title.casefold()])


def _take_side_tables(tables: list[Mapped], shop_map: ShopMap, reading: Reading) -> dict[str, list[str]]:
    """Returns the machines of each type."""
    members: dict[str, list[str]] = {}
    for found in tables:
        match found.entry.role:
            case "machines":
                members |= side_tables.take_machines(found, reading)
                reading.has_loads |= "load" in found.at
            case "people":
                side_tables.take_people(found, reading)
            case "calendar":
                side_tables.take_calendar(found, reading)
            case "downtime":
                side_tables.take_downtime(found, reading)
            case "changeovers":
                side_tables.take_changeovers(found, "setups" not in shop_map.only_with_use, reading)
    return members


def _take_work_under_way(joined: Joined, found: Mapped) -> None:
    found.require("job")
    found.require("step")
    roles = ["job", *(role for role in _OF_PROGRESS if role in found.at)]
    header = [f"{role} ({unit})" if (unit := found.unit(role)) else role for role in roles]
    rows = list(map(list, zip(*map(found.cells, roles), strict=True)))
    places = [found.table.column_places[found.at[role][0]] for role in roles]
    table = replace(found.table, header=header, rows=rows, column_places=places)
    take_progress(joined, found.source, table, {_OF_PROGRESS[role]: roles.index(role) for role in roles[1:]})
