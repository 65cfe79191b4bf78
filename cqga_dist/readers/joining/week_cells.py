"""The many spellings of a working week, each turned into one: a column of days, and hours as 06:00."""

import re
from collections.abc import Sequence

from cqga_dist.readers.tables.table import Place, Table
from cqga_dist.readers.terms.hours import are_days
from cqga_dist.readers.words import plant_words
from cqga_dist.readers.words import vocabulary as words

DAY_NAMES = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
_DAY_NUMBERS = re.compile(r"[1-7](?:\s*[-–,;]\s*[1-7])*")
_HOUR = re.compile(r"(\d{1,2})(?:[:.h](\d\d)(?::00)?)? ?(?:([ap])\.?m\.?|h|uhr)?", re.IGNORECASE)


def with_plain_week(table: Table) -> Table:
    """A table that names no days comes back as it is."""
    table = _with_marks_as_days(table)
    for index, heading in enumerate(table.header):
        cells = table.columns[index]
        if plant_words.heads_days(heading) and any(cells) and all(map(_DAY_NUMBERS.fullmatch, filter(None, cells))):
            is_a_count = not plant_words.heads_weekdays(heading) and all(len(cell) < 2 for cell in cells)
            table = table if is_a_count else table.with_cells(index, list(map(_named_days, cells)))
    if not (days := day_columns(table)):
        return table
    hours = [index for index in range(len(table.header)) if _are_hours(table.header[index], table.columns[index])]
    for index in hours if len(hours) > 1 else ():
        table = table.with_cells(index, list(map(as_clock, table.columns[index])))
    if len(days) == 2 and not any(re.search(r"\W", cell) for index in days for cell in table.columns[index]):
        spans = ["-".join(filter(None, (row[days[0]], row[days[1]]))) for row in table.rows]
        kept = [index for index in range(len(table.header)) if index != days[1]]
        return table.with_cells(days[0], spans).with_columns(kept)
    return table


def day_columns(table: Table) -> list[int]:
    return [
        index for index, cells in enumerate(table.columns) if any(cells) and all(map(are_days, filter(None, cells)))
    ]


def _with_marks_as_days(table: Table) -> Table:
    """A column for each weekday, with a mark where the row's hours hold."""
    days = [index for index, heading in enumerate(table.header) if are_days(heading)]
    cells = {cell.lower() for index in days for cell in table.columns[index]}
    if len(days) < 5 or not cells <= plant_words.YES | plant_words.NO:
        return table
    kept = [index for index in range(len(table.header)) if index not in days]
    marked = [
        ",".join(table.header[index] for index in days if row[index].lower() in plant_words.YES) for row in table.rows
    ]
    rows = [
        [*(row[index] if is_marked or not _HOUR.fullmatch(row[index]) else "" for index in kept), is_marked]
        for row, is_marked in zip(table.rows, marked, strict=True)
    ]
    places = [*(table.column_places[index] for index in kept), Place("the columns of days")]
    return Table([*(table.header[index] for index in kept), "Days"], rows, table.row_places, places)


def _named_days(cell: str) -> str:
    """As in ISO 8601, Monday is 1."""
    return re.sub(r"[1-7]", lambda number: DAY_NAMES[int(number[0]) - 1], cell)


def _are_hours(heading: str, cells: Sequence[str]) -> bool:
    """A bare number is an hour only under a heading such as "From". With a point, 6.5 would be no 06:50."""
    found = [_HOUR.fullmatch(cell) for cell in cells if not words.is_placeholder(cell)]
    if not found or not all(
        match and int(match[1]) <= 24 and match[2] in (None, *_minutes(match[0])) for match in found
    ):
        return False
    return plant_words.heads_an_edge(heading) or not any(cell.replace(".", "").isdigit() for cell in cells)


def _minutes(cell: str) -> list[str]:
    return ["00", "15", "30", "45"] if "." in cell[:3] else [f"{minute:02}" for minute in range(60)]


def as_clock(cell: str) -> str:
    if not (found := _HOUR.fullmatch(cell)):
        return cell
    hour = int(found[1]) % 12 + 12 * (found[3].lower() == "p") if found[3] else int(found[1])
    return f"{hour:02}:{found[2] or '00'}"
