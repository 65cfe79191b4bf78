"""The columns of a table of operations: by their headings where those are known, and otherwise by their structure."""

from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from cqga_dist.errors import InputError
from cqga_dist.options import Option
from cqga_dist.readers.context.reading import Reading
from cqga_dist.readers.tables.columns import judge_alone, repeats_a_few_names, role_by_heading
from cqga_dist.readers.tables.long_form import Verdicts, filled_down
from cqga_dist.readers.tables.roles import Verdict, named_roles
from cqga_dist.readers.tables.table import Table
from cqga_dist.readers.words import plant_words
from cqga_dist.readers.words import vocabulary as words

TIMES = ("time", "piecetime", "rate")
_BY_HEADING = "its heading"


def heads_operations(headings: Sequence[str]) -> bool:
    return any(words.meaning(heading) == "machine" for heading in headings) and any(map(_kind_of_time, headings))


def _kind_of_time(heading: str) -> str | None:
    if words.hint(heading) in ("setup", "wait", "due") or words.meaning(heading) in ("setup", "wait", "due", "release"):
        return None
    if plant_words.heads("fixed_time", heading):
        return "time"
    if plant_words.is_a_rate(heading):
        return "rate"
    return "piecetime" if plant_words.is_per_piece(heading) else "time" if words.meaning(heading) == "time" else None


def _counts_each(jobs: Sequence[str], values: np.ndarray) -> bool:
    """Whether each job's rows, in some order, have 1, 2, 3, or 0, 1, 2, or 10, 20, 30."""
    if not np.isfinite(values).all() or (first := values.min()) not in (0, 1, 10):
        return False
    counts = [(job, first + at * max(1, first)) for job, size in sorted(Counter(jobs).items()) for at in range(size)]
    return sorted(zip(jobs, values.tolist(), strict=True)) == counts


class Columns:
    """`job` and `step` are None where the table has no such column."""

    def __init__(self, table: Table, reading: Reading) -> None:
        self.table = table
        self._count = len(table.rows)
        self._spans_tables = reading.spans_tables
        self._use = frozenset() if reading.spans_tables else reading.options.use
        try:
            self.given = named_roles(table, reading)
        except InputError:
            self.given = {}
        self._free = [index for index in range(len(table.header)) if index not in self.given]
        self._distinct = [len(set(column)) for column in table.columns]
        filled = np.array([sum(map(bool, column)) for column in table.columns])
        self.is_numeric = 2 * np.isfinite(table.values).sum(axis=0) > filled
        self.job = self._job()
        self._jobs = [] if self.job is None else filled_down(table.columns[self.job])
        self._job_count = len(set(self._jobs))
        self.step: int | None = None
        self._shared_numbers: int | None = None
        if self.job is not None:
            self.step = self._step()

    def _named(self, role: str) -> list[int]:
        return [index for index, verdict in self.given.items() if verdict.role == role]

    def _headed(self, role: str, meaning: str | None = None) -> list[int]:
        candidates = [index for index in self._free if words.meaning(self.table.header[index]) == (meaning or role)]
        return self._named(role) or candidates

    def _job(self) -> int | None:
        """Of "Order" and "Product", the finer is meant. A name for each row is an operation's, if another repeats."""
        headed = self._headed("job") or [
            index for index in self._headed("job", "serial") if self._distinct[index] < self._count
        ]
        if headed and not self._counts_runs_of_ids(headed[0]):
            return max(headed, key=lambda index: (self._distinct[index] < self._count, self._distinct[index]))
        for index in self._free:
            cells = filled_down(self.table.columns[index])
            runs = 1 + sum(one != other for one, other in pairwise(cells))
            heading = self.table.header[index]
            is_free = not words.meaning(heading) or "route" in words.senses(heading)
            is_a_name = (index == 0 or not self.is_numeric[index]) and is_free
            if is_a_name and 2 <= runs == len(set(cells)) <= 0.75 * self._count:
                return index
        return next(iter(headed), None)

    def _counts_runs_of_ids(self, index: int) -> bool:
        """In some languages "order" is both a job and a sequence. As that, it counts each job's rows, out of turn."""
        heading = self.table.header[0]
        values = self.table.values[:, index]
        ids = self.table.columns[0]
        if index not in (0, *self.given) and "route" in words.senses(heading) and _counts_each(ids, values):
            return words.meaning(self.table.header[index]) == "serial"
        if index in self.given or words.meaning(heading) or words.senses(heading) != {"serial"}:
            return False
        is_shuffled = any(a == b and one > other for (a, one), (b, other) in pairwise(zip(ids, values, strict=True)))
        return is_shuffled and _counts_each(ids, values)

    def differs_within_jobs(self, index: int) -> bool:
        return (
            len({pair for pair in zip(self._jobs, self.table.columns[index], strict=True) if pair[1]}) > self._job_count
        )

    def _step(self) -> int | None:
        headed = [index for index in self._headed("step") if index != self.job]
        if counting := [index for index in headed if self.is_numeric[index] or index in self.given]:
            step = min(counting, key=self._distinct.__getitem__)
            described = [index for index in self._free if self._describes_other_work(index, step)]
            names = [index for index in (*headed, *described) if index != self.job and self._names_apart(index, step)]
            if names and step not in self.given:
                self._shared_numbers = step
                return names[0]
            are_ids = self._distinct[step] == self._count and step not in self.given
            return next(iter(self._shuffled_steps()), step) if are_ids else step
        unknown = [
            index
            for index in self._free
            if index != self.job and words.meaning(self.table.header[index]) in (None, "serial")
        ]
        found = [index for index in unknown if self._counts_steps(index)] or headed
        found = found or [
            index for index in self._headed("weight") if index not in self.given and self._counts_steps(index)
        ]
        return next(iter(found or self._shuffled_steps()), None)

    def _names_apart(self, index: int, step: int) -> bool:
        """Whether its names differ among the rows that share a job and a step number, as alternatives' would not."""
        names = self.table.columns[index]
        if self.is_numeric[index] or not all(names) or all(map(words.is_numbered, names)):
            return False
        steps = list(zip(self._jobs, self.table.columns[step], strict=True))
        return len(set(zip(steps, map(words.name_key, names), strict=True))) > len(set(steps))

    def _describes_other_work(self, index: int, step: int) -> bool:
        """Descriptions of alternatives may differ too, but share a word, as "Turn by hand" and "Turn on CNC" do."""
        if not plant_words.heads("operation_name", self.table.header[index]):
            return False
        shared_words: dict[tuple[str, str], set[str]] = {}
        for job, number, text in zip(self._jobs, self.table.columns[step], self.table.columns[index], strict=True):
            of_row = set(words.name_key(text).split())
            shared_words[job, number] = shared_words.get((job, number), of_row) & of_row
        return not all(shared_words.values())

    def _shuffled_steps(self) -> list[int]:
        """Columns that count each job's rows, out of their order. Machines can too, so another must have those."""
        senses = [words.senses(heading) for heading in self.table.header]
        found = [
            index
            for index in self._free
            if senses[index] <= {"serial", "job", "weight"} and _counts_each(self._jobs, self.table.values[:, index])
        ]
        found = [index for index in found if "serial" not in senses[index]] or found
        self.step = found[0] if len(found) == 1 and self._count > self._job_count + 2 else None
        return found if self.step is not None and (self._headed("machine") or self._names_that_jobs_share()) else []

    def _counts_steps(self, index: int) -> bool:
        """It rises within each job, and mostly from the same start."""
        values = self.table.values[:, index]
        jobs = np.array(self._jobs, object)
        goes_on = jobs[1:] == jobs[:-1]
        rises = np.diff(values)[goes_on]
        starts = values[np.append(True, ~goes_on)]
        is_whole = np.isfinite(values).all() and not words.unit_in_heading(self.table.header[index])
        return bool(
            is_whole and rises.any() and (rises >= 0).all() and 2 * (starts == starts.min()).sum() > len(starts)
        )

    def others(self) -> list[int]:
        return [index for index in self._free if index not in (self.job, self.step)]

    def verdicts(self) -> Verdicts | None:
        """None unless a job, a machine and a time are found."""
        if self.job is None or len(self._named("machine")) > 1:
            return None
        keys = self._keys(self.job)
        times = self._times()
        if "machine" not in [verdict.role for verdict in keys.values()] or not (
            times := {at: of_column for at, of_column in times.items() if at not in keys}
        ):
            return None
        verdicts = {index: self._beside_the_keys(index, keys) for index in self._free} | keys | times | self.given
        if {"piecetime", "rate"} & {verdict.role for verdict in verdicts.values()}:
            verdicts |= self._lot_size(verdicts)
        verdicts |= self._asked_for(verdicts)
        machine = next(index for index, verdict in keys.items() if verdict.role == "machine")
        is_clear = not any(verdict.otherwise for verdict in verdicts.values()) and not self.is_numeric[machine]
        has_steps = any(verdict.role == "step" for verdict in keys.values())
        if self._job_count == self._count and not has_steps and self._lists_one_step_jobs(machine, times):
            return {at: v._replace(otherwise=None) if v.otherwise == "lot-size" else v for at, v in verdicts.items()}
        return verdicts if self._job_count < self._count or has_steps or is_clear else None

    def _lists_one_step_jobs(self, machine: int, times: Verdicts) -> bool:
        """Each row names its machine and its time by their headings, so its other numbers are no machines."""
        header = self.table.header
        is_said = all(verdict.reason == _BY_HEADING or verdict.named for verdict in times.values())
        is_named = not self.is_numeric[machine] or "serial" in words.senses(header[machine])
        is_named = is_named or all(plant_words.heads_a_plain_time(header[index]) for index in times)
        return is_said and is_named and self._distinct[machine] < self._count

    def _keys(self, job: int) -> Verdicts:
        header = self.table.header
        keys = {
            job: Verdict("job", _BY_HEADING if words.meaning(header[job]) else "each of its names has a run of rows")
        }
        # Of "Stage" and "Machine", the finer is the machine.
        machines = sorted(self._headed("machine"), key=lambda index: -self._distinct[index])
        if len(machines) > 1 and self._only_counts_the_steps_on(*machines[:2]):
            machines[:2] = machines[1], machines[0]
        if machines:
            keys[machines[0]] = Verdict("machine", _BY_HEADING)
        elif self.step is not None and (names := self._names_that_jobs_share()):
            reason = "its names change within a job, and recur in others"
            is_sure = len(names) == 1 or "machine" in words.senses(header[names[0]])
            keys[names[0]] = Verdict("machine", reason, None if is_sure else "ignore")
        elif (column := self._machine_by_a_loose_heading()) is not None:
            keys[column] = Verdict("machine", _BY_HEADING)
        for step in [self.step] if self.step is not None else machines[1:2]:
            keys.setdefault(
                step, Verdict("step", _BY_HEADING if words.meaning(header[step]) else "it counts each job's steps")
            )
        return keys

    def _only_counts_the_steps_on(self, stage: int, machine: int) -> bool:
        """Whether the same stage takes other machines from job to job, as in a job shop."""
        pairs = set(zip(self.table.columns[stage], self.table.columns[machine], strict=True))
        is_as_fine = not self.is_numeric[machine] or self._distinct[machine] == self._distinct[stage]
        counts = self._counts_steps(stage) and not self._counts_steps(machine)
        return counts and is_as_fine and len(pairs) > self._distinct[stage]

    def _machine_by_a_loose_heading(self) -> int | None:
        """Such as "Assigned machine" or "Line" in a list of one-step jobs, or "Tool" as a wafer plant says it."""
        header = self.table.header
        names = [index for index in self.others() if repeats_a_few_names(self.table, index)]
        if self.step is not None:
            is_open = self._spans_tables and self.is_numeric[self.step]
            return next((index for index in names if is_open and plant_words.heads("tool", header[index])), None)
        if self._job_count < self._count or sum(map(plant_words.heads_a_plain_time, header)) != 1:
            return None
        loose = [
            index
            for index in names
            if words.name_key(header[index]) == "line"
            or ("machine" in words.senses(header[index]) and not words.meaning(header[index]))
        ]
        return loose[0] if len(loose) == 1 else None

    def _names_that_jobs_share(self) -> list[int]:
        header = self.table.header
        names = [
            index
            for index in self.others()
            if self.differs_within_jobs(index)
            and ("machine" in words.senses(header[index]) or self._are_shared_names(index))
            and not _kind_of_time(header[index])
            and not words.unit_in_heading(header[index])
            and not plant_words.is_not_modelled(header[index])
            and all(self.table.columns[index])
        ]
        return sorted(names, key=lambda index: ("machine" not in words.senses(header[index]), self._distinct[index]))

    def _are_shared_names(self, index: int) -> bool:
        heading = self.table.header[index]
        are_ids = "serial" in words.senses(heading) and 2 * self._distinct[index] <= self._count
        is_open = not words.meaning(heading) or words.name_key(heading) == "line"
        return is_open and (are_ids or not self.is_numeric[index])

    def has_machines_by_name(self) -> bool:
        return bool(self._names_that_jobs_share())

    def _times(self) -> Verdicts:
        header = self.table.header
        found = {at: verdict for at, verdict in self.given.items() if verdict.role in TIMES}
        if {verdict.role for verdict in found.values()} == {"time"}:
            for_a_piece = [index for index in self.others() if _kind_of_time(header[index]) == "piecetime"]
            found |= {index: self._beside_a_named_time(index, min(found)) for index in for_a_piece[:1]}
        if found:
            return found
        for index in self.others():
            if (kind := _kind_of_time(header[index])) and not self._is_a_total(index):
                is_second = any(verdict.role == kind for verdict in found.values())
                found[index] = (
                    Verdict("ignore", "it could hold the times too", kind) if is_second else Verdict(kind, _BY_HEADING)
                )
        if len(found) > 1:
            # Beside a time, a bare "Rate" is more likely a price.
            found = {
                at: verdict
                for at, verdict in found.items()
                if verdict.role != "rate" or plant_words.rate_unit(header[at])
            }
        if found or self.step is None:
            return found
        numeric = [
            index
            for index in self.others()
            if self.is_numeric[index] and not words.meaning(header[index]) and not words.hint(header[index])
            and not words.other_measure(header[index]) and self.differs_within_jobs(index)
            and not words.senses(header[index]) & {"machine", "serial"}
        ]  # fmt: skip
        numeric = [index for index in numeric if words.unit_in_heading(header[index])] or numeric
        if len(numeric) != 1:
            return {}
        otherwise = "rate" if "/" in header[numeric[0]] else None
        return {numeric[0]: Verdict("time", "it holds the only such numbers", otherwise)}

    def _beside_a_named_time(self, for_a_piece: int, time: int) -> Verdict:
        """The named time may be the lot's total. It is not where it lacks a step that takes time for each piece."""
        times = np.nan_to_num(self.table.values[:, [time, for_a_piece]])
        is_a_part = ((times[:, 0] == 0) & (times[:, 1] > 0)).any()
        if is_a_part or plant_words.heads("fixed_time", self.table.header[time]):
            return Verdict("piecetime", _BY_HEADING)
        return Verdict("ignore", "another column was named as the time", "piecetime" if self._has_quantities else None)

    @property
    def _has_quantities(self) -> bool:
        return self._spans_tables or any(words.meaning(self.table.header[at]) == "quantity" for at in self._free)

    def _asked_for(self, verdicts: Verdicts) -> Verdicts:
        """If --use asks for one thing that no heading names, it is the one unexplained column of times."""
        roles = {verdict.role for verdict in verdicts.values()}
        wanted = [role for role in ("setup", "wait") if f"{role}s" in self._use and role not in roles]
        left = [
            index
            for index, verdict in verdicts.items()
            if verdict.otherwise == "setup" and words.unit_in_heading(self.table.header[index])
        ]
        is_clear = len(wanted) == len(left) == 1
        return (
            {left[0]: Verdict(wanted[0], f"{Option.USE} {wanted[0]}s, and no other column has times")}
            if is_clear
            else {}
        )

    def _lot_size(self, verdicts: Verdicts) -> Verdicts:
        """Beside a time for each piece, a job's one unexplained count is its quantity."""
        if any(verdict.role == "quantity" for verdict in verdicts.values()):
            return {}
        counts = [
            index
            for index in self.others()
            if verdicts[index].role == "ignore" and self.is_numeric[index] and not self.differs_within_jobs(index)
            and not words.unit_in_heading(self.table.header[index])
        ]  # fmt: skip
        counts = [index for index in counts if not words.heads_ids(self.table.header[index])] or counts
        counts = [index for index in counts if plant_words.is_lot_size(self.table.header[index])] or counts
        if len(counts) != 1:
            return {}
        header = self.table.header[counts[0]]
        is_sure = plant_words.is_lot_size(header) or not (words.meaning(header) or words.hint(header))
        is_sure = is_sure or bool(words.meaning(header) == "other" and words.other_measure(header))
        return {
            counts[0]: Verdict(
                "quantity", "it is each job's one count, beside times for a piece", None if is_sure else "ignore"
            )
        }

    def _is_a_total(self, index: int) -> bool:
        """Of a set-up and a run. Such a column would count one of them twice."""
        values = self.table.values
        header = self.table.header
        setups = [at for at, heading in enumerate(header) if "setup" in words.senses(heading) and at != index]
        others = [at for at in np.flatnonzero(self.is_numeric).tolist() if at != index]
        # In a small table, sizes or weights can fill the gap by chance.
        others = [at for at in others if words.meaning(header[at]) in (None, "time") or at in self._named("time")]
        return self.is_numeric[index] and any(
            values[:, setup].any() and np.allclose(values[:, setup] + values[:, run], values[:, index], atol=0.011)
            for setup in setups
            for run in others
            if run != setup and values[:, run].any()
        )

    def _beside_the_keys(self, index: int, keys: Verdicts) -> Verdict:
        table = self.table
        heading = self.table.header[index]
        if index == self._shared_numbers:
            return Verdict("ignore", "operations with different names share its numbers, so all run, as listed", "step")
        if self._is_a_total(index):
            return Verdict("ignore", "it is the sum of two other columns")
        if (role := role_by_heading(heading)) in ("release", "setup"):
            return Verdict(role, _BY_HEADING)
        if self.is_numeric[index] and words.meaning(heading) == "step":
            return Verdict("ignore", "another column is the step")
        if role == "family" and self.differs_within_jobs(index):
            return Verdict("ignore", "it differs from step to step, so it is no job's family")
        if alone := judge_alone(table, index):
            return alone._replace(role="ignore") if alone.role == "job" else alone._replace(otherwise=None)
        if self.is_numeric[index] and plant_words.heads("priority", heading) and not self.differs_within_jobs(index):
            return Verdict("weight", _BY_HEADING)
        if (hint := words.hint(heading)) and hint != "quantity":
            return Verdict(hint if hint in ("setup", "wait") else "ignore", _BY_HEADING)
        if self.is_numeric[index] and not words.meaning(heading) and not plant_words.is_not_modelled(heading):
            is_an_id = self._distinct[index] == self._count and "serial" in words.senses(heading)
            other = (
                "setup" if self.differs_within_jobs(index) else "due" if words.unit_in_heading(heading) else "lot-size"
            )
            return Verdict("ignore", "it holds numbers, and its heading is not known", None if is_an_id else other)
        return Verdict("ignore", "it is not the operation's time")


def lists_machines(table: Table, verdicts: Verdicts) -> bool:
    """With one row for each machine and no steps, what passes for the job may be the machine's name."""
    at = {verdict.role: index for index, verdict in verdicts.items()}
    return "step" not in at and "machine" in at and len(set(table.columns[at["machine"]])) == len(table.rows)


def judge_plant_columns(table: Table, reading: Reading) -> Verdicts | None:
    return None if reading.options.transpose or len(table.header) < 3 else Columns(table, reading).verdicts()
