"""The tables at the end of a sweep. They need no pandas, so that resuming a finished sweep stays quick."""

from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from statistics import fmean

from cqga_dist.experiment.folder import Folder
from cqga_dist.model.variant import objective_of

_MOST_COLUMNS = 8
# The figures by row and configuration. A row's key sorts it, and ends in its label.
Groups = dict[tuple[tuple, str], list[float]]


def summaries(path: Path) -> Iterator[tuple[str, list[str], list[list[str]]]]:
    """Each table's title, header and rows. Runs without a PRD are shown by their values."""
    folder = Folder.open(path)
    prds: Groups = defaultdict(list)
    values: Groups = defaultdict(list)
    for part in folder.parts(lambda *_: None):
        columns = (part[name].to_pylist() for name in ("instance", "jobs", "machines", "config", "prd", "value"))
        for instance, jobs, machines, config, prd, value in zip(*columns, strict=True):
            if prd is None:
                values[(instance,), config].append(value)
            else:
                prds[(0, jobs, machines, f"{jobs}x{machines}"), config].append(prd)
                prds[(1, "all"), config].append(prd)
    if prds:
        yield "Mean PRD by size, over all runs in the folder (% above the reference)", *_means("size", prds)
    if values:
        objective = objective_of(folder.stamp.variant).label
        yield f"Mean {objective} where there is no PRD, for lack of a reference above 0", *_means("instance", values)


def _means(heading: str, groups: Groups) -> tuple[list[str], list[list[str]]]:
    """Configurations go across, or down if there are many."""
    configs = sorted({config for _, config in groups})
    table = [[heading, *configs]]
    for row in sorted({row for row, _ in groups}):
        table.append(
            [row[-1], *(f"{fmean(groups[row, config]):.2f}" if groups[row, config] else "–" for config in configs)]
        )
    if len(configs) > _MOST_COLUMNS:
        table = [list(column) for column in zip(*table, strict=True)]
        table[0][0] = "config"
    return table[0], table[1:]
