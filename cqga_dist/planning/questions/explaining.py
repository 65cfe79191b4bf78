"""`explain`: why a job ends when it does."""

from collections import Counter
from dataclasses import dataclass
from typing import NamedTuple

from cqga_dist.model.bounds.networks import earliest_times
from cqga_dist.model.flat.network import network_of
from cqga_dist.model.instance import Instance
from cqga_dist.planning.questions.naming import job_in, rows_of
from cqga_dist.planning.questions.waiting import Stretch, Waiting
from cqga_dist.results.rows import Time, as_due, due_dates, time_of
from cqga_dist.results.timetable import HasTimetable, Timetable, step_labels_of, steps_of, timetable_in
from cqga_dist.results.wording import long_duration, moment_in_words
from cqga_dist.text import first_few, printable

_PHRASES = {
    "work": "work on {holder}",
    "material": "waiting for its release",
    "part": "waiting for {jobs}",
    "least wait": "the least wait after the step before",
    "closed": "outside the hours of {holder}",
    "breakdown": "{holder} is down",
    "absence": "{holder} is away",
    "set-up": "its set-up on {holder}",
    "machine": "{holder} is busy with {jobs}",
    "person": "{holder} is busy with {jobs}",
    "closing": "too little time is left before closing",
    "load": "its load in {holder} is filled",
    "held back": "{holder} is free, but is kept for other work or for a later step",
}
_TOTALS = {
    "work": "work",
    "material": "its release",
    "part": "its parts",
    "least wait": "least waits",
    "closed": "closed hours",
    "breakdown": "downtime",
    "absence": "absent people",
    "set-up": "set-ups",
    "machine": "busy machines",
    "person": "busy people or tools",
    "closing": "no time before closing",
    "load": "filling loads",
    "held back": "held back",
}


class Share(NamedTuple):
    """The time that one cause takes at one step, in the shop's unit. `holder` is a machine, a person or a tool."""

    cause: str
    time: float
    holder: str | None
    jobs: list[str]
    text: str


class ExplainedStep(NamedTuple):
    """Its `shares` fill the time from the end of the step before to its own, the longest first."""

    step: int
    machine: str
    start: Time
    end: Time
    shares: list[Share]
    text: str


@dataclass(frozen=True, repr=False)
class Explanation:
    """Where a job's time goes, from the start of the plan to the job's end. Printing it gives all of it in words.

    Attributes:
        job: Its name.
        end: When it ends.
        lateness: Its end less its due date, or None if it has none.
        steps: Each with its `step`, `machine`, `start`, `end`, `text` and `shares`. A share has a `cause`, a `time`, a
            `holder`, the other `jobs` and a `text`.
        totals: The time by cause, which adds up to its end: "work", "material", "part", "least wait", "closed",
            "breakdown", "absence", "set-up", "machine", "person", "closing", "load" or "held back".
        labels: Each of those causes in words, with its time.
        end_alone: With the shop to itself and its parts, it could not end sooner than this.
        late_alone: Whether even that is after its due date.
        verdict: Two sentences on how late it is, and on whether it would be so alone.
    """

    job: str
    end: Time
    lateness: float | None
    steps: list[ExplainedStep]
    totals: dict[str, float]
    labels: dict[str, str]
    end_alone: Time
    late_alone: bool
    verdict: str

    def __str__(self) -> str:
        lines = [self.verdict, f"Its time goes on: {', '.join(self.labels.values())}."]
        for step in self.steps:
            lines += [step.text, *(f"    {share.text}" for share in step.shares)]
        return "\n".join(map(printable, lines))


def explain(timetable: Timetable | HasTimetable, job: str | int) -> Explanation:
    """Say what a job waits for at each step, and whether it would be late even alone. Nothing is searched.

    Args:
        timetable: A `Solution`, a `Check` or a `Timetable`.
        job: Its name, or its number in the shop from 0.

    Raises:
        InputError: The timetable has no such job.
    """
    timetable = timetable_in(timetable)
    shop = timetable.instance
    number = job_in(shop, job)
    rows = rows_of(timetable, number)
    network = network_of(shop, "buffered")
    waiting = Waiting(timetable, network)
    totals = Counter[str]()
    step_labels = step_labels_of(timetable)
    steps = []
    since = 0
    for row in rows:
        stretches = waiting.stretches(row, since)
        since = max(since, int(timetable.operations.ends[row]))
        steps.append(_step(timetable, row, step_labels[row], stretches))
        for stretch in stretches:
            totals[stretch.cause] += stretch.end - stretch.start
    alone = int(earliest_times(network)[1][network.given_routes.first_operations[number + 1] - 1])
    due = due_dates(shop)[number]
    late_alone = due is not None and alone > due * shop.ticks_per_unit
    times = timetable.jobs()[timetable.sequence.index(number)]
    verdict = f"{times.job} ends {moment_in_words(shop, times.end)}"
    if times.due is not None and times.lateness is not None:
        side = "after" if times.lateness > 0 else "before"
        due_in_words = moment_in_words(shop, as_due(times.due))
        verdict += f", {long_duration(shop, abs(times.lateness))} {side} it is due ({due_in_words})"
    verdict += f". With the shop to itself it would end {moment_in_words(shop, time_of(shop, alone))} at the earliest"
    if (times.lateness or 0) > 0:
        verdict += ", so it would be late even alone" if late_alone else ", which is in time"
    by_cause = {cause: shop.in_units(ticks) for cause, ticks in totals.most_common()}
    labels = {cause: f"{_TOTALS[cause]} {long_duration(shop, time)}" for cause, time in by_cause.items()}
    return Explanation(
        times.job, times.end, times.lateness, steps, by_cause, labels, time_of(shop, alone), late_alone, f"{verdict}."
    )


def _step(timetable: Timetable, row: int, label: str, stretches: list[Stretch]) -> ExplainedStep:
    shop = timetable.instance
    operations = timetable.operations
    alike: dict[tuple[str, int], list[Stretch]] = {}
    for stretch in stretches:
        alike.setdefault((stretch.cause, stretch.holder), []).append(stretch)
    shares = sorted((_share(shop, group) for group in alike.values()), key=lambda share: -share.time)
    step = int(steps_of(timetable)[row]) + 1
    machine = shop.machine_names[operations.machines[row]]
    start, end = (time_of(shop, int(column[row])) for column in (operations.starts, operations.ends))
    number = label if label == str(step) else f"{step} ({label})"
    text = f"Step {number} on {machine}, {moment_in_words(shop, start)} to {moment_in_words(shop, end)}"
    return ExplainedStep(step, machine, start, end, shares, text)


def _share(shop: Instance, stretches: list[Stretch]) -> Share:
    _, _, cause, holder, _ = stretches[0]
    time = shop.in_units(sum(stretch.end - stretch.start for stretch in stretches))
    jobs = list(dict.fromkeys(shop.job_names[stretch.job] for stretch in stretches if stretch.job >= 0))
    name = shop.machine_names[holder] if holder >= 0 else None
    phrase = _PHRASES[cause].format(holder=name, jobs=first_few(jobs))
    return Share(cause, time, name, jobs, f"{long_duration(shop, time)}: {phrase}")
