"""The columns of each format, and reading and writing one Parquet part."""

import hashlib
import json
from collections.abc import Sequence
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
_COLUMNS_3 = _COLUMNS_2 | {"plan": pa.list_(pa.struct(_OPERATION))}
# A released schema never changes. A new column needs a new format, and a step in `upgraded`.
SCHEMAS = {1: pa.schema(_COLUMNS_1), 2: pa.schema(_COLUMNS_2), 3: pa.schema(_COLUMNS_3)}


def schema_as_read(number: int) -> pa.Schema:
    """Only a folder with plans has a column for them."""
    return SCHEMAS[max(number, FORMAT_OF_LINES)]


class BadPart(Exception):
    """The file is damaged, or is not ours."""


def write_part(folder: Path, rows: Sequence[dict[str, Any]], stamp: Stamp) -> None:
    """Keeps the columns of the stamp's format.

    The name follows from the runs, so writing again after an interrupt cannot store them twice.
    """
    name = hashlib.sha256("".join(row["run_id"] for row in rows).encode()).hexdigest()[:16] if rows else "schema"
    table = pa.Table.from_pylist(rows, SCHEMAS[stamp.format].with_metadata({_STAMP: json.dumps(stamp.as_json())}))
    with atomic_write(folder / f"part-{name}.parquet") as file:
        pq.write_table(table, file, compression="zstd", write_page_checksum=True)


def read_part(path: Path) -> tuple[pa.Table, Stamp]:
    """The rows, with today's columns whatever their format."""
    try:
        with pq.ParquetFile(path, page_checksum_verification=True) as file:
            stamp = Stamp.from_json(json.loads(file.schema_arrow.metadata[_STAMP]), path)
            table = file.read(use_threads=False)
        schema = SCHEMAS[stamp.format]
    except InputError:
        raise
    except PermissionError as error:
        raise InputError(f"cannot read {path}: permission denied") from error
    except (OSError, ValueError, KeyError, TypeError, pa.ArrowException) as error:
        raise BadPart("it is truncated, damaged or not a result file") from error
    if not table.schema.equals(schema):
        raise BadPart("it has other columns")
    return upgraded(table, stamp.format), stamp


def upgraded(table: pa.Table, number: int) -> pa.Table:
    columns = dict(zip(table.column_names, table.columns, strict=True))
    if number == 1:
        traces = table["trace"].combine_chunks()
        steps = pa.StructArray.from_arrays([*traces.values.flatten(), traces.values.field("makespan")], list(_STEP_2))
        columns["trace"] = pa.ListArray.from_arrays(traces.offsets, steps)
        columns["objective"] = pa.repeat(NO_WAIT_MAKESPAN.objective, len(table))
        columns["rule"] = pa.repeat(NO_WAIT_MAKESPAN.rule, len(table))
        columns["value"] = table["makespan"]
    return pa.table(columns, schema_as_read(number))
