"""Doubts and violations. Each is its own sentence, and also has a code, a place and remedies for a program to use."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Self

from cqga_dist.options import Choice, keyword_of

# What may be true, each with the options that say so. None stands for a change that no option can make.
Ways = Mapping[str, Choice | list[Choice] | None]


class Location(str):
    """A place in a file or in a timetable. As a text it is what messages call it, such as "line 3, column Due".

    Each attribute is None where it does not apply, or is not known.

    Attributes:
        line: The file's line, or the sheet's row, from 1.
        column: The column's heading.
        job: The job's number in the shop, from 0.
        step: The job's step, from 1.
        machine: The machine's number in the shop, from 0.
    """

    line: int | None
    column: str | None
    job: int | None
    step: int | None
    machine: int | None

    def __new__(
        cls,
        text: str = "",
        *,
        line: int | None = None,
        column: str | None = None,
        job: int | None = None,
        step: int | None = None,
        machine: int | None = None,
    ) -> Self:
        location = super().__new__(cls, text)
        vars(location).update(line=line, column=column, job=job, step=step, machine=machine)
        return location


@dataclass(frozen=True)
class Remedy:
    """One way to settle a doubt, or to mend a violation.

    Attributes:
        text: What it says or does, short enough for a button.
        options: The keywords that tell `read_instance` so. Without any, the file or the timetable must be changed.
    """

    text: str
    options: dict[str, object] = field(default_factory=dict)


class _Remark(str):
    code: str
    place: Location
    remedies: tuple[Remedy, ...]

    def __new__(cls, text: str, *, code: str = "other", place: str = "", remedies: Iterable[Remedy] = ()) -> Self:
        remark = super().__new__(cls, text)
        remark.code = code
        remark.place = place if isinstance(place, Location) else Location(place)
        remark.remedies = tuple(remedies)
        return remark

    def as_object(self) -> dict[str, object]:
        """For JSON."""
        known = {name: value for name, value in vars(self.place).items() if value is not None}
        return {
            "code": self.code,
            "text": str(self),
            "place": {"text": str(self.place), **known},
            "remedies": [vars(remedy) for remedy in self.remedies],
        }


class Doubt(_Remark):
    """A sentence which says that a file may mean another shop than the one that was read. It is a `str`.

    Attributes:
        code (str): Its kind, such as "column-role".
        place (Location): Where in the file it arose.
        remedies (tuple[Remedy, ...]): The ways to settle it.
    """


class Violation(_Remark):
    """A sentence which says that a timetable breaks a rule. It is a `str`.

    Attributes:
        code (str): The rule: "route", "missing", "release", "precedence", "wait", "length", "overlap", "setup",
            "blocking", "idling", "order", "link", "least_wait", "transfer", "earliest_end", "needs", "resource", "load"
            or "under_way".
        place (Location): The job, step and machine at fault.
        remedies (tuple[Remedy, ...]): What would mend it.
    """

    # They count in the plan: the operation at fault, and then any that it is in conflict with.
    entries: tuple[int, ...] = ()


def doubt_of(code: str, place: str, text: str, ways: Ways) -> Doubt:
    remedies = [Remedy(label, _keywords(choices)) for label, choices in ways.items()]
    return Doubt(text, code=code, place=place, remedies=remedies)


def _keywords(choices: Choice | list[Choice] | None) -> dict[str, object]:
    """Several choices are values of one option that can be repeated."""
    if choices is None:
        return {}
    if isinstance(choices, Choice):
        return {keyword_of(choices.option.key): choices.value}
    return {keyword_of(choices[0].option.key): [choice.value for choice in choices]}
