"""Columns of set-ups, waits or ranges: which machine each is for, or whether they make a table of changeovers."""

from collections.abc import Sequence

from cqga_dist.errors import InputError
from cqga_dist.model.instance import Instance
from cqga_dist.options import Option
from cqga_dist.readers.cells.squares import Square
from cqga_dist.readers.context.reading import Reading
from cqga_dist.readers.tables.roles import AFTER_A_MACHINES_NAME
from cqga_dist.readers.terms.job_data import NOUNS, Column, JobData
from cqga_dist.readers.words import vocabulary as words
from cqga_dist.text import printable


def square_beside(columns: Sequence[Column], data: JobData) -> Square | None:
    """Columns that are headed by the jobs' own names."""
    by_name = {column.heading: column for column in columns}
    if len(data.names) < 2 or not by_name.keys() >= set(data.names):
        return None
    in_order = [by_name[name] for name in data.names]
    cells = [[column.cells[row] for column in in_order] for row in range(len(in_order))]
    return Square(
        list(data.names), cells, "the table beside the times", lambda row, column: in_order[column].where(row)
    )


def machines_of(columns: Sequence[Column], shop: Instance, reading: Reading) -> list[list[int]]:
    """The machines of each column of set-ups, waits or ranges: by its heading, or else by its place."""
    noun = f"{NOUNS[columns[0].role]}s"
    word = AFTER_A_MACHINES_NAME[columns[0].role]
    found = [
        [column.machine] if column.machine is not None else _by_heading(column.heading, shop) for column in columns
    ]
    if all(found):
        return found
    if len(columns) == shop.machines and all(machines in ([], [at]) for at, machines in enumerate(found)):
        return [[machine] for machine in range(shop.machines)]
    stray = columns[found.index([])]
    if len(columns) == 1 and not words.unknown_words(stray.heading):
        verb = "has" if stray.role == "wait" else "needs"
        reading.note(f"The {noun} in {stray.source} name no machine, so every machine {verb} them.")
        return [list(range(shop.machines))]
    raise InputError(
        f"{stray.source}: it is not clear which machine these {noun} are for. Head the column as in "
        f"'{printable(shop.machine_names[0])} {word}', or give {Option.COLUMN.given(f'{stray.heading}=ignore')}"
    )


def _by_heading(heading: str, shop: Instance) -> list[int]:
    stem = words.unknown_words(heading)
    text = heading.casefold()
    alike = [at for at, name in enumerate(shop.machine_names) if stem and words.unknown_words(name) == stem]
    inside = [at for at, name in enumerate(shop.machine_names) if f" {name.casefold()} " in f" {text} "]
    return next((found for found in (alike, inside) if len(found) == 1), [])
