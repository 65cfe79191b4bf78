"""`ReadTimetable`: a file's rows as operations of a shop. Jobs and machines are matched by name."""

import difflib
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from cqga_dist.collector import collector_paused
from cqga_dist.errors import InputError
from cqga_dist.model.building.amounts import as_amounts
from cqga_dist.model.checks.checker import find_violations
from cqga_dist.model.flat.assigning import staffed
from cqga_dist.model.flat.flat_shop import FlatShop
from cqga_dist.model.flat.performed import planned_end
from cqga_dist.model.instance import Instance
from cqga_dist.model.plan import NO_HOLDERS, Holders, Plan
from cqga_dist.model.terms import NEVER
from cqga_dist.model.time.fractions import with_exact_fractions
from cqga_dist.model.time.scaling import in_common_ticks
from cqga_dist.model.variant import PLANT_RULES
from cqga_dist.readers.cells.numbers import whole_number
from cqga_dist.readers.context.options import ReadingOptions
from cqga_dist.readers.context.reading import Reading
from cqga_dist.readers.tables.keys import key_of
from cqga_dist.readers.terms.breakdowns import with_those_of_a_plan
from cqga_dist.readers.timetables.holders import holders_of, is_pinned
from cqga_dist.readers.timetables.namesakes import TimedRow, groups_by_job, paired
from cqga_dist.readers.timetables.rows import TimetableRow, name_of, read_cells
from cqga_dist.readers.timetables.times import Span, TimeReader, is_a_time_of_day, now_of
from cqga_dist.text import first_few, printable, shortened

NO_STEP = -1
# With at least so many operations, a timetable in which this share has other lengths is another shop's.
_ENOUGH_TO_TELL = 6
_FOREIGN_SHARE = 0.75
# So many operations may be checked in all, to learn which namesake is which.
_MOST_CHECKED = 200_000


class Stranger(NamedTuple):
    """A row of a job that the shop does not have. Its `machine` is None if that has gone too."""

    job: str
    machine: int | None
    start: int
    end: int


@dataclass(frozen=True)
class ReadTimetable:
    """`shop` has ticks that are fine enough for all the times. `steps` and `rows` go by the plan's entries.

    The plan may lack operations, and one too many has NO_STEP. `moments` are the further times that were asked for.
    """

    source: str
    shop: Instance
    plan: Plan
    steps: list[int]
    rows: list[TimetableRow]
    strangers: list[Stranger]
    moments: list[int]
    notes: list[str]

    @property
    def places(self) -> list[str]:
        return [row.place for row in self.rows]

    @property
    def pins(self) -> list[int]:
        """The entries that are marked so."""
        try:
            return [entry for entry, row in enumerate(self.rows) if row.pinned and is_pinned(row)]
        except InputError as error:
            raise InputError(f"{self.source}: {error}") from error


class _Entry(NamedTuple):
    job: int
    machine: int
    start: int
    end: int
    step: int
    row: TimetableRow
    holders: Holders = NO_HOLDERS


@collector_paused()
def read_timetable(
    source: object, shop: Instance, rule: str, drops_jobs: bool, moments: Sequence[Fraction] = (), is_past: bool = False
) -> ReadTimetable:
    """Unless it `drops_jobs`, one that the shop does not have is refused. The first of the `moments` is now.

    What lies before now, or all if it `is_past`, has its actual times, which need not be the shop's.
    """
    reading = Reading("timetable", ReadingOptions(dates=shop.details.date_order))
    try:
        shop = with_exact_fractions(shop)
        cells = read_cells(source, reading)
        shop = with_those_of_a_plan(shop, cells.breakdowns, reading) if rule in PLANT_RULES else shop
        spans = list(map(TimeReader(cells, shop, reading).span_of, cells.rows))
        shop, in_ticks = _in_fine_ticks(shop, spans, moments)
        matcher = _Matcher(FlatShop(shop, rule), rule, reading)
        rows = [
            (row, in_ticks[start], in_ticks.get(end))
            for row, (start, end) in zip(cells.rows, spans, strict=True)
            if start is not None
        ]
        ticks = [in_ticks[moment] for moment in moments]
        matcher.match(rows, drops_jobs, ticks[0] if ticks else NEVER if is_past else 0)
    except InputError as error:
        if str(error).startswith("cannot read"):
            raise
        raise InputError(f"{name_of(source)}: {error}") from error
    entries = sorted(matcher.entries, key=lambda entry: (entry.start, entry.end))
    steps = [entry.step for entry in entries]
    matched = [entry.row for entry in entries]
    plan = _plan_of(entries, shop)
    needs = shop.terms.needs
    lacks_setters = bool(needs and needs.of_setups.any() and "setters" not in cells.roles)
    if needs and (lacks_setters or "resources" not in cells.roles):
        plan = staffed(FlatShop(shop, rule), plan, steps, "resources" not in cells.roles, lacks_setters)
        reading.note(
            f"The timetable has no column {'setters' if 'resources' in cells.roles else 'resources'}, so each step "
            "got people and tools that were free. Where it has nobody, another choice may yet staff it."
        )
    return ReadTimetable(name_of(source), shop, plan, steps, matched, matcher.strangers, ticks, reading.notes)


def now_in(source: object, shop: Instance, rule: str, now: object) -> Fraction:
    """In the shop's unit. The timetable tells the day of a bare time of day."""
    if not is_a_time_of_day(now, shop):
        return now_of(now, shop)
    planned = read_timetable(source, shop, rule, drops_jobs=True)
    return now_of(now, shop, Fraction(int(planned.plan.ends.max()), planned.shop.ticks_per_unit))


def _plan_of(entries: list[_Entry], shop: Instance) -> Plan:
    plan = Plan(*np.array([entry[:4] for entry in entries], np.int64).T.copy())
    return plan.with_holders([entry.holders for entry in entries]) if shop.terms.resources else plan


def _in_fine_ticks(
    shop: Instance, spans: list[Span], moments: Sequence[Fraction]
) -> tuple[Instance, dict[Fraction | None, int]]:
    times = list({time for span in (*spans, moments) for time in span if time is not None})
    amounts = as_amounts(list(times), np.arange(len(times)), 0, "its times")
    shop, (ticks,) = in_common_ticks(shop, [amounts])
    return shop, dict(zip(times, ticks.tolist(), strict=True))


def _finder(names: Sequence[str]) -> Callable[[str], list[int]]:
    """From a cell to all that have that name. A spreadsheet may have changed its case, blanks or leading zeros."""

    def loose(name: str) -> str:
        key = key_of(name.removeprefix("'"))
        return key.lstrip("0") if key.isdigit() else key

    exactly = defaultdict(list)
    loosely = defaultdict(set)
    for number, name in enumerate(names):
        exactly[printable(name).strip()].append(number)
        loosely[loose(printable(name))].add(printable(name).strip())

    @cache
    def find(cell: str) -> list[int]:
        spellings = loosely.get(loose(printable(cell)), ())
        return exactly.get(printable(cell)) or (exactly[next(iter(spellings))] if len(spellings) == 1 else [])

    return find


def _unknown(kind: str, row: TimetableRow, name: str, known: Sequence[str]) -> InputError:
    if not name:
        return InputError(f"{row.place} names no {kind}")
    nearest = difflib.get_close_matches(name, known, n=1)
    hint = f"Did you mean {nearest[0]!r}?" if nearest else f"It has {first_few(known, 6)}"
    return InputError(f"{row.place}: the shop has no {kind} {shortened(name, 60)!r}. {hint}")


class _Matcher:
    def __init__(self, flat: FlatShop, rule: str, reading: Reading) -> None:
        self._flat = flat
        self._shop = flat.shop
        self._rule = rule
        self._reading = reading
        self._routes = [column.tolist() for column in flat.given_routes[:4]]
        self._find_holders = _finder(flat.shop.machine_names)
        self._open_loads: list[int] = []
        self.entries: list[_Entry] = []
        self.strangers: list[Stranger] = []
        # Pairs of namesakes that differ, though nothing in the timetable says which is which.
        self._unsure: list[tuple[int, int]] = []
        self._odd_lengths: list[tuple[bool, TimetableRow]] = []

    def match(self, rows: list[tuple[TimetableRow, int, int | None]], drops_jobs: bool, now: int) -> None:
        shop = self._shop
        find_jobs = _finder(self._shop.job_names)
        by_jobs = defaultdict(list)
        named = {cells.job for cells, _, _ in rows}
        for cells, start, end in rows:
            machines = [machine for machine in self._find_holders(cells.machine) if machine not in shop.terms.resources]
            row = TimedRow(cells, machines, start, end)
            jobs = find_jobs(cells.job)
            if not jobs and drops_jobs:
                jobs = self._first_repeat(cells.job, named, find_jobs)
            if not cells.job or not (jobs or drops_jobs):
                raise _unknown("job", cells, cells.job, shop.job_names)
            if jobs and not row.machines:
                raise _unknown("machine", cells, cells.machine, shop.machine_names)
            by_jobs[tuple(jobs)].append(row)
        self._drop(by_jobs.pop((), []))
        if not by_jobs:
            cause = _unknown("job", rows[0][0], rows[0][0].job, shop.job_names) if rows else "no row has a start"
            raise InputError(f"none of its jobs is in the shop, so it is another shop's timetable: {cause}")
        for namesakes, their_rows in by_jobs.items():
            self._add_namesakes(namesakes, their_rows, drops_jobs, now)
        self._end_the_loads()
        if self._unsure:
            self._settle_by_the_rules()
        odd = [row for is_odd, row in self._odd_lengths if is_odd]
        if len(odd) >= max(_ENOUGH_TO_TELL, _FOREIGN_SHARE * len(self._odd_lengths)):
            raise InputError(
                f"it looks like another shop's timetable: {len(odd)} of {len(self._odd_lengths)} operations do not "
                f"take the shop's time, such as {shortened(odd[0].job, 40)!r} on {shortened(odd[0].machine, 40)!r} "
                f"in {odd[0].place}. If the shop's times have changed, clear the timetable's ends"
            )

    def _first_repeat(self, name: str, named: set[str], find_jobs: Callable[[str], list[int]]) -> list[int]:
        """A job's quantity may have risen from 1, or fallen to it."""
        other = name.removesuffix(" #1") if name.endswith(" #1") else f"{name} #1"
        if other in named or not (jobs := find_jobs(other)):
            return []
        self._reading.note(f"The timetable's {printable(name)!r} was taken for the shop's {printable(other)!r}.")
        return jobs

    def _drop(self, rows: list[TimedRow]) -> None:
        for cells, machines, start, end in rows:
            self.strangers.append(Stranger(cells.job, next(iter(machines), None), start, start if end is None else end))

    def _add_namesakes(self, jobs: Sequence[int], rows: list[TimedRow], drops_jobs: bool, now: int) -> None:
        """All the jobs of one name, from all the rows of that name."""
        steps = len(self._flat.given_routes.operations_of(jobs[0]))
        if len(jobs) == 1 and self._shop.details.steps_over:
            rows = self._not_over(jobs[0], rows)
        groups = groups_by_job(rows) if len(jobs) > 1 or len(rows) > steps else [rows]
        if len(jobs) == 1 and not (drops_jobs and len(groups) > 1 and min(map(len, groups)) >= steps):
            self._add_job(jobs[0], rows, now)
            return
        pairing = paired(self._flat, jobs, groups, now)
        for job, group in pairing.groups.items():
            self._add_job(job, group if drops_jobs or job != min(pairing.groups) else group + pairing.left_over, now)
        if drops_jobs:
            self._drop(pairing.left_over)
        self._unsure += pairing.unsure
        if pairing.is_a_guess:
            name = printable(self._shop.job_names[jobs[0]])
            self._reading.note(
                f"Several jobs are called {name!r}, and the timetable does not say which is which. They were told "
                "apart by their times and the shop's rules. A column namesake, with #1, #2 and so on, settles it."
            )

    def _not_over(self, job: int, rows: list[TimedRow]) -> list[TimedRow]:
        """The rows number a job's steps with those that were over before the start."""
        over = self._shop.details.steps_over[job]
        numbers = [whole_number(row.cells.step) or 0 for row in rows]
        if not (over and all(numbers)) or max(numbers) <= len(self._flat.given_routes.operations_of(job)) == len(rows):
            return rows
        return [
            row._replace(cells=row.cells._replace(step=str(number - over)))
            for row, number in zip(rows, numbers, strict=True)
            if number > over
        ]

    def _end_the_loads(self) -> None:
        """A member whose row has no end ends with the longest."""
        ends: dict[tuple[int, int], int] = defaultdict(int)
        for entry in self.entries if self._open_loads else ():
            ends[entry.machine, entry.start] = max(ends[entry.machine, entry.start], entry.end)
        for at in self._open_loads:
            self.entries[at] = self.entries[at]._replace(end=ends[self.entries[at].machine, self.entries[at].start])

    def _settle_by_the_rules(self) -> None:
        """Two namesakes trade their rows if fewer rules are then broken."""

        def broken(entries: list[_Entry]) -> int:
            return len(
                find_violations(
                    self._shop, self._rule, _plan_of(entries, self._shop), [entry.step for entry in entries]
                )
            )

        fewest = broken(self.entries)
        for one, other in self._unsure[: _MOST_CHECKED // len(self.entries)]:
            if not fewest:
                return
            trade = {one: other, other: one}
            traded = [entry._replace(job=trade.get(entry.job, entry.job)) for entry in self.entries]
            if (count := broken(traded)) < fewest:
                self.entries = traded
                fewest = count

    def _add_job(self, job: int, rows: list[TimedRow], now: int) -> None:
        first_operations, first_modes, machines, times = self._routes
        spans = pairwise(first_modes[first_operations[job] : first_operations[job + 1] + 1])
        steps = [dict(zip(machines[low:high], times[low:high], strict=True)) for low, high in spans]
        for step, (cells, options, start, end) in sorted(
            _steps_of(rows, steps) if rows else [], key=lambda pair: pair[0]
        ):
            modes = steps[step] if step != NO_STEP else {}
            machine = next((option for option in options if option in modes), options[0])
            time = modes.get(machine, min(modes.values(), default=0))
            calendar = self._flat.calendars[machine]
            own_end = calendar.after_work(start, time) if self._flat.pausable[machine] else start + time
            holders = holders_of(cells, self._shop, self._find_holders)
            # People who are not named yet, and the others in a load, can change a step's length.
            can_differ = self._flat.capacities[machine] or (self._shop.terms.needs and not holders.work)
            if holders.work and machine in modes:
                own_end = planned_end(self._flat, first_operations[job] + step, machine, start, holders)
            if end is not None and start >= now:
                self._odd_lengths.append((end not in (own_end, start + time) and not can_differ, cells))
            if end is None and self._flat.capacities[machine]:
                self._open_loads.append(len(self.entries))
            self.entries.append(_Entry(job, machine, start, own_end if end is None else end, step, cells, holders))


def _steps_of(rows: list[TimedRow], steps: list[dict[int, int]]) -> list[tuple[int, TimedRow]]:
    """By the rows' own numbers if those fit. Otherwise each row in turn takes the first step that its machine does."""
    numbers = [whole_number(row.cells.step) or 0 for row in rows]
    if len(set(numbers)) == len(rows) and min(numbers) >= 1 and max(numbers) <= len(steps):
        pairs = [(number - 1, row) for number, row in zip(numbers, rows, strict=True)]
        fitting = sum(not steps[step].keys().isdisjoint(row.machines) for step, row in pairs)
        if fitting == len(rows) or (len(rows) == len(steps) and 2 * fitting > len(rows)):
            return pairs
    pairs = []
    left = list(range(len(steps)))
    misplaced = []
    for _, row in sorted(zip(numbers, rows, strict=True), key=lambda pair: (pair[0], pair[1].start, pair[1].end or 0)):
        if (step := next((at for at in left if not steps[at].keys().isdisjoint(row.machines)), None)) is None:
            misplaced.append(row)
        else:
            pairs.append((step, row))
            left.remove(step)
    return pairs + list(zip([*left, *[NO_STEP] * len(misplaced)], misplaced, strict=False))
