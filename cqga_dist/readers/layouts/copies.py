"""Columns and headings of the shop's own table that say how many machines a stage has."""

import re
from collections.abc import Sequence

from cqga_dist.errors import InputError
from cqga_dist.model.remarks import Location
from cqga_dist.options import Option
from cqga_dist.readers.context.reading import Entry, Reading
from cqga_dist.readers.tables.keys import key_of, shown
from cqga_dist.readers.tables.table import Table
from cqga_dist.readers.terms.entries import machine_count
from cqga_dist.readers.words import vocabulary as words

_IN_A_HEADING = re.compile(r"[(\[]\s*(?:[x×]\s*(\d\d?)|(\d\d?)\s*(?:[x×]|([^\W\d_]{4,})))\s*[)\]]")


def doubt_counts_in_headings(headings: Sequence[str], reading: Reading) -> None:
    """As in "Oven (x2)" or "Oven (2 machines)"."""
    for heading in () if reading.options.parallel or reading.entries else headings:
        found = _IN_A_HEADING.search(heading)
        if found and (count := int(found[1] or found[2])) > 1 and "machine" in words.senses(found[3] or "machine"):
            name = words.without_unit(heading)
            several = Option.PARALLEL.given(f"{name}={count}")
            one = Option.PARALLEL.given(f"{name}=1")
            reading.doubt(
                "machine-count",
                Location(f"column {heading}", column=heading),
                f"{shown(heading)} was read as one machine. If there are {count}, give {several}; if not, {one}.",
                {"There are several": several, "There is one": one},
            )


def add_counts(table: Table, key: int, column: int, reading: Reading) -> None:
    seen: dict[str, int] = {}
    for at, row in enumerate(table.rows):
        count = machine_count(row[column], table.where(at, column))
        if seen.setdefault(key_of(row[key]), count) != count:
            raise InputError(f"{table.row_places[at]}: {shown(row[key])} occurs twice, with different counts")
        reading.entries.append(Entry("count", words.without_unit(row[key]), str(count), table.row_places[at].text))
