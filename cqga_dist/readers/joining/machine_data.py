"""Columns of a table of machines that give their speeds, or the capacities of their loads."""

import numpy as np

from cqga_dist.readers.cells.amounts import is_blank
from cqga_dist.readers.context.reading import Entry, Reading
from cqga_dist.readers.joining.side_tables import Known
from cqga_dist.readers.tables.keys import columns_naming, keys_of
from cqga_dist.readers.tables.table import Table
from cqga_dist.readers.words import plant_words
from cqga_dist.readers.words import vocabulary as words

_IN_WORDS = {"speed": "the speeds", "load": "the capacities of loads", "lotsperload": "the lots in a load"}
# A factor on a time is below this, and a percentage above.
_MOST_FACTOR = 10


def machine_columns(table: Table, reading: Reading) -> dict[int, str]:
    """With the kind of entry that each gives. A speed in pieces or metres is no factor, and is left to a doubt."""
    found = {}
    for index, heading in enumerate(table.header):
        named = reading.role_of(heading)
        kind = named or next((kind for kind in _IN_WORDS if plant_words.heads(kind, heading)), "")
        is_large = np.nan_to_num(table.values[:, index]).max() > _MOST_FACTOR
        is_a_rate = plant_words.rate_unit(heading) or (is_large and not _is_in_percent(table, index))
        if kind in _IN_WORDS and (named or kind != "speed" or not is_a_rate):
            found[index] = kind
    return found


def _is_in_percent(table: Table, index: int) -> bool:
    heading = table.header[index]
    is_large = bool(np.nan_to_num(table.values[:, index]).max() > _MOST_FACTOR)
    return is_large and ("%" in heading or "speed" not in heading.lower())


def take_machine_data(table: Table, known: Known, reading: Reading) -> tuple[Table | None, str]:
    """What is left of the table, if more than its names, and what it gave."""
    columns = machine_columns(table, reading)
    naming = columns_naming(table, known.names)
    if not (columns and naming) or columns_naming(table, known.jobs - known.names.keys()):
        return table, ""
    headed = [index for index, heading in enumerate(table.header) if words.meaning(heading) == "machine"]
    key = max([*naming[:1], *headed], key=lambda index: len(keys_of(table.columns[index])))
    for index, kind in columns.items():
        sign = "%" if kind == "speed" and _is_in_percent(table, index) else ""
        reading.entries += [
            Entry(kind, row[key], row[index].removesuffix(sign) + sign if sign else row[index], table.where(at, index))
            for at, row in enumerate(table.rows)
            if row[key] and not is_blank(row[index])
        ]
    kept = [index for index in range(len(table.header)) if index not in columns]
    gave = " and ".join(dict.fromkeys(_IN_WORDS[kind] for kind in columns.values()))
    return table.with_columns(kept) if len(kept) > 1 else None, gave
