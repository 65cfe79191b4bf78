"""What is said of uncertain times: by how much they vary, each step's range, and the machines' failures."""

import re
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, TypeVar

import numpy as np

from cqga_dist.errors import InputError
from cqga_dist.model.building.amounts import Numbers
from cqga_dist.model.building.builder import ShopBuilder
from cqga_dist.model.instance import Instance
from cqga_dist.model.variation import MOST_PERCENT, NO_RANGE
from cqga_dist.options import Option
from cqga_dist.readers.cells.amounts import amount_in, durations
from cqga_dist.readers.context.reading import Reading
from cqga_dist.readers.terms.job_data import NOUNS, Column, JobData
from cqga_dist.readers.terms.machines import as_flag, assignments_in, machines_in_words
from cqga_dist.readers.terms.naming import listed_machines
from cqga_dist.readers.terms.step_terms import by_machine, only_column
from cqga_dist.text import first_few, printable

_SHARE = re.compile(r"(?:±|\+/?-)?\s*([-−]?)(\d{1,9}(?:[.,]\d{0,12})?|[.,]\d{1,12})\s*(%?)")
# A scenario draws each failure, so they must be few beside a step's time.
_MOST_FAILURES_A_STEP = 100
_LONGEST_REPAIR = 100  # uptimes
# A time that was computed from a rate may differ from its range's edge in the last digits.
_ROUNDING = 1e-9
Value = TypeVar("Value")


class Edge(NamedTuple):
    """The shortest or the longest time of each mode, and where each was given."""

    times: np.ndarray
    place_of: Callable[[int], str]


def add_variation(builder: ShopBuilder, reading: Reading) -> None:
    shop = builder.shop
    options = reading.options
    if options.vary is not None:
        shares = _by_machine(options.vary, Option.VARY, shop, range(shop.machines), _share_in)
        builder.set_variation(shares=np.array([shares.get(machine, 0.0) for machine in range(shop.machines)]))
        for share, machines in _grouped(shares).items():
            reading.note(f"Times on {machines_in_words(machines, shop)} vary by {100 * share:g}%.")
    if options.failures is not None:
        limited = shop.terms.limited(shop.machines)
        means = _by_machine(options.failures, Option.FAILURES, shop, limited, lambda text: _failures_in(text, shop))
        uptimes, repairs = np.array([means.get(machine, (0.0, 0.0)) for machine in range(shop.machines)]).T
        _require_few_failures(builder, uptimes)
        builder.set_variation(uptimes=uptimes, repairs=repairs)
        for mean_times, machines in _grouped(means).items():
            uptime, repair = (f"{time:g} {shop.unit}".strip() for time in mean_times)
            failing = machines_in_words(machines, shop)
            reading.note(f"Failures of {failing}: on average after {uptime} of work, and for {repair}.")


def _by_machine(
    given: Any, option: Option, shop: Instance, everyone: Sequence[int], value_in: Callable[[str], Value]
) -> dict[int, Value]:
    """A value that names no machine serves those of `everyone` that have none of their own."""
    named: dict[int, Value] = {}
    unnamed: dict[int, Value] = {}
    for names, text in assignments_in(given):
        flag = as_flag(option, names, text)
        try:
            value = value_in(text)
        except InputError as error:
            raise InputError(f"{flag}: {error}") from None
        machines = listed_machines(names, shop, option)
        for machine in machines or everyone:
            if (named if machines else unnamed).setdefault(machine, value) != value:
                raise InputError(f"{flag}: {printable(shop.machine_names[machine])} has been given another value too")
    return dict(sorted((unnamed | named).items()))


def _grouped(values: dict[int, Value]) -> dict[Value, list[int]]:
    groups: dict[Value, list[int]] = {}
    for machine, value in values.items():
        groups.setdefault(value, []).append(machine)
    return groups


def _share_in(text: str) -> float:
    if not (found := _SHARE.fullmatch(text)):
        raise InputError("give a share of each step's time, as in 25% or Mill=25%")
    minus, digits, percent_sign = found.groups()
    number = float(digits.replace(",", "."))
    if minus and number:
        raise InputError("a share cannot be negative")
    if number and not percent_sign:
        meant = 100 * number if number < 1 else number
        raise InputError(f"do you mean {meant:g}%? Write the sign, so that it cannot be taken for a time or a factor")
    if number > MOST_PERCENT:
        raise InputError(f"times can vary by at most {MOST_PERCENT}%")
    return number / 100


def _failures_in(text: str, shop: Instance) -> tuple[float, float]:
    times = [amount_in(part.strip().replace(",", "."), shop) for part in text.split("/")]
    uptime, repair = times if len(times) == 2 else (None, None)
    if uptime is None or repair is None:
        raise InputError("give the mean work between failures and the mean repair, as in 40h/2h or Mill=40h/90min")
    if len({part.strip()[-1].isdigit() for part in text.split("/") if ":" not in part}) > 1 and repair:
        raise InputError("give both times a unit, as in 40h/2h, or neither")
    if uptime <= 0 or repair < 0:
        raise InputError("the work between failures must be above 0, and a repair cannot be negative")
    if repair > _LONGEST_REPAIR * uptime:
        raise InputError("the work between failures comes first, and then the repair")
    return float(uptime), float(repair)


def _require_few_failures(builder: ShopBuilder, uptimes: np.ndarray) -> None:
    shop = builder.shop
    routes = builder.routes
    of_modes = uptimes[routes.machines] * shop.ticks_per_unit
    for mode in np.flatnonzero((of_modes > 0) & (routes.times > _MOST_FAILURES_A_STEP * of_modes))[:1]:
        machine = printable(shop.machine_names[routes.machines[mode]])
        job = printable(shop.job_names[routes.job_of_mode[mode]])
        raise InputError(
            f"{Option.FAILURES}: {machine} would fail more than {_MOST_FAILURES_A_STEP} times during {job}. "
            "Check the unit"
        )


def add_ranges(builder: ShopBuilder, columns: Sequence[Column], data: JobData, reading: Reading) -> None:
    """The step's own time is the most likely one."""
    if not columns:
        return
    shortest, longest = (_edge_of_modes(role, builder, columns, data, reading) for role in ("shortest", "longest"))
    set_ranges(builder, shortest, longest)
    sources = first_few(list(dict.fromkeys(column.source for column in columns)))
    others = f" A step that has none varies only as {Option.VARY} says." * bool((longest.times == NO_RANGE).any())
    reading.note(f"The range of each step's time is from {sources}.{others}")


def set_ranges(builder: ShopBuilder, lower: Edge, upper: Edge) -> None:
    shop = builder.shop
    routes = builder.routes
    shortest, shortest_at = lower
    longest, longest_at = upper
    likely = routes.times / shop.ticks_per_unit
    has_range = (shortest != NO_RANGE) | (longest != NO_RANGE)
    faults = [
        (has_range & (shortest == NO_RANGE), shortest_at, "it has a longest time, and no shortest"),
        (has_range & (longest == NO_RANGE), longest_at, "it has a shortest time, and no longest"),
        (shortest > longest, shortest_at, "its shortest time, {shortest:g}, is above its longest, {longest:g}"),
        (likely * (1 + _ROUNDING) < shortest, shortest_at, "its time, {likely:g}, is below its shortest, {shortest:g}"),
        (
            has_range & (likely * (1 - _ROUNDING) > longest),
            longest_at,
            "its time, {likely:g}, is above its longest, {longest:g}",
        ),
    ]
    for is_wrong, place_of, fault in faults:
        for mode in np.flatnonzero(is_wrong)[:1].tolist():
            job = printable(shop.job_names[routes.job_of_mode[mode]])
            machine = printable(shop.machine_names[routes.machines[mode]])
            told = fault.format(shortest=shortest[mode], longest=longest[mode], likely=likely[mode])
            raise InputError(f"{place_of(mode)}: job {job!r} on {machine}: {told}")
    builder.set_variation(
        shortest=np.minimum(shortest, likely), longest=np.where(has_range, np.maximum(longest, likely), NO_RANGE)
    )


def _edge_of_modes(
    role: str, builder: ShopBuilder, all_columns: Sequence[Column], data: JobData, reading: Reading
) -> Edge:
    routes = builder.routes
    columns = [column for column in all_columns if column.role == role]
    if not columns:
        raise InputError(
            f"{all_columns[0].source} needs a column of {NOUNS[role]}s beside it. Name that with "
            f"{Option.COLUMN} HEADING={role}"
        )
    if any(column is columns[0] for column in data.step_columns):
        numbers = durations(only_column(columns).amounts(), builder.shop, reading)
        return edge_of(numbers, data.row_of_mode, columns[0].where)
    numbers, codes = by_machine(builder.shop, columns, data, reading)
    rows = data.rows[routes.job_of_mode]
    edge = edge_of(numbers, codes[rows, routes.machines], str)
    return edge._replace(place_of=lambda mode: data.places[rows[mode]])


def edge_of(numbers: Numbers, codes: np.ndarray, where: Callable[[int], str]) -> Edge:
    """`codes` say which number each mode has, and `where` names a number's place."""
    times = np.array([NO_RANGE if number is None else float(number) for number in numbers])
    return Edge(times[codes], lambda mode: where(codes[mode]))
