"""Bringing a shop's times and its other amounts to one tick, without rounding."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from cqga_dist.errors import InputError
from cqga_dist.model.instance import MAX_TOTAL_TICKS, Instance
from cqga_dist.model.terms import NEVER, Amounts
from cqga_dist.model.time.fractions import with_exact_fractions


def in_common_ticks(instance: Instance, amounts: Sequence[Amounts]) -> tuple[Instance, list[np.ndarray]]:
    """The shop in a tick that is fine enough for `amounts`, and each of them in that tick."""
    instance = with_exact_fractions(instance)
    per_unit = math.lcm(instance.ticks_per_unit, *(own.denominator for own in amounts))
    factor = per_unit // instance.ticks_per_unit
    largest = [_largest(own.numerators) * (per_unit // own.denominator) for own in amounts]
    terms = instance.terms
    present = [*terms.by_job(), *(own.table for own in terms.changeovers), *(own.periods for own in terms.downtime)]
    present += [np.array(own.week) for own in terms.shifts] + ([terms.routes.setups] if terms.routes else [])
    largest += [max(1, int(instance.ticks.sum()), *map(_largest, present)) * factor]
    if max(largest) >= MAX_TOTAL_TICKS or per_unit >= NEVER:
        raise InputError(
            f"the times and dates of {instance.name} are too large, or have too many decimals, to stay below 2^53 in "
            "units of the last digit. Round them, or use a coarser unit"
        )
    if factor > 1:
        instance = replace(instance, ticks=instance.ticks * factor, ticks_per_unit=per_unit, terms=terms.scaled(factor))
    return instance, [
        np.where(own.numerators == NEVER, NEVER, own.numerators * (per_unit // own.denominator)) for own in amounts
    ]


def _largest(numbers: np.ndarray) -> int:
    return int(np.abs(numbers).max(where=numbers != NEVER, initial=0))
