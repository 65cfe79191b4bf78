"""`Mapped`: a table with the rows that count, the columns that its joins add, and each column's role."""

from dataclasses import dataclass, field

from cqga_dist.errors import InputError
from cqga_dist.model.routes import check_operations
from cqga_dist.readers.context.reading import Reading
from cqga_dist.readers.joining.sources import Source
from cqga_dist.readers.mapping.model import ROLES, ColumnMap, TableMap
from cqga_dist.readers.mapping.shelf import Shelf, table_of
from cqga_dist.readers.tables.keys import key_of, nearest, shown
from cqga_dist.readers.tables.table import Place, Table
from cqga_dist.readers.words import vocabulary as words
from cqga_dist.text import first_few

# What --column may say of a table that is neither the steps nor the orders.
_SAID_OF_MACHINES = ("count", "speed", "load")


@dataclass
class Mapped:
    """`at` has the columns of each role. `origins` has the part of the mapping from whose table each column comes."""

    entry: TableMap
    source: Source
    table: Table
    origins: list[TableMap]
    at: dict[str, list[int]] = field(default_factory=dict)
    said: dict[str, ColumnMap] = field(default_factory=dict)
    ignored: set[int] = field(default_factory=set)
    with_spare_rows: list[tuple[TableMap, str]] = field(default_factory=list)

    def require(self, *roles: str) -> None:
        """One of them."""
        if self.at.keys().isdisjoint(roles):
            headings = first_few([heading for heading in self.table.header if heading], 12)
            raise self.entry.refusal(
                "",
                f'[{self.entry.role}] needs a line for {" or ".join(roles)}, as in {roles[0]} = "Heading". '
                f"The columns of {self.source.label} are {headings}",
            )

    def cells(self, role: str, joint: str = "/") -> list[str]:
        """Those of several columns are put together. All are empty if no column has the role."""
        columns = [self.table.columns[index] for index in self.at.get(role, ())]
        if len(columns) == 1:
            return list(columns[0])
        if not columns:
            return [""] * len(self.table.rows)
        return [
            joint.join(cell.removesuffix(" 00:00:00") for cell in cells if cell) for cells in zip(*columns, strict=True)
        ]

    def unit(self, role: str) -> str | None:
        if role not in self.at:
            return None
        return self.said.get(role, ColumnMap()).unit or words.unit_in_heading(self.table.header[self.at[role][0]])

    def where(self, row: int, role: str) -> str:
        return self.table.where(row, self.at[role][0]) if role in self.at else self.table.row_places[row].text


def mapped(entry: TableMap, shelf: Shelf, folder: str | None, reading: Reading) -> Mapped:
    source = shelf.source_of(entry, folder)
    found = _alone(entry, source)
    if is_filtered := not entry.joins or _names_its_own(found):
        found.table = _filtered(found, reading)
    for join in entry.joins:
        other = _alone(join, shelf.source_of(join, folder))
        other.table = _filtered(other, reading)
        _join(found, other, reading)
    if not is_filtered:
        found.table = _filtered(found, reading)
    for part in entry.parts:
        _add_values(found, part)
    _follow_the_flags(found, reading)
    return found


def column_in(table: Table, heading: str, entry: TableMap, key: str) -> int:
    """By its heading, whatever the case and the spaces, or as #3."""
    same = [index for index, other in enumerate(table.header) if other == heading]
    like = [index for index, other in enumerate(table.header) if key_of(other) == key_of(heading)]
    try:
        found = same or like or table.columns_named(heading)
    except InputError as error:
        raise entry.refusal(key, error) from None
    is_joined = key in ("on", "only", "unless")
    if len(found) > 1 and not is_joined:
        raise entry.refusal(key, f'several columns are {shown(heading)}. Name one by its number, as "#{found[0] + 1}"')
    return found[0]


def _alone(entry: TableMap, source: Source) -> Mapped:
    table = table_of(source, entry)
    found = Mapped(entry, source, table, [entry] * len(table.header), said=dict(entry.columns))
    found.ignored = {column_in(table, heading, entry, "ignore") for heading in entry.ignore}
    for role, column in entry.columns.items():
        if column.headings:
            found.at[role] = [column_in(table, heading, entry, role) for heading in column.headings]
    return found


def _names_its_own(found: Mapped) -> bool:
    """Whether its filters can come before its joins, so that a row which does not count needs no match."""
    headings = set(map(key_of, found.table.header))
    return all(key_of(heading) in headings for heading in (*found.entry.only, *found.entry.unless))


def _filtered(found: Mapped, reading: Reading) -> Table:
    table = found.table
    entry = found.entry
    for key, filters in ("only", entry.only), ("unless", entry.unless):
        for heading, values in filters.items():
            column = column_in(table, heading, entry, key)
            found.ignored.add(column)
            cells = [cell.removesuffix(" 00:00:00") for cell in table.columns[column]]
            wanted = set(map(key_of, values))
            kept = [at for at, cell in enumerate(cells) if (key_of(cell) in wanted) == (key == "only")]
            left = sorted({cell for cell in cells if (key_of(cell) in wanted) != (key == "only")})
            if not kept:
                raise entry.refusal(key, f"no row is left. {table.column_places[column]} has {first_few(left, 8)}")
            if left:
                reading.leave_out_rows(
                    len(cells) - len(kept),
                    f"of {found.source.label}, where {table.column_places[column]} is "
                    f"{first_few([cell or 'empty' for cell in left])}",
                )
            table = table.with_rows(kept)
    return table


def _join(found: Mapped, other: Mapped, reading: Reading) -> None:
    join = other.entry
    table = found.table
    ours = [column_in(table, heading, join, "on") for heading in join.on]
    theirs = [column_in(other.table, heading, join, "on") for heading in join.on.values()]
    matches: dict[tuple[str, ...], list[int]] = {}
    for at, row in enumerate(other.table.rows):
        rows = matches.setdefault(tuple(key_of(row[index]) for index in theirs), [])
        rows += [at] * (not rows or row != other.table.rows[rows[-1]])
    pairs: list[tuple[int, int | None]] = []
    for at, row in enumerate(table.rows):
        key = tuple(key_of(row[index]) for index in ours)
        rows = matches.get(key, []) if any(key) else []
        if (len(rows) > 1 and not join.several) or (not rows and join.missing == "refuse"):
            raise _mismatch(found, other, at, rows, (ours, theirs))
        pairs += [(at, its) for its in rows] or [(at, None)] * (join.missing == "empty")
        check_operations(0, len(pairs), 0)
    if not pairs:
        raise join.refusal("on", f"no row of {found.source.label} has a match in {other.source.label}")
    if lost := len(table.rows) - len({at for at, _ in pairs}):
        reading.leave_out_rows(lost, f"of {found.source.label}, without a match in {other.source.label}")
    used = {tuple(key_of(row[index]) for index in ours) for row in table.rows}
    if spare := [at for key, rows in matches.items() if key not in used for at in rows]:
        keys = first_few([" ".join(other.table.rows[at][index] for index in theirs) for at in spare])
        reading.leave_out_rows(len(spare), f"of {other.source.label}, to which nothing refers ({keys})")
        found.with_spare_rows.append((join, other.source.label))
    width = len(table.header)
    empty = [""] * len(other.table.header)
    found.table = Table(
        table.header + other.table.header,
        [table.rows[at] + (empty if its is None else other.table.rows[its]) for at, its in pairs],
        [table.row_places[at] for at, _ in pairs],
        table.column_places + [Place(f"{place} of {other.source.label}") for place in other.table.column_places],
    )
    found.origins += other.origins
    found.said |= other.said
    found.at |= {role: [width + index for index in columns] for role, columns in other.at.items()}
    found.ignored |= {*ours, *(width + index for index in (*other.ignored, *theirs))}


def _mismatch(found: Mapped, other: Mapped, at: int, rows: list[int], keys: tuple[list[int], list[int]]) -> InputError:
    cells = [found.table.rows[at][index] for index in keys[0]]
    told = f"{', '.join(map(shown, cells))} in {found.table.row_places[at]}"
    if rows:
        places = first_few([other.table.row_places[row].text for row in rows], 3)
        return other.entry.refusal(
            "on",
            f"{told} matches several rows: {places}. Add a column to the key, or a filter with only. If each match is "
            "to give a row, add several = true",
        )
    hint = nearest(cells[-1], other.table.columns[keys[1][-1]]) if len(cells) == 1 else ""
    return other.entry.refusal(
        "on", f'{told} has no row in {other.source.label}.{hint} To plan without such rows, add missing = "leave out"'
    )


def _add_values(found: Mapped, part: TableMap) -> None:
    for role, column in part.columns.items():
        if column.value is not None:
            table = found.table
            rows = [[*row, column.value] for row in table.rows]
            places = [*table.column_places, Place(part.place(role))]
            found.table = Table([*table.header, role], rows, table.row_places, places)
            found.at[role] = [len(table.header)]
            found.origins.append(part)


def _follow_the_flags(found: Mapped, reading: Reading) -> None:
    """--column wins over the mapping, so that a doubt's remedy works with one too."""
    kind = found.entry.role
    is_about_jobs = kind in ("steps", "orders")
    roles = {role.replace("-", ""): role for role in ROLES[kind] if is_about_jobs or role in _SAID_OF_MACHINES}
    for heading, given in reading.options.column.items():
        if heading.startswith("#") and kind != "steps":
            continue
        try:
            columns = found.table.columns_named(heading)[:1]
        except InputError:
            continue
        role = "stages" if "stages" in found.at and given in ("machine", "time") else roles.get(given)
        is_a_key = kind == "orders" and columns == found.at.get("product")
        if is_a_key or not (role or given == "ignore") or columns[0] in found.at.get(role or "", ()):
            continue
        rest = {other: [index for index in at if index not in columns] for other, at in found.at.items()}
        found.at = {other: at for other, at in rest.items() if at}
        found.ignored.update(columns)
        if role:
            found.at[role] = sorted(found.at.get(role, []) + columns) if role == "stages" else columns
            found.said.pop(role, None)
