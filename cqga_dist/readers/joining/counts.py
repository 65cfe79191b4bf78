"""Tables that say how many machines a stage has."""

import re

import numpy as np

from cqga_dist.readers.cells.numbers import is_number, whole_number
from cqga_dist.readers.context.reading import Entry, Reading
from cqga_dist.readers.joining.side_tables import Known, doubt_other_numbers, numbers_the_rows
from cqga_dist.readers.joining.sources import Source
from cqga_dist.readers.layouts.copies import add_counts
from cqga_dist.readers.tables.keys import columns_naming, key_of, keys_of, share_known
from cqga_dist.readers.tables.table import Table
from cqga_dist.readers.words import plant_words
from cqga_dist.readers.words import vocabulary as words

_MOST_COPIES = 50


def take_counts(source: Source, table: Table, known: Known, reading: Reading) -> str | None:
    """A row for each stage, a column for each, or a row for each of its machines."""
    if len(table.rows) == 1 and share_known(map(words.without_unit, table.header), known.names) >= 0.5:
        rows = [[heading, cell] for heading, cell in zip(table.header, table.rows[0], strict=True) if is_number(cell)]
        label = next((cell for cell in table.rows[0] if not is_number(cell)), source.title)
        table = Table(["", label], rows, table.row_places * len(rows), [table.column_places[0]] * 2)
    if not columns_naming(table, known.names):
        table = _by_the_stages_names(table, known)
    if not (naming := columns_naming(table, known.names)):
        return None
    if (column := count_column(table, naming[0], reading)) is None:
        return _count_listed_machines(source, table, naming[0], reading)
    add_counts(table, naming[0], column, reading)
    doubt_other_numbers(table, [naming[0], column], source, reading)
    return "the numbers of machines"


def _by_the_stages_names(table: Table, known: Known) -> Table:
    """Stages may go by their numbers, or stand in labels such as "Machines at Mix" among other parameters."""
    numbers = {"".join(re.findall(r"\d+", name)): name for name in known.names.values()}
    if len(numbers) == len(known.names) and keys_of(table.columns[0]) == numbers.keys():
        return table.with_cells(0, [numbers.get(key_of(cell), cell) for cell in table.columns[0]])
    stages = {}
    for at, label in enumerate(table.columns[0]):
        names = [
            name for name in known.names.values() if re.search(rf"(?i)(?<![^\W_]){re.escape(name)}(?![^\W_])", label)
        ]
        if len(names) == 1 and plant_words.counts_machines(re.sub(f"(?i){re.escape(names[0])}", "", label)):
            stages[at] = names[0]
    if len(table.header) != 2 or not stages or sorted(stages.values()) != sorted(known.names.values()):
        return table
    table = table.with_rows(list(stages)).with_cells(0, list(stages.values()))
    return Table(["Stage", "Number of machines"], table.rows, table.row_places, table.column_places)


def _count_listed_machines(source: Source, table: Table, stage: int, reading: Reading) -> str | None:
    stages = list(map(key_of, table.columns[stage]))
    if len(table.header) != 2 or words.meaning(table.header[1 - stage]) != "machine":
        return None
    if not len(set(stages)) < len(stages) == len(keys_of(table.columns[1 - stage])):
        return None
    for name, key, place in zip(table.columns[stage], stages, table.row_places, strict=True):
        reading.entries.append(Entry("count", name, str(stages.count(key)), place.text))
    reading.note(f"The machines in {source.label} were counted, and go by their stages' names.")
    return "the numbers of machines"


def count_column(table: Table, key: int, reading: Reading) -> int | None:
    """Its heading says so. Or else it has the only small whole numbers, which is a doubt."""
    header = table.header
    numeric = [index for index in range(len(header)) if index != key and np.isfinite(table.values[:, index]).any()]
    if named := [index for index in numeric if reading.role_of(header[index]) == "count"]:
        return named[0]
    numeric = [index for index in numeric if not reading.role_of(header[index]) and not numbers_the_rows(table, index)]
    if said := [index for index in numeric if plant_words.counts_machines(header[index])]:
        return said[0]
    small = [
        index
        for index in numeric
        if all(1 <= (whole_number(cell) or 0) <= _MOST_COPIES for cell in table.columns[index])
        and words.meaning(header[index]) in (None, "machine_data", "parallel", "machine")
        and words.hint(header[index]) in (None, "quantity") and "step" not in words.senses(header[index])
        and not words.unit_in_heading(header[index]) and not plant_words.speaks_of_lots(header[index])
    ]  # fmt: skip
    if len(small) != 1:
        return None
    as_counts = table.role_option(small[0], "count")
    as_loads = table.role_option(small[0], "load")
    ignore = table.role_option(small[0], "ignore")
    reading.doubt(
        "column-role",
        table.at_column(small[0]),
        f"Read as the numbers of machines: {table.column_places[small[0]]}. If so, give "
        f"{as_counts}. If it is how much one machine takes at once, give {as_loads}; to plan without it, {ignore}.",
        {"It counts machines": as_counts, "It is the capacity of a load": as_loads, "Plan without it": ignore},
    )
    return small[0]
