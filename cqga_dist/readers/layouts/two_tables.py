"""A table of routes and a table of times, each with a row for each job and a column for each step."""

from collections.abc import Sequence

from cqga_dist.errors import InputError
from cqga_dist.readers.cells.grid import Row, padded
from cqga_dist.readers.cells.numbers import is_number, whole_number
from cqga_dist.readers.layouts.plain_layout import Operation, one_unit, plain_table
from cqga_dist.readers.tables.columns import role_by_heading
from cqga_dist.readers.tables.keys import key_of, keys_of, nearest, shown
from cqga_dist.readers.tables.routes import are_routes
from cqga_dist.readers.tables.table import Place, Table
from cqga_dist.readers.words import vocabulary as words


def from_two_tables(routes: Table, times: Table, title: str) -> Table | None:
    """None unless one has each step's machine and the other its time. Either may have more about the jobs."""
    tables = [_with_a_row_a_job(given) for given in (routes, times)]
    extras = [[at for at, name in enumerate(candidate.header) if at and role_by_heading(name)] for candidate in tables]
    routes, times = (
        given.with_columns([at for at in range(len(given.header)) if at not in extra]) if extra else given
        for given, extra in zip(tables, extras, strict=True)
    )
    if not _are_routes_and_times(routes, times):
        return None
    plain = _from_routes_and_times(routes, times, title)
    for table, extra in zip(tables, extras, strict=True):
        extra = [at for at in extra if table.header[at] not in plain.header]
        of_jobs = {key_of(row[0]): [row[at] for at in extra] for row in table.rows}
        plain = Table(
            [*plain.header, *(table.header[at] for at in extra)],
            [row + of_jobs[key_of(row[0])] for row in plain.rows],
            plain.row_places,
            [*plain.column_places, *(table.column_places[at] for at in extra)],
        )
    return plain


def _with_a_row_a_job(table: Table) -> Table:
    has_a_row_a_step = words.meaning(table.header[0]) == "step" and not words.heads_both(table.header[0])
    return table.flipped() if has_a_row_a_step else table


def _are_routes_and_times(routes: Table, times: Table) -> bool:
    """Two tables of job by step, of which the first has machines and the second numbers."""
    if len(routes.header) != len(times.header) or len(times.header) < 3:
        return False
    jobs = [keys_of(table.columns[0]) for table in (routes, times)]
    if 2 * len(jobs[0] & jobs[1]) < len(jobs[0]) or 2 * len(jobs[1]) <= len(times.rows):
        return False
    names, numbers = (
        [cell for row in table.rows for cell in row[1:] if not words.is_placeholder(cell)] for table in (routes, times)
    )
    if not names or 2 * sum(map(is_number, numbers)) <= len(numbers):
        return False
    if all(map(is_number, names)):
        is_a_job_shop = are_routes([row[1:] for row in routes.rows]) and not are_routes([row[1:] for row in times.rows])
        return is_a_job_shop or (
            len(names) == len(numbers) and _number_machines(names) and not _number_machines(numbers)
        )
    return len(set(names)) < len(names) and not any(map(is_number, names))


def _number_machines(cells: Sequence[str]) -> bool:
    """Whether they count up from 0 or 1, with few gaps, and recur."""
    numbers = {whole_number(cell) for cell in cells}
    return 2 * len(numbers) <= len(cells) and numbers <= set(range(len(numbers) + 2))


def with_labels(rows: Sequence[Row], label: str) -> Table:
    """A bare matrix, as a table of job by step."""
    width = max(len(row.cells) for row in rows)
    header = ["Job", *(f"Step {step + 1}" for step in range(width))]
    cells = [padded([f"J{job}", *row.cells], width + 1) for job, row in enumerate(rows, 1)]
    places = [Place(f"{label}, row {row.line}") for row in rows]
    return Table(header, cells, places, [Place(f"column {column}") for column in range(width + 1)])


def _from_routes_and_times(routes: Table, times: Table, title: str) -> Table:
    """The times stand under each step, or under each machine's own name."""
    rows_of_times: dict[str, int] = {}
    for at, row in enumerate(times.rows):
        if times.rows[rows_of_times.setdefault(key_of(row[0]), at)] != row:
            raise InputError(f"{times.row_places[at]}: {shown(row[0])} occurs twice, with different times")
    with_routes = keys_of(routes.columns[0])
    if strays := [at for key, at in rows_of_times.items() if key not in with_routes]:
        job = times.rows[strays[0]][0]
        raise InputError(
            f"{times.row_places[strays[0]]}: {shown(job)} has times and no route.{nearest(job, routes.columns[0])}"
        )
    headed = {key_of(words.without_unit(heading)): index for index, heading in enumerate(times.header)}
    by_machine = (
        keys_of(cell for row in routes.rows for cell in row[1:] if not words.is_placeholder(cell)) <= headed.keys()
    )
    by_machine &= not all(map(is_number, times.header[1:]))
    operations: list[Operation] = []
    for (job, *machines), place in zip(routes.rows, routes.row_places, strict=True):
        if key_of(job) not in rows_of_times:
            raise InputError(f"{place}: {shown(job)} has a route and no times.{nearest(job, times.columns[0])}")
        at = rows_of_times[key_of(job)]
        for step, machine in enumerate(machines, 1):
            is_a_step = not words.is_placeholder(machine)
            column = headed.get(key_of(machine), step) if by_machine else step
            time = times.rows[at][column]
            # Short routes are padded with zeros in both tables.
            is_a_step = is_a_step and not machine == time == "0"
            if is_a_step and words.is_placeholder(time):
                raise InputError(f"{times.where(at, column)}: the time of {shown(job)} on {shown(machine)} is missing")
            if is_a_step:
                operations.append((times.row_places[at], job, step, machine, time))
            elif not by_machine and times.values[at, column] > 0:
                raise InputError(f"{place}: step {step} of {shown(job)} has a time and no machine")
    return plain_table(operations, one_unit([title, *times.header[1:]]))
