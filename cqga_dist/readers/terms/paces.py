"""What changes the times of steps: the speeds of machines, and working days outside."""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from cqga_dist.errors import InputError
from cqga_dist.model.building.builder import ShopBuilder
from cqga_dist.model.building.networks import NetworkBuilder
from cqga_dist.model.instance import Instance
from cqga_dist.model.time.calendars import merged
from cqga_dist.model.time.clock import SECONDS
from cqga_dist.model.time.week import DAY_SECONDS
from cqga_dist.options import Option
from cqga_dist.readers.cells.amounts import Cells, plain_amounts, plain_numbers
from cqga_dist.readers.cells.numbers import split_unit
from cqga_dist.readers.context.reading import Entry, Reading
from cqga_dist.readers.tables.keys import key_of
from cqga_dist.readers.terms.entries import from_the_file
from cqga_dist.readers.terms.hours import weekly_shifts
from cqga_dist.readers.terms.job_data import JobData
from cqga_dist.readers.terms.machines import assignments_in
from cqga_dist.readers.terms.step_cells import StepCells
from cqga_dist.text import first_few, number, printable

_DAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
Shift = tuple[int, int]


def add_speeds(builder: ShopBuilder, reading: Reading) -> None:
    shop = builder.shop
    speeds: dict[int, Fraction] = {}
    for machines, entry in from_the_file("speed", shop, reading):
        (speed,) = plain_amounts(Cells.of_one(entry.value.removesuffix("%").strip(), entry.place, "speed"), reading)
        if not speed:
            raise InputError(f"{entry.place}: at a speed of 0 no step ends. Leave the machine out, or the cell empty")
        speeds |= dict.fromkeys(machines, speed / 100 if entry.value.endswith("%") else speed)
    if not (speeds := {machine: speed for machine, speed in speeds.items() if speed != 1}):
        return
    routes = builder.routes
    modes = np.flatnonzero(np.isin(routes.machines, list(speeds)))
    NetworkBuilder(builder).set_times(
        {
            mode: Fraction(ticks, shop.ticks_per_unit) / speeds[machine]
            for mode, machine, ticks in zip(
                *(column.tolist() for column in (modes, routes.machines[modes], routes.times[modes])), strict=True
            )
        }
    )
    listed = [f"{shop.machine_names[machine]} {number(float(speed))}" for machine, speed in sorted(speeds.items())]
    reading.note(f"Times are divided by each machine's speed, and set-ups are not: {first_few(listed, 8)}.")


def _shifts_of(name: str, shop: Instance, reading: Reading) -> list[Shift]:
    """Those that are given for this stage, or for the plant if the name is empty. Mistakes are refused later."""
    keys = {key_of(name), *(key_of(centre) for centre, machine in shop.details.centres if machine == name)}
    in_the_file = [(entry.machine, entry.value) for entry in reading.entries if entry.kind == "shifts"]
    for given in list(assignments_in(reading.options.shifts)), in_the_file:
        texts = [text for names, text in given if not keys.isdisjoint(map(key_of, [names, *names.split(",")]))]
        try:
            if texts:
                return [shift for text in texts for shift in weekly_shifts(text)]
        except InputError:
            break
    return []


def working_day(shifts: Sequence[Shift]) -> Fraction:
    """In seconds: the mean open time of the days on which a shift begins."""
    days = {start // DAY_SECONDS for start, _ in shifts}
    return Fraction(sum(end - start for start, end in merged(shifts)), len(days))


def stages_outside(builder: ShopBuilder, data: JobData) -> list[int]:
    """Those with lead times. They hold any number of jobs."""
    cells = StepCells(data.of_steps("leadtime"), builder, data)
    return np.unique(builder.routes.machines[cells.codes > 0]).tolist()


def add_outside_work(builder: ShopBuilder, data: JobData, reading: Reading) -> None:
    """Days count in an unlimited stage's own shifts. With lead times and none, it works on the plant's days."""
    shop = builder.shop
    if not shop.terms.unlimited:
        return
    lead_times = StepCells(data.of_steps("leadtime"), builder, data)
    times = StepCells(data.of_steps("time"), builder, data)
    spans = [
        (None, None),
        *(span for column in data.of_steps("leadtime") for span in plain_numbers(column.amounts(), reading)),
    ]
    new_times: dict[int, Fraction] = {}
    for machine in shop.terms.unlimited:
        modes = np.flatnonzero(builder.routes.machines == machine).tolist()
        name = shop.machine_names[machine]
        shifts = _shifts_of(name, shop, reading)
        given = {mode: spans[lead_times.codes[mode]] for mode in modes if lead_times.codes[mode]}
        if shifts:
            given = _in_days(times, modes, reading) | given
        elif given and (of_the_plant := _shifts_of("", shop, reading)):
            days = ",".join(_DAYS[day] for day in sorted({start // DAY_SECONDS % 7 for start, _ in of_the_plant}))
            reading.entries.append(Entry("shifts", name, days, lead_times.sources))
            shifts = weekly_shifts(days)
        if not given:
            continue
        if shop.unit not in SECONDS:
            raise InputError(f"days need the times' unit, which no heading gives. Say which, as in {Option.UNIT} min")
        day = working_day(shifts) if shifts else SECONDS["d"]
        for mode, (amount, unit) in given.items():
            new_times[mode] = (amount or 0) * (day if unit == "d" else SECONDS[unit or shop.unit]) / SECONDS[shop.unit]
        if shifts:
            reading.entries.append(Entry("pausable", name, "", ""))
            reading.note(f"At {printable(name)}, a day is a working day of {number(float(day / 3600))} h.")
    if new_times:
        NetworkBuilder(builder).set_times(new_times)


def _in_days(times: StepCells, modes: list[int], reading: Reading) -> dict[int, tuple[Fraction | None, str | None]]:
    """The times of these modes that are written as "3 d"."""
    written = {mode: times.texts[times.codes[mode]] for mode in modes}
    days = {mode: text for mode, text in written.items() if split_unit(text)[1] == "d"}
    numbers = plain_numbers(Cells(list(days.values()), lambda _: times.sources, times.sources, "time"), reading)
    return dict(zip(days, numbers, strict=True))
