"""Which rows of a table are jobs. Summaries and data about the machines are known by label, arithmetic and position."""

import itertools
import re
from collections import defaultdict

import numpy as np

from cqga_dist.errors import InputError
from cqga_dist.options import Choice, Option
from cqga_dist.readers.context.reading import Entry, Finding, Reading, line_ranges
from cqga_dist.readers.tables import arithmetic
from cqga_dist.readers.tables.roles import Verdict
from cqga_dist.readers.tables.table import Table
from cqga_dist.readers.words import vocabulary as words
from cqga_dist.text import first_few, shortened

Verdicts = dict[int, Verdict]
_MOST_SUMMARIES = 6
_MOST_QUESTIONED = 50
_MOST_PARALLEL = 20
_LABELLED_SUMMARY = Verdict("ignore", "its label marks a summary")
_LIKE_COUNTS = "its numbers are far below all other jobs', as counts and rates are"


class Rows:
    """Collects verdicts on a table's rows. A row without one is a job."""

    def __init__(self, table: Table, labels: list[str], reading: Reading) -> None:
        self._table = table
        self._labels = labels
        self._reading = reading
        self._verdicts: Verdicts = {}
        self._counting: list[int] = []
        self._machines: list[int] = []
        skip = reading.options.skip_rows
        keep = reading.options.keep_rows
        used = set()
        for row, (place, label) in enumerate(zip(table.row_places, labels, strict=True)):
            name = label or f"J{row + 1}"
            if (choice := skip.name_for(name)) or skip.has_line(place.line):
                self._verdicts[row] = Verdict("ignore", f"given by {Option.SKIP_ROWS}")
            elif (choice := keep.name_for(name)) or keep.has_line(place.line):
                self._verdicts[row] = Verdict("job", f"given by {Option.KEEP_ROWS}")
            elif place.hidden:
                self._verdicts[row] = Verdict("ignore", "it is hidden or filtered out", "job")
            used.add(choice)
        if unused := [name for name in (*skip.names, *keep.names) if name not in used]:
            raise InputError(f"no row is named {unused[0]!r}; its jobs are {first_few(labels)}")

    def jobs(self) -> list[int]:
        return [
            row for row in range(len(self._labels)) if row not in self._verdicts or self._verdicts[row].role == "job"
        ]

    def judge_totals(self) -> None:
        for row, label in enumerate(self._labels):
            if row not in self._verdicts and any(map(_is_total, [label, *self._table.rows[row][:2]])):
                self._verdicts[row] = _LABELLED_SUMMARY

    def judge_labels(self) -> None:
        """Before the columns are known, as a row of totals would hide a column of ids."""
        self.judge_totals()
        for row, label in enumerate(self._labels):
            if row in self._verdicts:
                continue
            if _counts_machines(label):
                if 1 < np.nan_to_num(self._table.values[row]).max() <= _MOST_PARALLEL:
                    self._counting.append(row)
                self._verdicts[row] = Verdict("ignore", "its label marks data about the machines")
            elif _is_about_machines(label) and not _is_inner(row, self._labels):
                self._verdicts[row] = Verdict("ignore", "its label marks data about the machines")

    def take_counts(self, machines: list[int]) -> None:
        table = self._table
        for row in self._counting:
            for index in machines:
                name = words.without_unit(table.header[index]) or f"M{machines.index(index) + 1}"
                self._reading.entries.append(
                    Entry("count", name, table.rows[row][index] or "1", table.where(row, index))
                )

    def judge_times(self, machines: list[int]) -> None:
        values = self._table.values[:, machines]
        self._machines = machines
        self._question_labels(values)
        for rule in (
            self._subtotals,
            self._sums,
            self._extremes,
            self._below_the_total,
            self._set_apart,
            self._out_of_scale,
        ):
            jobs = self.jobs()
            if len(jobs) > 2:
                self._verdicts = rule(jobs, values) | self._verdicts

    def _question_labels(self, values: np.ndarray) -> None:
        """A product may be called "Max". A summary's numbers follow from the jobs', or far exceed them."""
        jobs = np.array(self.jobs(), int)
        labelled = [row for row, verdict in self._verdicts.items() if verdict == _LABELLED_SUMMARY]
        for before, row in itertools.pairwise([-1, *labelled[:_MOST_QUESTIONED]]):
            group = values[jobs[(before < jobs) & (jobs < row)]]
            if len(jobs) < 2 or not values[row].size or not np.isfinite(values[row]).all():
                continue
            if not any(arithmetic.could_summarise(values[row], lines) for lines in (group, values[jobs])):
                self._verdicts[row] = Verdict("job", "its label marks a summary, but its numbers are none", "ignore")

    def _named_like_a_job(self, row: int, jobs: list[int]) -> bool:
        label = self._labels[row]
        neighbour = self._labels[jobs[1] if row == jobs[0] else jobs[0]]
        return words.is_numbered(label) and re.sub(r"\d+", "0", label) == re.sub(r"\d+", "0", neighbour)

    def _subtotals(self, jobs: list[int], values: np.ndarray) -> Verdicts:
        """A label such as "Total line A", on the sum of the jobs since the last summary."""
        found = {}
        sums = np.zeros(values.shape[1])
        previous = -1
        for row in jobs:
            sums = sums * (row == previous + 1)
            previous = row
            if "total" in words.senses(self._labels[row]) and arithmetic.is_sum(values[row], sums):
                found[row], sums = Verdict("ignore", "it is the sum of the jobs above it"), np.zeros_like(sums)
            else:
                sums = sums + values[row]
        return found

    def _extremes(self, jobs: list[int], values: np.ndarray) -> Verdicts:
        """A row at either end with each machine's least or greatest time, under a label that names no job."""
        found: Verdicts = {}
        for row in dict.fromkeys([*jobs[:-3:-1], *jobs[:2]]):
            label = self._labels[row]
            if words.meaning(label) in ("time", "total") and not self._named_like_a_job(row, jobs):
                others = values[[other for other in jobs if other != row and other not in found]]
                if len(others) > 1 and arithmetic.is_extreme(values[row], others):
                    found[row] = Verdict("ignore", "it is a summary: each machine's least or greatest time")
        return found

    def _sums(self, jobs: list[int], values: np.ndarray) -> Verdicts:
        found: Verdicts = {}
        for row in [*jobs[2:][-_MOST_SUMMARIES:], jobs[0]]:
            others = [other for other in jobs if other not in found and (other < row or row == jobs[0] != other)]
            how = values.shape[1] > 1 and arithmetic.summary_of(values[row], values[others])
            if not how or self._named_like_a_job(row, jobs):
                continue
            # A job that is twice the size of another is common, so a mere multiple needs more to go on.
            beside_a_sum = bool(found) or 0 <= self._last_summary() < row
            certain = len(others) > 2 and (how == "the sum of" or beside_a_sum) and row in (jobs[0], *jobs[-3:])
            reason = f"it is {how} the other jobs"
            if certain or (len(others) > 2 and self._table.row_places[row].after_gap):
                found[row] = Verdict("ignore", reason, None if certain and values.shape[1] > 2 else "job")
            elif row == jobs[-1]:
                found[row] = Verdict("job", reason, "ignore")
        return found

    def _last_summary(self) -> int:
        return max((row for row, verdict in self._verdicts.items() if _is_summary(verdict)), default=-1)

    def _below_the_total(self, jobs: list[int], values: np.ndarray) -> Verdicts:
        """A few rows below the last summary are more of the same. Many are a further group of jobs."""
        last = self._last_summary()
        above = [row for row in jobs if row < last]
        below = [row for row in jobs if row > last]
        if len(below) > min(_MOST_SUMMARIES // 2, len(above) - 1):
            return {}
        return {
            row: Verdict("ignore", "it stands below the total", None if self._explained(row, above, values) else "job")
            for row in below
            if not self._named_like_a_job(row, jobs)
        }

    def _explained(self, row: int, jobs: list[int], values: np.ndarray) -> bool:
        return arithmetic.is_extreme(values[row], values[jobs]) or (
            words.meaning(self._labels[row]) == "time" or bool(arithmetic.summary_of(values[row], values[jobs]))
        )

    def _set_apart(self, jobs: list[int], values: np.ndarray) -> Verdicts:
        """A few rows below the table's only empty line."""
        gaps = [row for row, place in enumerate(self._table.row_places) if row and place.after_gap]
        above = [row for row in jobs if gaps and row < gaps[0]]
        below = [row for row in jobs if gaps and row >= gaps[0]]
        if not below or len(below) > min(_MOST_SUMMARIES, len(above) // 2):
            return {}
        found = {}
        for row in below:
            filled = int(np.isfinite(values[row]).sum())
            if self._named_like_a_job(row, jobs):
                continue
            if 2 * filled <= values.shape[1]:
                found[row] = Verdict("ignore", "it is a footnote below an empty line", "job" if filled > 1 else None)
            elif arithmetic.is_far_above(values[row], values[above], 2) or self._explained(row, above, values):
                found[row] = Verdict("ignore", "it stands apart, and its numbers are unlike a job's", "job")
            elif self._labels[row]:
                found[row] = Verdict("job", "an empty line sets it apart from the other jobs", "ignore")
        return found

    def _out_of_scale(self, jobs: list[int], values: np.ndarray) -> Verdicts:
        """Data about the machines stands first or last."""
        found = {}
        for row in (jobs[0], jobs[-1]) if len(jobs) > 3 and values.shape[1] > 1 else ():
            others = values[[other for other in jobs if other != row]]
            label = self._labels[row]
            if not label or self._named_like_a_job(row, jobs):
                continue
            if arithmetic.is_far_above(values[row], others, 2):
                found[row] = Verdict("job", "its numbers are far above all other jobs', as capacities are", "ignore")
            elif arithmetic.is_far_above(others, values[row], 1) and np.nanmax(values[row]) <= 4:
                found[row] = Verdict("job", _LIKE_COUNTS, "ignore")
                # Only a plant has blanks among its times.
                if np.isin(values[row], (1, 2, 3, 4)).all() and self._has_blanks(jobs):
                    found[row] = Verdict("ignore", _LIKE_COUNTS, "job")
                    self._counting.append(row)
            elif words.hint(label) or words.other_measure(label) or "machine_data" in words.senses(label):
                found[row] = Verdict("job", "a word in its label suggests other data", "ignore")
        return found

    def _has_blanks(self, jobs: list[int]) -> bool:
        return any(not self._table.rows[row][index] for row in jobs for index in self._machines)

    def _choice(self, option: Option, rows: list[int]) -> Choice:
        lines = [self._table.row_places[row].line for row in rows]
        names = [self._labels[row] or f"J{row + 1}" for row in rows]
        names = [f"job {name}" if re.fullmatch(r"[\d-]+", name) else name for name in names]
        return option.given(line_ranges(lines) if all(lines) else ",".join(dict.fromkeys(names)))

    def tell(self, into: Reading | None = None) -> None:
        self._reading = into or self._reading
        alike: dict[Verdict, list[int]] = defaultdict(list)
        for row, verdict in sorted(self._verdicts.items()):
            if verdict.role != "job" or verdict.otherwise:
                alike[verdict].append(row)
        for (role, reason, otherwise, _), rows in alike.items():
            names = [self._name(row) for row in rows]
            shown = {"job": "job", "ignore": "left out"}[role] + ("?" if otherwise else "")
            self._reading.findings += [Finding(name, shown, reason) for name in names]
            keep = self._choice(Option.KEEP_ROWS, rows)
            skip = self._choice(Option.SKIP_ROWS, rows)
            taken = "Read as a job" if role == "job" else "Left out"
            text = f"{taken}: {first_few(names)}. {reason[0].upper()}{reason[1:]}."
            if otherwise:
                self._reading.doubt(
                    "row-role",
                    self._table.at_row(rows[0]),
                    f"{text} If it is a job, give {keep}; if not, {skip}{self._as_counts(rows[0], reason)}.",
                    {"It is a job": keep, "It is no job": skip},
                )
            else:
                self._reading.note(text)

    def _as_counts(self, row: int, reason: str) -> str:
        table = self._table
        counts = [
            Option.PARALLEL.given(f"{words.without_unit(heading)}={value:g}")
            for heading, value in zip(table.header, table.values[row], strict=True)
            if heading and value in range(2, _MOST_PARALLEL)
        ]
        return (
            f", and for counts of machines also {' '.join(map(str, counts))}"
            if counts and reason == _LIKE_COUNTS
            else ""
        )

    def _name(self, row: int) -> str:
        place = self._table.row_places[row].text
        label = self._labels[row]
        return f"{place} ({shortened(label, 24)})" if label and label not in place else place


def _is_summary(verdict: Verdict) -> bool:
    return verdict.role == "ignore" and " sum" in verdict.reason


def _is_total(label: str) -> bool:
    return label == "∑" or (not label.isdigit() and "total" in words.senses(label) and bool(words.meaning(label)))


def _counts_machines(label: str) -> bool:
    senses = words.senses(label)
    if words.is_numbered(label):
        return False
    if words.name_key(label) in ("machines available", "available machines", "台数"):
        return True
    if words.meaning(label) is None:
        return "machine" in senses and bool(senses & {"quantity", "serial", "parallel"})
    return "parallel" in senses or ("machine" in senses and words.meaning(label) in ("machine", "quantity"))


def _is_about_machines(label: str) -> bool:
    return words.is_no_time(label) and not words.is_numbered(label) and "also_stage" not in words.senses(label)


def _is_inner(row: int, labels: list[str]) -> bool:
    """Whether jobs stand both above and below it."""
    return all(
        any(not words.is_no_time(label) for label in side) for side in (reversed(labels[:row]), labels[row + 1 :])
    )
