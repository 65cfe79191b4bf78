"""The tables at the end of a sweep. They need no pandas, so that resuming a finished sweep stays quick."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from pathlib import Path
from statistics import fmean

from cqga_dist.experiment.cells import instance_label_of
from cqga_dist.experiment.folder import Folder
from cqga_dist.experiment.hypervolume import have_one_length, hypervolumes
from cqga_dist.text import rounded

_MOST_COLUMNS = 8
_COLUMNS = ("instance", "problem", "jobs", "machines", "config", "prd", "value", "front")
# The figures by row and configuration. A row's key sorts it, and ends in its label.
Groups = dict[tuple[tuple, str], list[float]]


def summaries(path: Path) -> Iterator[tuple[str, list[str], list[list[str]]]]:
    """Each table's title, header and rows. Runs without a PRD are shown by their values."""
    folder = Folder.open(path)
    prds: Groups = defaultdict(list)
    values: Groups = defaultdict(list)
    fronts = defaultdict(list)
    for part in folder.parts(lambda *_: None):
        for row in part.select([name for name in _COLUMNS if name in part.column_names]).to_pylist():
            instance = instance_label_of(row)
            config = row["config"]
            if row.get("front"):
                fronts[instance].append((config, row["front"]))
            elif row["prd"] is None or folder.stamp.has_problem_params:
                values[(instance,), config].append(row["value"])
            else:
                prds[(0, row["jobs"], row["machines"], f"{row['jobs']}x{row['machines']}"), config].append(row["prd"])
                prds[(1, "all"), config].append(row["prd"])
    if prds:
        yield (
            "Mean PRD by size, over all runs in the folder (% above the reference)",
            *_means("size", prds, "{:.2f}".format),
        )
    if values:
        reason = "" if folder.stamp.has_problem_params else " where there is no PRD, for lack of a reference above 0"
        yield f"Mean {folder.stamp.value_name}{reason}", *_means("instance", values, rounded)
    if volumes := _volumes(fronts):
        yield "Mean hypervolume, as a share of that of all runs together", *_means("instance", volumes, "{:.3f}".format)


def _volumes(fronts: dict[str, list[tuple[str, list]]]) -> Groups:
    volumes: Groups = defaultdict(list)
    for instance, runs in fronts.items():
        configs, of_runs = zip(*runs, strict=True)
        if have_one_length(of_runs):
            each, together = hypervolumes(of_runs)
            for config, volume in zip(configs, each, strict=True):
                volumes[(instance,), config].append(volume / (together or 1))
    return volumes


def _means(heading: str, groups: Groups, shown: Callable[[float], str]) -> tuple[list[str], list[list[str]]]:
    """Configurations go across, or down if there are many."""
    configs = sorted({config for _, config in groups})
    table = [[heading, *configs]]
    for row in sorted({row for row, _ in groups}):
        table.append(
            [row[-1], *(shown(fmean(groups[row, config])) if groups[row, config] else "–" for config in configs)]
        )
    if len(configs) > _MOST_COLUMNS:
        table = [list(column) for column in zip(*table, strict=True)]
        table[0][0] = "config"
    return table[0], table[1:]
