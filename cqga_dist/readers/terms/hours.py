"""Shifts and downtime as people write them, in seconds or in the shop's unit from the start."""

import datetime
import re
from fractions import Fraction

from cqga_dist.errors import InputError
from cqga_dist.model.instance import Instance
from cqga_dist.model.time.calendars import MAX_YEARS
from cqga_dist.model.time.clock import SECONDS
from cqga_dist.model.time.week import DAY_SECONDS, Period, seconds_in
from cqga_dist.options import Option
from cqga_dist.readers.cells.numbers import as_decimal, split_unit
from cqga_dist.readers.words import vocabulary as words
from cqga_dist.readers.words.dates import DAY, Moment, parse_moment
from cqga_dist.text import shortened

_DAYS = [week.split() for week in words.WORDS["calendar"]["weeks"]]
_GROUPS = {"daily": range(7), "weekdays": range(5), "weekend": range(5, 7), "weekends": range(5, 7)}
_CLOCK = r"(\d{1,2})(?:[:.](\d\d)(?::(\d\d))?)?"
_WORD = r"[^\W\d_]+"
_DASH = r"\s*(?:[-–—]|\.\.)\s*"
_PART = re.compile(rf"[\s,;]*(?:{_CLOCK}{_DASH}{_CLOCK}|({_WORD})\.?(?:{_DASH}({_WORD})\.?)?:?)[\s,;]*")
_UNTIL = re.compile(r"(?<=[^\W\d_])(?: (?:to|bis|a|au|al|t/m|tot|till?|do) |[至到~〜])(?=[^\W\d_])")
_SHIFTS_EXAMPLE = 'as in "Mon-Fri 06:00-14:00,14:30-22:00"'
_DOWN_EXAMPLE = 'as in "2026-03-03 10:00..2026-03-03 14:00", a date alone, or plain times such as 600..840'


def weekly_shifts(text: str) -> list[tuple[int, int]]:
    """In seconds from Monday 00:00. Hours without days are for every day. Days without hours are whole."""
    groups: list[tuple[list[int], list[tuple[int, int]]]] = []
    at = 0
    text = _with_dashes(text)
    language = _language_of(re.findall(_WORD, text))
    while at < len(text) or not groups:
        if not (part := _PART.match(text, at)):
            raise InputError(f"cannot read {shortened(text[at:], 30)!r}. Give days and hours, {_SHIFTS_EXAMPLE}")
        if not groups or (part[7] and groups[-1][1]):
            groups.append(([], []))
        if part[7]:
            groups[-1][0].extend(_days(part[7], part[8], language))
        else:
            groups[-1][1].append(_hours(part))
        at = part.end()
    return [
        (day * DAY_SECONDS + start, day * DAY_SECONDS + end)
        for days, hours in groups
        for day in days or range(7)
        for start, end in hours or [(0, DAY_SECONDS)]
    ]


def are_days(text: str) -> bool:
    try:
        return not words.is_numbered(text) and len(text) > 1 and bool(weekly_shifts(text))
    except InputError:
        return False


def days_after(days: str) -> str:
    """The day after each of these, in their language."""
    language = _language_of(re.findall(_WORD, _with_dashes(days)))
    return ",".join(language[(start // DAY_SECONDS + 1) % 7] for start, _ in weekly_shifts(days))


def _with_dashes(text: str) -> str:
    plain = re.sub(r"^(?:from|von|du|de|dal|van|od) (?=[^\W\d_])", "", words.plain_letters(text.strip()))
    return re.sub(r"(?<=[^\W\d_]) ?/ ?(?=[^\W\d_])", ",", _UNTIL.sub("-", plain))


def _language_of(names: list[str]) -> list[str]:
    """The first that has all these days. English answers for any mistake."""
    wanted = [name for name in names if name not in _GROUPS]
    return next((days for days in _DAYS if all(len(_meant_by(name, days)) == 1 for name in wanted)), _DAYS[0])


def _meant_by(word: str, language: list[str]) -> list[int]:
    """The day of this name, or else those that it shortens."""
    if word in language:
        return [language.index(word)]
    return [number for number, name in enumerate(language) if name.startswith(word)]


def _days(first: str, last: str | None, language: list[str]) -> list[int]:
    if first in _GROUPS and not last:
        return list(_GROUPS[first])
    start = _day(first, language)
    end = _day(last or first, language)
    return [(start + step) % 7 for step in range((end - start) % 7 + 1)]


def _day(word: str, language: list[str]) -> int:
    if len(found := _meant_by(word, language)) != 1:
        raise InputError(f"{word[:30]!r} is no day. The days are Mon, Tue, Wed, Thu, Fri, Sat and Sun")
    return found[0]


def _hours(part: re.Match[str]) -> tuple[int, int]:
    """Hours that end at or before their start end on the next day."""
    moments = []
    for hours, minutes, seconds in part.groups("0")[:3], part.groups("0")[3:6]:
        moments.append(3600 * int(hours) + 60 * int(minutes) + int(seconds))
        if max(int(minutes), int(seconds)) > 59 or moments[-1] > DAY_SECONDS:
            raise InputError(f"{hours}:{minutes:0>2} is no time of day")
    start, end = moments
    return start, end if end > start else end + DAY_SECONDS


def closed_period(text: str, shop: Instance, date_order: str | None) -> Period:
    """In the shop's unit. A date alone stands for the whole of that day, and an end such as "+30min" for a length."""
    first, dots, last = (part.strip() for part in text.partition(".."))
    if last.startswith("+") and (length := _plain(last[1:].strip(), shop)) is not None:
        begin = _plain(first, shop)
        begin = _dated(first, first, shop, date_order)[0] if begin is None else begin
        return checked_period(begin, begin + length, shop)
    plain = [_plain(edge, shop) for edge in (first, last)]
    if not first or (dots and not last) or (plain[0] is not None and not dots):
        raise InputError(f"give a start and an end, {_DOWN_EXAMPLE}")
    if plain[0] is not None and plain[1] is not None:
        return checked_period(plain[0], plain[1], shop)
    return checked_period(*_dated(first, last, shop, date_order), shop)


def checked_period(start: Fraction, end: Fraction, shop: Instance) -> Period:
    if end < start:
        raise InputError("it ends before it starts")
    if end == start:
        raise InputError("it ends when it starts, so nothing is closed")
    if shop.unit in SECONDS and end * SECONDS[shop.unit] > MAX_YEARS * 366 * DAY_SECONDS:
        raise InputError(f"it ends more than {MAX_YEARS} years after the start, which is past the limit")
    return start, end


def _plain(text: str, shop: Instance) -> Fraction | None:
    number, unit = split_unit(text)
    if (value := as_decimal(number, ".")) is None:
        return None
    if unit and shop.unit not in SECONDS:
        raise InputError(f"{text!r} is in a unit, and the times have none. Say which, as in {Option.UNIT} min")
    return Fraction(value) * (SECONDS[unit] / SECONDS[shop.unit] if unit else 1)


def _dated(first: str, last: str, shop: Instance, date_order: str | None) -> Period:
    zero = shop.details.start
    today = (zero or datetime.datetime.now()).date()
    begin = _moment(first, today, date_order)
    day = begin.day or today
    until = _moment(last, day, date_order) if last else Moment(day, None)
    if not zero:
        raise InputError(f'dates need a start. Say when work begins, as in {Option.START} "2026-03-02 06:00"')
    if not last and begin.time is not None:
        raise InputError(f"give a start and an end, {_DOWN_EXAMPLE}")
    if begin.day is None:
        raise InputError(f"give the date too. For a break on every day, leave a gap in {Option.SHIFTS}")
    moments = (day, begin.time or 0 * DAY), (until.day or day, DAY if until.time is None else until.time)
    start, end = (datetime.datetime.combine(date, datetime.time()) - zero + time for date, time in moments)
    return seconds_in(start) / SECONDS[shop.unit], seconds_in(end) / SECONDS[shop.unit]


def _moment(text: str, today: datetime.date, date_order: str | None) -> Moment:
    if not (moment := parse_moment(text, today, date_order)):
        raise InputError(f"cannot read {shortened(text, 30)!r}. Write it {_DOWN_EXAMPLE}")
    return moment
