"""Dates and times of day as people type them. Whatever could be read in two ways is asked about."""

import contextlib
import datetime
import re
from collections.abc import Iterable
from typing import NamedTuple

from cqga_dist.errors import InputError
from cqga_dist.options import Option

ORDERS = ("dmy", "mdy", "ymd")
DAY = datetime.timedelta(days=1)
WEEK = datetime.timedelta(days=7)
# A date further than this from the start is more likely misread, or mistyped, than meant.
FAR = datetime.timedelta(days=730)
_HALF_A_YEAR = datetime.timedelta(days=183)
_YEAR_FIRST = re.compile(r"(\d{4})[-/.年] ?(\d{1,2})[-/.月] ?(\d{1,2})日?|(\d{4})(\d\d)(\d\d)")
_IN_NUMBERS = re.compile(r"(?:[^\W\d]{2,10}\.?,? )?(\d{1,2})([-/.]) ?(\d{1,2})(?:\2 ?(\d{4}|\d\d)?)?")
_BEFORE_A_TIME = r"(?:^|[ T,]+)(?:(?:at|um|à|@) )?"
_AM_PM = r"(?: ?([ap])\.?m\.?)?"
_TIME = re.compile(
    rf"{_BEFORE_A_TIME}(\d{{1,2}})(?:[:h](\d\d)(?::(\d\d(?:\.\d{{1,9}})?))?(?: ?h| uhr)?|h| uhr|(?= ?[ap]\.?m))"
    rf"{_AM_PM}(?=$|[ ,])",
    re.IGNORECASE,
)
# These two could also be part of a date, so they count only at the end.
_DOTTED_TIME = re.compile(rf"{_BEFORE_A_TIME}(\d{{1,2}})\.(\d\d)()(?: ?h| uhr)?{_AM_PM}$", re.IGNORECASE)
_PACKED_TIME = re.compile(r"[ T,]+([01]\d|2[0-4])([0-5]\d)([0-5]\d)?()(?: ?h(?:rs)?)?$", re.IGNORECASE)
_YEARS = range(1899, 2200)
_ZONE = re.compile(r"\d:\d\d(?:\.\d+)? ?(?:Z|UTC|GMT|[-+]\d\d:?\d\d)(?: \d{4})?$")
_ZEROS = re.compile(r"0{2,4}([-/.])00\1[0]{2,4}(?: 00:00(?::00)?)?")
# What databases write for "no date": their first day, or one in the far future.
_FIRST_DAYS = {(1, 1, 1), (1753, 1, 1), (1899, 12, 30), (1899, 12, 31), (1900, 1, 1), (1970, 1, 1)}
_FIRST_ENDLESS_YEAR = 2999


class Moment(NamedTuple):
    """Either part may be missing. One that names no date comes again every `period`: a day, or a week."""

    day: datetime.date | None
    time: datetime.timedelta | None
    period: datetime.timedelta | None = None

    @property
    def is_endless(self) -> bool:
        return self.day is not None and self.day.year >= _FIRST_ENDLESS_YEAR

    @property
    def means_no_date(self) -> bool:
        return self.is_endless or (self.day is not None and self.day.timetuple()[:3] in _FIRST_DAYS)


def _split(text: str) -> tuple[str, re.Match[str] | None]:
    """The date's text, and the time from wherever it stands."""
    text = " ".join(text[:80].split())
    time = _TIME.search(text) or _time_at_the_end(text)
    return f"{text[: time.start()]} {text[time.end() :].strip(' ,')}".strip(" ,") if time else text, time


def _time_at_the_end(text: str) -> re.Match[str] | None:
    if packed := _PACKED_TIME.search(text):
        before = text[: packed.start()]
        has_a_year = re.search(r"\d{4}", before) or ((date := _IN_NUMBERS.fullmatch(before)) and date[4])
        return packed if has_a_year or packed[3] or int(packed[1] + packed[2]) not in _YEARS else None
    date = _IN_NUMBERS.fullmatch(text)
    is_a_date = _YEAR_FIRST.fullmatch(text) or (date and 1 <= min(int(date[1]), int(date[3])) <= 12)
    return None if is_a_date else _DOTTED_TIME.search(text)


def likely_orders(texts: Iterable[str], today: datetime.date) -> list[str]:
    """The orders of day, month and year that a column's dates settle, the likeliest first. There may be none."""
    dates = [date for text in texts if (date := _IN_NUMBERS.fullmatch(_split(text)[0]))]
    telling = next((date for date in dates if max(int(date[1]), int(date[3])) > 12), None)
    year_last = [] if telling is None else ["dmy" if int(telling[1]) > 12 else "mdy"]
    short = [date for date in dates if len(date[4] or "") == 2]
    if not short or len(short) < len(dates):
        return year_last
    # With a year of two digits, only the distance from today tells 26-03-02 from 02-03-26.
    distances = {order: _furthest(short, order, today) for order in (*(year_last or ["dmy"]), "ymd")}
    nearest = min(distances, key=distances.__getitem__)
    if distances["ymd"] > FAR or not year_last:
        return year_last
    differ = any(date[1] != date[4] for date in short)
    return [nearest, *(order for order in distances if order != nearest and differ and distances[order] < _HALF_A_YEAR)]


def _furthest(dates: list[re.Match[str]], order: str, today: datetime.date) -> datetime.timedelta:
    with contextlib.suppress(ValueError):
        return max(abs(_in_order(date, order, today) - today) for date in dates)
    return datetime.timedelta.max


def parse_moment(text: str, today: datetime.date, order: str | None) -> Moment | None:
    """None if the text is no date or time. A missing year, and a weekday alone, are the next from about `today`."""
    if _ZONE.search(text):
        raise InputError(f"{text[:40]!r} has a time zone. Write every time as the shop's own clock shows it")
    if _ZEROS.fullmatch(text):
        return Moment(datetime.date.min, None)
    date, time = _split(text)
    try:
        time_of_day = _time_of_day(time) if time else None
        if not date:
            return Moment(None, time_of_day, DAY)
        if (weekday := _weekday(date)) is not None:
            return Moment(today + (weekday - today.weekday()) % 7 * DAY, time_of_day, WEEK)
        return Moment(_day(date, today, order), time_of_day)
    except InputError:
        raise
    except (ValueError, OverflowError):
        return None


def _time_of_day(match: re.Match[str]) -> datetime.timedelta:
    hours = int(match[1])
    minutes = int(match[2] or 0)
    seconds = float(match[3] or 0)
    if max(minutes, seconds) >= 60 or hours + minutes / 60 > 24 or (match[4] and not 1 <= hours <= 12):
        raise ValueError("no time of day")
    if match[4]:
        hours = hours % 12 + 12 * (match[4].lower() == "p")
    # Spreadsheets store times as binary fractions of a day, which leaves noise in the microseconds.
    return datetime.timedelta(hours=hours, minutes=minutes, seconds=round(seconds, 3))


def _weekday(text: str) -> int | None:
    if not text.rstrip(".").isalpha():
        return None
    from dateutil import parser

    return parser.parserinfo().weekday(text.rstrip("."))


def _day(text: str, today: datetime.date, order: str | None) -> datetime.date:
    if match := _YEAR_FIRST.fullmatch(text):
        return datetime.date(*map(int, filter(None, match.groups())))
    if not (match := _IN_NUMBERS.fullmatch(text)):
        return _day_in_words(text, today)
    first = int(match[1])
    second = int(match[3])
    # No country writes the month first with dots.
    if order is None and match[2] != "." and first != second and max(first, second) <= 12:
        raise InputError(
            f"{text!r} could have the day or the month first. Say which with {Option.DATES} dmy or {Option.DATES} mdy"
        )
    return _in_order(match, order or ("dmy" if second <= 12 else "mdy"), today)


def _in_order(date: re.Match[str], order: str, today: datetime.date) -> datetime.date:
    texts = [text for text in (date[1], date[3], date[4]) if text]
    parts = dict(zip(order if len(texts) == 3 else order.replace("y", ""), texts, strict=True))
    month = int(parts["m"])
    day = int(parts["d"])
    if "y" not in parts:
        return _near(datetime.date(today.year, month, day), today)
    return datetime.date(int(parts["y"]) + 2000 * (len(parts["y"]) <= 2), month, day)


def _near(day: datetime.date, today: datetime.date) -> datetime.date:
    return day.replace(year=day.year + (today - day > _HALF_A_YEAR) - (day - today > _HALF_A_YEAR))


def _day_in_words(text: str, today: datetime.date) -> datetime.date:
    from dateutil import parser

    words = re.findall(r"[^\W\d]{3,}", text)
    names = parser.parserinfo()
    if not words or any(names.month(word) is None and names.weekday(word) is None for word in words):
        raise ValueError("no date")
    # dateutil would take a further number for a time or a zone, which would then be lost.
    if len(re.findall(r"\d+", text)) > 2 or re.search(r"\d[:.]\d|\d{5}", text):
        raise ValueError("more than a date")
    # What follows the default was not in the text.
    one, other = (parser.parse(text, default=datetime.datetime(*default)) for default in ((2004, 1, 1), (2008, 3, 15)))
    if (one.month, one.day) != (other.month, other.day) or one.time() != datetime.time() or not re.search(r"\d", text):
        raise ValueError("no day")
    return one.date() if one.year == other.year else _near(one.date().replace(year=today.year), today)


def parse_start(start: object, order: str | None) -> datetime.datetime:
    """A time alone is today's."""
    today = datetime.date.today()
    text = str(start).strip()
    orders = [order] if order else likely_orders([text], today)
    try:
        moment = parse_moment(text, today, next(iter(orders), None))
    except InputError as error:
        raise InputError(f"{Option.START}: {error}") from error
    day = moment and (moment.day or today)
    if not text or not moment or not day or not 1900 < day.year < 9000:
        raise InputError(f'{Option.START} takes a date and a time, such as "2026-03-02 05:00", not {text[:40]!r}')
    if str(day.year) not in text and (len(orders) > 1 or abs(day - today) > FAR):
        raise InputError(
            f"{Option.START}: {text!r} would be in {day.year}. Write the year in full, as in 2026-03-02 05:00"
        )
    return datetime.datetime.combine(day, datetime.time()) + (moment.time or datetime.timedelta())
