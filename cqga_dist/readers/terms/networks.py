"""The terms of a network, in the order in which they can be added to a shop."""

from cqga_dist.model.building.builder import ShopBuilder
from cqga_dist.model.building.copies import with_routes
from cqga_dist.readers.context.reading import Reading
from cqga_dist.readers.tables.roles import ASKED_FOR_BY, is_asked_for
from cqga_dist.readers.terms.job_data import Column, JobData
from cqga_dist.readers.terms.lags import add_earliest_ends, add_least_waits, add_overlaps
from cqga_dist.readers.terms.links import add_links
from cqga_dist.readers.terms.loads import Sizes, add_loads
from cqga_dist.readers.terms.needs import add_needs
from cqga_dist.readers.terms.paces import add_outside_work, add_speeds
from cqga_dist.readers.terms.under_way import put_on_machines, shorten_current_steps


class NetworkTerms:
    def __init__(self, builder: ShopBuilder, data: JobData, reading: Reading) -> None:
        self._builder = builder
        self._data = data
        self._reading = reading

    @property
    def words_found(self) -> set[str]:
        """Those of `--use` for which the file has something."""
        data = self._data
        found = {
            ASKED_FOR_BY[column.role] for column in (*data.columns, *data.step_columns) if column.role in ASKED_FOR_BY
        }
        return found | {"needs" for entry in self._reading.entries if entry.kind == "skill"}

    def _columns(self, role: str) -> list[Column]:
        """One that is not asked for has raised a doubt already."""
        return [column for column in self._data.of_steps(role) if is_asked_for(role, column.named, self._reading)]

    def add_those_of_steps(self) -> None:
        """Before the machines get their copies, as the file's rows go by its own machines."""
        builder, data, reading = self._builder, self._data, self._reading
        self._drop_skipped_steps()
        add_speeds(builder, reading)
        add_outside_work(builder, data, reading)
        shorten_current_steps(builder, data, reading)
        add_overlaps(builder, self._columns("transfer"), data, reading)
        add_least_waits(builder, self._columns("minwait"), data, reading)
        add_links(builder, self._columns("after"), self._columns("parent"), data, reading)
        for column in self._columns("earliestend")[:1]:
            add_earliest_ends(builder, column, data, reading)
        self._sizes = Sizes(builder, self._columns("size"), data, reading) if self._has_loads else None
        add_needs(builder, self._columns("needs"), self._columns("setupneeds"), data, reading)

    @property
    def _has_loads(self) -> bool:
        kinds = {entry.kind for entry in self._reading.entries}
        return bool(self._reading.options.batch or kinds & {"load", "lotsperload"})

    def _drop_skipped_steps(self) -> None:
        """A line that becomes a plant loses them, and would number its operations anew."""
        reading = self._reading
        shop = self._builder.shop
        kinds = {entry.kind for entry in reading.entries if (entry.kind, entry.value) != ("count", "1")}
        has_terms = "skill" in kinds or any(map(self._columns, ASKED_FOR_BY))
        becomes_a_plant = self._has_loads or (has_terms and (reading.options.parallel or "count" in kinds))
        if becomes_a_plant and not shop.terms.routes and not shop.ticks.all():
            self._builder.shop = with_routes(shop)
            reading.note("A job skips each machine at which its time is 0 or a dash.")

    def add_those_of_machines(self) -> None:
        """Once they have their copies and their changeovers."""
        if self._sizes:
            add_loads(self._builder, self._sizes, self._data, self._reading)
        put_on_machines(self._builder, self._data, self._reading)
