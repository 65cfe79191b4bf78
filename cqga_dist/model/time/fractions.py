"""Recovering times such as 25/60 from their decimals, 0.416666666666667.

Rounding breaks the ties between equally good orders, and a proof must then tell them all apart.
"""

import itertools
import logging
import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np

from cqga_dist.model.instance import Instance

# The seconds in a week: a multiple of what any clock or calendar divides by.
_DENOMINATOR = 604_800
# Spreadsheets save 8 or more decimals. A shorter number is taken to be meant as it stands.
_FEWEST_DECIMALS = 8
log = logging.getLogger(__name__)


def with_exact_fractions(instance: Instance) -> Instance:
    """The shop in whole fractions of its unit if every time is such a fraction, rounded; otherwise unchanged."""
    # Terms that are in ticks came after the fractions had been looked for.
    if instance.terms.by_job() or instance.terms.have_times:
        return instance
    if not (found := in_exact_fractions(instance.ticks, instance.ticks_per_unit)):
        return instance
    ticks, denominator, note = found
    log.info("  Note: %s", note)
    return replace(instance, ticks=ticks, ticks_per_unit=denominator, notes=(*instance.notes, note))


def in_exact_fractions(ticks: np.ndarray, ticks_per_unit: int) -> tuple[np.ndarray, int, str] | None:
    """The new ticks, how many of them make a unit, and a note that says so."""
    if ticks_per_unit < 10**_FEWEST_DECIMALS:
        return None
    distinct, places = np.unique(ticks, return_inverse=True)
    numerators = []
    for time in distinct.tolist():
        if (numerator := _numerator(time, ticks_per_unit)) is None:
            return None
        numerators.append(numerator)
    common = math.gcd(_DENOMINATOR, *numerators)
    denominator = _DENOMINATOR // common
    if ticks_per_unit % denominator == 0:
        return None
    note = f"The times are multiples of 1/{denominator}, rounded. The exact fractions were used."
    return (np.array(numerators) // common)[places].reshape(ticks.shape), denominator, note


def exact_fractions(numbers: Sequence[Fraction]) -> Sequence[Fraction]:
    """The same for any decimals."""
    per_unit = 10 ** max((_decimals(number) for number in numbers), default=0)
    if per_unit < 10**_FEWEST_DECIMALS:
        return numbers
    numerators = [_numerator(int(number * per_unit), per_unit) for number in numbers]
    found = [Fraction(numerator, _DENOMINATOR) for numerator in numerators if numerator is not None]
    return found if len(found) == len(numbers) else numbers


def _decimals(number: Fraction) -> int:
    return next(count for count in itertools.count() if 10**count % number.denominator == 0)


def _numerator(ticks: int, ticks_per_unit: int) -> int | None:
    """The fraction that gives these digits when it is rounded to their last place."""
    numerator = (2 * ticks * _DENOMINATOR + ticks_per_unit) // (2 * ticks_per_unit)
    error = abs(ticks * _DENOMINATOR - numerator * ticks_per_unit)
    last_place = 1
    while ticks % (10 * last_place) == 0 and 10 * last_place <= ticks_per_unit // 10**_FEWEST_DECIMALS:
        last_place *= 10
    # A little over half a place, as the reader may have rounded a rounded number.
    return numerator if 10 * error <= 6 * last_place * _DENOMINATOR else None
