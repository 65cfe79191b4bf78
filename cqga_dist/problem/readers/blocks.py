"""Benchmark layouts, where a line of sizes announces each instance: Taillard's, OR-Library's and VRF's."""

import re
from dataclasses import replace

from cqga_dist.errors import InputError
from cqga_dist.problem import taillard
from cqga_dist.problem.instance import Instance, check_size
from cqga_dist.problem.readers.columns import chosen_columns
from cqga_dist.problem.readers.numbers import is_number, read_times, whole_number
from cqga_dist.problem.readers.pairs import looks_like_pairs, time_columns
from cqga_dist.problem.readers.reading import Reading, Row
from cqga_dist.text import counted

_CAPTION = re.compile(r"jobs.*machines|^n m$", re.IGNORECASE)
_SIZE_IN_WORDS = re.compile(r"(?:n|\D*jobs)[ :=]+(\d+) (?:m|\D*machines)[ :=]+(\d+)", re.IGNORECASE)
_NAME = re.compile(r"instance:? (\S+)", re.IGNORECASE)


def _text(row: Row) -> str:
    return " ".join(cell for cell in row.cells if cell)


def _is_figures(row: Row) -> bool:
    return is_number(row.cells[0]) and 2 * sum(map(is_number, row.cells)) >= len(row.cells)


def _size_at(rows: list[Row], at: int) -> tuple[int, int] | None:
    numbers = [whole_number(cell) for cell in rows[at].cells]
    if len(numbers) == 2 or (2 < len(numbers) <= 5 and at and _CAPTION.search(_text(rows[at - 1]))):
        jobs, machines = numbers[:2]
        return (jobs, machines) if jobs and machines else None
    return None


def has_size_line(rows: list[Row]) -> bool:
    return any(_size_at(rows, at) for at in range(len(rows)) if len(rows[at].cells) <= 5)


def _figures_after(rows: list[Row], at: int) -> range:
    """The unbroken rows of figures after `at`, past a caption such as "processing times"."""
    start = at + 1
    if start + 1 < len(rows) and not any(map(is_number, rows[start].cells)):
        start += 1
    return range(start, next((index for index in range(start, len(rows)) if not _is_figures(rows[index])), len(rows)))


def read_blocks(rows: list[Row], reading: Reading) -> list[Instance] | None:
    """Every announced instance, or None if the rows are a plain table."""
    rows = [
        Row(row.line, [cell for cell in row.cells if cell]) if reading.delimiter == "\t" and not row.cells[0] else row
        for row in rows
    ]
    if (
        len(rows) > 2
        and _is_figures(rows[2])
        and (size := _SIZE_IN_WORDS.fullmatch(f"{_text(rows[0])} {_text(rows[1])}"))
    ):
        rows[:2] = [Row(rows[0].line, ["jobs", "machines"]), Row(rows[0].line, list(size.groups()))]
    at = next((index for index, row in enumerate(rows) if all(map(is_number, row.cells))), None)
    if at is None or reading.header is False:
        return None
    if [len(row.cells) for row in rows[at : at + 2]] == [1, 1] and any(
        len(row.cells) > 1 and _is_figures(row) for row in rows[at + 2 : at + 3]
    ):
        rows[at : at + 2] = [Row(rows[at].line, rows[at].cells + rows[at + 1].cells)]
    if not _announces(rows, at, reading):
        return None
    instances, previous_end = [], 0
    while at is not None:
        names = [match[1] for row in rows[previous_end:at] if (match := _NAME.fullmatch(_text(row)))]
        own = replace(reading, name=names[-1] if names else "", notes=list(reading.notes))
        instance, previous_end = _read_block(rows, at, own)
        at = _next_block(rows, previous_end, own)
        instances.append(replace(instance, notes=tuple(own.notes)))
    if len(instances) == 1:
        return [replace(instances[0], name=instances[0].name or reading.name)]
    return [
        replace(instance, name=instance.name or taillard.name_of(instance) or f"{reading.name}-{number}")
        for number, instance in enumerate(instances, 1)
    ]


def _announces(rows: list[Row], at: int, reading: Reading) -> bool:
    """Whether the first row of figures is a size, and not the first job of a table."""
    size = _size_at(rows, at)
    if size is None:
        return False
    if at and (
        _CAPTION.search(_text(rows[at - 1])) or any(_NAME.fullmatch(_text(row)) for row in rows[max(0, at - 3) : at])
    ):
        return True
    body = [rows[index] for index in _figures_after(rows, at)]
    if not body or (at and len(rows[at - 1].cells) == len(body[0].cells) and reading.delimiter):
        return False
    if len(body[0].cells) != 2:
        return True
    # Under two numbers come more rows of two: only an exact fit tells a size from a two-machine job.
    fits = (len(body), 2) in (size, size[::-1]) or (size == (len(body), 1) and len({row.cells[0] for row in body}) == 1)
    if fits and (reading.header or not reading.delimiter):
        reading.note(f"Line {rows[at].line} was taken for the size. If it is a job, give --no-header.")
        return True
    if 2 in size and not reading.delimiter:
        reading.note(
            f"Line {rows[at].line} was taken for a job: as a size it does not fit the "
            f"{counted(len(body), 'row')} below."
        )
    return False


def _next_block(rows: list[Row], start: int, reading: Reading) -> int | None:
    for at in range(start, len(rows)):
        following = _figures_after(rows, at) if _size_at(rows, at) else None
        # A trailer may be a table of two columns; a new instance has a name, or rows of another width.
        if following and (
            len(rows[following[0]].cells) != 2
            or any(_NAME.fullmatch(_text(row)) for row in rows[max(start, at - 3) : at])
        ):
            return at
    if start < len(rows) and any(map(_is_figures, rows[start:])):
        reading.note(f"Left out: everything from line {rows[start].line} on, which follows the times.")
    return None


def _read_block(rows: list[Row], at: int, reading: Reading) -> tuple[Instance, int]:
    jobs, machines = _size_at(rows, at) or (0, 0)
    try:
        check_size(*((machines, jobs) if reading.transpose else (jobs, machines)))
    except InputError as error:
        raise InputError(f"line {rows[at].line}: {error}") from error
    span = _figures_after(rows, at)
    body, is_taillard = [rows[index] for index in span], len(rows[at].cells) > 2
    if not body:
        raise InputError(f"line {rows[at].line}: {counted(jobs, 'job')} announced, 0 found")
    layout, width = _layout(body, jobs, machines, is_taillard)
    count, noun = (machines, "machine") if layout == "machines" else (jobs, "job")
    records, used = _records(body, count, width, noun, rows[at].line)
    if used < len(body) and len(body[used].cells) > 1 and not (_size_at(body, used) and width != 2):
        raise InputError(
            f"line {body[used].line}: {counted(count, noun)} announced on line {rows[at].line}, but more follow"
        )
    if layout == "pairs":
        columns = time_columns(
            [[cell for cell, _ in record] for record in records], [record[0][1][0] for record in records]
        )
        records = [[record[column] for column in columns] for record in records]
    elif layout == "numbered":
        records = [record[1:] for record in records]
    if (layout == "machines") != bool(reading.transpose):
        records = [list(column) for column in zip(*records, strict=True)]
    if reading.machines:
        kept = chosen_columns(reading.machines, [f"M{index + 1}" for index in range(len(records[0]))])
        records = [[record[index] for index in kept] for record in records]
    if reading.transpose is None and layout != "pairs" and not is_taillard and machines >= jobs > 1:
        reading.note(
            f"Line {rows[at].line} was read as jobs, then machines"
            + (", and each row as a job" if machines == jobs else ", which gives more machines than jobs")
            + ". If it is the other way round, give --transpose."
        )
    cells = [[cell for cell, _ in record] for record in records]
    times = read_times(cells, lambda job, machine: "line {}, column {}".format(*records[job][machine][1]), reading)
    return Instance(reading.name, times.ticks, times.ticks_per_unit, unit=times.unit), span.start + used


def _layout(body: list[Row], jobs: int, machines: int, is_taillard: bool) -> tuple[str, int]:
    """What each record is, and its number of cells. Long records may be wrapped over several lines."""
    first = body[0].cells
    flat = [cell for row in body[: 2 * machines] for cell in row.cells][: 2 * machines]
    could_be_machines = len(first) == jobs and len(body) <= machines + 1 and jobs > machines + 1
    if (
        not is_taillard
        and len(first) != machines
        and not could_be_machines
        and len(flat) == 2 * machines
        and looks_like_pairs([flat])
    ):
        return "pairs", 2 * machines
    if (
        len(first) == jobs
        and (is_taillard or jobs != machines)
        and not (len(first) == machines + 1 and len(body) == jobs)
    ):
        return "machines", jobs
    if len(first) == machines + 1 and whole_number(first[0]) in (0, 1):
        ids = [whole_number(row.cells[0]) for row in body[:jobs]]
        if ids == list(range(ids[0] or 0, (ids[0] or 0) + len(ids))):
            return "numbered", machines + 1
    return (
        ("machines", jobs)
        if len(first) != machines and (is_taillard or len(first) > machines) and len(first) < jobs
        else ("jobs", machines)
    )


Record = list[tuple[str, tuple[int, int]]]


def _records(body: list[Row], count: int, width: int, noun: str, size_line: int) -> tuple[list[Record], int]:
    """`count` records of cells with their places, and the number of rows that they took."""
    records: list[Record] = []
    record: Record = []
    wrapped = len(body[0].cells) < width
    for used, row in enumerate(body, 1):
        record += [(cell, (row.line, column)) for column, cell in enumerate(row.cells, 1)]
        if len(record) == width:
            records.append(record)
            record = []
            if len(records) == count:
                return records, used
        elif len(record) > width or not wrapped:
            raise InputError(
                f"line {row.line}: a {noun} needs {counted(width, 'number')} by the size on line {size_line}, "
                f"not {len(record)}"
            )
    raise InputError(f"line {size_line}: {counted(count, noun)} announced, {len(records)} found")
