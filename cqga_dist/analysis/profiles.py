"""How soon runs reach targets: the ECDF over many targets, and the time to one."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from cqga_dist.analysis import charts
from cqga_dist.analysis.sections import Chart, charted, panels_of
from cqga_dist.analysis.study import Study
from cqga_dist.figures import tidy

_TARGETS = 20
# The hardest target lies this share of the way from the best final value to the easiest target.
_HARDEST = 1e-2


def hitting_times(trace: np.ndarray, targets: np.ndarray, effort: str) -> np.ndarray:
    """When the run first had each target value or a lower one. It is infinite if it never did."""
    values = np.array([step["value"] for step in trace])
    efforts = np.array([*(step[effort] for step in trace), np.inf])
    return efforts[np.searchsorted(-values, -targets, side="left")]


def _ends(runs: pd.DataFrame) -> pd.Series:
    """For a noisy problem these are the searches' own estimates, as their traces are."""
    return runs.trace.map(lambda trace: trace[-1]["value"])


def ecdf_chart(study: Study) -> Chart:
    targets = {}
    for instance, runs in study.runs.groupby("instance"):
        values = np.array([step["value"] for trace in runs.trace for step in (trace[0], trace[-1])])
        values = values[np.isfinite(values)] if np.isfinite(values).any() else np.zeros(1)
        shares = np.append(0, np.geomspace(_HARDEST, 1, _TARGETS - 1))
        targets[instance] = values.min() + shares * (values.max() - values.min())
    caption = (
        f"The share of all pairs of a run and a target that are reached. Each instance has {_TARGETS} targets, from "
        "the worst first value to the best last one, and ever closer together toward that. Higher is better."
    )
    return _chart(study, targets, "ecdf", "ECDF of the time to all targets", caption, "Share of targets reached")


def time_to_target_chart(study: Study, target: float | None) -> Chart:
    """`target` is in the study's measure."""
    by_instance = study.runs.groupby("instance")
    if target is None:
        values = {instance: _ends(runs).quantile(0.5, interpolation="lower") for instance, runs in by_instance}
        meaning = "the median of all runs' last values on its instance"
    else:
        values = (by_instance.reference.first() + target / 100 * by_instance.full_scale.first()).to_dict()
        meaning = f"a {study.measure} of {target:g}"
    targets = {instance: np.array([value]) for instance, value in values.items()}
    caption = f"The share of runs that have reached the target, which is {meaning}. Some runs never do."
    return _chart(study, targets, "time-to-target", "Time to target", caption, "Share of runs at the target")


def _chart(study: Study, targets: dict, name: str, title: str, caption: str, share: str) -> Chart:
    configs, remark = charted(study)
    effort = charts.effort_of(study.runs)
    figure, (axes,) = panels_of(1, 3.4)
    first = min(trace[0][effort] for trace in study.runs.trace)
    span = charts.effort_grid(first, study.runs[effort].max())
    for index, config in enumerate(configs):
        runs = study.runs[study.runs.config == config]
        times = [
            hitting_times(trace, targets[instance], effort)
            for instance, trace in zip(runs.instance, runs.trace, strict=True)
        ]
        _draw_shares(axes, np.sort(np.concatenate(times)), span, charts.line_style(index, config))
    charts.label_the_effort(axes, effort)
    axes.set(ylim=(-0.02, 1.02), ylabel=share)
    axes.legend(frameon=False, fontsize=9, loc="upper left", bbox_to_anchor=(1.01, 1))
    tidy(axes, "both")
    return Chart(name, title, caption + remark, figure)


def _draw_shares(axes: Axes, times: np.ndarray, span: np.ndarray, style: dict) -> None:
    axes.step(span, np.searchsorted(times, span * (1 + 1e-9), side="right") / len(times), where="post", **style)
