"""Benchmark files, where a size line announces each instance: Taillard's, OR-Library's and VRF's."""

import math
import re
from dataclasses import replace

from cqga_dist.catalogue import taillard
from cqga_dist.model.instance import Instance
from cqga_dist.readers.cells.grid import Row
from cqga_dist.readers.cells.numbers import is_number, whole_number
from cqga_dist.readers.context.reading import HEADER, NO_HEADER, Reading
from cqga_dist.readers.formats.records import Size, read_records
from cqga_dist.text import counted

_CAPTION = re.compile(r"jobs.*machines|^n m$", re.IGNORECASE)
_SIZE_IN_WORDS = re.compile(r"(?:n|\D*jobs)[ :=]+(\d{1,18}) (?:m|\D*machines)[ :=]+(\d{1,18})", re.IGNORECASE)
_NAME = re.compile(r"instance:? (\S+)", re.IGNORECASE)


def read_blocks(rows: list[Row], reading: Reading) -> list[Instance] | None:
    """Every announced instance, or None if the rows are a plain table."""
    if reading.options.header is False:
        return None
    rows = _with_size_on_one_line(
        [row._replace(cells=row.filled) for row in rows] if reading.delimiter == "\t" else rows
    )
    at = _first_numbers(rows)
    if at is None or not _announces(rows, at, reading):
        return None
    instances = []
    end = 0
    while at is not None and (size := _size_at(rows, at)):
        of_block = reading.of(name_in(rows[end:at]))
        span = _figures_after(rows, at)
        next_line = rows[span.stop].line if span.stop < len(rows) else math.inf
        instance, used = read_records(size, rows[span], next_line, of_block)
        reading.extras = [extra for extra in reading.extras if all(extra is not taken for taken in of_block.extras)]
        end = span.start + used
        at = _next_block(rows, end, of_block)
        instances.append(of_block.finished(instance))
    if len(instances) == 1:
        return [replace(instances[0], name=instances[0].name or reading.name)]
    return [
        replace(instance, name=instance.name or taillard.name_of(instance) or f"{reading.name}-{number}")
        for number, instance in enumerate(instances, 1)
    ]


def _is_figures(row: Row) -> bool:
    return is_number(row.cells[0]) and 2 * sum(map(is_number, row.cells)) >= len(row.cells)


def _first_numbers(rows: list[Row]) -> int | None:
    return next((at for at, row in enumerate(rows) if all(map(is_number, row.cells))), None)


def name_in(rows: list[Row]) -> str:
    return next((match[1] for row in reversed(rows) if (match := _NAME.fullmatch(row.text))), "")


def _is_captioned(rows: list[Row], at: int) -> bool:
    return at > 0 and bool(_CAPTION.search(rows[at - 1].text))


def _with_size_on_one_line(rows: list[Row]) -> list[Row]:
    """Join "jobs: 6" and "machines: 3", or a lone 6 and a lone 3."""
    if len(rows) > 2 and _is_figures(rows[2]):
        words = _SIZE_IN_WORDS.fullmatch(f"{rows[0].text} {rows[1].text}")
        if words:
            return [Row(rows[0].line, ["jobs", "machines"]), Row(rows[0].line, list(words.groups())), *rows[2:]]
    at = _first_numbers(rows)
    if at is not None and at + 2 < len(rows):
        jobs, machines, times = rows[at : at + 3]
        if len(jobs.cells) == len(machines.cells) == 1 < len(times.cells) and _is_figures(times):
            return [*rows[:at], Row(jobs.line, jobs.cells + machines.cells), *rows[at + 2 :]]
    return rows


def _size_at(rows: list[Row], at: int) -> Size | None:
    line = rows[at].line
    cells = rows[at].cells
    if not 2 <= len(cells) <= 6:
        return None
    jobs, machines = map(whole_number, cells[:2])
    if not jobs or not machines:
        return None
    # Taillard's longer size line is known by its caption, or by the wider rows below it.
    heads_wider_rows = at + 1 < len(rows) and len(rows[at + 1].cells) == jobs > max(5, len(cells))
    if len(cells) == 2 or _is_captioned(rows, at) or heads_wider_rows:
        return Size(line, jobs, machines, is_taillard=len(cells) > 2)
    return None


def _figures_after(rows: list[Row], at: int) -> slice:
    """The unbroken rows of figures after `at`, past a caption such as "processing times"."""
    start = at + 1
    if start + 1 < len(rows) and not any(map(is_number, rows[start].cells)):
        start += 1
    return slice(start, next((index for index in range(start, len(rows)) if not _is_figures(rows[index])), len(rows)))


def _announces(rows: list[Row], at: int, reading: Reading) -> bool:
    """Whether the first row of numbers is a size, and not the first job of a table."""
    size = _size_at(rows, at)
    if size is None:
        return False
    if _is_captioned(rows, at) or name_in(rows[max(0, at - 3) : at]):
        return True
    body = rows[_figures_after(rows, at)]
    if not body or (at and reading.delimiter and len(rows[at - 1].cells) == len(body[0].cells)):
        return False
    if len(body[0].cells) != 2:
        return True
    # Under two numbers come more rows of two: only an exact fit tells a size from a two-machine job.
    shape = size.jobs, size.machines
    one_machine_pairs = shape == (len(body), 1) and len({row.cells[0] for row in body}) == 1
    if ((len(body), 2) in (shape, shape[::-1]) or one_machine_pairs) and (
        reading.options.header or not reading.delimiter
    ):
        if not reading.options.header:
            reading.doubt(
                "size-or-job",
                reading.place([size.line]),
                f"Line {size.line} was taken for the size. If so, give {HEADER}; if it is a job, {NO_HEADER}.",
                {"It is the size": HEADER, "It is a job": NO_HEADER},
            )
        return True
    if 2 in shape and not reading.delimiter:
        below = counted(len(body), "row")
        reading.doubt(
            "size-or-job",
            reading.place([size.line]),
            f"Line {size.line} was taken for a job: as a size it does not fit the {below} below. If it is a job, give "
            f"{NO_HEADER}; if it is the size, rows are missing or too many.",
            {"It is a job": NO_HEADER, "Correct the size or the rows": None},
        )
    return False


def _next_block(rows: list[Row], start: int, reading: Reading) -> int | None:
    for at in range(start, len(rows) - 1):
        if not _size_at(rows, at):
            continue
        # A trailer may be a table of two columns; a new instance is labelled, or has rows of another width.
        labelled = _is_captioned(rows, at) or name_in(rows[max(start, at - 3) : at])
        following = rows[at + 1]
        if labelled or (_is_figures(following) and len(following.cells) != 2):
            return at
    if any(map(_is_figures, rows[start:])):
        reading.leave_out(range(rows[start].line, rows[-1].line + 1), "which follow the times")
    return None
