"""Demšar's critical-difference diagram."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from cqga_dist.analysis import statistics
from cqga_dist.analysis.sections import Chart
from cqga_dist.analysis.study import Study
from cqga_dist.figures import label
from cqga_dist.text import counted

_MOST_DRAWN = 20


def critical_difference_chart(study: Study) -> Chart | None:
    """With one instance, its replications are the blocks."""
    blocks = study.instance_means()
    noun = "instance"
    if len(blocks) == 1:
        blocks = study.comparable.pivot_table(index=["seed", "replication"], columns="config", values="prd").dropna()
        noun = "replication"
    if len(blocks) < 2:
        return None
    ranks = blocks.round(10).rank(axis=1).mean().sort_values(kind="stable")
    difference = statistics.critical_difference(len(ranks), len(blocks))
    drawn = ranks.head(_MOST_DRAWN)
    groups = groups_within(drawn.tolist(), difference)
    figure = Figure(figsize=(10, 1.2 + 0.14 * len(groups) + 0.15 * len(drawn)), layout="constrained")
    _draw(figure.add_subplot(), drawn, len(ranks), difference, groups)
    caption = (
        f"Mean ranks over {counted(len(blocks), noun)}; 1 is the best. A bar joins configurations that lie within the "
        f"critical difference of {difference:.2f}, which Nemenyi's test cannot tell apart at the 5% level. It is more "
        "cautious than the tests of pairs."
    )
    remark = f" Only the best {_MOST_DRAWN} are drawn." if len(drawn) < len(ranks) else ""
    return Chart("critical-difference", "Critical difference", caption + remark, figure)


def groups_within(ranks: list[float], difference: float) -> list[tuple[int, int]]:
    """The first and last index of each longest stretch of ascending ranks that spans no more than the difference."""
    groups: list[tuple[int, int]] = []
    for first, rank in enumerate(ranks):
        last = max(index for index, other in enumerate(ranks) if other - rank <= difference)
        if last > first and (not groups or last > groups[-1][1]):
            groups.append((first, last))
    return groups


def _draw(axes: Axes, ranks: pd.Series, count: int, difference: float, groups: list[tuple[int, int]]) -> None:
    on_the_left = -(-len(ranks) // 2)
    first_row = 1 + 0.5 * len(groups)
    margin = 0.03 * count
    for index, (config, rank) in enumerate(ranks.items()):
        is_left = index < on_the_left
        row = first_row + (index if is_left else len(ranks) - 1 - index)
        edge = 1 - margin if is_left else count + margin
        axes.plot([rank, rank, edge], [0, row, row], color="#555", linewidth=0.9, clip_on=False)
        text = f" {label(str(config), 48)} ({rank:.2f}) "
        axes.text(edge, row, text, ha="right" if is_left else "left", va="center", fontsize=9)
    for row, (first, last) in enumerate(groups, 1):
        ends = ranks.iloc[first] - margin / 4, ranks.iloc[last] + margin / 4
        axes.plot(ends, [0.5 * row] * 2, color="#1f5f9e", linewidth=3.5, clip_on=False)
    axes.set(xlim=(1, count), ylim=(first_row + on_the_left - 0.5, 0), yticks=[])
    axes.set_xticks(range(1, count + 1, -(-count // 15)))
    axes.xaxis.tick_top()
    axes.spines[["left", "right", "bottom"]].set_visible(False)
    axes.set_title(f"Mean rank (critical difference {difference:.2f})", fontsize=10)
