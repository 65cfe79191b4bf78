"""What all charts share: plain labels, tidy axes and saving."""

import contextlib
import logging
import warnings
from collections.abc import Iterator
from typing import BinaryIO

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from cqga_dist.text import printable, shortened

log = logging.getLogger(__name__)


def label(text: str, width: int = 40) -> str:
    """A name as plain chart text: matplotlib would read a pair of dollar signs as mathematics."""
    return shortened(printable(text), width).replace("$", r"\$")


def new_axes(size: tuple[float, float]) -> Axes:
    """Axes that pyplot knows, so that a notebook shows them."""
    from matplotlib import pyplot

    return pyplot.subplots(figsize=size, layout="constrained")[1]


def tidy(axes: Axes, grid: str) -> None:
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(axis=grid, color="#e3e3e3", linewidth=0.6)  # type: ignore[arg-type]
    axes.set_axisbelow(True)


@contextlib.contextmanager
def saving(kind: str) -> Iterator[None]:
    # SVG keeps text as text, which a browser can draw in any script.
    settings = {"svg.fonttype": "none", "pdf.fonttype": 42}
    with warnings.catch_warnings(record=True, action="always") as caught, matplotlib.rc_context(settings):  # type: ignore[arg-type]
        yield
    if kind != "svg" and any("missing from font" in str(warning.message) for warning in caught or []):
        log.warning("The chart's font lacks some letters of the names. An .svg or .html chart shows them all.")


def save_figure(figure: Figure, file: BinaryIO, kind: str) -> None:
    undated = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}
    with saving(kind):
        figure.savefig(file, format=kind, dpi=130, metadata=undated.get(kind))
