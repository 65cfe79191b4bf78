"""Python's lists, arrays and DataFrames, and what JSON parses into. Objects with keys go on to `keyed.py`."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from cqga_dist.errors import InputError
from cqga_dist.model.instance import Instance
from cqga_dist.readers.cells.grid import depth, is_list
from cqga_dist.readers.context.reading import MAX_LINES, MAX_SIDE, Reading, too_large
from cqga_dist.readers.formats.keyed import from_mapping, is_a_shop
from cqga_dist.readers.formats.nested import (
    NO_TABLE,
    as_table,
    from_records,
    is_a_step,
    operations_of_pairs,
    question_the_shape,
)
from cqga_dist.readers.formats.plant_objects import of_nested_times
from cqga_dist.readers.layouts.shops import from_matrix, from_table


def read_objects(value: Any, reading: Reading) -> list[Instance]:
    """A list may hold whole shops, and not jobs."""
    if not (is_list(value) and len(value) and all(is_a_shop(record) for record in value)):
        return [read_object(value, reading)]
    if len(value) == 1:
        return [read_object(value[0], reading)]
    names = [record.get("name") if isinstance(record.get("name"), str) else "" for record in value]
    return [
        replace(read_object(record, reading.of(reading.name)), name=name or f"{reading.name}-{number}")
        for number, (record, name) in enumerate(zip(value, names, strict=True), 1)
    ]


def read_object(value: Any, reading: Reading) -> Instance:
    reading.line_word = "row"
    reading.delimiter = ","
    if hasattr(value, "itertuples"):
        return _from_frame(value, reading)
    if isinstance(value, Mapping):
        return from_mapping(value, reading)
    if not is_list(value) or not len(value):
        raise InputError(NO_TABLE)
    if all(isinstance(record, Mapping) for record in value):
        return from_records(value, reading, [])
    if all(is_list(job) and len(job) and all(map(is_a_step, job)) for job in value):
        return from_records([{"operations": job} for job in value], reading, [])
    if depth(value) == 4 and (alternatives := of_nested_times(value, [], [])):
        return from_table(alternatives, reading)
    if (operations := operations_of_pairs(value, reading)) is not None:
        return from_table(operations, reading)
    first = value[0] if is_list(value[0]) else []
    if any(isinstance(cell, str) for cell in first):
        has_header = all(isinstance(cell, str) for cell in first) and len(value) > 1 and not first[-1][:1].isdigit()
        table = as_table(first, value[1:], reading, start=2) if has_header else as_table(None, value, reading)
        return from_table(table, reading)
    table = as_table(None, value, reading)
    question_the_shape(table, reading)
    return from_matrix(table, reading)


def _from_frame(frame: Any, reading: Reading) -> Instance:
    if frame.shape[0] > MAX_LINES or frame.shape[1] > MAX_SIDE:
        raise too_large(f"its table has {frame.shape[0]:,} rows and {frame.shape[1]:,} columns")
    rows = list(frame.itertuples(index=False, name=None))
    numbered = list(frame.columns) == list(range(frame.shape[1]))
    if frame.index.name is None and frame.index.dtype.kind in "iu":
        return read_object(rows, reading) if numbered else from_table(as_table(frame.columns, rows, reading), reading)
    labelled = [(str(label), *row) for label, row in zip(frame.index, rows, strict=True)]
    return from_table(as_table([frame.index.name or "", *frame.columns], labelled, reading), reading)
