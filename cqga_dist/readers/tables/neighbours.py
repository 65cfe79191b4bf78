"""Judging the columns that may be machines beside each other: machines lie side by side, and look alike."""

import itertools
import re
from collections import Counter

import numpy as np

from cqga_dist.readers.cells.numbers import is_clock
from cqga_dist.readers.tables import arithmetic
from cqga_dist.readers.tables.roles import Verdict
from cqga_dist.readers.tables.table import Table
from cqga_dist.readers.words import plant_words
from cqga_dist.readers.words import vocabulary as words

Verdicts = dict[int, Verdict]
_MOST_SUMMARIES = 8
_SAYS_TIME = re.compile(r"(?i)^(?:t|pt|time|zeit)[_ ]|[_ ](?:t|time|min)$")


def judge_together(table: Table, verdicts: Verdicts, given: set[int]) -> None:
    """Give every column without a verdict one. Each rule sees the columns that the rules before it have left."""
    rules = _changeovers, _clock_times, _sizes, _summaries, _outside_the_group, _hinted, _set_apart, _unlike_the_rest
    for rule in rules:
        if undecided := [index for index in range(len(table.header)) if index not in verdicts]:
            verdicts |= rule(table, undecided, verdicts)
    for index in range(len(table.header)):
        verdicts.setdefault(index, Verdict("machine", _why_a_machine(table, index) or "it holds numbers"))
    machines = [index for index in sorted(verdicts) if verdicts[index].role == "machine"]
    verdicts |= {
        index: verdict
        for index, verdict in (_repeated(table, machines) | _among_machines(table, machines, verdicts)).items()
        if index not in given
    }


def _why_a_machine(table: Table, index: int) -> str | None:
    heading = table.header[index]
    if words.names_a_machine(heading):
        return "its heading names one"
    if words.meaning(table.column_places[index].group) in ("time", "machine", "step"):
        return f"it stands under {table.column_places[index].group!r}"
    return "its heading has a unit of time" if words.unit_in_heading(heading) else None


def _changeovers(table: Table, undecided: list[int], verdicts: Verdicts) -> Verdicts:
    """A square block whose headings are the jobs' own names."""
    names = next((table.columns[index] for index, verdict in verdicts.items() if verdict.role == "job"), ())
    known = set(names)
    block = [index for index in undecided if table.header[index] in known]
    if not 2 <= len(block) == len(names) < len(undecided):
        return {}
    no_time_to_itself = not np.nan_to_num(table.values[:, block].diagonal()).any()
    if not (no_time_to_itself or table.column_places[block[0]].after_gap):
        return {}
    return dict.fromkeys(block, Verdict("setup", "its heading is a job's name, as in a table of changeovers"))


def _clock_times(table: Table, undecided: list[int], verdicts: Verdicts) -> Verdicts:
    """A few columns of h:mm, before or after plain numbers."""
    clocks = [index for index in undecided if all(map(is_clock, filter(None, table.columns[index])))]
    plain = [index for index in undecided if index not in clocks]
    if len(clocks) >= len(plain) or any(
        _why_a_machine(table, index) or plain[0] < index < plain[-1] for index in clocks
    ):
        return {}
    return dict.fromkeys(clocks, Verdict("ignore", "it holds clock times, while the machines hold plain numbers"))


def _sizes(table: Table, undecided: list[int], verdicts: Verdicts) -> Verdicts:
    """Short headings such as w, l and h beside longer or numbered ones, or any where the others all say "time"."""
    numbered = [index for index in undecided if words.is_numbered(table.header[index])]
    short = [index for index in undecided if len(table.header[index]) < 4 and not _why_a_machine(table, index)]
    short = [index for index in short if index not in numbered or len(numbered) < 2]
    others = [index for index in undecided if index not in short]
    sizes = [index for index in short if plant_words.heads("part_size", table.header[index])]
    letters = [index for index in short if len(table.header[index]) == 1]
    are_times = len(others) > 1 and all(_SAYS_TIME.search(table.header[index]) for index in others)
    are_beside_a_series = len(sizes) > 1 and len(others) > 1 and others == numbered
    are_sizes = len(sizes) > 1 and set(letters) <= set(sizes) and others
    found = short if are_times or are_beside_a_series else sizes if are_sizes else []
    return dict.fromkeys(found, Verdict("ignore", "such a short heading may be a size of the part", "machine"))


def _summaries(table: Table, undecided: list[int], verdicts: Verdicts) -> Verdicts:
    """A column that follows from all those before it, or a first one that follows from the rest."""
    if len(table.rows) < 3:
        return {}
    found = {}
    lines = table.values.T
    totals = [index for index in verdicts if {"total", "quantity"} <= words.senses(table.header[index])]
    for index in [*undecided[2:][-_MOST_SUMMARIES:], undecided[0], *totals]:
        others = [
            other for other in undecided if other not in found and (other < index or index == undecided[0] != other)
        ]
        how = arithmetic.summary_of(lines[index], lines[others])
        if how and not words.names_a_machine(table.header[index]):
            found[index] = Verdict("ignore", f"it is {how} the others", "machine" if len(table.rows) < 4 else None)
    return found


def _outside_the_group(table: Table, undecided: list[int], verdicts: Verdicts) -> Verdicts:
    """A merged heading such as "Time (min)" says which columns hold times."""
    inside = [
        index for index in undecided if words.meaning(table.column_places[index].group) in ("time", "machine", "step")
    ]
    outside = [index for index in undecided if index not in inside and not _why_a_machine(table, index)]
    if len(inside) < 2:
        return {}
    reason = f"it lies outside {table.column_places[inside[0]].group!r}"
    return dict.fromkeys(outside, Verdict("ignore", reason, "machine"))


def _hinted(table: Table, undecided: list[int], verdicts: Verdicts) -> Verdicts:
    """A heading with one telling word. Beside "Saw", a "Saw setup" is certain; alone it is not."""
    hints = {index: words.hint(table.header[index]) for index in undecided}
    plain = {words.unknown_words(table.header[index]) for index in undecided if not hints[index]}
    found = {}
    for index in undecided:
        heading = table.header[index]
        role = "setup" if hints[index] == "setup" else "ignore"
        if words.heads_ids(heading) and not words.unit_in_heading(heading):
            found[index] = _ids_or_a_stage(table, index, undecided)
        elif hints[index] and words.unknown_words(heading) in plain:
            found[index] = Verdict(role, "its heading says so of another column's machine")
        elif hints[index] and words.ends_in_hint(heading) and plain:
            found[index] = Verdict(role, "its heading suggests other data", "machine")
        elif hints[index]:
            other = "quantity" if hints[index] == "quantity" else "ignore"
            found[index] = Verdict("machine", "a word in its heading suggests other data", other)
    return found


def _ids_or_a_stage(table: Table, index: int, undecided: list[int]) -> Verdict:
    """A "Label" or a "Charge" of numbers."""
    if index > undecided[0] and not arithmetic.is_far_above(table.values[:, index], table.values[:, undecided[0]], 5):
        is_amid = index < undecided[-1]
        return Verdict("machine", "its heading can also mean an id", None if is_amid else "ignore")
    return Verdict("ignore", "its heading can mean an id or a stage", "machine")


def _set_apart(table: Table, undecided: list[int], verdicts: Verdicts) -> Verdicts:
    """Columns that something else separates from the longest run of machines."""
    machines = sorted([*undecided, *(index for index, verdict in verdicts.items() if verdict.role == "machine")])
    runs = [machines[:1]]
    for before, index in itertools.pairwise(machines):
        is_parted = index - before > 1 and not _belong_to_machines(table, range(before + 1, index), machines)
        if is_parted or table.column_places[index].after_gap:
            runs.append([])
        runs[-1].append(index)
    names = next((index for index, verdict in verdicts.items() if verdict.role == "job"), -1)
    main = max(
        runs, key=lambda run: (sum(bool(_why_a_machine(table, index)) for index in run), run[0] > names, len(run))
    )
    found = {}
    for index in undecided:
        if index in main or _why_a_machine(table, index):
            continue
        between = range(main[-1] + 1, index) if index > main[-1] else range(index + 1, main[0])
        far = sum(other not in machines for other in between) > 1 or names in between
        if far or arithmetic.is_far_above(table.values[:, index], table.values[:, main], 2):
            found[index] = Verdict("ignore", "it does not lie beside the machines", "machine")
        else:
            found[index] = Verdict("machine", "it does not lie beside the other machines", "ignore")
    return found


def _belong_to_machines(table: Table, between: range, machines: list[int]) -> bool:
    """Whether columns between two machines are such as each machine has, like "Saw setup" or "Operator"."""
    stems = {words.unknown_words(table.header[index]) for index in machines}
    counts = Counter(table.header)
    return all(
        table.column_places[index].hidden
        or counts[table.header[index]] > 1
        or (words.unknown_words(table.header[index]) or None) in stems
        or any(stem and set(stem) <= set(words.unknown_words(table.header[index])) for stem in stems)
        for index in between
    )


def _unlike_the_rest(table: Table, undecided: list[int], verdicts: Verdicts) -> Verdicts:
    """Other data is added at either end. It shows by lacking the others' unit or numbering, or by its scale."""
    plain = [index for index in undecided if not _why_a_machine(table, index)]
    found = {}
    if len(undecided) - len(plain) >= max(3, 2 * len(plain)):
        found = dict.fromkeys(plain, Verdict("machine", "its heading is unlike the other machines'", "ignore"))
    if len(undecided) < 3 or len(table.rows) < 4:
        return found
    for index in {undecided[0], undecided[-1]}.intersection(plain):
        in_column = table.values[:, index]
        others = table.values[:, [other for other in undecided if other != index]].T
        if arithmetic.is_far_above(in_column, others, 2) and (in_column >= others.sum(axis=0)).all():
            found[index] = Verdict("machine", "it is longer than all the others together, as due dates are", "ignore")
        elif table.header[index] and arithmetic.is_like_a_count(in_column, others):
            found[index] = Verdict("machine", "it holds small whole numbers, as quantities and priorities do", "ignore")
    return found


def _repeated(table: Table, machines: list[int]) -> Verdicts:
    counts = Counter(table.header[index].casefold() for index in machines)
    reason = "another machine has its name, and the timetable may book both at once as if they were two"
    twice = [index for index in machines if table.header[index] and counts[table.header[index].casefold()] > 1]
    return dict.fromkeys(twice, Verdict("machine", reason, "ignore"))


def _among_machines(table: Table, machines: list[int], verdicts: Verdicts) -> Verdicts:
    """Numbers that only their heading keeps from being a machine, with a machine on either side."""
    found = {}
    for index, verdict in verdicts.items():
        by_heading = verdict.reason == "its heading" and np.isfinite(table.values[:, index]).all()
        between = {index - 1, index + 1} <= set(machines) and not _belong_to_machines(
            table, range(index, index + 1), machines
        )
        last_stage = index - 1 in machines and "also_stage" in words.senses(table.header[index])
        if by_heading and (between or last_stage):
            where = "between two machines" if between else "next to the machines"
            found[index] = Verdict(verdict.role, f"its heading says so, but it lies {where}", "machine")
    return found
