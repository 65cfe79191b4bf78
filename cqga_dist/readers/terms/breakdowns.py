"""Breakdowns and absences that travel with a plan, so that the next replanning knows of them."""

import datetime
from collections.abc import Iterable, Sequence
from fractions import Fraction

from cqga_dist.errors import InputError
from cqga_dist.model.building.builder import ShopBuilder
from cqga_dist.model.instance import Instance
from cqga_dist.model.time.clock import SECONDS, clock_text
from cqga_dist.options import Option
from cqga_dist.readers.context.reading import Reading
from cqga_dist.readers.tables.keys import key_of
from cqga_dist.readers.terms.hours import Period, closed_period
from cqga_dist.text import first_few, number

Closing = tuple[Sequence[int], Period]


def with_breakdowns(shop: Instance, closings: Iterable[Closing]) -> tuple[str, ...]:
    """The shop's, and these. A holiday names no machine, and stays with the settings."""

    def edge(time: Fraction) -> str:
        if not shop.details.start:
            return number(float(time))
        return clock_text(shop.details.start + datetime.timedelta(seconds=float(time * SECONDS[shop.unit])))

    texts = [
        f"{shop.machine_names[machine]}={edge(max(start, Fraction(0)))}..{edge(end)}"
        for machines, (start, end) in closings
        for machine in machines
        if end > 0
    ]
    return tuple(dict.fromkeys([*shop.details.breakdowns, *texts]))


def _closings(texts: Iterable[str], shop: Instance) -> dict[str, Closing]:
    """Without those of machines that the shop no longer has."""
    machines = {key_of(name): machine for machine, name in enumerate(shop.machine_names)}
    closings: dict[str, Closing] = {}
    for text in texts:
        name, _, period = text.rpartition("=")
        try:
            if key_of(name) in machines:
                closings[text] = [machines[key_of(name)]], closed_period(period, shop, shop.details.date_order)
        except InputError as error:
            raise InputError(f"its downtime {text!r}: {error}. Correct it, or give {Option.FORGET_DOWN}") from error
    return closings


def with_those_of_a_plan(shop: Instance, texts: Sequence[str], reading: Reading) -> Instance:
    """One that overlaps a period which the user gives now has been corrected by that."""
    if shop.details.forgets_breakdowns:
        return shop
    given = _closings(shop.details.breakdowns, shop).values()
    kept = {
        text: (machines, (start, end))
        for text, (machines, (start, end)) in _closings(texts, shop).items()
        if not any(machines == other and start < until and begin < end for other, (begin, until) in given)
    }
    if not kept:
        return shop
    builder = ShopBuilder(shop)
    builder.add_downtime(list(kept.values()))
    builder.describe(breakdowns=with_breakdowns(shop, kept.values()))
    reading.note(f"Downtime kept with the plan: {first_few(list(kept))}. To leave it out, give {Option.FORGET_DOWN}.")
    return builder.shop
