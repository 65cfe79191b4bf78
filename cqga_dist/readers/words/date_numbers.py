"""Dates that stand in a cell as a plain number: a spreadsheet's serial, 20260302, or seconds since 1970."""

import contextlib
import datetime
from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import NamedTuple

from cqga_dist.readers.words.dates import Moment

SERIALS = "a spreadsheet's dates"
SERIALS_FROM_1904 = "a spreadsheet's dates, counted from 1904"
PACKED = "year, month and day"
_NEAR = datetime.timedelta(days=400)
_POSSIBLE = datetime.timedelta(days=3653)


def _counted_from(epoch: datetime.datetime, seconds: Fraction) -> Moment:
    moment = epoch + datetime.timedelta(seconds=round(seconds))
    return Moment(moment.date(), moment - datetime.datetime.combine(moment.date(), datetime.time()) or None)


def _packed(number: Fraction) -> Moment:
    digits = str(number)
    if len(digits) not in (6, 8, 12, 14):
        raise ValueError("no date")
    moment = datetime.datetime.strptime((digits if len(digits) > 6 else f"20{digits}").ljust(14, "0"), "%Y%m%d%H%M%S")
    return _counted_from(moment, Fraction(0))


_CODES: dict[str, Callable[[Fraction], Moment]] = {
    SERIALS: lambda days: _counted_from(datetime.datetime(1899, 12, 30), days * 86_400),
    SERIALS_FROM_1904: lambda days: _counted_from(datetime.datetime(1904, 1, 1), days * 86_400),
    PACKED: _packed,
    "seconds since 1970, in UTC": lambda seconds: _counted_from(datetime.datetime(1970, 1, 1), seconds),
    "milliseconds since 1970, in UTC": lambda count: _counted_from(datetime.datetime(1970, 1, 1), count / 1000),
}


class Decoded(NamedTuple):
    """`moments` has the cells that can be dates in this `code`, of which `near` lie within about a year of today."""

    code: str
    moments: dict[str, Moment]
    near: int


def decoded(numbers: Mapping[str, Fraction], today: datetime.date) -> Decoded | None:
    """By the code that puts most of the numbers near `today`. None if no code puts any there."""
    best = max((_in_code(code, numbers, today) for code in _CODES), key=lambda found: found.near)
    return best if best.near else None


def look_like_dates(numbers: Mapping[str, Fraction]) -> bool:
    """For a shop without a start, whose dates could be of any recent year."""
    today = datetime.date.today()
    return any(len(_in_code(code, numbers, today).moments) == len(numbers) for code in _CODES)


def _in_code(code: str, numbers: Mapping[str, Fraction], today: datetime.date) -> Decoded:
    moments = {}
    near = 0
    for cell, number in numbers.items():
        with contextlib.suppress(ValueError, OverflowError):
            moment = _CODES[code](number)
            distance = abs((moment.day or today) - today)
            if distance <= _POSSIBLE or moment.day == datetime.date.max:
                moments[cell], near = moment, near + (distance <= _NEAR)
    return Decoded(code, moments, near)
