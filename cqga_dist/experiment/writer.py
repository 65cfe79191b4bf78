"""`Writer`: puts a sweep's rows, and its islands' rows, into the folder."""

import io
import itertools
import logging
import os
import time
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from cqga_dist.errors import CqgaError
from cqga_dist.experiment.checkpoints import Checkpoints
from cqga_dist.experiment.edits import is_made_by
from cqga_dist.experiment.folder import Folder
from cqga_dist.experiment.island_table import ISLANDS, as_table, parts_of_islands, read_islands, write_islands
from cqga_dist.experiment.parts import FREE_COLUMNS, free_types_of, part_name, schema_of, widest, write_part
from cqga_dist.experiment.pulse import Pulse

_FLUSH_ROWS = 1000
_FLUSH_SECONDS = 2.0
log = logging.getLogger(__name__)


class Writer:
    """Gathers rows and writes them in parts, soon after they arrive."""

    def __init__(self, folder: Folder, pulse: Pulse) -> None:
        self.folder = folder
        self.pulse = pulse
        self._rows: list[dict[str, Any]] = []
        self._island_rows: list[tuple] = []
        self._flushed = -_FLUSH_SECONDS
        self._free_types: dict[str, pa.DataType] = {}
        self._has_new_types = False

    def finished_runs(self) -> set[str]:
        """Sets aside what is no sound part, and leaves all others with the same columns."""
        run_ids: set[str] = set()
        types = []
        for part in self.folder.parts(self.set_aside):
            run_ids.update(part["run_id"].to_pylist())
            types.append(free_types_of(part.schema))
        self._free_types = widest({}, *types)
        self._give_all_parts_the_types()
        for orphan in set(self.folder.path.glob(f"{ISLANDS}/part-*")).difference(parts_of_islands(self.folder.path)):
            orphan.unlink()
        return run_ids

    def add(self, row: dict[str, Any], of_islands: Sequence[tuple]) -> None:
        """Raises a ValueError for a solution that cannot share a column with the others."""
        if free := {name: row[name] for name in FREE_COLUMNS if row.get(name) is not None}:
            try:
                table = pa.Table.from_pylist([free])
                types = widest(self._free_types, free_types_of(table.schema))
                if types != self._free_types:
                    pq.write_table(table, io.BytesIO())
            except (pa.ArrowException, OverflowError) as error:
                raise ValueError(f"its solution cannot be stored beside the others: {error}") from error
            self._has_new_types |= types != self._free_types
            self._free_types = types
        self._rows.append(row)
        self._island_rows += of_islands

    def flush_if_full(self) -> list[str]:
        return self.flush() if len(self._rows) >= _FLUSH_ROWS else []

    def flush_if_due(self) -> list[str]:
        return self.flush() if time.monotonic() - self._flushed >= _FLUSH_SECONDS else []

    def flush(self) -> list[str]:
        """Returns the runs that are now on disk."""
        rows = self._rows
        run_ids = [row["run_id"] for row in rows]
        if rows:
            if self._has_new_types:
                self._give_all_parts_the_types()
            write_islands(self.folder.path, part_name(run_ids), as_table(self._island_rows))
            write_part(self.folder.path, rows, self.folder.stamp, self._free_types)
            self._rows = []
            self._island_rows = []
            self._flushed = time.monotonic()
        return run_ids

    def set_aside_runs_of(self, classes: Collection[str]) -> None:
        """A part goes whole, and its other rows are written again."""
        folder = self.folder
        for path, part in list(folder.files(self.set_aside)):
            kept = [row for row in part.to_pylist() if not is_made_by(row["algorithm"], folder, classes)]
            if len(kept) < len(part):
                run_ids = [row["run_id"] for row in kept]
                of_islands = read_islands(list(folder.path.glob(f"{ISLANDS}/{path.name}")), run_ids)
                self.set_aside(path, f"the code of {' and '.join(classes)} has changed")
                if kept:
                    write_islands(folder.path, part_name(run_ids), of_islands)
                    write_part(folder.path, kept, folder.stamp, free_types_of(part.schema))
        stale = {key: cell for key, cell in folder.cells.items() if is_made_by(cell.algorithm, folder, classes)}
        Checkpoints(folder.path).remove(run_id for cell in stale.values() for run_id in cell.run_ids(folder.stamp))
        folder.cells = {key: cell for key, cell in folder.cells.items() if key not in stale}
        folder.defaults = {
            name: values for name, values in folder.defaults.items() if not is_made_by(name, folder, classes)
        }

    def _give_all_parts_the_types(self) -> None:
        """pandas takes the columns' types from whichever part it reads first."""
        if self.folder.stamp.is_black_box:
            for path, part in list(self.folder.files(self.set_aside)):
                if free_types_of(part.schema) != free_types_of(schema_of(self.folder.stamp, self._free_types)):
                    write_part(path.parent, part.to_pylist(), self.folder.stamp, self._free_types)
        # With this empty part, pandas finds the columns before the first run ends.
        write_part(self.folder.path, [], self.folder.stamp, self._free_types)
        self._has_new_types = False

    def set_aside(self, path: Path, reason: str) -> None:
        shelf = self.folder.path / "_set_aside"
        names = itertools.chain([path.name], (f"{path.name}.{copy}" for copy in itertools.count(1)))
        target = next(shelf / name for name in names if not os.path.lexists(shelf / name))
        try:
            shelf.mkdir(exist_ok=True)
            path.rename(target)
        except OSError as error:
            raise CqgaError(f"cannot set aside {path}, though {reason}: {error.strerror}") from error
        log.warning("Set %s aside as %s: %s. Runs that are now missing will be redone.", path.name, target, reason)
