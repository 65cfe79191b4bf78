"""What the readers share: the user's choices, the limits, and the notes and doubts that arise on the way."""

import datetime
import os
import re
import shlex
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from cqga_dist.errors import InputError, unknown
from cqga_dist.model.instance import MAX_JOBS, MAX_MACHINES, Instance
from cqga_dist.model.time.clock import SECONDS
from cqga_dist.readers.words.dates import ORDERS, parse_start
from cqga_dist.readers.words.vocabulary import unit_named
from cqga_dist.text import printable

MAX_FILE_BYTES = 32_000_000
MAX_UNPACKED_BYTES = 200_000_000
MAX_LINES = 200_000
MAX_CELLS = 3_000_000
# A table's rows or columns: the jobs, with room for titles, totals and other data.
MAX_SIDE = MAX_JOBS + 200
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
    "release",
    "setup",
    "wait",
    "family",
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
}
_DECIMAL_MARKS = {"point": ".", ".": ".", "comma": ",", ",": ","}
Choices = str | int | Iterable[str | int] | None


def too_large(what: str) -> InputError:
    return InputError(f"{what}: past the size limit of {MAX_JOBS:,} jobs and {MAX_MACHINES} machines")


def option(flag: str, value: object) -> str:
    """A flag with its value, ready to paste into a shell."""
    return f"{flag} {shlex.quote(printable(str(value)))}"


def line_ranges(lines: Iterable[int]) -> str:
    """3, 4, 5 and 9 as "3-5,9"."""
    ranges: list[list[int]] = []
    for line in sorted(lines):
        if ranges and line == ranges[-1][1] + 1:
            ranges[-1][1] = line
        else:
            ranges.append([line, line])
    return ",".join(str(first) if first == last else f"{first}-{last}" for first, last in ranges)


def skipping(lines: Iterable[int]) -> str:
    return option("--skip-rows", line_ranges(lines))


def split_spec(spec: str) -> tuple[str, str, str | None]:
    """`[MACHINE=]FILE[:SHEET]` in its parts. A file's own name may hold either sign."""
    machines, equals, place = spec.partition("=")
    if not equals or os.path.exists(spec) or os.path.isfile(spec.rpartition(":")[0]):
        machines, place = "", spec
    file, colon, sheet = place.rpartition(":")
    return (machines, file, sheet) if colon and not os.path.exists(place) else (machines, place, None)


class Extra(NamedTuple):
    """Data that stands apart from the times: rows of a file from `line` on, or an object from JSON."""

    role: str
    value: Any
    source: str
    line: int = 0
    named: bool = False


class Entry(NamedTuple):
    """What a file's own table says of a machine, or of all if it names none. A flag of the same `kind` wins."""

    kind: str
    machine: str
    value: str
    place: str


class Finding(NamedTuple):
    """A line of `inspect`: what a column is, or why a row is left out."""

    place: str
    role: str
    reason: str
    values: str = ""


@dataclass(frozen=True)
class RowChoice:
    """Rows that the user has named: ranges of the file's lines, and jobs by name."""

    lines: tuple[range, ...] = ()
    names: tuple[str, ...] = ()

    @classmethod
    def parse(cls, choices: Choices) -> "RowChoice":
        lines, names = [], []
        for choice in _listed(choices) or []:
            if span := re.fullmatch(r"(\d{1,9})(?:-(\d{1,9}))?", choice):
                lines.append(range(int(span[1]), int(span[2] or span[1]) + 1))
                if not lines[-1]:
                    raise InputError(f"the rows {choice} run backwards")
            elif choice:
                names.append(choice)
        return cls(tuple(lines), tuple(names))

    def has_line(self, line: int) -> bool:
        return any(line in span for span in self.lines)

    def name_for(self, job: str) -> str | None:
        """The choice that names this job. "job 7" names one that is called 7, as a bare number is a line."""
        return next((name for name in self.names if name.casefold() in (job.casefold(), f"job {job}".casefold())), None)


def _listed(choices: Choices) -> list[str] | None:
    if choices is None:
        return None
    if not isinstance(choices, Iterable) or isinstance(choices, str):
        choices = str(choices).split(",")
    return [str(choice).strip() for choice in choices]


@dataclass
class Reading:
    """One source being read. A choice left at None is worked out from the content."""

    name: str
    transpose: bool | None = None
    header: bool | None = None
    machines: Sequence[str] | None = None
    sheet: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    column: Mapping[str, str] = field(default_factory=dict)
    skip_rows: RowChoice = RowChoice()
    keep_rows: RowChoice = RowChoice()
    further_tables: Any = field(default=None, compare=False)
    without: tuple[str, ...] = ()
    # These say more about a shop, and not how its file is read.
    use: frozenset[str] = frozenset()
    changeovers: Any = field(default=None, compare=False)
    unlimited: Sequence[str] | None = field(default=None, compare=False)
    parallel: Any = field(default=None, compare=False)
    overtaking: bool = field(default=False, compare=False)
    shifts: Any = field(default=None, compare=False)
    down: Any = field(default=None, compare=False)
    pausable: Sequence[str] | None = field(default=None, compare=False)
    start: datetime.datetime | None = field(default=None, compare=False)
    unit: str | None = field(default=None, compare=False)
    date_order: str | None = field(default=None, compare=False)
    arguments: Mapping[str, object] = field(default_factory=dict, compare=False)
    strict: bool = field(default=False, compare=False)
    # What is found on the way.
    source: str = ""
    stem: str = field(default="", compare=False)
    times_are_clocks: bool = False
    counts_from_1904: bool = False
    extras: list[Extra] = field(default_factory=list)
    entries: list[Entry] = field(default_factory=list)
    # With several tables, a role that the user names may be that of another table's column.
    spans_tables: bool = False
    places_of_jobs: list[str] = field(default_factory=list)
    is_file: bool = field(default=False, compare=False)
    delimiter: str | None = None
    # What this source calls the place of a row.
    line_word: str = "line"
    notes: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list, compare=False)

    @classmethod
    def from_options(
        cls,
        *,
        transpose: bool | None = None,
        sheet: str | int | None = None,
        machines: Choices = None,
        header: bool | None = None,
        decimal: str | None = None,
        encoding: str | None = None,
        column: Mapping[str, str] | str | Iterable[str] | None = None,
        skip_rows: Choices = None,
        keep_rows: Choices = None,
        strict: bool = False,
        use: Choices = None,
        changeovers: object = None,
        unlimited: Choices = None,
        start: object = None,
        unit: str | None = None,
        dates: str | None = None,
        parallel: object = None,
        overtaking: bool = False,
        shifts: object = None,
        down: object = None,
        pausable: Choices = None,
        with_: object = None,
        without: str | Iterable[str] | None = None,
    ) -> "Reading":
        """From the choices as users give them."""
        if decimal is not None and decimal not in _DECIMAL_MARKS:
            raise unknown("decimal mark", decimal, ["point", "comma"])
        if dates is not None and dates.lower() not in ORDERS:
            raise unknown("order of dates", dates, ORDERS)
        if unit is not None and not unit_named(unit):
            raise unknown("unit", unit, SECONDS)
        date_order = dates and dates.lower()
        return cls(
            name="instance",
            transpose=transpose,
            header=header,
            machines=_listed(machines),
            sheet=None if sheet is None else str(sheet),
            decimal=_DECIMAL_MARKS.get(decimal or ""),
            encoding=encoding,
            column=_roles(column or {}),
            skip_rows=RowChoice.parse(skip_rows),
            keep_rows=RowChoice.parse(keep_rows),
            strict=bool(strict),
            use=_uses(use),
            changeovers=None if isinstance(changeovers, list | tuple) and not changeovers else changeovers,
            unlimited=_listed(unlimited),
            start=None if start is None else parse_start(start, date_order),
            unit=unit and unit_named(unit),
            date_order=date_order,
            parallel=parallel,
            overtaking=bool(overtaking),
            shifts=shifts,
            down=down,
            pausable=_listed(pausable),
            further_tables=None if isinstance(with_, list | tuple) and not with_ else with_,
            without=(without,) if isinstance(without, str) else tuple(without or ()),
        )

    def of(self, name: str) -> "Reading":
        """For one file, or one instance in it. It starts with the notes so far, and shares the findings."""
        lists: dict[str, Any] = {own: list(getattr(self, own)) for own in ("notes", "doubts", "extras", "entries")}
        return replace(self, name=name, **lists)

    @property
    def adds_to_a_shop(self) -> bool:
        of_plants = self.parallel or self.overtaking or self.shifts or self.down or self.pausable
        return (
            bool(self.unlimited or self.start or self.unit or self.arguments or of_plants)
            or self.changeovers is not None
        )

    @property
    def has_lots(self) -> bool:
        """Whether the user has said that the times are for one piece of a lot."""
        return "lotsize" in self.column.values()

    def role_of(self, heading: str) -> str | None:
        return next((role for own, role in self.column.items() if own.casefold() == heading.casefold()), None)

    def changeover_sheets(self) -> set[str]:
        """Those of this very file. An empty name stands for whichever is square."""
        given = self.changeovers
        specs = given.values() if isinstance(given, Mapping) else given if isinstance(given, list | tuple) else [given]
        texts = (os.fspath(spec).replace("{name}", self.stem) for spec in specs if isinstance(spec, str | os.PathLike))
        places = [(os.path.realpath(os.path.expanduser(file)), sheet) for _, file, sheet in map(split_spec, texts)]
        return {(sheet or "").casefold() for file, sheet in places if file == os.path.realpath(self.source)}

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def doubt(self, text: str) -> None:
        """A note that could change the shop. It names the place, and the option that settles it."""
        self.note(text)
        if text not in self.doubts:
            self.doubts.append(text)

    def finished(self, instance: Instance) -> Instance:
        """The instance with all that is to be said of it."""
        if not (instance.terms.routes.times if instance.terms.routes else instance.ticks).all():
            self.note("Some times are 0. A job still takes its turn at such a machine, and cannot overtake there.")
        details = replace(instance.details, date_order=self.date_order or instance.details.date_order)
        return replace(instance, notes=tuple(self.notes), doubts=tuple(self.doubts), details=details)

    def place(self, lines: Iterable[int]) -> str:
        """As "line 3" or "rows 3-5,9"."""
        ranges = line_ranges(lines)
        return f"{self.line_word}{'' if ranges.isdigit() else 's'} {ranges}"

    def leave_out(self, lines: Iterable[int], what: str) -> None:
        self.findings.append(Finding(place := self.place(lines), "left out", what))
        self.note(f"Left out: {place}, {what}.")


def _roles(given: Mapping[str, str] | str | Iterable[str]) -> dict[str, str]:
    if not isinstance(given, Mapping):
        pairs = [str(text).rpartition("=") for text in ([given] if isinstance(given, str) else given)]
        if lacking := [role for heading, _, role in pairs if not heading.strip()]:
            raise InputError(f"--column takes HEADING=ROLE, not {lacking[0]!r}")
        given = {heading: role for heading, _, role in pairs}
    roles = {str(heading).strip(): str(role).strip().lower().replace("-", "") for heading, role in given.items()}
    for role in roles.values():
        if role not in [own.replace("-", "") for own in ROLES]:
            raise unknown("role", role, ROLES)
    return roles


def _uses(choices: Choices) -> frozenset[str]:
    found = set()
    for choice in filter(None, _listed(choices) or []):
        word = choice.lower().replace("-", "").removesuffix("s")
        if not (known := _USES.get(word) or _USES.get(word + "s")):
            raise unknown("constraint for --use", choice, _USES)
        found.add(known)
    return frozenset(found)
