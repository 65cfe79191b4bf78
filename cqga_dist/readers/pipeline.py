"""The way from a file to its shops, in one screen. The content decides the format, not the name.

Each step has its folder: `files` makes a grid, `formats` reads a layout that says what it holds, `tables` finds the
roles in any other, `cells` reads single values, and `terms` adds due dates and constraints.
"""

from pathlib import Path

from cqga_dist.errors import InputError
from cqga_dist.problem.instance import Instance
from cqga_dist.readers.files import marks
from cqga_dist.readers.files.decoding import decode
from cqga_dist.readers.files.grid import Grid
from cqga_dist.readers.files.loading import file_bytes, unpacked
from cqga_dist.readers.files.splitting import grid_of_text
from cqga_dist.readers.files.workbooks import is_workbook, read_workbook
from cqga_dist.readers.formats.blocks import read_blocks
from cqga_dist.readers.formats.literals import parse_literal
from cqga_dist.readers.formats.objects import read_objects
from cqga_dist.readers.formats.template import read_template
from cqga_dist.readers.reading import Reading
from cqga_dist.readers.tables.assembly import from_table
from cqga_dist.readers.tables.finding import find_table
from cqga_dist.readers.tables.sections import without_sections
from cqga_dist.readers.tables.skipping import refuse_too_many_jobs, without_skipped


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
        return _read_grid(read_workbook(data, reading), reading)
    text = decode(data, reading)
    if (value := parse_literal(text)) is not None:
        return read_objects(value, reading)
    return _read_grid(grid_of_text(text, reading), reading)


def _read_grid(grid: Grid, reading: Reading) -> list[Instance]:
    grid.rows = without_skipped(grid.rows, reading)
    if marks.has_mark(grid, marks.SHOP):
        return [read_template(grid, reading)]
    refuse_too_many_jobs(grid.rows)
    grid.rows = without_sections(grid.rows, reading)
    return read_blocks(grid.rows, reading) or [from_table(find_table(grid, reading), reading)]
