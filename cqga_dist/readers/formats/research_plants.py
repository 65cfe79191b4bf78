"""Research files of job shops, flexible job shops and hybrid flow shops: a size line, and then bare numbers."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from cqga_dist.errors import InputError
from cqga_dist.model.instance import MAX_JOBS, MAX_MACHINES, Instance
from cqga_dist.model.remarks import Doubt, Ways, doubt_of
from cqga_dist.options import Option
from cqga_dist.readers.cells.grid import Row
from cqga_dist.readers.cells.numbers import is_number, rough_value, whole_number
from cqga_dist.readers.context.reading import HEADER, HOW_ROWS_RUN, NO_HEADER, NO_TRANSPOSE, TRANSPOSE, Entry, Reading
from cqga_dist.readers.formats.blocks import name_in
from cqga_dist.readers.layouts.plain_layout import Operation, plain_table
from cqga_dist.readers.layouts.shops import from_table
from cqga_dist.readers.tables.routes import are_routes
from cqga_dist.readers.tables.table import Place
from cqga_dist.text import counted

_MOST_COPIES = 50


class _Found(NamedTuple):
    kind: str
    operations: Sequence[Operation]
    rows: int
    counts: tuple[str, ...] = ()
    doubt: Doubt | None = None
    # Whether it holds even if more numbers follow.
    is_certain: bool = True


def read_research_plants(rows: list[Row], reading: Reading) -> list[Instance] | None:
    """None unless the first size line is followed by exactly one of these layouts."""
    figures = _figures(rows)
    if reading.options.header is False or len(figures) < 2:
        return None
    if len(figures[0].cells) == len(figures[1].cells) == 1:
        figures[:2] = [Row(figures[1].line, figures[0].cells + figures[1].cells)]
    shops: list[Instance] = []
    at = 0
    while at < len(figures) and (found := _layout(figures[at], figures[at + 1 :], reading)):
        above = [row for row in rows if (figures[at - 1].line if at else 0) < row.line < figures[at].line]
        of_shop = reading.of(name_in(above))
        of_shop.note(f"Read as {found.kind}, whose size is on {reading.place([figures[at].line])}.")
        of_shop.entries = [Entry("count", f"M{stage}", count, "") for stage, count in enumerate(found.counts, 1)]
        if found.doubt:
            of_shop.add_doubt(found.doubt)
        at += 1 + found.rows
        if at < len(figures) and not _layout(figures[at], figures[at + 1 :], reading):
            if len(figures[at].cells) > 1 and not shops and not found.is_certain:
                return None
            first = figures[at].line
            last = figures[-1].line
            skip = Option.SKIP_ROWS.given(f"{first}-{last}")
            of_shop.doubt(
                "further-numbers",
                reading.place([first]),
                f"Left out: the numbers from {reading.place([first])} on. If they are no part of the shop, give "
                f"{skip}.",
                {"They are no part of the shop": skip},
            )
        of_shop.choose(transpose=None)
        shops.append(from_table(plain_table(found.operations), of_shop))
    if len(shops) == 1:
        return [replace(shops[0], name=shops[0].name or reading.name)]
    return [replace(shop, name=shop.name or f"{reading.name}-{number}") for number, shop in enumerate(shops, 1)] or None


def _figures(rows: list[Row]) -> list[Row]:
    """The rows of bare numbers. Above the first, a label may stand before the sizes and the machines."""
    figures = [row._replace(cells=row.filled) for row in rows if all(map(is_number, row.filled))]
    above = [Row(row.line, row.filled[1:]) for row in rows if figures and row.line < figures[0].line]
    labelled = [row for row in above if row.cells and all(map(str.isdigit, row.cells))]
    sizes = [len(row.cells) for row in labelled]
    return labelled + figures if len(sizes) == 3 and sizes[:2] == [1, 1] and sizes[2] > 1 else figures


def _layout(size: Row, below: list[Row], reading: Reading) -> _Found | None:
    jobs, machines = (whole_number(cell) or 0 for cell in [*size.cells, ""][:2])
    if not (2 <= len(size.cells) <= 6 and 0 < jobs <= MAX_JOBS and 0 < machines <= MAX_MACHINES and below):
        return None
    body = below[:jobs]
    word = reading.line_word
    if found := _with_indices(jobs, size, below, reading):
        return found
    if len(below) == jobs + 1 and (stages := _stages_beside_machines(size, below[0])):
        return _hybrid(jobs, stages, size._replace(cells=size.cells[:2]), below, reading)
    if len(body) == jobs and {len(row.cells) for row in body} == {machines}:
        return _two_tables(body, below[jobs : 2 * jobs], word) or _hybrid(jobs, machines, size, below, reading)
    labels = [whole_number(row.cells[0]) for row in body if len(row.cells) == machines + 1]
    if jobs > 1 and labels in (list(range(jobs)), list(range(1, jobs + 1))):
        return None
    found = _hybrid(jobs, machines, size, below, reading) or _pairs(jobs, machines, size, body, word)
    # Small numbers pass for pairs by chance, while steps that add up to their counts do not.
    if len(size.cells) <= 3 and not (found and (found.is_certain or found.counts)):
        return _flexible(jobs, machines, size, below, word) or found
    return found


def _with_indices(jobs: int, size: Row, below: list[Row], reading: Reading) -> _Found | None:
    """A hybrid flow shop with its jobs, machines and stages in the size line, and an index before each time."""
    sizes = sorted(whole_number(cell) or 0 for cell in size.cells[1:])
    if len(sizes) != 2 or not 1 < sizes[0] < sizes[1]:
        return None
    counts = below[0].cells if _stages_beside_machines(size, below[0]) else []
    body = below[bool(counts) :][:jobs]
    indices = {tuple(map(whole_number, row.cells[::2])) for row in body if len(row.cells) % 2 == 0}
    width = len(body[0].cells) // 2 if body else 0
    are_indices = indices in ({tuple(range(width))}, {tuple(range(1, width + 1))})
    if len(body) < jobs or width not in sizes or not are_indices or any(len(row.cells) != 2 * width for row in body):
        return None
    word = reading.line_word
    if not counts:
        raise InputError(
            f"{word} {size.line} has {sizes[0]} and {sizes[1]} as stages and machines, and no line says how many "
            f"machines each stage has. Add one below it, as in {' '.join(['2'] * min(width, sizes[0]))}"
        )
    has_each_machine = width == sizes[1]
    stages = [stage for stage, count in enumerate(counts, 1) for _ in range(int(count) if has_each_machine else 1)]
    operations: list[Operation] = [
        (_place(row, word), f"J{job}", stage, f"M{at}", time)
        for job, row in enumerate(body, 1)
        for at, (stage, time) in enumerate(zip(stages, row.cells[1::2], strict=True), 1)
        if rough_value(time) >= 0
    ]
    kind = "a hybrid flow shop with an index before each time"
    return _Found(kind, operations, 1 + jobs, () if has_each_machine else tuple(counts))


def _stages_beside_machines(size: Row, counts: Row) -> int:
    """A size line may give both the stages and the machines in all, to which the next line then adds up. Or 0."""
    sizes, numbers = ([whole_number(cell) or 0 for cell in cells] for cells in (size.cells[1:], counts.cells))
    return len(numbers) if sorted(sizes) == [len(numbers), sum(numbers)] and max(numbers) > 1 else 0


def _place(row: Row, word: str) -> Place:
    return Place(f"{word} {row.line}", row.line)


def _two_tables(first: list[Row], second: list[Row], word: str) -> _Found | None:
    """Taillard's job shops: the times, and then the machines."""
    for times, routes in (first, second), (second, first):
        cells = [row.cells for row in routes]
        if (
            len(first) == len(second)
            and {len(row.cells) for row in second} == {len(first[0].cells)}
            and are_routes(cells)
        ):
            operations = [
                (_place(row, word), f"J{job}", step, machine, time)
                for job, (row, route) in enumerate(zip(times, cells, strict=True), 1)
                for step, (machine, time) in enumerate(zip(route, row.cells, strict=True))
            ]
            is_a_line = all(route == cells[0] for route in cells)
            return (
                None
                if is_a_line
                else _Found("a job shop with tables of times and of machines", operations, 2 * len(first))
            )
    return None


def _pairs(jobs: int, machines: int, size: Row, body: list[Row], word: str) -> _Found | None:
    """OR-Library's job shops. A job may skip machines or come back to one, if the numbers leave no doubt."""
    routes = [row.cells[::2] for row in body]
    numbers = [whole_number(cell) for route in routes for cell in route]
    is_within = set(numbers) <= set(range(machines)) or set(numbers) <= set(range(1, machines + 1))
    # The size line of a table without one would be as wide as its other rows.
    if (
        not is_within
        or len(size.cells) == len(body[0].cells)
        or any(len(row.cells) % 2 for row in body)
        or all(route == routes[0] for route in routes)
    ):
        return None
    if len(body) < jobs:
        if are_routes(routes) and len(routes[0]) == machines:
            raise InputError(f"{word} {size.line}: {counted(jobs, 'job')} announced, {len(body)} found")
        return None
    if {len(row.cells) for row in body} in ({jobs}, {machines}) and not (
        are_routes(routes) and len(routes[0]) == machines
    ):
        return None
    operations = [
        (_place(row, word), f"J{job}", step, machine, time)
        for job, row in enumerate(body, 1)
        for step, (machine, time) in enumerate(zip(row.cells[::2], row.cells[1::2], strict=True))
    ]
    return _Found(
        "a job shop with pairs of machine and time",
        operations,
        jobs,
        is_certain=are_routes(routes) and len(routes[0]) == machines,
    )


def _flexible(jobs: int, machines: int, size: Row, below: list[Row], word: str) -> _Found | None:
    """Brandimarte's: a job's number of steps, and for each its number of machines with their times."""
    rows: Iterator[Row] = iter(below)
    operations: list[Operation] = []
    used = 0
    for job in range(1, jobs + 1):
        if (row := next(rows, None)) is None and job > 2:
            raise InputError(f"{word} {size.line}: {counted(jobs, 'job')} announced, {job - 1} found")
        steps = _steps(row.cells, machines) if row else None
        if row is None or steps is None:
            if row and job > 2:
                raise InputError(
                    f"{word} {row.line}: its numbers are no steps on {counted(machines, 'machine')}, as those above are"
                )
            return None
        operations += [
            (_place(row, word), f"J{job}", step, *mode) for step, modes in enumerate(steps) for mode in modes
        ]
        used += 1
    if {"0", str(machines)} <= {operation[3] for operation in operations}:
        raise InputError(
            f"{word} {size.line}: {counted(machines, 'machine')} announced, but they go from 0 to {machines}"
        )
    return _Found("a flexible job shop", operations, used)


def _steps(cells: list[str], machines: int) -> list[list[tuple[str, str]]] | None:
    steps = []
    at = 1
    while at < len(cells):
        count = whole_number(cells[at]) or 0
        modes = list(zip(cells[at + 1 : at + 1 + 2 * count : 2], cells[at + 2 : at + 1 + 2 * count : 2], strict=False))
        if not 0 < count == len(dict(modes)) or any(
            whole_number(machine) not in range(machines + 1) for machine, _ in modes
        ):
            return None
        steps.append(modes)
        at += 1 + 2 * count
    return steps if steps and len(steps) == whole_number(cells[0]) else None


def _hybrid(jobs: int, stages: int, size: Row, below: list[Row], reading: Reading) -> _Found | None:
    """The machines of each stage, and then a row of times for each job or for each stage."""
    counts = below[0].cells
    body = below[1:]
    numbers = [whole_number(cell) or 0 for cell in counts]
    if (
        len(size.cells) != 2
        or len(counts) != stages
        or not 1 <= min(numbers) <= max(numbers) <= _MOST_COPIES
        or max(numbers) == 1
    ):
        return None
    fits = [
        len(body) >= rows and {len(row.cells) for row in body[:rows]} == {width}
        for rows, width in ((jobs, stages), (stages, jobs))
    ]
    by_stage = fits[1] and (not fits[0] or reading.options.transpose is not False)
    if not any(fits) or (not by_stage and sum(numbers) > min(sum(map(rough_value, row.cells)) for row in body[:jobs])):
        return None
    is_narrow = {len(row.cells) for row in below} == {2}
    if is_narrow and (jobs == 2 or len(body) != jobs or (reading.delimiter and not reading.options.header)):
        return None
    body = body[: stages if by_stage else jobs]
    word = reading.line_word
    cells = [
        (row, (at, number) if by_stage else (number, at), time)
        for number, row in enumerate(body, 1)
        for at, time in enumerate(row.cells, 1)
    ]
    operations: list[Operation] = [
        (_place(row, word), f"J{job}", stage, f"M{stage}", time)
        for row, (job, stage), time in sorted(cells, key=lambda cell: cell[1])
    ]
    times = [rough_value(time) for *_, time in cells]
    if all(fits) and sum(numbers) > sum(times) / jobs:
        return None
    doubt = None
    if not reading.options.header and is_narrow:
        text = (
            f"The first two lines were read as the size and the machines. If so, give {HEADER}; if jobs, {NO_HEADER}."
        )
        ways: Ways = {"They are the size and the machines": HEADER, "They are jobs": NO_HEADER}
        doubt = doubt_of("size-or-job", reading.place([size.line]), text, ways)
    elif not reading.options.header and not by_stage and 2 * sum(numbers) / stages > sum(times) / len(times):
        place = reading.place([below[0].line])
        text = (
            f"{place.capitalize()} was read as the number of machines at each stage. If so, "
            f"give {HEADER}. If it is a job, correct the number of jobs on {reading.place([size.line])}."
        )
        doubt = doubt_of("counts-or-job", place, text, {"It counts machines": HEADER, "Correct the size": None})
    elif all(fits) and reading.options.transpose is None:
        text = f"Each row of times was read as a stage. If so, give {TRANSPOSE}; if each is a job, {NO_TRANSPOSE}."
        doubt = doubt_of("orientation", reading.place([body[0].line]), text, HOW_ROWS_RUN)
    return _Found("a hybrid flow shop", operations, 1 + len(body), tuple(counts), doubt, is_certain=False)
