"""From a table of operations that is no line, to a plant."""

from collections.abc import Mapping, Sequence

import numpy as np

from cqga_dist.errors import InputError
from cqga_dist.model.building.builder import ShopBuilder, Times
from cqga_dist.model.instance import Instance, check_size
from cqga_dist.model.routes import check_operations
from cqga_dist.model.time.fractions import in_exact_fractions
from cqga_dist.options import Option
from cqga_dist.readers.cells.numbers import read_times
from cqga_dist.readers.context.reading import Reading
from cqga_dist.readers.layouts.steps import Steps, machines_in_order
from cqga_dist.readers.tables.jobs import job_names, quantities_of
from cqga_dist.readers.tables.pivot import shared_cell, shared_quantity
from cqga_dist.readers.tables.roles import JOB_DATA, OF_STEPS, Verdict
from cqga_dist.readers.tables.table import Place, Table
from cqga_dist.readers.terms.constraints import with_constraints
from cqga_dist.readers.terms.job_data import JobData
from cqga_dist.readers.terms.naming import machine_name
from cqga_dist.readers.words import vocabulary as words
from cqga_dist.text import counted, first_few


def plant_of(steps: Steps, verdicts: Mapping[int, Verdict], reading: Reading) -> Instance:
    if reading.options.machines:
        raise InputError(f"its jobs have routes of their own, so {Option.MACHINES} does not apply. Leave that out")
    steps.check(reading)
    check_size(len(steps.rows), len(set(steps.machines)))
    steps.doubt_slips(reading)
    table = steps.table
    machines = machines_in_order(steps.machines, steps.routes())
    listed = {words.name_key(entry.machine): at for at, entry in enumerate(reading.entries) if entry.kind == "count"}
    if all(words.name_key(machine) in listed for machine in machines):
        machines.sort(key=lambda machine: listed[words.name_key(machine)])
    jobs, roles = _job_table(steps, verdicts)
    if len(reading.places_of_jobs) == len(jobs.rows):
        jobs.row_places = list(map(Place, reading.places_of_jobs))
    quantities = quantities_of(jobs, next((at for at in roles if roles[at].role == "quantity"), None), reading)
    check_size(sum(quantities), len(machines))
    names = list(map(str, steps.rows))
    builder, row_of_mode = _builder_of(steps, machines, job_names(names, quantities), quantities, reading)
    operations = len(builder.routes.first_modes) - 1
    data = JobData(np.repeat(range(len(names)), quantities), names, [place.text for place in jobs.row_places])
    data.add_table(jobs, roles)
    of_steps = (*OF_STEPS, "step", "time")
    data.add_steps(table, {at: verdict for at, verdict in verdicts.items() if verdict.role in of_steps}, row_of_mode)
    if steps.make_a_line:
        builder.keep_a_line()
    source = f"by {table.column_places[steps.at['step']]}" if "step" in steps.at else "as they are listed"
    choices = ", and rows with the same step are alternatives" if len(row_of_mode) > operations else ""
    routes = "All jobs take one route" if steps.make_a_line else "Each job has its own route"
    reading.note(f"{routes}, of {counted(operations, 'step')} in all. They go {source}{choices}.")
    return reading.finished(with_constraints(builder, data, reading))


def _builder_of(
    steps: Steps, machines: list[str], jobs: Sequence[str], quantities: list[int], reading: Reading
) -> tuple[ShopBuilder, np.ndarray]:
    """With the table's row for each mode."""
    rows_by_job = _without_dashes(steps, reading)
    check_operations(sum(count * len(route) for count, route in zip(quantities, rows_by_job, strict=True)), 0, 0)
    rows_by_job = [route for count, route in zip(quantities, rows_by_job, strict=True) for _ in range(count)]
    in_use = {steps.machines[row] for route in rows_by_job for rows in route for row in rows}
    numbers = {machine: number for number, machine in enumerate(filter(in_use.__contains__, machines))}
    machine_of_row = [numbers.get(machine, 0) for machine in steps.machines]
    routes = [[sorted(map(machine_of_row.__getitem__, rows)) for rows in route] for route in rows_by_job]
    row_of_mode = np.array(
        [row for route in rows_by_job for rows in route for row in sorted(rows, key=machine_of_row.__getitem__)]
    )
    times = _times(steps.table, steps.at["time"], reading)
    times = times._replace(ticks=times.ticks[row_of_mode, 0])
    builder = ShopBuilder.of_plant(reading.name, jobs, list(map(machine_name, numbers)), routes, times)
    row_places = steps.table.row_places
    builder.describe(places=tuple(tuple(row_places[min(rows)].text for rows in route) for route in rows_by_job))
    return builder, row_of_mode


def with_fractions_recovered(times: Times, reading: Reading) -> Times:
    if not (exact := in_exact_fractions(times.ticks, times.ticks_per_unit)):
        return times
    ticks, ticks_per_unit, note = exact
    reading.note(note)
    return Times(ticks, ticks_per_unit, times.unit)


def _job_table(steps: Steps, verdicts: Mapping[int, Verdict]) -> tuple[Table, dict[int, Verdict]]:
    """A row for each job, with what its operations agree on."""
    table = steps.table
    rows_of_jobs = [sorted(row for rows in route for row in rows) for route in steps.rows.values()]
    wanted = {"quantity", "ignore", *JOB_DATA}.difference(OF_STEPS)
    columns = [at for at in sorted(verdicts) if verdicts[at].role in wanted]
    cells = [
        [(shared_quantity if verdicts[at].role == "quantity" else shared_cell)(table, at, rows) for at in columns]
        for rows in rows_of_jobs
    ]
    places = [
        Place(f"{table.row_places[rows[0]]}, job {job!r}") for job, rows in zip(steps.rows, rows_of_jobs, strict=True)
    ]
    jobs = Table([table.header[at] for at in columns], cells, places, [table.column_places[at] for at in columns])
    return jobs, {column: verdicts[at] for column, at in enumerate(columns)}


def _without_dashes(steps: Steps, reading: Reading) -> list[list[list[int]]]:
    """A dash for a time says that this machine does not do this step. A step that no machine does is skipped."""
    table = steps.table
    routes = []
    dashes = {row for row, cell in enumerate(table.columns[steps.at["time"]]) if words.is_skipped(cell)}
    for job, route in steps.rows.items():
        routes.append([kept for rows in route if (kept := [row for row in rows if row not in dashes])])
        for row, *_ in (rows for rows in route if dashes.issuperset(rows)):
            if any(map(str.isalpha, cell := table.columns[steps.at["time"]][row])):
                place = table.where(row, steps.at["time"])
                text = f"Left out: the step with {cell!r} in {place}. If it is needed, give its time; if not, write -."
                reading.doubt("step-without-time", place, text, {"Give its time, or write a dash": None})
        if not routes[-1]:
            raise InputError(
                f"{table.row_places[route[0][0]]}: job {job!r} has no step with a time. Leave its rows out"
            )
    if dashes:
        places = first_few([table.row_places[row].text for row in sorted(dashes)])
        reading.note(f"Left out, as a dash for a time means no work on that machine: {places}.")
    return routes


def _times(table: Table, column: int, reading: Reading) -> Times:
    heading = table.header[column]
    unit = words.unit_in_heading(heading) or words.unit_named(heading)
    cells = [["0" if words.is_skipped(cell) else cell] for cell in table.columns[column]]
    times = read_times(
        cells, lambda row, _: table.where(row, column), reading, stated_unit=unit or reading.options.unit
    )
    return with_fractions_recovered(times._replace(unit=times.unit or unit or ""), reading)
