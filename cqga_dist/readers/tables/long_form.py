"""Tables with one row an operation, known by their repeating pairs of job and machine."""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cqga_dist.errors import InputError
from cqga_dist.options import Option
from cqga_dist.readers.context.reading import Reading
from cqga_dist.readers.tables.columns import judge_alone
from cqga_dist.readers.tables.roles import Verdict, named_roles
from cqga_dist.readers.tables.table import Table
from cqga_dist.readers.words import vocabulary as words

_MOST_COLUMNS = 40
# The least share of all job–machine pairs that a table must have for its structure to speak.
_FULL_ENOUGH = 0.6
Verdicts = dict[int, Verdict]


class Keys(NamedTuple):
    job: int
    machine: int


def filled_down(cells: Sequence[str]) -> list[str]:
    """People write a job's name once, above its operations."""
    return list(itertools.accumulate(cells, _own_or_above))


def _own_or_above(above: str, cell: str) -> str:
    return cell or above


def judge_operations(table: Table, reading: Reading) -> Verdicts | None:
    """Every column's verdict, or None if the table has one row a job."""
    if (
        not 3 <= len(table.header) <= _MOST_COLUMNS
        or reading.options.transpose
        or _machines_are_columns(table, reading)
    ):
        return None
    try:
        given = named_roles(table, reading)
    except InputError:
        return None
    return _Judge(table, given, reading).verdicts()


def _machines_are_columns(table: Table, reading: Reading) -> bool:
    try:
        return bool(reading.options.machines) and all(
            table.columns_named(choice) for choice in reading.options.machines or ()
        )
    except InputError:
        return False


class _Judge:
    def __init__(self, table: Table, given: Verdicts, reading: Reading) -> None:
        self._table = table
        self._given = given
        self._reading = reading
        self._everyone = range(len(table.header))
        self._numeric = 2 * np.isfinite(table.values).sum(axis=0) > len(table.rows)
        self._cells = [filled_down(column) for column in table.columns]
        self._distinct = [len(set(cells)) for cells in self._cells]
        self._meaning = [words.meaning(heading) for heading in table.header]

    def _named(self, role: str) -> list[int]:
        return [index for index, verdict in self._given.items() if verdict.role == role]

    def _headed(self, *meanings: str) -> list[int]:
        return [index for index in self._everyone if index not in self._given and self._meaning[index] in meanings]

    def verdicts(self) -> Verdicts | None:
        named = self._named("machine")
        if len(named) > 1 or (
            named and self._numeric[named[0]] and not self._named("time") + self._named("step") + self._headed("time")
        ):
            return None
        if not (keys := self._keys_by_pairs() or self._keys_by_words()):
            return None
        rest = [index for index in self._everyone if index not in keys]
        found = {index: self._given.get(index) or self._beside_times(index, keys) for index in rest}
        candidates = [
            index for index, verdict in found.items() if not verdict or self._meaning[index] == "time" == verdict.role
        ]
        times = self._named("time") or [index for index in candidates if self._meaning[index] == "time"] or candidates
        said = bool(named) or self._meaning[keys.machine] in ("machine", "step")
        if not times or not (said or self._is_long_by_structure(keys, times)):
            return None
        verdicts = {
            index: verdict or Verdict("ignore", "it is not the operation's time") for index, verdict in found.items()
        }
        time = times[0] if self._meaning[times[0]] == "time" else max(times, key=lambda index: self._distinct[index])
        # An operation's own id may also rise within a job, but a step repeats from job to job.
        steps = sorted((index for index in rest if verdicts[index].role == "step"), key=self._distinct.__getitem__)
        verdicts |= dict.fromkeys(steps[1:], Verdict("ignore", "another column is the step"))
        others = Verdict("ignore", "it could hold the operations' times too", "time")
        verdicts |= dict.fromkeys(times, others) | {
            time: self._given.get(time, Verdict("time", "it holds each operation's time"))
        }
        return verdicts | self._key_verdicts(keys, said)

    def _keys_by_pairs(self) -> Keys | None:
        """Two columns whose values repeat, while no pair of them does."""
        count = len(self._table.rows)
        repeating = [
            index
            for index in self._everyone
            if 2 <= self._distinct[index] < count
            and not words.is_no_time(self._table.header[index])
            and self._meaning[index] != "time"
            and (index in self._given or not words.unit_in_heading(self._table.header[index]))
        ]
        free = [index for index in repeating if index not in self._given]
        found = [
            Keys(job, machine)
            for job, machine in itertools.product(self._named("job") or free, self._named("machine") or free)
            if _FULL_ENOUGH * self._distinct[job] * self._distinct[machine] <= count
            and len(set(zip(self._cells[job], self._cells[machine], strict=True))) == count
            and not words.heads_machines(self._table.header[job])
            and self._meaning[machine] != "job"
        ]
        return max(found, key=self._fit, default=None)

    def _fit(self, keys: Keys) -> tuple[int, ...]:
        job, machine = keys
        labels = words.names_a_job(self._cells[job][0]) + words.names_a_machine(self._cells[machine][0])
        headings = (self._meaning[job] == "job") + words.heads_machines(self._table.header[machine])
        is_grid = self._distinct[job] * self._distinct[machine] == len(self._table.rows)
        more_jobs = self._distinct[job] - self._distinct[machine]
        as_machine = self._meaning[machine] == "machine", not self._numeric[machine]
        return headings, labels, is_grid, np.sign(more_jobs), *as_machine, not self._numeric[job], -job, machine

    def _keys_by_words(self) -> Keys | None:
        """Where the pairs do not show it, as with one job or a flawed table, all three headings must say so."""
        jobs = self._named("job") or self._headed("job") or self._headed("serial")
        machines = self._named("machine") or self._headed("machine") or self._headed("step")
        if not (jobs and machines and (self._named("time") or self._headed("time"))):
            return None
        unexplained = sum(self._numeric[index] and not self._meaning[index] for index in self._everyone)
        if self._distinct[jobs[0]] == len(self._table.rows) and unexplained and not self._given:
            return None
        return Keys(jobs[0], machines[-1])

    def _is_long_by_structure(self, keys: Keys, times: list[int]) -> bool:
        """Without a word for it, products in several sizes or a small matrix can look the same."""
        count = len(self._table.rows)
        texts = [index for index in keys if not self._numeric[index]]
        if count < 4 or any(words.names_a_machine(heading) for heading in self._table.header):
            return False
        is_grid = self._distinct[keys.job] * self._distinct[keys.machine] == count
        if len(texts) == 2 or (texts and self._numbers_things(min(set(keys) - set(texts)), is_grid)):
            if len(times) > 1 and len(texts) == 2:
                self._doubt_wide(keys, times)
            return len(times) == 1
        return count >= 6 and is_grid and len(times) == 1 and all(map(self._counts_up, keys))

    def _numbers_things(self, index: int, is_grid: bool) -> bool:
        """Two or three times are evenly spaced by chance, so they must start from 0 or 1, or recur in every job."""
        return self._counts_up(index) and (is_grid or np.nanmin(self._table.values[:, index]) <= 1)

    def _counts_up(self, index: int) -> bool:
        steps = np.diff(np.unique(self._table.values[:, index]))
        return bool(np.isfinite(steps).all() and np.ptp(steps) == 0) if len(steps) else False

    def _doubt_wide(self, keys: Keys, times: list[int]) -> None:
        table = self._table
        time = max(times, key=lambda index: self._distinct[index])
        machine = table.role_option(keys.machine, "machine")
        times_option = table.role_option(time, "time")
        ignore = table.role_option(keys.machine, "ignore")
        self._reading.doubt(
            "layout",
            table.at_column(keys.machine),
            f"Each row was read as a job, but {table.column_places[keys.job]} and {table.column_places[keys.machine]} "
            f"repeat in pairs, as jobs and machines do. If a row is one operation, give "
            f"{machine} {times_option}; if not, "
            f"{ignore}.",
            {"A row is one operation": [machine, times_option], "A row is one job": ignore},
        )

    def _beside_times(self, index: int, keys: Keys) -> Verdict | None:
        """The role of a column that is no key, or None if it may hold the times."""
        heading = self._table.header[index]
        cells = self._cells[index]
        if self._meaning[index] == "time":
            return None
        if (
            self._numeric[index]
            and "step" in words.senses(heading)
            and self._meaning[index]
            and self._differs_within_jobs(index, keys)
        ):
            return (
                Verdict("ignore", "another column is the step")
                if self._named("step")
                else Verdict("step", "its heading")
            )
        if "total" in words.senses(heading) and "setup" in words.senses(heading):
            return Verdict("ignore", "it is a total with the set-up in it")
        if alone := judge_alone(self._table, index):
            return alone._replace(role="ignore") if alone.role == "job" else alone._replace(otherwise=None)
        if (hint := words.hint(heading)) and hint != "quantity":
            return Verdict(hint if hint in ("setup", "wait") else "ignore", "its heading")
        if (
            self._distinct[index] == self._distinct[keys.machine]
            and self._counts_up(index)
            and self._differs_within_jobs(index, keys)
        ):
            as_listed = cells[: self._distinct[index]] == sorted(set(cells), key=lambda cell: (len(cell), cell))
            one_route = len(set(zip(cells, self._cells[keys.machine], strict=True))) == self._distinct[index]
            return Verdict("step", "it counts each job's operations", None if as_listed and one_route else "ignore")
        if self._distinct[index] == len(cells) > 4 and self._counts_up(index):
            return Verdict("ignore", "it numbers the rows")
        if (
            len(set(zip(cells, self._cells[keys.job], strict=True))) == self._distinct[keys.job] < len(cells)
            and len(self._table.header) > 3
        ):
            return Verdict("ignore", "it is the same for all of a job's operations", "quantity")
        return None

    def _differs_within_jobs(self, index: int, keys: Keys) -> bool:
        return len(set(zip(self._cells[keys.job], self._cells[index], strict=True))) == len(self._table.rows)

    def _key_verdicts(self, keys: Keys, said: bool) -> Verdicts:
        job, machine = keys
        told = said or self._meaning[job] == "job" or job in self._given or self._fit(keys)[1] > 0
        both_numeric = self._numeric[job] and self._numeric[machine]
        clear = told or (job < machine and self._distinct[job] > self._distinct[machine] and not both_numeric)
        reason = "each pair of job and machine occurs once"
        verdicts = {job: Verdict("job", reason), machine: Verdict("machine", reason)}
        if not clear:
            table = self._table
            last = len(self._table.header)
            as_read = table.role_option(job, "job")
            swapped = table.role_option(machine, "job")
            self._reading.doubt(
                "layout",
                table.at_column(job),
                f"Each row was read as one operation, with the job in {table.column_places[job]} and the machine in "
                f"{table.column_places[machine]}. If so, give {as_read}; if it is the other way "
                f"round, {swapped}" + (f"; if each row is a job, {Option.MACHINES} 1-{last}." if both_numeric else "."),
                {"It is as it was read": as_read, "It is the other way round": swapped},
            )
        return verdicts | {index: self._given[index] for index in keys if index in self._given}
