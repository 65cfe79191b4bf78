"""A machine's closed hours, for a vector of times. A *break* lies between a closing and the next opening."""

from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy import uint64

from cqga_dist.algorithms.kernels.jit import inlined
from cqga_dist.algorithms.kernels.lanes import excess, greatest, larger, least, smaller, where_above
from cqga_dist.algorithms.plants.model import record
from cqga_dist.model.time.calendars import FOREVER, Calendar

# Behind its listed `breaks`, the last `breaks_a_week` repeat. A minute of work takes `stretch` minutes on the clock.
# `hint` is a break near the last that was looked up.
HOURS = record(
    week=np.float64,
    closed_a_week=np.float64,
    stretch=np.float64,
    first_break=np.int64,
    breaks=np.int64,
    breaks_a_week=np.int64,
    hint=np.int64,
    pausable=bool,
    unlimited=bool,
)
BREAK = record(closing=np.float64, opening=np.float64, closed_before=np.float64)


class Closings(NamedTuple):
    """`hours` has one more than there are machines, which is always open."""

    hours: np.ndarray
    breaks: np.ndarray


def closings_of(calendars: list[Calendar], pausable: np.ndarray, unlimited: np.ndarray) -> Closings:
    """All three go by machine."""
    hours = np.zeros(len(calendars) + 1, HOURS)
    hours["stretch"] = 1
    breaks: list[tuple[int, int, int]] = []
    for calendar in dict.fromkeys(calendar for calendar in calendars if not calendar.is_always_open):
        listed = _breaks_of(calendar)
        machines = [machine for machine, other in enumerate(calendars) if other is calendar]
        hours["first_break"][machines] = len(breaks)
        hours["breaks"][machines] = len(listed)
        if calendar.week:
            hours["week"][machines] = calendar.week
            hours["closed_a_week"][machines] = calendar.week - calendar.open_a_week
            hours["stretch"][machines] = calendar.week / calendar.open_a_week
            last_week = calendar.repeats_at - calendar.week
            hours["breaks_a_week"][machines] = sum(closing >= last_week for closing, _, _ in listed)
        breaks += listed
    hours["pausable"][:-1] = pausable
    hours["unlimited"][:-1] = unlimited
    return Closings(hours, np.array(breaks, BREAK))


def _breaks_of(calendar: Calendar) -> list[tuple[int, int, int]]:
    # A machine that is closed at the start has closed just before it, so that no step of no time can stand there.
    windows = [(-1, -1)] * (calendar.windows[0][0] > 0) + [*calendar.windows, (FOREVER, FOREVER)]
    breaks = []
    closed = 0
    for (_, closing), (opening, _) in pairwise(windows):
        if closing < calendar.repeats_at or not calendar.week:
            breaks.append((closing, opening, closed))
            closed += opening - closing
    return breaks


@inlined
def _break(breaks: np.ndarray, hours: Any, number: int) -> tuple[float, float, float]:
    weeks = 0
    if number >= hours.breaks:
        weeks = (number - hours.breaks) // hours.breaks_a_week + 1
    listed = breaks[uint64(hours.first_break + number - weeks * hours.breaks_a_week)]
    shift = weeks * hours.week
    return listed.closing + shift, listed.opening + shift, listed.closed_before + weeks * hours.closed_a_week


@inlined
def _first_break(breaks: np.ndarray, hours: Any, time: float) -> int:
    """The first that is not over at this time."""
    number = hours.hint
    while number > 0 and _break(breaks, hours, number - 1)[1] > time:
        number -= 1
    while _break(breaks, hours, number)[1] <= time:
        number += 1
    hours.hint = number
    return number


@inlined
def after_work(breaks: np.ndarray, hours: Any, starts: Any, work: Any) -> Any:
    """When so much open time has passed."""
    ends = starts + work
    number = _first_break(breaks, hours, least(starts))
    while True:
        closing, opening, _ = _break(breaks, hours, number)
        if greatest(ends) <= closing:
            return ends
        ends = where_above(ends, closing, ends + excess(opening, larger(starts, closing)), ends)
        number += 1


@inlined
def fitting_start(breaks: np.ndarray, hours: Any, starts: Any, planned: float) -> Any:
    """The first from these on at which the planned time fits the window."""
    number = _first_break(breaks, hours, least(starts))
    while True:
        closing, opening, _ = _break(breaks, hours, number)
        latest = closing - planned
        if greatest(starts) <= latest:
            return starts
        starts = where_above(starts, latest, larger(starts, opening), starts)
        number += 1


@inlined
def open_time_until(breaks: np.ndarray, hours: Any, times: Any) -> Any:
    number = _first_break(breaks, hours, least(times))
    latest = greatest(times)
    open_times = times - _break(breaks, hours, number)[2]
    while True:
        closing, opening, _ = _break(breaks, hours, number)
        if latest <= closing:
            return open_times
        open_times = open_times - smaller(excess(times, closing), opening - closing)
        number += 1
