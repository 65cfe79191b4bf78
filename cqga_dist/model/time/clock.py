"""From a shop's times to the clock on the wall, which is taken to have no daylight saving."""

import datetime
from fractions import Fraction

from cqga_dist.model.instance import Instance

SECONDS = {"ms": Fraction(1, 1000), "s": Fraction(1), "min": Fraction(60), "h": Fraction(3600), "d": Fraction(86_400)}


def clock_time(shop: Instance, time: float) -> datetime.datetime:
    """For a time in the shop's unit: to the second or, if that unit is no longer, to the millisecond."""
    assert shop.details.start is not None
    seconds = round(time * float(SECONDS[shop.unit]), 3 if SECONDS[shop.unit] <= 1 else 0)
    return shop.details.start + datetime.timedelta(seconds=seconds)


def clock_text(moment: datetime.datetime) -> str:
    precision = "milliseconds" if moment.microsecond else "seconds" if moment.second else "minutes"
    return moment.isoformat(" ", precision)


def moment_text(shop: Instance, ticks: int) -> str:
    """On the clock if the shop has a start."""
    return clock_text(clock_time(shop, shop.in_units(ticks))) if shop.details.start else span_text(shop, ticks)


def span_text(shop: Instance, ticks: int) -> str:
    return f"{shop.in_units(ticks):.10g} {shop.unit}".strip()


def is_finer_than_the_clock(shop: Instance) -> bool:
    """Whether two ticks can show the same clock time, from which neither could then be read back."""
    return SECONDS[shop.unit] / shop.ticks_per_unit < (1 if SECONDS[shop.unit] > 1 else Fraction(1, 1000))
