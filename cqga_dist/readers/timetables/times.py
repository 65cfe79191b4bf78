"""A timetable's times, and `--now` and `--freeze`, as exact numbers in the shop's unit from its start."""

import contextlib
import datetime
import re
from fractions import Fraction

from cqga_dist.errors import InputError
from cqga_dist.model.instance import Instance
from cqga_dist.model.time.calendars import MAX_YEARS
from cqga_dist.model.time.clock import SECONDS, clock_text
from cqga_dist.model.time.fractions import exact_fractions
from cqga_dist.model.time.scaling import rounding_slack
from cqga_dist.options import Option
from cqga_dist.readers.cells.amounts import amount_in, is_blank
from cqga_dist.readers.cells.grid import Typed, as_cell
from cqga_dist.readers.cells.numbers import as_decimal, decimal_mark, is_clock, plain_value, split_unit
from cqga_dist.readers.context.reading import Reading
from cqga_dist.readers.timetables.rows import Cells, TimetableRow
from cqga_dist.readers.words.dates import DAY, ORDERS, parse_moment
from cqga_dist.text import shortened

_COLUMNS = ("start", "end", "actual_start", "actual_end")
_ISO = re.compile(r"\d{4}-\d\d-\d\d[ T]\d\d:\d\d(?::\d\d(?:\.\d+)?)?")
_ASK_START = f'Give the {Option.START} of the plan, as in {Option.START} "2026-03-02 06:00"'
_MILLISECOND = datetime.timedelta(milliseconds=1)
_SERIAL_EPOCH = datetime.datetime(1899, 12, 30)
_SERIAL_DAYS = 400
Span = tuple[Fraction | None, Fraction | None]


def _since_start(moment: datetime.datetime, shop: Instance) -> Fraction:
    if not shop.details.start:
        raise InputError(f"{clock_text(moment)} is a clock time. {_ASK_START}")
    time = Fraction(round((moment - shop.details.start) / _MILLISECOND), 1000) / SECONDS[shop.unit]
    if abs(time) * SECONDS[shop.unit] > MAX_YEARS * 366 * DAY.total_seconds():
        raise InputError(f"{clock_text(moment)} is more than {MAX_YEARS} years from the start")
    return time


def _in_iso(cell: str) -> datetime.datetime | None:
    """As we write it, which is far quicker to read than a date in any form."""
    with contextlib.suppress(ValueError):
        return datetime.datetime.fromisoformat(cell) if _ISO.fullmatch(cell) else None
    return None


def _on_a_tick(time: Fraction, shop: Instance) -> Fraction:
    """A float that was written for a whole number of ticks is only near it."""
    ticks = time * shop.ticks_per_unit
    if rounding_slack(shop) or abs(ticks - round(ticks)) <= max(Fraction(1, 10_000), abs(ticks) / 10**14):
        return Fraction(round(ticks), shop.ticks_per_unit)
    return exact_fractions([time])[0] if 10**30 % time.denominator == 0 else time


def is_a_time_of_day(given: object, shop: Instance) -> bool:
    return bool(shop.details.start) and is_clock(as_cell(given))


def _within_the_plan(time_of_day: str, shop: Instance, plan_end: Fraction) -> Fraction | None:
    """None unless it comes just once between the start and the plan's end."""
    start = shop.details.start
    assert start
    day = Fraction(DAY.total_seconds()) / SECONDS[shop.unit]
    since_midnight = amount_in(time_of_day, shop) or Fraction(0)
    first = (_since_start(datetime.datetime.combine(start.date(), datetime.time()), shop) + since_midnight) % day
    return first if since_midnight <= day and first <= plan_end < first + day else None


def now_of(given: object, shop: Instance, plan_end: Fraction | None = None) -> Fraction:
    """A time of day needs the old plan's end, to tell its day."""
    if plan_end is not None and (found := _within_the_plan(as_cell(given), shop, plan_end)) is not None:
        return _on_a_tick(found, shop)
    text = as_cell(given)
    start = shop.details.start
    try:
        if (start and is_clock(text)) or (now := amount_in(text, shop)) is None:
            moment = parse_moment(text, (start or datetime.datetime.now()).date(), shop.details.date_order)
            if not moment or not moment.day:
                raise InputError(f'give a date and a time, as in "2026-03-03 10:20", not {shortened(text, 30)!r}')
            now = _since_start(datetime.datetime.combine(moment.day, datetime.time()) + (moment.time or 0 * DAY), shop)
    except InputError as error:
        raise InputError(f"{Option.NOW}: {error}") from None
    if now < 0:
        raise InputError(
            f"{Option.NOW} {text} is before {f'{Option.START} {clock_text(start)}' if start else 'the start'}"
        )
    return _on_a_tick(now, shop)


def freeze_of(given: object, shop: Instance) -> Fraction:
    try:
        if (span := amount_in(as_cell(given), shop)) is None or span < 0:
            raise InputError(f"give a length of time, such as 2h, 90min or 1:30, not {shortened(str(given), 30)!r}")
    except InputError as error:
        raise InputError(f"{Option.FREEZE}: {error}") from None
    return _on_a_tick(span, shop)


class TimeReader:
    def __init__(self, cells: Cells, shop: Instance, reading: Reading) -> None:
        self._shop = shop
        self._units = cells.units
        self._start = shop.details.start
        places = {
            getattr(row, name): row.place
            for row in reversed(cells.rows)
            for name in (*_COLUMNS, "exact_start", "exact_end")
        }
        texts = [text for text in places if not is_blank(text) and not _ISO.fullmatch(text)]
        numbers = [text for text in texts if not is_clock(text) and plain_value(split_unit(text)[0]) is not None]
        self._mark = decimal_mark(numbers, reading, lambda cell, problem: InputError(f"{places[cell]}: {problem}"))
        self._order = reading.options.dates or self._nearest_order(sorted(set(texts).difference(numbers)), reading)
        self._epoch = datetime.datetime(1904, 1, 1) if reading.counts_from_1904 else _SERIAL_EPOCH
        self._are_serials = not cells.units and self._all_serials(cells.rows, set(numbers))
        if self._are_serials:
            reading.note("The timetable's plain numbers were read as a spreadsheet's dates.")
        self._known: dict[tuple[str, str | None], Fraction] = {}

    def _nearest_order(self, texts: list[str], reading: Reading) -> str | None:
        """A spreadsheet saves dates in its own country's way. The plan lies near its start, which tells that way."""
        if not (start := self._start):
            return ORDERS[0]
        days = {}
        distances = {}
        for order in ORDERS:
            with contextlib.suppress(InputError):
                moments = (parse_moment(text, start.date(), order) for text in texts[:: 1 + len(texts) // 200])
                days[order] = [moment.day or start.date() if moment else datetime.date.max for moment in moments]
                distances[order] = sum(abs((day - start.date()).days) for day in days[order])
        nearest = min(distances, key=distances.__getitem__, default=None)
        if nearest and any(reading_of_days != days[nearest] for reading_of_days in days.values()):
            reading.note(f"The timetable's dates were read as {nearest}, which puts them nearest to the start.")
        return nearest

    def _all_serials(self, rows: list[TimetableRow], numbers: set[str]) -> bool:
        cells = {cell for row in rows for name in _COLUMNS if (cell := getattr(row, name)) in numbers}
        if not self._start or not cells:
            return False
        first = (self._start - self._epoch).days
        days = (self._serial(cell) for cell in cells)
        return all(day is not None and first - 1 <= day <= first + _SERIAL_DAYS for day in days)

    def _serial(self, cell: str) -> float | None:
        value = as_decimal(cell, "." if isinstance(cell, Typed) else self._mark)
        return None if value is None else float(value)

    def span_of(self, row: TimetableRow) -> Span:
        """Actual times win. After an actual start, the planned end no longer holds."""
        start = self._planned(row, "start", None)
        end = self._planned(row, "end", start)
        if (actual := self._time(row, "actual_start", start)) is not None and actual != start:
            start = actual
            end = None
        actual = self._time(row, "actual_end", end if end is not None else start)
        end = end if actual is None else actual
        if start is not None and end is not None and end < start:
            raise InputError(f"{row.place}: {shortened(row.job, 40)!r} ends before it starts. Correct or clear its end")
        return start, end

    def _planned(self, row: TimetableRow, name: str, near: Fraction | None) -> Fraction | None:
        time = self._time(row, name, near)
        exact = self._time(row, f"exact_{name}", None)
        if time is None or exact is None or not self._start:
            return time
        # Unless the cell was changed, it is the exact time to the second or, once saved as text, to the minute.
        seconds = SECONDS[self._shop.unit]
        is_cut_to_minutes = (time * seconds + self._start.second) % 60 == 0
        return exact if -1 < (exact - time) * seconds < (60 if is_cut_to_minutes else 1) else time

    def _time(self, row: TimetableRow, name: str, near: Fraction | None) -> Fraction | None:
        cell = getattr(row, name)
        unit = self._units.get(name)
        if not cell or (not cell[0].isdigit() and is_blank(cell)):
            return None
        try:
            if self._start and is_clock(cell):
                return self._time_of_day(cell, near)
            if name.startswith("exact"):
                return self._read(cell, unit, can_be_serial=False)
            if (key := (cell, unit)) not in self._known:
                self._known[key] = self._read(cell, unit, can_be_serial=True)
            return self._known[key]
        except InputError as error:
            raise InputError(f"{row.place}: {error}") from None

    def _time_of_day(self, cell: str, near: Fraction | None) -> Fraction:
        """On the day that puts it nearest to the row's other time, and otherwise the next such time from the start."""
        assert self._start
        day = Fraction(DAY.total_seconds()) / SECONDS[self._shop.unit]
        midnight = _since_start(datetime.datetime.combine(self._start.date(), datetime.time()), self._shop)
        time = midnight + (amount_in(cell, self._shop) or 0)
        if near is None and int(self._shop.ticks.sum(axis=0).max()) > day * self._shop.ticks_per_unit:
            raise InputError(f"{cell} could be on any day of the plan. Write its date too")
        return time % day if near is None else time + day * round((near - time) / day)

    def _read(self, cell: str, unit: str | None, can_be_serial: bool) -> Fraction:
        shop = self._shop
        if written := _in_iso(cell):
            return self._of_clock(written)
        if can_be_serial and self._are_serials and (days := self._serial(cell)) is not None:
            return self._of_clock(self._epoch + datetime.timedelta(seconds=round(days * DAY.total_seconds())))
        if (amount := amount_in(cell, shop, self._mark, unit)) is not None:
            return _on_a_tick(amount, shop)
        moment = parse_moment(cell, (self._start or datetime.datetime.now()).date(), self._order)
        if not moment or not moment.day:
            raise InputError(f"{shortened(cell, 40)!r} is no time. Write a number, or a date as in 2026-03-02 14:30")
        return self._of_clock(datetime.datetime.combine(moment.day, datetime.time()) + (moment.time or 0 * DAY))

    def _of_clock(self, moment: datetime.datetime) -> Fraction:
        """Clock times are written to the second, so one that is so near a tick means that tick."""
        time = _since_start(moment, self._shop)
        per_unit = self._shop.ticks_per_unit
        tick = Fraction(round(time * per_unit), per_unit)
        return tick if tick == time or abs(tick - time) * SECONDS[self._shop.unit] <= Fraction(1, 2) else time
