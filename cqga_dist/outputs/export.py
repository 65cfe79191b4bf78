"""Writing a timetable and its chart to files."""

import csv
import datetime
import io
import os
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, BinaryIO

from cqga_dist.errors import InputError
from cqga_dist.files import named_output
from cqga_dist.model.time.clock import clock_text
from cqga_dist.results.timetable import Timetable, downtime_cells, table_of
from cqga_dist.text import inert_cell, number, printable

if TYPE_CHECKING:
    from cqga_dist.outputs.charts.front import TradeOff

SCHEDULE_FORMATS = (".csv", ".xlsx", ".parquet")
CHART_FORMATS = (".png", ".svg", ".pdf")
GANTT_FORMATS = (*CHART_FORMATS, ".html")
Rows = Sequence[Sequence[Any]]


def check_target(path: Path, formats: tuple[str, ...], sources: Iterable[str] = ()) -> None:
    """Refuse, before the search, a file that could not be written after it."""
    if path.suffix.lower() not in formats:
        endings = " or ".join(filter(None, [", ".join(formats[:-1]), formats[-1]]))
        raise InputError(f"cannot write {path}: its name must end in {endings}")
    if not path.parent.is_dir():
        raise InputError(f"cannot write {path}: there is no folder {path.parent}")
    if os.path.isdir(path) or not os.access(path.parent, os.W_OK):
        raise InputError(f"cannot write {path}: it is a folder, or its folder is not writable")
    for candidate in (name for source in sources for name in (source, source.rpartition(":")[0])):
        if os.path.exists(path) and os.path.exists(candidate) and path.samefile(candidate):
            raise InputError(f"{path} is the input file; give the output another name")


def save_timetable(timetable: Timetable, path: str | os.PathLike) -> None:
    """Write a timetable to a .xlsx, .csv or .parquet file, or its chart to a .html, .pdf, .png or .svg file.

    Raises:
        InputError: The name has another ending, or its folder does not exist.
    """
    save(timetable, path, (*SCHEDULE_FORMATS, *GANTT_FORMATS))


def save(timetable: Timetable, name: str | os.PathLike, formats: tuple[str, ...]) -> None:
    path = Path(os.path.expanduser(name))
    check_target(path, formats, [timetable.instance.details.source])
    write = write_schedule if path.suffix.lower() in SCHEDULE_FORMATS else write_gantt
    write(timetable, path)


def write_schedule(timetable: Timetable, path: Path) -> None:
    kind = path.suffix.lower()
    header, rows = table_of(timetable)
    if timetable.instance.details.breakdowns and kind != ".xlsx":
        header = [*header, "downtime"]
        rows = [[*row, cell] for row, cell in zip(rows, downtime_cells(timetable), strict=True)]
    with named_output(path) as file:
        if kind == ".xlsx":
            from cqga_dist.outputs.workbooks.timetable import write_workbook

            write_workbook(timetable, header, rows, file)
        else:
            (_write_csv if kind == ".csv" else _write_parquet)(header, rows, file)


def _csv_cell(value: Any) -> str:
    if value is None:
        return ""
    if isinstance(value, str):
        return inert_cell(printable(value))
    return clock_text(value) if isinstance(value, datetime.datetime) else number(value)


def _write_csv(header: Sequence[str], rows: Rows, file: BinaryIO) -> None:
    text = io.StringIO()
    csv.writer(text).writerows([header, *(map(_csv_cell, row) for row in rows)])
    # Excel needs the mark to see UTF-8; plain ASCII is better off without.
    file.write(text.getvalue().encode("utf-8" if text.getvalue().isascii() else "utf-8-sig"))


def _write_parquet(header: Sequence[str], rows: Rows, file: BinaryIO) -> None:
    import pyarrow as pa
    import pyarrow.parquet as pq

    pq.write_table(pa.table(list(zip(*rows, strict=True)), names=header), file)


def write_gantt(timetable: Timetable, path: Path) -> None:
    if path.suffix.lower() == ".html":
        from cqga_dist.outputs.page.page import gantt_page

        with named_output(path) as file:
            file.write(gantt_page(timetable).encode())
    elif path.suffix.lower() == ".pdf" and _has_sheets(timetable):
        from cqga_dist.outputs.printing.pdf import write_pdf
        from cqga_dist.outputs.printing.sheets import sheets_of

        with named_output(path) as file:
            write_pdf(sheets_of(timetable), file)
    else:
        from cqga_dist.outputs.charts.gantt import figure_size, plot_gantt

        _write_chart(partial(plot_gantt, timetable), figure_size(timetable), path)


def _has_sheets(timetable: Timetable) -> bool:
    """Without a clock there are no days, and the PDF is one figure."""
    from cqga_dist.outputs.printing.sheets import MOST_OPERATIONS

    return bool(timetable.instance.details.start) and len(timetable.operations.starts) <= MOST_OPERATIONS


def write_front(solution: "TradeOff", path: Path) -> None:
    from cqga_dist.outputs.charts.front import FIGURE_SIZE, plot_front

    _write_chart(partial(plot_front, solution), FIGURE_SIZE, path)


def _write_chart(plot: Callable[[Any], object], size: tuple[float, float], path: Path) -> None:
    from matplotlib.figure import Figure

    from cqga_dist.figures import save_figure

    figure = Figure(figsize=size, layout="constrained")
    plot(figure.add_subplot())
    with named_output(path) as file:
        save_figure(figure, file, path.suffix.lower()[1:])
