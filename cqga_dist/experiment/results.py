"""Reading a sweep's rows."""

import json
import logging
import os
from pathlib import Path
from typing import TYPE_CHECKING

import pyarrow as pa

from cqga_dist.experiment.folder import Folder
from cqga_dist.experiment.island_table import parts_of_islands, read_islands

if TYPE_CHECKING:
    import pandas as pd

log = logging.getLogger(__name__)


def read_table(folder: Folder) -> pa.Table:
    return folder.table(lambda path, reason: log.warning("Skipped %s: %s.", path, reason))


def load_results(folder: str | os.PathLike[str]) -> "pd.DataFrame":
    """Read a sweep's results, in any format, with today's columns. A damaged file is named and skipped.

    Args:
        folder: The sweep's folder, or the `SweepResult`.

    Returns:
        One row a run, sorted by instance, configuration, seed and replication.

    Raises:
        InputError: The folder holds no results, or is from a later release.
    """
    return read_table(Folder.open(Path(folder))).to_pandas()


def load_islands(folder: str | os.PathLike[str]) -> "pd.DataFrame":
    """Read what each island of a sweep's runs did.

    Args:
        folder: The sweep's folder, or the `SweepResult`.

    Returns:
        One row for each run, island and logged generation. Each of a search's own `metrics()` is a column.

    Raises:
        InputError: The folder holds no results, or is from a later release.
    """
    import pandas as pd

    opened = Folder.open(Path(folder))
    islands = read_islands(parts_of_islands(opened.path), read_table(opened)["run_id"].to_pylist())
    metrics = pd.DataFrame([json.loads(text) if text else {} for text in islands["metrics"].to_pylist()])
    metrics = metrics.rename(columns=lambda name: f"{name}_metric" if name in islands.column_names else name)
    return islands.drop_columns("metrics").to_pandas().join(metrics)
