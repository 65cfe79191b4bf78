"""`check`: the value of a timetable that was made elsewhere, and the rules that it breaks."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction

from cqga_dist.errors import InputError
from cqga_dist.islands.spec import Status
from cqga_dist.model.building.preparing import prepared
from cqga_dist.model.checks.checker import find_violations
from cqga_dist.model.instance import Instance
from cqga_dist.model.variant import Variant
from cqga_dist.planning.solutions.solution import Solution
from cqga_dist.planning.solutions.summary import check_summary
from cqga_dist.readers.context.reading import Reading
from cqga_dist.readers.selection import read_instance
from cqga_dist.readers.settings import takes_settings
from cqga_dist.readers.timetables.matching import Timetable, read_timetable


@dataclass(frozen=True, repr=False)
class Check:
    """What `check` found. Printing it gives a summary, and `plot_gantt` draws it with the conflicts marked.

    Attributes:
        instance: The shop.
        variant: The objective and the rule.
        value: The objective's value, in the input's units. It is None if the timetable lacks operations.
        makespan: When the last of its operations ends.
        violations: A sentence for each broken rule, with its job, machine and times.
        notes: What was assumed in reading the timetable.
    """

    instance: Instance
    variant: Variant
    value: float | None
    makespan: float
    violations: list[str]
    notes: list[str]
    _drawn: Solution = field(kw_only=True)

    @property
    def ok(self) -> bool:
        """Whether the timetable can be run as it stands."""
        return not self.violations

    def save(self, path: str | os.PathLike) -> None:
        """Write the chart to a .html, .pdf, .png or .svg file."""
        from cqga_dist.outputs.export import GANTT_FORMATS, save

        save(self._drawn, path, GANTT_FORMATS)

    def __repr__(self) -> str:
        return f"<Check of {self.instance.name!r}: {len(self.violations)} broken>"

    def __str__(self) -> str:
        return check_summary(self._drawn, self.notes)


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
        timetable: A file, a DataFrame or a `Solution`, with a job, a machine, a start and an end for each operation.
        objective: What to score it by.
        rule: How jobs pass the machines, as for `solve`.
        settings: A file that `--save-settings` wrote, as for `solve`.

    Returns:
        The value and the violations. Nothing is searched, and nothing compiled.

    Raises:
        InputError: The timetable cannot be read, or names a job or a machine that the shop does not have.
    """
    shop = read_instance(instance)
    if not isinstance(objective, str) or "," in objective:
        raise InputError("check scores by one objective. It always gives the makespan too")
    variant = Variant(objective, shop.details.rule if rule is None else rule)
    read = timetable_of(timetable, prepared(shop, variant), variant.rule, drops_jobs=False)
    shop, plan = read.shop, read.plan
    violations = find_violations(shop, variant.rule, plan, read.steps)
    drawn = Solution(
        instance=shop,
        algorithm="",
        sequence=plan.sequence,
        makespan=shop.in_units(plan.ends.max()),
        lower_bound=0,
        optimal=False,
        stop_reason=Status.GENERATIONS.value,
        generations=0,
        seconds=0,
        variant=variant,
        _plan=plan.as_bytes(),
        _steps=tuple(read.steps),
        _violations=tuple(violations),
    )
    value = drawn.value if all(own.entries for own in violations) else None
    return Check(shop, variant, value, drawn.makespan, [own.text for own in violations], read.notes, _drawn=drawn)


def timetable_of(
    source: object, shop: Instance, rule: str, drops_jobs: bool, moments: Sequence[Fraction] = ()
) -> Timetable:
    source = source.to_frame() if isinstance(source, Solution) else source
    reading = Reading("timetable", date_order=shop.details.date_order)
    return read_timetable(source, shop, rule, reading, drops_jobs, moments)
