"""The columns of each format, and reading and writing one Parquet part."""

import hashlib
import json
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from cqga_dist.errors import InputError
from cqga_dist.experiment.stamp import FORMAT_OF_LINES, Stamp
from cqga_dist.files import atomic_write
from cqga_dist.model.variant import NO_WAIT_MAKESPAN

_STAMP = b"cqga_dist"
_STEP_1 = {"generation": pa.int64(), "cpu_seconds": pa.float64(), "makespan": pa.float64()}
_STEP_2 = _STEP_1 | {"value": pa.float64()}
_COLUMNS_1 = {
    "run_id": pa.string(),
    "instance": pa.string(),
    "jobs": pa.int64(),
    "machines": pa.int64(),
    "algorithm": pa.string(),
    "config": pa.string(),
    "params": pa.string(),
    "pairs": pa.int64(),
    "replication": pa.int64(),
    "seed": pa.int64(),
    "makespan": pa.float64(),
    "sequence": pa.list_(pa.int32()),
    "reference": pa.float64(),
    "reference_proven": pa.bool_(),
    "prd": pa.float64(),
    "lower_bound": pa.float64(),
    "generations": pa.int64(),
    "evaluations": pa.int64(),
    "cpu_seconds": pa.float64(),
    "wall_seconds": pa.float64(),
    "stop_reason": pa.string(),
    "trace": pa.list_(pa.struct(_STEP_1)),
    "hosts": pa.list_(pa.string()),
    "version": pa.string(),
}
_COLUMNS_2 = _COLUMNS_1 | {
    "trace": pa.list_(pa.struct(_STEP_2)),
    "objective": pa.string(),
    "rule": pa.string(),
    "value": pa.float64(),
}
_OPERATION = {"job": pa.int32(), "step": pa.int32(), "machine": pa.string(), "start": pa.float64(), "end": pa.float64()}
_PLAN = {"plan": pa.list_(pa.struct(_OPERATION))}
_COLUMNS_4 = _COLUMNS_2 | {
    "trace": pa.list_(pa.struct(_STEP_2 | {"evaluations": pa.int64()})),
    "best_island": pa.int64(),
}
_WITH_PROBLEM_PARAMS = {
    "problem": pa.string(),
    "problem_params": pa.string(),
    "value_error": pa.float64(),
    "solution": pa.null(),
}
_OF_A_BLACK_BOX = {
    "front": pa.list_(pa.list_(pa.float64())),
    "front_solutions": pa.null(),
    "cuts": pa.list_(pa.int64()),
}
# Their types are those of the solutions that a folder has met.
FREE_COLUMNS = ("solution", "front_solutions")
# A released schema never changes. A new column needs a new format, and a step in `upgraded`.
_BY_FORMAT = {1: _COLUMNS_1, 2: _COLUMNS_2, 3: _COLUMNS_2, 4: _COLUMNS_4}
FreeTypes = Mapping[str, pa.DataType]


def schema_of(stamp: Stamp, free_types: FreeTypes | None = None) -> pa.Schema:
    columns = _BY_FORMAT[stamp.format] | (_PLAN if stamp.has_plans else {})
    columns |= (_WITH_PROBLEM_PARAMS if stamp.has_problem_params else {}) | (
        _OF_A_BLACK_BOX if stamp.is_black_box else {}
    )
    return pa.schema({name: (free_types or {}).get(name, kind) for name, kind in columns.items()})


def schema_as_read(stamp: Stamp, free_types: FreeTypes | None = None) -> pa.Schema:
    return schema_of(replace(stamp, format=max(stamp.format, FORMAT_OF_LINES)), free_types)


def free_types_of(schema: pa.Schema) -> dict[str, pa.DataType]:
    return {field.name: field.type for field in schema if field.name in FREE_COLUMNS}


def widest(*types: FreeTypes) -> dict[str, pa.DataType]:
    """Types that hold all of these. Raises an `ArrowException` if there are none."""
    return free_types_of(pa.unify_schemas([pa.schema(kinds) for kinds in types], promote_options="permissive"))


class BadPart(Exception):
    """The file is damaged, or is not ours."""


def part_name(run_ids: Sequence[str]) -> str:
    """It follows from the runs, so writing again after an interrupt cannot store them twice."""
    name = hashlib.sha256("".join(run_ids).encode()).hexdigest()[:16] if run_ids else "schema"
    return f"part-{name}.parquet"


def write_table(table: pa.Table, path: Path) -> None:
    with atomic_write(path) as file:
        pq.write_table(table, file, compression="zstd", write_page_checksum=True)


def write_part(folder: Path, rows: Sequence[dict[str, Any]], stamp: Stamp, free_types: FreeTypes | None = None) -> None:
    """Keeps the columns of the stamp's format."""
    schema = schema_of(stamp, free_types).with_metadata({_STAMP: json.dumps(stamp.as_json())})
    write_table(pa.Table.from_pylist(rows, schema), folder / part_name([row["run_id"] for row in rows]))


def read_part(path: Path) -> tuple[pa.Table, Stamp]:
    """The rows, with today's columns whatever their format."""
    try:
        with pq.ParquetFile(path, page_checksum_verification=True) as file:
            stamp = Stamp.from_json(json.loads(file.schema_arrow.metadata[_STAMP]), path)
            table = file.read(use_threads=False)
        free_types = free_types_of(table.schema)
        schema = schema_of(stamp, free_types)
    except InputError:
        raise
    except PermissionError as error:
        raise InputError(f"cannot read {path}: permission denied") from error
    except (OSError, ValueError, KeyError, TypeError, pa.ArrowException) as error:
        raise BadPart("it is truncated, damaged or not a result file") from error
    if not table.schema.equals(schema):
        raise BadPart("it has other columns")
    return pa.table(upgraded(table, stamp.format), schema_as_read(stamp, free_types)), stamp


def upgraded(table: pa.Table, number: int) -> dict[str, Any]:
    columns = dict(zip(table.column_names, table.columns, strict=True))
    if number == 1:
        traces = table["trace"].combine_chunks()
        steps = pa.StructArray.from_arrays([*traces.values.flatten(), traces.values.field("makespan")], list(_STEP_2))
        columns["trace"] = pa.ListArray.from_arrays(traces.offsets, steps)
        columns["objective"] = pa.repeat(NO_WAIT_MAKESPAN.objective, len(table))
        columns["rule"] = pa.repeat(NO_WAIT_MAKESPAN.rule, len(table))
        columns["value"] = table["makespan"]
    return columns
