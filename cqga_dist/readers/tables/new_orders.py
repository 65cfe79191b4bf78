"""Orders that the user adds to a file. Each gets the rows of one like it, so its times follow from its own quantity."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from cqga_dist.errors import InputError, unknown
from cqga_dist.model.instance import Instance
from cqga_dist.options import Option
from cqga_dist.readers.cells.grid import as_cell
from cqga_dist.readers.context.options import ReadingOptions
from cqga_dist.readers.context.reading import Reading
from cqga_dist.readers.tables.keys import key_of, nearest, shown
from cqga_dist.readers.tables.long_form import Verdicts, filled_down
from cqga_dist.readers.tables.roles import Verdict
from cqga_dist.readers.tables.table import Place, Table

# What holds for one order alone.
_NOT_COPIED = ("due", "release", "parent", "earliestend")


class NewOrder(NamedTuple):
    job: str
    like: str
    quantity: str = ""
    due: str = ""

    @property
    def place(self) -> str:
        return str(Option.ADD_ORDER.given(f"{self.job}={self.like}"))


def new_orders(options: ReadingOptions) -> list[NewOrder]:
    given = options.add_order
    return list(map(_parsed, given if isinstance(given, list | tuple) else [given] if given else []))


def _parsed(given: object) -> NewOrder:
    if not isinstance(given, Mapping):
        names, *more = re.split(r";\s*(?=\w+\s*=)", str(given))
        job, _, like = names.partition("=")
        given = {"job": job, "like": like} | {
            key.strip(): value for key, _, value in (part.partition("=") for part in more)
        }
    for key in given.keys() - set(NewOrder._fields):
        raise InputError(f"{Option.ADD_ORDER}: {unknown('key', key, NewOrder._fields[2:])}")
    order = NewOrder(*(as_cell(given.get(key)) for key in NewOrder._fields))
    if not order.job or not order.like:
        raise InputError(f'{Option.ADD_ORDER} needs a name and an order or a product to be like, as in "Rush=Shaft"')
    return order


def with_new_orders(
    table: Table, verdicts: Verdicts, reading: Reading, product: int | None = None, products: Mapping[str, str] = {}
) -> tuple[Table, Verdicts]:
    """In a table of orders, the column `product` can also name one of the `products` that no row has."""
    at = {verdict.role: index for index, verdict in verdicts.items()}
    orders = new_orders(reading.options)
    if not orders or "job" not in at:
        return table, verdicts
    reading.choose(add_order=None)
    if "due" not in at and any(order.due for order in orders):
        at["due"] = len(table.header)
        rows = [[*row, ""] for row in table.rows]
        table = Table([*table.header, "Due"], rows, table.row_places, [*table.column_places, Place("its due date")])
        verdicts = verdicts | {at["due"]: Verdict("due", f"given by {Option.ADD_ORDER}", named=True)}
    table = table.with_cells(at["job"], filled_down(table.columns[at["job"]]))
    for order in orders:
        if order.quantity and "quantity" not in at:
            raise InputError(f"{order.place}: the shop's orders have no quantities. Leave that out")
        if "quantity" in at:
            order = _like_one_copy(order, table.columns[at["job"]])
        rows = _rows_like(order, table, at["job"], product, products)
        cells = dict.fromkeys(_NOT_COPIED, "") | {"job": order.job, "due": order.due}
        cells |= {"quantity": order.quantity} if order.quantity else {}
        rows = [
            [cells.get(verdicts[i].role, cell) if i in verdicts else cell for i, cell in enumerate(row)] for row in rows
        ]
        table = Table(
            table.header, table.rows + rows, table.row_places + [Place(order.place)] * len(rows), table.column_places
        )
        reading.note(f"Added: {order.job}, like {order.like}.")
    return table, verdicts


def _like_one_copy(order: NewOrder, names: Sequence[str]) -> NewOrder:
    """A plan calls the copies of a job "Rye #1" and "Rye #2", while the file has one row for them."""
    keys = set(map(key_of, names))
    copy = re.fullmatch(r"(.+?) ?#\d+", order.like)
    if not copy or key_of(order.like) in keys or key_of(copy[1]) not in keys:
        return order
    return order._replace(like=copy[1], quantity=order.quantity or "1")


def _rows_like(
    order: NewOrder, table: Table, job: int, product: int | None, products: Mapping[str, str]
) -> list[list[str]]:
    names = table.columns[job]
    if key_of(order.job) in set(map(key_of, names)):
        raise InputError(f"{order.place}: the shop has an order {shown(order.job)} already")
    like = key_of(order.like)
    if rows := [row for row in table.rows if key_of(row[job]) == like]:
        return rows
    if product is None or like not in products:
        hint = nearest(order.like, [*dict.fromkeys(names), *products.values()])
        raise InputError(f"{order.place}: no order or product is called {shown(order.like)}.{hint}")
    blank = [products[like] if index == product else "" for index in range(len(table.header))]
    return [next((row for row in reversed(table.rows) if key_of(row[product]) == like), blank)]


def require_added(shop: Instance, options: ReadingOptions) -> None:
    names = set(map(key_of, shop.details.products or shop.job_names))
    for order in new_orders(options):
        if key_of(order.job) not in names:
            raise InputError(f"{order.place}: this shop has no table with a column of orders' names, to add it to")
