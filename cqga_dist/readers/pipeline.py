"""The way from a file to its shops, in one screen. The content decides the format, not the name.

Each step has its folder: `files` makes grids, `formats` reads a layout that says what it holds, `plants` joins several
tables, `tables` finds the roles in any other, `cells` reads single values, and `terms` adds due dates and constraints.
"""

from dataclasses import replace
from pathlib import Path

from cqga_dist.collector import collector_paused
from cqga_dist.errors import InputError
from cqga_dist.model.instance import Instance
from cqga_dist.options import Option
from cqga_dist.readers.cells.grid import Grid
from cqga_dist.readers.context.reading import Reading
from cqga_dist.readers.files import marks
from cqga_dist.readers.files.decoding import decode
from cqga_dist.readers.files.literals import parse_literal
from cqga_dist.readers.files.loading import file_bytes, unpacked
from cqga_dist.readers.files.splitting import grid_of_text, split_table
from cqga_dist.readers.files.workbooks import is_workbook, read_workbook
from cqga_dist.readers.formats.blocks import read_blocks
from cqga_dist.readers.formats.objects import read_objects
from cqga_dist.readers.formats.plant_template import read_operations, take_plant_sheets
from cqga_dist.readers.formats.research_networks import read_research_network
from cqga_dist.readers.formats.research_plants import read_research_plants
from cqga_dist.readers.formats.template import read_template
from cqga_dist.readers.joining.join import doubt_unused, known_of_shop, not_joined, read_joined
from cqga_dist.readers.joining.sources import Source, frame_source, given_sources, sheet_source
from cqga_dist.readers.layouts.route_rows import has_times_in_brackets
from cqga_dist.readers.layouts.shops import from_table
from cqga_dist.readers.layouts.skipping import refuse_too_many_jobs, without_skipped
from cqga_dist.readers.tables.finding import find_table
from cqga_dist.readers.tables.sections import without_sections
from cqga_dist.readers.tables.table import make_table


def read_file(path: Path, reading: Reading) -> list[Instance]:
    data = file_bytes(path)
    reading.source = str(path)
    try:
        return read_bytes(data, reading)
    except InputError as error:
        raise InputError(f"{path}: {error}") from error


@collector_paused()
def read_bytes(data: bytes, reading: Reading) -> list[Instance]:
    reading.is_file = True
    data = unpacked(data)
    given = given_sources(reading)
    if is_workbook(data):
        return _read_sheets(data, given, reading)
    text = decode(data, reading)
    if given:
        main = Source(Path(reading.source).name, reading.stem, Grid(split_table(text, reading)), "line", True)
        return _read_together([main, *given], reading)
    if (value := parse_literal(text)) is not None:
        return read_objects(value, reading)
    if shop := read_research_network(text, reading):
        return [shop]
    return _read_grid(grid_of_text(text, reading), reading)


def read_value(value: object, reading: Reading) -> list[Instance]:
    if not (given := given_sources(reading)):
        return read_objects(value, reading)
    if not hasattr(value, "itertuples"):
        raise InputError("further tables can be joined to a file or a DataFrame, and to nothing else")
    reading.delimiter = ","
    return _read_together([frame_source(value, "the table"), *given], reading)


def _read_together(sources: list[Source], reading: Reading) -> list[Instance]:
    if shops := read_joined(sources, reading, _read_grid):
        return shops
    raise not_joined(sources[1:], sources[0])


def _read_sheets(data: bytes, given: list[Source], reading: Reading) -> list[Instance]:
    """With `--sheet`, the workbook's other sheets are not joined, but only doubted."""
    book = read_workbook(data, reading)
    sheets = [sheet_source(title, grid) for title, grid in book.grids.items() if not marks.is_of_the_template(grid)]
    take_plant_sheets(book.grids, reading)
    if given and not book.is_template:
        chosen = [sheet_source(*book.shop_sheet())] if reading.options.sheet else sheets
        shops = _read_together([*chosen, *given], reading)
        sheets = [
            sheet
            for sheet in sheets
            if reading.options.sheet and sheet.title not in [other.title for other in (*chosen, *given)]
        ]
    elif given:
        raise InputError(f"the template is read by its own sheets alone, so {Option.WITH} does not apply to it")
    elif (
        not (reading.options.sheet or book.is_template)
        and len(sheets) > 1
        and (joined := read_joined(sheets, reading, _read_grid))
    ):
        return joined
    else:
        grid = book.shop_sheet()[1]
        header = next((sheet.table and sheet.table.header for sheet in sheets if sheet.grid is grid), None)
        # A sheet with the same headings is another shop, such as next week's.
        sheets = [sheet for sheet in sheets if sheet.grid is not grid and sheet.table and sheet.table.header != header]
        shops = _read_grid(grid, reading)
    return [_with_doubts_about(sheets, shop, reading) for shop in shops]


def _with_doubts_about(sheets: list[Source], shop: Instance, reading: Reading) -> Instance:
    of_shop = replace(reading, notes=list(shop.notes), doubts=list(shop.doubts))
    doubt_unused(sheets, known_of_shop(shop), of_shop)
    return replace(shop, notes=tuple(of_shop.notes), doubts=tuple(of_shop.doubts))


def _read_grid(grid: Grid, reading: Reading) -> list[Instance]:
    grid.rows = without_skipped(grid.rows, reading)
    if marks.has_mark(grid, marks.SHOP):
        return [read_template(grid, reading)]
    if marks.has_mark(grid, marks.OPERATIONS):
        return [read_operations(grid, reading)]
    refuse_too_many_jobs(grid.rows)
    if shops := read_research_plants(grid.rows, reading):
        return shops
    if has_times_in_brackets(grid.rows):
        return [from_table(make_table(grid.rows[0].cells, grid.rows[1:], reading), reading)]
    grid.rows = without_sections(grid.rows, reading)
    return read_blocks(grid.rows, reading) or [from_table(find_table(grid, reading), reading)]
