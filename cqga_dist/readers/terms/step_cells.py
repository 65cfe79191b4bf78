"""`StepCells`: what the columns of one role say of each mode, whether they go by step or are a line's."""

from collections.abc import Callable, Sequence
from fractions import Fraction

import numpy as np

from cqga_dist.errors import InputError
from cqga_dist.model.building.amounts import Numbers
from cqga_dist.model.building.builder import ShopBuilder
from cqga_dist.readers.cells.amounts import Cells, is_blank
from cqga_dist.readers.terms.job_data import NOUNS, Column, JobData
from cqga_dist.readers.words import plant_words
from cqga_dist.readers.words import vocabulary as words
from cqga_dist.text import first_few, printable


class StepCells:
    """`codes` has the number of each mode's cell, among those of all the columns. The first cell is blank.

    A line's column is for the machine that it names, or else for all. The shop must have no copies yet.
    """

    def __init__(self, columns: Sequence[Column], builder: ShopBuilder, data: JobData) -> None:
        self._columns = columns
        self._shop = builder.shop
        self._routes = routes = builder.routes
        self._places = [(column, row) for column in columns for row in range(len(column.cells))]
        self.texts = ["", *(column.cells[row] for column, row in self._places)]
        self.codes = np.zeros(len(routes.machines), np.int64)
        first = 1
        for column in columns:
            if any(column is of_steps for of_steps in data.step_columns):
                modes, rows = np.arange(len(self.codes)), data.row_of_mode
            else:
                modes = np.flatnonzero(np.isin(routes.machines, self._machines_of(column)))
                rows = data.rows[routes.job_of_mode[modes]]
            is_filled = np.array([not is_blank(cell) for cell in column.cells])[rows]
            if self.codes[modes[is_filled]].any():
                raise InputError(f"{column.source} says of a step what {columns[0].source} does too. Leave one out")
            self.codes[modes[is_filled]] = first + rows[is_filled]
            first += len(column.cells)

    def _machines_of(self, column: Column) -> list[int]:
        if column.machine is not None:
            return [column.machine]
        name = plant_words.before_the_role(column.role, column.heading)
        names = [words.plain_letters(machine) for machine in self._shop.machine_names]
        return [names.index(name)] if name in names else list(range(len(names)))

    @property
    def sources(self) -> str:
        return first_few(list(dict.fromkeys(column.source for column in self._columns)))

    def where(self, code: int) -> str:
        column, row = self._places[code - 1]
        return column.where(row)

    def numbers(self, read: Callable[[Cells], Numbers]) -> Numbers:
        """By code."""
        return [None, *(number for column in self._columns for number in read(column.amounts()))]

    def by_operation(self, numbers: Numbers) -> list[tuple[Fraction | None, int]]:
        """With the code of its cell. A step's alternatives must not differ in it."""
        found: list[tuple[Fraction | None, int]] = [(None, 0)] * (len(self._routes.first_modes) - 1)
        modes = np.flatnonzero(self.codes)
        for operation, code in zip(
            self._routes.operation_of_mode[modes].tolist(), self.codes[modes].tolist(), strict=True
        ):
            if found[operation][0] not in (None, numbers[code]):
                job = printable(self._shop.job_names[self._routes.job_of_operation[operation]])
                noun = NOUNS[self._columns[0].role]
                raise InputError(
                    f"{self.where(code)}: the alternatives of a step of job {job!r} differ in their {noun}"
                )
            found[operation] = numbers[code], code
        return found
