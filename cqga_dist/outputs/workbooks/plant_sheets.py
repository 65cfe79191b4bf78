"""The template's sheets for a plant: with examples to follow, or filled with a shop as it was understood."""

import datetime
from collections import Counter
from collections.abc import Iterator, Sequence
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np
from openpyxl import Workbook
from openpyxl.styles import PatternFill
from openpyxl.utils import get_column_letter

from cqga_dist.files import named_output
from cqga_dist.model.instance import Instance
from cqga_dist.model.routes import Routes
from cqga_dist.model.terms import NEVER, Changeovers, ScoringColumn, Shifts
from cqga_dist.model.time.clock import SECONDS, clock_text, clock_time
from cqga_dist.model.variation import NO_RANGE
from cqga_dist.outputs.workbooks.network_cells import (
    NETWORK_HEADINGS,
    capacity_of,
    network_cells,
    with_the_families_of_loads,
    work_under_way,
)
from cqga_dist.outputs.workbooks.timetable import font_of
from cqga_dist.readers.files import marks
from cqga_dist.readers.terms.naming import stage_names
from cqga_dist.text import printable

REMARK = font_of(italic=True, color="666666")
HEADING = PatternFill("solid", fgColor="DDE7F3")
Rows = Sequence[Sequence[Any]]
_ROLES = ("job", "step", "machine", "time", "setup", "wait", "due", "release", "weight", "family")
_HEADINGS = ("Job", "Step", "Machine", "Time", "Setup", "Max wait", "Due", "Release", "Weight", "Family")
_OF_A_RANGE = {"shortest": "Shortest", "longest": "Longest"}
_SHEETS = {
    "Machines": (
        marks.MACHINES,
        "Only those that have copies, or are special. People and tools can have a count too.",
        ["Machine", "Count", "Unlimited", "Pausable", "Load capacity", "Speed"],
    ),
    "Shifts": (
        marks.SHIFTS,
        "A row without a machine serves all that have none of their own.",
        ["Machine", "Days", "From", "To"],
    ),
    "Downtime": (
        marks.DOWNTIME,
        "A row without a machine closes all. A date alone is a holiday.",
        ["Machine", "From", "To"],
    ),
    "Under way": (
        marks.UNDER_WAY,
        "Each job's current step. Earlier ones are over. The other cells may stay empty.",
        ["Job", "Step", "Machine", "Pieces done", "Time left"],
    ),
    "Settings": (
        marks.SETTINGS,
        "Start is when work begins. Rule is no-wait or buffered. A flag wins.",
        ["Setting", "Value"],
    ),
}
_EXAMPLES: dict[str, Rows] = {
    "Operations": [
        ["Shaft", 10, "Saw", 20, None, 30, "2026-03-03 12:00", None, 2, "steel"],
        ["Shaft", 20, "Lathe", 45, 10, *[None] * 5, "Ada | Bo", "Setter"],
        ["Shaft", 20, "Mill", 60, 5],
    ],
    "Machines": [["Lathe", 2, "no", "yes"]],
    "Shifts": [["Lathe", "Mon-Fri", "06:00", "22:00"]],
    "Downtime": [["Lathe #2", "2026-03-03 10:00", "2026-03-03 14:00"]],
    "Under way": [["Shaft", 20, "Lathe", None, 15]],
    "Settings": [["Start", "2026-03-02 06:00"]],
}
_YES = {True: "yes", False: "no"}
_DAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
_DAY_SECONDS = 86_400


def _add_sheet(book: Workbook, title: str, top: Rows, rows: Rows, are_examples: bool = False) -> None:
    sheet = book.create_sheet(title)
    sheet.freeze_panes = "A4"
    for line, row in enumerate([*top, *rows], 1):
        for column, value in enumerate(row, 1):
            if value is None:
                continue
            value = marks.EXAMPLE + value if are_examples and line > 3 and column == 1 else value
            cell = sheet.cell(line, column, printable(value) if isinstance(value, str) else value)
            if isinstance(value, str):
                # openpyxl would store a name that starts with = as a formula.
                cell.data_type = "s"
            if line == 3:
                cell.font = font_of(bold=True)
                cell.fill = HEADING
            elif line < 3 or are_examples:
                cell.font = REMARK
    for column in range(1, len(top[2]) + 1):
        sheet.column_dimensions[get_column_letter(column)].width = 22 if column == 1 else 17


def _add_sheets(
    book: Workbook, unit: str, contents: dict[str, Rows], more: dict[str, str], are_examples: bool = False
) -> None:
    """`more` has the headings of further columns, by their roles."""
    spans = ("time", "setup", "wait", "due", "release", "min-wait", "earliest-end", *_OF_A_RANGE)
    columns = dict(zip(_ROLES, _HEADINGS, strict=True)) | more
    headings = [f"{name} ({unit})" if unit and role in spans else name for role, name in columns.items()]
    top = [
        [f"{marks.OPERATIONS}: keep rows 1 to 3. Write a row for each step and each machine that can do it"],
        list(columns),
        headings,
    ]
    _add_sheet(book, "Operations", top, contents["Operations"], are_examples)
    for title, (mark, help_text, own_headings) in _SHEETS.items():
        _add_sheet(
            book, title, [[f"{mark}: keep rows 1 to 3"], [help_text], own_headings], contents[title], are_examples
        )


def add_examples(book: Workbook) -> None:
    _add_sheets(book, "min", _EXAMPLES, NETWORK_HEADINGS, are_examples=True)


def write_plain(shop: Instance, path: Path) -> None:
    """It reads back as the same shop, but for how much its machines vary and fail."""
    book = Workbook()
    terms = shop.terms
    start = shop.details.start
    book.remove(book.active)
    shop = with_the_families_of_loads(shop)
    jobs = _distinct(shop.job_names)
    stages = shop.details.stages or _distinct(shop.machine_names)
    counts = Counter(stages)

    def names(machines: Sequence[int]) -> list[str]:
        return stage_names(machines, shop) if shop.details.stages else [stages[machine] for machine in machines]

    def moment(ticks: int) -> float | str:
        return clock_text(clock_time(shop, shop.in_units(ticks))) if start else shop.in_units(ticks)

    firsts = {stage: stages.index(stage) for stage in counts}
    network = network_cells(shop, jobs)
    contents: dict[str, Rows] = {
        "Operations": list(_operations(shop, jobs, stages, set(firsts.values()), list(network.values()))),
        "Machines": [
            [
                stage,
                count,
                _YES[firsts[stage] in terms.unlimited],
                _YES[stage in names(terms.pausable)],
                capacity_of(shop, firsts[stage]),
            ]
            for stage, count in counts.items()
        ]
        + [[name, None, None, "yes"] for name in names(terms.pausable) if name not in counts],
        "Shifts": [
            [name, *row]
            for shifts in terms.shifts
            for name in names(shifts.machines)
            for row in _shift_rows(shop, shifts)
        ],
        "Downtime": [
            [name, *map(moment, period)]
            for downtime in terms.downtime
            for name in names(downtime.machines)
            for period in downtime.periods.tolist()
        ],
        "Under way": work_under_way(shop, jobs),
        "Settings": [
            ["Start", start and clock_text(start)],
            ["Rule", shop.details.rule],
            ["Overtaking", _YES[not terms.keep_one_order]],
        ],
    }
    more = _OF_A_RANGE if terms.variation and terms.variation.has_ranges else {}
    _add_sheets(book, shop.unit, contents, more | {role: NETWORK_HEADINGS[role] for role in network})
    for number, changeovers in enumerate(terms.changeovers, 1):
        header, *rows = _changeover_rows(shop, changeovers, jobs)
        top = [[f"{marks.CHANGEOVERS}: keep rows 1 to 3"], ["Machines", *names(changeovers.machines)], header]
        _add_sheet(book, f"Changeovers {number}", top, rows)
    with named_output(path) as file:
        book.save(file)


def _distinct(names: Sequence[str]) -> tuple[str, ...]:
    """A line may have two rows, or two columns, of one name."""
    seen: Counter[str] = Counter()
    distinct = []
    for name in names:
        seen[name] += 1
        distinct.append(name if seen[name] == 1 else f"{name} ({seen[name]})")
    return tuple(distinct)


def _amounts(offer: ScoringColumn | None, jobs: int) -> list[float | None]:
    if not offer or not offer.amounts:
        return [None] * jobs
    return [
        None if numerator == NEVER else numerator / offer.amounts.denominator
        for numerator in offer.amounts.numerators.tolist()
    ]


def _operations(
    shop: Instance, jobs: Sequence[str], stages: Sequence[str], first_copies: set[int], more: list[list[Any]]
) -> Iterator[list[Any]]:
    terms = shop.terms
    details = shop.details
    routes = shop.terms.routes or Routes.of_line(shop.ticks)
    owners = routes.job_of_mode
    steps = routes.step_of_operation[routes.operation_of_mode]
    setups = routes.setups + (0 if terms.setups is None else terms.setups[owners, routes.machines])
    waits = np.full(len(owners), NEVER) if terms.waits is None else terms.waits[owners, steps]
    releases = [None] * shop.jobs if terms.releases is None else list(map(shop.in_units, terms.releases))
    of_jobs = list(
        zip(
            _amounts(details.due, shop.jobs),
            releases,
            _amounts(details.weights, shop.jobs),
            details.families or [None] * shop.jobs,
            strict=True,
        )
    )
    edges = (
        (terms.variation.shortest, terms.variation.longest) if terms.variation and terms.variation.has_ranges else ()
    )
    columns = (owners, steps, routes.machines, routes.times, setups, waits, *edges)
    rows = zip(*(column.tolist() for column in columns), strict=True)
    for mode, (job, step, machine, time, setup, wait, *of_the_range) in enumerate(rows):
        if machine in first_copies:
            spans = shop.in_units(time), shop.in_units(setup) or None, None if wait == NEVER else shop.in_units(wait)
            yield [
                jobs[job],
                step + 1,
                stages[machine],
                *spans,
                *of_jobs[job],
                *(None if edge == NO_RANGE else edge for edge in of_the_range),
                *(cells[mode] for cells in more),
            ]


def _shift_rows(shop: Instance, shifts: Shifts) -> list[list[str]]:
    """Day by day, and with the days that have the same hours in one row."""
    start = shop.details.start
    days = dict[tuple[int, int], list[int]]()
    assert start
    offset = start.weekday() * _DAY_SECONDS + (start - datetime.datetime.combine(start.date(), datetime.time())).seconds
    for window in shifts.windows.tolist():
        begin, end = (offset + round(Fraction(edge, shop.ticks_per_unit) * SECONDS[shop.unit]) for edge in window)
        for day in range(begin // _DAY_SECONDS, -(-end // _DAY_SECONDS)):
            hours = max(0, begin - day * _DAY_SECONDS), min(_DAY_SECONDS, end - day * _DAY_SECONDS)
            days.setdefault(hours, []).append(day % 7)
    return [
        [",".join(_DAYS[day] for day in sorted(on_days)), *map(_time_of_day, hours)]
        for hours, on_days in sorted(days.items())
    ]


def _time_of_day(seconds: int) -> str:
    return f"{seconds // 3600:02d}:{seconds // 60 % 60:02d}" + (f":{seconds % 60:02d}" if seconds % 60 else "")


def _changeover_rows(shop: Instance, changeovers: Changeovers, jobs: Sequence[str]) -> list[list[Any]]:
    """By family if the jobs of each have one row in the table, and otherwise by job."""
    families = shop.details.families
    groups = changeovers.groups.tolist()
    by_family = families and all(families) and len(set(zip(families, groups, strict=True))) == len(set(families))
    labels = dict(zip(families if by_family else jobs, groups, strict=True))
    rows = [
        [label, *(shop.in_units(changeovers.table[one, other]) for other in labels.values())]
        for label, one in labels.items()
    ]
    return [["From / to", *labels], *rows]
