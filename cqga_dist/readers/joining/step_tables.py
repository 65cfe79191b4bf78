"""Joining a table of operations with those that add to its rows: waits, set-ups, and the machines of each type."""

import difflib
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cqga_dist.errors import InputError
from cqga_dist.model.routes import check_operations
from cqga_dist.readers.context.reading import Entry, Reading
from cqga_dist.readers.joining.counts import count_column
from cqga_dist.readers.joining.machine_types import doubt_people, find_types
from cqga_dist.readers.joining.side_tables import Known, doubt_other_numbers
from cqga_dist.readers.joining.sources import Source
from cqga_dist.readers.layouts.alternatives import with_steps
from cqga_dist.readers.tables.keys import columns_naming, is_slip, key_of, keys_of, nearest, share_known, shown
from cqga_dist.readers.tables.long_form import Verdicts, filled_down
from cqga_dist.readers.tables.roles import Verdict, named_roles
from cqga_dist.readers.tables.table import Place, Table
from cqga_dist.readers.words import plant_words
from cqga_dist.readers.words import vocabulary as words

_MOST_COMPARED = 50
_OF_STEPS = {"wait": "longest waits", "setup": "set-ups", "minwait": "least waits", "transfer": "transfer batches"}
# For a job and one of its steps or machines, those that come next.
Following = dict[tuple[str, str], set[str]]


@dataclass
class Joined:
    table: Table
    verdicts: Verdicts
    reading: Reading
    # The keys of what the routes were for, once orders have taken their place.
    products: frozenset[str] = frozenset()

    def at(self, role: str) -> int | None:
        return next((index for index, verdict in self.verdicts.items() if verdict.role == role), None)

    @property
    def has_lots(self) -> bool:
        return self.at("piecetime") is not None or self.at("rate") is not None

    def cells(self, role: str) -> Sequence[str]:
        column = self.at(role)
        return (
            []
            if column is None
            else filled_down(self.table.columns[column])
            if role == "job"
            else self.table.columns[column]
        )

    def note_spellings(self, cells: Sequence[str], names: Sequence[str], source: Source) -> None:
        spelled = {key_of(name): name for name in set(names)}
        for cell in sorted(set(cells) - set(names)):
            if key_of(cell) in spelled:
                self.reading.note(
                    f"{shown(cell)} in {source.label} was taken for {shown(spelled[key_of(cell)])}, and any like it."
                )
                return

    def add_columns(self, source: Source, other: Table, columns: Verdicts, pairs: list[tuple[int, int | None]]) -> None:
        """Each new row is one of ours, with these columns of a row of the other table, or of none."""
        check_operations(0, len(pairs), 0)
        table = self.table
        width = len(self.table.header)
        extras = [[row[index] for index in columns] for row in other.rows]
        rows = [table.rows[ours] + ([""] * len(columns) if its is None else extras[its]) for ours, its in pairs]
        places = [Place(f"{other.column_places[index]} of {source.label}") for index in columns]
        header = [*table.header, *(other.header[index] for index in columns)]
        self.table = Table(header, rows, [table.row_places[ours] for ours, _ in pairs], [*table.column_places, *places])
        self.verdicts = self.verdicts | dict(enumerate(columns.values(), width))

    def take_types(self, source: Source, other: Table, known: Known) -> str | None:
        machine = self.at("machine") or 0
        if not (types := find_types(other, known)):
            return None
        doubt_people(source, other, types, self.reading)
        other = types.table
        members = types.members
        used = [types.type_column, types.machine_column]
        for at, cell in enumerate(self.cells("machine")):
            if cell and key_of(cell) not in members:
                hint = nearest(cell, other.columns[types.type_column])
                raise InputError(f"{self.table.where(at, machine)}: no machine is of the type {shown(cell)}.{hint}")
        used_keys = keys_of(self.cells("machine"))
        kinds = other.columns[types.type_column]
        doubt_slips_among(other, types.type_column, [kind for kind in kinds if key_of(kind) in used_keys], self.reading)
        table, self.verdicts = with_steps(self.table, self.verdicts)
        self.note_spellings(other.columns[used[0]], self.cells("machine"), source)
        pairs = [(at, name) for at, row in enumerate(table.rows) for name in members.get(key_of(row[machine]), [""])]
        check_operations(0, len(pairs), 0)
        rows = [[*table.rows[at][:machine], name, *table.rows[at][machine + 1 :]] for at, name in pairs]
        self.table = Table(table.header, rows, [table.row_places[at] for at, _ in pairs], table.column_places)
        self.reading.entries += [Entry("type", row[used[1]], row[used[0]], "") for row in other.rows if row[used[0]]]
        # Types may be numbers, which count nothing.
        without_types = other.with_cells(types.type_column, [""] * len(other.rows))
        if (count := count_column(without_types, used[1], self.reading)) is not None:
            self.reading.entries += [
                Entry("count", row[used[1]], row[count] or "1", place.text)
                for row, place in zip(other.rows, other.row_places, strict=True)
                if members[key_of(row[used[1]])] == [row[used[1]]]
            ]
        doubt_other_numbers(other, [*used, *([] if count is None else [count])], source, self.reading)
        return "the machines of each type"

    def take_step_data(self, source: Source, other: Table, known: Known) -> str | None:
        """Waits or set-ups, by job and step, by job and machine, or by machine."""
        given = named_roles(other, self.reading)
        jobs = columns_naming(other, known.jobs)[:1]
        machines = columns_naming(other, known.names)
        numeric = [
            index
            for index in range(len(other.header))
            if np.isfinite(other.values[:, index]).any() and index not in jobs
        ]
        roles = {
            index: given[index].role
            if index in given
            else words.hint(other.header[index]) or words.meaning(other.header[index])
            for index in numeric
        }
        steps = [
            index
            for index in numeric
            if roles[index] in (None, "step", "serial") and not words.unit_in_heading(other.header[index])
        ]
        steps = [index for index in steps if jobs and _names_steps(other, index, keys_of(self.cells("step")))]
        machines = sorted(index for index in machines if index not in jobs and index not in steps)
        columns = {
            index: given.get(index, Verdict(str(role), "its heading"))
            for index, role in roles.items()
            if role in _OF_STEPS
        }
        rest = [index for index in numeric if index not in steps and index not in machines]
        if not columns and len(rest) == 1 and jobs and self._lists_waits(len(steps or machines)):
            columns = {rest[0]: Verdict("wait", "it lies between two steps")}
        role, keys = ("step", steps) if steps else ("machine", machines)
        if not columns or not keys or any(self.at(column.role) is not None for column in columns.values()):
            return None
        ours = list(
            zip(
                map(key_of, self.cells("job")) if jobs else [""] * len(self.table.rows),
                map(key_of, self.cells(role)),
                strict=True,
            )
        )
        rows = rows_by_key(other, [*jobs, keys[0]], list(columns))
        rows = rows if jobs else {("", *key): at for key, at in rows.items()}
        for key in sorted(rows.keys() - set(ours), key=rows.__getitem__)[: len(jobs)]:
            row = other.rows[rows[key]]
            hint = nearest(row[jobs[0]], list(set(self.cells("job")))) if key[0] not in known.jobs else ""
            job = shown(row[jobs[0]])
            step = shown(row[keys[0]])
            raise InputError(f"{other.row_places[rows[key]]}: no job {job} has the {role} {step}.{hint}")
        following = self._following(ours)
        if len(keys) > 1:
            _require_next_steps(other, rows, following, keys[1], role)
        elif plant_words.looks_ahead(other.header[keys[0]]) and all(
            column.role == "wait" for column in columns.values()
        ):
            rows = _from_the_steps_before(other, rows, following, keys[0])
        doubt_other_numbers(other, [*jobs, *keys, *columns], source, self.reading)
        self.add_columns(source, other, columns, [(at, rows.get(key)) for at, key in enumerate(ours)])
        return " and ".join(_OF_STEPS[column.role] for column in columns.values())

    def _lists_waits(self, keys: int) -> bool:
        """A table with one column of times, whose heading is not known."""
        return keys == 2 or (keys == 1 and self.reading.options.use == {"waits"} and self.at("wait") is None)

    def _following(self, ours: list[tuple[str, str]]) -> Following:
        step = self.at("step")
        jobs = self.cells("job")
        order = np.argsort(self.table.values[:, step], kind="stable").tolist() if step is not None else range(len(ours))
        last: dict[str, tuple[str, str]] = {}
        following: Following = {}
        for at in order:
            if (before := last.get(jobs[at])) and before != ours[at]:
                following.setdefault(before, set()).add(ours[at][1])
            last[jobs[at]] = ours[at]
        return following


def _require_next_steps(table: Table, rows: dict[tuple, int], following: Following, to: int, role: str) -> None:
    for key, at in rows.items():
        if following.get(key, {key_of(table.rows[at][to])}) != {key_of(table.rows[at][to])}:
            raise InputError(f"{table.where(at, to)}: a longest wait is modelled only from one {role} to the very next")


def _from_the_steps_before(table: Table, rows: dict[tuple, int], following: Following, to: int) -> dict[tuple, int]:
    """A wait that is listed before a step is the one after the step that it follows."""
    earlier: dict[tuple, int] = {}
    for key, nexts in following.items():
        if listed := [rows[key[0], following] for following in sorted(nexts) if (key[0], following) in rows]:
            if len(nexts) > 1:
                raise InputError(f"{table.where(listed[0], to)}: list this wait by job and step, as the routes differ")
            earlier[key] = listed[0]
    if lost := sorted(set(rows.values()) - set(earlier.values())):
        raise InputError(f"{table.where(lost[0], to)}: no step comes before this one, so it has no wait")
    return earlier


def _names_steps(table: Table, column: int, steps: set[str]) -> bool:
    share = share_known(table.columns[column], steps)
    return share == 1 or (bool(steps) and "step" in words.senses(table.header[column]))


def doubt_slips_among(table: Table, column: int, wanted: Sequence[str], reading: Reading) -> None:
    """A row that nothing refers to is left out. That is a doubt if its key is nearly one of those `wanted`."""
    stems = {re.sub(r"\W", "", key_of(name)): name for name in set(wanted)}
    keys = keys_of(wanted)
    counts = Counter(table.columns[column])
    for cell in [name for name in counts if counts[name] == 1 and key_of(name) not in keys][:_MOST_COMPARED]:
        stem = re.sub(r"\W", "", key_of(cell))
        likes = [like for like in stems if len(like) > 3 and like in stem] + difflib.get_close_matches(
            stem, stems, 1, 0.74
        )
        if slips := [stems[like] for like in likes if like == stem or is_slip(cell, stems[like])]:
            place = table.where(table.columns[column].index(cell), column)
            reading.doubt(
                "spelling",
                place,
                f"Left out: {place}, as nothing refers to {shown(cell)}. If it is {shown(slips[0])}, spell it so; if "
                "not, delete the row.",
                {"Correct the spelling": None, "Delete the row": None},
            )


def rows_by_key(table: Table, keys: list[int], columns: list[int]) -> dict[tuple, int]:
    """A key may occur again only with the same values."""
    rows: dict[tuple, int] = {}
    for at, row in enumerate(table.rows):
        first = rows.setdefault(tuple(key_of(row[index]) for index in keys), at)
        if any(key_of(row[index]) != key_of(table.rows[first][index]) for index in columns if first != at):
            key = ", ".join(shown(row[index]) for index in keys)
            raise InputError(
                f"{table.row_places[at]}: {key} occurs twice with different values, also in {table.row_places[first]}"
            )
    return rows
