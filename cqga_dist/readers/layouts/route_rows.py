"""Tables with one row for each job that also holds its route, each turned into a row for each step."""

import re
from collections.abc import Callable, Sequence

from cqga_dist.errors import InputError
from cqga_dist.readers.cells.grid import Row
from cqga_dist.readers.cells.numbers import is_number
from cqga_dist.readers.context.reading import Reading
from cqga_dist.readers.layouts.plain_layout import one_unit
from cqga_dist.readers.tables.keys import key_of, nearest, shown
from cqga_dist.readers.tables.table import Place, Table
from cqga_dist.readers.words import vocabulary as words

_SAMPLE = 200
_THEN = re.compile(r"\s*(?:[-=]*>|→|[,;/|])\s*|\s+-\s+")
_WITH_TIME = re.compile(r"([^():;,]*[^\W\d_][^():;,]*?)\s*(?:\(\s*([\d.,]+)\s*\)|[:=]\s*([\d.]+))")
# A job's steps, each with the machines that can do it and their times.
Route = list[list[tuple[str, str]]]
# The columns that hold the routes, and how to read one from a row.
Layout = tuple[list[int], Callable[[int], Route]]


def has_times_in_brackets(rows: Sequence[Row]) -> bool:
    """Such a table has no cell that is a number."""
    cells = [cell for row in rows[1:_SAMPLE] for cell in row.filled[1:]]
    return bool(cells) and all(map(_WITH_TIME.fullmatch, cells))


def from_rows_with_routes(table: Table, reading: Reading) -> Table | None:
    """None if all jobs have the same route, as that is a line."""
    if reading.options.machines or reading.options.transpose or reading.options.column or not all(table.header[1:]):
        return None
    if not (layout := _pairs_of_columns(table) or _machines_with_times(table) or _routes_in_one_cell(table)):
        return None
    columns, route_of = layout
    routes = [route_of(row) for row in range(len(table.rows))]
    machine_orders = {tuple(machine for step in route for machine, _ in step) for route in routes}
    if len(machine_orders) == 1 and all(is_number(table.rows[0][column]) for column in columns[1::2]):
        return None
    kept = [column for column in range(len(table.header)) if column not in columns]
    unit = one_unit(table.header, columns)
    has_steps = any(words.meaning(table.header[column]) == "step" for column in kept)
    rows = []
    places = []
    for row, place, route in zip(table.rows, table.row_places, routes, strict=True):
        if not route:
            raise InputError(f"{place}: {shown(row[0])} has no step. Give it one, or leave it out")
        job_cells = [row[column] for column in kept]
        for step, modes in enumerate(route, 1):
            step_cells = [] if has_steps else [str(step)]
            rows += [[*job_cells, *step_cells, machine, time] for machine, time in modes]
            places += [place] * len(modes)
    added = [] if has_steps else ["Step"]
    added += ["Machine", f"Time ({unit})" if unit else "Time"]
    header = [table.header[column] if column or words.meaning(table.header[0]) else "Job" for column in kept]
    column_places = [table.column_places[column] for column in kept]
    column_places += [Place(f"the {heading[:7].lower()}s") for heading in added]
    return Table([*header, *added], rows, places, column_places)


def _filled(cells: Sequence[str]) -> list[str]:
    return [cell for cell in cells if not words.is_placeholder(cell)]


def _samples(table: Table) -> list[list[str]]:
    """Each column's distinct cells, as many as it takes to tell its kind."""
    return [_filled(list(dict.fromkeys(cells))[:_SAMPLE]) for cells in table.columns]


def _pairs_of_columns(table: Table) -> Layout | None:
    """As "Machine 1, Time 1, Machine 2, Time 2"."""
    header = table.header
    filled = _samples(table)

    def begins_a_pair(column: int) -> bool:
        machines = filled[column]
        times = filled[column + 1]
        if not (machines and times and all(map(is_number, times)) and words.is_numbered(header[column])):
            return False
        if "machine" in words.senses(header[column + 1]):
            return False
        names_machines = "machine" in words.senses(header[column]) or not any(map(is_number, machines))
        return names_machines and re.findall(r"\d+", header[column]) == re.findall(r"\d+", header[column + 1])

    firsts = list(filter(begins_a_pair, range(1, len(header) - 1)))
    if len(firsts) < 2:
        return None

    def route_of(row: int) -> Route:
        pairs = [(table.rows[row][first], table.rows[row][first + 1]) for first in firsts]
        return [[pair] for pair in pairs if _filled(pair)]

    return [column for first in firsts for column in (first, first + 1)], route_of


def _machines_with_times(table: Table) -> Layout | None:
    """Cells such as "Saw (10)", or "M1:20; M2:25" for alternatives."""
    columns = [
        column
        for column, cells in enumerate(_samples(table))
        if column and cells and not any(_WITH_TIME.sub("", cell).strip(" ,;/|") for cell in cells)
    ]
    has_other_times = any(words.meaning(heading) == "time" for heading in table.header)

    def route_of(row: int) -> Route:
        cells = _filled([table.rows[row][column] for column in columns])
        if odd := [cell for cell in cells if _WITH_TIME.sub("", cell).strip(" ,;/|")]:
            raise InputError(f"{table.row_places[row]}: {shown(odd[0])} is no machine with its time, as 'Saw (10)' is")
        return [[(name.strip(" /|"), one or other) for name, one, other in _WITH_TIME.findall(cell)] for cell in cells]

    is_long = len(columns) == 1 and any(words.meaning(heading) == "step" for heading in table.header)
    return (columns, route_of) if (len(columns) > 1 or is_long) and not has_other_times else None


def _routes_in_one_cell(table: Table) -> Layout | None:
    """As "Saw > Mill", with the times under each machine's name."""
    stages = {key_of(words.without_unit(heading)): column for column, heading in enumerate(table.header) if column}

    def names(cell: str) -> list[str]:
        parts = _THEN.split(cell)
        return parts if len(parts) > 1 or key_of(cell) in stages else cell.split("-")

    def lists_stages(cells: Sequence[str]) -> bool:
        listing = [route for route in map(names, cells) if len(route) > 1 and set(map(key_of, route)) <= stages.keys()]
        return 2 * len(listing) > len(cells)

    if not (found := [column for column, cells in enumerate(table.columns) if lists_stages(cells[:_SAMPLE])]):
        return None
    routes = list(map(names, table.columns[found[0]]))
    used = sorted({stages[key_of(name)] for route in routes for name in route if key_of(name) in stages})
    if all([stages.get(key_of(name)) for name in route] == used for route in routes):
        return None

    def route_of(row: int) -> Route:
        for name in routes[row]:
            if key_of(name) not in stages:
                hint = nearest(name, table.header)
                raise InputError(f"{table.where(row, found[0])}: no column has the times of {shown(name)}.{hint}")
        on_route = [stages[key_of(name)] for name in routes[row]]
        if strays := [column for column in used if column not in on_route and table.values[row, column] > 0]:
            raise InputError(f"{table.where(row, strays[0])}: this machine has a time, and is not on the job's route")
        return [[(words.without_unit(table.header[column]), table.rows[row][column])] for column in on_route]

    return [found[0], *used], route_of
