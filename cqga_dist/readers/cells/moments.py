"""A column of due dates or releases, as the time since the start. Each is held against that start."""

import datetime
from dataclasses import replace
from fractions import Fraction

from cqga_dist.errors import InputError
from cqga_dist.model.building.amounts import Numbers
from cqga_dist.model.instance import Instance
from cqga_dist.model.time.clock import SECONDS
from cqga_dist.options import Option
from cqga_dist.readers.cells.amounts import Cells, durations, is_blank, plain_numbers
from cqga_dist.readers.cells.grid import Elapsed
from cqga_dist.readers.cells.numbers import is_clock, is_number, plain_value
from cqga_dist.readers.context.reading import Reading
from cqga_dist.readers.words.date_numbers import PACKED, SERIALS, SERIALS_FROM_1904, decoded, look_like_dates
from cqga_dist.readers.words.dates import DAY, FAR, Moment, likely_orders, parse_moment

_ASK_START = f'Say when work begins, as in {Option.START} "2026-03-02 05:00"'


def points_in_time(cells: Cells, shop: Instance, reading: Reading, is_due: bool) -> Numbers:
    """Plain numbers are the time since the start already, unless they are dates in some code."""
    start = shop.details.start
    are_elapsed = _clocks_are_elapsed(cells, shop, reading)
    dated = [
        cell
        for cell in dict.fromkeys(cells.texts)
        if not is_blank(cell) and (not is_number(cell) or (is_clock(cell) and not are_elapsed))
    ]
    moments = _written_moments(cells, dated, reading, start)
    if not cells.unit:
        moments |= _coded_moments(_without(cells, moments), shop, reading)
    numbers = durations(_without(cells, moments), shop, reading, signed=is_due)
    if start is None:
        return numbers
    since_start = _since_start(_real(moments, cells, reading, is_due), cells, start, reading, is_due)
    numbers = [
        Fraction(since_start[cell] // datetime.timedelta(milliseconds=1), 1000) / SECONDS[shop.unit]
        if cell in since_start
        else number
        for cell, number in zip(cells.texts, numbers, strict=True)
    ]
    _doubt_the_far_ones(numbers, cells, shop, reading)
    return numbers


def _without(cells: Cells, moments: dict[str, Moment]) -> Cells:
    return replace(cells, texts=["" if cell in moments else cell for cell in cells.texts])


def _example(cell: str, cells: Cells) -> str:
    return f"{cell} in {cells.place_of(cell)}"


def _clocks_are_elapsed(cells: Cells, shop: Instance, reading: Reading) -> bool:
    """Whether h:mm is a duration here, and no time of day. 24:00 can be either, so it settles nothing."""
    start = shop.details.start
    day = DAY.total_seconds()
    clocks = {cell: plain_value(cell) or 0 for cell in cells.texts if is_clock(cell)}
    if (start is None and reading.times_are_clocks) or all(isinstance(cell, Elapsed) for cell in clocks):
        return True
    telling = [cell for cell, value in clocks.items() if value > day or (value < day and isinstance(cell, Elapsed))]
    if telling and start and start.time() != datetime.time() and min(clocks.values()) <= day:
        reading.doubt(
            "duration-or-time-of-day",
            cells.place_of(telling[0]),
            f"{_example(telling[0], cells)} is no time of day, so every h:mm in {cells.source} was read as the time "
            "since the start. If so, write them as plain numbers; if not, write their dates too.",
            {"Write them as plain numbers": None, "Write their dates too": None},
        )
    return bool(telling)


def _written_moments(
    cells: Cells, dated: list[str], reading: Reading, start: datetime.datetime | None
) -> dict[str, Moment]:
    today = (start or datetime.datetime.now()).date()
    orders = [reading.options.dates] if reading.options.dates else likely_orders(dated, today)
    moments = {}
    for cell in dated:
        try:
            moment = parse_moment(cell, today, next(iter(orders), None) if start else None)
        except InputError as error:
            if start:
                raise cells.refusal(cell, str(error)) from error
            # Without a start, any date is refused for that reason first.
            moment = Moment(None, None)
        if moment is None:
            raise cells.unreadable(cell, ". Write a number, or a date such as 2026-03-02 14:30")
        if start is None:
            raise cells.refusal(cell, f"{cell!r} is a date or a time of day. {_ASK_START}")
        moments[cell] = moment
    if len(orders) > 1:
        as_read = Option.DATES.given(orders[0])
        other = Option.DATES.given(orders[1])
        reading.doubt(
            "date-order",
            cells.source,
            f"The dates in {cells.source} could have the year first or last. As they were read, give "
            f"{as_read}; if not, {other}.",
            {"They are as they were read": as_read, "The year is at the other end": other},
        )
    elif orders == ["ymd"] and not reading.options.dates:
        reading.note(f"The dates in {cells.source} were read with the year first, which puts them near the start.")
    return moments


def _coded_moments(cells: Cells, shop: Instance, reading: Reading) -> dict[str, Moment]:
    read = zip(cells.texts, plain_numbers(cells, reading, signed=True), strict=True)
    numbers = {cell: number for cell, (number, unit) in read if number is not None and not unit}
    # As a time, a number past twice all the shop's work is a due date that nothing could miss.
    work = float(shop.times.sum())
    beyond_work = {cell: number for cell, number in numbers.items() if number > 2 * work}
    if not (start := shop.details.start):
        if numbers and beyond_work == numbers and look_like_dates(numbers):
            reading.doubt(
                "date-or-number",
                cells.source,
                f"Numbers such as {next(iter(numbers))} in {cells.source} look like dates, and were read as times. "
                f"If they are times, put their unit in the heading. If not: {_ASK_START}.",
                {"Put the unit in the heading": None, "Say when work begins": None},
            )
        return {}
    own_serials = SERIALS_FROM_1904 if reading.counts_from_1904 else SERIALS
    found = decoded(beyond_work or numbers, start.date())
    # Where they could well be times, only a whole column of serials near the start is taken for dates.
    if not found or not (beyond_work or (found.code == own_serials and found.near == len(numbers))):
        return {}
    example = next(iter(found.moments))
    others = [cell for cell in numbers if cell not in found.moments]
    if others and 2 * found.near <= len(numbers):
        # A few times out of many can look like dates by chance.
        if 4 * found.near >= len(numbers):
            reading.doubt(
                "date-or-number",
                cells.place_of(example),
                f"{_example(example, cells)} looks like a date, and was read as a time like the rest. If it is a time, "
                "put the unit in the heading; if not, write it as a date.",
                {"Put the unit in the heading": None, "Write it as a date": None},
            )
        return {}
    text = f"Numbers such as {example} in {cells.source} were read as {found.code}."
    is_unsure = found.code not in (own_serials, PACKED)
    if others:
        reading.doubt(
            "date-or-number",
            cells.place_of(others[0]),
            f"{text} But {_example(others[0], cells)} was read as a time. Write the dates as dates.",
            {"Write the dates as dates": None},
        )
    elif is_unsure or not beyond_work:
        reading.doubt(
            "date-or-number",
            cells.source,
            f"{text} If they are, format them as dates; if not, put their unit in the heading.",
            {"Format them as dates": None, "Put the unit in the heading": None},
        )
    else:
        reading.note(text)
    return found.moments


def _real(moments: dict[str, Moment], cells: Cells, reading: Reading, is_due: bool) -> dict[str, Moment]:
    """Without those that a database writes for "no date"."""
    for cell in (cell for cell, moment in moments.items() if moment.means_no_date):
        if moments[cell].is_endless and not is_due:
            raise cells.refusal(cell, f"a job released on {cell} never starts. Give it a date, or leave its row out")
        reading.note(f"{cell} in {cells.source} was read as no date.")
    return {cell: moment for cell, moment in moments.items() if not moment.means_no_date}


def _since_start(
    moments: dict[str, Moment], cells: Cells, start: datetime.datetime, reading: Reading, is_due: bool
) -> dict[str, datetime.timedelta]:
    # Programs write a date alone with the time 00:00.
    has_times = any(moment.time or (moment.period and moment.time is not None) for moment in moments.values())
    since_start = {}
    early = []
    for cell, (day, time, period) in moments.items():
        if time is None or not has_times:
            time = DAY * is_due
            period = None
            reading.note(f"A date alone in {cells.source} means that day's {'end' if is_due else 'start'}.")
        since_start[cell] = datetime.datetime.combine(day or start.date(), datetime.time()) - start + time
        if period and since_start[cell].days < 0:
            since_start[cell] += period
            early.append((cell, "day" if period == DAY else "week"))
    if early:
        reading.doubt(
            "day-unknown",
            cells.place_of(early[0][0]),
            f"Times of day before the start, such as {_example(early[0][0], cells)}, were read as the next "
            f"{early[0][1]}'s. Write their dates too, to settle it.",
            {"Write their dates too": None},
        )
    return since_start


def _doubt_the_far_ones(numbers: Numbers, cells: Cells, shop: Instance, reading: Reading) -> None:
    limit = FAR.total_seconds() / float(SECONDS[shop.unit]) + 2 * float(shop.times.sum())
    for cell, number in zip(cells.texts, numbers, strict=True):
        if number and abs(number) > limit and not (cells.unit and is_number(cell)):
            years = float(abs(number) * SECONDS[shop.unit]) / DAY.total_seconds() / 365.25
            reading.doubt(
                "far-date",
                cells.place_of(cell),
                f"{_example(cell, cells)} was read as {years:,.0f} years {'after' if number > 0 else 'before'} the "
                f"start. Check it and {Option.START}, and write dates as 2026-03-02 14:30. An empty cell is no date.",
                {"Correct the date or the start": None},
            )
            return
