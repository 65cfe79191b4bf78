"""The table at the end of a sweep. It needs no pandas, so that resuming a finished sweep stays quick."""

from collections import defaultdict
from pathlib import Path
from statistics import fmean

from cqga_dist.experiment.folder import Folder

_MOST_COLUMNS = 8


def mean_prd_by_size(path: Path) -> tuple[list[str], list[list[str]]]:
    """A header and rows: sizes down and configurations across, or the other way if there are many."""
    groups: dict[tuple[tuple[int, int] | None, str], list[float]] = defaultdict(list)
    for part in Folder.open(path).parts(lambda *_: None):
        columns = (part[name].to_pylist() for name in ("jobs", "machines", "config", "prd"))
        for jobs, machines, config, prd in zip(*columns, strict=True):
            for size in (jobs, machines), None:
                groups[size, config] += [] if prd is None else [prd]
    sizes = sorted({size for size, _ in groups if size})
    configs = sorted({config for _, config in groups})
    table = [["size", *configs]]
    for size in [*sizes, None]:
        means = (f"{fmean(groups[size, config]):.2f}" if groups[size, config] else "–" for config in configs)
        table.append([f"{size[0]}x{size[1]}" if size else "all", *means])
    if len(configs) > _MOST_COLUMNS:
        table = [list(column) for column in zip(*table, strict=True)]
        table[0][0] = "config"
    return table[0], table[1:]
