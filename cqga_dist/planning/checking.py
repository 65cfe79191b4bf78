"""`check`: the value of a timetable that was made elsewhere, and the rules that it breaks."""

import os
from dataclasses import dataclass, field, replace

from cqga_dist.errors import InputError
from cqga_dist.model.building.preparing import prepared
from cqga_dist.model.checks.checker import find_violations
from cqga_dist.model.instance import Instance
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
) -> Check:
    """Score a timetable that was made by hand or by another tool, and list each rule that it breaks.

    Args:
        instance: The shop, as for `solve`.
        timetable: A file, a DataFrame, a `Timetable` or a `Solution`, with a job, a machine, a start and an end for
            each operation.
        objective: What to score it by.
        rule: How jobs pass the machines, as for `solve`.
        settings: A file that `--save-settings` wrote, as for `solve`.

    Returns:
        The value and the violations. Nothing is searched, and nothing compiled.

    Raises:
        InputError: The timetable cannot be read, or names a job or a machine that the shop does not have.
    """
    return checked(read_instance(instance), timetable, objective, rule)[0]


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
    violations = find_violations(read.shop, variant.rule, read.plan, read.steps, rounding_slack(read.shop))
    verdict = counted(len(violations), "broken rule") if violations else "no rule broken"
    as_read = timetable_of_plan(read.shop, variant, read.plan, read.steps)
    as_read = replace(as_read, verdict=verdict, violations=violations)
    found = Check(read.shop, variant, as_read.value, as_read.makespan, violations, read.notes, timetable=as_read)
    return found, next(iter(read.moments), None)
