"""`Timetable`: what each machine does and when, for a line or a plant alike. Every output is made from one."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np

from cqga_dist.model.flat.flat_shop import FlatShop
from cqga_dist.model.instance import Instance
from cqga_dist.model.namesakes import namesake_labels
from cqga_dist.model.plan import Plan
from cqga_dist.model.remarks import Violation
from cqga_dist.model.routes import Routes
from cqga_dist.model.rules import RULES, is_line
from cqga_dist.model.time.clock import is_finer_than_the_clock
from cqga_dist.model.variant import Variant, objective_of, value_in_units
from cqga_dist.results.changes import Changes
from cqga_dist.results.forecast import Forecast
from cqga_dist.results.loads import Load, loads_of
from cqga_dist.results.operations import Operations, of_line, of_plant
from cqga_dist.results.rows import JobTimes, Operation, Time, due_dates, on_the_clock, time_of

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class Timetable:
    """What each machine does and when. A `Solution` and a `Check` each have one as `timetable`.

    `plot_gantt` draws it, `save_timetable` writes it, `check` scores it, and `solve` replans from it. Times are in the
    input's units, or on the clock if the shop has a start.

    Attributes:
        instance: The shop.
        variant: The objective and the rule.
        sequence: The jobs, first to last, as numbers from 0. In a plant they go by their first starts.
        verdict: What is known of it, as a chart's title says: "proven optimal", or "2 broken rules".
        violations: The rules that it breaks. In a plan of ours, only work that has already happened can break any.
        changes: After a replanning, how it differs from the old plan.
        forecast: With uncertain times, what is to be expected of it.
        is_plan: Whether it says more than one order of the jobs does.
        operations, headline, now_ticks, is_checked: What they hold is internal.
    """

    instance: Instance
    variant: Variant
    sequence: list[int]
    verdict: str = ""
    violations: Sequence[Violation] = ()
    changes: Changes | None = None
    forecast: Forecast | None = field(default=None, kw_only=True)
    is_plan: bool = field(kw_only=True)
    operations: Operations = field(kw_only=True)
    # The objectives whose values stand in the title. By default it is the variant's.
    headline: dict[str, float] | None = field(default=None, kw_only=True)
    now_ticks: int | None = field(default=None, kw_only=True)
    is_checked: bool = field(default=False, kw_only=True)

    @property
    def now(self) -> Time | None:
        """The moment before which its work has happened, if it was replanned or checked with one."""
        return None if self.now_ticks is None else time_of(self.instance, self.now_ticks)

    @property
    def order(self) -> list[str]:
        """The jobs' names, first to last."""
        return [self.instance.job_names[job] for job in self.sequence]

    @property
    def makespan(self) -> float:
        """When the last operation ends."""
        return self.instance.in_units(self.operations.ends.max())

    @cached_property
    def value(self) -> float | None:
        """The objective's value. It is None if operations are missing."""
        if any(not violation.entries for violation in self.violations):
            return None
        shop = self.instance
        objective = objective_of(self.variant)
        ticks = objective.value(self.operations.job_ends, self.sequence, objective.charges(shop.terms, shop.jobs))
        if objective.adds_setups:
            ticks = int(self.operations.setups.sum())
        return value_in_units(shop, self.variant, ticks)

    def schedule(self) -> list[Operation]:
        """Every operation, job by job, with its `position`, `job`, `machine`, `start` and `end`."""
        shop = self.instance
        operations = self.operations
        order = self.order
        columns = (operations.positions, operations.machines, operations.starts, operations.ends)
        return [
            Operation(
                position + 1, order[position], shop.machine_names[machine], time_of(shop, start), time_of(shop, end)
            )
            for position, machine, start, end in zip(*(column.tolist() for column in columns), strict=True)
        ]

    def jobs(self) -> list[JobTimes]:
        """Every job with its `position`, `job`, `start`, `end`, `due` and `lateness`."""
        shop = self.instance
        dates = due_dates(shop)
        starts = self.operations.job_starts.tolist()
        ends = self.operations.job_ends.tolist()
        rows = []
        for position, (job, start, end) in enumerate(zip(self.sequence, starts, ends, strict=True), 1):
            row = JobTimes(position, shop.job_names[job], time_of(shop, start), time_of(shop, end), None, None)
            if (due := dates[job]) is not None:
                lateness = Fraction(end, shop.ticks_per_unit) - due
                row = row._replace(due=on_the_clock(shop, float(due)), lateness=float(lateness))
            rows.append(row)
        return rows

    def loads(self) -> list[Load]:
        """Each limited `machine` with its `operations`, its `work`, `setup` and `open` time, and how `busy` it is.

        People and tools follow the machines.
        """
        return loads_of(self.instance, self.operations)

    def to_frame(self) -> "pd.DataFrame":
        """The table that is saved: the operations, with any steps, set-ups, pauses, waits, people and loads."""
        import pandas as pd

        header, rows = table_of(self)
        return pd.DataFrame(rows, columns=header)

    def __repr__(self) -> str:
        return f"<Timetable of {self.instance.name!r}: {len(self.operations.starts):,} operations>"


class HasTimetable(Protocol):
    """A `Solution` or a `Check`."""

    @property
    def timetable(self) -> Timetable: ...


def timetable_in(source: Timetable | HasTimetable) -> Timetable:
    return source if isinstance(source, Timetable) else source.timetable


def as_table(source: object) -> object:
    """What is ours becomes a DataFrame, which the reader of timetables can match to another shop."""
    timetable = source if hasattr(source, "itertuples") else getattr(source, "timetable", source)
    if not isinstance(timetable, Timetable):
        return source
    frame = timetable.to_frame()
    return frame.assign(downtime=downtime_cells(timetable)) if timetable.instance.details.breakdowns else frame


def downtime_cells(timetable: Timetable) -> list[str]:
    """A column with a breakdown in each of its first rows. The last row takes all that are left."""
    texts = timetable.instance.details.breakdowns
    last = len(timetable.operations.starts) - 1
    return [*texts[:last], *[""] * (last - len(texts)), "\n".join(texts[last:])]


def timetable_of_order(shop: Instance, variant: Variant, sequence: list[int]) -> Timetable:
    return Timetable(shop, variant, sequence, is_plan=False, operations=of_line(shop, variant, sequence))


def timetable_of_plan(shop: Instance, variant: Variant, plan: Plan, steps: Sequence[int] | None = None) -> Timetable:
    """The plan is in time order. Give each entry's step where a job's steps may be missing, or out of their order."""
    operations = of_plant(FlatShop(shop, variant.rule), plan, plan.steps if steps is None else np.array(steps))
    return Timetable(shop, variant, plan.sequence, is_plan=True, operations=operations)


def plan_in_timetable(timetable: Timetable) -> Plan:
    """In time order."""
    operations = timetable.operations
    jobs = jobs_of(timetable)
    plan = Plan(jobs, operations.machines, operations.starts, operations.ends, operations.resources)
    return plan.taken(operations.in_time_order)


def jobs_of(timetable: Timetable) -> np.ndarray:
    """Each operation's job, by its number in the shop."""
    return np.array(timetable.sequence)[timetable.operations.positions]


def numbers_of(timetable: Timetable) -> np.ndarray:
    """Each operation's number among all of the shop's."""
    shop = timetable.instance
    routes = shop.terms.routes or Routes.of_any_line(shop.ticks)
    return routes.first_operations[jobs_of(timetable)] + timetable.operations.steps


def steps_of(timetable: Timetable) -> np.ndarray:
    """Each operation's step from 0, counting those that were over before the start."""
    operations = timetable.operations
    if not (over := timetable.instance.details.steps_over):
        return operations.steps
    return operations.steps + np.array(over)[timetable.sequence][operations.positions]


def step_labels_of(timetable: Timetable) -> list[str]:
    """As the shop's file numbers or names each operation. Where it does not, they count from 1."""
    shop = timetable.instance
    labels = shop.details.step_labels
    if not (routes := shop.terms.routes) or len(labels) != routes.first_operations[-1]:
        return list(map(str, (steps_of(timetable) + 1).tolist()))
    numbers = numbers_of(timetable).tolist()
    steps = timetable.operations.steps.tolist()
    return [labels[number] if step >= 0 else "?" for number, step in zip(numbers, steps, strict=True)]


def names_of(shop: Instance, resources: Sequence[int]) -> list[str]:
    return [shop.machine_names[resource] for resource in resources]


def network_columns(timetable: Timetable) -> dict[str, list[Any]]:
    """By operation, where the shop has such things: lists of names, the load's number or None, and the pins."""
    shop = timetable.instance
    operations = timetable.operations
    columns: dict[str, list[Any]] = {}
    if needs := shop.terms.needs:
        columns["resources"] = [names_of(shop, holders.work) for holders in operations.holders]
    if needs and needs.of_setups.any():
        columns["setters"] = [names_of(shop, holders.setup) for holders in operations.holders]
    if operations.loads is not None:
        columns["load"] = [load or None for load in operations.loads.tolist()]
    if operations.pinned is not None:
        columns["pinned"] = operations.pinned.tolist()
    return columns


def as_cell(value: list[str] | bool | int | None) -> str | int | None:
    """One of those values, as a table has it."""
    if isinstance(value, list):
        return " + ".join(value) or None
    return "x" if value is True else value or None


def table_of(timetable: Timetable) -> tuple[list[str], list[list[Any]]]:
    """The header and the rows of the timetable as it is saved."""
    shop = timetable.instance
    operations = timetable.operations
    rule = timetable.variant.rule
    spans = {}
    if shop.terms.have_setups:
        spans["setup"] = operations.setups
    if shop.terms.pausable:
        spans["paused"] = operations.ends - operations.starts - operations.times
    if is_line(rule) or shop.terms.waits is not None:
        spans["blocked" if RULES[rule].blocks else "waiting"] = operations.waits
    if shop.details.start and is_finer_than_the_clock(shop):
        spans |= {"exact_start": operations.starts, "exact_end": operations.ends}
    columns = {"step": (steps_of(timetable) + 1).tolist()} if shop.terms.routes else {}
    columns |= {heading: (ticks / shop.ticks_per_unit).tolist() for heading, ticks in spans.items()}
    columns |= {name: list(map(as_cell, values)) for name, values in network_columns(timetable).items()}
    if labels := namesake_labels(shop):
        columns["namesake"] = [labels[timetable.sequence[position]] for position in operations.positions.tolist()]
    rows = [[*operation, *more] for operation, *more in zip(timetable.schedule(), *columns.values(), strict=True)]
    return [*Operation._fields, *columns], rows
