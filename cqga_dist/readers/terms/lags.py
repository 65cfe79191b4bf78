"""Least waits, overlaps and earliest ends."""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from cqga_dist.errors import InputError
from cqga_dist.model.building.amounts import Numbers, as_amounts
from cqga_dist.model.building.builder import ShopBuilder
from cqga_dist.model.building.networks import NetworkBuilder
from cqga_dist.options import Option
from cqga_dist.readers.cells.amounts import Cells, durations, plain_amounts
from cqga_dist.readers.cells.moments import points_in_time
from cqga_dist.readers.context.reading import Reading
from cqga_dist.readers.terms.job_data import Column, JobData
from cqga_dist.readers.terms.step_cells import StepCells


def add_least_waits(builder: ShopBuilder, columns: Sequence[Column], data: JobData, reading: Reading) -> None:
    if not columns:
        return
    cells = StepCells(columns, builder, data)
    waits = [
        wait for wait, _ in cells.by_operation(cells.numbers(lambda of_one: durations(of_one, builder.shop, reading)))
    ]
    if any(waits[last] for last in builder.routes.first_operations[1:] - 1):
        reading.note("A least wait after a job's last step holds nothing up.")
    NetworkBuilder(builder).set_least_waits(as_amounts(waits, np.arange(len(waits)), 0, cells.sources))
    reading.note(f"The least wait after each step is from {cells.sources}.")


def add_earliest_ends(builder: ShopBuilder, column: Column, data: JobData, reading: Reading) -> None:
    numbers = points_in_time(column.amounts(), builder.shop, reading, is_due=False)
    NetworkBuilder(builder).set_earliest_ends(as_amounts(numbers, data.rows, 0, column.source))
    reading.note(f"No job ends before its earliest end in {column.source}.")


def pieces_of_jobs(data: JobData, reading: Reading) -> Numbers:
    """The size of each job's lot, where that is known."""
    columns = data.of_role("pieces")
    by_row = plain_amounts(columns[0].amounts(), reading) if columns else [None] * len(data.names)
    return [by_row[row] for row in data.rows.tolist()]


def add_overlaps(builder: ShopBuilder, columns: Sequence[Column], data: JobData, reading: Reading) -> None:
    """A transfer batch is so many pieces, or a share of the lot as in "25%"."""
    if not columns:
        return
    cells = StepCells(columns, builder, data)
    pieces = pieces_of_jobs(data, reading)
    are_shares = any("%" in column.heading for column in columns)

    def without_signs(of_one: Cells) -> Numbers:
        texts = [text.removesuffix("%").strip() if text.endswith("%") else text for text in of_one.texts]
        return plain_amounts(Cells(texts, of_one.where, of_one.source, of_one.noun), reading)

    shares: list[Fraction | None] = []
    jobs = builder.routes.job_of_operation.tolist()
    for job, (batch, code) in zip(jobs, cells.by_operation(cells.numbers(without_signs)), strict=True):
        lot = 100 if are_shares or cells.texts[code].endswith("%") else pieces[job]
        if batch and not lot:
            raise InputError(
                f"{cells.where(code)}: a transfer batch needs the job's quantity. Give {Option.COLUMN} "
                "HEADING=quantity, or write it as a share of the lot, as in 25%"
            )
        shares.append(batch / lot if batch and lot else None)
    NetworkBuilder(builder).set_overlaps(shares)
    reading.note(f"A step can start once the step before has done as many pieces as {cells.sources} says.")
