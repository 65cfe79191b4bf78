"""The columns of a plant's plain file, known by their headings: a row for each step and eligible machine."""

from collections.abc import Sequence

import numpy as np

from cqga_dist.errors import InputError
from cqga_dist.readers.cells import vocabulary as words
from cqga_dist.readers.reading import Reading
from cqga_dist.readers.tables.columns import judge_alone, role_by_heading
from cqga_dist.readers.tables.long_form import Verdicts, filled_down
from cqga_dist.readers.tables.roles import Verdict, named_roles
from cqga_dist.readers.tables.table import Table

_BY_HEADING = "its heading"


def heads_operations(headings: Sequence[str]) -> bool:
    return {"machine", "time"} <= set(map(words.meaning, headings))


def judge_plant_columns(table: Table, reading: Reading) -> Verdicts | None:
    """None unless the headings, or the user, name a job, a machine and a time."""
    try:
        given = named_roles(table, reading)
    except InputError:
        return None
    if reading.transpose or sum(verdict.role == "machine" for verdict in given.values()) > 1:
        return None
    distinct = [len(set(column)) for column in table.columns]

    def headed(role: str, *meanings: str) -> list[int]:
        named = [index for index, verdict in given.items() if verdict.role == role]
        free = [index for index in range(len(table.header)) if index not in given]
        return named or [index for index in free if words.meaning(table.header[index]) in meanings]

    jobs, machines, times = headed("job", "job"), headed("machine", "machine"), headed("time", "time")
    jobs = jobs or [index for index in headed("job", "serial") if distinct[index] < len(table.rows)]
    if not (jobs and machines and times):
        return None
    # Of "Stage" and "Machine", or of "Order" and "Product", the finer is meant.
    job, machine = (max(own, key=lambda index: distinct[index]) for own in (jobs, machines))
    is_numeric = 2 * np.isfinite(table.values).sum(axis=0) > len(table.rows)
    steps = sorted(headed("step", "step"), key=lambda index: (not is_numeric[index], distinct[index]))
    steps += [index for index in machines if index != machine]
    keys = {job: "job", machine: "machine", times[0]: "time"} | dict.fromkeys(steps[:1], "step")
    verdicts = {index: _beside_the_keys(table, index, is_numeric[index]) for index in range(len(table.header))}
    verdicts |= dict.fromkeys(steps[1:], Verdict("ignore", "another column is the step"))
    verdicts |= dict.fromkeys(times[1:], Verdict("ignore", "it could hold the operations' times too", "time"))
    verdicts |= {index: Verdict(role, _BY_HEADING) for index, role in keys.items()} | given
    has_repeats = len(set(filled_down(table.columns[job]))) < len(table.rows)
    is_clear = not any(verdict.otherwise for verdict in verdicts.values()) and not is_numeric[machine]
    return verdicts if has_repeats or steps or is_clear else None


def _beside_the_keys(table: Table, index: int, is_numeric: bool) -> Verdict:
    heading = table.header[index]
    if (role := role_by_heading(heading)) in ("release", "setup"):
        return Verdict(role, _BY_HEADING)
    if alone := judge_alone(table, index):
        return alone._replace(role="ignore") if alone.role == "job" else alone._replace(otherwise=None)
    if (hint := words.hint(heading)) and hint != "quantity":
        return Verdict(hint if hint in ("setup", "wait") else "ignore", _BY_HEADING)
    if is_numeric and not words.meaning(heading):
        return Verdict("ignore", "it holds numbers, and its heading is not known", "setup")
    return Verdict("ignore", "it is not the operation's time")
