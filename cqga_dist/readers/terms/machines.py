"""What the user says of the machines: their copies, shifts and downtime, and whether work can pause or overtake."""

import datetime
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from cqga_dist.errors import InputError
from cqga_dist.model.building.copies import with_copies
from cqga_dist.model.instance import MAX_MACHINES, Instance
from cqga_dist.model.terms import Downtime, Shifts
from cqga_dist.model.time.calendars import merged
from cqga_dist.model.time.clock import SECONDS
from cqga_dist.model.time.scaling import in_common_ticks
from cqga_dist.readers.cells.amounts import as_amounts
from cqga_dist.readers.cells.numbers import whole_number
from cqga_dist.readers.context.reading import Reading, option
from cqga_dist.readers.terms.entries import counts_in_the_file, from_the_file
from cqga_dist.readers.terms.hours import WEEK_SECONDS, Period, closed_period, from_the_start, weekly_shifts
from cqga_dist.readers.terms.naming import listed_machines, machines_named, stage_names
from cqga_dist.text import counted, first_few, shortened

# Stands for the machines that have no shifts of their own.
_OTHERS = -1


def _assignments(given: Any) -> Iterator[tuple[str, str]]:
    """`[MACHINES=]VALUE` in its two parts: from one such text, a list of them, or a mapping from machines to values."""
    if isinstance(given, Mapping):
        for machines, values in given.items():
            yield from ((str(machines), value) for _, value in _assignments(values))
    elif isinstance(given, tuple) and len(given) == 2 and not any(isinstance(own, str) for own in given):
        yield "", f"{given[0]}..{given[1]}"
    elif isinstance(given, list | tuple | set):
        for own in given:
            yield from _assignments(own)
    elif given is not None:
        machines, _, value = str(given).rpartition("=")
        yield machines.strip(), value.strip()


def _flag(name: str, machines: str, value: str) -> str:
    return option(name, shortened(f"{machines}={value}" if machines else value, 80))


def with_parallel(shop: Instance, reading: Reading) -> Instance:
    counts: dict[int, int] = {}
    own_counts = counts_in_the_file(shop, reading)
    rules = ["buffered"] * any(count > 1 for count in own_counts.values()) + [
        own.value for own in reading.entries if own.kind == "rule"
    ]
    if rules:
        shop = replace(shop, details=replace(shop.details, rule=rules[-1]))
    for names, text in _split_counts(reading.parallel, shop):
        flag = _flag("--parallel", names, text)
        if not names:
            raise InputError(f"{flag}: give a machine and its number of copies, as in Oven=3")
        if not (count := whole_number(text)) or count > MAX_MACHINES:
            raise InputError(f"{flag}: the count must be a whole number from 1 to {MAX_MACHINES}")
        for machine in listed_machines(names, shop, "--parallel"):
            if counts.setdefault(machine, count) != count:
                raise InputError(f"{flag}: this machine has been given the count {counts[machine]} too")
            if machine in shop.terms.unlimited and count > 1:
                raise InputError(f"{flag}: this stage is unlimited, so it has no count. Give it one or the other")
            if shop.details.stages and shop.details.stages.count(shop.details.stages[machine]) > 1:
                raise InputError(f"{flag}: this machine has its copies already")
    counts = own_counts | counts
    try:
        plant = with_copies(shop, counts)
    except InputError as error:
        raise InputError(f"--parallel: {error}") from error
    if plant is not shop:
        copies = [f"{count} of {shop.machine_names[machine]}" for machine, count in sorted(counts.items()) if count > 1]
        reading.note(f"Parallel machines: {first_few(copies, 8)}. Each machine has its own order of jobs.")
        if not shop.terms.routes and not shop.ticks.all():
            reading.note("A job skips each machine at which its time is 0 or a dash.")
    return plant


def _split_counts(given: Any, shop: Instance) -> Iterator[tuple[str, str]]:
    """One text may hold several, as "Oven=3,Mixer=2"."""
    for names, count in _assignments(given):
        parts = f"{names}={count}".split(",")
        is_several = len(parts) > 1 and all("=" in part for part in parts) and names not in shop.machine_names
        yield from _assignments(parts) if is_several else [(names, count)]


def with_hours(shop: Instance, reading: Reading) -> Instance:
    shop = _with_downtime(_with_shifts(shop, reading), reading)
    pausable = [machine for machines, _ in from_the_file("pausable", shop, reading) for machine in machines]
    if reading.pausable or pausable:
        machines = {*shop.terms.pausable, *pausable, *machines_named(reading.pausable or (), shop, "--pausable")}
        shop = replace(shop, terms=replace(shop.terms, pausable=tuple(sorted(machines))))
        reading.note(f"Work on {_in_words(sorted(machines), shop)} stops at closing and goes on at opening.")
    if reading.overtaking and not shop.terms.routes:
        shop = replace(shop, terms=replace(shop.terms, overtaking=True))
        reading.note("Each machine has its own order of jobs.")
    return shop


def _in_words(machines: Sequence[int], shop: Instance) -> str:
    if len(machines) == shop.machines:
        return "every machine"
    if shop.terms.unlimited and list(machines) == shop.terms.limited(shop.machines):
        return "every machine but the unlimited stages"
    return first_few(stage_names(machines, shop), 8)


def _in_ticks(shop: Instance, periods: Sequence[Period], source: str) -> tuple[Instance, np.ndarray]:
    numbers: list[Fraction | None] = [edge for period in periods for edge in period]
    shop, (ticks,) = in_common_ticks(shop, [as_amounts(numbers, np.arange(len(numbers)), 0, source)])
    return shop, ticks.reshape(-1, 2)


def _with_shifts(shop: Instance, reading: Reading) -> Instance:
    """Shifts that are given for the same machine add up."""
    texts: dict[int, list[str]] = {}
    for names, text in _assignments(reading.shifts):
        if not shop.details.start:
            raise InputError('--shifts needs --start, which says when work begins, as in --start "2026-03-02 06:00"')
        try:
            weekly_shifts(text)
        except InputError as error:
            raise InputError(f"{_flag('--shifts', names, text)}: {error}") from error
        for machine in listed_machines(names, shop, "--shifts") or [_OTHERS]:
            texts.setdefault(machine, []).append(text)
    texts = _shifts_in_the_file(shop, reading) | texts
    taken = {machine for own in shop.terms.shifts for machine in own.machines}
    if twice := sorted(taken.intersection(texts)):
        raise InputError(f"--shifts: {shop.machine_names[twice[0]]} has its shifts already")
    groups: dict[tuple[str, ...], list[int]] = {}
    for machine in sorted(set(range(shop.machines)) - taken):
        if own := texts.get(machine) or (machine not in shop.terms.unlimited and texts.get(_OTHERS)):
            groups.setdefault(tuple(own), []).append(machine)
    if _OTHERS in texts and tuple(texts[_OTHERS]) not in groups:
        reading.note(f"No machine works {first_few(texts[_OTHERS])}, as each has shifts of its own.")
    for own_texts, machines in groups.items():
        shop = _with_week(shop, own_texts, machines)
        reading.note(f"Shifts of {_in_words(machines, shop)}: {'; '.join(map(repr, own_texts))}.")
    return shop


def _shifts_in_the_file(shop: Instance, reading: Reading) -> dict[int, list[str]]:
    texts: dict[int, list[str]] = {}
    for machines, entry in from_the_file("shifts", shop, reading):
        if not shop.details.start:
            raise InputError(
                f'{entry.place}: shifts need a start. Say when work begins, as in --start "2026-03-02 06:00"'
            )
        try:
            weekly_shifts(entry.value)
        except InputError as error:
            raise InputError(f"{entry.place}: {error}") from error
        for machine in machines or [_OTHERS]:
            texts.setdefault(machine, []).append(entry.value.strip())
    return texts


def _with_week(shop: Instance, texts: Sequence[str], machines: list[int]) -> Instance:
    assert isinstance(shop.details.start, datetime.datetime)
    windows = from_the_start([shift for text in texts for shift in weekly_shifts(text)], shop.details.start)
    unit = SECONDS[shop.unit]
    periods = [(Fraction(0), WEEK_SECONDS / unit), *((start / unit, end / unit) for start, end in windows)]
    shop, ticks = _in_ticks(shop, periods, "--shifts")
    shifts = Shifts(tuple(machines), int(ticks[0, 1]), np.array(merged(ticks[1:].tolist())))
    return replace(shop, terms=replace(shop.terms, shifts=(*shop.terms.shifts, shifts)))


def _with_downtime(shop: Instance, reading: Reading) -> Instance:
    groups: dict[tuple[int, ...], list[Period]] = {}
    periods_given = [(machines, entry.value, entry.place) for machines, entry in from_the_file("down", shop, reading)]
    periods_given += [
        (listed_machines(names, shop, "--down"), text, _flag("--down", names, text))
        for names, text in _assignments(reading.down)
    ]
    for machines, text, flag in periods_given:
        try:
            start, end = closed_period(text, shop, reading.date_order)
        except InputError as error:
            raise InputError(f"{flag}: {error}") from error
        if end <= 0:
            reading.note(f"{flag} is over before the start, so it changes nothing.")
        else:
            key = tuple(machines or shop.terms.limited(shop.machines))
            groups.setdefault(key, []).append((max(start, Fraction(0)), end))
    for key, periods in sorted(groups.items()):
        shop, ticks = _in_ticks(shop, periods, "--down")
        down = Downtime(key, np.array(merged(ticks.tolist())))
        shop = replace(shop, terms=replace(shop.terms, downtime=(*shop.terms.downtime, down)))
        reading.note(f"Downtime of {_in_words(key, shop)}: {counted(len(down.periods), 'period')}.")
    return shop
