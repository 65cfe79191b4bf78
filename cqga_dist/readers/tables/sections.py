"""Labelled sections beside the times, such as "Setup:" or "Machines" above their own rows."""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

from cqga_dist.readers.cells.grid import Row
from cqga_dist.readers.cells.numbers import is_number
from cqga_dist.readers.context.reading import Extra, Finding, Reading
from cqga_dist.readers.tables.routes import are_routes, require_one_route
from cqga_dist.readers.words import vocabulary as words
from cqga_dist.text import printable, shortened

_KINDS = ("setup", "due", "release", "weight")


class Section(NamedTuple):
    """`label` is None before the first label."""

    label: Row | None
    rows: list[Row]

    @property
    def figures(self) -> list[Row]:
        return [row for row in self.rows if is_number(row.cells[-1]) and not _names_a_machine(row)]

    @property
    def meaning(self) -> str | None:
        if self.label is None:
            return None
        return words.meaning(self.label.text) or ("setup" if words.hint(self.label.text) == "setup" else None)


def without_sections(rows: list[Row], reading: Reading) -> list[Row]:
    """Set aside the sections whose labels say that they hold no times, and refuse a job shop's routes."""
    sections = list(_sections(rows, reading))
    gone: set[int] = set()
    for at, section in enumerate(sections):
        if section.label and section.figures and not reading.options.keep_rows.has_line(section.label.line):
            lines = range(section.label.line, section.rows[-1].line + 1)
            label = printable(section.label.text)
            reason = f"by the label {shortened(label, 30)!r}"
            if (what := _as_routes(section, reading)) and len(sections) > 1:
                reading.leave_out(lines, f"as {what}, {reason}")
                gone.update(lines)
            elif role := _role_of(section, sections[:at], sections[at + 1 :]):
                reading.extras.append(Extra(role, section.rows, reading.place(lines), lines.start))
                reading.findings.append(Finding(reading.place(lines), role, reason))
                gone.update(lines)
    return [row for row in rows if row.line not in gone]


def _names_a_machine(row: Row) -> bool:
    return len(row.cells) < 3 and words.names_a_machine(row.text)


def _is_label(row: Row, below: Row, reading: Reading) -> bool:
    if len(row.cells) > 8 or any(map(is_number, row.cells)):
        return False
    # Between blanks, a label of several words differs from a header by its length.
    is_header = len(below.cells) - len(row.cells) in (0, 1) and not row.text.endswith(":")
    return len(row.filled) == 1 or (not reading.delimiter and (not is_header or words.meaning(row.text) == "time"))


def _sections(rows: list[Row], reading: Reading) -> Iterator[Section]:
    section = Section(None, [])
    for row, below in itertools.pairwise([*rows, *rows[-1:]]):
        is_subheading = section.meaning in _KINDS and _names_a_machine(row)
        if _is_label(row, below, reading) and not is_subheading:
            yield section
            section = Section(row, [])
        elif section.meaning in _KINDS and not is_subheading and _is_next_size(row, below, section):
            yield section
            section = Section(None, [row])
        else:
            section.rows.append(row)
    yield section


def _is_next_size(row: Row, below: Row, section: Section) -> bool:
    above = section.rows[-1].filled if section.rows else row.filled
    return len(row.filled) == 2 and len(above) != 2 != len(below.filled) and all(map(is_number, row.filled))


def _as_routes(section: Section, reading: Reading) -> str | None:
    routes = [[cell for cell in row.cells if is_number(cell)] for row in section.figures]
    if section.meaning not in ("machine", "route", "step") or not are_routes(routes):
        return None
    require_one_route(routes, [f"{reading.line_word} {row.line}" for row in section.figures])
    return "the jobs' routes, which are all the same" if len(routes) > 1 else None


def _role_of(section: Section, before: list[Section], after: list[Section]) -> str | None:
    if section.meaning not in _KINDS:
        return None
    above = [row for other in before if other.meaning not in _KINDS for row in other.figures]
    if len(above) < 2 and not any(len(row.filled) > 2 for row in above):
        # At the top it may be the title of the only table.
        return section.meaning if any(other.meaning == "time" and other.figures for other in after) else None
    first = section.figures[0]
    is_new_job = not is_number(first.filled[0]) and first.filled[0] not in {row.filled[0] for row in above}
    has_own_header = section.rows[0] is not first
    # "Priority orders" may head more jobs.
    if is_new_job and not has_own_header and len(first.cells) == len(above[-1].cells):
        return None
    return section.meaning
