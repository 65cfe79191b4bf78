"""Unlabelled figures that research files put before or after the times. Their shape says what they are."""

import itertools

from cqga_dist.errors import InputError
from cqga_dist.readers.cells.grid import Row
from cqga_dist.readers.cells.numbers import is_number, rough_value, whole_number
from cqga_dist.readers.context.reading import Extra, Finding, Reading, skipping
from cqga_dist.readers.tables.routes import are_routes, require_one_route
from cqga_dist.text import counted

_MOST_PARALLEL = 20


def preamble(jobs: int, machines: int, body: list[Row], reading: Reading) -> int:
    """1 if the line after the size holds no times, else 0."""
    widths = [len(row.cells) for row in body]
    if len(body) < 2 or not _holds_a_shop(jobs, machines, widths[1:]):
        return 0
    first = body[0]
    skip = skipping([body[0].line])
    counts = [whole_number(cell) or 0 for cell in first.cells]
    if widths[0] == 1 < widths[1] and counts[0]:
        if counts[0] > 1:
            raise InputError(
                f"line {first.line}: a lone {counts[0]} after the size is the number of factories in a distributed "
                f"flow shop, which is not modelled. To plan all jobs in one factory, give {skip}"
            )
        reading.leave_out([first.line], "as the number of factories, which is 1")
        return 1
    is_extra = widths[0] != widths[1] or len(body) == jobs + 1
    if (
        widths[0] == machines
        and is_extra
        and all(1 <= count <= _MOST_PARALLEL for count in counts)
        and _is_lowest(body)
    ):
        raise InputError(
            f"line {first.line}: one line more than announced, which looks like the machines per stage of a hybrid "
            f"flow shop. But the rows below do not fit its size. To plan with one machine a stage, give {skip}"
        )
    if widths[0] == jobs != widths[1]:
        _set_aside([first], "due", "it has a number for each job", reading)
        return 1
    return 0


def _set_aside(rows: list[Row], role: str, reason: str, reading: Reading) -> None:
    place = reading.place(row.line for row in rows)
    reading.extras.append(Extra(role, rows, place, rows[0].line))
    reading.findings.append(Finding(place, role, reason))


def _holds_a_shop(jobs: int, machines: int, widths: list[int]) -> bool:
    shapes = (jobs, machines), (jobs, 2 * machines), (machines, jobs)
    return any(widths[:count] == [width] * count for count, width in shapes)


def _is_lowest(body: list[Row]) -> bool:
    sums = [sum(map(rough_value, row.cells)) for row in body]
    return sums[0] <= min(sums)


def trailer(jobs: int, machines: int, rest: list[Row], record_width: int | None, reading: Reading) -> int:
    """How many of the rows after the times are known as something else."""
    block = list(itertools.takewhile(lambda row: len(row.cells) == len(rest[0].cells), rest))
    width = len(block[0].cells)
    lines = [row.line for row in block]
    if (len(block), width) == (jobs, machines) and are_routes([row.cells for row in block]):
        require_one_route([row.cells for row in block], [f"line {line}" for line in lines])
        reading.leave_out(lines, "as the jobs' routes, which are all the same")
        return len(block)
    if width != jobs or jobs < 3:
        return 0
    zero_diagonal = all(rough_value(row.cells[at % jobs]) <= 0 for at, row in enumerate(block))
    if len(block) in (jobs, jobs * machines) and (zero_diagonal or width != record_width):
        _set_aside(block, "setup", "it is a table of changeovers between the jobs", reading)
        return len(block)
    if len(block) == 1 and width != record_width:
        _set_aside(block, "due", "it has a number for each job", reading)
        return 1
    if len(block) <= 3 and width != record_width:
        reading.leave_out(lines, "as due dates or other data, with a number for each job")
        return len(block)
    return 0


def refuse_ragged(rows: list[Row]) -> None:
    """Figures between blanks have no empty cells, so lines of several lengths are some layout, not one table."""
    if len({len(row.cells) for row in rows}) < 2 or not all(is_number(cell) for row in rows for cell in row.cells):
        return
    runs = [list(run) for _, run in itertools.groupby(rows, lambda row: len(row.cells))]
    widths = [len(row.cells) for row in rows]
    usual = max(set(widths), key=widths.count)
    odd = [row for row in rows if len(row.cells) != usual]
    if 4 * len(odd) <= len(rows) and all(abs(len(row.cells) - usual) == 1 for row in odd):
        found = counted(len(odd[0].cells), "number")
        raise InputError(f"line {odd[0].line} has {found}, where the others have {usual}. Each job needs every time")
    described = "; ".join(map(_described, runs[:5])) + ("; …" if len(runs) > 5 else "")
    message = f"this layout is not known: {described}. It looks like a research format with {_likely(runs)}"
    block = max(runs, key=lambda run: len(run) * len(run[0].cells))
    if len(block) > 1 < len(block[0].cells):
        others = skipping(row.line for run in runs if run is not block for row in run)
        raise InputError(f"{message}. If the times are lines {block[0].line}-{block[-1].line}, give {others}")
    raise InputError(f"{message}. Put each job's times on a line of their own, and nothing else")


def _described(run: list[Row]) -> str:
    numbers = counted(len(run[0].cells), "number")
    return (
        f"line {run[0].line} has {numbers}"
        if len(run) == 1
        else f"lines {run[0].line}-{run[-1].line} have {numbers} each"
    )


def _likely(runs: list[list[Row]]) -> str:
    if len(runs) > 5:
        return "a record of several lines for each job, such as its id, due date and times"
    if len(runs[-1]) == 1 and len(runs[-1][0].cells) > 2 * max(len(run[0].cells) for run in runs[:-1]):
        return "parameters such as factories, machines, jobs and speeds, and then all times on one line"
    return "parameters, due dates or other data on lines of their own"
