"""Times such as 76:30 under a heading that speaks of minutes."""

import re
from collections.abc import Mapping

from cqga_dist.readers.cells.grid import Typed
from cqga_dist.readers.cells.numbers import in_minutes, is_clock
from cqga_dist.readers.context.reading import Reading
from cqga_dist.readers.tables.roles import Verdict
from cqga_dist.readers.tables.table import Table
from cqga_dist.readers.words import vocabulary as words

_DURATIONS = ("machine", "time", "piecetime", "setup", "wait", "minwait", "shortest", "longest")
_SAYS_SO = re.compile(r"(?i)\b(?:mm?|mins?|minutes?) ?: ?(?:ss?|secs?|seconds?)\b")
_HOURS_A_DAY = 24


def _speaks_of_minutes(heading: str) -> bool:
    """Not so "Min wait", in which it means the least."""
    is_spelled_out = any(
        len(word) > 3 and words.unit_named(word) == "min" for word in re.findall(r"[^\W\d_]+", heading)
    )
    return words.unit_in_heading(heading) == "min" or (is_spelled_out and "h" not in words.senses(heading))


def with_minutes_and_seconds(table: Table, verdicts: Mapping[int, Verdict], reading: Reading) -> Table:
    """Under a plain "(min)", 1:30 may be 90 minutes as well. It is taken so unless some first part passes a day."""
    columns = [
        index
        for index, verdict in verdicts.items()
        if verdict.role in _DURATIONS
        and _speaks_of_minutes(table.header[index])
        and any(map(is_clock, set(table.columns[index])))
    ]
    cells = {cell for index in columns for cell in table.columns[index] if is_clock(cell)}
    are_long = any(int(cell.partition(":")[0]) >= _HOURS_A_DAY for cell in cells)
    for index in columns:
        example = next(filter(is_clock, table.columns[index]))
        place = table.column_places[index]
        if are_long or _SAYS_SO.search(table.header[index]):
            table = table.with_cells(index, list(map(in_minutes, table.columns[index])))
            reading.note(f"Times such as {example} in {place} were read as minutes:seconds.")
        elif example.count(":") == 1 and not isinstance(example, Typed) and not verdicts[index].named:
            settle = table.role_option(index, verdicts[index].role.replace("piecetime", "piece-time"))
            reading.doubt(
                "unit",
                table.at_column(index),
                f"Times such as {example} in {place} were read as hours:minutes. If so, give {settle}. If they are "
                "minutes:seconds, write (mm:ss) in the heading.",
                {"They are hours:minutes": settle, "Write (mm:ss) in the heading": None},
            )
    return table
