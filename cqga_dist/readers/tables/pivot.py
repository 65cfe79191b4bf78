"""From operations to one row a job, once it is certain that all jobs take the same route."""

from collections.abc import Mapping

import numpy as np

from cqga_dist.errors import InputError
from cqga_dist.options import Option
from cqga_dist.readers.cells.numbers import is_number
from cqga_dist.readers.context.reading import Reading
from cqga_dist.readers.tables.long_form import filled_down
from cqga_dist.readers.tables.roles import AFTER_A_MACHINES_NAME, JOB_DATA, OF_STEPS, Verdict
from cqga_dist.readers.tables.table import Place, Table, chosen_machines
from cqga_dist.readers.words import vocabulary as words


def pivoted(table: Table, verdicts: Mapping[int, Verdict], reading: Reading) -> tuple[Table, dict[int, Verdict]]:
    """The table, and the verdicts of its columns that are no machines. The machines follow in their order."""
    at = {verdict.role: index for index, verdict in sorted(verdicts.items(), reverse=True)}
    operations = _operations(table, at)
    route = _route(table, at, operations, reading)
    names = [f"M{name}" if is_number(name) else name for name in route]
    if reading.options.machines:
        kept = chosen_machines(reading.options.machines, names)
        route = [route[index] for index in kept]
        names = [names[index] for index in kept]
    of_steps = [index for index in sorted(verdicts) if verdicts[index].role in OF_STEPS]
    leading = [at[role] for role in ("job", "quantity") if role in at]
    data = [index for index in sorted(verdicts) if verdicts[index].role in JOB_DATA and index not in of_steps]
    rows = []
    for job, of_job in operations.items():
        quantity = [shared_quantity(table, at["quantity"], list(of_job.values()))] if "quantity" in at else []
        shared = [shared_cell(table, index, list(of_job.values())) for index in data]
        by_machine = [table.rows[of_job[machine]][index] for index in [*of_steps, at["time"]] for machine in route]
        rows.append([job, *quantity, *shared, *by_machine])
    origins = [*leading, *data, *(index for index in of_steps for _ in route)]
    headings = [table.header[index] for index in leading + data]
    headings += [
        _with_unit(f"{name} {AFTER_A_MACHINES_NAME[verdicts[index].role]}", table.header[index])
        for index in of_steps
        for name in names
    ]
    wide = Table(
        headings + [_with_unit(name, table.header[at["time"]]) for name in names],
        rows,
        [Place(f"job {job!r}") for job in operations],
        [*(table.column_places[index] for index in origins), *(Place(f"machine {name!r}") for name in route)],
    )
    return wide, {column: verdicts[index] for column, index in enumerate(origins)}


def _with_unit(name: str, heading: str) -> str:
    unit = words.unit_in_heading(heading) or words.unit_named(heading)
    return f"{name} ({unit})" if unit and unit != "d" else name


def shared_cell(table: Table, column: int, rows: list[int]) -> str:
    """What a job's operations agree on. If they do not, the result is no date or number, and is refused when used."""
    given = list(dict.fromkeys(table.rows[row][column] for row in rows if table.rows[row][column]))
    return given[0] if len(given) == 1 else " or ".join(given)


def _operations(table: Table, at: Mapping[str, int]) -> dict[str, dict[str, int]]:
    """For each job, the row of each machine, in the order of its steps or else as listed."""
    jobs = filled_down(table.columns[at["job"]])
    spellings = dict[str, str]()
    machines = [spellings.setdefault(words.name_key(name), name) for name in table.columns[at["machine"]]]
    steps = np.arange(len(jobs))
    if "step" in at or ("step" in words.senses(table.header[at["machine"]]) and is_number(machines[0])):
        steps = table.values[:, at.get("step", at["machine"])]
    operations: dict[str, dict[str, int]] = {job: {} for job in jobs}
    for row in np.argsort(steps, kind="stable").tolist():
        time = table.rows[row][at["time"]]
        if np.isnan(steps[row]):
            raise InputError(f"{table.where(row, at.get('step', at['machine']))}: a step must be a number")
        if not (jobs[row] and machines[row]):
            raise InputError(f"{table.row_places[row]}: an operation needs a job and a machine")
        if not (words.is_skipped(time) or time.startswith("=")) and (not is_number(time) or time.startswith("-")):
            raise InputError(f"{table.where(row, at['time'])}: {time!r} is not a time")
        operations[jobs[row]][machines[row]] = row
    return operations


def _route(
    table: Table, at: Mapping[str, int], operations: Mapping[str, Mapping[str, int]], reading: Reading
) -> list[str]:
    route = list(next(iter(operations.values())))
    source = f"as {table.column_places[at['step']]} says" if "step" in at else "as they are listed"
    reading.note(f"Each row was read as one operation; machines follow each other {source}.")
    by_name = (
        len(route) > 3
        and route == sorted(route)
        and not any(words.is_numbered(name) or len(name) < 2 for name in route)
    )
    if by_name and "step" not in at and not reading.options.machines:
        as_listed = Option.MACHINES.given(",".join(route))
        reading.doubt(
            "machine-order",
            table.at_column(at["machine"]),
            f"The machines in {table.column_places[at['machine']]} are listed alphabetically, which may not be their "
            f"route. If it is, give {as_listed}; if not, list them there in their order.",
            {"That is their route": as_listed, "List the machines in their order": None},
        )
    return route


def shared_quantity(table: Table, column: int, rows: list[int]) -> str:
    given = list(dict.fromkeys(table.rows[row][column] for row in rows if table.rows[row][column]))
    if len(given) > 1:
        raise InputError(
            f"{table.where(rows[0], column)}: one job has the quantities {given[0]} and {given[1]}. If this column "
            f"does not repeat jobs, give {table.role_option(column, 'ignore')}"
        )
    return given[0] if given else ""
