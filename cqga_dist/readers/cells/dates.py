"""Dates and times of day as people type them. Whatever could be read in two ways is asked about."""

import datetime
import re
from collections.abc import Iterable
from typing import NamedTuple

from cqga_dist.errors import InputError

_YEAR_FIRST = re.compile(r"(\d{4})[-/.年] ?(\d{1,2})[-/.月] ?(\d{1,2})日?")
_YEAR_LAST = re.compile(r"(?:[^\W\d]{2,10}\.?,? )?(\d{1,2})([-/.]) ?(\d{1,2})(?:\2 ?(\d{4}|\d\d)?)?")
_TIME = re.compile(
    r"(?:^|[ T,]+)(\d{1,2})(?:[:h](\d\d)(?::(\d\d(?:\.\d{1,9})?))?(?: ?h| uhr)?|h| uhr|(?= ?[ap]\.?m))"
    r"(?: ?([ap])\.?m\.?)?$",
    re.IGNORECASE,
)
_ZONE = re.compile(r"\d:\d\d(?:\.\d+)? ?(?:Z|UTC|GMT|[-+]\d\d:?\d\d)$")
_HALF_A_YEAR = datetime.timedelta(days=183)


class Moment(NamedTuple):
    """Either part may be missing."""

    day: datetime.date | None
    time: datetime.timedelta | None


def _split(text: str) -> tuple[str, re.Match[str] | None]:
    text = " ".join(text[:80].split())
    time = _TIME.search(text)
    return text[: time.start()] if time else text, time


def day_comes_first(texts: Iterable[str]) -> bool | None:
    """By the first date that fits only one order."""
    for text in texts:
        if (date := _YEAR_LAST.fullmatch(_split(text)[0])) and max(int(date[1]), int(date[3])) > 12:
            return int(date[1]) > 12
    return None


def parse_moment(text: str, today: datetime.date, day_first: bool | None) -> Moment | None:
    """None if the text is no date or time. A missing year, and a weekday alone, are the next from about `today`."""
    if _ZONE.search(text):
        raise InputError(f"{text[:40]!r} has a time zone. Write every time as the shop's own clock shows it")
    date, time = _split(text)
    try:
        return Moment(_day(date, today, day_first) if date else None, _time_of_day(time) if time else None)
    except InputError:
        raise
    except (ValueError, OverflowError):
        return None


def _time_of_day(match: re.Match[str]) -> datetime.timedelta:
    hours, minutes, seconds = int(match[1]), int(match[2] or 0), float(match[3] or 0)
    if max(minutes, seconds) >= 60 or hours + minutes / 60 > 24 or (match[4] and not 1 <= hours <= 12):
        raise ValueError("no time of day")
    if match[4]:
        hours = hours % 12 + 12 * (match[4].lower() == "p")
    # Spreadsheets store times as binary fractions of a day, which leaves noise in the microseconds.
    return datetime.timedelta(hours=hours, minutes=minutes, seconds=round(seconds, 3))


def _day(text: str, today: datetime.date, day_first: bool | None) -> datetime.date:
    if match := _YEAR_FIRST.fullmatch(text):
        return datetime.date(*map(int, match.groups()))
    if not (match := _YEAR_LAST.fullmatch(text)):
        return _day_in_words(text, today)
    first, second = int(match[1]), int(match[3])
    if day_first is None:
        # No country writes the month first with dots.
        if match[2] != "." and first != second and max(first, second) <= 12:
            raise InputError(
                f"{text!r} could have the day or the month first. Say which with --dates dmy or --dates mdy"
            )
        day_first = second <= 12
    day, month = (first, second) if day_first else (second, first)
    if match[4]:
        return datetime.date(int(match[4]) + 2000 * (len(match[4]) == 2), month, day)
    return _near(datetime.date(today.year, month, day), today)


def _near(day: datetime.date, today: datetime.date) -> datetime.date:
    return day.replace(year=day.year + (today - day > _HALF_A_YEAR) - (day - today > _HALF_A_YEAR))


def _day_in_words(text: str, today: datetime.date) -> datetime.date:
    from dateutil import parser

    words = re.findall(r"[^\W\d]{3,}", text)
    names = parser.parserinfo()
    if not words or any(names.month(word) is None and names.weekday(word) is None for word in words):
        raise ValueError("no date")
    found = parser.parse(text, default=datetime.datetime.combine(today, datetime.time())).date()
    if len(words) == 1 and text.rstrip(".") == words[0] and names.weekday(words[0]) is not None:
        return found
    # What follows the default was not in the text.
    one, other = (parser.parse(text, default=datetime.datetime(*default)) for default in ((2004, 1, 1), (2008, 3, 15)))
    if (one.month, one.day) != (other.month, other.day):
        raise ValueError("no day")
    return found if one.year == other.year else _near(found, today)


def parse_start(start: object, day_first: bool | None) -> datetime.datetime:
    """A time alone is today's."""
    today = datetime.date.today()
    try:
        moment = parse_moment(str(start).strip(), today, day_first)
    except InputError as error:
        raise InputError(f"--start: {error}") from error
    if not moment or moment == (None, None) or not 1900 < (moment.day or today).year < 9000:
        raise InputError(f'--start takes a date and a time, such as "2026-03-02 05:00", not {str(start)[:40]!r}')
    return datetime.datetime.combine(moment.day or today, datetime.time()) + (moment.time or datetime.timedelta())
