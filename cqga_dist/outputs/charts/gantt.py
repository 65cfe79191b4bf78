"""The Gantt chart."""

import re
import textwrap
from typing import Any

import numpy as np
from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import to_rgba_array
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.transforms import ScaledTranslation

from cqga_dist.figures import label, new_axes, tidy, use_fitting_fonts
from cqga_dist.model.instance import Instance
from cqga_dist.model.time.clock import SECONDS
from cqga_dist.outputs.gantt.bars import (
    BLOCKED_LABEL,
    CLOSED,
    CLOSED_LABEL,
    CLOSED_OPACITY,
    CONFLICT,
    DOWN,
    DOWN_LABEL,
    LATE,
    LOAD,
    LOAD_LABEL,
    NOW,
    PAUSED_LABEL,
    SETUP,
    SPREAD_LABEL,
    WAITING_LABEL,
    Bars,
    bars_of,
    due_lanes,
    spread_lanes,
)
from cqga_dist.outputs.gantt.colours import COLOURS
from cqga_dist.results.timetable import HasTimetable, Timetable, timetable_in
from cqga_dist.results.wording import caveats_of, title
from cqga_dist.text import short_names

_FONT_POINTS = 8
_MOST_MACHINE_LABELS = 60
_MOST_CAVEATS = 4
_WIDEST = 100  # inches
_MOST_SHAPES = 20_000
# The end of "Order 17", which fits a shorter bar.
_NUMBER = re.compile(r"[^\s-]*\d[^\s-]*$")
_HATCH = "/////"
_WARNING = "#a33a00"
# Machine k's row lies around y = k, unless an unlimited stage above it is taller.
_TOP = -0.5
# In rows of a machine.
_SPREAD_LANE = 0.3
_TALLEST_SPREADS = 8
_ROOM_FOR_A_NAME = 0.8  # inches, roughly


def figure_size(timetable: Timetable) -> tuple[float, float]:
    shop = timetable.instance
    bars = bars_of(timetable)
    longest_name = min(24, max(map(len, shop.job_names)))
    margins = 0.065 * longest_name + 0.14 * len(_caveat_lines(timetable)) + 0.3 * bool(_legend(bars))
    width = max(9, 3 + 0.19 * shop.jobs * (1 if bars.shows_waiting else 4), 1.2 + 0.095 * len(title(timetable)))
    width = min(24 if bars.shows_waiting or shop.jobs > 40 else 16, width)
    # Every late job has its name above the chart.
    width = max(width, min(_WIDEST, 0.16 * bars.late.sum()))
    return width, min(14, 1.5 + 0.38 * _height(bars)) + margins


def plot_gantt(solution: Timetable | HasTimetable, ax: Axes | None = None) -> Axes:
    """Draw a timetable: a row for each machine, a name for each job and a colour for each family or product.

    Set-ups, changeovers, waiting, blocking, closed hours, pauses, due dates and late jobs are marked.
    With a forecast, so is the spread of each job's end.
    The x axis counts in the input's unit.

    Args:
        solution: A `Timetable`, or what `solve` or `check` returned. Operations that break a rule are marked.
        ax: Where to draw; by default a new figure of a fitting size.

    Returns:
        The axes.
    """
    timetable = timetable_in(solution)
    ax = ax or new_axes(figure_size(timetable))
    shop = timetable.instance
    bars = bars_of(timetable)
    first, span = bars.main_span
    colours = to_rgba_array(COLOURS)[bars.colours]
    _draw_operations(ax, bars, colours)
    _draw_waits(ax, bars, colours)
    _draw_hours(ax, bars)
    _draw_marks(ax, bars)
    ax.set(xlim=(first, span), ylim=(_TOP + _height(bars), _TOP))
    _label_rows(ax, shop, bars)
    _label_times(ax, shop, span)
    _draw_due_dates(ax, bars, colours)
    _draw_spreads(ax, timetable.order, bars, colours)
    time_a_point = span / (72 * ax.get_position().width * ax.figure.bbox.width / ax.figure.dpi)
    names_height = _name_jobs(ax, timetable.order, bars, colours, time_a_point)
    ax.set_title(label(title(timetable), 200), loc="left", pad=6 + names_height, y=1)
    if handles := _legend(bars):
        below = ax.transAxes + ScaledTranslation(0, -0.42, ax.figure.dpi_scale_trans)
        place: dict[str, Any] = {
            "loc": "upper left",
            "bbox_to_anchor": (0, 0),
            "bbox_transform": below,
            "borderaxespad": 0,
        }
        ax.legend(handles=handles, ncols=len(handles), frameon=False, fontsize=_FONT_POINTS, **place)
    if lines := _caveat_lines(timetable):
        ax.annotate(
            "\n".join(lines),
            xy=(0, 0),
            xycoords=("axes fraction", ax.xaxis.label),
            xytext=(0, -6 - 14 * bool(handles)),
            textcoords="offset points",
            va="top",
            size=_FONT_POINTS,
            color=_WARNING,
        )
    use_fitting_fonts(ax)
    return ax


def _rectangles(lefts: np.ndarray, rights: np.ndarray, tops: Any, heights: Any) -> np.ndarray:
    lefts, rights, tops, bottoms = np.broadcast_arrays(lefts, rights, tops + _TOP, tops + _TOP + heights)
    corners = [(lefts, tops), (rights, tops), (rights, bottoms), (lefts, bottoms)]
    return np.stack([np.stack(corner, axis=-1) for corner in corners], axis=1)


def _draw_operations(ax: Axes, bars: Bars, colours: np.ndarray) -> None:
    is_few = len(colours) <= 50
    rasterized = bars.starts.size > _MOST_SHAPES
    heights = bars.heights[bars.machines]
    operations = _rectangles(bars.starts, bars.ends, bars.tops, heights)
    style: dict[str, Any] = {"edgecolors": "white", "linewidths": 0.6 * is_few, "rasterized": rasterized}
    ax.add_collection(PolyCollection(list(operations), facecolors=colours[bars.positions], **style))
    if bars.setups.any():
        setups = _rectangles(bars.setup_starts, bars.starts, bars.tops + 0.36 * heights, 0.28 * heights)
        ax.add_collection(PolyCollection(list(setups[bars.setups > 0]), facecolors=SETUP, rasterized=rasterized))
    if bars.late.any():
        late = list(operations[bars.late[bars.positions]])
        width = 1.1 if is_few else 0.5
        ax.add_collection(
            PolyCollection(late, facecolors="none", edgecolors=LATE, linewidths=width, rasterized=rasterized)
        )


def _draw_waits(ax: Axes, bars: Bars, colours: np.ndarray) -> None:
    """A blocking job's bar goes on, hatched. A waiting job has a line from its bar to its next one."""
    style: dict[str, Any] = {"rasterized": bars.starts.size > _MOST_SHAPES, "zorder": 0.9}
    heights = bars.heights[bars.machines]
    bar_colours = colours[bars.positions]
    if (rows := bars.blocked.nonzero()[0]).size:
        held = _rectangles(bars.ends, bars.ends + bars.blocked, bars.tops, heights)[rows]
        faces = bar_colours[rows] * (1, 1, 1, 0.3)
        ax.add_collection(
            PolyCollection(list(held), facecolors=faces, edgecolors=SETUP, linewidths=0, hatch=_HATCH, **style)
        )
    if bars.shows_waiting and (rows := bars.waiting.nonzero()[0]).size:
        left = bars.ends[rows], _TOP + bars.tops[rows] + heights[rows]
        taken_up = bars.starts[rows + 1], _TOP + bars.tops[rows + 1]
        lines = np.transpose([left, taken_up], (2, 0, 1))
        width = 1.2 if len(colours) <= 50 else 0.4
        ax.add_collection(
            LineCollection(list(lines), colors=bar_colours[rows] * (0.8, 0.8, 0.8, 1), linewidths=width, **style)
        )


def _draw_hours(ax: Axes, bars: Bars) -> None:
    veils = [
        veil
        for closed, (top, bottom) in zip(bars.closed, bars.rows, strict=True)
        for veil in _rectangles(closed[:, 0], closed[:, 1], top, bottom - top)
    ]
    if veils:
        style: dict[str, Any] = {"linewidths": 0, "antialiased": False, "rasterized": len(veils) > _MOST_SHAPES}
        ax.add_collection(PolyCollection(veils, facecolors=CLOSED, alpha=CLOSED_OPACITY, zorder=2, **style))
    stops = [
        stop
        for down, (top, bottom) in zip(bars.down, bars.rows, strict=True)
        for stop in _rectangles(down[:, 0], down[:, 1], top, bottom - top)
    ]
    if stops:
        ax.add_collection(
            PolyCollection(stops, facecolors="none", edgecolors=DOWN, linewidths=0, hatch=_HATCH, zorder=2)
        )
    for divider in bars.dividers:
        ax.axhline(_TOP + divider, color="#bbbbbb", linewidth=0.6)


def _draw_marks(ax: Axes, bars: Bars) -> None:
    if len(bars.loads):
        tops, bottoms = bars.rows[bars.loads[:, 0].astype(int)].T
        boxes = _rectangles(bars.loads[:, 1], bars.loads[:, 2], tops + 0.08, bottoms - tops - 0.16)
        ax.add_collection(PolyCollection(list(boxes), facecolors="none", edgecolors=LOAD, linewidths=0.9, zorder=2.4))
    if bars.conflicts.any():
        boxes = _rectangles(bars.starts, bars.ends, bars.tops, bars.heights[bars.machines])[bars.conflicts]
        ax.add_collection(
            PolyCollection(list(boxes), facecolors="none", edgecolors=CONFLICT, linewidths=2.5, zorder=2.5)
        )
    if bars.now is not None:
        ax.axvline(bars.now, color=NOW, linewidth=1.4, zorder=2.5)


def _height(bars: Bars) -> float:
    return bars.bottom + _due_height(bars) + _spread_height(bars)


def _spread_lanes(bars: Bars) -> np.ndarray:
    return spread_lanes(bars, _ROOM_FOR_A_NAME / max(16, len(bars.spreads) / 2))


def _spread_height(bars: Bars) -> float:
    return min(_TALLEST_SPREADS, 0.6 + _SPREAD_LANE * _spread_lanes(bars).max()) if len(bars.spreads) else 0


def _draw_spreads(ax: Axes, names: list[str], bars: Bars, colours: np.ndarray) -> None:
    """Each has a dot at its middle. If the lanes are high enough, it has its job's name before it."""
    if not (height := _spread_height(bars)):
        return
    lanes = _spread_lanes(bars)
    top = _TOP + bars.bottom + _due_height(bars)
    pitch = (height - 0.6) / lanes.max() if lanes.any() else _SPREAD_LANE
    rows = top + 0.3 + lanes * pitch
    width = 4 * pitch / _SPREAD_LANE
    early, middle, late = bars.spreads.T
    ax.axhline(top, color="#bbbbbb", linewidth=0.6)
    ax.hlines(rows, early, late, list(colours), linewidth=width, clip_on=False)
    ax.scatter(middle, rows, width**2 * 0.6, "black", linewidths=0, zorder=3, clip_on=False)
    for job, name in enumerate(short_names(names, 14) if height < _TALLEST_SPREADS else ()):
        ax.text(early[job], rows[job], f"{label(name, 200)} ", ha="right", va="center", fontsize=_FONT_POINTS - 2)


def _due_height(bars: Bars) -> float:
    return 0 if np.isnan(bars.due).all() else min(2.5, 0.7 + 0.2 * due_lanes(bars).max())


def _draw_due_dates(ax: Axes, bars: Bars, colours: np.ndarray) -> None:
    """A late job has a line from its due date to its end. Dates off the chart stand at its edge."""
    if not (height := _due_height(bars)):
        return
    lanes = due_lanes(bars)
    due = np.clip(bars.due, *ax.get_xlim())
    rows = _TOP + bars.bottom + 0.3 + lanes * (height - 0.55) / max(1, lanes.max())
    ax.hlines(rows[bars.late], due[bars.late], bars.job_ends[bars.late], LATE, linewidth=1)
    edges = np.where(bars.late[:, None], to_rgba_array(LATE), to_rgba_array(SETUP))
    for marker, shown in ("^", due == bars.due), (">", due < bars.due), ("<", due > bars.due):
        ax.scatter(
            due[shown], rows[shown], 32, colours[shown], marker=marker, edgecolors=edges[shown], zorder=3, clip_on=False
        )


def _legend(bars: Bars) -> list[Patch | Line2D]:
    handles: list[Patch | Line2D] = []
    if bars.setups.any():
        handles.append(Line2D([], [], color=SETUP, linewidth=4, label="set-up or changeover"))
    if len(bars.loads):
        handles.append(Patch(facecolor="none", edgecolor=LOAD, linewidth=0.9, label=LOAD_LABEL))
    if bars.blocked.any():
        handles.append(Patch(facecolor="none", edgecolor=SETUP, linewidth=0, hatch=_HATCH, label=BLOCKED_LABEL))
    if bars.shows_waiting and bars.waiting.any():
        handles.append(Line2D([], [], color=SETUP, linewidth=1.2, label=WAITING_LABEL))
    if any(map(len, bars.closed)):
        handles.append(Patch(facecolor=CLOSED, label=CLOSED_LABEL))
    if any(map(len, bars.down)):
        handles.append(Patch(facecolor=CLOSED, edgecolor=DOWN, linewidth=0, hatch=_HATCH, label=DOWN_LABEL))
    if bars.paused.any():
        faded = CLOSED_OPACITY * to_rgba_array(CLOSED) + (1 - CLOSED_OPACITY) * to_rgba_array(COLOURS[0])
        handles.append(Patch(facecolor=tuple(faded[0]), label=PAUSED_LABEL))
    if not np.isnan(bars.due).all():
        handles.append(Line2D([], [], color=SETUP, marker="^", fillstyle="none", linestyle="", label="due"))
    if bars.late.any():
        handles.append(Patch(facecolor="none", edgecolor=LATE, label="late, with a line from due date to end"))
    if len(bars.spreads):
        dot: dict[str, Any] = {"marker": "o", "markersize": 3, "markerfacecolor": "black", "markeredgewidth": 0}
        handles.append(Line2D([], [], color=COLOURS[0], linewidth=4, label=SPREAD_LABEL, **dot))
    if bars.conflicts.any():
        handles.append(Patch(facecolor="none", edgecolor=CONFLICT, linewidth=2.5, label="breaks a rule"))
    if bars.now is not None:
        handles.append(Line2D([], [], color=NOW, marker="|", markersize=10, linestyle="", label="now"))
    return handles


def _label_rows(ax: Axes, shop: Instance, bars: Bars) -> None:
    shown = range(0, shop.machines, -(-shop.machines // _MOST_MACHINE_LABELS))
    labels = short_names(shop.machine_names, 24)
    names = [label(labels[at], 200) + ("\n(unlimited)" if at in shop.terms.unlimited else "") for at in shown]
    rows = list(bars.rows[shown].mean(axis=1))
    if _due_height(bars):
        names = [*names, "Due"]
        rows = [*rows, bars.bottom + 0.3]
    if len(bars.spreads):
        names = [*names, "Ends"]
        rows = [*rows, _height(bars) - _spread_height(bars) / 2]
    ax.set_yticks(np.array(rows) + _TOP, names)
    ax.tick_params(axis="y", length=0)
    tidy(ax, "x")


def _label_times(ax: Axes, shop: Instance, span: float) -> None:
    if not (start := shop.details.start):
        ax.set_xlabel(f"Time ({shop.unit})" if shop.unit else "Time")
        return
    first = dates.date2num(start)
    days_a_unit = float(SECONDS[shop.unit]) / 86_400
    last = first + max(span * days_a_unit, 1e-4)
    days = dates.AutoDateLocator(minticks=4, maxticks=12).tick_values(*dates.num2date([first, last]))
    moments = dates.num2date(days := days[(days >= first - 1e-9) & (days <= last)])
    clock = "%H:%M:%S" if any(moment.second for moment in moments) else "%H:%M"
    texts = [
        moment.strftime(clock if at and moment.date() == moments[at - 1].date() else f"{clock}\n%a %Y-%m-%d")
        for at, moment in enumerate(moments)
    ]
    ax.set_xticks(np.clip((days - first) / days_a_unit, 0, span), texts)


def _caveat_lines(timetable: Timetable) -> list[str]:
    caveats = caveats_of(timetable)
    lines = [line for caveat in caveats[:_MOST_CAVEATS] for line in textwrap.wrap(caveat, 135, break_on_hyphens=False)]
    if len(caveats) > _MOST_CAVEATS:
        lines.append(f"… and {len(caveats) - _MOST_CAVEATS} more, which the command has printed.")
    return [label(line, 200) for line in lines]


def _name_jobs(ax: Axes, names: list[str], bars: Bars, colours: np.ndarray, time_a_point: float) -> float:
    """Name each bar that is large enough. If a job has none, list the jobs above; returns that list's height."""
    starts = bars.starts
    ends = bars.ends
    texts = [label(name, 200) for name in short_names(names, 24)]
    points = np.array([0.62 * _FONT_POINTS * len(text) + 3 for text in texts])
    heights = bars.heights[bars.machines]
    firsts = bars.firsts[:-1]
    fits = (ends - starts >= points[bars.positions] * time_a_point) & (heights > 0.33)
    is_enough = np.logical_or.reduceat(fits, firsts).all()
    labels = {operation: texts[bars.positions[operation]] for operation in np.flatnonzero(fits).tolist()}
    numbers = ["".join(_NUMBER.findall(text)) for text in texts]
    if not bars.shows_waiting and all(numbers) and len(set(numbers)) == len(numbers):
        room = np.array([0.62 * _FONT_POINTS * len(number) + 1 for number in numbers])[bars.positions] * time_a_point
        short = np.flatnonzero(~fits & (ends - starts >= room) & (heights > 0.33))
        labels |= {operation: numbers[bars.positions[operation]] for operation in short.tolist()}
    # In a plant the rows do not follow one order, so a name above says little about the later bars.
    for operation, text in labels.items() if is_enough or not bars.shows_waiting else ():
        middle = (starts[operation] + ends[operation]) / 2
        row = _TOP + bars.tops[operation] + heights[operation] / 2
        ax.text(middle, row, text, ha="center", va="center", fontsize=_FONT_POINTS)
    if is_enough:
        return 0
    # Names are pushed apart, and a line leads from each to its job's first operation.
    span = ax.get_xlim()[1]
    anchors = (starts[firsts] + ends[firsts]) / 2
    shown = _named_jobs(np.argsort(anchors, kind="stable"), bars.late, int(span / time_a_point / (_FONT_POINTS + 1)))
    gap = min(_FONT_POINTS + 1, span / time_a_point / len(shown))
    places = _spread(anchors[shown], gap * time_a_point, span)
    above_the_axes = ax.transAxes + ScaledTranslation(0, 12 / 72, ax.figure.dpi_scale_trans)
    for job, place in zip(shown, places, strict=True):
        ax.annotate(
            texts[job],
            (anchors[job], _TOP + bars.tops[firsts[job]]),
            (place, 1),
            textcoords=("data", above_the_axes),
            color=LATE if bars.late[job] else "black",
            rotation=90,
            ha="center",
            va="bottom",
            fontsize=max(1, gap * _FONT_POINTS / (_FONT_POINTS + 1)),
            arrowprops={
                "arrowstyle": "-",
                "color": colours[job],
                "relpos": (0.5, 0),
                "shrinkB": 0,
                "shrinkA": 0,
                "patchA": None,
            },
        )
    return 14 + points[shown].max()


def _named_jobs(jobs: np.ndarray, late: np.ndarray, room: int) -> np.ndarray:
    """Every late job, and as many others as there is room for."""
    others = jobs[~late[jobs]]
    room = room - int(late.sum())
    chosen = others[:: -(-len(others) // room) or 1] if room > 0 else others[: not late.any()]
    return jobs[late[jobs] | np.isin(jobs, chosen)]


def _spread(wanted: np.ndarray, gap: float, limit: float) -> np.ndarray:
    """Ascending places near the `wanted` ones, at least `gap` apart and within `limit`."""
    steps = gap * np.arange(len(wanted))
    slack = wanted - steps
    centred = (np.maximum.accumulate(slack) + np.minimum.accumulate(slack[::-1])[::-1]) / 2
    return np.clip(centred, 0, max(0, limit - steps[-1])) + steps
