"""The rows of a timetable, and the due dates that they show."""

import datetime
from fractions import Fraction
from typing import NamedTuple

from cqga_dist.model.instance import Instance
from cqga_dist.model.terms import NEVER
from cqga_dist.model.time.clock import SECONDS, clock_time

# A number in the input's unit or, if the shop has a start, a clock time.
Time = float | datetime.datetime


class Operation(NamedTuple):
    """One job on one machine. `position` counts from 1."""

    position: int
    job: str
    machine: str
    start: Time
    end: Time


class JobTimes(NamedTuple):
    """One job from its first machine to its last. `lateness` is its end less its due date, below 0 if it is early."""

    position: int
    job: str
    start: Time
    end: Time
    due: Time | None
    lateness: float | None


def on_the_clock(shop: Instance, time: float) -> Time:
    """If the shop has a start."""
    return clock_time(shop, time) if shop.details.start else time


def time_of(shop: Instance, ticks: int) -> Time:
    return on_the_clock(shop, shop.in_units(ticks))


def as_due(due: Time | None) -> Time | datetime.date | None:
    """A job that is due at the end of a day is shown as due on that day, and not at the next one's 00:00."""
    if isinstance(due, datetime.datetime) and due.time() == datetime.time() and due.date() > datetime.date.min:
        return due.date() - datetime.timedelta(days=1)
    return due


def since_start(shop: Instance, time: Time | None) -> float | None:
    """In the shop's unit."""
    if not isinstance(time, datetime.datetime):
        return time
    assert shop.details.start
    return (time - shop.details.start).total_seconds() / float(SECONDS[shop.unit])


def due_dates(shop: Instance) -> list[Fraction | None]:
    """In the input's unit. If no objective needed them, they are shown only if they are sound and have a clock."""
    offer = shop.details.due
    if not offer or not offer.amounts or (shop.terms.due is None and (offer.doubts or not shop.details.start)):
        return [None] * shop.jobs
    numerators, denominator = offer.amounts
    return [None if due == NEVER else Fraction(due, denominator) for due in numerators.tolist()]
