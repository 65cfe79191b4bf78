"""A report's charts. Each draws on a matplotlib Axes, so that users can compose them."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.ticker import EngFormatter, FixedLocator, LogLocator, NullFormatter

from cqga_dist.errors import InputError
from cqga_dist.figures import label, new_axes, tidy

_UNITS = {"PRD": "PRD (%)", "score": "score (0 best, 100 worst)", "hypervolume gap": "hypervolume gap (%)"}
_BLUE = "#1f5f9e"
_DASHES = ("-", "--", "-.", ":")
_PRD_TICKS = (-50, -20, -10, -5, -2, -1, -0.5, 0, 0.5, 1, 2, 5, 10, 20, 50, 100, 200, 500, 1000)


def plot_convergence(results: pd.DataFrame, ax: Axes | None = None, configs: Sequence[str] | None = None) -> Axes:
    """Draw the mean PRD of the best order so far against CPU time, a line for each configuration.

    Where the budget was in evaluations or by the wall clock, it is drawn against evaluations. Your own problem needs no
    reference: without one, its mean cost is drawn.

    Args:
        results: Rows of one size of instance, from `load_results` or `pandas.read_parquet`.
        ax: Where to draw; by default a new figure.
        configs: The configurations to draw; by default all.

    Returns:
        The axes.

    Raises:
        InputError: No row of a shop has a reference.
    """
    scored = results[results.reference.notna()]
    draws_costs = scored.empty and "problem" in results and not results.empty
    if draws_costs:
        scored = results.assign(reference=0.0, full_scale=100.0)
    if scored.empty:
        raise InputError("there are no runs with a reference to plot")
    if "full_scale" not in scored:
        scored = scored.assign(full_scale=scored.reference.abs())
    ax = ax or new_axes((7, 4))
    effort = effort_of(scored)
    times = effort_grid(min(trace[0][effort] for trace in scored.trace), scored[effort].max())
    for index, config in enumerate(sorted(set(scored.config)) if configs is None else configs):
        runs = scored[scored.config == config]
        of_runs = zip(runs.trace, runs.reference, runs.full_scale, strict=True)
        # A line starts once all of its runs have a first order.
        if curves := [_prd_at(times, effort, *run) for run in of_runs]:
            ax.plot(times, np.mean(curves, axis=0), **line_style(index, config))
    label_the_effort(ax, effort)
    ax.set_ylabel("Mean cost" if draws_costs else "Mean PRD (%)")
    if not draws_costs:
        ax.set_yscale("symlog", linthresh=1, linscale=0.8)
        ax.set_ylim(min(-0.05, scored.prd.min()), max(1, 1.3 * ax.dataLim.ymax))
        ax.yaxis.set_major_locator(FixedLocator(_PRD_TICKS))
        ax.yaxis.set_major_formatter("{x:g}")
    elif ax.dataLim.ymax > 100 * ax.dataLim.ymin > 0:
        ax.set_yscale("log")
    ax.legend(frameon=False, fontsize=8)
    tidy(ax, "both")
    return ax


def effort_of(results: pd.DataFrame) -> str:
    """The column, and the field of a trace, by which these runs' progress is measured."""
    reasons = set(results.stop_reason)
    is_counted = bool(reasons & {"evaluations", "time_limit"}) or ("problem" in results and "budget" not in reasons)
    return "evaluations" if is_counted and "evaluations" in results.trace.iloc[0][0] else "cpu_seconds"


def effort_grid(first: float, last: float) -> np.ndarray:
    return np.geomspace(max(first, 1e-4 if isinstance(first, float) else 1), max(last, 2e-4), 150)


def label_the_effort(ax: Axes, effort: str) -> None:
    ax.set(xscale="log", xlabel="Evaluations" if effort == "evaluations" else "CPU seconds")
    # On a short range, matplotlib would label every small tick, and the labels would overlap.
    is_short = not ax.dataLim.xmax > 100 * ax.dataLim.minposx
    ax.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if is_short else (1,)))
    ax.xaxis.set_major_formatter(EngFormatter(sep="") if effort == "evaluations" else "{x:g}")
    ax.xaxis.set_minor_formatter(NullFormatter())


def line_style(index: int, config: str) -> dict[str, Any]:
    # A leading space keeps "_name" in the legend.
    style = {"color": colormaps["tab10"](index % 10), "linestyle": _DASHES[index % 4], "linewidth": 1.5}
    return style | {"label": " " + label(config, 70)}


def _prd_at(
    times: np.ndarray, effort: str, trace: Sequence[dict[str, float]], reference: float, full_scale: float
) -> np.ndarray:
    reached = np.searchsorted([step[effort] for step in trace], times * (1 + 1e-9), side="right")
    # Format 1, read by pandas alone, has no `value`.
    values = np.array([np.nan, *(step.get("value", step["makespan"]) for step in trace)])
    return 100 * (values[reached] - reference) / (full_scale or 1)


def axis_label(measure: str) -> str:
    return f"Mean {_UNITS[measure]}"


def plot_means(means: pd.DataFrame, ax: Axes, measure: str = "PRD") -> Axes:
    """Each level's `mean` ± `half`, the first on top."""
    rows = range(len(means))
    ax.errorbar(means["mean"], rows, xerr=means.half.fillna(0), fmt="o", color=_BLUE, capsize=4, markersize=5)
    _name_rows(ax, [str(level) for level in means.index])
    ax.set_xlabel(axis_label(measure))
    return ax


def plot_boxes(results: pd.DataFrame, configs: Sequence[str], ax: Axes, measure: str = "PRD") -> Axes:
    ax.boxplot(
        [results.prd[results.config == config] for config in configs], positions=range(len(configs)), widths=0.55,
        orientation="horizontal", medianprops={"color": _BLUE, "linewidth": 2}, flierprops={"markersize": 3},
    )  # fmt: skip
    _name_rows(ax, configs)
    ax.set_xlabel(_UNITS[measure][0].upper() + _UNITS[measure][1:])
    return ax


def _name_rows(ax: Axes, names: Sequence[str]) -> None:
    ax.set_yticks(range(len(names)), [label(name, 70) for name in names])
    ax.set_ylim(len(names) - 0.4, -0.6)
    tidy(ax, "x")
