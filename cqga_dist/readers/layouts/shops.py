"""The last two steps: a table's rows and columns get their roles, and the roles become a shop."""

import itertools
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from cqga_dist.errors import InputError
from cqga_dist.model.building.builder import ShopBuilder, Times
from cqga_dist.model.instance import Instance, check_size
from cqga_dist.model.remarks import Ways, doubt_of
from cqga_dist.options import Option
from cqga_dist.readers.cells.numbers import is_number, read_times
from cqga_dist.readers.context.reading import MAX_SIDE, Reading, too_large
from cqga_dist.readers.context.rows import RowChoice
from cqga_dist.readers.layouts.alternatives import with_alternatives_split
from cqga_dist.readers.layouts.clock_times import with_minutes_and_seconds
from cqga_dist.readers.layouts.columns import judge_plant_columns
from cqga_dist.readers.layouts.copies import doubt_counts_in_headings
from cqga_dist.readers.layouts.left_out import doubt_what_is_left_out, take_counts_beside
from cqga_dist.readers.layouts.lots import doubt_repeats, with_lead_times, with_whole_stages, with_whole_times
from cqga_dist.readers.layouts.plain_layout import from_matrix_of_machines, from_packed_keys
from cqga_dist.readers.layouts.plants import plant_of
from cqga_dist.readers.layouts.route_rows import from_rows_with_routes
from cqga_dist.readers.layouts.steps import Steps
from cqga_dist.readers.tables.columns import as_role, judge_columns
from cqga_dist.readers.tables.jobs import job_names, quantities_of
from cqga_dist.readers.tables.long_form import Verdicts, filled_down, judge_operations
from cqga_dist.readers.tables.new_orders import with_new_orders
from cqga_dist.readers.tables.orientation import oriented
from cqga_dist.readers.tables.pivot import pivoted
from cqga_dist.readers.tables.roles import USED, Verdict, is_asked_for, named_roles, tell_of_columns
from cqga_dist.readers.tables.rows import Rows
from cqga_dist.readers.tables.table import Place, Table, chosen_machines
from cqga_dist.readers.terms.constraints import with_constraints
from cqga_dist.readers.terms.job_data import JobData
from cqga_dist.readers.words import plant_words
from cqga_dist.readers.words import vocabulary as words
from cqga_dist.text import first_few, printable, shortened


def from_table(table: Table, reading: Reading) -> Instance:
    """A table as people keep one: it may run either way, list operations, and hold more than times."""
    if (shop := _from_operations(table, reading)) is not None:
        return shop
    if len(table.rows) > MAX_SIDE:
        raise too_large(f"its table has {len(table.rows):,} rows")
    table = oriented(table, reading)
    rows = Rows(table, _labels(table), reading)
    rows.judge_labels()
    jobs = rows.jobs()
    verdicts, machines = judge_columns(table.with_rows(jobs), reading)
    rows.judge_times(machines)
    rows.take_counts(machines)
    if rows.jobs() != jobs:
        verdicts, machines = judge_columns(table.with_rows(rows.jobs()), reading)
    table = table.with_rows(rows.jobs())
    _doubt_a_lone_machine(table, verdicts, machines)
    tell_of_columns(table, verdicts, reading)
    rows.tell()
    _doubt_runs(table, verdicts, reading)
    table, verdicts = with_new_orders(with_minutes_and_seconds(table, verdicts, reading), verdicts, reading)
    return _shop(*with_whole_stages(table, verdicts, machines, reading), machines, reading)


def from_roles(table: Table, verdicts: Mapping[int, Verdict], reading: Reading) -> Instance:
    """A table whose layout says what each column is, so nothing is guessed."""
    verdicts = {**verdicts, **named_roles(table, reading)}
    machines = [index for index in sorted(verdicts) if verdicts[index].role in ("machine", "time")]
    if reading.options.machines:
        chosen = chosen_machines(reading.options.machines, table.header)
        verdicts |= dict.fromkeys(machines, Verdict("ignore", f"not among {Option.MACHINES}"))
        verdicts |= dict.fromkeys(machines := chosen, Verdict("machine", f"given by {Option.MACHINES}"))
    names = _column_of("job", verdicts)
    rows = Rows(table, [""] * len(table.rows) if names is None else list(table.columns[names]), reading)
    table = table.with_rows(rows.jobs())
    tell_of_columns(table, verdicts, reading)
    rows.tell()
    table, verdicts = with_new_orders(table, dict(verdicts), reading)
    if reading.is_mapped:
        table, verdicts = with_whole_stages(
            with_minutes_and_seconds(table, verdicts, reading), dict(verdicts), machines, reading
        )
    return _shop(table, verdicts, machines, reading)


def from_matrix(table: Table, reading: Reading, job_data: Mapping[str, Sequence[str]] | None = None) -> Instance:
    """A table that is known to hold times and nothing else, a job in each row.

    `job_data` has further columns by their headings, with the names under "Job".
    """
    job_data = dict(job_data or {})
    if reading.options.transpose:
        names = job_data.pop("Job", None)
        headings = table.header
        table = table.transposed()
        job_data = {heading: cells for heading, cells in job_data.items() if len(cells) == len(table.rows)}
        job_data |= {"Job": headings} if any(headings) else {}
        if names and len(names) == len(table.header):
            table.header = list(names)
        elif names and len(names) == len(table.rows):
            job_data["Job"] = names
    machines = len(table.header)
    verdicts = dict.fromkeys(range(machines), Verdict("machine", "the table holds only times"))
    for index, heading in enumerate(job_data, machines):
        verdicts[index] = Verdict("job" if heading == "Job" else as_role(words.meaning(heading)), "its key")
    rows = [[*row, *of_job] for row, *of_job in zip(table.rows, *job_data.values(), strict=True)]
    places = [*table.column_places, *(Place(f"key {shortened(printable(heading), 40)}") for heading in job_data)]
    return from_roles(Table([*table.header, *job_data], rows, table.row_places, places), verdicts, reading)


def _from_operations(table: Table, reading: Reading) -> Instance | None:
    """None if the table has one row a job."""
    attempt = reading.of(reading.name)
    attempt.choose(skip_rows=RowChoice(), keep_rows=RowChoice(reading.options.keep_rows.lines))
    operations = without_summaries(table, attempt, tells=False)
    if plain := in_plain_layout(operations, reading):
        without_summaries(table, attempt.of(reading.name), into=reading)
        table = operations = plain
    verdicts = judge_plant_columns(operations, reading)
    if not verdicts or _is_a_plain_line(operations, verdicts):
        verdicts = judge_operations(operations, reading) or (verdicts if reading.entries else None)
    if not verdicts:
        return None
    rows = Rows(table, filled_down(table.columns[_column_of("job", verdicts) or 0]), reading)
    rows.judge_totals()
    operations = table.with_rows(rows.jobs())
    rows.tell()
    return from_operations(operations, verdicts, reading)


def in_plain_layout(table: Table, reading: Reading) -> Table | None:
    """None unless it is a plant in another layout."""
    layouts = from_packed_keys, from_matrix_of_machines, from_rows_with_routes
    return next(filter(None, (layout(table, reading) for layout in layouts)), None)


def without_summaries(table: Table, reading: Reading, tells: bool = True, into: Reading | None = None) -> Table:
    """And without the rows that are hidden, or that the user has left out."""
    rows = Rows(table, _labels(table), reading)
    rows.judge_totals()
    if tells:
        rows.tell(into)
    return table.with_rows(rows.jobs()) if rows.jobs() else table


def _is_a_plain_line(table: Table, verdicts: Mapping[int, Verdict]) -> bool:
    """The older judge of columns decides for these, so that they are read as they always were."""
    has_lots = any(verdict.role in ("piecetime", "rate", "needs", "after") for verdict in verdicts.values())
    return not has_lots and Steps(table, verdicts).make_a_line


def from_operations(table: Table, verdicts: dict[int, Verdict], reading: Reading) -> Instance:
    """A table with a row for each operation, whose columns are known."""
    table, verdicts = with_new_orders(table, verdicts, reading)
    verdicts = verdicts | take_counts_beside(table, verdicts, reading)
    table, verdicts = with_alternatives_split(table, verdicts, reading)
    table, verdicts = with_lead_times(with_minutes_and_seconds(table, verdicts, reading), verdicts)
    tell_of_columns(table, verdicts, reading)
    doubt_what_is_left_out(table, verdicts, reading)
    table, verdicts = with_whole_times(table, verdicts, reading)
    steps = Steps(table, verdicts)
    if reading.spans_tables or not steps.make_a_line:
        doubt_repeats(table, verdicts, reading)
    if not steps.make_a_line or _ties_steps(table, verdicts, reading):
        return plant_of(steps, verdicts, reading)
    wide, roles = pivoted(table, verdicts, reading)
    shop = _shop(wide, roles, [index for index in range(len(wide.header)) if index not in roles], reading)
    return _with_a_doubt_about_its_rule(shop, table, verdicts, reading)


def _with_a_doubt_about_its_rule(shop: Instance, table: Table, verdicts: Verdicts, reading: Reading) -> Instance:
    """A routing from a planning system is a line only by chance, and its jobs can most likely wait."""
    step = _column_of("step", verdicts)
    machine = _column_of("machine", verdicts) or 0
    is_said = shop.details.rule != "no-wait" or any(entry.kind == "rule" for entry in reading.entries)
    if step is None or is_said or not plant_words.heads("work_centre", table.header[machine]):
        return shop
    ways: Ways = {"Jobs can wait": Option.RULE.given("buffered"), "No job may wait": Option.RULE.given("no-wait")}
    text = (
        "All jobs take one route, so it was planned as a no-wait line. If jobs can wait between machines, give "
        f"{ways['Jobs can wait']}; if not, {ways['No job may wait']}."
    )
    return replace(shop, details=replace(shop.details, rule_doubt=doubt_of("rule", table.at_column(step), text, ways)))


def _ties_steps(table: Table, verdicts: Mapping[int, Verdict], reading: Reading) -> bool:
    """Whether a line has terms of a network in its rows, by which its steps must still be known."""
    return any(
        verdict.role in ("needs", "setupneeds", "after", "minwait", "transfer")
        and is_asked_for(verdict.role, verdict.named, reading)
        and any(table.columns[index])
        for index, verdict in verdicts.items()
    )


def _labels(table: Table) -> list[str]:
    """What each row is called, before it is known which column names the jobs."""
    texts = np.flatnonzero(2 * np.isfinite(table.values).sum(axis=0) < len(table.rows)).tolist()
    headed = [index for index, heading in enumerate(table.header) if words.heads_ids(heading)]
    named = [index for index in headed if words.meaning(table.header[index]) == "job"]
    at = next(iter([index for index in named if index in texts] or named or texts or headed), None)
    labels = [""] * len(table.rows) if at is None else table.columns[at]
    return [label or ("" if is_number(row[0]) else row[0]) for label, row in zip(labels, table.rows, strict=True)]


def _column_of(role: str, verdicts: Mapping[int, Verdict]) -> int | None:
    return next((index for index, verdict in verdicts.items() if verdict.role == role), None)


def _doubt_a_lone_machine(table: Table, verdicts: dict[int, Verdict], machines: list[int]) -> None:
    """One column of numbers among much else is more often a list of orders than a shop."""
    if len(machines) != 1 or len(table.header) < 3:
        return
    if verdicts[machines[0]].reason == "it holds numbers" and words.meaning(table.header[machines[0]]) != "time":
        verdicts[machines[0]] = Verdict("machine", "it is the only one, so this may be a list without times", "ignore")


def _doubt_runs(table: Table, verdicts: Mapping[int, Verdict], reading: Reading) -> None:
    """Times do not come in runs, but the ids of jobs do, in a table of operations."""
    cells = table.columns[0]
    first = verdicts[0]
    runs = [cell for cell, _ in itertools.groupby(cells)]
    if first.role == "machine" and not first.named and 2 < len(runs) == len(set(runs)) <= len(cells) / 2:
        as_jobs = table.role_option(0, "job")
        as_machine = table.role_option(0, "machine")
        reading.doubt(
            "layout",
            table.at_column(0),
            f"Each row was read as a job, but {table.column_places[0]} repeats in runs, as the ids of jobs do. If a "
            f"row is one step, give {as_jobs}, and {Option.COLUMN} for its machine and its time; if not, "
            f"{as_machine}.",
            {"It names the jobs": as_jobs, "It is a machine": as_machine},
        )


def _shop(table: Table, verdicts: Mapping[int, Verdict], machines: list[int], reading: Reading) -> Instance:
    if not machines:
        raise _no_times(table, verdicts)
    quantities = quantities_of(table, _column_of("quantity", verdicts), reading)
    check_size(sum(quantities), len(machines))
    # Where a file has parallel machines, an empty cell is a stage that the job skips.
    has_copies = reading.options.parallel or any(
        entry.kind == "count" and entry.value != "1" for entry in reading.entries
    )
    blank = "-" if has_copies else ""
    cells = [[row[index] or blank for index in machines] for row in table.rows]

    def where(job: int, machine: int) -> str:
        return table.where(job, machines[machine])

    def remedy(machine: int) -> str:
        is_column = machines[machine] in verdicts and len(machines) > 1
        return f". If this is no machine, give {table.role_option(machines[machine], 'ignore')}" if is_column else ""

    headings = [table.header[index] for index in machines]
    groups = [table.column_places[index].group for index in machines]
    units = {unit: heading for heading in groups + headings if (unit := words.unit_in_heading(heading))}
    stated_unit = None if len(units) > 1 else next(iter(units), reading.options.unit)
    times = read_times(cells, where, reading, remedy, stated_unit)
    if len(units) > 1 and not times.unit:
        raise InputError(f"the columns {first_few(list(units.values()))} are in different units; use one for all times")
    if not reading.is_mapped:
        _doubt_the_order(headings, reading)
        doubt_counts_in_headings(headings, reading)
    names = _row_names(table, _column_of("job", verdicts), reading)
    builder = ShopBuilder.of_line(
        reading.name,
        job_names(names, quantities),
        [words.without_unit(heading) or f"M{index + 1}" for index, heading in enumerate(headings)],
        Times(np.repeat(times.ticks, quantities, axis=0), times.ticks_per_unit, times.unit or next(iter(units), "")),
    )
    data = JobData(np.repeat(range(len(names)), quantities), names, [place.text for place in table.row_places])
    data.add_table(table, verdicts)
    data.add_times(table, machines)
    return reading.finished(with_constraints(builder, data, reading))


def _no_times(table: Table, verdicts: Mapping[int, Verdict]) -> InputError:
    roles = [
        f"{table.column_places[i]} is {'left out' if v.role not in USED else f'the {v.role}'}"
        for i, v in sorted(verdicts.items())
    ]
    numeric = [index for index in sorted(verdicts) if np.isfinite(table.values[:, index]).all()]
    remedy = f". If one is a machine, say so, as in {table.role_option(numeric[-1], 'machine')}" if numeric else ""
    return InputError(f"no column holds processing times ({'; '.join(roles[:8])}){remedy}")


def _doubt_the_order(headings: list[str], reading: Reading) -> None:
    names = list(map(words.without_unit, headings))
    numbers = {
        at: int(digits[-1])
        for at, name in enumerate(headings)
        if words.names_a_machine(name) and (digits := re.findall(r"\d{1,9}", name))
    }
    # Machines without a number keep their places.
    moved = dict(zip(numbers, sorted(numbers, key=numbers.__getitem__), strict=True))
    by_number = [names[moved.get(at, at)] for at in range(len(names))]
    if by_number != names and not reading.options.machines:
        by_numbers = Option.MACHINES.given(",".join(by_number))
        reading.doubt(
            "machine-order",
            "the header",
            "Jobs pass the machines in the file's order, not by their numbers. For the order of their numbers, give "
            f"{by_numbers}. If the file's is right, list that.",
            {
                "They go by their numbers": by_numbers,
                "They go in the file's order": Option.MACHINES.given(",".join(names)),
            },
        )


def _row_names(table: Table, column: int | None, reading: Reading) -> list[str]:
    given = [""] * len(table.rows) if column is None else table.columns[column]
    names = [str(name) or f"J{index + 1}" for index, name in enumerate(given)]
    if repeated := [name for name, count in Counter(names).items() if count > 1]:
        reading.note(f"Several rows have the same name, and each is a job: {first_few(repeated)}.")
    return names
