"""Cells that hold no processing times, as exact numbers in the shop's unit: durations and other amounts."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction

from cqga_dist.errors import InputError
from cqga_dist.model.building.amounts import Numbers
from cqga_dist.model.instance import Instance
from cqga_dist.model.time.clock import SECONDS
from cqga_dist.model.time.fractions import exact_fractions
from cqga_dist.options import Option
from cqga_dist.readers.cells.grid import Typed
from cqga_dist.readers.cells.numbers import (
    as_decimal,
    decimal_mark,
    is_clock,
    never_calculated,
    plain_value,
    split_unit,
)
from cqga_dist.readers.context.reading import Reading
from cqga_dist.readers.words import vocabulary as words
from cqga_dist.text import shortened

_ASK_UNIT = f"Say which unit the times are in, as in {Option.UNIT} min"


@dataclass
class Cells:
    """`where` names a cell by its index. `unit` is the heading's, and `noun` is what one cell holds."""

    texts: Sequence[str]
    where: Callable[[int], str]
    source: str
    noun: str
    unit: str | None = None

    @classmethod
    def of_one(cls, text: str, place: str, noun: str, unit: str | None = None) -> "Cells":
        return cls([text], lambda _: place, place, noun, unit)

    def place_of(self, cell: str) -> str:
        return self.where(self.texts.index(cell))

    def refusal(self, cell: str, problem: str) -> InputError:
        return InputError(f"{self.place_of(cell)}: {problem}")

    def unreadable(self, cell: str, expected: str = "") -> InputError:
        if cell.startswith("="):
            return self.refusal(cell, never_calculated(cell))
        return self.refusal(cell, f"{shortened(cell, 40)!r} is not a {self.noun}{expected}")


def is_blank(cell: str) -> bool:
    return not cell or words.is_skipped(cell)


def plain_numbers(cells: Cells, reading: Reading, signed: bool = False) -> list[tuple[Fraction | None, str | None]]:
    """Each cell's number and its unit. One in h:mm is in seconds."""
    mark = decimal_mark(cells.texts, reading, cells.refusal)
    found: dict[int, Fraction] = {}
    units: list[str | None] = []
    # A typed number and a text can look alike, and still differ in their decimal marks.
    keys = [(cell, isinstance(cell, Typed)) for cell in cells.texts]
    distinct = dict.fromkeys(keys)
    for at, (cell, _) in enumerate(distinct):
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
    numbers = {key: (exact.get(at), unit) for at, (key, unit) in enumerate(zip(distinct, units, strict=True))}
    return [numbers[key] for key in keys]


def plain_amounts(cells: Cells, reading: Reading) -> Numbers:
    """Of a kind that is no time, as weights and sizes are."""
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
        same_unit = Option.UNIT.given(unit)
        reading.doubt(
            "unit",
            cells.source,
            f"The processing times have no unit, and were taken to be in {unit} as {cells.source} is. "
            f"If so, give {same_unit}; if not, give theirs.",
            {"The times are in that unit too": same_unit},
        )
    return [number for number, _ in numbers]


def amount_in(cell: str, shop: Instance, mark: str = ".", unit: str | None = None) -> Fraction | None:
    """A number, perhaps with a unit, or h:mm."""
    text, written_unit = split_unit(cell)
    value = plain_value(text) if is_clock(text) else as_decimal(text, "." if isinstance(cell, Typed) else mark)
    if value is None:
        return None
    if value and not -30 < value.adjusted() < 18:
        raise InputError(f"{shortened(cell, 30)} is too {'large' if abs(value) > 1 else 'small'} for a time")
    unit = "s" if is_clock(text) else written_unit or unit
    if unit and shop.unit not in SECONDS:
        raise InputError(f"{cell!r} is in a unit, and the shop's times have none. Say which, as in {Option.UNIT} min")
    return Fraction(value) * SECONDS[unit] / SECONDS[shop.unit] if unit else Fraction(value)
