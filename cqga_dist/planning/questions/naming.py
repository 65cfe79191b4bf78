"""Which job, step, machine or moment a question is about."""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from cqga_dist.errors import InputError, unknown
from cqga_dist.model.instance import Instance
from cqga_dist.model.time.clock import SECONDS
from cqga_dist.model.time.week import DAY_SECONDS
from cqga_dist.options import Option
from cqga_dist.readers.tables.keys import key_of
from cqga_dist.readers.timetables.times import now_of
from cqga_dist.readers.words.plant_words import DATE
from cqga_dist.results.timetable import Timetable, steps_of
from cqga_dist.text import first_few


def _number_in(names: Sequence[str], given: str | int, kind: str) -> int:
    if not isinstance(given, str):
        if not 0 <= given < len(names):
            raise InputError(f"there is no {kind} {given}. They count from 0 to {len(names) - 1}")
        return int(given)
    found = [at for at, name in enumerate(names) if name == given]
    found = found or [at for at, name in enumerate(names) if key_of(name) == key_of(given)]
    if not found:
        raise unknown(kind, given, names)
    if len(found) > 1:
        raise InputError(f"{len(found)} {kind}s are called {given!r}. Give them names of their own")
    return found[0]


def job_in(shop: Instance, given: str | int) -> int:
    return _number_in(shop.job_names, given, "job")


def machine_in(shop: Instance, given: str | int) -> int:
    return _number_in(shop.machine_names[: shop.machines - len(shop.terms.resources)], given, "machine")


def rows_of(timetable: Timetable, job: int) -> range:
    """Among its operations."""
    if job not in timetable.sequence:
        raise InputError(f"{timetable.instance.job_names[job]!r} is not in this timetable. Replan, to add it")
    position = timetable.sequence.index(job)
    return range(*timetable.operations.firsts[position : position + 2].tolist())


def row_of(timetable: Timetable, job: int, step: int) -> int:
    """`step` counts from 1, as a timetable has it."""
    rows = rows_of(timetable, job)
    steps = steps_of(timetable)[rows] + 1
    if step not in steps:
        name = timetable.instance.job_names[job]
        raise InputError(f"{name!r} has no step {step}. Its steps count {first_few(list(map(str, steps)), 12)}")
    return rows[int(np.flatnonzero(steps == step)[0])]


def moment_in(shop: Instance, given: object, name: str, is_due: bool = False) -> Fraction:
    """In the shop's unit, from its start. A day on which something `is_due` means its end."""
    try:
        if is_due and shop.details.start and DATE.fullmatch(text := str(given).strip()) and ":" not in text:
            return now_of(text, shop) + DAY_SECONDS / SECONDS[shop.unit]
        return now_of(given, shop)
    except InputError as error:
        raise InputError(str(error).replace(str(Option.NOW), name, 1)) from None
