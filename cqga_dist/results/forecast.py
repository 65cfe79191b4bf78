"""`Forecast`: what becomes of a timetable when its times vary."""

from dataclasses import dataclass, field
from typing import NamedTuple

from cqga_dist.results.rows import Time


class JobForecast(NamedTuple):
    """A job ends by `p10`, `p50` and `p90` in that percentage of the scenarios. The others are chances, from 0 to 1.

    `on_time` is 1 for a job without a due date, and None if the due dates are in doubt.
    """

    job: str
    on_time: float | None
    p10: Time
    p50: Time
    p90: Time
    wait_broken: float


@dataclass(frozen=True, kw_only=True)
class Forecast:
    """What becomes of a timetable when its times vary. Each `error` is a standard error.

    Attributes:
        scenarios: How many it rests on. No search has seen them.
        expected, expected_error: The objective's mean value.
        risk: As it was given, in percent.
        tail, tail_error: With a `risk` of 90, the mean value in the worst 10% of the scenarios. Otherwise None.
        jobs: For each of the shop's jobs, in the shop's order: its `job`, its chance to be `on_time`, the times
            `p10`, `p50` and `p90` by which it ends in that percentage of the scenarios, and the chance of a
            `wait_broken`.
        has_due_dates: Whether any job has one.
        wait_broken: The chance that some job waits longer than it may. It is None if no wait is limited.
        costs: By machine, the largest first: how much lower the value would be if that machine alone kept to its
            planned times. Identical copies count together.
        fixed_times: After `solve`: the `measure` of the plan for fixed times, in the same scenarios.
        gain, gain_error: By how much this plan's is lower than that.
    """

    scenarios: int
    expected: float
    expected_error: float
    risk: float | None = None
    tail: float | None = None
    tail_error: float | None = None
    jobs: list[JobForecast] = field(repr=False)
    has_due_dates: bool
    wait_broken: float | None
    costs: dict[str, float] = field(repr=False)
    fixed_times: float | None = None
    gain: float | None = None
    gain_error: float | None = None

    @property
    def measure(self) -> float:
        """What `solve` minimises: the `tail` if there is a risk, and otherwise the `expected` value."""
        return self.expected if self.tail is None else self.tail
