"""A list of work for each machine, as the workbook prints it for the floor."""

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from cqga_dist.planning.solutions.solution import Solution
from cqga_dist.text import printable

_LONGEST_TITLE = 31


class MachineList(NamedTuple):
    machine: str
    header: list[str]
    rows: list[list[object]]
    late: list[bool]


def machine_lists(solution: Solution) -> Iterator[MachineList]:
    """Of the machines that have work. The last column is left empty, for a pen."""
    shop, own, schedule, jobs = solution.instance, solution._operations, solution.schedule(), solution.jobs()
    families = [shop.details.families[job] for job in solution.sequence] if shop.details.families else []
    positions, steps, setups = own.positions.tolist(), own.steps.tolist(), (own.setups / shop.ticks_per_unit).tolist()
    changes_over = {machine for table in shop.terms.changeovers for machine in table.machines} - {*shop.terms.unlimited}
    in_turn = np.lexsort((own.entries, own.ends, own.starts))
    for machine in np.unique(own.machines).tolist():
        rows = in_turn[own.machines[in_turn] == machine].tolist()
        at = [positions[row] for row in rows]
        columns: dict[str, list] = {
            "start": [schedule[row].start for row in rows],
            "end": [schedule[row].end for row in rows],
            "job": [schedule[row].job for row in rows],
        }
        if shop.terms.routes:
            columns["step"] = [steps[row] + 1 for row in rows]
        if families:
            columns["family"] = [families[job] or None for job in at]
        if machine in changes_over:
            kinds = columns.get("family", columns["job"])
            pairs = zip(kinds, kinds[1:], rows[1:], strict=False)
            columns["changeover"] = [
                None,
                *(f"{one} → {other}" if setups[row] or one != other else None for one, other, row in pairs),
            ]
        if machine in changes_over or any(setups[row] for row in rows):
            columns["set-up"] = [setups[row] or None for row in rows]
        if shop.terms.routes:
            is_last = [row + 1 == own.firsts[job + 1] for row, job in zip(rows, at, strict=True)]
            columns["then to"] = [
                None if last else schedule[row + 1].machine for row, last in zip(rows, is_last, strict=True)
            ]
        if any(jobs[job].due is not None for job in at):
            columns["job due"] = [jobs[job].due for job in at]
        columns["done"] = [None] * len(rows)
        table = [list(row) for row in zip(*columns.values(), strict=True)]
        yield MachineList(
            shop.machine_names[machine], list(columns), table, [(jobs[job].lateness or 0) > 0 for job in at]
        )


def sheet_title(name: str, taken: Iterable[str]) -> str:
    """As near to the name as spreadsheets allow."""
    plain = re.sub(r"[\[\]:*?/\\]", "_", printable(name))[:_LONGEST_TITLE].strip("' ") or "Machine"
    used, title, number = {"history", *(own.casefold() for own in taken)}, plain, 1
    while title.casefold() in used:
        number += 1
        title = f"{plain[: _LONGEST_TITLE - 3 - len(str(number))]} ({number})"
    return title
