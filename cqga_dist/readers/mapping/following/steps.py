"""The table of steps, with a row for each order, step and machine."""

from collections import Counter

import numpy as np

from cqga_dist.errors import InputError
from cqga_dist.model.routes import check_operations
from cqga_dist.readers.context.reading import Reading
from cqga_dist.readers.joining.step_tables import Joined
from cqga_dist.readers.layouts.alternatives import with_alternatives_split, with_steps
from cqga_dist.readers.layouts.copies import add_counts
from cqga_dist.readers.layouts.plain_layout import one_unit
from cqga_dist.readers.layouts.steps import with_a_step_for_each_row
from cqga_dist.readers.mapping.following.columns import SAID, with_verdicts
from cqga_dist.readers.mapping.model import ShopMap
from cqga_dist.readers.mapping.tables import Mapped
from cqga_dist.readers.tables.keys import key_of, nearest, shown
from cqga_dist.readers.tables.long_form import Verdicts, filled_down
from cqga_dist.readers.tables.new_orders import with_new_orders
from cqga_dist.readers.tables.roles import IS_THE_PRODUCT, Verdict
from cqga_dist.readers.tables.table import Place, Table
from cqga_dist.readers.words import vocabulary as words
from cqga_dist.text import first_few


def _said(role: str) -> Verdict:
    return Verdict(role, SAID, named=True)


def columns_of(role: str, verdicts: Verdicts) -> list[int]:
    return [index for index, verdict in verdicts.items() if verdict.role == role]


def joined_steps(steps: Mapped, table: Table, verdicts: Verdicts, reading: Reading) -> Joined:
    if "job" not in steps.at:
        table, verdicts = _with_column(table, verdicts, "job", [f"J{row + 1}" for row in range(len(table.rows))])
    if "stages" in steps.at or "choices" in steps.at:
        table, verdicts = _a_row_for_each_machine(table, verdicts, "stages" if "stages" in steps.at else "choices")
    elif steps.entry.alternatives and "step" not in steps.at:
        table, verdicts = _with_column(table, verdicts, "step", ["1"] * len(table.rows))
    elif steps.entry.alternatives is False and "step" in steps.at:
        table = with_a_step_for_each_row(table, verdicts)
    for count in columns_of("count", verdicts):
        add_counts(table, columns_of("machine", verdicts)[0], count, reading)
        verdicts = verdicts | {count: _said("ignore")}
    return Joined(*with_alternatives_split(table, verdicts, reading), reading)


def _with_column(table: Table, verdicts: Verdicts, role: str, cells: list[str]) -> tuple[Table, Verdicts]:
    rows = [[*row, cell] for row, cell in zip(table.rows, cells, strict=True)]
    wider = Table([*table.header, role.capitalize()], rows, table.row_places, [*table.column_places, Place("the rows")])
    return wider, verdicts | {len(table.header): _said(role)}


def _a_row_for_each_machine(table: Table, verdicts: Verdicts, role: str) -> tuple[Table, Verdicts]:
    """A job passes its `stages` in turn, and a step takes one of its `choices`. An empty cell is neither."""
    if role == "choices":
        table, verdicts = with_steps(table, verdicts)
    machines = columns_of(role, verdicts)
    kept = [index for index in verdicts if index not in machines]
    for twice, count in Counter(verdicts[index].role for index in kept).items():
        if count > 1 and twice != "ignore":
            raise InputError(f"with orders, types of machines or work under way, only one column can be the {twice}")
    table = table.with_cells(job := columns_of("job", verdicts)[0], filled_down(table.columns[job]))
    rows = []
    places = []
    for row, place in zip(table.rows, table.row_places, strict=True):
        used = [index for index in machines if row[index] and not words.is_skipped(row[index])]
        used = [index for index in used if role == "stages" or key_of(row[index]) != "0"]
        if not used:
            raise InputError(f"{place}: no machine has a time for job {shown(row[job])}. Give one, or leave it out")
        for index in used:
            step = [str(machines.index(index) + 1)] * (role == "stages")
            rows.append([*(row[at] for at in kept), words.without_unit(table.header[index]), row[index], *step])
            places.append(place)
    unit = one_unit(table.header, machines)
    added = {"machine": "Machine", "time": f"Time ({unit})" if unit else "Time"} | (
        {"step": "Step"} if role == "stages" else {}
    )
    header = [*(table.header[at] for at in kept), *added.values()]
    column_places = [*(table.column_places[at] for at in kept), *(Place(f"the {name}s") for name in added)]
    roles = [*(verdicts[at] for at in kept), *map(_said, added)]
    return Table(header, rows, places, column_places), dict(enumerate(roles))


def add_orders(joined: Joined, orders: Mapped, shop_map: ShopMap) -> None:
    """Each is a job with its product's route. Without a product, its own name is in the steps."""
    orders.require("job", "product")
    reading = joined.reading
    key = "product" if "product" in orders.at else "job"
    steps_of = list(joined.cells("job"))
    table, verdicts = _table_of_orders(orders, shop_map, steps_of, reading)
    products = table.columns[columns_of(key, verdicts)[0]]
    routes: dict[str, list[int]] = {}
    for at, product in enumerate(steps_of):
        routes.setdefault(key_of(product), []).append(at)
    for at, product in enumerate(products):
        if key_of(product) not in routes:
            cause = f"{shown(product)} has no routing.{nearest(product, list(set(steps_of)))}"
            raise InputError(
                f"{table.where(at, columns_of(key, verdicts)[0])}: {cause if product else f'the {key} is missing'}"
            )
    ordered = set(map(key_of, products))
    if left := [rows for product, rows in routes.items() if product not in ordered]:
        first = first_few([steps_of[rows[0]] for rows in left])
        reading.leave_out_rows(sum(map(len, left)), f"of the steps, as {orders.source.label} orders none of {first}")
    verdicts = {index: verdict for index, verdict in verdicts.items() if verdict.role != "product"}
    for verdict in (verdict for verdict in verdicts.values() if verdict.role != "job"):
        if verdict.named and (ours := joined.at(verdict.role)) is not None and joined.verdicts[ours].named:
            raise orders.entry.refusal(verdict.role, f"the steps have a column for {verdict.role} too. Keep one")
    has_families = joined.at("family") is not None or columns_of("family", verdicts) or key == "job"
    job = joined.at("job") or 0
    joined.table = joined.table.with_cells(job, steps_of)
    joined.verdicts = joined.verdicts | {
        job: Verdict("ignore" if has_families else "family", IS_THE_PRODUCT, named=True)
    }
    reading.places_of_jobs = [place.text for place in table.row_places]
    pairs: list[tuple[int, int | None]] = []
    for order, product in enumerate(products):
        pairs += [(step, order) for step in routes[key_of(product)]]
        check_operations(0, len(pairs), 0)
    joined.add_columns(orders.source, table, verdicts, pairs)


def _table_of_orders(
    orders: Mapped, shop_map: ShopMap, products: list[str], reading: Reading
) -> tuple[Table, Verdicts]:
    names = _names_of(orders, orders.cells("product"))
    table, verdicts = with_verdicts(orders, shop_map, reading)
    if "job" not in orders.at:
        table, verdicts = _with_column(table, verdicts, "job", names)
    if "product" not in orders.at:
        return table, verdicts
    by_key = {key_of(product): product for product in products}
    return with_new_orders(table, verdicts, reading, columns_of("product", verdicts)[0], by_key)


def _names_of(orders: Mapped, products: list[str]) -> list[str]:
    """Orders without names go by their products: "Axle 1", "Axle 2"."""
    if "job" not in orders.at:
        counts = Counter(map(key_of, products))
        seen = Counter[str]()
        names = []
        for product in products:
            seen[key_of(product)] += 1
            names.append(f"{product} {seen[key_of(product)]}" if max(counts.values()) > 1 else product)
        return names
    rows: dict[str, int] = {}
    for at, name in enumerate(names := orders.cells("job")):
        if not name:
            raise InputError(f"{orders.where(at, 'job')}: the order has no name")
        if (first := rows.setdefault(key_of(name), at)) != at:
            places = orders.table.row_places
            raise orders.entry.refusal(
                "job",
                f"{shown(name)} names several rows: {places[first]} and {places[at]}. If an order has several lines, "
                'name both columns, as in job = ["Order", "Line"]',
            )
    return names


def expand_types(joined: Joined, members: dict[str, list[str]]) -> None:
    """A step that names a type of machine can use each of its `members`."""
    machine = joined.at("machine") or 0
    cells = joined.cells("machine")
    for at, cell in enumerate(cells):
        if cell and key_of(cell) not in members:
            raise InputError(
                f"{joined.table.where(at, machine)}: the table of machines has no machine or type {shown(cell)}."
                f"{nearest(cell, list(members))}"
            )
    if all(members[key_of(cell)] == [cell] for cell in set(cells) if cell):
        return
    table, joined.verdicts = with_steps(joined.table, joined.verdicts)
    choices = [members.get(key_of(cell), [""]) for cell in cells]
    check_operations(0, sum(map(len, choices)), 0)
    rows = [
        [*row[:machine], name, *row[machine + 1 :]]
        for row, names in zip(table.rows, choices, strict=True)
        for name in names
    ]
    places = [table.row_places[at] for at in np.repeat(range(len(choices)), list(map(len, choices))).tolist()]
    joined.table = Table(table.header, rows, places, table.column_places)
