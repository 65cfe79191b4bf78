"""Routes written as machine numbers: in machine–time pairs, or in a table of their own."""

from collections.abc import Sequence

from cqga_dist.errors import InputError
from cqga_dist.readers.cells.numbers import whole_number

JOB_SHOP = "That is a job shop, in a layout that is not read. Give a row for each step, with its job, machine and time"


def are_routes(rows: list[list[str]]) -> bool:
    """Whether each row lists all machines once, counted from 0 or from 1."""
    machines = len(rows[0])
    numberings = set(range(machines)), set(range(1, machines + 1))
    return machines > 1 and all(
        len(cells) == machines and set(map(whole_number, cells)) in numberings for cells in rows
    )


def require_one_route(routes: Sequence[Sequence[object]], places: Sequence[str]) -> None:
    for route, place in zip(routes, places, strict=True):
        if route != routes[0]:
            raise InputError(f"{place}: this job's machine order differs from that on {places[0]}. {JOB_SHOP}")


def _route(cells: list[str]) -> list[int | None]:
    return [whole_number(cell) for cell in cells[::2]]


def looks_like_pairs(rows: list[list[str]]) -> bool:
    """Whether every other cell of each row lists all machines, counted from 0 or from 1."""
    machines, odd = divmod(len(rows[0]), 2)
    numberings = set(range(machines)), set(range(1, machines + 1))
    return not odd and all(set(_route(cells)) in numberings for cells in rows)


def time_columns(rows: list[list[str]], lines: list[int]) -> range:
    """Where the times are, once it is certain that all jobs take the same route."""
    for cells, line in zip(rows, lines, strict=True):
        if not looks_like_pairs([cells]):
            raise InputError(f"line {line}: the machine numbers do not list each machine once")
    require_one_route([_route(cells) for cells in rows], [f"line {line}" for line in lines])
    return range(1, len(rows[0]), 2)
