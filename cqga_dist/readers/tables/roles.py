"""`Verdict`: a row's or a column's role with its evidence, and how verdicts become notes, doubts and findings."""

import re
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
    "needs": "people and tools",
    "setupneeds": "setters",
    "after": "the jobs to wait for",
    "parent": "the jobs that others go into",
    "minwait": "least waits",
    "transfer": "transfer batches",
    "size": "sizes in a load",
    "earliestend": "earliest ends",
    "leadtime": "lead times of outside work",
    "ignore": "no machine",
}
USED = ("job", "machine", "time", "piecetime", "rate", "step", "quantity")
# The roles that have a value for each step, and how a line's heading names each.
AFTER_A_MACHINES_NAME = {"setup": "setup", "wait": "max wait", "shortest": "shortest", "longest": "longest"}
AFTER_A_MACHINES_NAME |= {
    "needs": "needs",
    "setupneeds": "setup needs",
    "after": "after",
    "minwait": "min wait",
    "transfer": "transfer batch",
    "size": "size",
    "leadtime": "lead time",
}
OF_STEPS = tuple(AFTER_A_MACHINES_NAME)
JOB_DATA = ("due", "weight", "release", *OF_STEPS, "family", "parent", "earliestend", "pieces")
# The word with which each term of a network is asked for.
ASKED_FOR_BY = {
    "needs": "needs",
    "setupneeds": "needs",
    "after": "links",
    "parent": "links",
    "minwait": "waits",
    "transfer": "overlaps",
    "earliestend": "releases",
}
# Their numbers could pass for times or quantities, so they have their roles even when they are not asked for.
_UNMISTAKABLE = ("setupneeds", "minwait", "transfer", "earliestend")
_BY_HEADING = "its heading"
IS_THE_PRODUCT = "it is the product"
RANKS = "1 is the most urgent"


class Verdict(NamedTuple):
    """If the evidence is mixed, `otherwise` is the other role that it allows. A `named` role is the user's."""

    role: str
    reason: str
    otherwise: str | None = None
    named: bool = False


def named_roles(table: Table, reading: Reading) -> dict[int, Verdict]:
    """Those that the user has given, and those of a range or a network."""
    verdicts = _roles_of_a_range(table, "ranges" in reading.options.use) | _roles_of_a_network(table, reading)
    for heading, role in reading.options.column.items():
        verdict = Verdict("quantity" if role == "lotsize" else role, f"given by {Option.COLUMN}", named=True)
        verdict = Verdict("weight", RANKS, named=True) if role == "rank" else verdict
        try:
            verdicts |= dict.fromkeys(table.columns_named(heading), verdict)
        except InputError:
            if not reading.spans_tables:
                raise
    return verdicts


def _roles_of_a_range(table: Table, is_wanted: bool) -> dict[int, Verdict]:
    """Unasked, it takes both of its edges, and a time beside them."""
    roles = {
        index: role for index, heading in enumerate(table.header) if (role := plant_words.role_in_a_range(heading))
    }
    others = [heading for index, heading in enumerate(table.header) if index not in roles]
    has_a_time = "time" in roles.values() or any(
        words.meaning(heading) == "time" or any(_names(heading, table.header[at]) for at in roles) for heading in others
    )
    if not is_wanted and not ({"shortest", "longest"} <= set(roles.values()) and has_a_time):
        return {}
    return {index: Verdict(role, "its heading") for index, role in roles.items()}


def _roles_of_a_network(table: Table, reading: Reading) -> dict[int, Verdict]:
    options = reading.options
    roles = [role for role, word in ASKED_FOR_BY.items() if role in _UNMISTAKABLE or word in options.use]
    roles += ["size"] * bool(options.batch or reading.has_loads)
    found = {index: role for role in roles[::-1] for index in columns_headed(role, table)}
    for index, heading in enumerate(table.header):
        # A machine may be called so too.
        if re.match(r"(?i)transfer\s*[(\[](?:pieces|pcs|units|%)[)\]]$", heading) or (
            "overlaps" in options.use and words.name_key(heading) == "transfer" and "transfer" not in found.values()
        ):
            found[index] = "transfer"
    return {index: Verdict(role, _BY_HEADING) for index, role in found.items()}


def columns_headed(role: str, table: Table) -> list[int]:
    """Those whose heading is that of this role, perhaps behind that of another column."""
    machines = {"", *(words.plain_letters(words.without_unit(heading)) for heading in table.header)}
    return [
        index
        for index, heading in enumerate(table.header)
        if plant_words.before_the_role(role, heading) in machines
        and not (role == "needs" and plant_words.before_the_role("setupneeds", heading) in machines)
    ]


def is_asked_for(role: str, is_named: bool, reading: Reading) -> bool:
    return is_named or role not in ASKED_FOR_BY or ASKED_FOR_BY[role] in reading.options.use


def terms_left_out(table: Table, verdicts: Mapping[int, Verdict]) -> dict[int, str]:
    """The columns that have no role and look like a term of a network, or have its role, with that role."""
    found = {index: verdict.role for index, verdict in verdicts.items() if verdict.role in ASKED_FOR_BY}
    for role in ASKED_FOR_BY:
        found |= {at: role for at in columns_headed(role, table) if at in verdicts and verdicts[at].role == "ignore"}
    return {index: role for index, role in found.items() if not verdicts[index].named and any(table.columns[index])}


def _doubt_terms_left_out(table: Table, verdicts: Mapping[int, Verdict], reading: Reading) -> None:
    for index, role in sorted(terms_left_out(table, verdicts).items()):
        if not is_asked_for(role, False, reading):
            use = Option.USE.given(",".join(sorted({*reading.options.use, ASKED_FOR_BY[role]})))
            ignore = table.role_option(index, "ignore")
            reading.doubt(
                "not-used",
                table.at_column(index),
                f"Left out: {table.column_places[index]}, which seems to hold {_IN_WORDS[role]}. To plan with them, "
                f"give {use}; to plan without, {ignore}.",
                {"Plan with them": use, "Plan without them": ignore},
            )


def _names(machine: str, heading: str) -> bool:
    return bool(machine) and heading.casefold().startswith(words.without_unit(machine).casefold())


def tell_of_columns(table: Table, verdicts: Mapping[int, Verdict], reading: Reading) -> None:
    _doubt_terms_left_out(table, verdicts, reading)
    alike: dict[Verdict, list[int]] = defaultdict(list)
    for index, verdict in sorted(verdicts.items()):
        place = table.column_places[index]
        name = f"{place} ({shortened(table.header[index], 30)})" if place.line and table.header[index] else place.text
        role = verdict.role + ("?" if verdict.otherwise else "")
        reading.findings.append(Finding(name, role, verdict.reason, _range_of(table, index)))
        if verdict.role == "job" and verdict.reason.startswith("it counts") and not verdict.otherwise:
            remedy = table.role_option(index, "machine")
            reading.note(f"Read as the jobs' numbers: {place}. If it is a machine, give {remedy}.")
        # The product has joined the orders to their routes, so it is never left out.
        if verdict.reason != IS_THE_PRODUCT:
            alike[verdict if verdict.otherwise else Verdict(verdict.role, "")].append(index)
    for (role, reason, otherwise, _), indices in alike.items():
        places = [table.column_places[index].text for index in indices]
        if otherwise:
            is_used = role in USED or (role in JOB_DATA and otherwise == "ignore")
            kept, taken = (role, f"Read as {_IN_WORDS[role]}") if is_used else ("ignore", "Left out")
            each = ", and likewise for the others" if len(indices) > 1 else ""
            as_read = table.role_option(indices[0], kept)
            other = table.role_option(indices[0], otherwise)
            reading.doubt(
                "column-role",
                table.at_column(indices[0]),
                f"{taken}: {first_few(places, 12)}. {reason[0].upper()}{reason[1:]}. If that is right, give "
                f"{as_read}; if it is {_IN_WORDS[otherwise]}, "
                f"{other}{each}.",
                {"That is right": as_read, f"It is {_IN_WORDS[otherwise]}": other},
            )
        elif role == "ignore":
            reading.ignore_columns(places)


def _range_of(table: Table, index: int) -> str:
    cells = table.columns[index]
    values = table.values[:, index]
    if 2 * np.isfinite(values).sum() > len(values):
        return f"{cells[int(np.nanargmin(values))]} to {cells[int(np.nanargmax(values))]}"
    return first_few([shortened(cell, 20) for cell in dict.fromkeys(cells) if cell], 2)
