"""Which table has the steps, which others must be joined to it, and what its columns are."""

import contextlib
import itertools
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cqga_dist.errors import InputError
from cqga_dist.readers.context.options import ROLES as SPELLED_ROLES
from cqga_dist.readers.context.reading import Reading
from cqga_dist.readers.joining.sources import Source
from cqga_dist.readers.layouts.columns import TIMES, Columns, judge_plant_columns, lists_machines
from cqga_dist.readers.layouts.plain_layout import from_matrix_of_machines
from cqga_dist.readers.layouts.shops import without_summaries
from cqga_dist.readers.mapping.model import ROLES, ColumnMap, TableMap
from cqga_dist.readers.mapping.shelf import Shelf
from cqga_dist.readers.mapping.tables import Mapped, mapped
from cqga_dist.readers.tables.columns import judge_columns
from cqga_dist.readers.tables.keys import key_of, keys_of, share_known
from cqga_dist.readers.tables.long_form import Verdicts, judge_operations
from cqga_dist.readers.tables.roles import RANKS, Verdict, terms_left_out
from cqga_dist.readers.tables.table import Table
from cqga_dist.readers.words import plant_words
from cqga_dist.readers.words import vocabulary as words

_SPELLED = {role.replace("-", ""): role for role in (*SPELLED_ROLES, *ROLES["steps"], *ROLES["orders"])}
_MOST_TABLES_TO_JOIN = 8


class Judged(NamedTuple):
    """A table as its entry has it so far, and a verdict on each of its columns."""

    found: Mapped
    verdicts: Verdicts

    def at(self, role: str) -> int | None:
        return next((index for index, verdict in self.verdicts.items() if verdict.role == role), None)

    def keys(self, role: str) -> set[str]:
        index = self.at(role)
        return set() if index is None else keys_of(self.found.table.columns[index])

    def heading(self, role: str) -> str:
        index = self.at(role)
        return "" if index is None else self.found.table.header[index]


def reference_to(header: list[str], index: int) -> str:
    """Its heading, if that tells it from the others."""
    is_clear = header[index] and sum(key_of(other) == key_of(header[index]) for other in header) == 1
    return header[index] if is_clear else f"#{index + 1}"


def enter_roles(judged: Judged, reading: Reading) -> None:
    """Each column is written into the part of the mapping from whose table it comes."""
    found = judged.found
    header = found.table.header
    left_out = terms_left_out(found.table, judged.verdicts)
    for index, verdict in sorted(judged.verdicts.items()):
        part = found.origins[index]
        own = [at for at, origin in enumerate(found.origins) if origin is part]
        heading = reference_to([header[at] for at in own], own.index(index))
        role = _SPELLED.get(left_out.get(index, verdict.role), "ignore")
        role = "lot-size" if role == "quantity" and reading.has_lots else "rank" if verdict.reason == RANKS else role
        is_unsure = role == "weight" and not verdict.named and plant_words.heads("priority", header[index])
        role = "priority" if is_unsure else role
        is_apart = judged.at("stages") is not None or role in ("choices", "alternative", "due", "release", "needs")
        if role not in ROLES[part.role] or (role in found.entry.roles and not is_apart):
            part.ignore += [heading] * (index not in found.ignored)
        else:
            part.columns[role] = ColumnMap((*part.columns.get(role, ColumnMap()).headings, heading))


def find_steps(tables: Mapping[Source, Table], shelf: Shelf, reading: Reading) -> Judged:
    """The best that can be said, even if it lacks a role that a shop needs."""
    entries = [shelf.entry_for(source, "steps") for source in tables]
    found = [judged for entry in entries if (judged := _as_operations(entry, shelf, reading))]
    if not any(_names_machines(judged) and not lists_machines(judged.found.table, judged.verdicts) for judged in found):
        joined = _with_joins(entries, tables, shelf)
        found += [judged for entry in joined if (judged := _as_operations(entry, shelf, reading))]
    if found:
        return max(found, key=_fit)
    largest = sorted(tables, key=lambda source: -int(np.isfinite(tables[source].values).sum()))[0]
    return _as_a_matrix(shelf.entry_for(largest, "steps"), shelf, reading)


def _names_machines(judged: Judged) -> bool:
    """Otherwise the numbers of its steps may have been taken for machines."""
    heading = judged.heading("machine")
    are_numbers = all(map(str.isdigit, judged.keys("machine")))
    may_count = words.meaning(heading) == "serial" or _heads_stages(heading)
    return words.meaning(heading) != "step" and not (are_numbers and may_count and judged.at("step") is None)


def _heads_stages(heading: str) -> bool:
    """A stage is a machine in a line, and a step's number elsewhere."""
    return words.name_key(heading) == "stage"


def _fit(judged: Judged) -> tuple:
    """The job and the step belong in the table that the others are joined to, and best the time too."""
    found = judged.found
    columns = map(judged.at, ("job", "step", "time"))
    at_home = [index is not None and found.origins[index] is found.entry for index in columns]
    has_steps = judged.at("step") is not None
    return _names_machines(judged), has_steps, -len(found.entry.joins), *at_home, len(found.table.rows)


def opened(entry: TableMap, shelf: Shelf, reading: Reading) -> Mapped:
    """Its notes are for whoever follows the mapping."""
    quiet = Reading("", replace(reading.options, column={}))
    found = mapped(entry, shelf, None, quiet)
    found.table = without_summaries(found.table, quiet)
    return found


def _as_operations(entry: TableMap, shelf: Shelf, reading: Reading) -> Judged | None:
    try:
        found = opened(entry, shelf, reading)
        kept = [at for at, origin in enumerate(found.origins) if origin is entry or _may_have_a_role(found, at)]
        table = found.table.with_columns(kept)
        attempt = reading.of(reading.name)
        verdicts = judge_plant_columns(table, attempt) or (None if entry.joins else judge_operations(table, attempt))
    except InputError:
        return None
    if not verdicts:
        return None
    found.ignored = {at for at in found.ignored if at not in kept}
    others = dict.fromkeys(range(len(found.origins)), Verdict("ignore", "it is no time", named=True))
    judged = Judged(found, others | {kept[at]: _finer(table, at, verdict) for at, verdict in verdicts.items()})
    return judged if not entry.joins or _needs_its_joins(judged) else None


def _may_have_a_role(found: Mapped, index: int) -> bool:
    """Of a joined table. Its keys repeat ours, and a machine's name would pass for a job's."""
    is_about_machines = all("machine" in words.senses(heading) for heading in found.origins[index].on)
    return index not in found.ignored and (np.isfinite(found.table.values[:, index]).any() or not is_about_machines)


def _finer(table: Table, index: int, verdict: Verdict) -> Verdict:
    """The roles that the layouts find among the columns that are left out."""
    heading = table.header[index]
    if verdict.role != "ignore" or verdict.named:
        return verdict
    if plant_words.heads_alternatives(heading):
        return Verdict("alternative", "its heading")
    is_a_lead_time = plant_words.heads("leadtime", heading) and not all(table.columns[index])
    return Verdict("leadtime", "its heading") if is_a_lead_time else verdict


def _needs_its_joins(judged: Judged) -> bool:
    origins = [
        judged.found.origins[at] for at, verdict in judged.verdicts.items() if verdict.role in ("machine", *TIMES)
    ]
    return any(origin is judged.found.entry.joins[-1] for origin in origins)


def _with_joins(entries: list[TableMap], tables: Mapping[Source, Table], shelf: Shelf) -> Iterator[TableMap]:
    """Each table with one other, or two."""
    sources = list(tables)[:_MOST_TABLES_TO_JOIN]
    for entry, source in zip(entries, sources, strict=False):
        joins = [
            join
            for other in sources
            if other is not source and (join := join_of(tables[source], tables[other], shelf.entry_for(other, "steps")))
        ]
        for chosen in itertools.chain(itertools.permutations(joins, 1), itertools.combinations(joins, 2)):
            yield replace(_fresh(entry), joins=list(map(_fresh, chosen)))


def _fresh(entry: TableMap) -> TableMap:
    return replace(entry, columns={}, ignore=[])


def join_of(ours: Table, theirs: Table, entry: TableMap) -> TableMap | None:
    """By the headings that they share, or else by a column of ids that one of ours refers to."""
    columns = list(itertools.product(range(len(ours.header)), range(len(theirs.header))))
    shared = [
        (our, their)
        for our, their in columns
        if key_of(ours.header[our]) == key_of(theirs.header[their]) != "" and words.meaning(ours.header[our]) != "time"
        and share_known(ours.columns[our], keys_of(theirs.columns[their])) > 0.5
    ]  # fmt: skip
    named = [pair for pair in shared if key_of(ours.header[pair[0]]) not in ("id", "no", "nr", "name")]
    pairs = named or _referring(ours, theirs, columns) or shared
    if not pairs:
        return None
    keys = list(zip(*(map(key_of, theirs.columns[their]) for _, their in pairs), strict=True))
    on = {reference_to(ours.header, our): reference_to(theirs.header, their) for our, their in pairs}
    return replace(entry, on=on, several=len(set(keys)) < len(keys))


def _referring(ours: Table, theirs: Table, columns: list[tuple[int, int]]) -> list[tuple[int, int]]:
    """Small numbers match by chance, so there a heading must name a machine or a step's id."""
    fits = {}
    for our, their in columns:
        our_keys, their_keys = keys_of(ours.columns[our]), keys_of(theirs.columns[their])
        if len(their_keys) < len(theirs.rows) and len(our_keys) < len(ours.rows):
            continue
        senses = words.senses(ours.header[our])
        is_said = "machine" in senses or {"step", "serial"} <= senses | words.senses(theirs.header[their])
        are_ids = their == 0 or "serial" in words.senses(theirs.header[their])
        is_text = not all(map(str.isdigit, our_keys))
        if our_keys and 2 * len(our_keys & their_keys) > len(our_keys) and (is_text or (is_said and are_ids)):
            may_count_steps = _heads_stages(ours.header[our])
            fits[our, their] = is_text, "machine" in senses, our_keys <= their_keys, not may_count_steps, -their
    return [max(fits, key=fits.__getitem__)] if fits else []


def _as_a_matrix(entry: TableMap, shelf: Shelf, reading: Reading) -> Judged:
    """A column for each machine. If that is not so either, each column goes by its heading."""
    entry.transpose = bool(reading.options.transpose)
    found = opened(entry, shelf, reading)
    table = found.table
    by_heading = {index: words.meaning(heading) for index, heading in enumerate(table.header)}
    if len(by_heading) == 3 and (triple := _as_job_machine_and_time(table)):
        return Judged(found, triple)
    with contextlib.suppress(InputError):
        if plain := from_matrix_of_machines(table, reading.of(reading.name)):
            columns = Columns(table, reading)
            machines = keys_of(plain.columns[-2])
            choices = [at for at, heading in enumerate(table.header) if key_of(words.without_unit(heading)) in machines]
            roles = {columns.job: "job", columns.step or 1: "step"} | dict.fromkeys(choices, "choices")
            return Judged(
                found, {at: Verdict(roles.get(at) or role or "ignore", "") for at, role in by_heading.items()}
            )
        verdicts, stages = judge_columns(table, reading)
        if stages and "machine" not in by_heading.values():
            return Judged(found, verdicts | {at: verdicts[at]._replace(role="stages") for at in stages})
    return Judged(found, {index: Verdict(role or "ignore", "its heading") for index, role in by_heading.items()})


def _as_job_machine_and_time(table: Table) -> Verdicts | None:
    """Of three columns. If a job has several times, what tells them apart is the machine."""
    jobs = [index for index, heading in enumerate(table.header) if words.meaning(heading) == "job"]
    times = [index for index, heading in enumerate(table.header) if words.meaning(heading) == "time"]
    if not len(jobs) == len(times) == 1:
        return None
    (third,) = {0, 1, 2} - {*jobs, *times}
    pairs = set(zip(table.columns[jobs[0]], table.columns[third], strict=True))
    repeat = all(len(set(table.columns[index])) < len(pairs) for index in (jobs[0], third))
    if not repeat or len(pairs) < len(table.rows):
        return None
    return {
        jobs[0]: Verdict("job", "its heading"),
        times[0]: Verdict("time", "its heading"),
        third: Verdict("machine", "each job has a time for some of its values", "ignore"),
    }
