"""The sheets of a chart as the pages of a PDF."""

from typing import BinaryIO

from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.collections import PolyCollection
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure

from cqga_dist.figures import saving
from cqga_dist.outputs.printing.sheets import HEIGHT, WIDTH, Sheet

_ALIGNMENTS = {"start": "left", "middle": "center", "end": "right"}


def write_pdf(sheets: list[Sheet], file: BinaryIO) -> None:
    with saving("pdf"), PdfPages(file, metadata={"CreationDate": None}) as pages:
        for sheet in sheets:
            pages.savefig(_figure_of(sheet))


def _figure_of(sheet: Sheet) -> Figure:
    figure, boxes = Figure(figsize=(WIDTH / 72, HEIGHT / 72)), sheet.boxes
    axes = figure.add_axes((0, 0, 1, 1), xlim=(0, WIDTH), ylim=(HEIGHT, 0))
    axes.set_axis_off()
    corners = [[(x, y), (x + width, y), (x + width, y + height), (x, y + height)] for x, y, width, height, *_ in boxes]
    faces = [to_rgba(own.fill, own.opacity) for own in boxes]
    edges, widths = [own.edge for own in boxes], [own.edge_width for own in boxes]
    axes.add_collection(PolyCollection(corners, facecolors=faces, edgecolors=edges, linewidths=widths), autolim=False)
    for x, y, text, size, colour, anchor, is_bold in sheet.texts:
        weight = "bold" if is_bold else "normal"
        axes.text(x, y, text, size=size, color=colour, ha=_ALIGNMENTS[anchor], weight=weight, parse_math=False)
    return figure
