"""A list of work for each machine, person and tool, as the workbook prints it for the floor."""

import itertools
import re
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from cqga_dist.model.namesakes import namesake_labels
from cqga_dist.results.duties import Duties, duties_of
from cqga_dist.results.rows import JobTimes, as_due, time_of
from cqga_dist.results.timetable import Timetable, as_cell, network_columns, step_labels_of
from cqga_dist.text import printable

_LONGEST_TITLE = 31


class MachineList(NamedTuple):
    machine: str
    header: list[str]
    rows: list[list[object]]
    late: list[bool]


def machine_lists(timetable: Timetable) -> Iterator[MachineList]:
    """Of the machines, people and tools that have work."""
    lists = _Lists(timetable)
    operations = timetable.operations
    in_turn = operations.in_time_order
    for machine in np.unique(operations.machines).tolist():
        yield lists.of(machine, in_turn[operations.machines[in_turn] == machine].tolist())
    duties = duties_of(timetable.instance, operations)
    for resource in np.unique(duties.resources).tolist():
        yield lists.of_a_resource(resource, Duties(*(column[duties.resources == resource] for column in duties)))


class _Lists:
    def __init__(self, timetable: Timetable) -> None:
        shop = self._shop = timetable.instance
        operations = self._operations = timetable.operations
        self._sequence = timetable.sequence
        self._schedule = timetable.schedule()
        self._jobs = timetable.jobs()
        self._positions = operations.positions.tolist()
        self._setups = (operations.setups / shop.ticks_per_unit).tolist()
        self._steps = list(map(_as_number, step_labels_of(timetable)))
        self._network = network_columns(timetable)
        self._namesakes = namesake_labels(shop)
        self._changes_over = {machine for table in shop.terms.changeovers for machine in table.machines}
        self._changes_over -= set(shop.terms.unlimited)

    def of(self, machine: int, rows: list[int]) -> MachineList:
        shop = self._shop
        numbers = [self._sequence[self._positions[row]] for row in rows]
        jobs = [self._jobs[self._positions[row]] for row in rows]
        setups = [self._setups[row] or None for row in rows]
        columns: dict[str, list] = {
            "start": [self._schedule[row].start for row in rows],
            "end": [self._schedule[row].end for row in rows],
            "job": [job.job for job in jobs],
        }
        if self._namesakes:
            columns["namesake"] = [self._namesakes[job] or None for job in numbers]
        columns |= self._about_the_work(rows)
        for name, heading in ("load", "load"), ("resources", "with"), ("setters", "set up by"):
            if any(cells := [as_cell(self._network[name][row]) for row in rows if name in self._network]):
                columns[heading] = cells
        if shop.details.families:
            columns["family"] = [shop.details.families[job] or None for job in numbers]
        if machine in self._changes_over:
            columns["changeover"] = _changeovers(columns.get("family", columns["job"]), setups)
        if machine in self._changes_over or any(setups):
            columns["set-up"] = setups
        if shop.terms.routes:
            columns["then to"] = list(map(self._next_machine, rows))
        if any(job.due is not None for job in jobs):
            columns["job due"] = [as_due(job.due) for job in jobs]
        return _as_list(shop.machine_names[machine], columns, jobs)

    def of_a_resource(self, resource: int, duties: Duties) -> MachineList:
        shop = self._shop
        rows = duties.rows.tolist()
        jobs = [self._jobs[self._positions[row]] for row in rows]
        name = shop.machine_names[resource]
        columns: dict[str, list] = {
            "start": [time_of(shop, start) for start in duties.starts.tolist()],
            "end": [time_of(shop, end) for end in duties.ends.tolist()],
            "machine": [self._schedule[row].machine for row in rows],
            "job": [job.job for job in jobs],
            **self._about_the_work(rows),
        }
        if duties.is_setup.any():
            columns["task"] = ["set-up" if is_setup else "work" for is_setup in duties.is_setup]
        sides = ["setters" if is_setup else "resources" for is_setup in duties.is_setup]
        teams = [self._network[side][row] for side, row in zip(sides, rows, strict=True)]
        if any(len(team) > 1 for team in teams):
            columns["with"] = [as_cell([other for other in team if other != name]) for team in teams]
        if any(job.due is not None for job in jobs):
            columns["job due"] = [as_due(job.due) for job in jobs]
        return _as_list(name, columns, jobs)

    def _about_the_work(self, rows: list[int]) -> dict[str, list]:
        shop = self._shop
        columns = {"step": [self._steps[row] for row in rows]} if shop.terms.routes else {}
        if quantities := shop.details.quantities:
            columns["quantity"] = [_as_number(quantities[self._sequence[self._positions[row]]]) for row in rows]
        return columns

    def _next_machine(self, row: int) -> str | None:
        is_last = row + 1 == self._operations.firsts[self._positions[row] + 1]
        return None if is_last else self._schedule[row + 1].machine


def _as_number(text: str) -> int | str:
    """So that a spreadsheet does not flag it as a number in text."""
    return int(whole[1]) if (whole := re.fullmatch(r"([1-9]\d{0,14})(?:\.0)?", text)) else text


def _as_list(name: str, columns: dict[str, list], jobs: list[JobTimes]) -> MachineList:
    """The last column is left empty, for a pen."""
    table = [[*row, None] for row in zip(*columns.values(), strict=True)]
    return MachineList(name, [*columns, "done"], table, [(job.lateness or 0) > 0 for job in jobs])


def _changeovers(kinds: list[str | None], setups: list[float | None]) -> list[str | None]:
    texts: list[str | None] = [None]
    for (before, after), setup in zip(pairwise(kinds), setups[1:], strict=True):
        texts.append(f"{before} → {after}" if setup or before != after else None)
    return texts


def sheet_title(name: str, taken: Iterable[str]) -> str:
    """As near to the name as spreadsheets allow."""
    plain = _cut(re.sub(r"[\[\]:*?/\\]", "_", printable(name)), _LONGEST_TITLE).strip("' ") or "Machine"
    used = {"history", *(title.casefold() for title in taken)}
    title = plain
    for number in itertools.count(2):
        if title.casefold() not in used:
            break
        suffix = f" ({number})"
        title = _cut(plain, _LONGEST_TITLE - len(suffix)) + suffix
    return title


def _cut(text: str, units: int) -> str:
    """Excel counts in units of UTF-16, of which an emoji or a rare Chinese character takes two."""
    return text.encode("utf-16-le")[: 2 * units].decode("utf-16-le", errors="ignore")
