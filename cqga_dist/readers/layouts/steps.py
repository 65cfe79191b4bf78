"""From rows of operations to each job's steps. Rows with the same job and step are alternatives."""

import difflib
import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from itertools import chain, pairwise

import numpy as np

from cqga_dist.errors import InputError
from cqga_dist.options import Option
from cqga_dist.readers.cells.grid import typed
from cqga_dist.readers.cells.numbers import is_number
from cqga_dist.readers.context.reading import Reading
from cqga_dist.readers.tables.keys import is_slip
from cqga_dist.readers.tables.long_form import filled_down
from cqga_dist.readers.tables.roles import Verdict, columns_headed
from cqga_dist.readers.tables.table import Table
from cqga_dist.readers.words import vocabulary as words
from cqga_dist.text import printable

_LIKE = 0.74


def machines_in_order(named: Iterable[str], routes: Iterable[Sequence[Sequence[str]]]) -> list[str]:
    """By how far along their jobs' routes they mostly are. Alternatives stay together. Numbers keep their order."""
    shares: dict[str, list[float]] = {machine: [] for machine in named}
    if all(map(is_number, shares)):
        return sorted(shares, key=words.natural_key)
    stages = {machine: [machine] for machine in shares}
    for route in routes:
        for step, alternatives in enumerate(route):
            for machine in alternatives:
                shares[machine].append((step + 0.5) / len(route))
            for one, other in pairwise(alternatives):
                if (stage := stages[one]) is not stages[other]:
                    stage += stages[other]
                    stages.update(dict.fromkeys(stage, stage))
    means = {machine: sum(found) / len(found) for machine, found in shares.items()}
    places = {machine: (min(map(means.__getitem__, stage)), stage[0]) for machine, stage in stages.items()}
    return sorted(shares, key=lambda machine: (places[machine], words.natural_key(machine)))


class Steps:
    """`rows[job][step]` lists the table's rows for that step. `machines` has each row's machine, in one spelling."""

    def __init__(self, table: Table, verdicts: Mapping[int, Verdict]) -> None:
        self.table = table
        self.at = {verdict.role: index for index, verdict in sorted(verdicts.items(), reverse=True)}
        self._verdicts = verdicts
        spellings: dict[str, str] = {}
        cells = table.columns[self.at["machine"]]
        named = {cell: spellings.setdefault(words.name_key(cell), cell) for cell in dict.fromkeys(cells)}
        self.machines, jobs = [named[cell] for cell in cells], filled_down(table.columns[self.at["job"]])
        spellings = {}
        named = {job: spellings.setdefault(" ".join(job.split()), job) for job in dict.fromkeys(jobs)}
        self._jobs = [named[job] for job in jobs]
        by_job: dict[str, dict[object, list[int]]] = {job: {} for job in self._jobs}
        keys, order = self._keys()
        for row in order:
            by_job[self._jobs[row]].setdefault(keys[row], []).append(row)
        self.rows = {job: list(steps.values()) for job, steps in by_job.items()}

    def _keys(self) -> tuple[list[object], list[int]]:
        """What tells a job's steps apart, and the rows in their order. Steps that are words go as they are listed."""
        table = self.table
        listed = list(range(len(self._jobs)))
        column = self.at.get("step")
        if column is None:
            if "step" not in words.senses(table.header[self.at["machine"]]) or not is_number(self.machines[0]):
                return list(listed), listed
            return list(listed), np.argsort(table.values[:, self.at["machine"]], kind="stable").tolist()
        numbers = table.values[:, column]
        if 2 * np.isfinite(numbers).sum() > len(numbers):
            return numbers.tolist(), np.argsort(numbers, kind="stable").tolist()
        return [words.name_key(cell) for cell in table.columns[column]], listed

    @property
    def make_a_line(self) -> bool:
        """Whether every job passes the same machines in the same order, each once, and has no choice."""
        routes = {tuple(self.machines[row] for rows in steps for row in rows) for steps in self.rows.values()}
        route = routes.pop()
        return not routes and len(set(route)) == len(route) and not self._have_choices

    @property
    def _have_choices(self) -> bool:
        steps = [rows for route in self.rows.values() for rows in route]
        return len(steps) < len(self.machines)

    def check(self, reading: Reading) -> None:
        table = self.table
        at = self.at
        has_numbers = "step" in at and 2 * np.isfinite(table.values[:, at["step"]]).sum() > len(table.rows)
        for row, (job, machine) in enumerate(zip(self._jobs, self.machines, strict=True)):
            if not job:
                raise InputError(f"{table.row_places[row]}: an operation needs a job and a machine")
            if not machine or words.is_skipped(machine):
                raise InputError(f"{table.where(row, at['machine'])}: this step of job {job!r} has no machine")
            if has_numbers and np.isnan(table.values[row, at["step"]]):
                raise InputError(f"{table.where(row, at['step'])}: a step must be a number")
            if "step" in at and not table.rows[row][at["step"]]:
                raise InputError(f"{table.where(row, at['step'])}: the step is missing")
        needs = [index for index, verdict in self._verdicts.items() if verdict.role == "needs" and "step" in at]
        for job, steps in self.rows.items():
            for rows in steps if "step" in at else [list(chain(*steps))]:
                seen: dict[tuple[str, ...], int] = {}
                for row in rows:
                    mode = (self.machines[row], *(table.rows[row][index] for index in needs))
                    if (first := seen.setdefault(mode, row)) != row:
                        raise self._twice(job, row, first, reading)

    def _twice(self, job: str, row: int, first: int, reading: Reading) -> InputError:
        table = self.table
        for index in columns_headed("needs", table) if "step" in self.at else ():
            if table.rows[row][index] != table.rows[first][index]:
                use = Option.USE.given(",".join(sorted({*reading.options.use, "needs"})))
                return InputError(
                    f"{table.row_places[first]} and {table.row_places[row]} have one step of job {job!r} on one "
                    f"machine, and differ in {table.column_places[index]}. To plan with people and tools, give {use}"
                )
        remedy = "give each visit a step of its own" if "step" in self.at else "add a column Step that counts its steps"
        return InputError(
            f"{self.table.where(row, self.at['machine'])}: job {job!r} is on this machine twice, also in "
            f"{self.table.row_places[first]}. Leave one out or, for a second visit, {remedy}"
        )

    def routes(self) -> list[list[list[str]]]:
        """The machines of each job's steps."""
        return [[[self.machines[row] for row in rows] for rows in steps] for steps in self.rows.values()]

    def doubt_slips(self, reading: Reading) -> None:
        """What would have been a line, or a plainer plant, but for a slip of the pen."""
        table = self.table
        counts = Counter(self.machines)
        names = list(counts)
        for machine in (machine for machine, count in counts.items() if count == 1):
            others = [name for at, name in enumerate(names) if counts[name] > 1 or at < names.index(machine)]
            if likes := [
                name for name in difflib.get_close_matches(machine, others, 3, _LIKE) if is_slip(machine, name)
            ]:
                reading.doubt(
                    "spelling",
                    table.where(self.machines.index(machine), self.at["machine"]),
                    f"{printable(machine)!r} in {table.row_places[self.machines.index(machine)]} was read as a machine "
                    f"of its own, which no other step uses. If it is {printable(likes[0])!r}, spell it so.",
                    {"Correct the spelling": None},
                )
        self._doubt_split_jobs(reading)
        runs = 1 + sum(one != other for one, other in pairwise(self._jobs))
        if "step" not in self.at and runs > len(self.rows) and not reading.is_mapped:
            reading.doubt(
                "step-order",
                table.at_column(self.at["job"]),
                "Each job's route was read in the order of its rows, which lie among those of other jobs. To settle "
                "it, add a column Step that counts each job's steps.",
                {"Add a column Step": None},
            )

    def _doubt_split_jobs(self, reading: Reading) -> None:
        """A job of one step, beside one of nearly its name that lacks just this step."""
        if "step" not in self.at or not np.isfinite(numbers := self.table.values[:, self.at["step"]]).all():
            return
        for pair in pairwise(self.rows):
            lone, other = sorted(pair, key=lambda job: len(self.rows[job]))
            row = self.rows[lone][0][0]
            if len(self.rows[lone]) > 1 or numbers[row] in [numbers[rows[0]] for rows in self.rows[other]]:
                continue
            is_alike = other.casefold() in lone.casefold() or difflib.get_close_matches(lone, [other], 1, _LIKE)
            if is_alike and re.findall(r"\d+$", lone) == re.findall(r"\d+$", other):
                reading.doubt(
                    "spelling",
                    self.table.where(row, self.at["job"]),
                    f"{printable(lone)!r} in {self.table.row_places[row]} was read as a job of its own, with one step. "
                    f"If it is {printable(other)!r}, spell it so.",
                    {"Correct the spelling": None},
                )


def with_a_step_for_each_row(table: Table, verdicts: Mapping[int, Verdict]) -> Table:
    """Rows with one step number all run, as they are listed. The second of step 20 becomes 20.001."""
    steps = Steps(table, verdicts)
    column = steps.at["step"]
    cells = list(table.columns[column])
    for rows in (rows for route in steps.rows.values() for rows in route):
        for count, row in enumerate(rows[1:], 1):
            number = table.values[row, column]
            cells[row] = typed(number + count / 1000) if np.isfinite(number) else f"{cells[row]} #{count + 1}"
    return table.with_cells(column, cells)
