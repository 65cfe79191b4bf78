"""The chart of a trade-off between two objectives."""

from typing import Protocol

import numpy as np
from matplotlib.axes import Axes

from cqga_dist.errors import InputError
from cqga_dist.figures import label, new_axes, tidy, use_fitting_fonts
from cqga_dist.model.objectives import OBJECTIVES
from cqga_dist.options import Option
from cqga_dist.results.front import Front
from cqga_dist.results.timetable import HasTimetable
from cqga_dist.results.wording import as_read, kind, under_rule
from cqga_dist.text import counted

FIGURE_SIZE = (8, 5.5)
_BLUE = "#1f6fb0"
_ORANGE = "#d9670b"
# Numbers closer than this share of the chart would overlap.
_LABEL_DISTANCE = 0.035


class TradeOff(HasTimetable, Protocol):
    """A `Solution`."""

    @property
    def front(self) -> Front | None: ...

    @property
    def picked(self) -> int: ...


def plot_front(solution: TradeOff, ax: Axes | None = None) -> Axes:
    """Draw the orders that trade two objectives, numbered for `pick`, with the picked order and the given one.

    Args:
        solution: What `solve` returned for two objectives.
        ax: Where to draw; by default a new figure.

    Returns:
        The axes.

    Raises:
        InputError: The solution has one objective.
    """
    if not (front := solution.front):
        raise InputError(f"a front needs two objectives, as in {Option.OBJECTIVE} makespan,tardiness")
    ax = ax or new_axes(FIGURE_SIZE)
    timetable = solution.timetable
    shop = timetable.instance
    points = np.array(front.values)
    chosen = solution.picked - 1
    ax.step(*points.T, where="post", color=_BLUE, linewidth=0.8, alpha=0.5)
    ax.plot(
        *points.T,
        "o",
        color=_BLUE,
        markersize=5 if len(points) < 60 else 3,
        label=f"{kind(timetable)}s that no other beats",
    )
    ax.plot(*points[chosen], "o", color="black", markersize=12, fillstyle="none", label=f"picked: {chosen + 1}")
    ax.plot(*front.input_order_values, "X", color=_ORANGE, markersize=9, label="the given order")
    ax.margins(0.06)
    spans = np.ptp([ax.get_xlim(), ax.get_ylim()], axis=1)
    named: list[int] = []
    for at in dict.fromkeys([chosen, 0, len(points) - 1, *range(len(points))]):
        if all((np.abs(points[at] - points[other]) / spans).max() > _LABEL_DISTANCE for other in named):
            ax.annotate(str(at + 1), tuple(points[at]), (6, 6), textcoords="offset points", size=8)
            named.append(at)
    across, up = (OBJECTIVES[name].label.capitalize() + (shop.unit and f" ({shop.unit})") for name in front.objectives)
    ax.set(xlabel=across, ylabel=up)
    proof = "proven whole" if front.whole else "not proven whole"
    ax.set_title(
        f"{label(shop.name)}{under_rule(timetable)}: {counted(len(points), kind(timetable))}, {proof}{as_read(shop)}",
        loc="left",
    )
    ax.ticklabel_format(useOffset=False)
    ax.legend(frameon=False, ncols=3, loc="upper center", bbox_to_anchor=(0.5, -0.11))
    tidy(ax, "both")
    use_fitting_fonts(ax)
    return ax
