"""The role of each column in a table with one row a job.

First each column is judged alone, by its cells and then its heading. What is left may be a machine, and is judged
beside its neighbours in `neighbours.py`.
"""

import re
from collections.abc import Sequence

import numpy as np

from cqga_dist.errors import InputError
from cqga_dist.options import Option
from cqga_dist.readers.cells.grid import Formatted
from cqga_dist.readers.cells.numbers import is_figure, whole_number
from cqga_dist.readers.context.reading import Reading
from cqga_dist.readers.tables.neighbours import judge_together
from cqga_dist.readers.tables.roles import JOB_DATA, Verdict, named_roles
from cqga_dist.readers.tables.routes import looks_like_pairs, time_columns
from cqga_dist.readers.tables.table import Table, chosen_machines
from cqga_dist.readers.words import plant_words
from cqga_dist.readers.words import vocabulary as words

_OWN_ROLES = ("quantity", *JOB_DATA)
_RANGE = re.compile(r"(?:[~≈<>]|ca\.?|approx\.?)\s*[\d.,]+|[\d.,]+\s*(?:[-–~]|to)\s*[\d.,]+(?:\s*[a-z]{1,4})?")


def judge_columns(table: Table, reading: Reading) -> tuple[dict[int, Verdict], list[int]]:
    """Every column's verdict, and the machines in their order."""
    verdicts = named_roles(table, reading)
    for index, verdict in verdicts.items():
        if verdict.role == "step":
            raise InputError(f"{table.column_places[index]} is no step: this table has one row a job")
        if verdict.role == "time":
            verdicts[index] = verdict._replace(role="machine")
    chosen = chosen_machines(reading.options.machines, table.header) if reading.options.machines else []
    verdicts |= dict.fromkeys(chosen, Verdict("machine", f"given by {Option.MACHINES}"))
    given = set(verdicts)
    for index in range(len(table.header)):
        if index not in given and (alone := judge_alone(table, index) or _as_ids(table, index)):
            verdicts[index] = alone._replace(otherwise=None) if chosen else alone
    _keep_one_each(table, verdicts, given)
    undecided = [index for index in range(len(table.header)) if index not in verdicts]
    if chosen:
        stems = {words.unknown_words(table.header[index]) for index in chosen}
        for index in undecided:
            is_setup = words.hint(table.header[index]) == "setup" and words.unknown_words(table.header[index]) in stems
            verdicts[index] = (
                Verdict("setup", "its heading") if is_setup else Verdict("ignore", f"not among {Option.MACHINES}")
            )
    else:
        verdicts |= _machine_numbers(table, undecided)
        judge_together(table, verdicts, given)
        verdicts |= _beside_a_plain_time(table, verdicts)
    others = [index for index in sorted(verdicts) if verdicts[index].role == "machine" and index not in chosen]
    return verdicts, chosen + others


def repeats_a_few_names(table: Table, index: int) -> bool:
    cells = table.columns[index]
    return all(cells) and not np.isfinite(table.values[:, index]).any() and 2 <= len(set(cells)) <= len(cells) / 2


def _beside_a_plain_time(table: Table, verdicts: dict[int, Verdict]) -> dict[int, Verdict]:
    """Where one column is just called "Time", the rows may be jobs of one step, each with its machine's name."""
    machines = [index for index, verdict in verdicts.items() if verdict.role == "machine"]
    times = [index for index in machines if "time" in words.senses(table.header[index])]
    if len(times) != 1 or not plant_words.heads_a_plain_time(table.header[times[0]]):
        return {}
    sure = [index for index, verdict in verdicts.items() if not (verdict.named or verdict.otherwise)]
    names = [
        index
        for index in sure
        if verdicts[index].role == "ignore" and repeats_a_few_names(table, index)
        and not words.meaning(table.header[index]) and not words.hint(table.header[index])
    ]  # fmt: skip
    numbers = [
        index
        for index in sure
        if index in machines and index not in times and not words.unit_in_heading(table.header[index])
    ]
    return dict.fromkeys(names, Verdict("ignore", "it may name each job's machine", "machine")) | dict.fromkeys(
        numbers, Verdict("machine", "another column is called the time, so this may be other data", "ignore")
    )


def role_by_heading(heading: str) -> str | None:
    """The role of a column whose heading says that it holds no times."""
    if not words.is_no_time(heading):
        return "due" if words.hint(heading) == "due" else None
    # A "Load" that is no stage is the row's sum, which arithmetic will show.
    if words.meaning(heading) == "machine_data" and "also_stage" in words.senses(heading):
        return None
    return as_role(words.meaning(heading))


def as_role(sense: str | None) -> str:
    return sense if sense and sense in _OWN_ROLES else "ignore"


def judge_alone(table: Table, index: int) -> Verdict | None:
    """None if the column may hold times."""
    heading = table.header[index]
    place = table.column_places[index]
    cells = [cell for cell in table.columns[index] if cell]
    if not cells:
        role = role_by_heading(heading)
        return Verdict(role, "its heading") if role in ("due", "wait") else Verdict("ignore", "it is empty")
    role = role_by_heading(heading)
    if role in (None, "ignore") and (look := _look_of(cells)) and _has_numbers_unlike(table, look):
        return Verdict("ignore", f"its cells are formatted as {look}")
    if role:
        return Verdict(role, "its heading")
    if words.is_no_time(place.group) and not words.heads_ids(heading):
        return Verdict(as_role(words.meaning(place.group)), f"it stands under {place.group!r}")
    if all(map(words.is_skipped, cells)):
        return Verdict("ignore", "it holds no times")
    if measure := words.other_measure(heading):
        return Verdict("ignore", f"it is measured in {measure}")
    numbers = int(np.isfinite(table.values[:, index]).sum())
    if words.heads_ids(heading) and not (index and numbers and "also_stage" in words.senses(heading)):
        return Verdict("job", "its heading")
    if _holds_text(cells, numbers, index, heading):
        if index and 2 * sum(bool(_RANGE.fullmatch(cell)) for cell in cells) > len(cells):
            return _as_ranges(table, index, cells[0])
        return Verdict("job", "it holds text")
    return Verdict("ignore", "it is hidden", "machine") if place.hidden else None


def _look_of(cells: Sequence[str]) -> str | None:
    looks = [cell.look for cell in cells if isinstance(cell, Formatted)]
    return looks[0] if 2 * len(looks) > len(cells) else None


def _has_numbers_unlike(table: Table, look: str) -> bool:
    """A format that all of a sheet's times have is a slip, and tells nothing."""
    return any(
        is_figure(cell) and _look_of([cell]) != look and not words.meaning(heading)
        for heading, cell in zip(table.header, table.rows[0], strict=True)
    )


def _holds_text(cells: list[str], numbers: int, index: int, heading: str) -> bool:
    """Past the first column, one number among text makes a machine with bad cells, which is an error."""
    if index and not heading and any(re.match(r"\W*\d", cell) for cell in cells):
        return False
    if index == 0:
        numbers += sum(map(words.is_skipped, cells))
        return 2 * numbers < len(cells) or (2 * numbers == len(cells) and not any(map(words.is_placeholder, cells)))
    return not numbers and not all(
        words.is_placeholder(cell) or re.match(r"[=#]|[\d.,]+\s*[a-z]\b", cell) for cell in cells
    )


def _as_ranges(table: Table, index: int, example: str) -> Verdict:
    beside = np.isfinite(table.values[:, max(0, index - 1) : index + 2 : 2]).all(axis=0)
    if not beside.any():
        return Verdict("job", "it holds text")
    if beside[0]:
        raise InputError(
            f"{table.column_places[index]} holds ranges or estimates such as {example!r}. Write one time in each "
            f"cell or, if it is no machine, give {table.role_option(index, 'ignore')}"
        )
    return Verdict("ignore", f"it holds ranges such as {example!r}, which would need to be single times", "machine")


def _as_ids(table: Table, index: int) -> Verdict | None:
    """A first column of numbers, which its heading does not explain, may number the jobs."""
    heading = table.header[0]
    if index or len(table.header) < 2 or words.names_a_machine(heading):
        return None
    if words.heads_both(heading) or (not heading and all(table.header[1:])):
        return Verdict("job", "it stands below the table's corner")
    cells = table.columns[0]
    ids = [number for cell in cells if (number := whole_number(cell)) is not None]
    if len(set(ids)) < len(cells) or len(ids) < 2:
        return None
    in_order = ids == sorted(ids)
    longest_time = np.nan_to_num(table.values[:, 1:]).max()
    if sorted(ids) == list(range(min(ids), min(ids) + len(ids))) and len(ids) > (2 if in_order else 4):
        beyond_chance = in_order and min(ids) < 2 and len(ids) > 4
        return Verdict("job", f"it counts from {min(ids)} to {max(ids)}", None if beyond_chance else "machine")
    if len({len(cell) for cell in cells}) == 1 and min(ids) > max(999, 10 * longest_time):
        return Verdict("job", "it holds long, distinct numbers", "machine")
    if in_order and (len(ids) > 4 or ids == [1, 2]):
        return Verdict("machine", "it rises steadily, as ids do", "job")
    return None


def _keep_one_each(table: Table, verdicts: dict[int, Verdict], given: set[int]) -> None:
    """One column names the jobs, and one counts them."""

    def rank_as_names(index: int) -> tuple[bool, ...]:
        cells = table.columns[index]
        numeric = np.isfinite(table.values[:, index]).all()
        return index not in given, words.meaning(table.header[index]) != "job", len(set(cells)) < len(cells), numeric

    names = sorted((index for index in sorted(verdicts) if verdicts[index].role == "job"), key=rank_as_names)
    for index in names[1:]:
        verdicts[index] = verdicts[index]._replace(role="ignore")
    counts = sorted(
        (index for index in sorted(verdicts) if verdicts[index].role == "quantity"), key=lambda i: i not in given
    )
    for index in counts[1:]:
        verdicts[index] = Verdict("ignore", "it is a second quantity", None if counts[0] in given else "quantity")


def _machine_numbers(table: Table, undecided: list[int]) -> dict[int, Verdict]:
    """In rows of machine–time pairs, every other column is no time."""
    if len(undecided) < 4 or len(table.rows) < 3 or not looks_like_pairs([[table.rows[0][i] for i in undecided]]):
        return {}
    rows = [[row[index] for index in undecided] for row in table.rows]
    if not looks_like_pairs(rows):
        return {}
    times = [undecided[index] for index in time_columns(rows, [place.line for place in table.row_places])]
    numbers = Verdict("ignore", "it numbers the machine of the time beside it", "machine" if len(rows) < 4 else None)
    return dict.fromkeys(undecided, numbers) | dict.fromkeys(times, Verdict("machine", "its number stands before it"))
