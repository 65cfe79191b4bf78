"""Lists as users give them, and the rows that they name."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from cqga_dist.errors import InputError

Choices = str | int | Iterable[str | int] | None


@dataclass(frozen=True)
class RowChoice:
    """Rows that the user has named: ranges of the file's lines, and jobs by name."""

    lines: tuple[range, ...] = ()
    names: tuple[str, ...] = ()

    @classmethod
    def parse(cls, choices: Choices) -> "RowChoice":
        lines = []
        names = []
        for choice in listed(choices) or []:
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


def listed(choices: Choices) -> list[str] | None:
    if choices is None:
        return None
    if not isinstance(choices, Iterable) or isinstance(choices, str):
        choices = str(choices).split(",")
    return [str(choice).strip() for choice in choices]
