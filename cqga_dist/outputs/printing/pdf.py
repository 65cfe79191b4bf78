"""The sheets of a chart as the pages of a PDF."""

import logging
import time
from functools import cache
from typing import Any, BinaryIO

from matplotlib.artist import Artist
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.collections import PolyCollection
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties

from cqga_dist.figures import font_families, saving
from cqga_dist.outputs.printing.sheets import HEIGHT, WIDTH, Box, Sheet, Text

# The share of a text's width that lies left of its anchor.
_LEFT_OF = {"start": 0.0, "middle": 0.5, "end": 1.0}
_SILENT_SECONDS = 3.0
log = logging.getLogger(__name__)


def write_pdf(sheets: list[Sheet], file: BinaryIO) -> None:
    families = font_families("".join({text.text for sheet in sheets for text in sheet.texts}))
    fonts = _Fonts(families)
    told_at = time.monotonic()
    with saving("pdf", families), PdfPages(file, metadata={"CreationDate": None}) as pages:
        for done, sheet in enumerate(sheets):
            if time.monotonic() - told_at > _SILENT_SECONDS:
                told_at = time.monotonic()
                log.info("Drawing the PDF: %d of %d sheets are done.", done, len(sheets))
            figure = Figure(figsize=(WIDTH / 72, HEIGHT / 72))
            figure.add_artist(_boxes(sheet.boxes, figure))
            figure.add_artist(_Texts(sheet.texts, fonts))
            pages.savefig(figure)


def _boxes(boxes: list[Box], figure: Figure) -> PolyCollection:
    def corners(box: Box) -> list[tuple[float, float]]:
        left = box.x / WIDTH
        right = (box.x + box.width) / WIDTH
        top = 1 - box.y / HEIGHT
        bottom = 1 - (box.y + box.height) / HEIGHT
        return [(left, top), (right, top), (right, bottom), (left, bottom)]

    return PolyCollection(
        list(map(corners, boxes)),
        facecolors=[to_rgba(box.fill, box.opacity) for box in boxes],
        edgecolors=[box.edge for box in boxes],
        linewidths=[box.edge_width for box in boxes],
        transform=figure.transFigure,
    )


class _Fonts:
    """What all sheets share. Names come again and again, so their widths are kept."""

    def __init__(self, families: list[str]) -> None:
        self.of = cache(
            lambda size, is_bold: FontProperties(families, size=size, weight="bold" if is_bold else "normal")
        )
        self._widths: dict[tuple[str, float, bool], float] = {}

    def width(self, text: Text, renderer: Any) -> float:
        key = (text.text, text.size, text.is_bold)
        if key not in self._widths:
            font = self.of(text.size, text.is_bold)
            self._widths[key] = renderer.get_text_width_height_descent(text.text, font, ismath=False)[0]
        return self._widths[key]


class _Texts(Artist):
    """They go straight to the page, whose unit is the point. Laying out each as an artist takes many times as long."""

    zorder = 2

    def __init__(self, texts: list[Text], fonts: _Fonts) -> None:
        super().__init__()
        self._texts = texts
        self._fonts = fonts

    def draw(self, renderer: Any) -> None:
        pen = renderer.new_gc()
        for text in (text for text in self._texts if text.text):
            left = text.x
            if share := _LEFT_OF[text.anchor]:
                left -= share * self._fonts.width(text, renderer)
            pen.set_foreground(text.colour)
            renderer.draw_text(pen, left, HEIGHT - text.y, text.text, self._fonts.of(text.size, text.is_bold), 0)
        pen.restore()
