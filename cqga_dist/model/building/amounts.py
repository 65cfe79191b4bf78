"""Exact numbers in the input's unit, brought to one denominator."""

import math
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction

import numpy as np

from cqga_dist.errors import InputError
from cqga_dist.model.instance import MAX_TOTAL_TICKS
from cqga_dist.model.terms import NEVER, Amounts
from cqga_dist.model.time.clock import SECONDS

_MOST_DECIMALS = 18
# Fractions of a unit that the readers recover from their decimals, or hold exactly.
_EXACT = 604_800, 1_000_000
Numbers = list[Fraction | None]


def as_amounts(numbers: Sequence[Fraction | None], codes: np.ndarray, blank: int | None, source: str) -> Amounts:
    """`numbers[codes]`, with `blank` for None. A `blank` of None is a due date that never comes."""
    denominator = math.lcm(*(number.denominator for number in numbers if number is not None))
    filler = NEVER if blank is None else blank * denominator
    numerators = [filler if number is None else int(number * denominator) for number in numbers]
    largest = max((abs(numerator) for numerator in numerators if numerator != NEVER), default=0)
    if largest >= 256 * MAX_TOTAL_TICKS * denominator:
        raise InputError(f"{source}: its numbers are too large, or have too many decimals. Round them")
    # Python's own numbers hold all the decimals until the tick is chosen.
    kind = np.int64 if max(denominator, largest) < 256 * MAX_TOTAL_TICKS else object
    return Amounts(np.array(numerators, kind)[codes], denominator)


def exact_enough(time: Fraction, unit: str | None) -> Fraction:
    """A time that was worked out. Unless a fine tick holds it exactly, it is rounded up by less than a second."""
    if any(exact % time.denominator == 0 for exact in _EXACT):
        return time
    grain = SECONDS[unit] if unit and unit in SECONDS and SECONDS[unit] > 1 else Fraction(1000)
    return math.ceil(time * grain) / grain


def decimals_kept(values: Sequence[Decimal], counts: Sequence[int]) -> tuple[int, bool]:
    """As many as the values have, or as keep their sum exact; and whether they are then rounded."""
    total = sum((value * count for value, count in zip(values, counts, strict=True)), Decimal(0))
    needed = max(0, *(-int(value.normalize().as_tuple().exponent) for value in values))
    # Rounding may add half a tick to every value, so leave room.
    kept = min(needed, _MOST_DECIMALS)
    while kept > 0 and total * 10**kept >= MAX_TOTAL_TICKS - 10**7:
        kept -= 1
    return kept, kept < needed
