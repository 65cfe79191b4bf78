"""Machines in which several jobs share a load."""

from collections.abc import Sequence
from fractions import Fraction

from cqga_dist.errors import InputError
from cqga_dist.model.building.builder import ShopBuilder
from cqga_dist.model.building.networks import NetworkBuilder
from cqga_dist.model.instance import Instance
from cqga_dist.options import Option
from cqga_dist.readers.cells.amounts import Cells, plain_amounts
from cqga_dist.readers.context.reading import Reading
from cqga_dist.readers.tables.keys import key_of
from cqga_dist.readers.tables.roles import IS_THE_PRODUCT
from cqga_dist.readers.terms.entries import from_the_file
from cqga_dist.readers.terms.job_data import Column, JobData
from cqga_dist.readers.terms.machines import as_flag, assignments_in
from cqga_dist.readers.terms.naming import listed_machines, stage_names
from cqga_dist.readers.terms.step_cells import StepCells
from cqga_dist.text import first_few, printable


class Sizes:
    """Each operation's, read before the machines get their copies."""

    def __init__(self, builder: ShopBuilder, columns: Sequence[Column], data: JobData, reading: Reading) -> None:
        self._cells = StepCells(columns, builder, data)
        self._sizes = self._cells.by_operation(self._cells.numbers(lambda cells: plain_amounts(cells, reading)))
        self.source = self._cells.sources if any(code for _, code in self._sizes) else ""

    def in_ovens(self, shop: Instance, ovens: Sequence[int]) -> list[Fraction]:
        """A job's size may stand in just one of its rows."""
        routes = shop.terms.routes
        assert routes
        if not self.source:
            return [Fraction(1)] * len(self._sizes)
        sizes = [size for size, _ in self._sizes]
        operations = {
            operation
            for operation, machine in zip(routes.operation_of_mode, routes.machines, strict=True)
            if machine in ovens
        }
        for operation in sorted(operation for operation in operations if sizes[operation] is None):
            job = routes.job_of_operation[operation]
            given = {self._sizes[other][0] for other in routes.operations_of(job)} - {None}
            if len(given) != 1:
                name = printable(shop.job_names[job])
                raise InputError(f"{self.source}: job {name!r} has no size for its step in a load. Write one there")
            sizes[operation] = given.pop()
        return [size or Fraction(0) for size in sizes]


def _capacity(text: str, place: str, reading: Reading) -> Fraction:
    (capacity,) = plain_amounts(Cells.of_one(text, place, "capacity"), reading)
    if not capacity:
        raise InputError(f"{place}: the capacity of a load must be above 0")
    return capacity


def _capacities(shop: Instance, reading: Reading) -> tuple[dict[int, Fraction], bool]:
    """By machine, and whether they count lots whatever their sizes."""
    given = [
        (kind, machines, entry.value, entry.place)
        for kind in ("load", "lotsperload")
        for machines, entry in from_the_file(kind, shop, reading)
    ]
    for names, text in assignments_in(reading.options.batch):
        if not names:
            raise InputError(f"{as_flag(Option.BATCH, names, text)}: give a machine and its capacity, as in Oven=100")
        given.append(("load", listed_machines(names, shop, Option.BATCH), text, as_flag(Option.BATCH, names, text)))
    capacities = {}
    kinds = {}
    for kind, machines, text, place in given:
        capacity = _capacity(text, place, reading)
        for machine in machines:
            if machine in (*shop.terms.unlimited, *shop.terms.resources):
                what = "unlimited" if machine in shop.terms.unlimited else "a person or a tool"
                raise InputError(f"{place}: {printable(shop.machine_names[machine])} is {what}, so it takes no loads")
            capacities[machine] = capacity
            kinds[machine] = kind
    counts_lots = set(kinds.values()) == {"lotsperload"}
    # One lot at a time is what any machine takes.
    return {
        machine: room for machine, room in capacities.items() if (kinds[machine], room) != ("lotsperload", 1)
    }, counts_lots


def add_loads(builder: ShopBuilder, sizes: Sizes, data: JobData, reading: Reading) -> None:
    """The shop must have its changeovers, as jobs that differ in those cannot share a load."""
    capacities, counts_lots = _capacities(builder.shop, reading)
    if not capacities:
        return
    if builder.shop.terms.batching:
        raise InputError(f"{Option.BATCH}: the shop has its loads already")
    network = NetworkBuilder(builder)
    network.give_routes()
    shop = builder.shop
    columns = [column for column in data.of_role("family") if column.reason != IS_THE_PRODUCT]
    tables = [table for table in shop.terms.changeovers if not capacities.keys().isdisjoint(table.machines)]
    families = [
        (*(key_of(column.cells[row]) for column in columns[:1]), *(table.groups[job] for table in tables))
        for job, row in enumerate(data.rows.tolist())
    ]
    operations = len(builder.routes.first_modes) - 1
    network.set_batching(
        capacities, [Fraction(1)] * operations if counts_lots else sizes.in_ovens(shop, list(capacities)), families
    )
    kinds = [f"one family in {column.source}" for column in columns[:1]] + ["the same changeovers"] * bool(tables)
    who = f"Jobs with {' and '.join(kinds)}" if kinds else "Any jobs"
    counting = f"Sizes are from {sizes.source}" if sizes.source and not counts_lots else "Each counts 1"
    reading.note(f"{who} can share a load in {first_few(stage_names(sorted(capacities), shop))}. {counting}.")
