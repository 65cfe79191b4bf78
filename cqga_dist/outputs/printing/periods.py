"""Cutting a plan into the days, or shifts, that each get a sheet. Times are in the shop's unit."""

import datetime
import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from cqga_dist.model.instance import Instance
from cqga_dist.model.time.clock import SECONDS, clock_time
from cqga_dist.outputs.gantt.bars import Bars

_DAY = 86_400
_MOST_STEPS = 20
_MOST_HALVINGS = 5
_MOST_DAYS = 370
_CLOCK_STEPS = (0.001, 0.01, 0.1, 1, 5, 15, 30, 60, 300, 900, 1800, 3600, 7200, 21_600, _DAY, 7 * _DAY)


class Period(NamedTuple):
    start: float
    end: float


def _pieces(bars: Bars) -> Iterator[tuple[int, float, float]]:
    """Each with its operation, its start and its end."""
    for row, (start, end) in enumerate(zip(bars.starts.tolist(), bars.ends.tolist(), strict=True)):
        closed = bars.closed[bars.machines[row]]
        spans = _open_parts(start, end, closed) if bars.paused[row] else [(start, end)]
        if bars.setups[row]:
            spans += [span for span in _open_parts(bars.setup_starts[row], start, closed) if span[0] < span[1]]
        if bars.blocked[row]:
            spans.append((end, end + bars.blocked[row]))
        yield from ((row, begin, until) for begin, until in spans)


def _open_parts(start: float, end: float, closed: np.ndarray) -> list[tuple[float, float]]:
    inside = closed[(start < closed[:, 0]) & (closed[:, 1] <= end)]
    edges = [start, *inside.ravel().tolist(), end]
    return list(zip(edges[::2], edges[1::2], strict=True))


class Periods:
    """Work is counted in *pieces*: an operation, its set-up or its blocking, or each part of one between pauses."""

    def __init__(self, shop: Instance, bars: Bars) -> None:
        self._shop = shop
        self._operations, self._starts, self._ends = map(np.array, zip(*_pieces(bars), strict=True))
        # Outside work and racks go on by themselves, so the hours in which nothing else happens need no sheet.
        self._is_attended = ~np.isin(bars.machines[self._operations], shop.terms.unlimited)
        self._is_attended |= ~self._is_attended.any()
        start = shop.details.start
        self._seconds = float(SECONDS[shop.unit]) if start else 1.0
        self._midnight = (
            -(start - datetime.datetime.combine(start, datetime.time())).total_seconds() / self._seconds
            if start
            else 0.0
        )

    def _pieces_in(self, period: Period) -> np.ndarray:
        is_instant = (self._starts == self._ends) & (period.start <= self._starts) & (self._starts <= period.end)
        return is_instant | ((self._starts < period.end) & (period.start < self._ends))

    def operations_in(self, period: Period) -> np.ndarray:
        return np.unique(self._operations[self._pieces_in(period)])

    def cut(self, is_readable: Callable[[Period], bool]) -> Iterator[Period]:
        """Days without work are left out, and so are the hours before and after it."""
        first = float(self._starts.min())
        last = float(self._ends.max())
        day = _DAY / self._seconds
        begin = self._start_of_a_day(day)
        spans = np.floor((np.column_stack([self._starts, self._ends])[self._is_attended] - begin) / day).astype(int)
        days = {
            at for low, high in np.unique(spans, axis=0).tolist() for at in range(low, min(high, low + _MOST_DAYS) + 1)
        }
        if not self._shop.details.start or len(days) > _MOST_DAYS:
            yield from self._split(Period(first - 1, last + self.step_for(last - first)), is_readable, 0)
            return
        for number in sorted(days):
            yield from self._split(Period(begin + number * day, begin + (number + 1) * day), is_readable, 0)

    def _start_of_a_day(self, day: float) -> float:
        """Midnight, unless work runs through it, as on a night shift. Then the end of a quiet stretch, or the start."""
        hours = [self._midnight + hour * day / 24 for hour in range(24)]
        starts, ends = self._starts[self._is_attended], self._ends[self._is_attended]
        busy = [bool(((starts - at) // day != (ends - at - 1e-9) // day).any()) for at in hours]
        quiet = [at for at, is_busy in zip(hours, busy, strict=True) if not is_busy]
        return (
            hours[0]
            if not busy[0]
            else quiet[len(quiet) // 2]
            if quiet
            else hours[0] - hours[0] // (day / 24) * day / 24
        )

    def _split(self, period: Period, is_readable: Callable[[Period], bool], halvings: int) -> Iterator[Period]:
        if not (pieces := self._pieces_in(period) & self._is_attended).any():
            return
        first = max(period.start, self._starts[pieces].min())
        last = min(period.end, self._ends[pieces].max())
        step = self.step_for(last - first)
        first = self._on_a_step(first, step, math.floor)
        last = self._on_a_step(last, step, math.ceil)
        period = Period(max(period.start, first), max(first + step, min(period.end, last)))
        if halvings == _MOST_HALVINGS or is_readable(period):
            yield period
            return
        # A whole day is three shifts.
        parts = 3 if self._shop.details.start and (period.end - period.start) * self._seconds > 0.8 * _DAY else 2
        cuts = [self._on_a_step(at, step, round) for at in np.linspace(*period, parts + 1)[1:-1].tolist()]
        for start, end in zip([period.start, *cuts], [*cuts, period.end], strict=True):
            yield from self._split(Period(start, end), is_readable, halvings + 1) if start < end else ()

    def _on_a_step(self, time: float, step: float, rounded: Callable[[float], int]) -> float:
        return self._midnight + step * rounded(round((time - self._midnight) / step, 6))

    def step_for(self, length: float) -> float:
        """A round time between two lines of the grid."""
        least = max(length, 1 / self._shop.ticks_per_unit) / _MOST_STEPS * (1 - 1e-9)
        if self._shop.details.start and least * self._seconds <= _CLOCK_STEPS[-1]:
            return next(step for step in _CLOCK_STEPS if step >= least * self._seconds) / self._seconds
        power = 10.0 ** math.floor(math.log10(1.5 * least))
        return next(factor * power for factor in (1, 2, 5, 10) if factor * power >= 1.5 * least)

    def grid(self, period: Period) -> list[tuple[float, str]]:
        step = self.step_for(period.end - period.start)
        first = self._on_a_step(period.start, step, math.ceil)
        times = [first + at * step for at in range(int((period.end - first) / step + 1e-6) + 1)]
        if not self._shop.details.start:
            return [(time, f"{round(time, 9):.10g}") for time in times]
        seconds = step * self._seconds
        form = "%d %b" if seconds >= _DAY else "%H:%M" if seconds >= 60 else "%M:%S"
        return [(time, clock_time(self._shop, time).strftime(form)) for time in times]

    def name(self, period: Period) -> str:
        shop = self._shop
        if not shop.details.start:
            return f"From {round(period.start, 9):.10g} to {round(period.end, 9):.10g} {shop.unit}".strip()
        start, end = (clock_time(shop, time) for time in period)
        if (end - datetime.timedelta(milliseconds=1)).date() == start.date():
            return f"{start:%A %Y-%m-%d, %H:%M} to {'24:00' if end.date() != start.date() else f'{end:%H:%M}'}"
        return f"{start:%A %Y-%m-%d, %H:%M} to {end:%A %Y-%m-%d, %H:%M}"
