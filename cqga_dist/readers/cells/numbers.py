"""Times as people write them, turned into whole ticks without rounding."""

import math
import re
from collections.abc import Callable, Iterable, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache

import numpy as np

from cqga_dist.errors import InputError
from cqga_dist.model.building.amounts import decimals_kept
from cqga_dist.model.building.builder import Times
from cqga_dist.model.instance import MAX_TOTAL_TICKS
from cqga_dist.model.time.clock import SECONDS
from cqga_dist.options import Option
from cqga_dist.readers.cells.grid import Typed, Uncalculated, typed
from cqga_dist.readers.context.reading import Reading
from cqga_dist.readers.words.vocabulary import is_skipped, unit_named
from cqga_dist.text import shortened

Where = Callable[[int, int], str]
_CLOCK = re.compile(r"(\d{1,9}):([0-5]\d)(?::([0-5]\d(?:[.,]\d{1,6})?))?")
_WITH_UNIT = re.compile(r"(.*\d)\s*([^\W\d_]{1,8})\.?")
# Most cells are as simple as this, and skip the full grammar.
_SIMPLE = re.compile(r"([0-9]{1,8})(?:([.,])([0-9]{1,7}))?")


def _pattern(mark: str, grouping: str) -> re.Pattern[str]:
    whole = rf"\d+|[1-9]\d{{0,2}}(?:[{grouping}'’ \u00a0\u202f\u2009]\d{{3}})+"
    return re.compile(rf"([-+−]?)({whole}|(?=[{mark}]\d))(?:[{mark}](\d*))?([eE][-+]?\d{{1,3}})?")


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}


def split_unit(text: str) -> tuple[str, str | None]:
    match = None if text[-1:].isdigit() else _WITH_UNIT.fullmatch(text)
    unit = match and unit_named(match[2])
    return (match[1], unit) if match and unit else (text, None)


def as_decimal(text: str, mark: str) -> Decimal | None:
    if (simple := _SIMPLE.fullmatch(text)) and simple[2] in (None, mark):
        return Decimal(text.replace(",", "."))
    if len(text) > 60 or not (match := _PATTERNS[mark].fullmatch(text)):
        return None
    sign, whole, fraction, exponent = match.groups("")
    value = Decimal(f"{sign.replace('−', '-')}0{re.sub(r'[^0-9]', '', _ascii(whole))}.{fraction}{exponent}")
    return value if value == value.to_integral_value() else Decimal(f"{value:.15g}")


def _ascii(digits: str) -> str:
    return digits if digits.isascii() else "".join(str(int(char)) for char in digits if char.isdecimal())


def plain_value(text: str) -> Decimal | None:
    """A cell's value on its own, without the table's help. Good for spotting ids and totals only."""
    text = split_unit(text)[0]
    if clock := _CLOCK.fullmatch(text):
        return 3600 * int(clock[1]) + 60 * int(clock[2]) + Decimal((clock[3] or "0").replace(",", "."))
    value = as_decimal(text, ".")
    return as_decimal(text, ",") if value is None else value


@lru_cache(maxsize=300_000)
def rough_value(text: str) -> float:
    """`plain_value` as a float, and NaN for what is no number."""
    if (simple := _SIMPLE.fullmatch(text)) and (simple[2] != "," or len(simple[3]) != 3):
        return float(text.replace(",", "."))
    value = plain_value(text) if len(text) <= 60 else None
    return math.nan if value is None else max(-1e300, min(1e300, float(value)))


def is_number(text: str) -> bool:
    return not math.isnan(rough_value(text))


def is_figure(cell: str) -> bool:
    """A number, or a formula that stands for one."""
    return is_number(cell) or isinstance(cell, Uncalculated)


def is_clock(text: str) -> bool:
    return bool(_CLOCK.fullmatch(text))


def in_minutes(cell: str) -> str:
    """From minutes:seconds. Any other cell stays as it is."""
    if not (clock := _CLOCK.fullmatch(cell)):
        return cell
    # A spreadsheet takes 76:30 for hours and minutes, and shows it as 76:30:00.
    has_hours = clock[3] is not None and not (int(clock[1]) > 23 and clock[3] == "00")
    seconds = plain_value(cell) if has_hours else 60 * int(clock[1]) + int(clock[2])
    minutes = Fraction(seconds or 0) / 60
    return typed(int(minutes) if minutes.denominator == 1 else float(minutes))


def whole_number(text: str) -> int | None:
    match = re.fullmatch(r"(\d{1,18})(?:[.,]0{1,2})?", text)
    return int(match[1]) if match else None


def coded(cells: list[list[str]]) -> tuple[list[str], np.ndarray]:
    """The distinct spellings and each cell's index among them, so that each is parsed once. Typed ones stay apart."""
    found: dict[tuple[str, bool], int] = {}
    codes = np.array([[found.setdefault((cell, isinstance(cell, Typed)), len(found)) for cell in row] for row in cells])
    return [cell for cell, _ in found], codes


def read_times(
    cells: list[list[str]],
    where: Where,
    reading: Reading,
    remedy: Callable[[int], str] = lambda machine: "",
    stated_unit: str | None = None,
) -> Times:
    """`cells[job][machine]` as ticks. For errors, `where` names a cell, and `remedy` says how to leave out a column.

    `stated_unit` is that of a bare number, if the headings or the user give one.
    """
    spellings, codes = coded(cells)

    def place_of(cell: str) -> tuple[int, int]:
        return next((job, row.index(cell)) for job, row in enumerate(cells) if cell in row)

    def refuse(cell: str, problem: str) -> InputError:
        job, machine = place_of(cell)
        mostly_bad = 2 * sum(not is_number(row[machine]) for row in cells) > len(cells)
        return InputError(f"{where(job, machine)}: {problem}{remedy(machine) if mostly_bad else ''}")

    mark = decimal_mark(spellings, reading, refuse)
    read = [_value(cell, "." if isinstance(cell, Typed) else mark, refuse) for cell in spellings]
    if stated_unit and len({unit for value, unit in read if value}) > 1:
        read = [_converted(value, unit, stated_unit) for value, unit in read]
    values = []
    units = dict[str, str]()
    for cell, (value, unit) in zip(spellings, read, strict=True):
        values.append(value)
        if value:
            units.setdefault(unit, cell)
        elif is_skipped(cell):
            reading.note(f"{cell!r} was read as a time of 0, first in {where(*place_of(cell))}.")
    if len(units) > 1:
        first, second = list(units.values())[:2]
        problem = f"{second!r} is not written in the same unit as {first!r}; use one for all times"
        raise InputError(f"{where(*place_of(second))}: {problem}{remedy(place_of(second)[1])}")
    unit = next(iter(units), "")
    if unit == "clock":
        reading.times_are_clocks = True
        unit = "s" if any(value % 60 for value in values) else "min"
        values = [value / 60 for value in values] if unit == "min" else values
        reading.note(f"Times such as {units['clock']} were read as hours:minutes; results are in {unit}.")
    return in_decimal_ticks(values, codes, unit, reading)


def _converted(value: Decimal, unit: str, wanted: str) -> tuple[Decimal, str]:
    """Left as it is where that would round, or guess: 1:30 may be minutes or hours, and a working day is not 24 h."""
    if unit in ("", wanted):
        return value, wanted
    if unit == "clock" or wanted == "d":
        return value, unit
    exact = Fraction(value) * SECONDS[unit] / SECONDS[wanted]
    return (Decimal(exact.numerator) / exact.denominator, wanted) if 10**9 % exact.denominator == 0 else (value, unit)


def never_calculated(cell: str) -> str:
    return f"{shortened(cell, 40)!r} is a formula that was never calculated. Open the workbook and save it"


def _value(cell: str, mark: str, refuse: Callable[[str, str], InputError]) -> tuple[Decimal, str]:
    if is_skipped(cell):
        return Decimal(0), ""
    if not cell:
        raise refuse(cell, "the time is missing. Write 0 if the job passes this machine without work")
    if cell.startswith("="):
        raise refuse(cell, never_calculated(cell))
    text, unit = split_unit(cell)
    if _CLOCK.fullmatch(text):
        return plain_value(text) or Decimal(0), "clock"
    value = as_decimal(text, mark)
    if value is None and is_number(cell):
        raise refuse(
            cell, f"{cell!r} does not use {mark!r} as its decimal mark, as the rest is read (see {Option.DECIMAL})"
        )
    if value is None:
        raise refuse(cell, f"{shortened(cell, 40)!r} is not a time")
    if value < 0:
        raise refuse(cell, f"the time {cell} is negative")
    if value >= MAX_TOTAL_TICKS:
        raise refuse(cell, f"the time {cell} is too large: the times must add up to less than 2^53")
    return value, unit or ""


def decimal_mark(cells: Iterable[str], reading: Reading, refuse: Callable[[str, str], InputError]) -> str:
    """The user's choice, or that of any text cell that fits only one mark. 1.200 and 1,200 fit both."""
    if reading.options.decimal:
        return reading.options.decimal
    doubtful = []
    bare = False
    for cell in (cell for cell in cells if not isinstance(cell, Typed)):
        if cell.isdigit():
            bare = bare or bool(cell.strip("0"))
            continue
        text = split_unit(cell)[0]
        point = as_decimal(text, ".")
        comma = as_decimal(text, ",")
        if (point is None) != (comma is None):
            return "," if point is None else "."
        if point != comma:
            doubtful.append(cell)
        bare = bare or bool(point and point == comma)
    if not doubtful:
        return "."
    example = doubtful[0]
    only_points = not any("," in cell for cell in doubtful)
    if reading.delimiter == "," or (only_points and not bare and reading.delimiter != ";"):
        value = as_decimal(split_unit(example)[0], ".")
        as_point = Option.DECIMAL.given("point")
        as_comma = Option.DECIMAL.given("comma")
        text = f"{example} was read as {value}. If so, give {as_point}; if not, {as_comma}."
        # In a file that commas separate, a point is hardly ever anything but the decimal mark.
        if reading.delimiter == "," and only_points:
            reading.note(text)
        else:
            ways = {"The decimal mark is a point": as_point, "The decimal mark is a comma": as_comma}
            reading.doubt("decimal-mark", f"the number {example}", text, ways)
        return "."
    raise refuse(
        example,
        f"{example!r} could have decimals or thousands. Say which with {Option.DECIMAL} point or {Option.DECIMAL} "
        "comma",
    )


def in_decimal_ticks(values: Sequence[Decimal], codes: np.ndarray, unit: str, reading: Reading) -> Times:
    """`values[codes]`, with the last decimal as the tick."""
    kept, are_rounded = decimals_kept(values, np.bincount(codes.ravel()).tolist())
    if are_rounded:
        reading.note(f"Times were rounded to {kept} decimals, so that their sum stays exact.")
    return Times(np.array([round(value * 10**kept) for value in values], np.int64)[codes], 10**kept, unit)
