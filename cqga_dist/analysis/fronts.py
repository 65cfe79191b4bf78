"""A report's parts for several objectives: hypervolumes, and attainment surfaces."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from cqga_dist.analysis import charts
from cqga_dist.analysis.sections import Chart, add_legend, panels_of
from cqga_dist.analysis.study import Study
from cqga_dist.analysis.tables import Table
from cqga_dist.experiment.hypervolume import REFERENCE_POINT, as_points
from cqga_dist.figures import label, tidy

_MOST_CONFIGS = 5
_MOST_PANELS = 12


def hypervolume_table(study: Study) -> Table:
    columns = {
        "runs": ("prd", "size"),
        "points": ("points", "mean"),
        "mean hypervolume": ("hypervolume", "mean"),
        "best hypervolume": ("hypervolume", "max"),
        "mean hypervolume gap": ("prd", "mean"),
    }
    frame = study.runs.assign(points=study.runs.front.map(len)).groupby(["instance", "config"]).agg(**columns)
    caption = (
        "On each instance, every objective is scaled to run from 0 to 1 over the front of all runs together, and the "
        f"reference point is {REFERENCE_POINT} in each. So adding runs can change every figure. Higher is better."
    )
    return Table("by-instance", "Hypervolume on each instance", caption, frame.reset_index(), text_columns=2)


def attainment_chart(study: Study) -> Chart:
    configs = study.configs[:_MOST_CONFIGS]
    instances = list(study.runs[study.runs.config.isin(configs)].groupby("instance"))
    figure, panels = panels_of(min(len(instances), _MOST_PANELS), 3.4)
    names = [name.replace("-", " ") for name in study.folder.stamp.objectives] or ["objective 1", "objective 2"]
    for panel, (instance, runs) in zip(panels, instances, strict=False):
        surfaces = {config: attainment_surfaces(runs.front[runs.config == config]) for config in configs}
        _draw(panel, surfaces)
        panel.set(xlabel=names[0], ylabel=names[1])
        panel.set_title(label(str(instance), 45), loc="left", fontsize=10)
    add_legend(figure, panels)
    caption = "A line is what half of the runs attain. Its band runs from what the best run attains to what all do."
    remarks = [
        (len(study.runs.front.iloc[0][0]) > 2, "Only the first two objectives are drawn."),
        (len(study.configs) > _MOST_CONFIGS, f"Only the best {_MOST_CONFIGS} configurations are drawn."),
        (len(instances) > _MOST_PANELS, f"Only the first {_MOST_PANELS} instances are drawn."),
    ]
    return Chart("attainment", "Attainment", " ".join([caption, *(text for holds, text in remarks if holds)]), figure)


def attainment_surfaces(fronts: pd.Series) -> list[np.ndarray]:
    """The corners of what one run attains, half of them, and all, in the first two objectives."""
    import moocore

    each = [points[:, :2] for points in map(as_points, fronts) if len(points)]
    if not each:
        return []
    sets = np.repeat(np.arange(len(each)), [len(points) for points in each])
    surfaces = (
        moocore.eaf(np.concatenate(each), sets, percentiles=[share]) for share in (100 / len(each) / 2, 50, 100)
    )
    return [corners[np.argsort(corners[:, 0], kind="stable"), :2] for corners in surfaces]


def _draw(axes: Axes, surfaces: dict[str, list[np.ndarray]]) -> None:
    corners = np.concatenate([np.zeros((0, 2)), *(surface for three in surfaces.values() for surface in three)])
    if not len(corners):
        return
    right, top = corners.max(axis=0) + 0.03 * np.ptp(corners, axis=0)
    steps = np.append(np.unique(corners[:, 0]), right)
    for index, (config, three) in enumerate(surfaces.items()):
        if three:
            best, worst = (
                np.append(top, surface[:, 1])[np.searchsorted(surface[:, 0], steps, side="right")]
                for surface in three[::2]
            )
            style = charts.line_style(index, config)
            axes.fill_between(steps, best, worst, step="post", color=style["color"], alpha=0.15, linewidth=0)
            corners = three[1]
            axes.step(
                [corners[0, 0], *corners[:, 0], right], [top, *corners[:, 1], corners[-1, 1]], where="post", **style
            )
    tidy(axes, "both")
