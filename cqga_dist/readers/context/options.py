"""`ReadingOptions`: all that a user can say of how a shop is read. Flags and settings are made from its fields.

Nothing heavy is imported here, as the command line's help needs this module.
"""

import dataclasses
import datetime
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from cqga_dist.errors import InputError, unknown
from cqga_dist.options import Option
from cqga_dist.readers.context.rows import Choices, RowChoice, listed

ROLES = (
    "job",
    "machine",
    "time",
    "piece-time",
    "rate",
    "step",
    "quantity",
    "lot-size",
    "count",
    "due",
    "weight",
    "rank",
    "release",
    "setup",
    "wait",
    "shortest",
    "longest",
    "family",
    "needs",
    "setup-needs",
    "after",
    "parent",
    "min-wait",
    "transfer",
    "size",
    "earliest-end",
    "lead-time",
    "speed",
    "load",
    "ignore",
)
# Python's arguments with a value for each job, and their roles.
ARGUMENTS = {
    "due": "due",
    "weights": "weight",
    "releases": "release",
    "setups": "setup",
    "waits": "wait",
    "families": "family",
}
_USES = {
    "releases": "releases",
    "setups": "setups",
    "changeovers": "setups",
    "unlimited": "unlimited",
    "waits": "waits",
    "ranges": "ranges",
    "needs": "needs",
    "links": "links",
    "overlaps": "overlaps",
    "all": "all",
}
# What "all" stands for. Ranges would change what is minimised.
_ALL = frozenset(_USES.values()) - {"ranges"}
_DECIMAL_MARKS = {"point": ".", ".": ".", "comma": ",", ",": ","}


class Declaration(NamedTuple):
    """`kind` is bool for a switch, list for an option that can be repeated, and otherwise str.

    A switch whose `default` is None is worked out from the file, and so has an opposite.
    """

    keyword: str
    kind: type
    metavar: str | None
    help: str
    default: Any

    @property
    def key(self) -> str:
        return self.keyword.rstrip("_").replace("_", "-")


def _option(
    kind: type, metavar: str | None, help: str, parse: Callable[[Any], Any] = lambda given: given, default: Any = None
) -> Any:
    """`parse` makes the field's value from what a user has given."""
    metadata = {"kind": kind, "metavar": metavar, "help": help, "parse": parse, "default": default}
    return dataclasses.field(default_factory=lambda: default, metadata=metadata)


def _unless_empty(given: object) -> object:
    return None if isinstance(given, list | tuple) and not given else given


def _in_percent(given: object) -> object:
    """In Python, 0.25 can only be a share."""
    if isinstance(given, Mapping):
        return {machine: _in_percent(share) for machine, share in given.items()}
    return f"{100 * given:.12g}%" if isinstance(given, float) and 0 <= given < 1 else _unless_empty(given)


def _sheet_names(given: str | Iterable[str]) -> tuple[str, ...]:
    return (given,) if isinstance(given, str) else tuple(given)


def _decimal_mark(given: str) -> str:
    if given not in _DECIMAL_MARKS:
        raise unknown("decimal mark", given, ["point", "comma"])
    return _DECIMAL_MARKS[given]


def _date_order(given: str) -> str:
    from cqga_dist.readers.words.dates import ORDERS

    if given.lower() not in ORDERS:
        raise unknown("order of dates", given, ORDERS)
    return given.lower()


def _unit(given: str) -> str:
    from cqga_dist.model.time.clock import SECONDS
    from cqga_dist.readers.words.vocabulary import unit_named

    if not (unit := unit_named(given)):
        raise unknown("unit", given, SECONDS)
    return unit


def _roles(given: Mapping[str, str] | str | Iterable[str]) -> dict[str, str]:
    if not isinstance(given, Mapping):
        texts = [given] if isinstance(given, str) and given else given
        pairs = [str(text).rpartition("=") for text in texts]
        if lacking := [role for heading, _, role in pairs if not heading.strip()]:
            raise InputError(f"{Option.COLUMN} takes HEADING=ROLE, not {lacking[0]!r}")
        given = {heading: role for heading, _, role in pairs}
    roles = {str(heading).strip(): str(role).strip().lower().replace("-", "") for heading, role in given.items()}
    for role in roles.values():
        if role not in [known.replace("-", "") for known in ROLES]:
            raise unknown("role", role, ROLES)
    return roles


def _uses(choices: Choices) -> frozenset[str]:
    found = set()
    for choice in filter(None, listed(choices) or []):
        word = choice.lower().replace("-", "").removesuffix("s")
        if not (known := _USES.get(word) or _USES.get(word + "s")):
            raise unknown(f"constraint for {Option.USE}", choice, _USES)
        found.add(known)
    return frozenset(found | _ALL if "all" in found else found)


@dataclass(frozen=True)
class ReadingOptions:
    """Each field has the name of `read_instance`'s keyword. One that is None is worked out from the content."""

    # How a file is read.
    map: Any = _option(str, "FILE", f"A mapping: what the tables mean. inspect {Option.SAVE_MAP} writes one.")
    transpose: bool | None = _option(bool, None, "Each row is a machine, or a job. Default: by the labels.")
    sheet: str | None = _option(str, "NAME", "The workbook's sheet, by name or number; in JSON, the times' key.", str)
    with_: Any = _option(
        list, "FILE[:SHEET]", "A further table of the same shop, such as its routings. Repeatable.", _unless_empty
    )
    without: tuple[str, ...] = _option(
        list, "SHEET", "A sheet that is no part of the shop. Repeatable.", _sheet_names, ()
    )
    machines: Sequence[str] | None = _option(
        str, "LIST", "The machines' columns in order: headings, numbers from 1, or 2-5.", listed
    )
    header: bool | None = _option(bool, None, "Whether a first row of numbers is a header, or a job.")
    decimal: str | None = _option(str, "point|comma", "The decimal mark.", _decimal_mark)
    encoding: str | None = _option(str, "NAME", "The text encoding, such as cp1250.")
    column: Mapping[str, str] = _option(
        list,
        "HEADING=ROLE",
        f"A column's role: {', '.join(ROLES[:-1])} or {ROLES[-1]}. #3 is the third column. Repeatable.",
        _roles,
        {},
    )
    skip_rows: RowChoice = _option(
        str, "LIST", "Rows to leave out: line numbers, 9-12, or jobs' names.", RowChoice.parse, RowChoice()
    )
    keep_rows: RowChoice = _option(
        str, "LIST", "Rows that are jobs, whatever they look like.", RowChoice.parse, RowChoice()
    )
    use: frozenset[str] = _option(
        str,
        "LIST",
        "Plan with what was recognised in the file: releases, setups, waits, unlimited, needs, links, overlaps, or all "
        "of these; and ranges.",
        _uses,
        frozenset(),
    )
    strict: bool = _option(bool, None, "Refuse a file whose reading is in doubt.", bool, False)

    # What else is true of the shop.
    changeovers: Any = _option(
        list,
        "[MACHINE=]FILE[:SHEET]",
        "A square table of jobs or families, row before column; for every machine if none is named. "
        "{name} stands for the shop's file name. Repeatable.",
        _unless_empty,
    )
    unlimited: Sequence[str] | None = _option(str, "LIST", "Stages that hold any number of jobs at once.", listed)
    parallel: Any = _option(
        list, "MACHINE=K", "K identical copies of a machine, person or tool, as Oven=3. Repeatable."
    )
    batch: Any = _option(
        list, "MACHINE=CAPACITY", "A machine in which jobs of one family share a load, as Oven=100. Repeatable."
    )
    overtaking: bool = _option(bool, None, "Let each machine of a line have its own order of jobs.", bool, False)
    shifts: Any = _option(
        list,
        "[MACHINE=]HOURS",
        f'When machines are open, as "Mon-Fri 06:00-14:00,14:30-22:00". It needs {Option.START}. Repeatable.',
    )
    down: Any = _option(
        list,
        "[MACHINE=]FROM..TO",
        'A closed period: "2026-03-03 10:00..2026-03-03 14:00", a date alone, or times as 600..840. Repeatable.',
    )
    also_down: Any = _option(
        list, "[MACHINE=]FROM..TO", f"The same, but it adds to the settings' {Option.DOWN}, and does not replace it."
    )
    also_shifts: Any = _option(
        list, "[MACHINE=]HOURS", 'Further hours in every week, as "Sat 06:00-14:00", beside the usual ones. Repeatable.'
    )
    add: Any = _option(list, "NAME=LIKE", "A further machine, person or tool, like one that is there. Repeatable.")
    add_order: Any = _option(
        list,
        "NAME=LIKE",
        'A further order, like one that is there or of a product: "Rush=Shaft; quantity=40; due=2026-03-06". '
        "Repeatable.",
        _unless_empty,
    )
    forget_down: bool = _option(bool, None, "Leave out the breakdowns that are kept with an old plan.", bool, False)
    pausable: Sequence[str] | None = _option(
        str, "LIST", "Machines whose work stops at closing and goes on at opening.", listed
    )
    vary: Any = _option(
        list,
        "[MACHINE=]25%",
        "How much each step's time varies: its standard deviation, as a share of that time. Repeatable.",
        _in_percent,
    )
    failures: Any = _option(
        list,
        "[MACHINE=]40h/2h",
        "The mean work between a machine's failures, and its mean repair. Repeatable.",
        _unless_empty,
    )
    start: datetime.datetime | None = _option(
        str, "DATETIME", 'When work begins, as "2026-03-02 05:00". It brings clock times.'
    )
    unit: str | None = _option(str, "s|min|h|d", "The times' unit, if no heading gives it.", _unit)
    dates: str | None = _option(str, "dmy|mdy|ymd", "The order of day, month and year in 03/04/26.", _date_order)

    # Only Python can give these. ARGUMENTS has their names.
    arguments: Mapping[str, object] = dataclasses.field(default_factory=dict)

    @classmethod
    def of(cls, **given: Any) -> "ReadingOptions":
        """From the keywords as users give them."""
        from cqga_dist.readers.words.dates import parse_start

        given = {keyword: value for keyword, value in given.items() if value is not None}
        arguments = {keyword: given.pop(keyword) for keyword in ARGUMENTS if keyword in given}
        parsed = {key: cls.__dataclass_fields__[key].metadata["parse"](value) for key, value in given.items()}
        if "start" in parsed:
            parsed["start"] = parse_start(parsed["start"], parsed.get("dates"))
        return cls(**parsed, arguments=arguments)

    @property
    def are_about_files(self) -> bool:
        if self.map is not None or self.with_ is not None or self.without or self.column or self.use:
            return True
        layout = (self.transpose, self.sheet, self.machines, self.header, self.decimal, self.encoding)
        return any(choice is not None for choice in layout) or {self.skip_rows, self.keep_rows} != {RowChoice()}

    @property
    def are_about_plants(self) -> bool:
        return bool(
            self.parallel or self.batch or self.overtaking or self.shifts or self.down or self.also_down or self.add
        )

    @property
    def add_to_a_shop(self) -> bool:
        if self.are_about_plants or any(given is not None for given in (self.changeovers, self.vary, self.failures)):
            return True
        return bool(
            self.pausable
            or self.unlimited
            or self.start
            or self.unit
            or self.arguments
            or self.forget_down
            or self.also_shifts
        )


def declarations() -> list[Declaration]:
    """Of the options that have a flag and a setting."""
    return [
        Declaration(field.name, about["kind"], about["metavar"], about["help"], about["default"])
        for field in dataclasses.fields(ReadingOptions)
        if (about := field.metadata)
    ]
