"""A file's bytes to its instances. The content decides the format, not the name."""

import itertools
import re
from pathlib import Path

from cqga_dist.errors import InputError
from cqga_dist.problem.instance import Instance
from cqga_dist.readers.files import marks
from cqga_dist.readers.files.decoding import decode
from cqga_dist.readers.files.grid import Grid, Row, with_gaps
from cqga_dist.readers.files.loading import file_bytes, unpacked
from cqga_dist.readers.files.splitting import split
from cqga_dist.readers.files.workbooks import is_workbook, read_workbook
from cqga_dist.readers.formats.blocks import read_blocks
from cqga_dist.readers.formats.literals import parse_literal
from cqga_dist.readers.formats.objects import read_objects
from cqga_dist.readers.formats.template import read_template
from cqga_dist.readers.reading import Reading
from cqga_dist.readers.tables.assembly import from_table
from cqga_dist.readers.tables.finding import find_table
from cqga_dist.readers.tables.sections import without_sections

_MARKUP = {
    "XML or HTML": r"\A\s*(?:<[?!]\w|<\w+[^<>\n]*>\s*<\w)",
    "YAML": r"(?m)^\w+:\n *- (?:\w+: |\[|- )",
}


def read_file(path: Path, reading: Reading) -> list[Instance]:
    data, reading.source = file_bytes(path), str(path)
    try:
        return read_bytes(data, reading)
    except InputError as error:
        raise InputError(f"{path}: {error}") from error


def read_bytes(data: bytes, reading: Reading) -> list[Instance]:
    reading.is_file = True
    data = unpacked(data)
    if is_workbook(data):
        grid = read_workbook(data, reading)
    else:
        text = decode(data, reading)
        if (value := parse_literal(text)) is not None:
            return read_objects(value, reading)
        _refuse_markup(text)
        if reading.sheet is not None:
            raise InputError("it is no workbook, so it has no sheets")
        grid = Grid(list(split(text, reading)))
    grid.rows = _without_skipped(with_gaps(grid.rows), reading)
    if marks.has_mark(grid, marks.SHOP):
        return [read_template(grid, reading)]
    grid.rows = without_sections(grid.rows, reading)
    return read_blocks(grid.rows, reading) or [from_table(find_table(grid, reading), reading)]


def _refuse_markup(text: str) -> None:
    for kind, pattern in _MARKUP.items():
        if re.search(pattern, text[:5000]):
            raise InputError(f"it looks like {kind}, which is not read. Save the table as xlsx, CSV or JSON")


def _without_skipped(rows: list[Row], reading: Reading) -> list[Row]:
    if not rows:
        raise InputError("it is empty")
    for span in itertools.chain(reading.skip_rows.lines, reading.keep_rows.lines):
        if span.start > rows[-1].line:
            raise InputError(f"there is no {reading.line_word} {span.start}: the last is {rows[-1].line}")
    kept = [row for row in rows if not reading.skip_rows.has_line(row.line)]
    if not kept:
        raise InputError("--skip-rows leaves nothing")
    if len(kept) < len(rows):
        reading.leave_out((row.line for row in rows if reading.skip_rows.has_line(row.line)), "by --skip-rows")
    return kept
