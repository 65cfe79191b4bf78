"""The result columns, and reading and writing one Parquet part."""

import dataclasses
import hashlib
import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import pyarrow as pa
import pyarrow.parquet as pq

from cqga_dist.errors import InputError
from cqga_dist.experiment.budget import Budget
from cqga_dist.files import atomic_write
from cqga_dist.islands.spec import Finished, RunSpec
from cqga_dist.version import __version__

FORMAT = 1
_STAMP = b"cqga_dist"
_IMPROVEMENT = pa.struct([("generation", pa.int64()), ("cpu_seconds", pa.float64()), ("makespan", pa.float64())])
SCHEMA = pa.schema(
    {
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
        "trace": pa.list_(_IMPROVEMENT),
        "hosts": pa.list_(pa.string()),
        "version": pa.string(),
    }
)


class Reference(NamedTuple):
    """The makespan, in ticks, that runs are scored against."""

    makespan: int
    proven: bool

    def prd(self, makespan: int) -> float:
        # A reference of zero means that every time is zero, and so is every makespan.
        return 100 * (makespan - self.makespan) / max(self.makespan, 1)


def make_row(spec: RunSpec, config: str, result: Finished, reference: Reference | None) -> dict[str, Any]:
    instance = spec.instance
    return {
        "run_id": spec.run_id,
        "instance": instance.name,
        "jobs": instance.jobs,
        "machines": instance.machines,
        "algorithm": spec.algorithm,
        "config": config,
        "params": json.dumps(spec.params, sort_keys=True),
        "pairs": spec.pairs,
        "replication": spec.replication,
        "seed": spec.seed,
        "makespan": instance.in_units(result.makespan),
        "sequence": result.sequence,
        "reference": instance.in_units(reference.makespan) if reference else None,
        "reference_proven": bool(reference and reference.proven),
        "prd": reference.prd(result.makespan) if reference else None,
        "lower_bound": None if result.lower_bound is None else instance.in_units(result.lower_bound),
        "generations": result.generations,
        "evaluations": result.evaluations,
        "cpu_seconds": result.cpu_seconds,
        "wall_seconds": result.wall_seconds,
        "stop_reason": result.stop_reason,
        "trace": [(step.generation, step.cpu_seconds, instance.in_units(step.makespan)) for step in result.trace],
        "hosts": result.hosts,
        "version": __version__,
    }


def check_format(number: int, source: Path) -> None:
    if number > FORMAT:
        raise InputError(f"{source} is in format {number}, from a later cqga-dist: upgrade to open it")


def write_part(folder: Path, rows: Sequence[dict[str, Any]], budget: Budget) -> None:
    """The name follows from the runs, so writing again after an interrupt cannot store them twice."""
    name = hashlib.sha256("".join(row["run_id"] for row in rows).encode()).hexdigest()[:16] if rows else "schema"
    stamp = json.dumps({"format": FORMAT, "budget": dataclasses.asdict(budget)})
    table = pa.Table.from_pylist(rows, SCHEMA.with_metadata({_STAMP: stamp}))
    with atomic_write(folder / f"part-{name}.parquet") as file:
        pq.write_table(table, file, compression="zstd", write_page_checksum=True)


class BadPart(Exception):
    """The file is damaged, or is not ours."""


def read_part(path: Path) -> tuple[pa.Table, Budget]:
    try:
        with pq.ParquetFile(path, page_checksum_verification=True) as file:
            stamp = json.loads(file.schema_arrow.metadata[_STAMP])
            table = file.read(use_threads=False)
        number, budget = int(stamp["format"]), stamp["budget"]
    except PermissionError as error:
        raise InputError(f"cannot read {path}: permission denied") from error
    except (OSError, ValueError, KeyError, TypeError, pa.ArrowException) as error:
        raise BadPart("it is truncated, damaged or not a result file") from error
    check_format(number, path)
    if not table.schema.equals(SCHEMA):
        raise BadPart("it has other columns")
    return table, Budget(**budget)
