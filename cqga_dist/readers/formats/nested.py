"""Nested lists and records to tables."""

from collections.abc import Mapping
from typing import Any

from cqga_dist.errors import InputError
from cqga_dist.model.instance import Instance
from cqga_dist.readers.cells.grid import Row, as_cell, is_list
from cqga_dist.readers.context.reading import (
    HOW_ROWS_RUN,
    MAX_CELLS,
    MAX_LINES,
    MAX_SIDE,
    NO_TRANSPOSE,
    TRANSPOSE,
    Extra,
    Reading,
    too_large,
)
from cqga_dist.readers.formats.plant_objects import of_steps
from cqga_dist.readers.layouts.shops import from_table
from cqga_dist.readers.tables.routes import are_routes
from cqga_dist.readers.tables.table import Table, make_table
from cqga_dist.readers.words import vocabulary as words
from cqga_dist.text import printable

NO_TABLE = "expected a table of times: one list for each job"


def is_matrix(value: Any) -> bool:
    return is_list(value) and len(value) > 0 and is_list(value[0])


def as_table(header: Any, rows: Any, reading: Reading, start: int = 1) -> Table:
    if not len(rows) or not all(is_list(row) and len(row) for row in rows):
        raise InputError(NO_TABLE)
    width = max(map(len, rows))
    if len(rows) > (MAX_SIDE if header is None else MAX_LINES) or width > MAX_SIDE or len(rows) * width > MAX_CELLS:
        raise too_large(f"its table has {len(rows):,} rows and {width:,} columns")
    if any(is_list(inner) for cell in rows[0] if is_list(cell) for inner in cell):
        raise InputError(f"its lists are nested too deeply: {NO_TABLE}")
    if any(map(is_list, rows[0])):
        raise InputError(
            "each job has a list of times for a stage. For parallel machines, add the key machines_per_stage"
        )
    # Here a missing value is never layout, so no column may vanish as empty.
    cells = [
        Row(number, [as_cell(cell) or ("" if header is not None else "null") for cell in row])
        for number, row in enumerate(rows, start)
    ]
    table = make_table(None if header is None else [as_cell(name) for name in header], cells, reading)
    if not table.header:
        raise InputError("it holds no processing times")
    for span in reading.options.skip_rows.lines:
        if span.start > cells[-1].line:
            raise InputError(f"there is no row {span.start}: the last is {cells[-1].line}")
    return table


def question_the_shape(table: Table, reading: Reading) -> None:
    if reading.options.transpose is None and len(table.header) > len(table.rows):
        text = (
            f"Each row was read as a job, which gives more machines than jobs. If so, give {NO_TRANSPOSE}; "
            f"if each is a machine, {TRANSPOSE}."
        )
        # A program that passes lists has been told that each is a job.
        if reading.is_file and len(table.rows) > 1:
            reading.doubt("orientation", table.at_row(0), text, HOW_ROWS_RUN)
        else:
            reading.note(text)


def operations_of_pairs(jobs: Any, reading: Reading) -> Table | None:
    """Each job as its [machine, time] pairs. None if they are not."""
    if not all(is_matrix(job) and all(is_list(pair) and len(pair) == 2 for pair in job) for job in jobs):
        return None
    routes = [[as_cell(machine) for machine, _ in job] for job in jobs]
    if not (isinstance(jobs[0][0][0], str) or are_routes(routes[:1])) or not reading.is_file:
        return None
    if all(route == routes[0] for route in routes) and len(set(routes[0])) == len(routes[0]):
        return as_table(
            ["Job", "Machine", "Time"],
            [(f"J{number}", *pair) for number, job in enumerate(jobs, 1) for pair in job],
            reading,
        )
    operations = [(f"J{number}", step, *pair) for number, job in enumerate(jobs, 1) for step, pair in enumerate(job)]
    return as_table(["Job", "Step", "Machine", "Time"], operations, reading)


def from_records(records: Any, reading: Reading, machine_names: Any) -> Instance:
    """One object a job. A list or an object inside it holds the times, or its operations do."""
    records = _with_operations(records)
    for key in [key for key in records[0] if words.meaning(str(key)) == "setup" and is_list(records[0][key])]:
        reading.extras.append(Extra("setup", [record.get(key) for record in records], f"each job's key {key!r}"))
        records = [{other: value for other, value in record.items() if other != key} for record in records]
    flat = [fields for at, record in enumerate(records, 1) for fields in _flattened(record, at, machine_names, reading)]
    header = list(dict.fromkeys(key for fields in flat for key in fields))
    if len(header) * len(flat) > MAX_CELLS:
        raise too_large(f"its table has {len(flat):,} rows and {len(header):,} columns")
    return from_table(as_table(header, [[fields.get(key) for key in header] for fields in flat], reading), reading)


def lists_a_route(key: object) -> bool:
    return words.meaning(str(key)) in ("machine", "route") or "route" in words.senses(str(key))


def _with_operations(records: Any) -> Any:
    """Where jobs have different lists of machines beside their lists of times, the two become their operations."""
    for key, value in records[0].items():
        is_a_route = is_list(value) and lists_a_route(key) and _has_times_beside(records[0], key)
        if is_a_route and any(str(record.get(key)) != str(value) for record in records):
            times = next(
                name
                for name, its in records[0].items()
                if name != key and is_list(its) and not words.is_no_time(str(name))
            )
            if any(
                not is_list(record.get(key)) or not is_list(record.get(times)) or len(record[key]) != len(record[times])
                for record in records
            ):
                raise InputError(f"each job needs a machine under {key!r} for each of its times")
            return [
                {name: its for name, its in record.items() if name not in (key, times)}
                | {
                    "operations": [
                        {"Step": step, "Machine": pair[0], "Time": pair[1]}
                        for step, pair in enumerate(zip(record[key], record[times], strict=True))
                    ]
                }
                for record in records
            ]
    return records


def _has_times_beside(record: Mapping[Any, Any], key: object) -> bool:
    return any(other != key and is_list(value) and not words.is_no_time(str(other)) for other, value in record.items())


def is_a_step(value: Any) -> bool:
    return isinstance(value, Mapping) or (
        is_list(value) and len(value) > 0 and all(isinstance(item, Mapping) for item in value)
    )


def _flattened(record: Mapping[Any, Any], number: int, machine_names: Any, reading: Reading) -> list[dict[Any, Any]]:
    """One row, or one for each operation."""
    fields: dict[Any, Any] = {}
    operations: list[Mapping[Any, Any]] = []
    for key, value in record.items():
        is_nested = is_list(value) or isinstance(value, Mapping)
        if is_nested and (words.is_no_time(str(key)) or (lists_a_route(key) and _has_times_beside(record, key))):
            reading.note(f"Left out: each job's key {printable(str(key))!r}.")
            continue
        if is_list(value) and len(value) and all(is_a_step(operation) for operation in value):
            operations = list(of_steps(value))
            continue
        if is_list(value):
            names = machine_names if len(machine_names) == len(value) else [f"M{i + 1}" for i in range(len(value))]
            value = dict(zip(map(str, names), value, strict=True))
        inner = value if isinstance(value, Mapping) else {key: value}
        if not fields.keys().isdisjoint(inner):
            raise InputError(f"row {number}: {key!r} is a second list of times")
        fields.update(inner)
    if not operations:
        return [fields]
    named = any(not key or words.heads_ids(str(key)) for key in fields)
    job = {key or "Job": value for key, value in fields.items()} if named else {"Job": f"J{number}", **fields}
    # An operation's own name or id must not pass for its job's.
    return [
        {**job, **{f"operation {key}" if key in job else key: value for key, value in operation.items()}}
        for operation in operations
    ]
