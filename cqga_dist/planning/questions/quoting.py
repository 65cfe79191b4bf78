"""`quote`: the earliest date for a new order that breaks no promise, and what an earlier one would cost."""

import time
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from cqga_dist.errors import InputError, require_positive
from cqga_dist.model.bounds.networks import earliest_times
from cqga_dist.model.building.amounts import as_amounts
from cqga_dist.model.flat.network import network_of
from cqga_dist.model.instance import Instance
from cqga_dist.model.terms import NEVER, Amounts, ScoringColumn
from cqga_dist.options import Option
from cqga_dist.planning.checking import check
from cqga_dist.planning.questions.naming import moment_in
from cqga_dist.planning.simulating import simulate
from cqga_dist.planning.solving import solve
from cqga_dist.readers.selection import read_instance
from cqga_dist.results.rows import Time, due_dates, on_the_clock
from cqga_dist.results.timetable import HasTimetable, Timetable, timetable_in
from cqga_dist.results.wording import about, chance, long_duration, moment_in_words
from cqga_dist.supervision import Cancel
from cqga_dist.text import counted, first_few, printable

_SEARCHES = 8
# One side's lateness weighs so much more than the other's.
_PREFERENCE = 30
_LEAST_SECONDS = 0.05


class Offer(NamedTuple):
    """A date by which the new order can be done. Its `cost` is by how much the `delayed` orders pass their promises."""

    date: Time
    cost: float
    delayed: list[str]
    chance: float | None
    text: str
    timetable: Timetable


@dataclass(frozen=True, repr=False)
class Quote:
    """When a new order can be promised. Printing it gives the dates, with what each costs.

    Another order's *promise* is its due date, or its end in the present plan if that is later.

    Attributes:
        jobs: The new ones, which are quoted as one.
        date: The earliest date that was found which makes no other order later than its promise.
        proven: Whether none is earlier.
        offers: That date first, and then earlier ones. Each has its `date`, its `cost` in the shop's unit, the
            `delayed` orders, the `timetable` that keeps it, a `text` and, with uncertain times, its `chance`.
        notes: What else there is to say.
    """

    jobs: list[str]
    date: Time
    proven: bool
    offers: list[Offer] = field(repr=False)
    notes: list[str]

    def __str__(self) -> str:
        return "\n".join(map(printable, [*(offer.text for offer in self.offers), *self.notes]))


class _Outcome(NamedTuple):
    """In the shop's unit. `delays` go by job."""

    end: Fraction
    delays: dict[int, Fraction]
    timetable: Timetable

    @property
    def cost(self) -> Fraction:
        return sum(self.delays.values(), Fraction(0))


def _ends(timetable: Timetable) -> dict[int, Fraction]:
    ends = (Fraction(end, timetable.instance.ticks_per_unit) for end in timetable.operations.job_ends.tolist())
    return dict(zip(timetable.sequence, ends, strict=True))


def _with_dates(shop: Instance, dates: list[Fraction | None], weights: np.ndarray | None = None) -> Instance:
    due = ScoringColumn(as_amounts(dates, np.arange(shop.jobs), None, "the promises"))
    scores = shop.details.weights if weights is None else ScoringColumn(Amounts(weights))
    return replace(shop, details=replace(shop.details, due=due, weights=scores))


def _given_dates(shop: Instance) -> list[Fraction | None]:
    """Also those that no objective has asked for."""
    if not (column := shop.details.due) or not column.amounts:
        return due_dates(shop)
    numerators, denominator = column.amounts
    return [None if date == NEVER else Fraction(date, denominator) for date in numerators.tolist()]


class _Quoter:
    """It halves the span between a date that was kept and one that was not, each time from the best plan so far."""

    def __init__(self, present: Timetable, shop: Instance, choices: dict[str, Any], time_limit: float) -> None:
        self._present = present
        self.shop = shop
        self._choices = choices
        self._seconds = time_limit
        self._searches = _SEARCHES
        names = present.instance.job_names
        ends = {names[job]: end for job, end in _ends(present).items()}
        self.new = [job for job, name in enumerate(shop.job_names) if name not in ends]
        if not self.new:
            raise InputError(
                f"the shop has no order that the plan lacks. Add one to its file, or with {Option.ADD_ORDER}"
            )
        self._promises = [
            None if date is None or name not in ends else max(date, ends[name])
            for name, date in zip(shop.job_names, _given_dates(shop), strict=True)
        ]
        self.outcomes: list[_Outcome] = []

    def earliest_alone(self, now: Fraction) -> Fraction:
        shop = self.shop
        releases = np.zeros(shop.jobs, np.int64) if shop.terms.releases is None else shop.terms.releases.copy()
        releases[self.new] = np.maximum(releases[self.new], int(now * shop.ticks_per_unit))
        network = network_of(replace(shop, terms=replace(shop.terms, releases=releases)), "buffered")
        ends = earliest_times(network)[1][network.given_routes.first_operations[1:] - 1]
        return Fraction(int(ends[self.new].max()), shop.ticks_per_unit)

    @property
    def best(self) -> _Outcome:
        """The earliest of those that cost least, and of equals the last that was found."""
        return min(reversed(self.outcomes), key=lambda outcome: (outcome.cost, outcome.end))

    def try_for(self, date: Fraction | None, comes_first: bool, is_afresh: bool = False) -> _Outcome:
        is_new = np.isin(np.arange(self.shop.jobs), self.new)
        dates = [date if new else promise for new, promise in zip(is_new, self._promises, strict=True)]
        plain = replace(self.shop, terms=replace(self.shop.terms, variation=None))
        shop = _with_dates(plain, dates, np.where(is_new == comes_first, _PREFERENCE, 1))
        seconds = max(_LEAST_SECONDS, self._seconds / max(1, self._searches))
        start = self.best.timetable if self.outcomes and not is_afresh else self._present
        started = time.monotonic()
        found = solve(shop, objective="weighted-tardiness", from_=start, time_limit=seconds, **self._choices)
        self._seconds -= min(seconds, time.monotonic() - started)
        self._searches -= 1
        ends = _ends(found.timetable)
        promises = enumerate(self._promises)
        delays = {job: ends[job] - promise for job, promise in promises if promise is not None and ends[job] > promise}
        self.outcomes.append(_Outcome(max(ends[job] for job in self.new), delays, found.timetable))
        return self.outcomes[-1]

    def search(self, alone: Fraction, wanted: Fraction | None, cancel: Cancel | None) -> None:
        tick = Fraction(1, self.shop.ticks_per_unit)
        if self.try_for(alone, comes_first=False).cost and any(self._promises):
            self.try_for(None, comes_first=False)
        missed = alone - tick
        wishes = [date for date in (wanted, alone) if date is not None and date >= alone]
        while self._searches > 1 and missed + tick < self.best.end and not (cancel and cancel.is_set()):
            wishes = [date for date in wishes if missed < date < self.best.end]
            date = wishes.pop() if wishes else (missed + self.best.end) / 2 // tick * tick
            self.try_for(date, comes_first=True)
            missed = date if self.best.end > date else missed
        # Those searches have moved work for dates that were not kept. This one moves only what the date needs.
        self.try_for(self.best.end, comes_first=False, is_afresh=True)

    def offer(self, outcome: _Outcome, now: object) -> Offer:
        """Its timetable is scored as the present one is, with the new order due on this date."""
        shop = self.shop
        dates = [outcome.end if job in self.new else date for job, date in enumerate(_given_dates(shop))]
        variant = self._present.variant
        promised = _with_dates(shop, dates)
        timetable = check(
            promised, outcome.timetable, objective=variant.objective, rule=variant.rule, now=now
        ).timetable
        date = on_the_clock(shop, float(outcome.end))
        delayed = [shop.job_names[job] for job in sorted(outcome.delays, key=lambda job: -outcome.delays[job])]
        text = f"By {moment_in_words(shop, date)}: no other order is later than its promise."
        if delayed:
            text = (
                f"By {moment_in_words(shop, date)}: {counted(len(delayed), 'order')} later than promised, by "
                f"{long_duration(shop, float(outcome.cost))} in all ({first_few(delayed)})."
            )
        odds = None
        if shop.terms.variation:
            forecast = simulate(promised, timetable, objective="tardiness", rule=variant.rule, now=now).forecast
            odds = min(forecast.jobs[job].on_time or 0.0 for job in self.new)
            sure = max(forecast.jobs[job].p90 for job in self.new)
            text += f" The chance is {chance(odds)}, and 90% by {moment_in_words(shop, about(sure))}."
        return Offer(date, float(outcome.cost), delayed, odds, text, timetable)


def quote(
    timetable: Timetable | HasTimetable,
    with_the_order: object,
    *,
    by: object = None,
    now: object = None,
    freeze: object = None,
    time_limit: float = 10,
    seed: int = 0,
    cancel: Cancel | None = None,
) -> Quote:
    """Find the earliest date for a new order that makes no other order later than its promise.

    Args:
        timetable: The present plan: a `Solution`, a `Check` or a `Timetable`.
        with_the_order: The shop, as for `solve`, with the order that the plan lacks. `read_instance` adds one with
            `add_order`. If it has uncertain times, each date gets its chance.
        by: A date that the customer asks for. If it is earlier, its cost is looked for too. A day means its end.
        now: What began before it stays, as for `solve`.
        freeze: What begins within this span of now stays too.
        time_limit: Seconds for all its searches.
        seed: It fixes their random choices.
        cancel: Once it is set, the search ends with the dates that it has.

    Raises:
        InputError: The shop is refused, or has no new order.
    """
    require_positive("time_limit", time_limit)
    present = timetable_in(timetable)
    shop = read_instance(with_the_order)
    choices = {"rule": present.variant.rule, "now": now, "freeze": freeze, "seed": seed, "cancel": cancel}
    quoter = _Quoter(present, shop, choices, time_limit)
    alone = quoter.earliest_alone(Fraction(0) if now is None else moment_in(shop, now, str(Option.NOW)))
    wanted = None if by is None else moment_in(shop, by, str(Option.BY), is_due=True)
    quoter.search(alone, wanted, cancel)
    kept = [quoter.best]
    for outcome in sorted(quoter.outcomes, key=lambda outcome: (outcome.cost, outcome.end)):
        kept += [outcome] * (outcome.end < kept[-1].end)
    offers = [quoter.offer(outcome, now) for outcome in kept]
    proven = kept[0].end <= alone and not kept[0].cost
    notes = [_about_the_limit(shop, alone, wanted, proven)]
    if kept[0].cost:
        notes.append("No plan was found that keeps every promise. The present one may break a rule; replan it first.")
    notes += [f"In doubt: {doubt}" for doubt in shop.doubts]
    return Quote([shop.job_names[job] for job in quoter.new], offers[0].date, proven, offers, notes)


def _about_the_limit(shop: Instance, alone: Fraction, wanted: Fraction | None, proven: bool) -> str:
    if proven and (wanted is None or wanted >= alone):
        return "No earlier date is possible, even with the shop to itself."
    earliest = moment_in_words(shop, on_the_clock(shop, float(alone)))
    text = f"Even with the shop to itself, it cannot be done before {earliest}"
    if wanted is not None and wanted < alone:
        return f"{text}, so the date that was asked for is out of reach."
    return f"{text}. A longer search may find a date between those."
