"""Objects with keys, as JSON and modelling languages have them: which key holds the times, and what the others hold."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

from cqga_dist.errors import InputError, unknown
from cqga_dist.model.instance import Instance
from cqga_dist.options import Option
from cqga_dist.readers.cells.grid import as_cell, depth, is_list
from cqga_dist.readers.cells.numbers import rough_value
from cqga_dist.readers.context.reading import NO_TRANSPOSE, TRANSPOSE, Extra, Finding, Reading
from cqga_dist.readers.formats.nested import (
    as_table,
    from_records,
    is_a_step,
    is_matrix,
    lists_a_route,
    operations_of_pairs,
    question_the_shape,
)
from cqga_dist.readers.formats.plant_objects import add_counts, of_nested_times, with_routes
from cqga_dist.readers.layouts.shops import from_matrix, from_table
from cqga_dist.readers.tables.roles import JOB_DATA
from cqga_dist.readers.tables.routes import are_routes
from cqga_dist.readers.tables.table import Table
from cqga_dist.readers.words import vocabulary as words
from cqga_dist.text import first_few, printable

Keyed = Mapping[Any, Any]
_TIMES_KEYS = (
    "processingtimes",
    "processingtime",
    "proctimes",
    "times",
    "durations",
    "matrix",
    "data",
    "p",
    "pt",
    "jobs",
)
_COUNT = "(?:n|nb|num|nof|number|numberof)?{0}s|{0}(?:count|names|ids)"
_JOBS = re.compile(_COUNT.format("job") + "|index|n")
_MACHINES = re.compile(_COUNT.format("(?:machine|mach|mch|stage)") + "|columns|m")
_DEEPEST = 4


def _plain(key: object) -> str:
    return "".join(filter(str.isalnum, str(key).lower()))


def _is_table(value: Any) -> bool:
    rows = list(value.values()) if isinstance(value, Mapping) else value if is_list(value) else []
    return len(rows) > 0 and (is_list(rows[0]) or isinstance(rows[0], Mapping))


def is_a_shop(record: Any) -> bool:
    """Whether a record holds a whole table of times, where a job's would hold one list."""
    return isinstance(record, Mapping) and any(
        (is_matrix(value) and not words.is_no_time(str(key))) or (_plain(key) == "jobs" and _is_table(value))
        for key, value in record.items()
    )


def from_mapping(mapping: Keyed, reading: Reading) -> Instance:
    found = _find_times(mapping, reading)
    if found is None:
        if mapping and all(is_list(row) or isinstance(row, Mapping) for row in mapping.values()):
            return _from_named_rows(mapping, reading, [])
        keys = first_few([str(key) for key in mapping], 12)
        raise InputError(
            f'no key holds a table of times ({keys}). Expected a list for each job under "processing_times"'
        )
    others, times = found
    counts_key, routes_key = _keys_of_a_plant(others)
    plant = {key: others[key] for key in (counts_key, routes_key) if key is not None}
    others = {key: value for key, value in others.items() if key not in (counts_key, routes_key)}
    jobs, machines = (
        {key: value for key, value in others.items() if kind.fullmatch(_plain(key))} for kind in (_JOBS, _MACHINES)
    )
    others = {key: value for key, value in others.items() if key not in jobs and key not in machines}
    machine_names: Any = next((names for names in machines.values() if is_list(names) and not _is_table(names)), [])
    job_names: Any = next((names for names in jobs.values() if is_list(names) and not _is_table(names)), [])
    if is_list(times) and len(times) and all(is_list(job) and len(job) and all(map(is_a_step, job)) for job in times):
        times = [
            {"Job": as_cell(job_names[at]) if at < len(job_names) else f"J{at + 1}", "operations": job}
            for at, job in enumerate(times)
        ]
    is_nested = counts_key is not None or depth(times) == 4
    operations = of_nested_times(times, job_names, machine_names) if is_nested else None
    if routes_key is not None and is_list(times):
        operations = with_routes(plant[routes_key], times, str(routes_key), job_names)
    if operations is not None:
        _tell_of_keys(others, reading)
        return from_table(operations, reading)
    if counts_key is not None:
        stages = [as_cell(name) for name in machine_names] or [
            f"M{at + 1}" for at in range(len(plant[counts_key]) if is_list(plant[counts_key]) else 0)
        ]
        add_counts(plant[counts_key], str(counts_key), stages, reading)
        machines["stages"] = len(stages)
    if not is_list(times) or (not any(map(is_list, times)) and _is_table(times)):
        _tell_of_keys(others, reading)
        read = _from_named_rows if isinstance(times, Mapping) else from_records
        if not isinstance(times, Mapping) and not all(isinstance(record, Mapping) for record in times):
            raise InputError("expected a list of times for each job")
        return read(times, reading, machine_names)
    if (operations := operations_of_pairs(times, reading)) is not None:
        _tell_of_keys(others, reading)
        return from_table(operations, reading)
    counts = [len(names) or _count_in(given) for names, given in ((job_names, jobs), (machine_names, machines))]
    table = _fitted(times, counts, reading)
    table.header = [as_cell(name) for name in machine_names] or table.header
    if "columns" in machines and any(isinstance(cell, str) for cell in times[0]):
        return from_table(table, reading)
    count = len(table.header if reading.options.transpose else table.rows)
    job_data = {
        str(key): [as_cell(cell) for cell in value]
        for key, value in others.items()
        if is_list(value) and len(value) == count and not _is_table(value) and _is_job_data(str(key), reading)
    }
    _tell_of_keys({key: value for key, value in others.items() if str(key) not in job_data}, reading)
    return from_matrix(
        table, reading, job_data | ({"Job": [str(name) for name in job_names]} if len(job_names) else {})
    )


def _is_job_data(key: str, reading: Reading) -> bool:
    return words.meaning(key) in ("quantity", *JOB_DATA) or key.casefold() in map(str.casefold, reading.options.column)


def _count_in(entries: Keyed) -> int | None:
    return next((count for count in entries.values() if isinstance(count, int)), None)


def _levels(mapping: Keyed, outer: Keyed, level: int = 0) -> Iterator[tuple[Keyed, Keyed]]:
    """The object and those inside it, each with the keys that stand around it."""
    yield mapping, outer
    for key, value in mapping.items():
        if isinstance(value, Mapping) and level < _DEEPEST and len(mapping) < 100:
            yield from _levels(
                value, {**outer, **{other: mapping[other] for other in mapping if other != key}}, level + 1
            )


def _find_times(mapping: Keyed, reading: Reading) -> tuple[Keyed, Any] | None:
    """The other keys, and the times."""
    tables: dict[str, tuple[Keyed, Any]] = {}
    for level, outer in _levels(mapping, {}):
        is_sized = any(_JOBS.fullmatch(_plain(key)) for key in level) and any(
            _MACHINES.fullmatch(_plain(key)) for key in level
        )
        for key, value in level.items():
            # An object of lists by job name is a table, but one that holds a matrix is a wrapper.
            is_known = _plain(key) in _TIMES_KEYS and _is_table(value) and not is_a_shop(value)
            is_flat = is_sized and is_list(value) and words.meaning(str(key)) == "time" and len(value) > 0
            if is_known or is_flat or is_matrix(value) or (is_list(value) and _is_table(value) and _may_be_times(key)):
                if str(key) in tables:
                    raise InputError(
                        f"it holds several shops, as {key!r} comes twice. Put each in a file, or in a list"
                    )
                tables[str(key)] = {**outer, **{other: level[other] for other in level if other != key}}, value
    if reading.options.sheet is not None:
        if reading.options.sheet not in tables:
            raise unknown("key with a table", reading.options.sheet, tables)
        return tables[reading.options.sheet]
    known = [key for name in _TIMES_KEYS for key in tables if _plain(key) == name]
    possible = [key for key in tables if _may_be_times(key)]
    likely = known[:1] or [key for key in possible if "time" in words.senses(key)] or possible
    if len(likely) != 1 and tables:
        example = Option.SHEET.given(next(iter(likely or tables)))
        raise InputError(
            f"it is not clear which key holds the times ({first_few(list(tables), 12)}). Name it, as in {example}"
        )
    if likely and not known:
        reading.note(f"The times were taken from the key {likely[0]!r}. For another, give {Option.SHEET}.")
    return tables[likely[0]] if likely else None


def _may_be_times(key: object) -> bool:
    return not (words.is_no_time(str(key)) or words.hint(str(key)) or lists_a_route(key))


def _keys_of_a_plant(others: Keyed) -> tuple[Any, Any]:
    """The key with the machines of each stage, and that with routes that differ. Either may be None."""
    counts_key = routes_key = None
    is_staged = any(_plain(key).endswith("stages") for key in others)
    for key, value in others.items():
        senses = words.senses(str(key))
        cells = value if is_list(value) else [value]
        several = any(rough_value(as_cell(cell)) > 1 for cell in cells if not is_list(cell))
        counts_machines = is_list(value) and "machine" in senses and all(isinstance(cell, int) for cell in cells)
        is_repeated = counts_machines and len(set(cells)) < len(cells) and _MACHINES.fullmatch(_plain(key))
        if several and (
            "parallel" in senses or is_repeated or (counts_machines and is_staged and "stage" not in _plain(key))
        ):
            counts_key = key
        if several and "factories" in senses:
            raise InputError(
                f"the key {key!r} gives several factories. That is a distributed flow shop, which is not modelled"
            )
        if is_matrix(value) and all(map(is_list, value)):
            routes = [[as_cell(cell) for cell in row] for row in value]
            if lists_a_route(key) or "step" in senses or (len(routes[0]) > 2 and are_routes(routes)):
                routes_key = key if any(route != routes[0] for route in routes) else routes_key
    return counts_key, routes_key


def _tell_of_keys(others: Keyed, reading: Reading) -> None:
    """Keys that hold job data are kept for later."""
    unused = []
    for key, value in others.items():
        role = "unlimited" if _plain(key).startswith("unlimited") else words.meaning(str(key))
        value = [value] if role == "unlimited" and isinstance(value, str) else value
        if role in ("unlimited", *JOB_DATA) and (is_list(value) or isinstance(value, Mapping)) and len(value):
            reading.extras.append(Extra(role, value, f"key {printable(str(key))}"))
            reading.findings.append(Finding(f"key {key}", role, "its key"))
        elif not isinstance(value, str) and value is not None:
            unused.append(str(key))
    reading.findings += [Finding(f"key {key}", "left out", "it is not modelled") for key in unused]
    if unused:
        reading.note(f"Left out, as not modelled: the key{'s' if len(unused) > 1 else ''} {first_few(unused, 12)}.")


def _fitted(times: Any, counts: list[int | None], reading: Reading) -> Table:
    """The matrix, turned so that it has the announced size."""
    jobs, machines = counts
    if not any(map(is_list, times)):
        if not (jobs and machines and len(times) == jobs * machines):
            raise InputError(f"{jobs or '?'} jobs × {machines or '?'} machines announced, {len(times)} times found")
        width = jobs if reading.options.transpose else machines
        if reading.options.transpose is None:
            reading.doubt(
                "orientation",
                "the times",
                f"The times are one list, and were read job by job. If so, give {NO_TRANSPOSE}; "
                f"if machine by machine, {TRANSPOSE}.",
                {"They go job by job": NO_TRANSPOSE, "They go machine by machine": TRANSPOSE},
            )
        return as_table(None, [times[start : start + width] for start in range(0, len(times), width)], reading)
    table = as_table(None, times, reading)
    shape = len(table.rows), len(table.header)
    fits = [
        all(count in (None, side) for count, side in zip(counts, sides, strict=True)) for sides in (shape, shape[::-1])
    ]
    if not any(fits):
        raise InputError(f"{jobs or '?'} jobs × {machines or '?'} machines announced, {shape[0]} × {shape[1]} found")
    if not fits[0]:
        reading.choose(transpose=None)
        return table.transposed()
    if fits[1]:
        question_the_shape(table, reading)
    return table


def _from_named_rows(mapping: Keyed, reading: Reading, machine_names: Any) -> Instance:
    """Keys name jobs, unless they name machines or one of the lists is text: then they head columns."""
    lists = [list(row.values()) if isinstance(row, Mapping) else row for row in mapping.values()]
    if not all(map(is_list, lists)):
        raise InputError("expected a list of times for each job")
    has_names = any(
        len(candidate) and all(isinstance(cell, str) and not cell[:1].isdigit() for cell in candidate)
        for candidate in lists
    )
    are_machines = 2 * sum(words.names_a_machine(str(key)) for key in mapping) > len(mapping)
    if has_names or (are_machines and reading.options.transpose is None and all(map(is_list, mapping.values()))):
        if len({len(candidate) for candidate in lists}) > 1:
            raise InputError("its columns differ in length")
        return from_table(as_table(list(mapping), list(zip(*lists, strict=True)), reading), reading)
    records = [
        {"": str(name), **(row if isinstance(row, Mapping) else {"times": row})} for name, row in mapping.items()
    ]
    return from_records(records, reading, machine_names)
