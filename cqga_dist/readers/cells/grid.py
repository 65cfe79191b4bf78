"""The first step's result: a file as rows of cells, with what is known of each beyond its text."""

import datetime
import itertools
import math
import numbers
from collections.abc import Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from statistics import median_low
from typing import Any, NamedTuple

import numpy as np


class Typed(str):
    """A number from a workbook, JSON or Python: its decimal mark is a point, whatever text cells use."""


class Formatted(Typed):
    """A number that its sheet shows as something that is no duration: `look` says what."""

    look: str


class Elapsed(Typed):
    """h:mm that is known to be a duration, and no time of day."""


class Uncalculated(str):
    """A formula whose value its workbook does not hold."""


class Row(NamedTuple):
    line: int
    cells: list[str]
    hidden: bool = False
    after_gap: bool = False

    @property
    def filled(self) -> list[str]:
        return [cell for cell in self.cells if cell]

    @property
    def text(self) -> str:
        return " ".join(self.filled)


@dataclass
class Grid:
    """The rows that hold anything. `spans` has the width of each merged cell, by its line and column from 0."""

    rows: list[Row]
    hidden_columns: set[int] = field(default_factory=set)
    spans: dict[tuple[int, int], int] = field(default_factory=dict)


def with_gaps(rows: list[Row]) -> list[Row]:
    """Mark the rows below an empty line. In a file that is double-spaced throughout, one such line is no gap."""
    steps = [below.line - above.line for above, below in itertools.pairwise(rows)]
    usual = median_low(steps or [1])
    return rows[:1] + [
        row._replace(after_gap=True) if step > usual else row for row, step in zip(rows[1:], steps, strict=True)
    ]


def is_list(value: Any) -> bool:
    if isinstance(value, np.ndarray):
        return value.ndim > 0
    return isinstance(value, Sequence) and not isinstance(value, str | bytes)


def depth(value: Any) -> int:
    """How many lists deep its first item lies."""
    return 1 + depth(value[0] if len(value) else None) if is_list(value) else 0


def typed(value: float | Decimal) -> Typed:
    # A float's digits past the fifteenth are noise from binary arithmetic.
    if isinstance(value, float) and not value.is_integer():
        return Typed(f"{value:.15g}")
    return Typed(value)


def formatted(cell: str, look: str | None) -> str:
    if not look or not isinstance(cell, Typed):
        return cell
    marked = Formatted(cell)
    marked.look = look
    return marked


def as_cell(value: object) -> str:
    if isinstance(value, str):
        return value.strip()
    if isinstance(value, np.timedelta64 | np.datetime64):
        value = value.astype(f"{value.dtype.char}8[us]").item()
    if (
        value is None
        or (isinstance(value, float) and math.isnan(value))
        or str(type(value).__name__) in ("NAType", "NaTType")
    ):
        return ""
    if isinstance(value, datetime.time):
        return Typed(as_cell(datetime.datetime.combine(datetime.date.min, value) - datetime.datetime.min))
    if isinstance(value, datetime.timedelta) and value >= datetime.timedelta(0):
        minutes, milliseconds = divmod(round(value.total_seconds() * 1000), 60_000)
        seconds = f":{milliseconds / 1000:06.3f}" if milliseconds else ""
        return Elapsed(f"{minutes // 60}:{minutes % 60:02d}{seconds}")
    if isinstance(value, np.floating):
        return typed(float(str(value)))
    if isinstance(value, float | Decimal | numbers.Integral) and not isinstance(value, bool):
        return typed(value)  # type: ignore[arg-type]
    return str(value)


def padded(cells: list[str], width: int) -> list[str]:
    return cells + [""] * (width - len(cells))
