"""The figures below a size line: job rows, machine rows or machine–time pairs, wrapped or not."""

from typing import Literal, NamedTuple

from cqga_dist.catalogue import taillard
from cqga_dist.errors import InputError
from cqga_dist.model.instance import Instance, check_size
from cqga_dist.readers.cells.grid import Row
from cqga_dist.readers.cells.numbers import whole_number
from cqga_dist.readers.context.reading import NO_TRANSPOSE, TRANSPOSE, Reading, skipping
from cqga_dist.readers.layouts.shops import from_matrix
from cqga_dist.readers.tables.routes import looks_like_pairs, time_columns
from cqga_dist.readers.tables.surplus import preamble, trailer
from cqga_dist.readers.tables.table import Place, Table
from cqga_dist.text import counted

Layout = Literal["jobs", "numbered jobs", "pairs", "machines"]


class Size(NamedTuple):
    """A size line. Taillard's goes on with a seed and bounds, and his rows are always machines."""

    line: int
    jobs: int
    machines: int
    is_taillard: bool


class Cell(NamedTuple):
    text: str
    line: int
    column: int


def read_records(size: Size, body: list[Row], next_line: float, reading: Reading) -> tuple[Instance, int]:
    """The instance that `size` announces, and how many rows of `body` it took. `next_line` follows the body."""
    jobs = size.jobs
    machines = size.machines
    try:
        check_size(*((machines, jobs) if reading.options.transpose else (jobs, machines)))
    except InputError as error:
        raise InputError(f"line {size.line}: {error}") from error
    before = preamble(jobs, machines, body, reading)
    layout = _layout(size, body[before:]) if body else "jobs"
    records, used = _records(size, body[before:], layout)
    used += _check_the_rest(size, body[before + used :], layout, reading)
    end = body[before + used].line if before + used < len(body) and len(body[before + used].cells) > 1 else next_line
    reading.extras = [extra for extra in reading.extras if extra.line < end]
    if layout == "pairs":
        columns = time_columns(_texts(records), [record[0].line for record in records])
        records = [[record[column] for column in columns] for record in records]
    elif layout == "numbered jobs":
        records = [record[1:] for record in records]
    table = _as_table(records, reading)
    instance = from_matrix(table.transposed() if layout == "machines" else table, reading)
    is_open = layout in ("jobs", "machines") and not size.is_taillard and machines >= jobs > 1
    if is_open and reading.options.transpose is None and not taillard.name_of(instance):
        consequence = "and each row as a job" if machines == jobs else "which gives more machines than jobs"
        reading.doubt(
            "orientation",
            reading.place([size.line]),
            f"Line {size.line} was read as jobs, then machines, {consequence}. "
            f"If so, give {NO_TRANSPOSE}; if it is the other way round, {TRANSPOSE}.",
            {"The jobs come first": NO_TRANSPOSE, "The machines come first": TRANSPOSE},
        )
    return instance, before + used


def _as_table(records: list[list[Cell]], reading: Reading) -> Table:
    """A wrapped record goes by its first line."""
    rows = [Place(f"{reading.line_word} {record[0].line}", record[0].line) for record in records]
    first = records[0]
    wrapped = first[0].line != first[-1].line
    columns = [Place(f"number {at}" if wrapped else f"column {cell.column}") for at, cell in enumerate(first, 1)]
    return Table([""] * len(first), _texts(records), rows, columns)


def _texts(records: list[list[Cell]]) -> list[list[str]]:
    return [[cell.text for cell in record] for record in records]


def _layout(size: Size, body: list[Row]) -> Layout:
    jobs = size.jobs
    machines = size.machines
    width = len(body[0].cells)
    if size.is_taillard and width == jobs:
        return "machines"
    if width == machines:
        return "jobs"
    start = [cell for row in body[: 2 * machines] for cell in row.cells][: 2 * machines]
    too_few_rows_for_jobs = width == jobs and len(body) <= machines + 1 < jobs
    if not size.is_taillard and not too_few_rows_for_jobs and len(start) == 2 * machines and looks_like_pairs([start]):
        return "pairs"
    ids = [whole_number(row.cells[0]) for row in body[:jobs]]
    counts_up = ids in (list(range(len(ids))), list(range(1, len(ids) + 1)))
    if width == machines + 1 and counts_up and (width != jobs or len(body) == jobs):
        return "numbered jobs"
    wrapped_machines = width < jobs and (size.is_taillard or width > machines)
    return "machines" if width == jobs or wrapped_machines else "jobs"


def _records(size: Size, body: list[Row], layout: Layout) -> tuple[list[list[Cell]], int]:
    count, noun = (size.machines, "machine") if layout == "machines" else (size.jobs, "job")
    widths = {"jobs": size.machines, "numbered jobs": size.machines + 1, "pairs": 2 * size.machines}
    width = widths.get(layout, size.jobs)
    records: list[list[Cell]] = []
    record: list[Cell] = []
    for used, row in enumerate(body, 1):
        record += [Cell(text, row.line, column) for column, text in enumerate(row.cells, 1)]
        if len(record) == width:
            records.append(record)
            record = []
        # Only if the first record is wrapped may the others be.
        elif len(record) > width or len(body[0].cells) >= width:
            needed = f"a {noun} needs {counted(width, 'number')} by the size on line {size.line}"
            raise InputError(f"line {row.line}: {needed}, not {len(record)}")
        if len(records) == count:
            return records, used
    raise InputError(f"line {size.line}: {counted(count, noun)} announced, {len(records)} found")


def _check_the_rest(size: Size, rest: list[Row], layout: Layout, reading: Reading) -> int:
    """Figures that follow the records without a break must not be more of them. Returns the rows of known data."""
    count, noun = (size.machines, "machine") if layout == "machines" else (size.jobs, "job")
    width = {"machines": size.jobs, "jobs": size.machines}.get(layout)
    if not rest:
        return 0
    if known := trailer(size.jobs, size.machines, rest, width, reading):
        return known
    # A lone number may be a known makespan, and a shorter row the next size line.
    if (extra := len(rest[0].cells)) > 1 and not (extra == 2 != (width or size.machines + 1)):
        raise InputError(
            f"line {rest[0].line}: {counted(count, noun)} announced on line {size.line}, but more follow. "
            f"If they are no times, give {skipping(row.line for row in rest)}"
        )
    return 0
