"""A table of orders. Each becomes a job with its product's route."""

from collections import Counter

import numpy as np

from cqga_dist.errors import InputError
from cqga_dist.readers.context.reading import Reading
from cqga_dist.readers.joining.side_tables import Known
from cqga_dist.readers.joining.sources import Source
from cqga_dist.readers.joining.step_tables import Joined, doubt_slips_among, rows_by_key
from cqga_dist.readers.layouts.lots import quantities_in
from cqga_dist.readers.layouts.shops import without_summaries
from cqga_dist.readers.tables.columns import judge_alone
from cqga_dist.readers.tables.keys import columns_naming, key_of, keys_of, nearest, shown
from cqga_dist.readers.tables.long_form import Verdicts
from cqga_dist.readers.tables.new_orders import with_new_orders
from cqga_dist.readers.tables.roles import IS_THE_PRODUCT, Verdict, named_roles
from cqga_dist.readers.tables.table import Place, Table
from cqga_dist.readers.words import plant_words
from cqga_dist.readers.words import vocabulary as words
from cqga_dist.text import first_few


def take_orders(joined: Joined, source: Source, table: Table, known: Known) -> str | None:
    """A table with neither ids of its own nor quantities just adds to the jobs."""
    if not (naming := columns_naming(table, known.jobs)):
        return None
    key = naming[0]
    reading = joined.reading
    products = joined.cells("job")
    columns = judge_orders(joined, table, key)
    at = {verdict.role: index for index, verdict in columns.items() if verdict.role != "ignore"}
    are_orders = "job" in at or "quantity" in at
    if "quantity" in at:
        _leave_out_a_guessed_quantity(joined)
    if not at or any(joined.at(role) is not None for role in at if role != "job"):
        return None
    if not are_orders and 2 * len(keys_of(table.columns[key])) <= len(table.rows):
        return None
    table = without_summaries(table, reading)
    if "job" in at:
        table, columns = with_new_orders(table, columns, reading, key, {key_of(name): name for name in products})
    if "quantity" in at and (joined.has_lots or reading.has_lots):
        quantities_in(table, at["quantity"], [place.text for place in table.row_places], reading)
    if "job" not in at and are_orders and len(keys_of(table.columns[key])) < len(table.rows):
        table, at["job"] = _with_ids(table, key), len(table.header)
        columns[at["job"]] = Verdict("job", "each row is an order")
    if "job" in at:
        table = _with_order_lines(table, at["job"])
    doubt_closed_orders(table, columns, source, reading)
    routes = _routes_of_products(joined, source, table, key)
    orders = rows_by_key(table, [at.get("job", key)], [key, *columns])
    if "job" in at and ("",) in orders:
        raise InputError(f"{table.where(orders['',], at['job'])}: the order has no name")
    pairs: list[tuple[int, int | None]] = [
        (step, order) for order in orders.values() for step in routes[key_of(table.rows[order][key])]
    ]
    ordered = keys_of(table.columns[key])
    job = joined.at("job") or 0
    left = [steps for product, steps in routes.items() if product not in ordered]
    joined.table = joined.table.with_cells(job, products)
    if not are_orders:
        pairs = sorted([*pairs, *((step, None) for steps in left for step in steps)], key=lambda pair: pair[0])
    elif left:
        reading.note(f"Not planned, as {source.label} orders none: {first_few([products[rows[0]] for rows in left])}.")
        doubt_slips_among(joined.table, job, table.columns[key], reading)
    if "job" in at:
        has_families = joined.at("family") is not None or "family" in at
        joined.verdicts = joined.verdicts | {
            job: Verdict("ignore" if has_families else "family", IS_THE_PRODUCT, named=True)
        }
        joined.products = frozenset(routes)
        reading.places_of_jobs = [table.row_places[order].text for order in orders.values()]
    joined.add_columns(source, table, columns, pairs)
    return "the orders" if are_orders else "data of the jobs"


def _leave_out_a_guessed_quantity(joined: Joined) -> None:
    """Beside the orders' quantities, a count that only some steps have is something else."""
    index = joined.at("quantity")
    if index is None or joined.verdicts[index].named or all(joined.table.columns[index]):
        return
    if words.meaning(joined.table.header[index]) != "quantity":
        joined.verdicts = joined.verdicts | {index: Verdict("ignore", "the orders have the quantities", "transfer")}


def judge_orders(joined: Joined, table: Table, key: int) -> Verdicts:
    """The columns beside the product. At most one has the orders' ids."""
    given = named_roles(table, joined.reading)
    columns = {
        index: given.get(index) or _of_an_order(table, index) for index in range(len(table.header)) if index != key
    }
    products_repeat = len(keys_of(table.columns[key])) < len(table.rows)
    ids = [
        index
        for index, verdict in columns.items()
        if verdict.role == "job" and 2 * len(keys_of(table.columns[index])) > len(table.rows)
        and (index < key or index in given or (words.heads_ids(table.header[index]) and products_repeat))
    ]  # fmt: skip
    for candidate, verdict in columns.items():
        if verdict.role == "job" and candidate not in ids[:1]:
            columns[candidate] = verdict._replace(role="ignore")
    counts = [
        index
        for index, verdict in columns.items()
        if verdict.role == "ignore" and not verdict.named and np.isfinite(table.values[:, index]).any()
        and (verdict.otherwise == "quantity" or plant_words.is_lot_size(table.header[index]))
    ]  # fmt: skip
    has_quantity = joined.at("quantity") is not None or any(verdict.role == "quantity" for verdict in columns.values())
    if joined.has_lots and not has_quantity and len(counts) == 1:
        columns[counts[0]] = Verdict("quantity", "it is each order's one count, beside times for a piece")
    return columns


def _of_an_order(table: Table, index: int) -> Verdict:
    heading = table.header[index]
    cells = [cell for cell in table.columns[index] if cell]
    verdict = judge_alone(table, index)
    if (not verdict or verdict.role == "job") and cells and all(map(plant_words.DATE.fullmatch, cells)):
        return Verdict("due", "it holds dates, and its heading is not known", "ignore")
    if verdict:
        return verdict
    if index == 0 and len(set(cells)) == len(table.rows):
        return Verdict("job", "it numbers the rows")
    is_known = words.meaning(heading) or words.hint(heading) not in (None, "quantity")
    return (
        Verdict("ignore", "its heading")
        if is_known
        else Verdict("ignore", "it holds numbers, and its heading is not known", "quantity")
    )


def _with_ids(table: Table, key: int) -> Table:
    """Orders without ids are named by their products: "Axle 1", "Axle 2"."""
    seen = Counter[str]()
    rows = []
    for row in table.rows:
        seen[key_of(row[key])] += 1
        rows.append([*row, f"{row[key]} {seen[key_of(row[key])]}"])
    return Table([*table.header, "Order"], rows, table.row_places, [*table.column_places, Place("the rows")])


def _with_order_lines(table: Table, ids: int) -> Table:
    """An order with several numbered lines becomes "SO-7/1" and "SO-7/2"."""
    names = table.columns[ids]
    for heading, cells in zip(table.header, table.columns, strict=True):
        numbers_lines = words.name_key(heading) == "line" or words.meaning(heading) == "serial"
        if numbers_lines and len(set(cells)) < len(cells) == len(set(zip(names, cells, strict=True))) > len(set(names)):
            return table.with_cells(ids, [f"{name}/{line}" for name, line in zip(names, cells, strict=True)])
    return table


def doubt_closed_orders(table: Table, columns: Verdicts, source: Source, reading: Reading) -> None:
    for index, verdict in columns.items():
        states = set(table.columns[index]) if verdict.role == "ignore" and not verdict.named else set()
        if len(states) > 1 and (closed := sorted(state for state in states if plant_words.means_not_open(state))):
            place = table.where(table.columns[index].index(closed[0]), index)
            ignore = table.role_option(index, "ignore")
            reading.doubt(
                "closed-orders",
                place,
                f"All orders in {source.label} were planned, though {place} says {shown(closed[0])}. Delete those that "
                f"are not to be made. To plan them all, give {ignore}.",
                {"Delete the orders that are not to be made": None, "Plan them all": ignore},
            )


def _routes_of_products(joined: Joined, source: Source, table: Table, key: int) -> dict[str, list[int]]:
    products = joined.cells("job")
    routes = dict[str, list[int]]()
    for at, product in enumerate(products):
        routes.setdefault(key_of(product), []).append(at)
    joined.note_spellings(table.columns[key], products, source)
    for at, cell in enumerate(table.columns[key]):
        if not cell:
            raise InputError(f"{table.where(at, key)}: the order's product is missing")
        if key_of(cell) not in routes:
            hint = nearest(cell, list(set(products)))
            raise InputError(f"{table.where(at, key)}: {shown(cell)} has no routing.{hint}")
    return routes
