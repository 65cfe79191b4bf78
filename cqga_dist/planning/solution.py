"""`Solution`: what `solve` returns, with its timetable and, for two objectives, its `Front`."""

import math
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property

from cqga_dist.errors import InputError, require_whole
from cqga_dist.islands.spec import Status
from cqga_dist.planning.summary import one_line, summary
from cqga_dist.planning.timetable import JobTimes, Operation, Time, due_dates
from cqga_dist.problem.clock import clock_time
from cqga_dist.problem.instance import Instance
from cqga_dist.problem.variant import NO_WAIT_MAKESPAN, Variant, simulate, timetable, value_in_units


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
        sequences: Each order's jobs, as numbers from 0.
        whole: Whether it is proven that no such pair of values is missing. If not, these are the best found.
        input_order_values: The two values of the order given.
    """

    objectives: tuple[str, str]
    values: list[tuple[float, float]]
    sequences: list[list[int]] = field(repr=False)
    whole: bool
    input_order_values: tuple[float, float]


@dataclass(frozen=True, repr=False)
class Solution:
    """An order of a shop's jobs. Times are in the input's units. Printing it gives the command line's summary.

    Attributes:
        instance: The shop.
        algorithm: The name of the algorithm that was run.
        sequence: The jobs, first to last, as numbers from 0.
        makespan: When the last job ends, whatever the objective.
        lower_bound: No order has a `value` below this.
        optimal: Whether `lower_bound` proves that no order is better.
        stop_reason: Why the search ended; `status` has it as a named value.
        generations: How many the search made.
        seconds: How long it searched.
        variant: The objective and the rule. Of two objectives it has the first, which `value` and the bound follow.
        front: For two objectives, all the orders that `pick` chooses from.
        evaluations: How many orders or moves the search costed, on all its cores. A front does not count them.
        pairs: The pairs of spaces that were asked for, or chosen for `cpus`.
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
        return value_in_units(self.instance, self.variant, simulate(self.instance, self.variant, self.sequence)[0])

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
        return simulate(self.instance, self.variant, range(self.instance.jobs))

    def schedule(self) -> list[Operation]:
        """Every operation, job by job; in clock times if the shop has a start. `pandas.DataFrame` takes the list."""
        shop = self.instance
        starts, ends = (
            (times / shop.ticks_per_unit).tolist() for times in timetable(shop, self.variant, self.sequence)
        )
        return [
            Operation(position + 1, job, machine, self._time(start), self._time(end))
            for position, job in enumerate(self.order)
            for machine, start, end in zip(shop.machine_names, starts[position], ends[position], strict=True)
        ]

    def jobs(self) -> list[JobTimes]:
        """Every job with its start, end, due date and lateness, in the same way."""
        shop, due = self.instance, due_dates(self.instance)
        starts, ends = timetable(shop, self.variant, self.sequence)
        rows = []
        for position, job in enumerate(self.sequence):
            start, end = (
                Fraction(int(ticks), shop.ticks_per_unit) for ticks in (starts[position, 0], ends[position, -1])
            )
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
        makespan = self.instance.in_units(simulate(self.instance, self.variant, sequence)[1])
        return replace(self, sequence=sequence, makespan=makespan, optimal=optimal)

    def _time(self, time: float) -> Time:
        return clock_time(self.instance, time) if self.instance.details.start else time

    def __repr__(self) -> str:
        return f"<Solution of {one_line(self)}>"

    def __str__(self) -> str:
        return summary(self)
