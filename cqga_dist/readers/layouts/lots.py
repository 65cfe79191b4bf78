"""Times that must be worked out from a quantity: a time for each piece, or a rate. The lot is then one longer job."""

import re
from fractions import Fraction

import numpy as np

from cqga_dist.errors import InputError
from cqga_dist.model.building.amounts import Numbers, exact_enough
from cqga_dist.model.instance import MAX_JOBS
from cqga_dist.model.time.clock import SECONDS
from cqga_dist.options import Option
from cqga_dist.readers.cells.amounts import Cells, is_blank, plain_numbers
from cqga_dist.readers.cells.grid import typed
from cqga_dist.readers.context.reading import Reading
from cqga_dist.readers.layouts.columns import TIMES
from cqga_dist.readers.tables.long_form import Verdicts, filled_down
from cqga_dist.readers.tables.roles import Verdict, is_asked_for
from cqga_dist.readers.tables.table import Table
from cqga_dist.readers.words import plant_words
from cqga_dist.readers.words import vocabulary as words

_IN_THE_TIMES = Verdict("ignore", "it is in the times", named=True)
_PIECES = Verdict("pieces", "it counts the pieces of a lot", named=True)


def with_whole_times(table: Table, verdicts: Verdicts, reading: Reading) -> tuple[Table, Verdicts]:
    """A table of operations with one column of times for the whole lot, and no quantity."""
    at = {verdict.role: index for index, verdict in verdicts.items()}
    if reading.has_lots and "piecetime" not in at and "rate" not in at:
        at["piecetime"] = at.pop("time")
    if "piecetime" not in at and "rate" not in at:
        return table, _with_pieces(verdicts, reading)
    column = at.get("piecetime", at.get("rate", 0))
    place = table.column_places[column]
    heading = table.header[column]
    if "quantity" not in at:
        raise InputError(
            f"{place} needs each job's quantity, and no column holds it. Give {Option.COLUMN} HEADING=quantity, or "
            f"the orders with {Option.WITH} FILE; or, if it is the whole job's time, "
            f"{table.role_option(column, 'time')}"
        )
    columns = {role: at[role] for role in TIMES if role in at}
    quantities = quantities_in(table, at["quantity"], filled_down(table.columns[at["job"]]), reading)
    times, unit = _lot_times(table, columns, quantities, reading)
    how = "divided by" if "rate" in at else "times"
    more = f", plus {table.column_places[at['time']]}" if "time" in at else ""
    reading.note(f"A step's time is {table.column_places[at['quantity']]} {how} {place}{more}. A lot is one job.")
    rows = table.with_cells(column, times).rows
    header = [*table.header[:column], f"Time ({unit})" if unit else "Time", *table.header[column + 1 :]]
    used = dict.fromkeys(columns.values(), _IN_THE_TIMES) | {at["quantity"]: _PIECES}
    worked = _ordered(Table(header, rows, table.row_places, table.column_places), quantities, reading)
    return worked, verdicts | used | {column: Verdict("time", f"it is worked out from {heading}", named=True)}


def with_whole_stages(table: Table, verdicts: Verdicts, stages: list[int], reading: Reading) -> tuple[Table, Verdicts]:
    """The same for a table with a row for each job. A column that the user calls a quantity repeats its job."""
    kinds = {stage: kind_and_unit(table.header[stage])[0] for stage in stages}
    if reading.has_lots:
        kinds = {stage: "piecetime" if kind == "time" else kind for stage, kind in kinds.items()}
    counts = [index for index, verdict in verdicts.items() if verdict.role == "quantity"] or [
        index
        for index, verdict in verdicts.items()
        if verdict.role == "ignore" and not verdict.named and plant_words.is_lot_size(table.header[index])
        and np.isfinite(table.values[:, index]).all()
    ]  # fmt: skip
    if set(kinds.values()) == {"time"} or not counts or (verdicts[counts[0]].named and not reading.has_lots):
        return table, _with_pieces(verdicts, reading)
    quantities = quantities_in(table, counts[0], [place.text for place in table.row_places], reading)
    header = list(table.header)
    rows = [list(row) for row in table.rows]
    for stage, kind in kinds.items():
        if kind != "time":
            filled = table.with_cells(stage, [cell or "-" for cell in table.columns[stage]])
            times, unit = _lot_times(filled, {kind: stage}, quantities, reading)
            header[stage] = stage_name(header[stage]) + (f" ({unit})" if unit else "")
            for row, time in zip(rows, times, strict=True):
                row[stage] = row[stage] and time
    reading.note(
        f"Each row is one job: a lot of the size in {table.column_places[counts[0]]}, with its times worked out. "
        f"To make each piece a job, give {table.role_option(counts[0], 'quantity')}."
    )
    worked = _ordered(Table(header, rows, table.row_places, table.column_places), quantities, reading)
    return worked, verdicts | {counts[0]: _PIECES}


def _with_pieces(verdicts: Verdicts, reading: Reading) -> Verdicts:
    """Where some of a lot's pieces are passed on or done, its quantity repeats no job."""
    transfers = [verdict for verdict in verdicts.values() if verdict.role == "transfer"]
    overlaps = any(is_asked_for("transfer", verdict.named, reading) for verdict in transfers)
    if not (overlaps or any(progress.done for progress in reading.under_way)):
        return verdicts
    return verdicts | {index: _PIECES for index, verdict in verdicts.items() if verdict.role == "quantity"}


def with_lead_times(table: Table, verdicts: Verdicts) -> tuple[Table, Verdicts]:
    """A lead time in a row without another time is that of outside work. The row's time is 0 until shifts are known."""
    times = [index for index, verdict in verdicts.items() if verdict.role in TIMES]
    for index, verdict in verdicts.items():
        rows = (
            [row for row in table.rows if not is_blank(row[index])] if _may_be_lead_times(table, index, verdict) else []
        )
        if rows and (verdict.named or all(is_blank(row[time]) for row in rows for time in times)):
            if not any(verdicts[time].role == "time" for time in times):
                places = [*table.column_places, table.column_places[index]]
                table = Table([*table.header, "Time"], [[*row, ""] for row in table.rows], table.row_places, places)
                verdicts = verdicts | {len(table.header) - 1: Verdict("time", "it has the lead times")}
            time = next(at for at, other in verdicts.items() if other.role == "time")
            cells = [row[time] if is_blank(row[index]) else "0" for row in table.rows]
            return table.with_cells(time, cells), verdicts | {index: Verdict("leadtime", "its rows have no other time")}
    return table, verdicts


def _may_be_lead_times(table: Table, index: int, verdict: Verdict) -> bool:
    is_free = verdict.role == "ignore" and not verdict.named
    return verdict.role == "leadtime" or (is_free and plant_words.heads("leadtime", table.header[index]))


def kind_and_unit(heading: str) -> tuple[str, str | None]:
    kind = "rate" if plant_words.rate_unit(heading) else "piecetime" if plant_words.is_per_piece(heading) else "time"
    return kind, _unit_of(heading, kind)


def stage_name(heading: str) -> str:
    """The oven in "Oven (min/pc)"."""
    return re.sub(r"\s*[(\[][^(\[]*$", "", heading) if kind_and_unit(heading)[1] else heading


def _lot_times(
    table: Table, columns: dict[str, int], quantities: list[Fraction], reading: Reading
) -> tuple[list[str], str | None]:
    """Each row's time from its columns of these roles, and their unit."""
    units = {role: _unit_of(table.header[column], role) for role, column in columns.items()}
    unit = next(filter(None, units.values()), reading.options.unit)
    parts = [_in_unit(table, columns[role], role, its_unit or unit, unit, reading) for role, its_unit in units.items()]
    times = []
    last = list(columns.values())[-1]
    for row, (quantity, *numbers) in enumerate(zip(quantities, *parts, strict=True)):
        if all(number is None for number in numbers):
            if not words.is_skipped(table.rows[row][last]):
                raise InputError(f"{table.where(row, last)}: the time is missing")
            times.append("-")
            continue
        time = sum(
            part if role == "time" else part * quantity for role, part in zip(units, numbers, strict=True) if part
        )
        if (rounded := exact_enough(Fraction(time), unit)) != time:
            time = rounded
            reading.note("Some times of lots were rounded up, by less than a second.")
        times.append(typed(int(time) if time.denominator == 1 else float(time)))
    return times, unit


def _ordered(table: Table, quantities: list[Fraction], reading: Reading) -> Table:
    if all(quantities):
        return table
    if not any(quantities):
        raise InputError("every quantity is 0, so there is nothing to plan")
    reading.note(f"Left out, as its quantity is 0: {table.row_places[quantities.index(Fraction(0))]}, and any like it.")
    return table.with_rows([row for row, quantity in enumerate(quantities) if quantity])


def _unit_of(heading: str, role: str) -> str | None:
    if role == "rate":
        return plant_words.rate_unit(heading)
    return words.unit_in_heading(heading) or plant_words.piece_unit(heading)


def _in_unit(table: Table, column: int, role: str, its_unit: str | None, unit: str | None, reading: Reading) -> Numbers:
    """The time of the whole step, or of one piece."""
    noun = "rate" if role == "rate" else "time"
    cells = Cells(
        table.columns[column], lambda row: table.where(row, column), table.column_places[column].text, noun, its_unit
    )
    numbers: Numbers = []
    pieces = plant_words.pieces_per_time(table.header[column]) if role == "piecetime" else 1
    for row, (number, cell_unit) in enumerate(plain_numbers(cells, reading)):
        if role == "rate" and number == 0:
            raise InputError(
                f"{table.where(row, column)}: at a rate of 0 the step never ends. Write - if it is skipped"
            )
        if number and cell_unit and not unit:
            raise InputError(
                f"{table.where(row, column)}: say which unit the times are in, as in {Option.UNIT} {cell_unit}"
            )
        factor = SECONDS[cell_unit] / SECONDS[unit] if cell_unit and unit else 1
        numbers.append(number and (1 / number if role == "rate" else number / pieces) * factor)
    return numbers


def quantities_in(table: Table, column: int, jobs: list[str], reading: Reading) -> list[Fraction]:
    """A job's quantity may stand in just one of its rows."""
    cells = Cells(
        table.columns[column], lambda row: table.where(row, column), table.column_places[column].text, "quantity"
    )
    given = [number for number, _ in plain_numbers(cells, reading)]
    of_jobs = {job: number for job, number in zip(jobs[::-1], given[::-1], strict=True) if number is not None}
    if lacking := [row for row, job in enumerate(jobs) if job not in of_jobs]:
        raise InputError(f"{table.where(lacking[0], column)}: the quantity is missing")
    return [of_jobs[job] if number is None else number for job, number in zip(jobs, given, strict=True)]


def _doubt_a_lot_size(table: Table, verdicts: Verdicts, time: int, reading: Reading) -> None:
    if plant_words.speaks_of_lots(table.header[time]):
        return
    for index, verdict in verdicts.items():
        is_left_out = verdict.role == "ignore" and not verdict.named and not verdict.otherwise
        if is_left_out and plant_words.is_lot_size(table.header[index]) and (table.values[:, index] > 1).any():
            ignore = table.role_option(index, "ignore")
            as_lots = table.role_option(index, "lot-size")
            reading.doubt(
                "lot-size",
                table.at_column(index),
                f"Left out: {table.column_places[index]}, so the times were taken for whole lots. If they are, give "
                f"{ignore}. If they are for one piece, give "
                f"{as_lots}.",
                {"The times are for whole lots": ignore, "The times are for one piece": as_lots},
            )


def doubt_repeats(table: Table, verdicts: Verdicts, reading: Reading) -> None:
    """Beside a plain "Time", a quantity can mean either."""
    at = {verdict.role: index for index, verdict in verdicts.items()}
    if verdicts[at["time"]].named:
        return
    if "quantity" not in at:
        return _doubt_a_lot_size(table, verdicts, at["time"], reading)
    if not verdicts[at["quantity"]].named and (table.values[:, at["quantity"]] > 1).any():
        repeats = table.role_option(at["quantity"], "quantity")
        as_lots = table.role_option(at["quantity"], "lot-size")
        question = (
            f"If it repeats each job, give {repeats}. If the times are for one piece and a lot is one job, "
            f"give {as_lots}."
        )
        place = table.column_places[at["quantity"]]
        jobs = filled_down(table.columns[at["job"]])
        if sum(dict(zip(jobs, np.nan_to_num(table.values[:, at["quantity"]]), strict=True)).values()) > MAX_JOBS:
            raise InputError(f"{place} would make more than {MAX_JOBS:,} jobs. {question.partition('. ')[2][:-1]}")
        reading.doubt(
            "lot-size",
            table.at_column(at["quantity"]),
            f"Each job was repeated as often as {place} says. {question}",
            {"It repeats each job": repeats, "The times are for one piece": as_lots},
        )
