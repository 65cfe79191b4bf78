"""The columns of the steps and of the orders, as layouts take them: one for a role, with its unit in its heading."""

import re
from collections.abc import Sequence
from fractions import Fraction

from cqga_dist.model.time.clock import SECONDS
from cqga_dist.readers.cells.amounts import Cells, plain_numbers
from cqga_dist.readers.cells.grid import Elapsed, typed
from cqga_dist.readers.cells.numbers import in_minutes, is_clock
from cqga_dist.readers.context.reading import Reading
from cqga_dist.readers.mapping.model import USE_WORDS, ColumnMap, ShopMap
from cqga_dist.readers.mapping.tables import Mapped
from cqga_dist.readers.tables.long_form import Verdicts
from cqga_dist.readers.tables.roles import RANKS, Verdict, named_roles, terms_left_out
from cqga_dist.readers.tables.table import Place, Table
from cqga_dist.readers.words import vocabulary as words
from cqga_dist.text import first_few

SAID = "the mapping says so"
_SUMMED = ("time", "piece-time", "setup", "min-wait")
_JOINTS = {"due": " ", "release": " ", "earliest-end": " ", "needs": " + ", "setup-needs": " + ", "after": " + "}
# These keep a column for each heading. In a line's table, so does all that a step can have.
_APART = ("stages", "choices", "alternative")
_OF_STAGES = (*_APART, "setup", "wait", "shortest", "longest", "needs", "setup-needs", "min-wait", "transfer", "size")
# A column with such a heading is offered for use, unless the mapping has given that role to another.
_OFFERED = ("setup", "wait", "release")
_INNER_ROLES = {"lot-size": "quantity", "rank": "weight"}


def with_verdicts(found: Mapped, shop_map: ShopMap, reading: Reading) -> tuple[Table, Verdicts]:
    """A column that the mapping does not name is left out. If it looks like people or links, that is a doubt."""
    table = found.table
    headings: list[str] = []
    columns: list[Sequence[str]] = []
    places: list[Place] = []
    verdicts: Verdicts = {}
    apart = _OF_STAGES if "stages" in found.at else _APART
    for role, indices in found.at.items():
        for group in [[index] for index in indices] if role in apart else [indices]:
            heading, cells = _column(found, role, group, reading)
            verdicts[len(headings)] = _verdict(role, shop_map)
            headings.append(heading)
            columns.append(cells)
            places.append(Place(" and ".join(table.column_places[index].text for index in group)))
            if role == "lot-size":
                reading.choose(column={**reading.options.column, heading: "lotsize"})
    used = {index for indices in found.at.values() for index in indices}
    unnamed = [index for index in range(len(table.header)) if index not in used and index not in found.ignored]
    for index, verdict in _terms_among(table.with_columns(unnamed), reading).items() if unnamed else ():
        if verdict.role in _OFFERED and verdict.role in found.at:
            continue
        verdicts[len(headings)] = verdict
        headings.append(table.header[unnamed[index]])
        columns.append(table.columns[unnamed[index]])
        places.append(table.column_places[unnamed[index]])
    if unnamed:
        left_out = first_few([table.column_places[index].text for index in unnamed], 12)
        reading.note(f"Not in the mapping of the {found.entry.role}: {left_out}.")
    return Table(headings, list(map(list, zip(*columns, strict=True))), table.row_places, places), verdicts


def _terms_among(table: Table, reading: Reading) -> Verdicts:
    """Such a column counts if --use asks for it, as it would without a mapping."""
    by_heading = {
        index: Verdict(role, "its heading")
        for index, heading in enumerate(table.header)
        if (role := words.meaning(heading)) in _OFFERED and role
    }
    by_heading |= {index: verdict for index, verdict in named_roles(table, reading).items() if not verdict.named}
    verdicts = dict.fromkeys(range(len(table.header)), Verdict("ignore", "it is not in the mapping")) | by_heading
    kept = {*terms_left_out(table, verdicts), *by_heading}
    return {index: verdicts[index] for index in sorted(kept) if verdicts[index].role != "time"}


def _verdict(role: str, shop_map: ShopMap) -> Verdict:
    if role == "alternative":
        return Verdict("ignore", SAID)
    if role == "priority":
        return Verdict("weight", SAID)
    inner = _INNER_ROLES.get(role, role.replace("-", ""))
    return Verdict(inner, RANKS if role == "rank" else SAID, named=USE_WORDS.get(role) not in shop_map.only_with_use)


def _column(found: Mapped, role: str, group: list[int], reading: Reading) -> tuple[str, Sequence[str]]:
    table = found.table
    said = found.said.get(role, ColumnMap())
    heading = "Alternative machine" if role == "alternative" else table.header[group[0]]
    if len(group) > 1 and role in _SUMMED:
        unit, cells = _sums(found, group, said, reading)
        return _with_unit(heading, role, ColumnMap(unit=unit, per=said.per)), cells
    cells = list(table.columns[group[0]]) if len(group) == 1 else found.cells(role, _JOINTS.get(role, "/"))
    return _with_unit(heading, role, said), _in_its_unit(cells, said)


def _in_its_unit(cells: Sequence[str], said: ColumnMap) -> list[str]:
    if said.unit == "mm:ss":
        return list(map(in_minutes, cells))
    return [Elapsed(cell) if is_clock(cell) else cell for cell in cells] if said.unit == "h:mm" else list(cells)


def _with_unit(heading: str, role: str, said: ColumnMap) -> str:
    if not said.unit and said.per == 1:
        return heading
    unit = "min" if said.unit == "mm:ss" else said.unit or words.unit_in_heading(heading)
    bare = re.sub(r"\s*[(\[].*", "", heading) if role not in ("stages", "choices") else words.without_unit(heading)
    bare += f" per {said.per}" * (said.per > 1)
    if unit in (None, "h:mm"):
        return bare
    return f"{bare} (pieces/{unit})" if role == "rate" else f"{bare} ({unit})"


def _sums(found: Mapped, group: list[int], said: ColumnMap, reading: Reading) -> tuple[str | None, list[str]]:
    """In the unit of the first column that has one."""
    table = found.table
    given = {"mm:ss": "min", "h:mm": "min"}.get(said.unit or "", said.unit)
    units = [given or words.unit_in_heading(table.header[index]) for index in group]
    unit = next(filter(None, units), None)
    totals: list[Fraction | None] = [None] * len(table.rows)
    for index, its_unit in zip(group, units, strict=True):
        texts = _in_its_unit(table.columns[index], said)
        cells = Cells(texts, lambda row, at=index: table.where(row, at), "", "time", its_unit or unit)  # type: ignore[misc]
        for row, (number, cell_unit) in enumerate(plain_numbers(cells, reading)):
            if number is not None and cell_unit and not unit:
                raise cells.refusal(texts[row], 'this time has a unit. Give the sum one too, as in unit = "min"')
            if number is not None:
                factor = SECONDS[cell_unit] / SECONDS[unit] if cell_unit and unit else 1
                totals[row] = (totals[row] or 0) + number * factor
    return unit, ["" if total is None else typed(int(total) if total % 1 == 0 else float(total)) for total in totals]
