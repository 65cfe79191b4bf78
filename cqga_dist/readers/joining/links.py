"""Steps whose machines, or whose times, stand in a table of their own."""

import numpy as np

from cqga_dist.errors import InputError
from cqga_dist.readers.context.reading import NotJoined, Reading
from cqga_dist.readers.joining.sources import Source
from cqga_dist.readers.joining.step_tables import rows_by_key
from cqga_dist.readers.layouts.columns import heads_operations
from cqga_dist.readers.tables.keys import key_of, keys_of, nearest, share_known, shown
from cqga_dist.readers.tables.table import Place, Table
from cqga_dist.readers.words import vocabulary as words


def with_linked_machines(steps: Table, links: Table, source: Source, reading: Reading) -> Table | None:
    """The steps, each once for every row of `links` that has its id."""
    ids = [
        index
        for index, cells in enumerate(steps.columns)
        if _are_ids(steps, index) and len(keys_of(cells)) == len(cells)
    ]
    pairs = [
        (index, its)
        for index in ids
        for its in range(len(links.header))
        if _are_ids(links, its) and share_known(links.columns[its], keys_of(steps.columns[index])) > 0.5
    ]
    if not pairs or not any("machine" in words.senses(heading) for heading in links.header):
        return None
    key_column, its = pairs[0]
    steps, parents = _without_parents(steps, key_column)
    by_id: dict[str, list[list[str]]] = {key_of(cell): [] for cell in steps.columns[key_column]}
    for at, row in enumerate(links.rows):
        if key_of(row[its]) not in by_id:
            hint = nearest(row[its], steps.columns[key_column])
            raise InputError(f"{links.where(at, its)}: no step has the id {shown(row[its])}.{hint}")
        by_id[key_of(row[its])].append(row)
    if lacking := [at for at, cell in enumerate(steps.columns[key_column]) if not by_id[key_of(cell)]]:
        step = shown(steps.rows[lacking[0]][key_column])
        raise NotJoined(f"{steps.where(lacking[0], key_column)}: the step {step} has no machine in {source.label}")
    kept = [index for index in range(len(steps.header)) if index not in (key_column, parents)]
    added = [index for index in range(len(links.header)) if index != its and not _counts_needs(links, index, reading)]
    joined = [(at, link) for at, row in enumerate(steps.rows) for link in by_id[key_of(row[key_column])]]
    return Table(
        [*(steps.header[index] for index in kept), *(links.header[index] for index in added)],
        [[*(steps.rows[at][index] for index in kept), *(link[index] for index in added)] for at, link in joined],
        [steps.row_places[at] for at, _ in joined],
        [
            *(steps.column_places[index] for index in kept),
            *(Place(f"{links.column_places[index]} of {source.label}") for index in added),
        ],
    )


def with_times_looked_up(steps: Table, times: Table, source: Source) -> Table | None:
    """The steps with the times or rates that another table has for their machines, or their products and machines."""
    keys = [heading for heading in times.header if heading in steps.header]
    added = [at for at, heading in enumerate(times.header) if heading not in keys]
    if all(words.meaning(heading) == "machine" for heading in keys):
        # A machine's name would pass for a job's.
        added = [at for at in added if words.meaning(times.header[at]) != "job"]
    if not heads_operations(times.header) or heads_operations(steps.header) or not 0 < len(keys) < len(times.header):
        return None
    found = rows_by_key(times, list(map(times.header.index, keys)), added)
    ours = list(map(steps.header.index, keys))
    rows = []
    for row, place in zip(steps.rows, steps.row_places, strict=True):
        if (at := found.get(tuple(key_of(row[index]) for index in ours))) is None:
            hint = nearest(row[ours[-1]], times.columns[times.header.index(keys[-1])])
            raise InputError(
                f"{place}: {source.label} has no row for {', '.join(shown(row[index]) for index in ours)}.{hint}"
            )
        rows.append([*row, *(times.rows[at][index] for index in added)])
    places = [*steps.column_places, *(Place(f"{times.column_places[index]} of {source.label}") for index in added)]
    return Table([*steps.header, *(times.header[index] for index in added)], rows, steps.row_places, places)


def _are_ids(table: Table, column: int) -> bool:
    is_text = not np.isfinite(table.values[:, column]).any()
    return all(table.columns[column]) and (is_text or column == 0 or "serial" in words.senses(table.header[column]))


def _without_parents(table: Table, ids: int) -> tuple[Table, int | None]:
    """Steps may name a row that stands for their whole routing. They take from it what they leave empty."""
    rows = {key_of(row[ids]): row for row in table.rows}
    for column, cells in enumerate(table.columns):
        parents = keys_of(cells)
        are_routings = parents and all(key in rows and not rows[key][column] for key in parents)
        if (
            column != ids
            and are_routings
            and not any(row[column] and key_of(row[ids]) in parents for row in table.rows)
        ):
            if len(parents) == sum(map(bool, cells)):
                continue
            steps = table.with_rows([at for at, row in enumerate(table.rows) if key_of(row[ids]) not in parents])
            filled = [
                [cell or its for cell, its in zip(row, rows.get(key_of(row[column]), row), strict=True)]
                for row in steps.rows
            ]
            return Table(steps.header, filled, steps.row_places, steps.column_places), column
    return table, None


def _counts_needs(links: Table, column: int, reading: Reading) -> bool:
    """Beside a step's machine, a quantity is how many of them it takes at once."""
    if words.meaning(links.header[column]) != "quantity":
        return False
    if (many := np.flatnonzero(links.values[:, column] > 1)).size and not reading.role_of(links.header[column]):
        ignore = links.role_option(column, "ignore")
        reading.doubt(
            "not-modelled",
            links.where(int(many[0]), column),
            f"Left out: {links.where(int(many[0]), column)}. A step that takes several machines at once is not "
            f"modelled. To plan with one, give {ignore}.",
            {"Plan with one machine": ignore},
        )
    return True
