"""Tables of shifts and of downtime. Each function returns what its table gave, or None if it is of another kind."""

import re
from collections import Counter
from collections.abc import Sequence

from cqga_dist.errors import InputError
from cqga_dist.options import Option
from cqga_dist.readers.cells.numbers import is_number
from cqga_dist.readers.context.reading import Entry, Reading
from cqga_dist.readers.joining.counts import count_column
from cqga_dist.readers.joining.side_tables import Known, doubt_other_numbers, machines_of_rows
from cqga_dist.readers.joining.sources import Source
from cqga_dist.readers.joining.week_cells import day_columns
from cqga_dist.readers.tables.keys import columns_naming
from cqga_dist.readers.tables.table import Table
from cqga_dist.readers.terms.hours import are_days, days_after
from cqga_dist.readers.words import plant_words
from cqga_dist.readers.words import vocabulary as words

_CLOCK = re.compile(r"\d{1,2}:\d\d(?::\d\d)?")
_HOURS = re.compile(r"\d{1,2}(?:[:.]\d\d)?\s*[-–]\s*\d{1,2}(?:[:.]\d\d)?(?:\s*[,;].*)?")
MIDNIGHT = " 00:00:00"


def _columns_like(table: Table, pattern: re.Pattern[str]) -> list[int]:
    filled = [[cell for cell in cells if not words.is_placeholder(cell)] for cells in table.columns]
    return [
        at for at, cells in enumerate(filled) if 2 * sum(bool(pattern.fullmatch(cell)) for cell in cells) > len(cells)
    ]


def clock_columns(table: Table) -> list[int]:
    return _columns_like(table, _CLOCK)


def span_columns(table: Table) -> list[int]:
    return _columns_like(table, _HOURS)


def date_columns(table: Table) -> list[int]:
    return _columns_like(table, plant_words.DATE)


def _names_jobs(table: Table, known: Known) -> bool:
    return bool(columns_naming(table, known.jobs - known.names.keys()))


def has_hours(table: Table) -> bool:
    return len(clock_columns(table)) > 1 or bool(span_columns(table))


def take_shifts(source: Source, table: Table, known: Known, reading: Reading) -> str | None:
    days = day_columns(table)
    clocks = clock_columns(table)
    spans = span_columns(table)
    by_day = [span for span in spans if are_days(table.header[span])]
    if not (by_day or len(clocks) in (2, 4) or len(spans) == 1) or date_columns(table):
        return None
    if _names_jobs(table, known) or (machines := machines_of_rows(table, known, days + clocks + spans)) is None:
        return None
    is_open = plant_words.tells_of_open_hours
    if plant_words.tells_of_downtime(source.title) and not is_open(source.title):
        return None
    if not (days or by_day or is_open(source.caption)):
        return None
    for row, machine, place in zip(table.rows, machines, table.row_places, strict=True):
        when = row[days[0]] if days else ""
        hours = windows_of(when, [row[index] for index in clocks]) if len(clocks) in (2, 4) else row[spans[0]]
        texts = [(table.header[index], row[index]) for index in by_day] or [(when, hours)]
        reading.entries += [
            Entry("shifts", machine, f"{day} {hours}", place.text) for day, hours in texts if words.is_numbered(hours)
        ]
    keys = columns_naming(table, known.names)[:1]
    if len(days) > 1:
        raise InputError(f"{source.label} has several columns of days. Write each row's days in one cell, as Mon-Fri")
    if not (days or by_day):
        _tell_of_no_days(source, table, [*clocks, *spans, *keys], reading)
    counts = [counted_in for key in keys if (counted_in := count_column(table, key, reading)) is not None]
    doubt_other_numbers(table, [*clocks, *spans, *keys, *counts], source, reading)
    return "the shifts"


def _tell_of_no_days(source: Source, table: Table, used: list[int], reading: Reading) -> None:
    """A column of words that is not explained may have the days, in a spelling that is not known."""
    text = f"No days were recognised in {source.label}, so its hours hold on every day."
    for index, heading in enumerate(table.header):
        is_explained = words.meaning(heading) or plant_words.tells_of_open_hours(heading)
        is_explained = is_explained and not plant_words.heads_days(heading)
        if index not in used and any(table.columns[index]) and not (is_explained or reading.role_of(heading)):
            ignore = table.role_option(index, "ignore")
            return reading.doubt(
                "days-unknown",
                table.at_column(index),
                f"{text} If {table.column_places[index]} has days, write them as Mon-Fri. If not, give {ignore}.",
                {"Write the days as Mon-Fri": None, "It has no days": ignore},
            )
    reading.note(text)


def windows_of(days: str, clocks: Sequence[str]) -> str:
    """A second pair of times is a break if it lies within the first, and otherwise a second shift."""
    start, end, *more = (f"{clock:0>8}" if clock.count(":") == 2 else clock and f"{clock:0>5}" for clock in clocks)
    if not any(map(words.is_numbered, more)):
        return f"{start}-{end}"
    is_a_break = start < more[0] < end if start < end else not end <= more[0] <= start
    if is_a_break and days and more[1] < start:
        return f"{start}-{more[0]} {days_after(days)} {more[1]}-{end}"
    return f"{start}-{more[0]},{more[1]}-{end}" if is_a_break else f"{start}-{end},{more[0]}-{more[1]}"


def take_downtime(source: Source, table: Table, known: Known, reading: Reading) -> str | None:
    dates = date_columns(table)
    clocks = clock_columns(table)
    machines = machines_of_rows(table, known, dates + clocks)
    is_said = plant_words.tells_of_downtime(source.caption)
    if machines is None or _names_jobs(table, known):
        return None
    if not is_said and dates and (plant_words.tells_of_open_hours(source.caption) or _recur(table, machines, clocks)):
        if clocks or len(dates) > 1:
            raise InputError(
                f"{source.label} seems to list working hours date by date, which are not read. Give the usual week "
                f"with {Option.SHIFTS}, the exceptions with {Option.DOWN}, and {Option.WITHOUT.given(source.title)}. "
                "If it lists stops, call it Downtime"
            )
        return None
    numbers = [index for index, cells in enumerate(table.columns) if all(map(is_number, cells))]
    numbers = [index for index in numbers if index not in columns_naming(table, known.names)[:1]]
    is_late = any(machines) and [words.meaning(table.header[index]) for index in dates + numbers] == ["release"]
    if not (is_said or is_late or (any(machines) and dates and len(dates) + len(clocks) > 1)):
        return None
    texts = [_period(table, row, dates, clocks, numbers, is_late) for row in table.rows]
    if None in texts:
        return None
    reading.entries += [
        Entry("down", machine, text, place.text)
        for machine, text, place in zip(machines, texts, table.row_places, strict=True)
        if text
    ]
    return "the downtime"


def _recur(table: Table, machines: list[str], clocks: list[int]) -> bool:
    """Whether most rows give a machine the same hours as another row does."""
    hours = Counter(
        (machine, *(row[index] for index in clocks)) for machine, row in zip(machines, table.rows, strict=True)
    )
    return bool(clocks) and 2 * len(hours) <= len(table.rows)


def _period(
    table: Table, row: list[str], dates: list[int], clocks: list[int], numbers: list[int], is_late: bool
) -> str | None:
    """As `--down` takes it. `is_late` says that the one value is when the machine becomes free."""
    amounts = [f"{row[index]}{words.unit_in_heading(table.header[index]) or ''}" for index in numbers]
    lengths = [amount for at, amount in zip(numbers, amounts, strict=True) if words.meaning(table.header[at]) == "time"]
    if is_late:
        return (
            "" if numbers and not float(row[numbers[0]].replace(",", ".")) else f"0..{amounts[0]}" if numbers else None
        )
    match [row[index] for index in dates], [row[index] for index in clocks]:
        case [first, last], [begin, end]:
            return f"{first.removesuffix(MIDNIGHT)} {begin}..{(last or first).removesuffix(MIDNIGHT)} {end}"
        case [first, last], []:
            are_days_alone = all(cell.endswith(MIDNIGHT) for index in dates for cell in table.columns[index] if cell)
            last = last.removesuffix(MIDNIGHT) if are_days_alone else last
            return f"{first}..{last}" if last else first.removesuffix(MIDNIGHT)
        case [day], [begin, end]:
            day = day.removesuffix(MIDNIGHT)
            return f"{day} {begin}..{end}" if begin or end else day
        case [day], [*begin] if len(lengths) == 1 and len(begin) < 2:
            return f"{' '.join([day.removesuffix(MIDNIGHT), *begin])}..+{lengths[0]}"
        case [day], [] if not numbers and not _CLOCK.search(day.removesuffix(MIDNIGHT)):
            return day.removesuffix(MIDNIGHT)
        case [], [] if len(amounts) == 2 and lengths != amounts[:1]:
            return f"{amounts[0]}..{'+' * (lengths == amounts[1:])}{amounts[1]}"
    return None
