"""Bringing a shop's times and its other amounts to one tick. Nothing is rounded unless the sums could not be held."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from cqga_dist.errors import InputError
from cqga_dist.model.instance import MAX_TOTAL_TICKS, Instance
from cqga_dist.model.terms import NEVER, Amounts
from cqga_dist.model.time.fractions import with_exact_fractions

# How many ticks make a unit once times must be rounded: a million or more, and a whole number in a second.
_ROUNDED_TICKS = {"min": 6_000_000, "h": 3_600_000, "d": 86_400_000}
_ROUNDED_TICKS_OTHERWISE = 1_000_000
ROUNDED_NOTE = (
    "The times have too many decimals to be added up exactly, so each was rounded by under a millionth of its unit."
)


def in_common_ticks(instance: Instance, amounts: Sequence[Amounts]) -> tuple[Instance, list[np.ndarray]]:
    """The shop in a tick that is fine enough for `amounts`, and each of them in that tick."""
    instance = with_exact_fractions(instance)
    per_unit = math.lcm(instance.ticks_per_unit, *(amount.denominator for amount in amounts))
    if not _can_be_held(instance, amounts, per_unit) and per_unit > _rounded_ticks(instance):
        instance = rounded(instance)
        amounts = [_rounded_amounts(amount, _rounded_ticks(instance)) for amount in amounts]
        per_unit = math.lcm(instance.ticks_per_unit, *(amount.denominator for amount in amounts))
    if not _can_be_held(instance, amounts, per_unit):
        raise InputError(
            f"the times and dates of {instance.name} are too large, or have too many decimals, to stay below 2^53 in "
            "units of the last digit. Round them, or use a coarser unit"
        )
    in_ticks = [_converted(amount.numerators, per_unit, amount.denominator) for amount in amounts]
    return with_ticks_per_unit(instance, per_unit), in_ticks


def can_be_rounded(instance: Instance) -> bool:
    return instance.ticks_per_unit > _rounded_ticks(instance)


def rounding_slack(instance: Instance) -> int:
    """By how many ticks a timetable may be off because it was planned, or saved, with rounded times."""
    return 2 * (instance.ticks_per_unit // _rounded_ticks(instance))


def rounded(instance: Instance) -> Instance:
    """In the coarsest tick that holds the rounded times, and with a note that says so."""
    if can_be_rounded(instance):
        instance = with_ticks_per_unit(instance, _rounded_ticks(instance))
        times = np.concatenate([np.ravel(array) for array in _all_times(instance)])
        common = int(np.gcd.reduce(times[times != NEVER], initial=instance.ticks_per_unit))
        instance = with_ticks_per_unit(instance, instance.ticks_per_unit // common)
    return instance if ROUNDED_NOTE in instance.notes else replace(instance, notes=(*instance.notes, ROUNDED_NOTE))


def with_ticks_per_unit(instance: Instance, per_unit: int) -> Instance:
    """Each time goes to the nearest of the new ticks."""
    if per_unit == instance.ticks_per_unit:
        return instance
    convert: Callable[[np.ndarray], np.ndarray] = partial(_converted, new=per_unit, old=instance.ticks_per_unit)
    terms = instance.terms.converted(convert)
    ticks = terms.routes.by_machine(instance.machines) if terms.routes else convert(instance.ticks)
    return replace(instance, ticks=ticks, ticks_per_unit=per_unit, terms=terms)


def _rounded_ticks(instance: Instance) -> int:
    return _ROUNDED_TICKS.get(instance.unit, _ROUNDED_TICKS_OTHERWISE)


def _converted(ticks: np.ndarray, new: int, old: int) -> np.ndarray:
    if new % old == 0:
        return np.where(ticks == NEVER, NEVER, ticks * (new // old)).astype(np.int64)
    # In Python's own numbers, which cannot overflow.
    nearest = (2 * new * ticks.astype(object) + old) // (2 * old)
    return np.where(ticks == NEVER, NEVER, nearest).astype(np.int64)


def _rounded_amounts(amounts: Amounts, per_unit: int) -> Amounts:
    if _largest(amounts.numerators) * per_unit >= MAX_TOTAL_TICKS * amounts.denominator:
        return amounts
    numerators = _converted(amounts.numerators, per_unit, amounts.denominator)
    common = int(np.gcd.reduce(numerators[numerators != NEVER], initial=per_unit))
    return Amounts(_converted(numerators, 1, common), per_unit // common)


def _all_times(instance: Instance) -> list[np.ndarray]:
    found = [instance.ticks]

    def collect(times: np.ndarray) -> np.ndarray:
        found.append(times)
        return times

    instance.terms.converted(collect)
    return found


def _can_be_held(instance: Instance, amounts: Sequence[Amounts], per_unit: int) -> bool:
    largest = [_largest(amount.numerators) * (per_unit // amount.denominator) for amount in amounts]
    in_the_shop = max(1, int(instance.ticks.sum()), *map(_largest, _all_times(instance)))
    largest.append(in_the_shop * (per_unit // instance.ticks_per_unit))
    return max(largest) < MAX_TOTAL_TICKS and per_unit < NEVER


def _largest(numbers: np.ndarray) -> int:
    return int(np.abs(numbers).max(where=numbers != NEVER, initial=0))
