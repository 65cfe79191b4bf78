"""The errors that reach users, and the wording they share."""

import difflib
from collections.abc import Iterable, Mapping


class CqgaError(Exception):
    """Work could not be done. The message names the cause."""


class InputError(CqgaError, ValueError):
    """An argument, a file or a folder was refused before any work."""


def unknown(kind: str, name: str, known: Iterable[str], also: Mapping[str, str] | None = None) -> InputError:
    """The error for a name that does not exist, with the nearest one that does. `also` has their other spellings."""
    by_lower_case = {option.lower(): option for option in known}
    options = list(by_lower_case.values())
    by_lower_case |= also or {}
    message = f"unknown {kind} {name!r}."
    if nearest := difflib.get_close_matches(name.lower(), by_lower_case, n=1, cutoff=0.5):
        message += f" Did you mean {by_lower_case[nearest[0]]!r}?"
    if 0 < len(options) <= 16:
        message += f" Known: {', '.join(options)}."
    return InputError(message)


def require_whole(name: str, value: object, low: int, high: int) -> None:
    if isinstance(value, bool) or not hasattr(value, "__index__") or not low <= value.__index__() <= high:
        raise InputError(f"{name} must be a whole number from {low:,} to {high:,}, not {value!r}")


def require_positive(name: str, value: object) -> None:
    if isinstance(value, bool) or not isinstance(value, int | float) or not 0 < value <= 1e9:
        raise InputError(f"{name} must be a number above 0 and at most 1e9, not {value!r}")
