"""The tables and the chart of docs/cores.md, from results/cores.csv: python -m benchmarks.cores_report."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.stats import gmean

from benchmarks.cores import ALL_PLANTS, CHART_CORES, CHART_SECONDS, LARGE_LINE, LARGER_PLANTS, ROWS, SMALL_LINE

CHART = "docs/cores.png"
# An arm is an exchange, its cores and its seconds.
Arm = tuple[str, int, float]
COMPARISONS: dict[str, tuple[Arm, Arm]] = {
    "8 pairs with 4 s each, against one with 16 s": (("windows", 16, 2.0), ("windows", 1, 16.0)),
    "8 pairs with 15 s each, against one with 60 s": (("windows", 16, 7.5), ("windows", 1, 60.0)),
    "32 pairs with 4 s each, against one with 50 s": (("windows", 64, 2.0), ("windows", 1, 50.0)),
    "Two real cores for 30 s, against one for 50 s": (("windows", 2, 30.0), ("windows", 1, 50.0)),
    "One pair with 16 s, against one that copies": (("windows", 1, 16.0), ("copies", 1, 16.0)),
    "One pair with 50 s, against one that copies": (("windows", 1, 50.0), ("copies", 1, 50.0)),
    "8 pairs with 4 s each, against 8 that copy": (("windows", 16, 2.0), ("copies", 16, 2.0)),
    "8 pairs with 4 s each, against one that copies with 16 s": (("windows", 16, 2.0), ("copies", 1, 16.0)),
}


def values_of(rows: pd.DataFrame, shop: str, arm: Arm) -> pd.Series:
    exchange, cores, seconds = arm
    chosen = (rows.shop == shop) & (rows.exchange == exchange) & (rows.cores == cores) & (rows.seconds == seconds)
    return rows[chosen].value


def _print_row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|")


class Ratio(NamedTuple):
    """As a logarithm, with the variance of that."""

    log: float
    variance: float

    def __str__(self) -> str:
        ratio = math.exp(self.log)
        return f"{ratio:.3f} ± {ratio * math.sqrt(self.variance):.3f}"


def _ratio_of(ours: pd.Series, theirs: pd.Series) -> Ratio:
    our_logs = np.log(ours)
    their_logs = np.log(theirs)
    return Ratio(our_logs.mean() - their_logs.mean(), our_logs.sem() ** 2 + their_logs.sem() ** 2)


def _mean_of(ratios: list[Ratio]) -> Ratio:
    count = len(ratios)
    return Ratio(sum(ratio.log for ratio in ratios) / count, sum(ratio.variance for ratio in ratios) / count**2)


def print_comparisons(rows: pd.DataFrame) -> None:
    """Each cell is a ratio of geometric means over the seeds, with its standard error."""
    columns = (*ALL_PLANTS, "all plants", LARGE_LINE)
    _print_row("comparison", *columns)
    for name, (ours, theirs) in COMPARISONS.items():
        ratios = {}
        for shop in (*ALL_PLANTS, LARGE_LINE):
            sides = values_of(rows, shop, ours), values_of(rows, shop, theirs)
            if all(map(len, sides)):
                ratios[shop] = _ratio_of(*sides)
        ratios["all plants"] = _mean_of([ratio for shop, ratio in ratios.items() if shop in ALL_PLANTS])
        _print_row(name, *(ratios.get(column, "") for column in columns))


def _exchange_of(shop: str) -> str:
    return "copies" if shop == SMALL_LINE else "windows"


def _cell_of(values: pd.Series) -> str:
    return f"{gmean(values):,.0f}" if len(values) else ""


def print_curves(rows: pd.DataFrame) -> None:
    counts = (*CHART_CORES, 16, 25, 64)
    _print_row("shop", "N", *counts)
    for shop in (*ALL_PLANTS, SMALL_LINE):
        arms = {
            "N cores": [(_exchange_of(shop), cores, CHART_SECONDS) for cores in counts],
            "N times the time": [(_exchange_of(shop), 1, cores * CHART_SECONDS) for cores in counts],
        }
        for name, of_name in arms.items():
            _print_row(shop, name, *(_cell_of(values_of(rows, shop, arm)) for arm in of_name))


def _draw_curve(axes: Axes, multiples: pd.Series, values: pd.Series, label: str, colour: str, line: str) -> None:
    means = values.groupby(multiples).agg(gmean)
    axes.plot(means.index, means, line, color=colour, label=label, markersize=5)
    axes.plot(multiples, values, ".", color=colour, alpha=0.3, markersize=4)


def _draw_shop(axes: Axes, rows: pd.DataFrame, shop: str) -> None:
    rows = rows[(rows.shop == shop) & ~rows.real]
    ours = rows[rows.exchange == _exchange_of(shop)]
    many, one = ours[ours.seconds == CHART_SECONDS], ours[ours.cores == 1]
    _draw_curve(axes, one.seconds / CHART_SECONDS, one.value, "One core for N × 2 s", "#555555", "s--")
    _draw_curve(axes, many.cores, many.value, "N cores for 2 s", "#0072b2", "o-")
    axes.set_xscale("log", base=2)
    ticks = [*CHART_CORES, 16, 32, *([64] if shop in LARGER_PLANTS else [])]
    axes.set_xticks(ticks, map(str, ticks))
    axes.yaxis.set_major_formatter("{x:,.0f}")
    axes.set(title=shop, xlabel="N", ylabel="flow time" if shop == SMALL_LINE else "tardiness")
    if shop == SMALL_LINE:
        # Otherwise a difference of a thousandth would fill the panel.
        axes.set_ylim(0.99 * rows.value.min(), 1.05 * rows.value.min())
    axes.spines[["top", "right"]].set_visible(False)


def draw(rows: pd.DataFrame) -> None:
    figure = Figure(figsize=(11, 6.2), layout="constrained")
    *panels, spare = figure.subplots(2, 3).flat
    for axes, shop in zip(panels, (*ALL_PLANTS[:2], SMALL_LINE, *LARGER_PLANTS), strict=True):
        _draw_shop(axes, rows, shop)
    spare.axis("off")
    title = "Lines are geometric means, and dots are seeds."
    spare.legend(*panels[0].get_legend_handles_labels(), loc="center", frameon=False, title=title)
    figure.savefig(CHART, dpi=110)


def main() -> None:
    rows = pd.read_csv(ROWS)
    print_curves(rows)
    print()
    print_comparisons(rows)
    draw(rows)


if __name__ == "__main__":
    main()
