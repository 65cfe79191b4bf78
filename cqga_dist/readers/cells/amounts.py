"""Cells that hold no processing times, as exact numbers in the shop's unit: durations, weights, and points in time."""

import datetime
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from cqga_dist.errors import InputError
from cqga_dist.problem.clock import SECONDS
from cqga_dist.problem.fractions import exact_fractions
from cqga_dist.problem.instance import MAX_TOTAL_TICKS, Instance
from cqga_dist.problem.terms import NEVER, Amounts
from cqga_dist.readers.cells import vocabulary as words
from cqga_dist.readers.cells.dates import Moment, day_comes_first, parse_moment
from cqga_dist.readers.cells.numbers import (
    as_decimal,
    decimal_mark,
    is_clock,
    is_number,
    never_calculated,
    plain_value,
    split_unit,
)
from cqga_dist.readers.files.grid import Elapsed, Typed
from cqga_dist.readers.reading import Reading
from cqga_dist.text import shortened

Numbers = list[Fraction | None]
_DAY = datetime.timedelta(days=1)
_EXCEL_EPOCH = datetime.datetime(1899, 12, 30)
_SERIALS_WITHIN = 400  # days of the start
_ASK_UNIT = "Say which unit the times are in, as in --unit min"


@dataclass
class Cells:
    """`where` names a cell by its index. `unit` is the heading's, and `noun` is what one cell holds."""

    texts: Sequence[str]
    where: Callable[[int], str]
    source: str
    noun: str
    unit: str | None = None

    def refusal(self, cell: str, problem: str) -> InputError:
        return InputError(f"{self.where(self.texts.index(cell))}: {problem}")

    def unreadable(self, cell: str, expected: str = "") -> InputError:
        if cell.startswith("="):
            return self.refusal(cell, never_calculated(cell))
        return self.refusal(cell, f"{shortened(cell, 40)!r} is not a {self.noun}{expected}")


def is_blank(cell: str) -> bool:
    return not cell or words.is_skipped(cell)


def as_amounts(numbers: Numbers, codes: np.ndarray, blank: int | None, source: str) -> Amounts:
    """`numbers[codes]`, with `blank` for None. A `blank` of None is a due date that never comes."""
    denominator = math.lcm(*(number.denominator for number in numbers if number is not None))
    filler = NEVER if blank is None else blank * denominator
    numerators = [filler if number is None else int(number * denominator) for number in numbers]
    if max(denominator, *(abs(numerator) for numerator in numerators if numerator != NEVER)) >= 256 * MAX_TOTAL_TICKS:
        raise InputError(f"{source}: its numbers are too large, or have too many decimals. Round them")
    return Amounts(np.array(numerators, np.int64)[codes], denominator)


def plain_numbers(cells: Cells, reading: Reading, signed: bool = False) -> list[tuple[Fraction | None, str | None]]:
    """Each cell's number and its unit. One in h:mm is in seconds."""
    mark = decimal_mark(cells.texts, reading, cells.refusal)
    found: dict[int, Fraction] = {}
    units: list[str | None] = []
    for at, cell in enumerate(cells.texts):
        text, unit = split_unit(cell)
        units.append("s" if is_clock(text) else unit or cells.unit)
        if is_blank(cell):
            continue
        value = plain_value(text) if is_clock(text) else as_decimal(text, "." if isinstance(cell, Typed) else mark)
        if value is None:
            raise cells.unreadable(cell)
        if value < 0 and not signed:
            raise cells.refusal(cell, f"the {cells.noun} {cell} is negative")
        if value and not -30 < value.adjusted() < 18:
            raise cells.refusal(cell, f"the {cells.noun} {cell} is too {'large' if abs(value) > 1 else 'small'}")
        found[at] = Fraction(value)
    exact = dict(zip(found, exact_fractions(list(found.values())), strict=True))
    return [(exact.get(at), unit) for at, unit in enumerate(units)]


def weights(cells: Cells, reading: Reading) -> Numbers:
    if odd := [cell for cell in cells.texts if is_clock(cell) or split_unit(cell)[1]]:
        raise cells.unreadable(odd[0])
    return [number for number, _ in plain_numbers(cells, reading)]


def durations(cells: Cells, shop: Instance, reading: Reading, signed: bool = False) -> Numbers:
    numbers = plain_numbers(cells, reading, signed)
    if shop.unit in SECONDS:
        return [number and number * SECONDS[unit or shop.unit] / SECONDS[shop.unit] for number, unit in numbers]
    units = {unit for number, unit in numbers if number and unit}
    clocks = [cell for cell in cells.texts if is_clock(cell)]
    if clocks or len(units) > 1 or "d" in units:
        cell = next(cell for cell, (_, unit) in zip(cells.texts, numbers, strict=True) if unit)
        raise cells.refusal(cell, f"{cell!r} is in a unit, and the processing times have none. {_ASK_UNIT}")
    for unit in units:
        reading.doubt(
            f"The processing times have no unit, and were taken to be in {unit} as {cells.source} is. "
            f"If so, give --unit {unit}; if not, give theirs."
        )
    return [number for number, _ in numbers]


def points_in_time(cells: Cells, shop: Instance, reading: Reading, is_due: bool) -> Numbers:
    """Due dates or releases as the time since the start. Plain numbers are that already."""
    start, filled = shop.details.start, [cell for cell in cells.texts if not is_blank(cell)]
    clocks = [cell for cell in filled if is_clock(cell)]
    clocks_are_elapsed = (start is None and reading.times_are_clocks) or any(
        isinstance(cell, Elapsed) or (plain_value(cell) or 0) > _DAY.total_seconds() for cell in clocks
    )
    dated = {cell for cell in filled if not is_number(cell) or (is_clock(cell) and not clocks_are_elapsed)}
    moments = _moments(cells, dated, reading, start)
    others = Cells(["" if cell in dated else cell for cell in cells.texts], cells.where, cells.source, cells.noun)
    if start and not cells.unit:
        moments |= _excel_dates(others, start, shop, reading)
    others.texts, others.unit = ["" if cell in moments else cell for cell in cells.texts], cells.unit
    numbers = durations(others, shop, reading, signed=is_due)
    if start is None or not moments:
        return numbers
    since_start = _since_start(moments, cells, start, reading, is_due)
    return [
        Fraction(since_start[cell] // datetime.timedelta(milliseconds=1), 1000) / SECONDS[shop.unit]
        if cell in moments
        else number
        for cell, number in zip(cells.texts, numbers, strict=True)
    ]


def _moments(cells: Cells, dated: set[str], reading: Reading, start: datetime.datetime | None) -> dict[str, Moment]:
    in_order = [cell for cell in dict.fromkeys(cells.texts) if cell in dated]
    day_first = day_comes_first(in_order) if reading.day_first is None else reading.day_first
    moments = {}
    for cell in in_order:
        try:
            # Without a start, any date is refused for that reason first.
            moment = parse_moment(cell, (start or datetime.datetime.now()).date(), day_first if start else None)
        except InputError as error:
            if start:
                raise cells.refusal(cell, str(error)) from error
            moment = Moment(None, None)
        if moment is None:
            raise cells.unreadable(cell, ". Write a number, or a date such as 2026-03-02 14:30")
        if start is None:
            raise cells.refusal(
                cell, f'{cell!r} is a date or a time of day. Say when work begins, as in --start "2026-03-02 05:00"'
            )
        moments[cell] = moment
    return moments


def _excel_dates(cells: Cells, start: datetime.datetime, shop: Instance, reading: Reading) -> dict[str, Moment]:
    """Days since 1900, which a spreadsheet shows once the cells have lost their format."""
    numbers = dict(zip(cells.texts, plain_numbers(cells, reading, signed=True), strict=True))
    serials = {cell: number for cell, (number, unit) in numbers.items() if number is not None}
    today = (start - _EXCEL_EPOCH).days
    if not serials or any(
        abs(serial - today) > _SERIALS_WITHIN or numbers[cell][1] for cell, serial in serials.items()
    ):
        return {}
    text = f"Numbers such as {next(iter(serials))} in {cells.source} were read as a spreadsheet's dates."
    if shop.times.sum() > today / 2:
        reading.doubt(f"{text} If they are, format them as dates; if not, put their unit in the heading.")
    else:
        reading.note(text)
    return {cell: _moment_of(serial) for cell, serial in serials.items()}


def _moment_of(serial: Fraction) -> Moment:
    time = datetime.timedelta(seconds=round(serial % 1 * 86_400))
    return Moment((_EXCEL_EPOCH + int(serial) * _DAY).date(), time or None)


def _since_start(
    moments: dict[str, Moment], cells: Cells, start: datetime.datetime, reading: Reading, is_due: bool
) -> dict[str, datetime.timedelta]:
    # Programs write a date alone with the time 00:00.
    has_times = any(moment.time or not moment.day for moment in moments.values())
    since_start = {}
    for cell, (day, time) in moments.items():
        if time is None or not has_times:
            time = _DAY * is_due
            reading.note(f"A date alone in {cells.source} means that day's {'end' if is_due else 'start'}.")
        since_start[cell] = datetime.datetime.combine(day or start.date(), datetime.time()) + time - start
    if early := [cell for cell, moment in moments.items() if not moment.day and since_start[cell].days < 0]:
        since_start |= {cell: since_start[cell] + _DAY for cell in early}
        reading.doubt(
            f"Times of day before the start, such as {early[0]} in {cells.where(cells.texts.index(early[0]))}, were "
            "read as the next day's. Write their dates too, to settle it."
        )
    return since_start
