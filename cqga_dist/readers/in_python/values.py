"""The values that a program gives to a `Plant`, as exact numbers in its unit.

Numbers and dates are taken as they are. Only where one is a text, such as "90 min", are the file readers asked.
"""

import datetime
import math
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from numbers import Integral, Real
from typing import Any, NamedTuple

import numpy as np

from cqga_dist.errors import InputError
from cqga_dist.model.building.amounts import Numbers
from cqga_dist.model.building.builder import Times
from cqga_dist.model.instance import MAX_TOTAL_TICKS, Instance
from cqga_dist.model.time.clock import SECONDS
from cqga_dist.model.time.fractions import exact_fractions
from cqga_dist.model.time.week import Period, seconds_in
from cqga_dist.readers.cells import amounts
from cqga_dist.readers.cells.grid import as_cell
from cqga_dist.readers.cells.moments import points_in_time
from cqga_dist.readers.cells.numbers import in_decimal_ticks, read_times
from cqga_dist.readers.context.reading import Reading
from cqga_dist.readers.terms.hours import checked_period, closed_period

_DAY = datetime.timedelta(days=1)


class Given(NamedTuple):
    """Values of one kind, which messages call `noun`. Each has its place, and is None where it was not given."""

    noun: str
    values: Sequence[Any]
    places: Sequence[str]

    @property
    def are_numbers(self) -> bool:
        return all(value is None or is_plain_number(value) for value in self.values)

    def as_cells(self) -> amounts.Cells:
        return amounts.Cells(list(map(as_cell, self.values)), self.places.__getitem__, f"the {self.noun}s", self.noun)


def is_plain_number(value: object) -> bool:
    return isinstance(value, Real | Decimal) and not isinstance(value, bool | np.timedelta64)


def _decimal(number: Any) -> Decimal:
    if isinstance(number, Integral):
        return Decimal(int(number))
    # A narrow float means the digits that it shows, and any float's digits past the fifteenth are noise.
    number = float(str(number) if isinstance(number, np.floating) else number)
    return Decimal(number if number.is_integer() else format(number, ".15g"))


def _decimals(given: Given, can_be_negative: bool = False) -> list[Decimal | None]:
    """NaN is no value, as in a DataFrame."""
    found: list[Decimal | None] = []
    for value, place in zip(given.values, given.places, strict=True):
        if value is None or value != value:
            found.append(None)
        elif abs(value) == math.inf:
            raise InputError(f"{place}: {value} is not a {given.noun}")
        elif value < 0 and not can_be_negative:
            raise InputError(f"{place}: the {given.noun} {value} is negative")
        elif abs(value) >= MAX_TOTAL_TICKS:
            raise InputError(f"{place}: the {given.noun} {value} is too large")
        else:
            found.append(_decimal(value))
    return found


def _fractions(given: Given, can_be_negative: bool = False) -> Numbers:
    decimals = _decimals(given, can_be_negative)
    distinct = list(dict.fromkeys(decimal for decimal in decimals if decimal is not None))
    exact = dict(zip(distinct, exact_fractions(list(map(Fraction, distinct))), strict=True))
    return [None if decimal is None else exact[decimal] for decimal in decimals]


def processing_times(given: Given, reading: Reading) -> Times:
    unit = reading.options.unit
    if not given.are_numbers:
        cells = [[cell] for cell in given.as_cells().texts]
        times = read_times(cells, lambda row, _: given.places[row], reading, stated_unit=unit)
        return Times(times.ticks[:, 0], times.ticks_per_unit, times.unit or unit or "")
    decimals = _decimals(given)
    if None in decimals:
        raise InputError(f"{given.places[decimals.index(None)]}: the time is missing")
    return in_decimal_ticks(
        [decimal or Decimal(0) for decimal in decimals], np.arange(len(decimals)), unit or "", reading
    )


def durations(given: Given, shop: Instance, reading: Reading) -> Numbers:
    return _fractions(given) if given.are_numbers else amounts.durations(given.as_cells(), shop, reading)


def plain_amounts(given: Given, reading: Reading) -> Numbers:
    return _fractions(given) if given.are_numbers else amounts.plain_amounts(given.as_cells(), reading)


def moments(given: Given, shop: Instance, reading: Reading, is_due: bool) -> Numbers:
    """A date alone is that day's end if it `is_due`, and else its start. So is 00:00, unless some date has a time."""
    start = shop.details.start
    dates = {at: value for at, value in enumerate(given.values) if _is_a_local_date(value)}
    numbers = given._replace(values=[None if at in dates else value for at, value in enumerate(given.values)])
    if not numbers.are_numbers or (dates and not start):
        return points_in_time(given.as_cells(), shop, reading, is_due)
    found = _fractions(numbers, can_be_negative=is_due)
    have_times = any(_as_datetime(date).time() != datetime.time() for date in dates.values())
    for at, date in dates.items():
        is_a_whole_day = not have_times or not isinstance(date, datetime.datetime)
        found[at] = _since_start(date, shop, to_end_of_day=is_due and is_a_whole_day)
    return found


def period(start: Any, end: Any, shop: Instance) -> Period:
    """A date alone stands for the whole of that day."""
    if is_plain_number(start) and is_plain_number(end) and math.isfinite(start) and math.isfinite(end):
        return checked_period(Fraction(_decimal(start)), Fraction(_decimal(end)), shop)
    last = start if end is None and not isinstance(start, datetime.datetime) else end
    if shop.details.start and _is_a_local_date(start) and _is_a_local_date(last):
        until = _since_start(last, shop, to_end_of_day=not isinstance(last, datetime.datetime))
        return checked_period(_since_start(start, shop), until, shop)
    return closed_period(str(start) if end is None else f"{start}..{end}", shop, None)


def _is_a_local_date(value: object) -> bool:
    """Time zones, and what a database writes for "no date", are left to the readers."""
    return isinstance(value, datetime.date) and 1970 < value.year < 2099 and not getattr(value, "tzinfo", None)


def _as_datetime(date: datetime.date) -> datetime.datetime:
    return date if isinstance(date, datetime.datetime) else datetime.datetime.combine(date, datetime.time())


def _since_start(date: datetime.date, shop: Instance, to_end_of_day: bool = False) -> Fraction:
    assert shop.details.start
    return seconds_in(_as_datetime(date) + _DAY * to_end_of_day - shop.details.start) / SECONDS[shop.unit]
