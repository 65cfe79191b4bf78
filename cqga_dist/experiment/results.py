"""Reading a sweep's rows."""

import logging
import os
from pathlib import Path
from typing import TYPE_CHECKING

import pyarrow as pa

from cqga_dist.experiment.folder import Folder

if TYPE_CHECKING:
    import pandas as pd

log = logging.getLogger(__name__)


def read_table(folder: Folder) -> pa.Table:
    return folder.table(lambda path, reason: log.warning("Skipped %s: %s.", path, reason))


def load_results(folder: str | os.PathLike[str]) -> "pd.DataFrame":
    """One row a run, sorted by instance, configuration and replication. A damaged file is named and skipped."""
    return read_table(Folder.open(Path(folder))).to_pandas()
