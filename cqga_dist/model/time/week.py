"""A week's shifts, counted from the moment at which work begins."""

import datetime
from fractions import Fraction

DAY_SECONDS = 86_400
WEEK_SECONDS = 604_800


Period = tuple[Fraction, Fraction]


def from_the_start(shifts: list[tuple[int, int]], start: datetime.datetime) -> list[Period]:
    """In seconds, within the week that begins at the start."""
    since_midnight = start - datetime.datetime.combine(start.date(), datetime.time())
    offset = start.weekday() * DAY_SECONDS + seconds_in(since_midnight)
    windows = []
    for opening, closing in shifts:
        begin = (opening - offset) % WEEK_SECONDS
        end = begin + closing - opening
        windows.append((begin, min(end, Fraction(WEEK_SECONDS))))
        if end > WEEK_SECONDS:
            windows.append((Fraction(0), end - WEEK_SECONDS))
    return windows


def seconds_in(span: datetime.timedelta) -> Fraction:
    return Fraction(span // datetime.timedelta(milliseconds=1), 1000)
