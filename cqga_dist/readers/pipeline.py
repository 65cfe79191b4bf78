"""The way from a file to its shops, in one screen. The content decides the format, not the name.

Each step has its folder: `files` makes grids, `formats` reads a layout that says what it holds, `mapping` follows
what a user says, `joining` joins several tables without that, `tables` finds the roles in any other,
`cells` reads single values, and `terms` adds due dates and constraints.
"""

import itertools
import os
import shlex
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from cqga_dist.collector import collector_paused
from cqga_dist.errors import InputError
from cqga_dist.model.instance import Instance
from cqga_dist.options import Option
from cqga_dist.readers.cells.grid import Grid
from cqga_dist.readers.context.reading import NotJoined, Reading, TooLarge
from cqga_dist.readers.files import marks
from cqga_dist.readers.files.decoding import decode
from cqga_dist.readers.files.literals import parse_literal
from cqga_dist.readers.files.loading import file_bytes, unpacked
from cqga_dist.readers.files.splitting import grid_of_text
from cqga_dist.readers.files.workbooks import Book, is_workbook, read_sheets, read_workbook
from cqga_dist.readers.formats.blocks import read_blocks
from cqga_dist.readers.formats.objects import read_objects
from cqga_dist.readers.formats.plant_template import read_operations, take_plant_sheets
from cqga_dist.readers.formats.research_networks import read_research_network
from cqga_dist.readers.formats.research_plants import read_research_plants
from cqga_dist.readers.formats.template import read_template
from cqga_dist.readers.joining.join import doubt_unused, known_of_shop, not_joined, read_joined
from cqga_dist.readers.joining.sources import Source, frame_source, given_sources, sheet_source, text_source
from cqga_dist.readers.layouts.route_rows import has_times_in_brackets
from cqga_dist.readers.layouts.shops import from_table
from cqga_dist.readers.layouts.skipping import refuse_too_many_jobs, without_skipped
from cqga_dist.readers.mapping.following.shop import follow
from cqga_dist.readers.mapping.model import ShopMap, TableMap
from cqga_dist.readers.mapping.parsing import read_map
from cqga_dist.readers.mapping.proposing.shop import propose
from cqga_dist.readers.mapping.shelf import Shelf
from cqga_dist.readers.tables.finding import find_table
from cqga_dist.readers.tables.headers import with_its_header_above
from cqga_dist.readers.tables.sections import without_sections
from cqga_dist.readers.tables.table import make_table
from cqga_dist.readers.words import vocabulary as words
from cqga_dist.text import printable


def read_file(path: Path, reading: Reading) -> list[Instance]:
    data = file_bytes(path)
    reading.source = str(path)
    try:
        return read_bytes(data, reading)
    except InputError as error:
        refusal = InputError(f"{path}: {error}")
        is_about_a_flag = str(error).startswith("--")
        if reading.has_a_table and not (reading.is_mapped or isinstance(error, TooLarge) or is_about_a_flag):
            refusal.add_note(_way_to_a_mapping(reading))
        raise refusal from error


def _way_to_a_mapping(reading: Reading) -> str:
    given = reading.options.with_
    others = [given] if isinstance(given, str | os.PathLike) else given if isinstance(given, list | tuple) else []
    files = [str(Option.WITH.given(other)) for other in others if isinstance(other, str | os.PathLike)]
    inspect = " ".join(["cqga-dist inspect", shlex.quote(printable(reading.source)), *files])
    return (
        f"To say what the file means, run {inspect} {Option.SAVE_MAP} map.toml, correct that file, and give it as "
        f"{Option.MAP} map.toml"
    )


@collector_paused()
def read_bytes(data: bytes, reading: Reading) -> list[Instance]:
    reading.is_file = True
    data = unpacked(data)
    given = given_sources(reading)
    if shop_map := _map_to_follow(reading):
        return [follow(shop_map, Shelf([*own_sources(data, reading), *given], reading), reading)]
    if is_workbook(data):
        book = read_workbook(data, reading)
        grids = book.grids.items()
        sheets = [
            sheet_source(title, grid, reading.source) for title, grid in grids if not marks.is_of_the_template(grid)
        ]
        reading.has_a_table = not book.is_template
        is_plain = not (book.is_template or reading.options.sheet)
        return _or_as_proposed(partial(_read_sheets, book, sheets, given), [*sheets, *given] * is_plain, reading)
    text = decode(data, reading)
    if given:
        sources = [text_source(Path(reading.source), text, reading), *given]
        reading.has_a_table = True
        return _or_as_proposed(partial(_read_together, sources), sources, reading)
    if (value := parse_literal(text)) is not None:
        return read_objects(value, reading)
    if shop := read_research_network(text, reading):
        return [shop]
    grid = grid_of_text(text, reading)
    reading.has_a_table = bool(reading.delimiter) and len(grid.rows) > 1
    return _read_grid(grid, reading)


def own_sources(data: bytes, reading: Reading) -> list[Source]:
    """The tables of the shop's own file, whatever they hold."""
    if is_workbook(data):
        of_file = Reading("")
        grids = read_sheets(data, of_file)
        reading.counts_from_1904 = of_file.counts_from_1904
        if not grids:
            raise InputError("it has no visible sheet")
        return [sheet_source(title, grid, reading.source) for title, grid in grids.items()]
    return [text_source(Path(reading.source), decode(data, reading), reading)]


def _map_to_follow(reading: Reading) -> ShopMap | None:
    if reading.options.map is None:
        return None
    if not (shop_map := read_map(reading.options.map)).follow:
        reading.note(f"The mapping is only a draft, as it says follow = false ({shop_map.place('follow')}).")
    return shop_map if shop_map.follow else None


def read_value(value: object, reading: Reading) -> list[Instance]:
    shop_map = _map_to_follow(reading)
    if not (given := given_sources(reading)) and not shop_map:
        return read_objects(value, reading)
    if not hasattr(value, "itertuples"):
        raise InputError("further tables and mappings go with a file or a DataFrame, and with nothing else")
    reading.delimiter = ","
    sources = [frame_source(value, "the table"), *given]
    if shop_map:
        return [follow(shop_map, Shelf(sources, reading), reading)]
    return _or_as_proposed(partial(_read_together, sources), sources, reading)


def _or_as_proposed(
    read: Callable[[Reading], list[Instance]], sources: list[Source], reading: Reading
) -> list[Instance]:
    """Tables that fit none of the usual layouts are read by a proposed mapping, if that explains them all."""
    fresh = reading.of(reading.name)
    if _may_have_one_step(sources) and (shop := _as_proposed(sources, fresh, lambda steps: bool(steps.alternatives))):
        return [shop]
    if _may_have_machines_apart(sources) and (shop := _as_proposed(sources, fresh, _joins_by_job_and_step)):
        return [shop]
    try:
        shops = read(reading)
    except NotJoined:
        if shop := _as_proposed(sources, fresh, lambda steps: True):
            return [shop]
        raise
    leaves_a_table_out = any(doubt.code == "table-not-used" for doubt in shops[0].doubts)
    shop = _as_proposed(sources, fresh, lambda steps: bool(steps.joins)) if leaves_a_table_out else None
    return [shop] if shop else shops


def _may_have_one_step(sources: list[Source]) -> bool:
    """The usual layouts take a product's rows for its route."""
    meanings = [{words.meaning(heading) for heading in source.table.header} for source in sources if source.table]
    return any({"machine", "time"} <= of_one for of_one in meanings) and not any(
        "step" in of_one for of_one in meanings
    )


def _may_have_machines_apart(sources: list[Source]) -> bool:
    """Beside the times, the usual layouts take the steps' numbers for machines."""
    headers = [set(source.table.header) for source in sources if source.table]
    return any(
        len(with_times & other) > 1
        and {words.meaning(heading) for heading in other - with_times} == {"machine"}
        and "machine" not in map(words.meaning, with_times - other)
        for with_times, other in itertools.permutations(headers, 2)
    )


def _joins_by_job_and_step(steps: TableMap) -> bool:
    return "step" in steps.columns and any(len(join.on) > 1 and "machine" in join.columns for join in steps.joins)


def _as_proposed(sources: list[Source], reading: Reading, is_wanted: Callable[[TableMap], bool]) -> Instance | None:
    if len(sources) < 2:
        return None
    shelf = Shelf(sources, reading)
    try:
        shop_map = propose(shelf, reading)
        is_whole = all(doubt.code not in ("table-not-used", "spare-rows") for doubt in shop_map.unsure)
        is_whole = is_whole and len(list(shop_map.parts())) > 1
        if is_whole and is_wanted(shop_map.tables[0]):
            return follow(shop_map, shelf, reading.of(reading.name))
    except InputError:
        pass
    return None


def _read_together(sources: list[Source], reading: Reading) -> list[Instance]:
    if shops := read_joined(sources, reading, _read_grid):
        return shops
    raise not_joined(sources[1:], sources[0])


def _read_sheets(book: Book, sheets: list[Source], given: list[Source], reading: Reading) -> list[Instance]:
    """With `--sheet`, the workbook's other sheets are not joined, but only doubted."""
    take_plant_sheets(book.grids, reading)
    if given and not book.is_template:
        chosen = [sheet_source(*book.shop_sheet(), reading.source)] if reading.options.sheet else sheets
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
    grid.rows = with_its_header_above(without_skipped(grid.rows, reading), reading)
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
