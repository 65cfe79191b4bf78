"""Alternative machines that share a row: in one cell, or in a column of their own."""

import re
from collections import Counter

from cqga_dist.readers.cells.numbers import is_number
from cqga_dist.readers.context.reading import Reading
from cqga_dist.readers.tables.keys import key_of, keys_of, names_in, shown
from cqga_dist.readers.tables.long_form import Verdicts
from cqga_dist.readers.tables.roles import Verdict
from cqga_dist.readers.tables.table import Place, Table
from cqga_dist.readers.words import plant_words
from cqga_dist.readers.words import vocabulary as words


def with_alternatives_split(table: Table, verdicts: Verdicts, reading: Reading) -> tuple[Table, Verdicts]:
    """With a row for each. The times may be listed as the names are."""
    at = {verdict.role: index for index, verdict in verdicts.items()}
    machine = at["machine"]
    time = at.get("time", at.get("piecetime", at.get("rate", 0)))
    if "step" in at:
        table = _with_steps_filled_down(table, at["job"], at["step"])
    parts = _lists(set(table.columns[machine]), reading)
    others = [
        index
        for index, verdict in verdicts.items()
        if verdict.role == "ignore" and not verdict.named and plant_words.heads_alternatives(table.header[index])
    ]
    if not others and all(len(names) < 2 for names in parts.values()):
        return table, verdicts
    table, verdicts = with_steps(table, verdicts)
    rows = []
    places = []
    for row, place in zip(table.rows, table.row_places, strict=True):
        more = [name for other in others for name in names_in(row[other]) if not words.is_placeholder(name)]
        names = [*(parts[row[machine]] or [""]), *more]
        times = [row[time]] if is_number(row[time]) else names_in(row[time])
        for number, name in enumerate(names):
            rows.append(list(row))
            rows[-1][machine], rows[-1][time] = name, times[number] if len(times) == len(names) else row[time]
            places.append(place)
    columns = " and ".join(table.column_places[index].text for index in (machine, *others))
    reading.note(f"Several names in one row of {columns} are alternatives.")
    used = dict.fromkeys(others, Verdict("ignore", "its machines are alternatives", named=True))
    return Table(table.header, rows, places, table.column_places), verdicts | used


def _with_steps_filled_down(table: Table, job: int, step: int) -> Table:
    """Where a job is named once above its rows, a step may be too."""
    cells = list(table.columns[step])
    for at in range(1, len(cells)):
        if not cells[at] and not table.rows[at][job]:
            cells[at] = cells[at - 1]
    return table if cells == list(table.columns[step]) else table.with_cells(step, cells)


def _lists(cells: set[str], reading: Reading) -> dict[str, list[str]]:
    """A name such as "Cut/Fold" is one machine, unless "Cut" or "Fold" also occurs apart from it. "S1/S2" is two."""
    parts = {cell: names_in(cell) for cell in cells}
    uses = Counter(key for names in parts.values() for key in keys_of(names))
    lists = {cell: names for cell, names in parts.items() if len(names) > 1}
    recur = any(uses[key_of(name)] > 1 for names in lists.values() for name in names)
    are_alike = any(len({re.sub(r"[\d\W]+| [A-Z]$", "", name) for name in names}) == 1 for names in lists.values())
    if both := sorted(
        cell for cell in cells if len(together := re.split(r"\s*[+&]\s*", cell)) > 1 and cells & set(together)
    ):
        reading.doubt(
            "not-modelled",
            f"the machine {shown(both[0])}",
            f"{shown(both[0])} was read as a machine of its own. A step that takes several machines at once is not "
            "modelled. If they are alternatives, write a comma between them.",
            {"Write a comma between alternatives": None},
        )
    if recur or are_alike:
        return parts
    if commas := sorted(cell for cell in lists if re.search("[,;|]", cell)):
        reading.doubt(
            "machine-or-list",
            f"the machine {shown(commas[0])}",
            f"{shown(commas[0])} was read as one machine. If it lists alternatives, give each a row.",
            {"Give each alternative a row": None},
        )
    return {cell: [cell] for cell in cells}


def with_steps(table: Table, verdicts: Verdicts) -> tuple[Table, Verdicts]:
    """With a column that numbers the rows, if none counts the steps. A row may then become several alternatives."""
    if any(verdict.role == "step" for verdict in verdicts.values()):
        return table, verdicts
    rows = [[*row, str(number)] for number, row in enumerate(table.rows)]
    source = "the order of the rows"
    wider = Table([*table.header, "Step"], rows, table.row_places, [*table.column_places, Place(source)])
    return wider, verdicts | {len(table.header): Verdict("step", source)}
