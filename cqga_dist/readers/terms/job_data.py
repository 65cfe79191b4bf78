"""Gathering what is known of the jobs beside their times, from columns, from blocks of figures and from Python."""

import itertools
from collections.abc import Callable, Iterator, Mapping, Sequence, ValuesView
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from cqga_dist.errors import InputError, unknown
from cqga_dist.model.instance import Instance
from cqga_dist.options import Option
from cqga_dist.readers.cells.amounts import Cells
from cqga_dist.readers.cells.grid import Row, as_cell, depth, is_list, padded
from cqga_dist.readers.cells.numbers import is_number, rough_value
from cqga_dist.readers.cells.squares import as_rows, bare_square, labelled_square
from cqga_dist.readers.context.reading import MAX_LINES, Extra, Reading
from cqga_dist.readers.tables.roles import JOB_DATA, Verdict
from cqga_dist.readers.tables.table import Table
from cqga_dist.readers.terms.changeovers import Assigned, tables_of
from cqga_dist.readers.terms.naming import machines_named
from cqga_dist.readers.words import vocabulary as words
from cqga_dist.text import counted, printable

NOUNS = {
    "due": "due date",
    "weight": "weight",
    "release": "release",
    "setup": "set-up",
    "wait": "longest wait",
    "shortest": "shortest time",
    "longest": "longest time",
    "minwait": "least wait",
    "transfer": "transfer batch",
    "size": "size",
    "earliestend": "earliest end",
    "leadtime": "lead time",
    "pieces": "quantity",
    "time": "time",
}
# Ruiz's rows of release, due date, an unused figure and weight, with -1 for none.
_RELDUE = {"release": 0, "due": 1, "weight": 3}


class Column(NamedTuple):
    """A cell for each of the shop's rows. `where` names one. A set-up's `machine` is None if its heading must tell."""

    role: str
    cells: Sequence[str]
    source: str
    where: Callable[[int], str]
    heading: str = ""
    named: bool = False
    machine: int | None = None
    reason: str = ""

    def amounts(self) -> Cells:
        return Cells(self.cells, self.where, self.source, NOUNS[self.role], words.unit_in_heading(self.heading))


@dataclass
class JobData:
    """`rows` has each job's row, as a quantity makes several jobs of one. `names` and `places` go by row.

    A plant's `step_columns` go by the rows of its table of operations, and `row_of_mode` has each mode's row there.
    """

    rows: np.ndarray
    names: Sequence[str]
    places: Sequence[str]
    columns: list[Column] = field(default_factory=list)
    changeovers: list[Assigned] = field(default_factory=list)
    step_columns: list[Column] = field(default_factory=list)
    row_of_mode: np.ndarray = field(default_factory=lambda: np.zeros(0, int))

    @classmethod
    def of_shop(cls, shop: Instance) -> "JobData":
        names = shop.details.products or shop.job_names
        data = cls(np.arange(shop.jobs), names, [f"job {printable(name)}" for name in shop.job_names])
        if shop.details.families:
            data.columns.append(Column("family", shop.details.families, "the families", data.places.__getitem__))
        return data

    def of_role(self, role: str) -> list[Column]:
        """Those that the user has named, if there are any."""
        found = [column for column in self.columns if column.role == role]
        return [column for column in found if column.named] or found

    def of_steps(self, role: str) -> list[Column]:
        """Those that say something, in a plant's rows or beside a line's times."""
        return [column for column in (*self.columns, *self.step_columns) if column.role == role and any(column.cells)]

    def add_table(self, table: Table, verdicts: Mapping[int, Verdict]) -> None:
        for index, verdict in sorted(verdicts.items()):
            # A changeover table may show that a column of text holds families.
            is_text = verdict.role == "ignore" and not verdict.named and np.isnan(table.values[:, index]).all()
            if verdict.role in JOB_DATA or is_text:
                self.columns.append(_column(table, index, verdict))

    def add_times(self, table: Table, machines: Sequence[int]) -> None:
        """A line's, as they were written: "3 d" may be working days."""
        for machine, index in enumerate(machines):
            self.columns.append(_column(table, index, Verdict("time", ""))._replace(machine=machine))

    def add_steps(self, table: Table, verdicts: Mapping[int, Verdict], row_of_mode: np.ndarray) -> None:
        self.step_columns += [_column(table, index, verdict) for index, verdict in sorted(verdicts.items())]
        self.row_of_mode = row_of_mode

    def add_extra(self, extra: Extra, shop: Instance, reading: Reading) -> None:
        """Figures that stand apart from the times. Their shape says how they go with the jobs."""
        rows = extra.value
        count = len(self.names)
        if extra.role == "setup" and not (is_list(rows) and len(rows) and isinstance(rows[0], Row)):
            if depth(rows) != 2:
                self._add_setup_object(extra, shop, reading)
                return
            rows = as_rows(rows, extra.source)
        if extra.role == "setup":
            self._add_setup_rows(extra._replace(value=rows), shop, reading)
        elif not isinstance(next(iter(rows), None), Row):
            self.add_argument(extra.role, rows, shop, extra.source, extra.named)
        elif extra.role == "due" and _is_reldue(rows) and len(rows) == count:
            for role, at in _RELDUE.items():
                if any(cells := ["" if row.filled[at] == "-1" else row.filled[at] for row in rows]):
                    places = [f"{reading.line_word} {row.line}, column {at + 1}" for row in rows]
                    self.columns.append(Column(role, cells, extra.source, places.__getitem__))
        else:
            self.columns.append(self._flat(extra, reading))

    def _flat(self, extra: Extra, reading: Reading) -> Column:
        rows = extra.value
        is_named = [row.filled[0] for row in rows] == list(self.names) and {len(row.filled) for row in rows} == {2}
        cells = [(cell, row.line, at) for row in rows for at, cell in enumerate(row.filled, 1) if at > is_named]
        if len(cells) != len(self.names):
            raise InputError(f"{extra.source}: {counted(len(cells), 'value')} for {counted(len(self.names), 'job')}")
        places = [f"{reading.line_word} {line}, column {at}" for _, line, at in cells]
        return Column(extra.role, [cell for cell, _, _ in cells], extra.source, places.__getitem__)

    def _add_setup_object(self, extra: Extra, shop: Instance, reading: Reading) -> None:
        lists = extra.value.values() if isinstance(extra.value, Mapping) else extra.value
        if all(not isinstance(item, Mapping) and depth(item) < 2 for item in lists):
            self.add_argument("setup", extra.value, shop, extra.source, extra.named)
        else:
            self.changeovers += tables_of(extra.value, shop, reading, extra.source)

    def _add_setup_rows(self, extra: Extra, shop: Instance, reading: Reading) -> None:
        rows = [row for row in extra.value if not words.names_a_machine(row.text)]
        if not rows or any(not is_number(row.filled[0]) and not words.is_placeholder(row.filled[0]) for row in rows):
            self.changeovers.append(([], labelled_square(extra.value, extra.source, reading.line_word)))
            return
        # An empty cell keeps its place, as on a diagonal.
        indent = min(row.cells.index(row.filled[0]) for row in rows)
        rows = [row._replace(cells=row.cells[indent:]) for row in rows]
        count = len(self.names)
        shape = (len(rows), max(len(row.cells) for row in rows))
        word = reading.line_word
        squares = [row._replace(cells=padded(row.cells, count)) for row in rows]
        is_hollow = not any(rough_value(row.cells[at]) > 0 for at, row in enumerate(squares[:count]))
        if shape == (count, count) and (count != shop.machines or is_hollow):
            self.changeovers.append(([], bare_square(squares, extra.source, word)))
        elif reading.options.machines and shape[0] * shape[1] != count:
            raise InputError(
                f"{extra.source}: its set-ups go by the file's machines, so {Option.MACHINES} cannot be given"
            )
        elif shape == (count * shop.machines, count) and count > 1:
            for machine in range(shop.machines):
                self.changeovers.append(
                    ([machine], bare_square(squares[machine * count :][:count], extra.source, word))
                )
        elif shape in ((count, shop.machines), (shop.machines, count)) and {len(row.cells) for row in rows} == {
            shape[1]
        }:
            by_job = shape == (count, shop.machines)
            self.columns += [_setups_of(machine, rows, by_job, extra, word) for machine in range(shop.machines)]
        else:
            self.columns.append(self._flat(extra._replace(value=rows), reading))

    def add_argument(self, role: str, given: Any, shop: Instance, source: str, named: bool = True) -> None:
        """A value for each row, in a list or by name. Set-ups and waits may have a list for each job or machine."""
        for machine, values in _by_machine(given, shop, source) if role in ("setup", "wait") else [(None, given)]:
            cells = [as_cell(value) for value in self._by_row(values, source)]
            places = [f"{source}, {printable(name)}" for name in self.names]
            self.columns.append(Column(role, cells, source, places.__getitem__, named=named, machine=machine))

    def _by_row(self, values: Any, source: str) -> list[Any]:
        if hasattr(values, "to_dict") and values.index.dtype.kind not in "iu":
            values = values.to_dict()
        if isinstance(values, Mapping):
            by_name = {str(name): value for name, value in values.items()}
            if strangers := by_name.keys() - set(self.names):
                raise InputError(f"{source}: {unknown('job', min(strangers), self.names)}")
            return [by_name.get(name) for name in self.names]
        # pandas' columns and ranges are no Sequence. numpy's own `tolist` would turn dates into numbers.
        if hasattr(values, "tolist") and not isinstance(values, np.ndarray):
            values = values.tolist()
        elif isinstance(values, Iterator | ValuesView):
            values = list(itertools.islice(values, MAX_LINES))
        if not is_list(values) or len(values) != len(self.names):
            found = counted(len(values), "value") if is_list(values) else repr(values)[:40]
            raise InputError(f"{source}: expected a value for each of {counted(len(self.names), 'job')}, not {found}")
        return list(values)


def _is_reldue(rows: Sequence[Row]) -> bool:
    return all(len(row.filled) == 4 and row.filled[2] == "-1" for row in rows)


def _column(table: Table, index: int, verdict: Verdict) -> Column:
    place = table.column_places[index]
    heading = f"{place.group} {table.header[index]}".strip()
    return Column(
        verdict.role,
        table.columns[index],
        table.at_column(index),
        lambda row: table.where(row, index),
        heading,
        verdict.named,
        reason=verdict.reason,
    )


def _setups_of(machine: int, rows: list[Row], by_job: bool, extra: Extra, line_word: str) -> Column:
    spots = [(row, machine) for row in rows] if by_job else [(rows[machine], at) for at in range(len(rows[0].cells))]
    places = [f"{line_word} {row.line}, column {at + 1}" for row, at in spots]
    return Column("setup", [row.cells[at] for row, at in spots], extra.source, places.__getitem__, machine=machine)


def _by_machine(given: Any, shop: Instance, source: str) -> Iterator[tuple[int | None, Any]]:
    if hasattr(given, "itertuples"):
        given = dict(given.items()) if given.columns.dtype.kind not in "iu" else given.to_numpy()
    if isinstance(given, Mapping) and any(
        hasattr(value, "__len__") and not isinstance(value, str) for value in given.values()
    ):
        for name, values in given.items():
            yield from ((machine, values) for machine in machines_named([str(name)], shop, source))
    elif depth(given) > 1:
        if any(not is_list(row) or len(row) != shop.machines for row in given):
            raise InputError(f"{source}: each job needs a value for each of {counted(shop.machines, 'machine')}")
        yield from ((machine, [row[machine] for row in given]) for machine in range(shop.machines))
    else:
        yield None, given
