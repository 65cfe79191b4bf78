"""`Solution`: what `solve` returns, with its figures and its timetable."""

import math
import os
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from cqga_dist.errors import InputError, require_whole
from cqga_dist.islands.spec import Status
from cqga_dist.model.checks.checker import waits_lost_to_setters
from cqga_dist.model.flat.flat_shop import FlatShop
from cqga_dist.model.flat.values import plan_values
from cqga_dist.model.instance import Instance
from cqga_dist.model.plan import Plan
from cqga_dist.model.variant import NO_WAIT_MAKESPAN, Variant, order_values, value_in_units
from cqga_dist.options import Option
from cqga_dist.outputs.export import save_timetable
from cqga_dist.planning.solutions.summary import has_a_telling_bound, one_line, proven, summary
from cqga_dist.results.changes import Changes
from cqga_dist.results.forecast import Forecast
from cqga_dist.results.front import Front
from cqga_dist.results.rows import JobTimes, Operation, since_start
from cqga_dist.results.timetable import Timetable, plan_in_timetable, timetable_of_order, timetable_of_plan
from cqga_dist.results.wording import kind, short_number

if TYPE_CHECKING:
    import pandas as pd


def gap(value: float, lower_bound: float) -> float:
    if value == lower_bound:
        return 0.0
    return 100 * (value - lower_bound) / lower_bound if lower_bound else math.inf


class SecondObjective(NamedTuple):
    objective: str
    value: float
    optimal: bool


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
        forecast: With uncertain times: the expected value, each job's chances, and the gain over the plan for fixed
            times. `value` and `lower_bound` are then those on paper, and it is never `optimal`.
        faults: A sentence for each thing that went wrong after a plan had been found. That plan is checked as any is.
        then: If a second objective broke the ties: its `objective`, its `value`, and whether that is `optimal` among
            the plans with this first value.
        grid: For some plants, starts between the ticks could be better. `optimal` and `lower_bound` then hold for
            starts that are whole multiples of this time. For any other shop it is None, and they hold for all starts.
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
    forecast: Forecast | None = field(default=None, kw_only=True)
    faults: tuple[str, ...] = field(default=(), kw_only=True)
    then: SecondObjective | None = field(default=None, kw_only=True)
    # Internal, and not for a line's order: its plan in time order, and that of the jobs in the order given.
    _plan: bytes = field(default=b"", kw_only=True)
    _input_plan: bytes = field(default=b"", kw_only=True)
    # Internal, and only after a replanning, as steps that have happened can be out of their order: each entry's step.
    # And the entries that were pinned.
    _steps: tuple[int, ...] | None = field(default=None, kw_only=True)
    _pins: tuple[int, ...] = field(default=(), kw_only=True)

    @cached_property
    def timetable(self) -> Timetable:
        """What each machine does and when. Every chart and file is made from it."""
        changes = self.changes
        timetable = self._timetable_of(self.sequence, self._plan, self._steps)
        if changes and changes.now is not None:
            now = round((since_start(self.instance, changes.now) or 0) * self.instance.ticks_per_unit)
            timetable = replace(timetable, violations=changes.broken, now_ticks=now)
        if self._pins:
            operations = timetable.operations
            timetable = replace(
                timetable, operations=operations._replace(pinned=np.isin(operations.entries, self._pins))
            )
        if self.then:
            timetable = replace(
                timetable, headline={self.variant.objective: self.value, self.then.objective: self.then.value}
            )
        if self.front:
            headline = dict(zip(self.front.objectives, self.front.values[self.picked - 1], strict=True))
            timetable = replace(timetable, headline=headline)
        return replace(timetable, verdict=self._verdict(kind(timetable)), changes=changes, forecast=self.forecast)

    @cached_property
    def input_order_timetable(self) -> Timetable:
        """The timetable of the jobs in the order given.

        Its `violations` name any longest wait that the setters cannot keep in that order. It then cannot be run, and
        `input_order_value` and `input_order_makespan` are no measure of a saving.
        """
        if not self._input_plan:
            return timetable_of_order(self.instance, self.variant, list(range(self.instance.jobs)))
        plan = Plan.from_bytes(self._input_plan).in_time_order()
        timetable = timetable_of_plan(self.instance, self.variant, plan)
        return replace(timetable, violations=tuple(waits_lost_to_setters(self.instance, self.rule, plan)))

    @cached_property
    def grid(self) -> float | None:
        shop = self.instance
        return shop.in_units(1) if self._plan and FlatShop(shop, self.rule).depends_on_the_grid else None

    @property
    def picked(self) -> int:
        """Which of the front's orders it is, from 1."""
        if not self.front:
            return 1
        if self._plan:
            return 1 + self.front._plans.index(self._plan)
        return 1 + self.front.sequences.index(self.sequence)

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
    def expected(self) -> float | None:
        """With uncertain times, the objective's mean over scenarios that the search never saw."""
        return self.forecast.expected if self.forecast else None

    @property
    def expected_error(self) -> float | None:
        """The standard error of that mean."""
        return self.forecast.expected_error if self.forecast else None

    @property
    def plan(self) -> list[tuple[int, int]]:
        """A job and a machine for each operation, as numbers from 0, in the order in which they start."""
        plan = plan_in_timetable(self.timetable)
        return list(zip(plan.jobs.tolist(), plan.machines.tolist(), strict=True))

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
        return self.timetable.schedule()

    def jobs(self) -> list[JobTimes]:
        """Every job with its start, end, due date and lateness, in the same way."""
        return self.timetable.jobs()

    def to_frame(self) -> "pd.DataFrame":
        """The timetable as it is saved: those operations, with any steps, set-ups, pauses and waits."""
        return self.timetable.to_frame()

    def save(self, path: str | os.PathLike) -> None:
        """Write the timetable to a .xlsx, .csv or .parquet file, or the chart to a .html, .pdf, .png or .svg file.

        Raises:
            InputError: The name has another ending, or its folder does not exist.
        """
        save_timetable(self.timetable, path)

    def pick(self, number: int) -> "Solution":
        """Another of the front's orders, by its number from 1.

        Raises:
            InputError: There is no front, or it has no such order.
        """
        if not self.front:
            raise InputError(
                f"{Option.PICK} chooses among the orders for two objectives, as in {Option.OBJECTIVE} "
                "makespan,tardiness"
            )
        require_whole(str(Option.PICK), number, 1, len(self.front.sequences))
        sequence = self.front.sequences[number - 1]
        optimal = self.front.values[number - 1][0] == self.lower_bound
        plan = self.front._plans[number - 1] if self.front._plans else b""
        makespan = self.instance.in_units(self._values(sequence, plan)[1])
        return replace(self, sequence=sequence, makespan=makespan, optimal=optimal, _plan=plan)

    def _values(self, sequence: Sequence[int], plan: bytes) -> tuple[int, int]:
        if plan:
            return plan_values(self.instance, self.variant, Plan.from_bytes(plan))
        return order_values(self.instance, self.variant, sequence)

    def _timetable_of(self, sequence: list[int], plan: bytes, steps: Sequence[int] | None = None) -> Timetable:
        if plan:
            return timetable_of_plan(self.instance, self.variant, Plan.from_bytes(plan), steps)
        return timetable_of_order(self.instance, self.variant, sequence)

    def _verdict(self, noun: str) -> str:
        if self.front:
            return f"{noun} {self.picked} of {len(self.front.values)} on the front"
        if self.optimal:
            return proven(self)
        bound = f", lower bound {short_number(self.lower_bound)}" if has_a_telling_bound(self) else ""
        return f"not proven{bound}"

    def __repr__(self) -> str:
        return f"<Solution of {one_line(self)}>"

    def __str__(self) -> str:
        return summary(self)
