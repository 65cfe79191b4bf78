"""Finding the table in a grid, among titles, comments, footers and other tables."""

import re
from collections import Counter
from dataclasses import replace

from cqga_dist.errors import InputError
from cqga_dist.options import Option
from cqga_dist.readers.cells.grid import Grid, Row
from cqga_dist.readers.cells.numbers import is_figure, is_number, whole_number
from cqga_dist.readers.context.reading import Finding, Reading, skipping
from cqga_dist.readers.files.splitting import COMMENT
from cqga_dist.readers.tables.headers import Figures, Header, find_header, heads_figures
from cqga_dist.readers.tables.surplus import refuse_ragged
from cqga_dist.readers.tables.table import Table, is_corner, make_table
from cqga_dist.readers.words import vocabulary as words
from cqga_dist.text import first_few, printable, shortened


def find_table(grid: Grid, reading: Reading) -> Table:
    rows = _without_comments(grid.rows, reading)
    figures = _figures(rows)
    header = find_header(replace(grid, rows=rows), figures, reading)
    model = rows[figures.first_full]
    if header:
        titles = rows[: header.start]
        below = rows[header.stop :]
    else:
        # Without a header, only what cannot be a job is a title.
        start = next(at for at, row in enumerate(rows) if row is model or _starts_the_jobs(row, model))
        titles = rows[:start]
        below = rows[start:]
    heads = rows[header.start : header.stop] if header else []
    below = _without_footer(below, model, reading, remarks := list(titles))
    repeats = _repeated_headers(titles + heads, heads, below, figures.columns, reading)
    body: list[Row] = []
    for row in below:
        (body if row.line not in repeats and _could_be_job(row, model) else remarks).append(row)
    if not body:
        raise InputError("it has a header but no jobs")
    if (
        not header
        and reading.delimiter in (None, "\t")
        and reading.line_word == "line"
        and all(all(row.cells) for row in body)
    ):
        refuse_ragged(body)
    _check_a_size_above(titles, body, figures)
    _tell_of_remarks(sorted(remarks), body, repeats, reading)
    names = header and _with_corner(header, model, body[0])
    return make_table(names, body, reading, grid.hidden_columns, header.groups if header else ())


def _figures(rows: list[Row]) -> Figures:
    numeric = [{index for index, cell in enumerate(row.cells) if is_figure(cell)} for row in rows]
    counts = Counter(index for indices in numeric for index in indices)
    if not counts:
        raise InputError("it holds no processing times")
    most = max(counts.values())
    columns = {index for index, count in counts.items() if 2 * count > most}
    return Figures(columns, max(range(len(rows)), key=lambda at: (len(numeric[at] & columns), -at)))


def _with_corner(header: Header, model: Row, first_job: Row) -> list[str]:
    """R, and tables aligned with spaces, leave out the heading above the row names."""
    names = header.names
    lacks_one = len(names) + 1 == len(model.cells) and names[0] and not is_corner(names[0])
    return ["", *names] if lacks_one and not is_number(first_job.cells[0]) else names


def _without_comments(rows: list[Row], reading: Reading) -> list[Row]:
    """A row that starts with # is a comment, unless it is the header or that is how jobs are named."""
    marked = [row for row in rows if COMMENT.match(row.cells[0]) and not reading.options.keep_rows.has_line(row.line)]
    with_times = [row for row in marked if len(row.cells) > 1 and is_number(row.cells[-1])]
    if 2 * len(with_times) >= len(rows) - 1 and with_times:
        return rows
    width = Counter(len(row.cells) for row in rows).most_common(1)[0][0]
    dropped = {
        row.line
        for row in marked
        if not (len(row.cells) == width > 1 and (row.cells[0] == "#" or words.heads_ids(row.cells[0])))
    }
    if lines := [row.line for row in with_times if row.line in dropped and len(row.cells) == width]:
        reading.leave_out(lines, f"as a comment, though it has times; {Option.KEEP_ROWS} {lines[0]} makes it a job")
    return [row for row in rows if row.line not in dropped]


def _is_named_alike(row: Row, model: Row) -> bool:
    name = row.filled[0]
    return not is_number(name) and re.sub(r"\d+", "0", name) == re.sub(r"\d+", "0", model.cells[0])


def _starts_the_jobs(row: Row, model: Row) -> bool:
    filled = row.filled
    is_narrow_and_named = len(model.cells) <= 3 and not is_number(model.cells[0])
    looks_right = is_number(filled[0]) or len(filled) > 2 or is_narrow_and_named
    return _is_named_alike(row, model) or (looks_right and any(map(is_figure, filled)))


def _could_be_job(row: Row, model: Row) -> bool:
    """Anything that may be a job is kept, so that a gap in it is an error rather than a silent loss."""
    filled = row.filled
    if all(map(words.is_skipped, filled)):
        return False
    return len(filled) > 1 or len(model.cells) == 1 or is_figure(filled[0]) or _is_named_alike(row, model)


def _without_footer(rows: list[Row], model: Row, reading: Reading, remarks: list[Row]) -> list[Row]:
    """Captions and sentences below the last job go to `remarks`."""

    def is_prose(row: Row) -> bool:
        cells = row.filled
        if reading.delimiter or not any(map(is_figure, cells)):
            return not any(map(is_figure, cells)) and not any(map(words.is_skipped, cells))
        worded = sum(not is_figure(cell) and not words.is_placeholder(cell) for cell in cells)
        return worded > 1 + sum(not is_figure(cell) for cell in model.cells) or _is_caption(row, model)

    end = len(rows)
    while end > 1 and is_prose(rows[end - 1]) and not _is_named_alike(rows[end - 1], model):
        end -= 1
    for at in range(end, len(rows)):
        if (
            rows[at].after_gap
            or _is_caption(rows[at], model)
            or not (reading.delimiter or len(rows[at].cells) == len(model.cells))
        ):
            remarks += rows[at:]
            return rows[:at]
    return rows


def _is_caption(row: Row, model: Row) -> bool:
    is_full = sum(map(is_figure, row.cells)) >= sum(map(is_figure, model.cells)) > 1
    return words.starts_a_caption(row.filled[0]) and not is_full and not is_figure(row.cells[-1])


def _repeated_headers(
    top: list[Row], heads: list[Row], below: list[Row], columns: set[int], reading: Reading
) -> set[int]:
    """The lines where the header merely comes again, as on each printed page. A second table is refused."""
    repeats = []
    known = [row.cells for row in heads]
    for at, row in enumerate(below[:-1]):
        if is_figure(row.cells[-1]) and row.cells not in known:
            continue
        start = at
        while start and len(below[start - 1].filled) == 1 and not is_figure(below[start - 1].filled[0]):
            start -= 1
        stands_apart = start < at or row.after_gap
        is_new = (stands_apart or is_corner(row.filled[0])) and _heads_the_next(row, below[at + 1], reading)
        if start and (is_new or (row.cells in known and stands_apart)):
            raise _two_tables(top + below[:start], below[start:], at - start, row.cells in known, reading)
        if row.cells in known:
            repeats.append(row.line)
    if repeats:
        one_table = skipping(repeats)
        first_table = skipping(range(repeats[0], below[-1].line + 1))
        reading.doubt(
            "two-tables",
            reading.place(repeats),
            f"The header comes again in {reading.place(repeats)}, and all rows were read as one table. If so, give "
            f"{one_table}; for the first table alone, {first_table}.",
            {"They are one table": one_table, "Read the first table alone": first_table},
        )
    return set(repeats)


def _heads_the_next(row: Row, below: Row, reading: Reading) -> bool:
    columns = {index for index, cell in enumerate(below.cells) if is_figure(cell)}
    return bool(columns) and len(row.filled) > 1 and heads_figures(row, below, columns, reading)


def _two_tables(first: list[Row], second: list[Row], titles: int, same_header: bool, reading: Reading) -> InputError:
    def without(rows: list[Row]) -> str:
        return str(skipping(range(rows[0].line, rows[-1].line + 1)))

    both = f"; for both as one shop, {without(second[: titles + 1])}" if same_header else ""
    return InputError(
        f"it holds two tables: a second one, with its own header, starts at {reading.place([second[0].line])}. "
        f"For the first, give {without(second)}; for the second, {without(first)}{both}"
    )


def _check_a_size_above(titles: list[Row], body: list[Row], figures: Figures) -> None:
    """A size line above a table with names still tells when rows are missing."""
    for row in titles:
        sizes = [whole_number(cell) or 0 for cell in row.filled]
        if len(sizes) == 2 and sizes[1] == len(figures.columns) and sizes[0] > len(body):
            raise InputError(
                f"line {row.line}: {sizes[0]:,} jobs announced, {len(body):,} found. "
                f"If this line is no size, give {skipping([row.line])}"
            )


def _tell_of_remarks(remarks: list[Row], body: list[Row], repeats: set[int], reading: Reading) -> None:
    shown = [f"{row.line} ({shortened(printable(row.text), 30)})" for row in remarks]
    reading.findings += [
        Finding(f"{reading.line_word} {name}", "left out", "it is a title or a remark") for name in shown
    ]
    if remarks:
        reading.note(f"Left out as titles or remarks: {reading.line_word} {first_few(shown)}.")
    inner = [row for row in remarks if body[0].line < row.line < body[-1].line and row.line not in repeats]
    if inner:
        first = f"{reading.place([inner[0].line]).capitalize()} ({shortened(printable(inner[0].text), 30)})"
        one_table = skipping(row.line for row in inner)
        first_table = skipping(range(inner[0].line, body[-1].line + 1))
        reading.doubt(
            "two-tables",
            reading.place([inner[0].line]),
            f"{first} is a job without times, or starts another table; the rows below it were read as more jobs. "
            f"If they are, give {one_table}; if not, "
            f"{first_table}.",
            {"The rows below are more jobs": one_table, "They are another table": first_table},
        )
