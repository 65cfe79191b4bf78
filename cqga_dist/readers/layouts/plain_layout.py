"""Other layouts of a plant, each turned into the plain one: a row for each step and eligible machine."""

import re
from collections.abc import Iterable, Sequence

import numpy as np

from cqga_dist.errors import InputError
from cqga_dist.options import Option
from cqga_dist.readers.cells.numbers import is_number
from cqga_dist.readers.context.reading import HEADER, Reading
from cqga_dist.readers.layouts.columns import Columns
from cqga_dist.readers.tables.keys import shown
from cqga_dist.readers.tables.long_form import filled_down
from cqga_dist.readers.tables.table import Place, Table
from cqga_dist.readers.words import plant_words
from cqga_dist.readers.words import vocabulary as words
from cqga_dist.text import first_few

Operation = tuple[Place, str, object, str, str]
_PAIR = re.compile(r"[(\[]\s*'?([^,;'()]+?)'?\s*[,;]\s*'?([^,;'()]+?)'?\s*[)\]]")
_LOOSE_PAIR = re.compile(r"([^\s,;/_|:-]+)\s*[,;/_|:-]\s*([^\s,;/_|:-]+)")
_CODES = re.compile(r"([^\W\d_]+ ?\d+) ?([^\W\d_]+ ?\d+)")
_HUGE = re.compile(r"9{3,}|10{3,}")


def plain_table(operations: Iterable[Operation], unit: str | None = None) -> Table:
    """From each one's place, job, step, machine and time."""
    header = ["Job", "Step", "Machine", f"Time ({unit})" if unit else "Time"]
    listed = list(operations)
    rows = [[job, str(step), machine, time] for _, job, step, machine, time in listed]
    if not rows:
        raise InputError("it holds no processing times")
    return Table(
        header,
        rows,
        [place for place, *_ in listed],
        [Place(f"the {name.partition(' ')[0].lower()}") for name in header],
    )


def one_unit(headings: Sequence[str], columns: Iterable[int] | None = None) -> str | None:
    chosen = headings if columns is None else [headings[index] for index in columns]
    units = {unit for heading in chosen if (unit := words.unit_in_heading(heading))}
    if len(units) > 1:
        raise InputError(f"its times are in different units ({', '.join(sorted(units))}); use one for all")
    return units.pop() if units else None


def from_matrix_of_machines(table: Table, reading: Reading) -> Table | None:
    """A row for each step, and a column for each machine."""
    if len(table.header) < 4 or reading.options.machines or reading.options.transpose:
        return None
    columns = Columns(table, reading)
    if columns.job == 0 and columns.step is None and _has_named_steps(table):
        columns.step = 1
    if (
        columns.job is None
        or columns.step is None
        or any(verdict.role in ("machine", "time") for verdict in columns.given.values())
    ):
        return None
    header = table.header
    jobs = filled_down(table.columns[columns.job])
    machines = [index for index in columns.others() if _may_be_a_machine(table, columns, index)]
    meanings = {words.meaning(header[index]) for index in columns.others()}
    is_long = len(set(zip(jobs, table.columns[columns.step], strict=True))) == len(jobs) > len(set(jobs))
    if len(machines) < 2 or meanings & {"machine", "time"} or not is_long:
        return None
    values = np.nan_to_num(table.values[:, machines])
    huge = _mark_for_cannot(values)
    can = (values != 0) & (values != huge)
    if can.all() and (words.meaning(header[columns.step]) != "step" or columns.has_machines_by_name()):
        return None
    if can.all() and not all(words.names_a_machine(header[index]) for index in machines) and not reading.options.header:
        reading.doubt(
            "layout",
            table.at_column(machines[0]),
            f"{first_few([header[index] for index in machines])} were read as machines, any of which can do each step. "
            f"If so, give {HEADER}. If not, name the machine's column and the time's with {Option.COLUMN}.",
            {"They are machines": HEADER, "Name the machine's column and the time's": None},
        )
    marks = "A blank, a dash or 0" + (f", and {huge:.0f}," if huge else "")
    plain = _a_row_for_each_machine(table.with_cells(columns.job, jobs), machines, can, columns.job, columns.step)
    reading.note(f"Each row is a step, with its time on each machine that can do it. {marks} means that it cannot.")
    return plain


def _may_be_a_machine(table: Table, columns: Columns, index: int) -> bool:
    heading = table.header[index]
    cells = table.columns[index]
    if not heading or words.meaning(heading) or words.hint(heading):
        return False
    if words.other_measure(heading) or plant_words.rate_unit(heading):
        return False
    if all(cells) and not columns.differs_within_jobs(index):
        return False
    return all(is_number(cell) or words.is_placeholder(cell) or cell.lower() == "inf" for cell in cells)


def _a_row_for_each_machine(table: Table, machines: list[int], can: np.ndarray, job: int, step: int) -> Table:
    """`machines`, `job` and `step` are columns. `can` says for each row which of the machines do it."""
    header = table.header
    kept = [index for index in range(len(header)) if index not in machines]
    unit = one_unit(header, machines)
    rows = []
    places = []
    for row, place, can_do in zip(table.rows, table.row_places, can, strict=True):
        if not can_do.any():
            raise InputError(
                f"{place}: no machine can do this step of job {shown(row[job])}. Give one a time, or leave it out"
            )
        for index in np.array(machines)[can_do].tolist():
            rows.append([*(row[at] for at in kept), words.without_unit(header[index]), row[index]])
            places.append(place)
    headings = [{job: "Job", step: "Step"}.get(at, header[at]) for at in kept]
    column_places = [*(table.column_places[at] for at in kept), Place("the machines' headings"), Place("the times")]
    return Table([*headings, "Machine", f"Time ({unit})" if unit else "Time"], rows, places, column_places)


def _has_named_steps(table: Table) -> bool:
    """Words in the second column, and beside them numbers with blanks, which no line has."""
    cells = [cell for row in table.rows for cell in row[2:]]
    is_text = all(table.columns[1]) and not np.isfinite(table.values[:, 1]).any()
    return is_text and 5 * cells.count("") > len(cells) and all(map(is_number, filter(None, cells)))


def _mark_for_cannot(values: np.ndarray) -> float | None:
    """The greatest number, if it is far above all others, and either is like 999 or recurs beside real times."""
    most = values.max()
    second = values[values < values.max()].max(initial=0)
    recurs = (values == most).sum() > 2 and ((values > 0) & (values < most)).any(axis=1).all()
    return most if most > 5 * second and (recurs or _HUGE.fullmatch(f"{most:.0f}")) else None


def from_packed_keys(table: Table, reading: Reading) -> Table | None:
    """Two columns, of which the first has both a job and its stage, as "(3, 2)"."""
    if len(table.header) != 2 or len(table.rows) < 4 or 0 in Columns(table, reading).given:
        return None
    is_said = "job" in (senses := words.senses(table.header[0])) and bool(senses & {"machine", "step"})
    pairs = [
        _PAIR.fullmatch(cell) or _LOOSE_PAIR.fullmatch(cell) or _CODES.fullmatch(cell) for cell in table.columns[0]
    ]
    keys = [pair.groups() for pair in pairs if pair]
    jobs, stages = ({key[side] for key in keys} for side in (0, 1))
    if len(keys) < len(pairs) or min(len(jobs), len(stages)) < 2 or 4 * len(keys) < 3 * len(jobs) * len(stages):
        return None
    place = table.column_places[0]
    example = shown(table.rows[0][0])
    if not is_said and not _PAIR.fullmatch(table.rows[0][0]):
        as_jobs = table.role_option(0, "job")
        reading.doubt(
            "layout",
            table.at_column(0),
            f"Each row was read as a job, but names such as {example} in {place} look like a job and its stage. "
            f"If they are, give each a column; if not, {as_jobs}.",
            {"Give the job and the stage a column each": None, "Each row is a job": as_jobs},
        )
        return None
    if is_said and words.starts_with_machine(table.header[0]):
        keys = [key[::-1] for key in keys]
    reading.note(f"A key such as {example} in {place} was read as the job {keys[0][0]} at the stage {keys[0][1]}.")
    rows = zip(table.row_places, keys, table.columns[1], strict=True)
    return plain_table(
        ((row_place, job, stage, stage, time) for row_place, (job, stage), time in rows), one_unit(table.header[1:])
    )
