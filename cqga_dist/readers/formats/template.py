"""Reading the template workbook: a mark, a row of roles, a row of headings, then the jobs. Nothing is guessed."""

from cqga_dist.errors import InputError, unknown
from cqga_dist.model.instance import Instance
from cqga_dist.readers.cells.grid import Grid
from cqga_dist.readers.context.options import ROLES as SPELLED_ROLES
from cqga_dist.readers.context.reading import TRANSPOSE, Extra, Reading
from cqga_dist.readers.layouts.shops import from_roles
from cqga_dist.readers.tables.roles import JOB_DATA, Verdict
from cqga_dist.readers.tables.table import make_table

ROLES = (
    "job",
    "quantity",
    "machine",
    "unlimited",
    *(role for role in SPELLED_ROLES if role.replace("-", "") in JOB_DATA),
    "ignore",
)


def read_template(grid: Grid, reading: Reading) -> Instance:
    if len(grid.rows) < 4:
        raise InputError("the template needs its row of roles, its row of headings, and at least one job below them")
    if reading.options.transpose:
        raise InputError(f"the template has a job in each row, so {TRANSPOSE} does not apply to it")
    for extra in (extra for extra in reading.extras if extra.role == "under way"):
        raise InputError(f"{extra.source} goes with the sheet of operations, and not with a row for each job")
    roles = grid.rows[1]
    headings = grid.rows[2]
    jobs = grid.rows[3:]
    table = make_table(headings.cells, jobs, reading, grid.hidden_columns, groups=roles.cells)
    verdicts = {}
    for index, place in enumerate(table.column_places):
        role = place.group.lower().replace("-", "") or "machine"
        cells = table.columns[index]
        if role not in [known.replace("-", "") for known in ROLES]:
            raise InputError(f"{reading.place([roles.line])}, {place}: {unknown('role', role, ROLES)}")
        if role == "unlimited":
            role = "machine"
            reading.extras.append(Extra("unlimited", [table.header[index]], place.text, named=True))
        if role == "machine" and not table.header[index]:
            raise InputError(f"{reading.place([headings.line])}, {place}: a machine needs a name, or the role 'ignore'")
        if role != "machine" and not any(cells):
            continue
        otherwise = "ignore" if place.hidden and role == "machine" else None
        verdicts[index] = Verdict(role, "the template's role", otherwise, named=True)
        if role == "quantity":
            for row in table.rows:
                row[index] = row[index] or "1"
    for role in "job", "quantity":
        if sum(verdict.role == role for verdict in verdicts.values()) > 1:
            raise InputError(f"{reading.place([roles.line])}: only one column can have the role {role!r}")
    table.column_places = [place._replace(group="") for place in table.column_places]
    del table.columns
    return from_roles(table, verdicts, reading)
