"""The template's sheets for a plant. Each has a mark, a row of help, a row of headings, and then its rows."""

from cqga_dist.errors import InputError, unknown
from cqga_dist.model.instance import Instance
from cqga_dist.readers.cells.grid import Grid, Row, padded
from cqga_dist.readers.context.reading import Entry, Extra, Reading
from cqga_dist.readers.files import marks
from cqga_dist.readers.joining.progress import take_progress
from cqga_dist.readers.joining.sources import Source
from cqga_dist.readers.joining.step_tables import Joined
from cqga_dist.readers.layouts.shops import from_operations
from cqga_dist.readers.tables.roles import Verdict, named_roles
from cqga_dist.readers.tables.table import Table, make_table
from cqga_dist.readers.words import vocabulary as words
from cqga_dist.readers.words.dates import parse_start

OPERATION_ROLES = (
    "job",
    "step",
    "machine",
    "time",
    "piece-time",
    "rate",
    "quantity",
    "setup",
    "wait",
    "shortest",
    "longest",
    "due",
    "release",
    "weight",
    "family",
    "needs",
    "setup-needs",
    "after",
    "parent",
    "min-wait",
    "transfer",
    "size",
    "earliest-end",
    "lead-time",
    "ignore",
)
_OF_PROGRESS = {"currentstep": 1, "machine": 2, "done": 3, "left": 4}
SETTINGS = ("Start", "Rule", "Overtaking")


def filled_rows(grid: Grid) -> list[Row]:
    return [row for row in grid.rows if row.line > 3 and not row.filled[0].startswith(marks.EXAMPLE)]


def _is_yes(cell: str, place: str) -> bool:
    if cell.lower() not in ("", "yes", "no", "true", "false", "x", "1", "0"):
        raise InputError(f"{place}: write yes or no, not {cell[:40]!r}")
    return cell.lower() in ("yes", "true", "x", "1")


def take_plant_sheets(grids: dict[str, Grid], reading: Reading) -> None:
    """They serve a line's sheet too."""
    for title, grid in grids.items():
        if marks.has_mark(grid, marks.UNDER_WAY) and filled_rows(grid):
            reading.extras.append(Extra("under way", grid, f"sheet {title}"))
        mark = next(
            (
                mark
                for mark in (marks.MACHINES, marks.SHIFTS, marks.DOWNTIME, marks.SETTINGS)
                if marks.has_mark(grid, mark)
            ),
            None,
        )
        for row in filled_rows(grid) if mark else ():
            name, first, second, third, load, speed = padded(row.cells, 6)[:6]
            place = f"sheet {title}, row {row.line}"
            if mark == marks.MACHINES:
                reading.entries.append(Entry("count", name, first or "1", place))
                reading.entries += [
                    Entry(kind, name, "", place)
                    for kind, cell in (("unlimited", second), ("pausable", third))
                    if _is_yes(cell, place)
                ]
                reading.entries += [
                    Entry(kind, name, cell, place) for kind, cell in (("load", load), ("speed", speed)) if cell
                ]
            elif mark == marks.SHIFTS:
                reading.entries.append(
                    Entry("shifts", name, f"{first} {second}-{third}" if second or third else first, place)
                )
            elif mark == marks.DOWNTIME:
                reading.entries.append(
                    Entry("down", name, f"{first}..{second}" if second else first.removesuffix(" 00:00:00"), place)
                )
            elif first:
                _take_setting(name, first, place, reading)
        if mark and mark != marks.SETTINGS and filled_rows(grid):
            reading.note(f"From sheet {title}: the {mark.rpartition(' ')[2]}.")


def _take_setting(name: str, value: str, place: str, reading: Reading) -> None:
    """A flag wins."""
    if name == "Start":
        reading.choose(start=reading.options.start or parse_start(value, reading.options.dates))
    elif name == "Overtaking":
        reading.choose(overtaking=_is_yes(value, place) or reading.options.overtaking)
    elif name == "Rule" and words.name_key(value) in ("no-wait", "buffered"):
        reading.entries.append(Entry("rule", "", words.name_key(value), place))
    elif name == "Rule":
        raise InputError(f"{place}: {unknown('rule', value, ['no-wait', 'buffered'])}")
    else:
        raise InputError(f"{place}: {unknown('setting', name, SETTINGS)}")


def read_operations(grid: Grid, reading: Reading) -> Instance:
    by_line = {row.line: row.cells for row in grid.rows[:3]}
    if not filled_rows(grid):
        raise InputError("the sheet of operations has only its examples. Write your own rows below them")
    table = make_table(by_line.get(3, []), filled_rows(grid), reading, groups=by_line.get(2, []))
    verdicts = {}
    for index, place in enumerate(table.column_places):
        if (role := place.group.lower()) not in OPERATION_ROLES:
            raise InputError(f"row 2, {place}: {unknown('role', role, OPERATION_ROLES)}")
        if any(table.columns[index]) or role in ("job", "machine"):
            verdicts[index] = Verdict(role.replace("-", ""), "the template's role", named=True)
    roles = {verdict.role for verdict in verdicts.values()}
    if not {"job", "machine"} <= roles or not roles & {"time", "piecetime", "rate"}:
        raise InputError("each row of the sheet of operations needs a job, a machine and a time")
    table.column_places = [place._replace(group="") for place in table.column_places]
    joined = Joined(table, verdicts | _named_by_the_user(table, reading), reading)
    for extra in [extra for extra in reading.extras if extra.role == "under way"]:
        reading.extras.remove(extra)
        _take_work_under_way(joined, extra.value, extra.source)
    return from_operations(joined.table, joined.verdicts, reading)


def _take_work_under_way(joined: Joined, grid: Grid, label: str) -> None:
    header = next(row.cells for row in grid.rows if row.line == 3)
    table = make_table(header, filled_rows(grid), Reading("", line_word=f"{label}, row"))
    if len(table.header) < len(_OF_PROGRESS) + 1:
        raise InputError(f"{label} has lost a column. Keep its headings as they were")
    take_progress(joined, Source(label, "", grid, "row"), table, _OF_PROGRESS)


def _named_by_the_user(table: Table, reading: Reading) -> dict[int, Verdict]:
    return {index: verdict for index, verdict in named_roles(table, reading).items() if verdict.named}
