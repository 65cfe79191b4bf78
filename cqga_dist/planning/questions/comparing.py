"""`what_if`: a plan for a changed shop, beside the present plan."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from cqga_dist.model.objectives import OBJECTIVES
from cqga_dist.planning.search.watch import SolveProgress
from cqga_dist.planning.solutions.solution import Solution
from cqga_dist.planning.solving import solve
from cqga_dist.readers.selection import read_instance
from cqga_dist.results.figures import figures_of
from cqga_dist.results.rows import Time
from cqga_dist.results.timetable import HasTimetable, Timetable, timetable_in
from cqga_dist.results.wording import long_duration, moment_in_words
from cqga_dist.supervision import Cancel
from cqga_dist.text import printable

_MOST_JOBS_TOLD = 12


class JobChange(NamedTuple):
    """How a job's end and its lateness differ. What it has in neither plan is None."""

    job: str
    old_end: Time | None
    end: Time
    old_lateness: float | None
    lateness: float | None
    text: str


def job_changes(old: Timetable, new: Timetable) -> list[JobChange]:
    """Of the jobs that are new, or late in either plan by another time. The greatest change comes first."""
    shop = new.instance
    before = {job.job: job for job in old.jobs()}
    changes = []
    for job in new.jobs():
        was = before.get(job.job)
        late, was_late = (max(0.0, (one and one.lateness) or 0) for one in (job, was))
        if was and abs(late - was_late) < 1e-9:
            continue
        now_is, used_to_be = (f"{long_duration(shop, time)} late" if time else "on time" for time in (late, was_late))
        text = f"{now_is}, was {used_to_be}" if was else f"new, ends {moment_in_words(shop, job.end)}, {now_is}"
        change = JobChange(job.job, was and was.end, job.end, was and was.lateness, job.lateness, f"{job.job}: {text}")
        changes.append((not was, abs(late - was_late), change))
    return [change for *_, change in sorted(changes, key=lambda entry: entry[:2], reverse=True)]


@dataclass(frozen=True, repr=False)
class Comparison:
    """What a change to the shop would bring. Printing it gives the figures side by side.

    Attributes:
        present: The plan as it is.
        unchanged: That plan, searched on in the same shop for as long. What it gains is no merit of the change.
        changed: The plan for the changed shop.
        figures: A row for each figure, with its name and its three values as text.
        jobs: Each job that is new, or late by another time than at present: its `job`, `old_end`, `end`,
            `old_lateness`, `lateness` and `text`.
    """

    present: Timetable
    unchanged: Solution
    changed: Solution
    figures: list[tuple[str, str, str, str]]
    jobs: list[JobChange] = field(repr=False)

    def __str__(self) -> str:
        rows = [("", "at present", "searched on", "with the change"), *self.figures]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        lines = ["   ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
        lines += [job.text for job in self.jobs[:_MOST_JOBS_TOLD]]
        if (more := len(self.jobs) - _MOST_JOBS_TOLD) > 0:
            lines.append(f"… and {more:,} more jobs")
        lines += [f"In doubt: {doubt}" for doubt in self.changed.instance.doubts]
        return "\n".join(map(printable, lines))


def what_if(
    timetable: Timetable | HasTimetable,
    changed: object,
    *,
    now: object = None,
    freeze: object = None,
    time_limit: float = 10,
    seed: int = 0,
    on_progress: Callable[[SolveProgress], object] | None = None,
    cancel: Cancel | None = None,
) -> Comparison:
    """Replan for a shop with another shift, machine, person, breakdown or order, and compare that with the plan.

    Args:
        timetable: The present plan: a `Solution`, a `Check` or a `Timetable`. Its objective and its rule are kept.
        changed: The changed shop, as for `solve`. `read_instance` makes one with `also_shifts`, `add`, `also_down` or
            `add_order`.
        now: What began before it stays, as for `solve`.
        freeze: What begins within this span of now stays too.
        time_limit: Seconds for each of the two searches.
        seed: It fixes their random choices.
        on_progress: It is told of the search for the changed shop.
        cancel: Once it is set, both searches end with the best that they have.

    Raises:
        InputError: The changed shop is refused, or the plan is not for it.
    """
    present = timetable_in(timetable)
    variant = present.variant
    shared: dict[str, Any] = {"objective": variant.objective, "rule": variant.rule, "from_": present, "now": now}
    shared |= {"freeze": freeze, "time_limit": time_limit, "seed": seed, "cancel": cancel}
    with_the_change = solve(read_instance(changed), **shared, on_progress=on_progress)
    unchanged = solve(present.instance, **shared)
    columns = [figures_of(plan) for plan in (present, unchanged.timetable, with_the_change.timetable)]
    figures: list[Any] = [(name, *(column.get(name, "") for column in columns)) for name in columns[-1]]
    moves = [
        f"{len(solution.changes.moved):,}" if solution.changes else "" for solution in (unchanged, with_the_change)
    ]
    proofs = ["yes" if solution.optimal else "no" for solution in (unchanged, with_the_change)]
    figures += [("Operations moved", "", *moves), (f"Least {OBJECTIVES[variant.objective].label}, proven", "", *proofs)]
    return Comparison(present, unchanged, with_the_change, figures, job_changes(present, with_the_change.timetable))
