"""A table of the work that is under way."""

from cqga_dist.errors import InputError
from cqga_dist.readers.context.reading import Progress, Reading
from cqga_dist.readers.joining.side_tables import doubt_other_numbers
from cqga_dist.readers.joining.sources import Source
from cqga_dist.readers.joining.step_tables import Joined
from cqga_dist.readers.layouts.steps import Steps
from cqga_dist.readers.tables.keys import columns_naming, key_of, keys_of, nearest, shown
from cqga_dist.readers.tables.table import Table
from cqga_dist.readers.words import plant_words
from cqga_dist.readers.words import vocabulary as words
from cqga_dist.text import first_few


def progress_columns(source: Source, table: Table, reading: Reading) -> dict[str, int]:
    """By what they hold. Empty unless one has the current step."""
    free = {index: heading for index, heading in enumerate(table.header) if reading.role_of(heading) != "ignore"}
    found = {
        role: index
        for role in ("currentstep", "done", "left")
        for index in free
        if plant_words.heads(role, free[index])
    }
    steps = [index for index in free if words.meaning(free[index]) == "step"]
    if steps and plant_words.tells_of_work_under_way(source.title):
        found.setdefault("currentstep", steps[0])
    if machines := [at for at in free if words.meaning(free[at].lower().removeprefix("current ")) == "machine"]:
        found["machine"] = machines[0]
    return found if "currentstep" in found else {}


def holds_only_progress(table: Table, columns: dict[str, int]) -> bool:
    """And is no table of orders with such columns."""
    others = [heading for index, heading in enumerate(table.header) if index not in columns.values()]
    return not any(words.meaning(heading) in ("quantity", "due") for heading in others)


def take_progress(joined: Joined, source: Source, table: Table, columns: dict[str, int]) -> str:
    """The steps that are over leave the table of operations."""
    steps = Steps(joined.table, joined.verdicts)
    routes = {key_of(job): route for job, route in steps.rows.items()}
    naming = [index for index in columns_naming(table, routes) if index not in columns.values()]
    key = next(iter(naming), 0)
    unit = words.unit_in_heading(table.header[columns["left"]]) if "left" in columns else None
    found: dict[str, Progress] = {}
    over: set[int] = set()
    for at, row in enumerate(table.rows):
        step, machine, done, left = (
            row[columns[role]] if role in columns else "" for role in ("currentstep", "machine", "done", "left")
        )
        if not step and not (done or left):
            continue
        if key_of(row[key]) not in routes:
            raise InputError(
                f"{table.where(at, key)}: no job is called {shown(row[key])}.{nearest(row[key], list(steps.rows))}"
            )
        if key_of(row[key]) in found:
            raise InputError(
                f"{table.row_places[at]}: {shown(row[key])} is under way in {found[key_of(row[key])].place} too"
            )
        route = routes[key_of(row[key])]
        current = _current_step(joined, route, step, table.where(at, columns["currentstep"]))
        over.update(row_over for rows in route[:current] for row_over in rows)
        found[key_of(row[key])] = Progress(row[key], current, machine, done, left, unit, table.row_places[at].text)
    if holds_only_progress(table, columns):
        doubt_other_numbers(table, [key, *columns.values()], source, joined.reading)
    joined.reading.under_way = list(found.values())
    jobs = joined.table.with_cells(joined.at("job") or 0, joined.cells("job"))
    joined.table = jobs.with_rows([row for row in range(len(jobs.rows)) if row not in over])
    return "the work under way"


def _current_step(joined: Joined, route: list[list[int]], step: str, place: str) -> int:
    """By its label, or else by its machine."""
    for cells in filter(None, (joined.cells("step"), joined.cells("machine"))):
        if (
            len(found := [at for at, rows in enumerate(route) if key_of(step) in keys_of(cells[row] for row in rows)])
            == 1
        ):
            return found[0]
    labels = [(joined.cells("step") or joined.cells("machine"))[rows[0]] for rows in route]
    raise InputError(f"{place}: this job has no step {shown(step)}. Its steps are {first_few(labels, 8)}")
