"""What the user says of the machines: their copies, shifts and downtime, and whether work can pause or overtake."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from cqga_dist.errors import InputError
from cqga_dist.model.building.builder import ShopBuilder
from cqga_dist.model.instance import MAX_MACHINES, Instance
from cqga_dist.options import Option
from cqga_dist.readers.cells.numbers import whole_number
from cqga_dist.readers.context.reading import Reading
from cqga_dist.readers.terms.breakdowns import with_breakdowns
from cqga_dist.readers.terms.entries import counts_in_the_file, from_the_file
from cqga_dist.readers.terms.hours import closed_period, weekly_shifts
from cqga_dist.readers.terms.naming import listed_machines, machines_named, stage_names
from cqga_dist.readers.words import vocabulary as words
from cqga_dist.text import counted, first_few, shortened

# Stands for the machines that have no shifts of their own.
OTHERS = -1


def assignments_in(given: Any) -> Iterator[tuple[str, str]]:
    """`[MACHINES=]VALUE` in its two parts: from one such text, a list of them, or a mapping from machines to values."""
    if isinstance(given, Mapping):
        for machines, values in given.items():
            yield from ((str(machines), value) for _, value in assignments_in(values))
    elif isinstance(given, tuple) and len(given) == 2 and not any(isinstance(edge, str) for edge in given):
        yield "", f"{given[0]}..{given[1]}"
    elif isinstance(given, list | tuple | set):
        for item in given:
            yield from assignments_in(item)
    elif given is not None:
        machines, _, value = str(given).rpartition("=")
        yield machines.strip(), value.strip()


def as_flag(option: Option, machines: str, value: str) -> str:
    return str(option.given(shortened(f"{machines}={value}" if machines else value, 80)))


def add_parallel(builder: ShopBuilder, reading: Reading) -> None:
    shop = builder.shop
    counts: dict[int, int] = {}
    in_the_file = counts_in_the_file(shop, reading)
    rules = ["buffered"] * any(
        count > 1 and machine not in shop.terms.resources for machine, count in in_the_file.items()
    ) + [entry.value for entry in reading.entries if entry.kind == "rule"]
    if rules:
        builder.describe(rule=rules[-1])
    for names, text in _split_counts(reading.options.parallel, shop):
        flag = as_flag(Option.PARALLEL, names, text)
        if not names:
            raise InputError(f"{flag}: give a machine and its number of copies, as in Oven=3")
        if not (count := whole_number(text)) or count > MAX_MACHINES:
            raise InputError(f"{flag}: the count must be a whole number from 1 to {MAX_MACHINES}")
        machines = listed_machines(names, shop, Option.PARALLEL)
        if len(machines) > 1 and words.name_key(names) in {
            words.name_key(centre) for centre, _ in shop.details.centres
        }:
            raise InputError(f"{flag}: this work centre has its machines already. Name one of them")
        for machine in machines:
            if counts.setdefault(machine, count) != count:
                raise InputError(f"{flag}: this machine has been given the count {counts[machine]} too")
            if machine in shop.terms.unlimited and count > 1:
                raise InputError(f"{flag}: this stage is unlimited, so it has no count. Give it one or the other")
            if shop.details.stages and shop.details.stages.count(shop.details.stages[machine]) > 1:
                raise InputError(f"{flag}: this machine has its copies already")
    counts = in_the_file | counts
    try:
        builder.add_copies(counts)
    except InputError as error:
        raise InputError(f"{Option.PARALLEL}: {error}") from error
    copies = {
        machine: f"{count} of {shop.machine_names[machine]}" for machine, count in sorted(counts.items()) if count > 1
    }
    if of_resources := [copies.pop(resource) for resource in shop.terms.resources if resource in copies]:
        reading.note(f"There are {first_few(of_resources, 8)}.")
    if copies:
        reading.note(
            f"Parallel machines: {first_few(list(copies.values()), 8)}. Each machine has its own order of jobs."
        )
        if not shop.terms.routes and not shop.ticks.all():
            reading.note("A job skips each machine at which its time is 0 or a dash.")


def _split_counts(given: Any, shop: Instance) -> Iterator[tuple[str, str]]:
    """One text may hold several, as "Oven=3,Mixer=2"."""
    for names, count in assignments_in(given):
        parts = f"{names}={count}".split(",")
        is_several = len(parts) > 1 and all("=" in part for part in parts) and names not in shop.machine_names
        yield from assignments_in(parts) if is_several else [(names, count)]


def add_usual_shifts(builder: ShopBuilder, reading: Reading) -> None:
    add_shifts(builder, _shifts_given(builder.shop, reading), reading)


def add_stops(builder: ShopBuilder, reading: Reading) -> None:
    """Downtime, and which work can pause or be overtaken."""
    _add_downtime(builder, reading)
    shop = builder.shop
    pausable = [machine for machines, _ in from_the_file("pausable", shop, reading) for machine in machines]
    if pausable := pausable + machines_named(reading.options.pausable or (), shop, Option.PAUSABLE):
        builder.add_pausable(pausable)
        reading.note(
            f"Work on {machines_in_words(builder.shop.terms.pausable, shop)} stops at closing and goes on at opening."
        )
    if reading.options.overtaking and (shop.terms.one_order or not shop.terms.routes):
        builder.allow_overtaking()
        reading.note("Each machine has its own order of jobs.")


def machines_in_words(machines: Sequence[int], shop: Instance) -> str:
    everything = "every machine, person and tool" if shop.terms.resources else "every machine"
    if len(machines) == shop.machines:
        return everything
    if shop.terms.unlimited and list(machines) == [*shop.terms.limited(shop.machines), *shop.terms.resources]:
        return f"{everything} but the unlimited stages"
    return first_few(stage_names(machines, shop), 8)


def require_shifts(text: str, names: str, shop: Instance) -> None:
    """That they can be read, and have a start to count from."""
    if not shop.details.start:
        raise InputError(
            f'{Option.SHIFTS} needs {Option.START}, which says when work begins, as in {Option.START} "2026-03-02 '
            '06:00"'
        )
    try:
        weekly_shifts(text)
    except InputError as error:
        raise InputError(f"{as_flag(Option.SHIFTS, names, text)}: {error}") from error


def _shifts_given(shop: Instance, reading: Reading) -> dict[int, list[str]]:
    texts: dict[int, list[str]] = {}
    for names, text in assignments_in(reading.options.shifts):
        require_shifts(text, names, shop)
        for machine in listed_machines(names, shop, Option.SHIFTS) or [OTHERS]:
            texts.setdefault(machine, []).append(text)
    return _shifts_in_the_file(shop, reading) | texts


def add_shifts(builder: ShopBuilder, texts: dict[int, list[str]], reading: Reading) -> None:
    """`texts` go by machine, or by OTHERS. Those for the same machine add up."""
    shop = builder.shop
    taken = {machine for shifts in shop.terms.shifts for machine in shifts.machines}
    if twice := sorted(taken.intersection(texts)):
        raise InputError(f"{Option.SHIFTS}: {shop.machine_names[twice[0]]} has its shifts already")
    groups: dict[tuple[str, ...], list[int]] = {}
    for machine in sorted(set(range(shop.machines)) - taken):
        if week := texts.get(machine) or (machine not in shop.terms.unlimited and texts.get(OTHERS)):
            groups.setdefault(tuple(week), []).append(machine)
    if OTHERS in texts and tuple(texts[OTHERS]) not in groups:
        reading.note(f"No machine works {first_few(texts[OTHERS])}, as each has shifts of its own.")
    for shared_texts, machines in groups.items():
        builder.add_shifts(machines, [shift for text in shared_texts for shift in weekly_shifts(text)])
        reading.note(f"Shifts of {machines_in_words(machines, shop)}: {'; '.join(map(repr, shared_texts))}.")


def _shifts_in_the_file(shop: Instance, reading: Reading) -> dict[int, list[str]]:
    texts: dict[int, list[str]] = {}
    for machines, entry in from_the_file("shifts", shop, reading):
        if not shop.details.start:
            raise InputError(
                f'{entry.place}: shifts need a start. Say when work begins, as in {Option.START} "2026-03-02 06:00"'
            )
        try:
            weekly_shifts(entry.value)
        except InputError as error:
            raise InputError(f"{entry.place}: {error}") from error
        for machine in machines or [OTHERS]:
            texts.setdefault(machine, []).append(entry.value.strip())
    return texts


def _add_downtime(builder: ShopBuilder, reading: Reading) -> None:
    shop = builder.shop
    options = reading.options
    given = [(machines, entry.value, entry.place) for machines, entry in from_the_file("down", shop, reading)]
    of_the_file = len(given)
    for option, periods in (Option.DOWN, options.down), (Option.ALSO_DOWN, options.also_down):
        for names, text in assignments_in(periods):
            given.append((listed_machines(names, shop, option), text, as_flag(option, names, text)))
    closings = []
    for machines, text, place in given:
        try:
            start, end = closed_period(text, shop, options.dates)
        except InputError as error:
            raise InputError(f"{place}: {error}") from error
        if end <= 0:
            reading.note(f"{place} is over before the start, so it changes nothing.")
        closings.append((machines, (start, end)))
    builder.describe(
        breakdowns=with_breakdowns(shop, closings[of_the_file:]),
        forgets_breakdowns=shop.details.forgets_breakdowns or options.forget_down,
    )
    for downtime in builder.add_downtime(closings):
        reading.note(
            f"Downtime of {machines_in_words(downtime.machines, shop)}: {counted(len(downtime.periods), 'period')}."
        )
