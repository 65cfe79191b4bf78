"""Several tables to one shop: which of them has the times, and what each of the others adds."""

import itertools
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace
from functools import partial

from cqga_dist.errors import InputError
from cqga_dist.model.instance import Instance
from cqga_dist.options import Option
from cqga_dist.readers.cells.grid import Grid
from cqga_dist.readers.context.reading import Extra, NotJoined, Reading
from cqga_dist.readers.joining import side_tables
from cqga_dist.readers.joining.counts import take_counts
from cqga_dist.readers.joining.hour_tables import has_hours, take_downtime, take_shifts
from cqga_dist.readers.joining.links import with_linked_machines, with_times_looked_up
from cqga_dist.readers.joining.machine_data import machine_columns, take_machine_data
from cqga_dist.readers.joining.orders import take_orders
from cqga_dist.readers.joining.people import is_about_people, take_skills
from cqga_dist.readers.joining.progress import holds_only_progress, progress_columns, take_progress
from cqga_dist.readers.joining.side_tables import Known
from cqga_dist.readers.joining.sources import Source
from cqga_dist.readers.joining.step_tables import Joined
from cqga_dist.readers.joining.week_cells import with_plain_week
from cqga_dist.readers.joining.wide import as_operations
from cqga_dist.readers.layouts.alternatives import with_alternatives_split
from cqga_dist.readers.layouts.columns import judge_plant_columns, lists_machines
from cqga_dist.readers.layouts.shops import from_operations, in_plain_layout, without_summaries
from cqga_dist.readers.layouts.two_tables import from_two_tables
from cqga_dist.readers.tables.keys import columns_naming, key_of, keys_of
from cqga_dist.readers.tables.table import Table, columns_named
from cqga_dist.readers.terms.needs import names_of_needs
from cqga_dist.readers.words import vocabulary as words
from cqga_dist.text import first_few

ReadAlone = Callable[[Grid, Reading], list[Instance]]
# The operations, and what each table gave to them.
Found = tuple[Joined, dict[Source, str]]


def read_joined(sources: list[Source], reading: Reading, read_alone: ReadAlone) -> list[Instance] | None:
    """None if no other table adds anything to the one with the times, which is then read alone."""
    tables = {
        source: with_plain_week(table)
        for source in sources
        if (table := source.table) and (source.is_bare or not source.is_square)
    }
    of_shop = reading.of(reading.name)
    for heading in reading.options.column:
        columns_named(heading, [name for table in tables.values() for name in table.header])
    of_shop.spans_tables = True
    of_shop.has_loads = any("load" in machine_columns(table, reading).values() for table in tables.values())
    people = {
        source: table for source, table in tables.items() if is_about_people(source, table) and not has_hours(table)
    }
    progress = {source: table for source, table in tables.items() if progress_columns(source, table, reading)}
    rest = _without_progress({source: table for source, table in tables.items() if source not in people}, reading)
    if found := _operations(rest, of_shop) or (_wide(rest, of_shop) if progress else None):
        joined, used = found
        _join(joined, {source: table for source, table in rest.items() if source not in used}, people, progress, used)
        if len(used) == 1 and not any(
            candidate.has_figures or has_hours(tables[candidate]) for candidate in tables if candidate not in used
        ):
            return None
        _tell(used, [source for source in sources if source not in used], _known_of(joined), joined.reading)
        return [from_operations(joined.table, joined.verdicts, joined.reading)]
    for main in sorted(tables, key=lambda source: -len(tables[source].rows) * len(tables[source].header))[:3]:
        table = tables[main]
        of_shop.entries = []
        of_shop.extras = list(reading.extras)
        known = _known_of_a_line(table)
        others = {source: other for source, other in tables.items() if source is not main}
        skills = {source: other for source, other in people.items() if source is not main}
        used = {main: "the times"} | _about_people_and_machines(others, skills, known, of_shop)
        if len(used) > 1 and main.has_figures:
            _tell(used, [source for source in sources if source not in used], known, of_shop)
            of_shop.line_word = main.line_word
            return read_alone(main.grid, of_shop)
    return None


def _without_progress(tables: dict[Source, Table], reading: Reading) -> dict[Source, Table]:
    """A table of orders stays, without such columns."""
    rest = {}
    for source, table in tables.items():
        columns = progress_columns(source, table, reading)
        if not columns:
            rest[source] = table
        elif not holds_only_progress(table, columns):
            rest[source] = table.with_columns(
                [index for index in range(len(table.header)) if index not in columns.values()]
            )
    return rest


def _wide(tables: dict[Source, Table], reading: Reading) -> Found | None:
    for source, table in tables.items():
        attempt = reading.of(reading.name)
        if found := as_operations(table, attempt):
            return Joined(*found, attempt), {source: "the times"}
    return None


def _operations(tables: dict[Source, Table], reading: Reading) -> Found | None:
    for routes, times in itertools.permutations(tables, 2):
        if table := from_two_tables(tables[routes], tables[times], times.title):
            joined = _joined(table, reading)
            return (joined, {routes: "the routes", times: "their times"}) if joined else None
    found = []
    for source, table in tables.items():
        attempt = reading.of(reading.name)
        if not side_tables.changeover_columns(table) and (joined := _joined(table, attempt)):
            found.append((source, joined))
    if not found:
        return _linked(tables, reading) or _by_types(tables, reading) or _wide_with_orders(tables, reading)
    if all(lists_machines(joined.table, joined.verdicts) for _, joined in found) and (
        linked := _linked(tables, reading)
    ):
        return linked
    # Two such tables with the same headings are two shops, such as two weeks.
    if len({tuple(tables[source].header) for source, _ in found}) < len(found):
        return None
    source, joined = max(found, key=lambda pair: (pair[1].at("step") is not None, len(pair[1].table.rows)))
    return joined, {source: "the steps and their times"}


def _linked(tables: dict[Source, Table], reading: Reading) -> Found | None:
    for steps, links in itertools.permutations(tables, 2):
        attempt = reading.of(reading.name)
        table = with_linked_machines(tables[steps], tables[links], links, attempt)
        if table and (joined := _joined(table, attempt)):
            return joined, {steps: "the steps", links: "each step's machines"}
    for steps, times in itertools.permutations(tables, 2):
        has_machines = any(
            words.meaning(heading) == "machine" for heading in {*tables[steps].header} & {*tables[times].header}
        )
        table = with_times_looked_up(tables[steps], tables[times], times) if has_machines else None
        if table and (joined := _joined(table, reading.of(reading.name))):
            return joined, {steps: "the steps", times: "their times"}
    return None


def _by_types(tables: dict[Source, Table], reading: Reading) -> Found | None:
    """Steps that name no machine, but a trade or a type's id under which another table lists machines."""
    for steps, machines in itertools.permutations(tables, 2):
        table = tables[steps]
        other = tables[machines]
        if not any("machine" in words.senses(heading) for heading in other.header):
            continue
        for index, heading in list(enumerate(table.header))[1:]:
            listed = [cells for title, cells in zip(other.header, other.columns, strict=True) if title == heading]
            if listed and keys_of(table.columns[index]) <= keys_of(listed[0]):
                header = [*table.header[:index], "Machine", *table.header[index + 1 :]]
                if joined := _joined(replace(table, header=header), reading.of(reading.name)):
                    return joined, {steps: "the steps and their times"}
    return None


def _wide_with_orders(tables: dict[Source, Table], reading: Reading) -> Found | None:
    for times, orders in itertools.permutations(tables, 2):
        wide = tables[times]
        other = tables[orders]
        attempt = reading.of(reading.name)
        if wide.header == other.header or not columns_naming(other, keys_of(wide.columns[0])):
            continue
        if found := as_operations(wide, attempt):
            joined = Joined(*found, attempt)
            if gave := take_orders(joined, orders, other, _known_of(joined)):
                return joined, {times: "the times", orders: gave}
    return None


def _joined(table: Table, reading: Reading) -> Joined | None:
    table = without_summaries(table, reading)
    table = in_plain_layout(table, reading) or table
    if not (verdicts := judge_plant_columns(table, reading)):
        return None
    return Joined(*with_alternatives_split(table, verdicts, reading), reading)


def _known_of(joined: Joined) -> Known:
    types = [entry.value for entry in joined.reading.entries if entry.kind == "type"]
    resources = [entry.value for entry in joined.reading.entries if entry.kind == "skill"]
    for at, verdict in joined.verdicts.items():
        if verdict.role in ("needs", "setupneeds"):
            resources += names_of_needs(joined.table.columns[at], joined.table.header[at])
    names = {key_of(name): name for name in (*dict.fromkeys(joined.cells("machine")), *types) if name}
    texts = (
        joined.table.columns[at] for at, verdict in joined.verdicts.items() if verdict.role in ("family", "ignore")
    )
    return Known(
        keys_of(joined.cells("job")),
        keys_of(itertools.chain(*texts)),
        names,
        joined.products,
        {key_of(name): name for name in resources if name},
    )


def _known_of_a_line(table: Table) -> Known:
    """Its stages are its columns, unless its corner says that they are its rows."""
    jobs = table.columns[0]
    stages = table.header[1:]
    if words.heads_machines(table.header[0]):
        jobs, stages = stages, list(jobs)
    names = {key_of(name): name for name in map(words.without_unit, stages) if not words.meaning(name)}
    return Known(keys_of(jobs), keys_of(itertools.chain(*table.columns[1:])), names)


def _join(
    joined: Joined,
    others: dict[Source, Table],
    people: dict[Source, Table],
    progress: dict[Source, Table],
    used: dict[Source, str],
) -> None:
    """Whatever goes by product or by type of machine comes before those are replaced by orders and by machines."""
    kinds = {
        source: _take_periods(source, table, _known_of(joined), joined.reading.of(""))
        for source, table in others.items()
    }
    free = {
        source: table
        for source, table in others.items()
        if not (kinds[source] or side_tables.changeover_columns(table))
    }
    for take in joined.take_step_data, partial(take_orders, joined), joined.take_step_data:
        for source, table in free.items():
            if source not in used and (gave := take(source, table, _known_of(joined))):
                used[source] = gave
    if len(progress) > 1:
        raise InputError(f"{' and '.join(source.label for source in progress)} both have work under way. Leave one out")
    for source, table in progress.items():
        gave = take_progress(joined, source, table, progress_columns(source, table, joined.reading))
        used[source] = _both(used.get(source), gave)
    rest = {source: table for source, table in others.items() if source not in used}
    rest, taken = _without_machine_data(rest, _known_of(joined), joined.reading)
    typed: dict[Source, str] = {}
    for source, table in rest.items():
        if (source in free or has_hours(table)) and (gave := joined.take_types(source, table, _known_of(joined))):
            typed[source] = gave
    about = _about_people_and_machines(rest | people, people, _known_of(joined), joined.reading, typed)
    used |= {source: _both(about.get(source), taken.get(source)) for source in about | taken}


def _both(first: str | None, second: str | None) -> str:
    return ", and ".join(filter(None, (first, second)))


def _without_machine_data(
    tables: dict[Source, Table], known: Known, reading: Reading
) -> tuple[dict[Source, Table], dict[Source, str]]:
    """What is left of the tables, and what those columns gave."""
    taken = {source: take_machine_data(table, known, reading) for source, table in tables.items()}
    rest = {source: table for source, (table, _) in taken.items() if table}
    return rest, {source: gave for source, (_, gave) in taken.items() if gave}


def _about_people_and_machines(
    tables: dict[Source, Table],
    people: dict[Source, Table],
    known: Known,
    reading: Reading,
    typed: Mapping[Source, str] | None = None,
) -> dict[Source, str]:
    """People come first, as the tables of shifts, absences and counts may name them."""
    used = {source: gave for source, table in people.items() if (gave := take_skills(source, table, known, reading))}
    skilled = {key_of(entry.value): entry.value for entry in reading.entries if entry.kind == "skill" and entry.value}
    known = known._replace(names=known.names | dict(known.resources) | skilled)
    rest, taken = _without_machine_data(
        {source: table for source, table in tables.items() if source not in used}, known, reading
    )
    about = _about_machines(rest, known, reading, typed or {})
    return used | {source: _both(about.get(source), taken.get(source)) for source in about | taken}


def _take_periods(source: Source, table: Table, known: Known, reading: Reading) -> str | None:
    return take_shifts(source, table, known, reading) or take_downtime(source, table, known, reading)


def _about_machines(
    tables: dict[Source, Table], known: Known, reading: Reading, typed: Mapping[Source, str]
) -> dict[Source, str]:
    """A table of shifts may have the machines' types or counts too."""
    used = {}
    for source, table in tables.items():
        gave = side_tables.take_changeovers(source, table, known, reading) or _take_periods(
            source, table, known, reading
        )
        also = typed.get(source)
        if not also and gave in (None, "the shifts"):
            also = take_counts(source, table, known, reading)
        if gave or also:
            used[source] = _both(also, gave)
    return used


def _tell(used: dict[Source, str], unused: Sequence[Source], known: Known, reading: Reading) -> None:
    for source, what in used.items():
        reading.note(f"From {source.label}: {what}.")
    for source in unused:
        if source.is_square and source.is_given:
            reading.extras.append(Extra("changeovers", ([], source.grid.rows), source.label))
        elif source.is_square and source.title.casefold() not in reading.changeover_sheets():
            reading.extras.append(Extra("sheet", (source.title, source.grid.rows), source.label))
        elif source.is_given:
            raise not_joined([source], next(iter(used)))
    doubt_unused(unused, known, reading)


def not_joined(given: Sequence[Source], main: Source) -> InputError:
    if empty := [source for source in (main, *given) if not source.table]:
        return InputError(f"{empty[0].label} holds no table: it needs a row of headings, and at least one row below")
    described = "; ".join(
        f"{source.label} ({first_few(source.table.header, 8)})" for source in (main, *given) if source.table
    )
    return NotJoined(
        f"these tables share no key by which they could be joined, or their link is of a kind that is not modelled: "
        f"{described}. One of them must have each step's job, machine and time. Orders name its jobs, and other tables "
        f"its machines. {Option.COLUMN} HEADING=ROLE says what a column is"
    )


def doubt_unused(unused: Sequence[Source], known: Known, reading: Reading) -> None:
    for source in unused:
        if not (table := source.table) or source.is_square:
            continue
        kinds = ("jobs", known.jobs), ("machines", known.names), ("products", known.products)
        named = [word for word, keys in kinds if _names(table, keys)]
        if named:
            cause = f"names the shop's {' and '.join(named)}"
        elif is_about_people(source, table) and not reading.options.sheet:
            cause = "seems to be about people, but names no machine of the shop"
        elif has_hours(table) and not reading.options.sheet:
            cause = "has hours, but no days or machines that were recognised"
        elif source.has_figures and reading.spans_tables:
            cause = "holds numbers, but shares no key with the other tables"
        else:
            continue
        without = Option.WITHOUT.given(source.title)
        ways = {"Plan without it": without}
        use = ""
        if reading.options.sheet:
            ways["Use it"] = Option.WITH.given(f"{reading.source}:{source.title}")
            use = f"To use it, give {ways['Use it']}. "
        text = f"Not used: {source.label}, which {cause} ({first_few(table.header, 6)}). "
        reading.doubt("table-not-used", source.label, f"{text}{use}To plan without it, give {without}.", ways)


def _names(table: Table, keys: Collection[str]) -> bool:
    """In a column or in its headings. Numbers match by chance."""
    columns = [table.columns[index] for index in columns_naming(table, keys)]
    headings = [heading for heading in map(words.without_unit, table.header) if key_of(heading) in keys]
    return any(not all(map(str.isdigit, keys_of(cells))) for cells in [*columns, headings * (len(headings) > 1)])


def known_of_shop(shop: Instance) -> Known:
    names = (*shop.machine_names, *shop.details.stages)
    return Known(keys_of(shop.details.products or shop.job_names), set(), {key_of(name): name for name in names})
