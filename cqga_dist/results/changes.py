"""`Changes`: how a new plan differs from the one that it replaces."""

from dataclasses import dataclass, field
from typing import NamedTuple

from cqga_dist.model.remarks import Violation
from cqga_dist.results.rows import Time


class Move(NamedTuple):
    """An operation that has another machine or another start. `step` counts from 1."""

    job: str
    step: int
    old_machine: str
    old_start: Time
    machine: str
    start: Time


@dataclass(frozen=True)
class Changes:
    """What a replanning has done, as `Solution.changes`. Jobs are given by name.

    Attributes:
        now: The moment from which it planned, or None if nothing was held.
        begun: How many operations had begun by then.
        frozen: How many more were held, as they begin within the freeze.
        moved: Each operation that has changed, with its `job`, `step`, `old_machine`, `old_start`, `machine` and
            `start`.
        new: The jobs that the old plan did not have.
        dropped: The old plan's jobs that the shop no longer has.
        late: The jobs that were on time in the old plan, and are now late.
        saved: The jobs that were late, and are now on time.
        old_value: The objective's value in the old plan, for its jobs that are still there.
        broken: A `Violation` for each rule that is broken by what is held or, without `now`, by the old plan.
        notes: What was assumed, cut off by downtime, or could not stay frozen.
    """

    now: Time | None
    begun: int
    frozen: int
    moved: list[Move] = field(repr=False)
    new: list[str]
    dropped: list[str]
    late: list[str]
    saved: list[str]
    old_value: float
    broken: list[Violation]
    notes: list[str]
