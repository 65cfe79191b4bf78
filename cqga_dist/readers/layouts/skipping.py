"""Which of a grid's rows are read at all."""

import itertools
from collections import Counter

from cqga_dist.errors import InputError
from cqga_dist.model.instance import MAX_MACHINES
from cqga_dist.options import Option
from cqga_dist.readers.cells.grid import Row, with_gaps
from cqga_dist.readers.cells.numbers import is_number
from cqga_dist.readers.context.reading import MAX_SIDE, Reading, too_large
from cqga_dist.readers.layouts.columns import heads_operations
from cqga_dist.readers.tables.long_form import filled_down

_SAMPLE = 3 * MAX_SIDE
_WIDEST_SAMPLE = 40
_TITLES = 10


def without_skipped(rows: list[Row], reading: Reading) -> list[Row]:
    if not rows:
        raise InputError("it is empty")
    for span in itertools.chain(reading.options.skip_rows.lines, reading.options.keep_rows.lines):
        if span.start > rows[-1].line:
            raise InputError(f"there is no {reading.line_word} {span.start}: the last is {rows[-1].line}")
    kept = [row for row in with_gaps(rows) if not reading.options.skip_rows.has_line(row.line)]
    if not kept:
        raise InputError(f"{Option.SKIP_ROWS} leaves nothing")
    if len(kept) < len(rows):
        reading.leave_out(
            (row.line for row in rows if reading.options.skip_rows.has_line(row.line)), f"by {Option.SKIP_ROWS}"
        )
    return kept


def refuse_too_many_jobs(rows: list[Row]) -> None:
    """From the first rows of a long file, where they leave no doubt. Judging all of them would take many seconds."""
    if len(rows) < _SAMPLE or all(map(is_number, rows[0].filled)):
        return
    if any(heads_operations(row.cells) for row in rows[:_TITLES]):
        return
    width = Counter(len(row.cells) for row in rows[:_SAMPLE]).most_common(1)[0][0]
    sample = [row.cells for row in rows[:_SAMPLE] if len(row.cells) == width]
    if len(sample) < 0.99 * _SAMPLE or width > _WIDEST_SAMPLE:
        return
    columns = [filled_down(column) for column in zip(*sample, strict=True)]
    counts = [len(set(column)) for column in columns]

    def may_be_operations(jobs: int, machines: int) -> bool:
        is_small = counts[jobs] <= MAX_SIDE and counts[machines] <= 2 * MAX_MACHINES
        is_full = len(sample) / 2 <= counts[jobs] * counts[machines] <= 4 * len(sample)
        return is_small and is_full and len(set(zip(columns[jobs], columns[machines], strict=True))) > 0.9 * len(sample)

    if max(counts) > MAX_SIDE and not any(
        itertools.starmap(may_be_operations, itertools.permutations(range(width), 2))
    ):
        raise too_large(f"its table has about {len(rows):,} rows")
