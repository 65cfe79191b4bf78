"""`Verdict`: a row's or a column's role with its evidence, and how verdicts become notes, doubts and findings."""

from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from cqga_dist.errors import InputError
from cqga_dist.options import Option
from cqga_dist.readers.context.reading import Finding, Reading
from cqga_dist.readers.tables.table import Table
from cqga_dist.readers.words import plant_words
from cqga_dist.readers.words import vocabulary as words
from cqga_dist.text import first_few, shortened

_IN_WORDS = {
    "job": "the jobs' names",
    "machine": "a machine",
    "time": "the times",
    "piecetime": "the times for one piece",
    "rate": "the rates",
    "step": "the order of the operations",
    "quantity": "a quantity",
    "lot-size": "a lot's size, beside times for one piece",
    "count": "the numbers of machines",
    "due": "due dates",
    "weight": "weights",
    "release": "release times",
    "setup": "set-up times",
    "wait": "longest waits",
    "shortest": "shortest times",
    "longest": "longest times",
    "family": "families",
    "ignore": "no machine",
}
USED = ("job", "machine", "time", "piecetime", "rate", "step", "quantity")
# The roles that have a value for each step, and how a line's heading names each.
AFTER_A_MACHINES_NAME = {"setup": "setup", "wait": "max wait", "shortest": "shortest", "longest": "longest"}
OF_STEPS = tuple(AFTER_A_MACHINES_NAME)
JOB_DATA = ("due", "weight", "release", *OF_STEPS, "family")


class Verdict(NamedTuple):
    """If the evidence is mixed, `otherwise` is the other role that it allows. A `named` role is the user's."""

    role: str
    reason: str
    otherwise: str | None = None
    named: bool = False


def named_roles(table: Table, reading: Reading) -> dict[int, Verdict]:
    """Those that the user has given, and those of a range."""
    verdicts = _roles_of_a_range(table, "ranges" in reading.options.use)
    for heading, role in reading.options.column.items():
        verdict = Verdict("quantity" if role == "lotsize" else role, f"given by {Option.COLUMN}", named=True)
        try:
            verdicts |= dict.fromkeys(table.columns_named(heading), verdict)
        except InputError:
            if not reading.spans_tables:
                raise
    return verdicts


def _roles_of_a_range(table: Table, is_asked_for: bool) -> dict[int, Verdict]:
    """Unasked, it takes both of its edges, and a time beside them."""
    roles = {
        index: role for index, heading in enumerate(table.header) if (role := plant_words.role_in_a_range(heading))
    }
    others = [heading for index, heading in enumerate(table.header) if index not in roles]
    has_a_time = "time" in roles.values() or any(
        words.meaning(heading) == "time" or any(_names(heading, table.header[at]) for at in roles) for heading in others
    )
    if not is_asked_for and not ({"shortest", "longest"} <= set(roles.values()) and has_a_time):
        return {}
    return {index: Verdict(role, "its heading") for index, role in roles.items()}


def _names(machine: str, heading: str) -> bool:
    return bool(machine) and heading.casefold().startswith(words.without_unit(machine).casefold())


def tell_of_columns(table: Table, verdicts: Mapping[int, Verdict], reading: Reading) -> None:
    alike: dict[Verdict, list[int]] = defaultdict(list)
    for index, verdict in sorted(verdicts.items()):
        place = table.column_places[index]
        name = f"{place} ({shortened(table.header[index], 30)})" if place.line and table.header[index] else place.text
        role = verdict.role + ("?" if verdict.otherwise else "")
        reading.findings.append(Finding(name, role, verdict.reason, _range_of(table, index)))
        if verdict.role == "job" and verdict.reason.startswith("it counts") and not verdict.otherwise:
            remedy = table.role_option(index, "machine")
            reading.note(f"Read as the jobs' numbers: {place}. If it is a machine, give {remedy}.")
        alike[verdict if verdict.otherwise else Verdict(verdict.role, "")].append(index)
    for (role, reason, otherwise, _), indices in alike.items():
        places = first_few([table.column_places[index].text for index in indices], 12)
        if otherwise:
            is_used = role in USED or (role in JOB_DATA and otherwise == "ignore")
            kept, taken = (role, f"Read as {_IN_WORDS[role]}") if is_used else ("ignore", "Left out")
            each = ", and likewise for the others" if len(indices) > 1 else ""
            as_read = table.role_option(indices[0], kept)
            other = table.role_option(indices[0], otherwise)
            reading.doubt(
                "column-role",
                table.at_column(indices[0]),
                f"{taken}: {places}. {reason[0].upper()}{reason[1:]}. If that is right, give "
                f"{as_read}; if it is {_IN_WORDS[otherwise]}, "
                f"{other}{each}.",
                {"That is right": as_read, f"It is {_IN_WORDS[otherwise]}": other},
            )
        elif role == "ignore":
            reading.note(f"Left out, as no machine: {places}.")


def _range_of(table: Table, index: int) -> str:
    cells = table.columns[index]
    values = table.values[:, index]
    if 2 * np.isfinite(values).sum() > len(values):
        return f"{cells[int(np.nanargmin(values))]} to {cells[int(np.nanargmax(values))]}"
    return first_few([shortened(cell, 20) for cell in dict.fromkeys(cells) if cell], 2)
