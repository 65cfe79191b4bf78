"""`Solution`: what `solve` returns, with its timetable and, for two objectives, its `Front`."""

import math
import os
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from cqga_dist.errors import InputError, require_whole
from cqga_dist.islands.spec import Status
from cqga_dist.model.checks.checker import Violation
from cqga_dist.model.flat.flat_shop import FlatShop
from cqga_dist.model.instance import Instance
from cqga_dist.model.plan import Plan
from cqga_dist.model.rules import RULES, is_line
from cqga_dist.model.time.clock import clock_time, is_finer_than_the_clock
from cqga_dist.model.variant import NO_WAIT_MAKESPAN, Variant, plan_values, simulate, value_in_units
from cqga_dist.planning.solutions.summary import one_line, summary
from cqga_dist.results import operations
from cqga_dist.results.changes import Changes
from cqga_dist.results.rows import JobTimes, Operation, Time, due_dates

if TYPE_CHECKING:
    import pandas as pd


def gap(value: float, lower_bound: float) -> float:
    if value == lower_bound:
        return 0.0
    return 100 * (value - lower_bound) / lower_bound if lower_bound else math.inf


@dataclass(frozen=True)
class Front:
    """The orders that no other beats on both of two objectives, from the best on the first to the best on the second.

    Attributes:
        objectives: Their two names.
        values: Each order's two values, in the input's units.
        sequences: Each order's jobs, as numbers from 0. In a plant they go by their first starts.
        whole: Whether it is proven that no such pair of values is missing. If not, these are the best found.
        input_order_values: The two values of the order given.
    """

    objectives: tuple[str, str]
    values: list[tuple[float, float]]
    sequences: list[list[int]] = field(repr=False)
    whole: bool
    input_order_values: tuple[float, float]
    _plans: tuple[bytes, ...] = field(default=(), repr=False, kw_only=True)


@dataclass(frozen=True, repr=False)
class Solution:
    """An order of a line's jobs, or a plant's plan. Times are in the input's units. Printing it gives a summary.

    Attributes:
        instance: The shop.
        algorithm: The name of the algorithm that was run.
        sequence: The jobs, first to last, as numbers from 0. In a plant they go by their first starts.
        makespan: When the last job ends, whatever the objective.
        lower_bound: No order or plan has a `value` below this.
        optimal: Whether `lower_bound` proves that none is better.
        stop_reason: Why the search ended; `status` has it as a named value.
        generations: How many the search made.
        seconds: How long it searched.
        variant: The objective and the rule. Of two objectives it has the first, which `value` and the bound follow.
        front: For two objectives, all the orders that `pick` chooses from.
        evaluations: How many orders or moves the search costed, on all its cores. A front does not count them.
        pairs: The pairs of spaces that were asked for, or chosen for `cpus`.
        changes: After a replanning, how it differs from the old plan. `optimal` and `lower_bound` then hold among
            the plans that keep what is held, and the "given order" is the old plan with any new jobs last.
    """

    instance: Instance
    algorithm: str
    sequence: list[int]
    makespan: float
    lower_bound: float
    optimal: bool
    stop_reason: str
    generations: int
    seconds: float
    variant: Variant = NO_WAIT_MAKESPAN
    front: Front | None = None
    evaluations: int = 0
    pairs: int = 1
    changes: Changes | None = field(default=None, kw_only=True)
    # Internal, and not for a line's order: its plan in time order, and that of the jobs in the order given.
    _plan: bytes = field(default=b"", kw_only=True)
    _input_plan: bytes = field(default=b"", kw_only=True)
    # Internal, and only for a timetable that was checked: each entry's step, and the rules that it breaks.
    _steps: tuple[int, ...] | None = field(default=None, kw_only=True)
    _violations: tuple[Violation, ...] = field(default=(), kw_only=True)

    @property
    def objective(self) -> str:
        """What was minimised; two objectives as "makespan,tardiness"."""
        return ",".join(self.front.objectives) if self.front else self.variant.objective

    @property
    def rule(self) -> str:
        """How jobs pass the machines."""
        return self.variant.rule

    @cached_property
    def value(self) -> float:
        """The objective's value for this order."""
        return value_in_units(self.instance, self.variant, self._values(self.sequence, self._plan)[0])

    @property
    def plan(self) -> list[tuple[int, int]]:
        """A job and a machine for each operation, as numbers from 0, in the order in which they start."""
        if self._plan:
            jobs, machines = Plan.from_bytes(self._plan)[:2]
        else:
            own = self._operations
            rows = np.lexsort((own.ends, own.starts))
            jobs, machines = np.array(self.sequence)[own.positions[rows]], own.machines[rows]
        return list(zip(jobs.tolist(), machines.tolist(), strict=True))

    @property
    def status(self) -> Status:
        """`Status.PROVEN` if the order is `optimal`, and otherwise why the search ended."""
        return Status.PROVEN if self.optimal else Status(self.stop_reason)

    @property
    def order(self) -> list[str]:
        """The jobs' names, first to last."""
        return [self.instance.job_names[job] for job in self.sequence]

    @property
    def gap(self) -> float:
        """The most, in percent, by which `value` can be above the optimum. It is infinite above a bound of 0."""
        return gap(self.value, self.lower_bound)

    @property
    def input_order_value(self) -> float:
        """The objective's value if the jobs ran in the order given."""
        return value_in_units(self.instance, self.variant, self._input_order[0])

    @property
    def input_order_makespan(self) -> float:
        """The makespan if the jobs ran in the order given."""
        return self.instance.in_units(self._input_order[1])

    @cached_property
    def _input_order(self) -> tuple[int, int]:
        return self._values(range(self.instance.jobs), self._input_plan)

    def schedule(self) -> list[Operation]:
        """Every operation, job by job; in clock times if the shop has a start."""
        shop, own, order = self.instance, self._operations, self.order
        starts, ends = ((times / shop.ticks_per_unit).tolist() for times in (own.starts, own.ends))
        return [
            Operation(position + 1, order[position], shop.machine_names[machine], self._time(start), self._time(end))
            for position, machine, start, end in zip(
                own.positions.tolist(), own.machines.tolist(), starts, ends, strict=True
            )
        ]

    def to_frame(self) -> "pd.DataFrame":
        """The timetable as `--schedule` writes it: those operations, with any steps, set-ups, pauses and waits."""
        import pandas as pd

        header, rows = self._table()
        return pd.DataFrame(rows, columns=header)

    def save(self, path: str | os.PathLike) -> None:
        """Write the timetable to a .xlsx, .csv or .parquet file, or the chart to a .html, .pdf, .png or .svg file.

        Raises:
            InputError: The name has another ending, or its folder does not exist.
        """
        from cqga_dist.outputs.export import save

        save(self, path)

    def jobs(self) -> list[JobTimes]:
        """Every job with its start, end, due date and lateness, in the same way."""
        shop, due = self.instance, due_dates(self.instance)
        spans = zip(self._operations.job_starts.tolist(), self._operations.job_ends.tolist(), strict=True)
        rows = []
        for position, (job, span) in enumerate(zip(self.sequence, spans, strict=True)):
            start, end = (Fraction(ticks, shop.ticks_per_unit) for ticks in span)
            own = due[job]
            dates = (None, None) if own is None else (self._time(float(own)), float(end - own))
            rows.append(
                JobTimes(position + 1, shop.job_names[job], self._time(float(start)), self._time(float(end)), *dates)
            )
        return rows

    def pick(self, number: int) -> "Solution":
        """Another of the front's orders, by its number from 1.

        Raises:
            InputError: There is no front, or it has no such order.
        """
        if not self.front:
            raise InputError("--pick chooses among the orders for two objectives, as in --objective makespan,tardiness")
        require_whole("--pick", number, 1, len(self.front.sequences))
        sequence, optimal = self.front.sequences[number - 1], self.front.values[number - 1][0] == self.lower_bound
        plan = self.front._plans[number - 1] if self.front._plans else b""
        makespan = self.instance.in_units(self._values(sequence, plan)[1])
        return replace(self, sequence=sequence, makespan=makespan, optimal=optimal, _plan=plan)

    def _values(self, sequence: Sequence[int], plan: bytes) -> tuple[int, int]:
        if plan:
            return plan_values(self.instance, self.variant, Plan.from_bytes(plan))
        return simulate(self.instance, self.variant, sequence)

    @cached_property
    def _operations(self) -> operations.Operations:
        if self._plan:
            return operations.of_plant(FlatShop(self.instance, self.rule), Plan.from_bytes(self._plan), self._steps)
        return operations.of_line(self.instance, self.variant, self.sequence)

    def _in_the_given_order(self) -> "Solution":
        if not self._plan:
            return replace(self, sequence=list(range(self.instance.jobs)))
        plan = Plan.from_bytes(self._input_plan).in_time_order()
        return replace(self, sequence=plan.sequence, _plan=plan.as_bytes())

    def _table(self) -> tuple[list[str], list[list[Any]]]:
        """The timetable with all its columns."""
        shop, own = self.instance, self._operations
        extra = {"step": own.steps + 1} if shop.terms.routes else {}
        times = {"setup": own.setups} if shop.terms.have_setups else {}
        times |= {"paused": own.ends - own.starts - own.times} if shop.terms.pausable else {}
        if is_line(self.rule) or shop.terms.waits is not None:
            times["blocked" if RULES[self.rule].blocks else "waiting"] = own.waits
        if shop.details.start and is_finer_than_the_clock(shop):
            times |= {"exact_start": own.starts, "exact_end": own.ends}
        extra |= {heading: ticks / shop.ticks_per_unit for heading, ticks in times.items()}
        columns = [column.tolist() for column in extra.values()]
        return [*Operation._fields, *extra], [
            [*row, *rest] for row, *rest in zip(self.schedule(), *columns, strict=True)
        ]

    def _time(self, time: float) -> Time:
        return clock_time(self.instance, time) if self.instance.details.start else time

    def __repr__(self) -> str:
        return f"<Solution of {one_line(self)}>"

    def __str__(self) -> str:
        return summary(self)
