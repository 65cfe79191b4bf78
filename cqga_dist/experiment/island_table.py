"""The table of what each island did. It lies in `_islands/`, with a part for each part of the rows."""

import logging
from collections.abc import Collection, Sequence
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from cqga_dist.errors import CqgaError
from cqga_dist.experiment.parts import write_table
from cqga_dist.islands.spec import Finished, RunSpec

ISLANDS = "_islands"
SCHEMA = pa.schema(
    {
        "run_id": pa.string(),
        "instance": pa.string(),
        "config": pa.string(),
        "replication": pa.int64(),
        "island": pa.int64(),
        "algorithm": pa.string(),
        "generation": pa.int64(),
        "best": pa.float64(),
        "mean": pa.float64(),
        "diversity": pa.float64(),
        "evaluations": pa.int64(),
        "migrants_taken": pa.int64(),
        "migrants_from": pa.list_(pa.struct({"island": pa.int64(), "count": pa.int64()})),
        "found_best": pa.bool_(),
        "metrics": pa.string(),
    }
)
log = logging.getLogger(__name__)


def island_rows(spec: RunSpec, config: str, result: Finished) -> list[tuple]:
    """In the order of the schema. Only the last generation says where the migrants came from."""
    in_units = spec.case.in_units
    unit = in_units(1)
    senders = [sorted(counts.items()) for counts in result.senders]
    return [
        (
            spec.run_id,
            spec.case.name,
            config,
            spec.replication,
            entry.island,
            spec.search_of(entry.island).algorithm,
            entry.generation,
            in_units(entry.best),
            None if entry.mean is None else entry.mean * unit,
            entry.diversity,
            entry.evaluations,
            entry.migrants_taken,
            senders[entry.island] if entry.generation == result.generations else None,
            entry.island == result.best_island,
            entry.metrics,
        )
        for entry in result.log
    ]


def as_table(rows: Sequence[tuple]) -> pa.Table:
    return pa.table(list(map(list, zip(*rows, strict=True))), SCHEMA) if rows else SCHEMA.empty_table()


def write_islands(folder: Path, name: str, table: pa.Table) -> None:
    try:
        (folder / ISLANDS).mkdir(exist_ok=True)
    except OSError as error:
        raise CqgaError(f"cannot write {folder / ISLANDS}: {error.strerror}") from error
    write_table(table, folder / ISLANDS / name)


def read_islands(files: Sequence[Path], run_ids: Collection[str]) -> pa.Table:
    """Of these runs."""
    wanted = pa.array(list(run_ids), pa.string())
    tables = [SCHEMA.empty_table()]
    for path in files:
        try:
            with pq.ParquetFile(path, page_checksum_verification=True) as file:
                table = file.read(use_threads=False).cast(SCHEMA)
        except (OSError, ValueError, pa.ArrowException):
            log.warning("Skipped %s: it is damaged.", path)
            continue
        tables.append(table.filter(pc.is_in(table["run_id"], wanted)))
    order = [
        (column, "ascending") for column in ("instance", "config", "replication", "run_id", "generation", "island")
    ]
    return pa.concat_tables(tables).sort_by(order)


def parts_of_islands(folder: Path) -> list[Path]:
    """One without its rows is of runs that are lost, and are made again."""
    return [path for path in sorted(folder.glob(f"{ISLANDS}/part-*.parquet")) if (folder / path.name).exists()]
