"""Writing a solution's timetable and chart to files."""

import csv
import datetime
import io
import os
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any, BinaryIO

from cqga_dist.errors import InputError
from cqga_dist.files import atomic_write, write_text
from cqga_dist.model.time.clock import clock_text
from cqga_dist.planning.solutions.solution import Solution
from cqga_dist.text import inert_cell, number, printable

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


def save(
    solution: Solution, name: str | os.PathLike, formats: tuple[str, ...] = (*SCHEDULE_FORMATS, *GANTT_FORMATS)
) -> None:
    check_target(path := Path(os.path.expanduser(name)), formats, [solution.instance.details.source])
    (write_schedule if path.suffix.lower() in SCHEDULE_FORMATS else write_gantt)(solution, path)


def write_schedule(solution: Solution, path: Path) -> None:
    kind, (header, rows) = path.suffix.lower(), solution._table()
    with atomic_write(path) as file:
        if kind == ".xlsx":
            from cqga_dist.outputs.workbooks.timetable import write_workbook

            write_workbook(solution, header, rows, file)
        else:
            (_write_csv if kind == ".csv" else _write_parquet)(header, rows, file)


def _csv_cell(value: Any) -> str:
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


def write_gantt(solution: Solution, path: Path) -> None:
    if path.suffix.lower() == ".html":
        from cqga_dist.outputs.page.page import gantt_page

        write_text(path, gantt_page(solution))
    elif path.suffix.lower() == ".pdf" and _has_sheets(solution):
        from cqga_dist.outputs.printing.pdf import write_pdf
        from cqga_dist.outputs.printing.sheets import sheets_of

        with atomic_write(path) as file:
            write_pdf(sheets_of(solution), file)
    else:
        from cqga_dist.outputs.charts.gantt import figure_size, plot_gantt

        _write_chart(plot_gantt, solution, figure_size(solution), path)


def _has_sheets(solution: Solution) -> bool:
    """Without a clock there are no days, and the PDF is one figure."""
    from cqga_dist.outputs.printing.sheets import MOST_OPERATIONS

    return bool(solution.instance.details.start) and len(solution._operations.starts) <= MOST_OPERATIONS


def write_front(solution: Solution, path: Path) -> None:
    from cqga_dist.outputs.charts.front import FIGURE_SIZE, plot_front

    _write_chart(plot_front, solution, FIGURE_SIZE, path)


def _write_chart(
    plot: Callable[[Solution, Any], object], solution: Solution, size: tuple[float, float], path: Path
) -> None:
    from matplotlib.figure import Figure

    from cqga_dist.figures import save_figure

    figure = Figure(figsize=size, layout="constrained")
    plot(solution, figure.add_subplot())
    with atomic_write(path) as file:
        save_figure(figure, file, path.suffix.lower()[1:])
