"""What the readers share: the limits, and the notes and doubts that arise on the way."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from cqga_dist.errors import InputError
from cqga_dist.model.instance import MAX_JOBS, MAX_MACHINES, Instance
from cqga_dist.model.remarks import Doubt, Location, Ways, doubt_of
from cqga_dist.model.time.scaling import ROUNDED_NOTE
from cqga_dist.options import Choice, Option
from cqga_dist.readers.context.options import ReadingOptions
from cqga_dist.text import counted, first_few

MAX_FILE_BYTES = 32_000_000
MAX_UNPACKED_BYTES = 200_000_000
MAX_LINES = 200_000
MAX_CELLS = 3_000_000
# A table's rows or columns: the jobs, with room for titles, totals and other data.
MAX_SIDE = MAX_JOBS + 200
ROWS_LEFT_OUT = "Not planned: "
HEADER = Option.HEADER.given(True)
NO_HEADER = Option.HEADER.given(False)
TRANSPOSE = Option.TRANSPOSE.given(True)
NO_TRANSPOSE = Option.TRANSPOSE.given(False)
HOW_ROWS_RUN = {"Each row is a job": NO_TRANSPOSE, "Each row is a machine": TRANSPOSE}


class NotJoined(InputError):
    """The usual layouts found no way to join the tables. A proposed mapping may yet."""


class TooLarge(InputError):
    """No mapping would help."""


def too_large(what: str) -> InputError:
    return TooLarge(f"{what}: past the size limit of {MAX_JOBS:,} jobs and {MAX_MACHINES} machines")


def line_ranges(lines: Iterable[int]) -> str:
    """3, 4, 5 and 9 as "3-5,9"."""
    ranges: list[list[int]] = []
    for line in sorted(lines):
        if ranges and line == ranges[-1][1] + 1:
            ranges[-1][1] = line
        else:
            ranges.append([line, line])
    return ",".join(str(first) if first == last else f"{first}-{last}" for first, last in ranges)


def leaves_out_rows(note: str) -> bool:
    """Such a note tells of jobs or steps that are not in the plan."""
    return note.startswith(("Not planned", "Left out: line", "Left out: row", "Left out, as its quantity"))


def skipping(lines: Iterable[int]) -> Choice:
    return Option.SKIP_ROWS.given(line_ranges(lines))


def split_spec(spec: str) -> tuple[str, str, str | None]:
    """`[MACHINE=]FILE[:SHEET]` in its parts. A file's own name may hold either sign."""
    machines, equals, place = spec.partition("=")
    if not equals or os.path.exists(spec) or os.path.isfile(spec.rpartition(":")[0]):
        machines = ""
        place = spec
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


class Progress(NamedTuple):
    """How far a job is. The step that is left as its first may be on a `machine`, with pieces `done` or time `left`."""

    job: str
    steps_over: int
    machine: str
    done: str
    left: str
    unit: str | None
    place: str


class Finding(NamedTuple):
    """A line of `inspect`: what a column is, or why a row is left out."""

    place: str
    role: str
    reason: str
    values: str = ""


@dataclass
class Reading:
    """One source being read: the user's `options`, and what has been found so far."""

    name: str
    options: ReadingOptions = field(default_factory=ReadingOptions)
    source: str = ""
    stem: str = ""
    times_are_clocks: bool = False
    counts_from_1904: bool = False
    extras: list[Extra] = field(default_factory=list)
    entries: list[Entry] = field(default_factory=list)
    # With several tables, a role that the user names may be that of another table's column.
    spans_tables: bool = False
    # Whether a mapping says what its tables are, and whether any table could be opened.
    is_mapped: bool = False
    has_a_table: bool = False
    # Whether one of its tables gives machines the capacity of a load.
    has_loads: bool = False
    under_way: list[Progress] = field(default_factory=list)
    places_of_jobs: list[str] = field(default_factory=list)
    is_file: bool = False
    delimiter: str | None = None
    # What this source calls the place of a row.
    line_word: str = "line"
    notes: list[str] = field(default_factory=list)
    doubts: list[Doubt] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)
    # For each note on ignored columns, their places.
    ignored_columns: dict[str, list[str]] = field(default_factory=dict)

    def of(self, name: str) -> "Reading":
        """For one file, or one instance in it. It starts with the notes so far, and shares the findings."""
        lists: dict[str, Any] = {kind: list(getattr(self, kind)) for kind in ("notes", "doubts", "extras", "entries")}
        return replace(self, name=name, **lists)

    def choose(self, **options: Any) -> None:
        """Go on as if the user had given these too."""
        self.options = replace(self.options, **options)

    @property
    def has_lots(self) -> bool:
        """Whether the user has said that the times are for one piece of a lot."""
        return "lotsize" in self.options.column.values()

    def role_of(self, heading: str) -> str | None:
        return next(
            (role for named, role in self.options.column.items() if named.casefold() == heading.casefold()), None
        )

    def changeover_sheets(self) -> set[str]:
        """Those of this very file. An empty name stands for whichever is square."""
        given = self.options.changeovers
        specs = given.values() if isinstance(given, Mapping) else given if isinstance(given, list | tuple) else [given]
        texts = (os.fspath(spec).replace("{name}", self.stem) for spec in specs if isinstance(spec, str | os.PathLike))
        places = [(os.path.realpath(os.path.expanduser(file)), sheet) for _, file, sheet in map(split_spec, texts)]
        return {(sheet or "").casefold() for file, sheet in places if file == os.path.realpath(self.source)}

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def doubt(self, code: str, place: str, text: str, ways: Ways) -> None:
        """A note that could change the shop. Its text names the place, and the `ways` to settle it."""
        self.add_doubt(doubt_of(code, place, text, ways))

    def add_doubt(self, doubt: Doubt) -> None:
        self.note(str(doubt))
        if doubt not in self.doubts:
            self.doubts.append(doubt)

    def finished(self, instance: Instance) -> Instance:
        """The instance with all that is to be said of it."""
        if not (instance.terms.routes.times if instance.terms.routes else instance.ticks).all():
            self.note("Some times are 0. A job still takes its turn at such a machine, and cannot overtake there.")
        if ROUNDED_NOTE in instance.notes:
            self.note(ROUNDED_NOTE)
        details = replace(instance.details, date_order=self.options.dates or instance.details.date_order)
        return replace(instance, notes=tuple(self.notes), doubts=tuple(self.doubts), details=details)

    def place(self, lines: Iterable[int]) -> Location:
        """As "line 3" or "rows 3-5,9"."""
        lines = sorted(lines)
        ranges = line_ranges(lines)
        return Location(f"{self.line_word}{'' if ranges.isdigit() else 's'} {ranges}", line=min(lines, default=None))

    def leave_out(self, lines: Iterable[int], what: str) -> None:
        self.findings.append(Finding(place := self.place(lines), "left out", what))
        self.note(f"Left out: {place}, {what}.")

    def ignore_columns(self, places: list[str]) -> None:
        text = f"Left out, as no machine: {first_few(places, 12)}."
        self.ignored_columns[text] = places
        self.note(text)

    def take_as_families(self, place: str) -> None:
        """A changeover table can find a use for a column that has been told of as ignored."""
        for text, places in list(self.ignored_columns.items()):
            if place in places and text in self.notes:
                self.notes.remove(text)
                if others := [other for other in places if other != place]:
                    self.ignore_columns(others)
        for at, finding in enumerate(self.findings):
            if (finding.place, finding.role) == (place, "ignore"):
                self.findings[at] = finding._replace(role="family", reason="a changeover table names its values")

    def leave_out_rows(self, count: int, which: str) -> None:
        self.note(f"{ROWS_LEFT_OUT}{counted(count, 'row')} {which}.")

    def doubt_the_unmapped(self, label: str, title: str, name: str) -> None:
        without = Option.WITHOUT.given(title)
        text = (
            f"Not used: {label}, which the mapping does not name. Give it a section there, or add {name!r} to its "
            "list unused."
        )
        self.doubt("table-not-used", label, text, {"Plan without it": without, "Give it a section": None})

    def doubt_the_rows_of_a_job(self, place: str, meaning: str) -> None:
        text = (
            f"No column counts the steps, and a product's rows were taken for {meaning}. To settle it, say "
            f"alternatives = true or false in a mapping; inspect {Option.SAVE_MAP} writes one."
        )
        self.doubt("steps-or-alternatives", place, text, {"Say it in a mapping": None})
