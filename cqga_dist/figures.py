"""What all charts share: plain labels, tidy axes and saving."""

import contextlib
import logging
import warnings
from collections.abc import Iterator
from functools import lru_cache
from typing import BinaryIO

import matplotlib
from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.text import Text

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
def saving(kind: str, families: list[str]) -> Iterator[None]:
    # Only TrueType can be embedded whole, and an installed font may be of another kind.
    is_truetype = families == matplotlib.rcParams["font.family"]
    # SVG keeps text as text, which a browser can draw in any script.
    settings = {"svg.fonttype": "none", "pdf.fonttype": 42 if is_truetype else 3}
    with warnings.catch_warnings(record=True, action="always") as caught, matplotlib.rc_context(settings):  # type: ignore[arg-type]
        yield
    if kind != "svg" and any("missing from font" in str(warning.message) for warning in caught or []):
        log.warning("No installed font has all the letters of the names. An .svg or .html chart shows them all.")


def font_families(text: str) -> list[str]:
    """matplotlib's own, and then installed fonts for those letters of the text that it lacks."""
    families = list(matplotlib.rcParams["font.family"])
    lacking = _lacking(frozenset(text) - {"\n"}, font_manager.findfont(font_manager.FontProperties()))
    return [*families, *_fonts_for(lacking)] if lacking else families


def _lacking(letters: frozenset[str], font_file: str) -> frozenset[str]:
    font = font_manager.get_font(font_file)
    return frozenset(letter for letter in letters if not font.get_char_index(ord(letter)))


@lru_cache(maxsize=16)
def _fonts_for(letters: frozenset[str]) -> list[str]:
    """matplotlib's list of fonts can be older than a font, so the system is asked."""

    def preference(file: str) -> tuple[bool, bool, str]:
        return "sans" not in file.lower(), "regular" not in file.lower(), file

    families = []
    for file in sorted(font_manager.findSystemFonts(), key=preference):
        # A font may be damaged, or hold only pictures.
        with contextlib.suppress(OSError, RuntimeError, NotImplementedError):
            if letters and (left := _lacking(letters, file)) != letters:
                font_manager.fontManager.addfont(file)
                families.append(font_manager.get_font(file).family_name)
                letters = left
    return families


def use_fitting_fonts(chart: Axes | Figure) -> list[str]:
    """Returns their families."""
    texts = chart.findobj(Text)
    families = font_families("".join(text.get_text() for text in texts))
    if families != matplotlib.rcParams["font.family"]:
        for text in texts:
            text.set_fontfamily(families)
    return families


def save_figure(figure: Figure, file: BinaryIO, kind: str) -> None:
    undated = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}
    with saving(kind, use_fitting_fonts(figure)):
        figure.savefig(file, format=kind, dpi=130, metadata=undated.get(kind))
