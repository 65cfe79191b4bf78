"""The tables and figures of a report, each made from a Study."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from cqga_dist.analysis import charts
from cqga_dist.analysis.study import Study
from cqga_dist.analysis.tables import Table
from cqga_dist.figures import label

MOST_CHARTED = 10
_MOST_PANELS = 12
_MEASURES = {
    "PRD": "Percent above the reference, as in the paper's Table 4.",
    "score": "An instance's best run scores 0 and its worst 100. With a reference above 0, the score is the PRD.",
    "hypervolume gap": "The percentage of the hypervolume of all runs together that a run's front lacks.",
}


@dataclass(frozen=True)
class Chart:
    name: str
    title: str
    caption: str
    figure: Figure


def by_size(study: Study) -> Table:
    cells = study.runs.groupby(["jobs", "machines", "size", "instance", "config"]).prd.mean().unstack()[study.configs]
    means = cells.groupby(["jobs", "machines", "size"]).mean().droplevel(["jobs", "machines"])
    means.loc["all"] = cells.mean()
    few = len(study.configs) <= MOST_CHARTED
    heading = "instance" if study.folder.stamp.has_problem_params else "size"
    frame = means.rename_axis(index=heading, columns=None) if few else means.T.rename_axis(index="config", columns=None)
    caption = f"{_MEASURES[study.measure]} The best configuration comes first."
    return Table("prd-by-size", f"Mean {study.measure} by {heading}", caption, frame.reset_index(), headline=few)


def by_instance(study: Study) -> Table:
    runs = study.runs.assign(hit=study.runs.reference_proven & (study.runs.value == study.runs.reference))
    columns = {
        "runs": ("prd", "size"),
        "reference": ("reference", "first"),
        "best": ("value", "min"),
        "mean": ("value", "mean"),
        "deviation": ("value", "std"),
        f"mean {study.measure}": ("prd", "mean"),
        "optimum hits": ("hit", "sum"),
    }
    caption = f"The {study.folder.stamp.value_name} over the replications. The deviation is the sample's"
    if study.folder.stamp.has_problem_params and not runs.reference_proven.any():
        del columns["optimum hits"], columns["reference"]
        columns["evaluations"] = ("evaluations", "mean")
    caption += "; a hit equals a proven optimum." if "optimum hits" in columns else "."
    with np.errstate(invalid="ignore"):
        frame = runs.groupby(["instance", "config"]).agg(**columns).reset_index()
    return Table("by-instance", "Each instance", caption, frame, text_columns=2)


def panels_of(count: int, height: float, share_x: bool = False) -> tuple[Figure, list[Axes]]:
    across = min(3, count)
    down = -(-count // across)
    figure = Figure(figsize=(10, height * down + 0.4), layout="constrained")
    panels = list(figure.subplots(down, across, squeeze=False, sharex=share_x).flat)
    for spare in panels[count:]:
        spare.remove()
    for panel in panels:
        panel.tick_params(labelbottom=True)
    return figure, panels[:count]


def add_legend(figure: Figure, panels: list[Axes]) -> None:
    """One for all panels, below them."""
    entries = {str(line.get_label()): line for panel in panels for line in panel.get_lines()}
    columns = max(1, min(7, 110 // (max(map(len, entries), default=0) + 6)))
    figure.legend(entries.values(), entries, loc="outside lower center", ncols=columns, frameon=False, fontsize=9)


def means_chart(means: dict[str, pd.DataFrame], measure: str) -> Chart:
    figure, panels = panels_of(len(means), 1.1 + 0.26 * max(map(len, means.values())), share_x=True)
    for panel, (factor, levels) in zip(panels, means.items(), strict=True):
        charts.plot_means(levels, panel, measure).set_title("" if factor == "config" else label(factor), loc="left")
    caption = "As the paper's Figures 4 and 5. Two levels whose intervals do not overlap differ at the 5% level."
    if any(levels.half.isna().any() for levels in means.values()):
        return Chart("means", "Means", "There are no intervals, as there is no ANOVA.", figure)
    return Chart("means", "Means with 95% LSD intervals", caption, figure)


def charted(study: Study) -> tuple[list[str], str]:
    """The configurations to draw, and a remark for the caption if some are left out."""
    remark = f" Only the best {MOST_CHARTED} configurations are drawn." if len(study.configs) > MOST_CHARTED else ""
    return study.configs[:MOST_CHARTED], remark


def convergence_chart(study: Study) -> Chart:
    configs, remark = charted(study)
    sizes = list(study.runs[study.runs.config.isin(configs)].groupby(["jobs", "machines", "size"]))
    is_users = bool(study.folder.stamp.has_problem_params)
    if len(sizes) > _MOST_PANELS:
        remark += f" Only the {'last' if is_users else 'largest'} {_MOST_PANELS} are drawn."
    figure, panels = panels_of(min(len(sizes), _MOST_PANELS), 3.1)
    for panel, ((jobs, machines, size), runs) in zip(panels, sizes[-_MOST_PANELS:], strict=True):
        # A panel of a user's problem has one instance, so its costs can stand as they are.
        charts.plot_convergence(runs.assign(reference=np.nan) if is_users else runs, panel, configs)
        panel.set_title(label(size, 45) if is_users else f"{jobs} jobs × {machines} machines", loc="left", fontsize=10)
        panel.set_ylabel("Mean cost" if is_users else charts.axis_label(study.measure))
        panel.legend().remove()
    add_legend(figure, panels)
    if is_users:
        return Chart("convergence", "Convergence", f"The mean cost of the best solution so far.{remark}", figure)
    caption = f"The mean {study.measure} of the best order so far. The scale is linear up to 1 and logarithmic above."
    return Chart("convergence", "Convergence", caption + remark, figure)


def box_chart(study: Study) -> Chart:
    configs, remark = charted(study)
    figure, panels = panels_of(1, 0.8 + 0.34 * len(configs))
    charts.plot_boxes(study.runs, configs, panels[0], study.measure)
    caption = "All runs: median, quartiles, and whiskers to 1.5 times their distance."
    return Chart("boxes", f"Spread of {study.measure}", caption + remark, figure)
