"""`Shelf`: the tables that a mapping can name, and each one as the mapping says that it is laid out."""

import contextlib
import os
from pathlib import Path

from cqga_dist.errors import InputError, unknown
from cqga_dist.readers.cells.grid import Grid
from cqga_dist.readers.context.reading import Reading
from cqga_dist.readers.files.splitting import split_by
from cqga_dist.readers.joining.sources import Source, sources_in
from cqga_dist.readers.mapping.model import ShopMap, TableMap
from cqga_dist.readers.tables.table import Table, make_table
from cqga_dist.text import first_few


class Shelf:
    """It begins with the shop's own file, and those that the user has given with it."""

    def __init__(self, sources: list[Source], reading: Reading) -> None:
        self.sources = list(sources)
        self._reading = reading
        self._own_file = sources[0].file

    def entry_for(self, source: Source, role: str) -> TableMap:
        """One that names this source."""
        is_alone = sum(other.file == source.file for other in self.sources) == 1
        return TableMap(
            role, None if source.file == self._own_file else source.file, None if is_alone else source.title
        )

    def name_of(self, source: Source) -> str:
        """As the list of unused tables has it."""
        entry = self.entry_for(source, "")
        return ":".join(filter(None, [entry.file and Path(entry.file).name, entry.sheet])) or Path(source.file).name

    def entries_of(self, source: Source, shop_map: ShopMap) -> list[TableMap]:
        found = []
        for part in shop_map.parts():
            with contextlib.suppress(InputError):
                found += [part] * (self.source_of(part, shop_map.folder) is source)
        return found

    def source_of(self, entry: TableMap, folder: str | None) -> Source:
        sheets = self._in_file(entry, folder)
        if entry.sheet is None and len(sheets) == 1:
            return sheets[0]
        titles = [source.title for source in sheets]
        if entry.sheet is None:
            raise entry.refusal(
                "sheet", f'say which sheet it is ({first_few(titles, 12)}), as in sheet = "{titles[0]}"'
            )
        by_name = {str(number): source for number, source in enumerate(sheets, 1)}
        by_name |= {source.title.strip().casefold(): source for source in sheets}
        if entry.sheet.strip().casefold() not in by_name:
            raise entry.refusal("sheet", unknown("sheet", entry.sheet, titles))
        return by_name[entry.sheet.strip().casefold()]

    def _in_file(self, entry: TableMap, folder: str | None) -> list[Source]:
        """A file that the user has given wins over one of the same name beside the mapping."""
        name = Path(entry.file or self._own_file).name
        path = Path(folder or "", os.path.expanduser(entry.file)) if entry.file else Path(self._own_file)
        files = list(dict.fromkeys(source.file for source in self.sources))
        same = [file for file in files if os.path.abspath(file) == os.path.abspath(path)]
        if found := same or [file for file in files if Path(file).name.casefold() == name.casefold()]:
            return [source for source in self.sources if source.file == found[0]]
        if folder is None or not path.is_file():
            beside = [other.name for other in path.parent.glob("*.*")] if folder and path.parent.is_dir() else []
            raise entry.refusal("file", unknown("file", name, [*(Path(file).name for file in files), *beside]))
        try:
            self.sources += (opened := sources_in(path, None, self._reading))
        except InputError as error:
            raise entry.refusal("file", f"{path}: {error}") from error
        return opened


def grid_of(source: Source, entry: TableMap) -> Grid:
    if entry.separator is None:
        return source.grid
    if source.text is None or len(entry.separator) != 1:
        raise entry.refusal("separator", 'a separator is one sign, such as ";", and only a text file has one')
    return Grid(split_by(entry.separator, source.text, Reading("")))


def table_of(source: Source, entry: TableMap) -> Table:
    """Without a `header`, it is the first row that is as wide as the table."""
    grid = grid_of(source, entry)
    if grid is not source.grid:
        source = Source(source.label, source.title, grid, source.line_word)
    line = 0 if entry.header is None and source.is_bare else entry.header
    if line is None:
        table = source.table
    else:
        header = next((row.cells for row in grid.rows if row.line == line), None)
        if line and header is None:
            raise entry.refusal("header", f"{source.line_word} {line} of {source.label} is empty")
        is_last = bool(grid.rows) and line == grid.rows[-1].line
        rows = [row for row in grid.rows if (row.line < line if is_last else row.line > line)]
        places = Reading("", line_word=f"{source.label}, {source.line_word}")
        table = make_table(header, rows, places) if rows else None
    if table is None:
        raise entry.refusal("sheet", f"{source.label} holds no table: it needs a row of headings, and rows below")
    return table.flipped() if entry.transpose else table
