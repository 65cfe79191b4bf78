"""`check`: the value of a timetable that was made elsewhere, and the rules that it breaks."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from cqga_dist.errors import InputError
from cqga_dist.model.building.preparing import prepared
from cqga_dist.model.checks.checker import find_violations
from cqga_dist.model.checks.overruns import without_overruns
from cqga_dist.model.instance import Instance
from cqga_dist.model.plan import Plan
from cqga_dist.model.remarks import Violation
from cqga_dist.model.time.scaling import rounding_slack
from cqga_dist.model.variant import Variant
from cqga_dist.outputs.export import GANTT_FORMATS, save
from cqga_dist.planning.solutions.summary import check_summary
from cqga_dist.readers.selection import read_instance
from cqga_dist.readers.settings import takes_settings
from cqga_dist.readers.timetables.matching import now_in, read_timetable
from cqga_dist.results.timetable import Timetable, as_table, timetable_of_plan
from cqga_dist.text import counted


@dataclass(frozen=True, repr=False)
class Check:
    """What `check` found. Printing it gives a summary, and `plot_gantt` draws it with the conflicts marked.

    Attributes:
        instance: The shop.
        variant: The objective and the rule.
        value: The objective's value, in the input's units. It is None if the timetable lacks operations.
        makespan: When the last of its operations ends.
        violations: A `Violation` for each broken rule: a sentence with its job, machine and times.
        notes: What was assumed in reading the timetable.
        timetable: As it was read.
    """

    instance: Instance
    variant: Variant
    value: float | None
    makespan: float
    violations: list[Violation]
    notes: list[str]
    timetable: Timetable = field(kw_only=True)

    @property
    def ok(self) -> bool:
        """Whether the timetable can be run as it stands."""
        return not self.violations

    def save(self, path: str | os.PathLike) -> None:
        """Write the chart to a .html, .pdf, .png or .svg file."""
        save(self.timetable, path, GANTT_FORMATS)

    def __repr__(self) -> str:
        return f"<Check of {self.instance.name!r}: {len(self.violations)} broken>"

    def __str__(self) -> str:
        return check_summary(self.timetable, self.notes)


@takes_settings
def check(
    instance: object,
    timetable: object,
    *,
    objective: str = "makespan",
    rule: str | None = None,
    settings: str | os.PathLike | None = None,
    now: object = None,
) -> Check:
    """Score a timetable that was made by hand or by another tool, and list each rule that it breaks.

    Args:
        instance: The shop, as for `solve`.
        timetable: A file, a DataFrame, a `Timetable` or a `Solution`, with a job, a machine, a start and an end for
            each operation.
        objective: What to score it by.
        rule: How jobs pass the machines, as for `solve`.
        settings: A file that `--save-settings` wrote, as for `solve`.
        now: What began before this moment has its actual times, and may have taken longer than the shop says.

    Returns:
        The value and the violations. Nothing is searched, and nothing compiled.

    Raises:
        InputError: The timetable cannot be read, or names a job or a machine that the shop does not have.
    """
    return checked(read_instance(instance), timetable, objective, rule, now)[0]


def checked(
    shop: Instance, timetable: object, objective: str, rule: str | None, now: object = None
) -> tuple[Check, int | None]:
    """With `now` in the ticks of the shop that it has."""
    if not isinstance(objective, str) or "," in objective:
        raise InputError("check scores by one objective. It always gives the makespan too")
    variant = Variant(objective, shop.details.rule if rule is None else rule)
    shop = prepared(shop, variant, allows_detours=True)
    moments = [] if now is None else [now_in(as_table(timetable), shop, variant.rule, now)]
    read = read_timetable(as_table(timetable), shop, variant.rule, drops_jobs=False, moments=moments)
    now_ticks = next(iter(read.moments), None)
    actual = [entry for entry, row in enumerate(read.rows) if row.actual_end]
    found = judged(read.shop, variant, read.plan, read.steps, read.pins, now_ticks, actual)
    return replace(found, notes=read.notes + found.notes), now_ticks


def judged(
    shop: Instance,
    variant: Variant,
    plan: Plan,
    steps: list[int],
    pins: Sequence[int],
    now: int | None,
    actual: Sequence[int] = (),
) -> Check:
    """The plan is in time order. `pins` are entries, and so are those that are known to have their `actual` times."""
    begun = {*actual, *np.flatnonzero(plan.starts < (now or 0)).tolist()}
    violations = find_violations(shop, variant.rule, plan, steps, rounding_slack(shop))
    violations, notes = without_overruns(violations, shop, plan, begun)
    verdict = counted(len(violations), "broken rule") if violations else "no rule broken"
    timetable = timetable_of_plan(shop, variant, plan, steps)
    operations = timetable.operations._replace(pinned=np.isin(timetable.operations.entries, pins) if pins else None)
    timetable = replace(timetable, verdict=verdict, violations=violations, operations=operations)
    timetable = replace(timetable, now_ticks=now, is_checked=True)
    return Check(shop, variant, timetable.value, timetable.makespan, violations, notes, timetable=timetable)
