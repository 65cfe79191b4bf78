"""A list of work for each machine, as the workbook prints it for the floor."""

import itertools
import re
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from cqga_dist.model.namesakes import namesake_labels
from cqga_dist.results.rows import as_due
from cqga_dist.results.timetable import Timetable
from cqga_dist.text import printable

_LONGEST_TITLE = 31


class MachineList(NamedTuple):
    machine: str
    header: list[str]
    rows: list[list[object]]
    late: list[bool]


def machine_lists(timetable: Timetable) -> Iterator[MachineList]:
    """Of the machines that have work."""
    lists = _Lists(timetable)
    operations = timetable.operations
    in_turn = operations.in_time_order
    for machine in np.unique(operations.machines).tolist():
        yield lists.of(machine, in_turn[operations.machines[in_turn] == machine].tolist())


class _Lists:
    def __init__(self, timetable: Timetable) -> None:
        shop = self._shop = timetable.instance
        operations = self._operations = timetable.operations
        self._sequence = timetable.sequence
        self._schedule = timetable.schedule()
        self._jobs = timetable.jobs()
        self._positions = operations.positions.tolist()
        self._setups = (operations.setups / shop.ticks_per_unit).tolist()
        self._namesakes = namesake_labels(shop)
        self._changes_over = {machine for table in shop.terms.changeovers for machine in table.machines}
        self._changes_over -= set(shop.terms.unlimited)

    def of(self, machine: int, rows: list[int]) -> MachineList:
        """The last column is left empty, for a pen."""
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
        if shop.terms.routes:
            columns["step"] = (self._operations.steps[rows] + 1).tolist()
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
        columns["done"] = [None] * len(rows)
        table = [list(row) for row in zip(*columns.values(), strict=True)]
        late = [(job.lateness or 0) > 0 for job in jobs]
        return MachineList(shop.machine_names[machine], list(columns), table, late)

    def _next_machine(self, row: int) -> str | None:
        is_last = row + 1 == self._operations.firsts[self._positions[row] + 1]
        return None if is_last else self._schedule[row + 1].machine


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
