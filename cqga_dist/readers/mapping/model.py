"""`ShopMap`: each table's role, its columns and its keys."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

from cqga_dist.errors import InputError
from cqga_dist.model.remarks import Doubt

# A priority is a weight or a rank, and the user has yet to say which.
_OF_JOBS = ("quantity", "lot-size", "due", "weight", "rank", "priority", "release", "family", "parent", "earliest-end")
_OF_STEPS = (
    *("step", "machine", "alternative", "time", "piece-time", "rate", "stages", "choices", "count", "setup", "wait"),
    *("shortest", "longest", "needs", "setup-needs", "after", "min-wait", "transfer", "size", "lead-time"),
)
# The roles of each table's columns.
ROLES = {
    "steps": ("job", *_OF_STEPS, *_OF_JOBS),
    "orders": ("job", "product", *_OF_JOBS, "after", "size"),
    "machines": ("machine", "type", "count", "speed", "load", "lots-per-load", "free-from", "unlimited", "pausable"),
    "people": ("person", "machine", "skills", "shifts"),
    "calendar": ("machine", "days", "hours", "start", "end", "break-start", "break-end"),
    "downtime": ("machine", "start", "end", "length"),
    "changeovers": ("machine", "from", "to", "time"),
    "under-way": ("job", "step", "machine", "done", "left"),
}
# A shop has at most one table of each of these.
SINGLE = ("steps", "orders", "under-way")
# The word of --use that asks for a role.
USE_WORDS = {
    "setup": "setups",
    "wait": "waits",
    "min-wait": "waits",
    "release": "releases",
    "earliest-end": "releases",
    "shortest": "ranges",
    "longest": "ranges",
    "needs": "needs",
    "setup-needs": "needs",
    "after": "links",
    "parent": "links",
    "transfer": "overlaps",
}
STILL_UNSURE = " Once that is settled, take it out of the list unsure"
CLOCK_UNITS = ("h:mm", "mm:ss")
MISSING = ("refuse", "leave out", "empty")


@dataclass(frozen=True)
class ColumnMap:
    """Its `headings`, or one `value` for every row. A time is for `per` pieces, and `monday` is that day's number."""

    headings: tuple[str, ...] = ()
    value: str | None = None
    unit: str | None = None
    per: int = 1
    monday: int = 1

    def as_data(self) -> Any:
        columns = list(self.headings) if len(self.headings) != 1 else self.headings[0]
        given = {"column": columns, "value": self.value, "unit": self.unit}
        more = {"per": self.per, "monday": self.monday}
        data = {key: value for key, value in given.items() if value} | {k: v for k, v in more.items() if v != 1}
        return columns if list(data) == ["column"] else data


@dataclass
class TableMap:
    """Without a `file` it is in the shop's own. A join has the role of the table that it adds to.

    `place` tells where the mapping gives one of its keys.
    """

    role: str
    file: str | None = None
    sheet: str | None = None
    columns: dict[str, ColumnMap] = field(default_factory=dict)
    header: int | None = None
    separator: str | None = None
    transpose: bool = False
    square: bool = False
    alternatives: bool | None = None
    on: dict[str, str] = field(default_factory=dict)
    several: bool = False
    missing: str = MISSING[0]
    only: dict[str, list[str]] = field(default_factory=dict)
    unless: dict[str, list[str]] = field(default_factory=dict)
    ignore: list[str] = field(default_factory=list)
    joins: list["TableMap"] = field(default_factory=list)
    place: Callable[[str], str] = field(default=lambda key: "the mapping", compare=False, repr=False)

    def refusal(self, key: str, problem: object) -> InputError:
        return InputError(f"{self.place(key)}: {problem}")

    @property
    def parts(self) -> list["TableMap"]:
        return [self, *self.joins]

    @property
    def roles(self) -> set[str]:
        return {role for part in self.parts for role in part.columns}

    def as_data(self) -> dict[str, Any]:
        usual = TableMap(self.role)
        data = {key: value for key in OPTIONS if (value := getattr(self, key)) != getattr(usual, key)}
        ignore = {"ignore": data.pop("ignore")} if self.ignore else {}
        joins = {"join": [join.as_data() for join in self.joins]} if self.joins else {}
        roles = sorted(self.columns, key=ROLES[self.role].index)
        return data | {role: self.columns[role].as_data() for role in roles} | ignore | joins


# What can be said of a table beside its columns.
OPTIONS = (
    *("file", "sheet", "header", "separator", "transpose", "square", "on", "several", "missing"),
    *("only", "unless", "alternatives", "ignore"),
)


@dataclass
class ShopMap:
    """Files are found from its `folder`, if it has one. Roles of the words in `only_with_use` wait to be asked for.

    What is `unsure` stays a doubt. Unless it is to `follow`, it is only a draft, and the files are read without it.
    """

    tables: list[TableMap] = field(default_factory=list)
    unused: list[str] = field(default_factory=list)
    rule: str | None = None
    overtaking: bool = False
    only_with_use: list[str] = field(default_factory=list)
    unsure: list[Doubt] = field(default_factory=list)
    follow: bool = True
    folder: str | None = None
    place: Callable[[str], str] = field(default=lambda key: "the mapping", compare=False, repr=False)

    def of_role(self, role: str) -> list[TableMap]:
        return [table for table in self.tables if table.role == role]

    def parts(self) -> Iterator[TableMap]:
        return (part for table in self.tables for part in table.parts)

    def as_data(self) -> dict[str, Any]:
        """As TOML has it."""
        given = {
            "rule": self.rule,
            "overtaking": self.overtaking,
            "only-with-use": self.only_with_use,
            "unused": self.unused,
            "unsure": [str(doubt).partition(STILL_UNSURE)[0] for doubt in self.unsure],
        }
        data: dict[str, Any] = {} if self.follow else {"follow": False}
        data |= {key: value for key, value in given.items() if value}
        for role in ROLES:
            if tables := [table.as_data() for table in self.of_role(role)]:
                data[role] = tables[0] if len(tables) == 1 else tables
        return data
