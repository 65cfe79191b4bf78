"""`inspect_shop`: a shop's tables, what each column is taken for, and the mapping that says so."""

import contextlib
import copy
import os
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

from cqga_dist.errors import InputError, unknown
from cqga_dist.files import named_output
from cqga_dist.model.instance import Instance
from cqga_dist.options import keyword_of
from cqga_dist.readers.context.options import ReadingOptions, declarations
from cqga_dist.readers.context.reading import Reading
from cqga_dist.readers.files.loading import file_bytes, unpacked
from cqga_dist.readers.joining.sources import Source, given_sources
from cqga_dist.readers.mapping.model import ROLES, ShopMap, TableMap
from cqga_dist.readers.mapping.parsing import read_map
from cqga_dist.readers.mapping.proposing.editing import roles_by_column, set_column_role, set_table_role
from cqga_dist.readers.mapping.proposing.shop import propose
from cqga_dist.readers.mapping.shelf import Shelf, table_of
from cqga_dist.readers.mapping.writing import map_text
from cqga_dist.readers.pipeline import own_sources
from cqga_dist.readers.selection import read_one
from cqga_dist.readers.settings import read_settings

UNUSED = "unused"


@dataclass(frozen=True)
class InspectedTable:
    """One sheet or file of a shop.

    Attributes:
        name: What the mapping calls it.
        label: What doubts and errors call it, such as "sheet Orders".
        role: "steps", "orders", "machines", "people", "calendar", "downtime", "changeovers", "under-way" or "unused".
        headings: Of its columns.
        roles: Of its columns. One that only joins tables is a "key", and one that is left out is "ignore".
        known_roles: Those that a column of such a table can have.
        rows: Its cells, as text.
        lines: Each row's line in the file, or its row in the sheet.
    """

    name: str
    label: str
    role: str
    headings: list[str]
    roles: list[str]
    known_roles: tuple[str, ...]
    rows: list[list[str]] = field(repr=False)
    lines: list[int] = field(repr=False)


@dataclass(frozen=True)
class Inspection:
    """How a shop's files are read. `inspect_shop` makes it.

    Attributes:
        instance: The shop, or None if it is refused.
        refusal: Why it is, or None.
    """

    instance: Instance | None
    refusal: str | None
    _shelf: Shelf = field(repr=False)
    _map: ShopMap = field(repr=False)

    @property
    def mapping(self) -> dict[str, Any]:
        """The one that was given, or else the proposal. `read_instance` takes it as `map`."""
        return self._with_files(os.path.abspath).as_data()

    def _with_files(self, spelled: Callable[[str], str]) -> ShopMap:
        """A copy, whose files no longer depend on the folder of the mapping that was given."""
        moved = copy.deepcopy(self._map)
        for part in (part for part in moved.parts() if part.file):
            with contextlib.suppress(InputError):
                part.file = spelled(self._shelf.source_of(part, moved.folder).file)
        return moved

    @property
    def tables(self) -> list[InspectedTable]:
        """Each sheet or file that holds one."""
        return [table for source in self._shelf.sources for table in self._inspected(source)]

    def _inspected(self, source: Source) -> Iterator[InspectedTable]:
        shelf = self._shelf
        entry = next(iter(shelf.entries_of(source, self._map)), TableMap(UNUSED))
        with contextlib.suppress(InputError):
            table = table_of(source, entry)
            yield InspectedTable(
                name=shelf.name_of(source),
                label=source.label,
                role=entry.role,
                headings=list(map(str, table.header)),
                roles=roles_by_column(entry, table),
                known_roles=() if entry.square else ROLES.get(entry.role, ()),
                rows=table.rows,
                lines=[place.line for place in table.row_places],
            )

    def corrected(self, table: str, column: int | None, role: str) -> dict[str, Any]:
        """The mapping with another role for a table, or for one of its columns.

        Args:
            table: Its name.
            column: The column's number from 0, or None for the table itself.
            role: The new one.

        Raises:
            InputError: There is no such table, column or role.
        """
        sources = {self._shelf.name_of(source): source for source in self._shelf.sources}
        if table not in sources:
            raise unknown("table", table, sources)
        changed = replace(self._with_files(os.path.abspath), follow=True)
        if column is None:
            set_table_role(changed, self._shelf, sources[table], None if role == UNUSED else role)
        else:
            set_column_role(changed, self._shelf, sources[table], column, role)
        return changed.as_data()

    def save_map(self, path: str | os.PathLike, *, with_paths: bool = True) -> None:
        """Write the mapping as TOML, with each column's first values in comments.

        Args:
            path: The file.
            with_paths: False names further files without their folders, for a mapping that will lie beside them.
        """
        path = Path(os.path.expanduser(path))
        moved = self._with_files(partial(os.path.relpath, start=path.parent) if with_paths else os.path.basename)
        moved.folder = str(path.parent)
        with named_output(path) as file:
            file.write(map_text(moved, self._shelf).encode())


def inspect_shop(source: str | os.PathLike, *, settings: str | os.PathLike | None = None, **options: Any) -> Inspection:
    """Open a shop's tables, and say what each is taken for. A shop that is refused still has its tables.

    Args:
        source: A workbook or a text file.
        settings: A file that `--save-settings` wrote.
        options: The keywords of `read_instance`.

    Raises:
        InputError: A file cannot be opened, or holds no table.
    """
    keys = {declaration.key for declaration in declarations()}
    stored = {
        keyword_of(key): value for key, value in (read_settings(settings) if settings else {}).items() if key in keys
    }
    return inspection_of(os.fspath(source), ReadingOptions.of(**stored | options))


def inspection_of(source: str, options: ReadingOptions) -> Inspection:
    path = Path(os.path.expanduser(source))
    reading = Reading(path.stem, options, source=str(path), stem=path.stem)
    data = file_bytes(path)
    shop, refusal = _read(source, options)
    try:
        shelf = Shelf([*own_sources(unpacked(data), reading), *given_sources(reading)], reading)
        if options.map is not None:
            shop_map = read_map(options.map, needs_steps=False)
            for part in shop_map.parts():
                with contextlib.suppress(InputError):
                    shelf.source_of(part, shop_map.folder)
            return Inspection(shop, refusal, shelf, shop_map)
        shop_map = propose(shelf, reading)
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
    if shop:
        as_proposed = _read(source, replace(options, map=shop_map))[0]
        shop_map.follow = as_proposed is not None and _content(as_proposed) == _content(shop)
    return Inspection(shop, refusal, shelf, shop_map)


def _read(source: str, options: ReadingOptions) -> tuple[Instance | None, str | None]:
    try:
        return read_one(source, replace(options, strict=False)), None
    except InputError as error:
        return None, str(error)


def _content(shop: Instance) -> tuple[object, ...]:
    columns = (column and column.amounts for column in (shop.details.due, shop.details.weights))
    amounts = [found and (found.numerators.tolist(), found.denominator) for found in columns]
    return shop.digest, shop.job_names, shop.machine_names, shop.details.rule, shop.details.start, amounts
