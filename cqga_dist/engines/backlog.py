"""Runs waiting for their turn, and what becomes of those that end or fail."""

import logging
import time
from collections import deque
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple, Protocol

from cqga_dist.islands.spec import Failed, Finished, Outcome, RunProgress, RunSpec, Snapshot

MOST_ERRORS = 3
# A crash is blamed on a whole batch. After two, a run goes alone, so that later ones are its own.
CRASHES_BEFORE_ALONE = 2
MOST_CRASHES = CRASHES_BEFORE_ALONE + 3
log = logging.getLogger(__name__)


@dataclass
class PlannedRun:
    """A run, with the CPU seconds it may take and the memory of each of its spaces."""

    spec: RunSpec
    seconds: float
    space_bytes: int
    errors: int = 0
    crashes: int = 0
    # When it was last sent or checkpointed, by the driver's clock.
    saved_at: float = 0.0
    # Where the driver keeps the time, it says what is left once that has begun to run.
    seconds_left: Callable[[], float | None] | None = None

    def spec_to_send(self) -> RunSpec:
        return replace(self.spec, seconds_left=self.seconds_left()) if self.seconds_left else self.spec

    @property
    def alone(self) -> bool:
        """In a batch, runs would spend each other's time by the wall clock."""
        return self.crashes >= CRASHES_BEFORE_ALONE or self.spec.stop.wall_seconds is not None


class Work(NamedTuple):
    """A number of runs, with their spaces and CPU seconds in all."""

    runs: int
    spaces: int
    seconds: float


class Sink(Protocol):
    """Where an engine delivers. Engines never touch a disk themselves."""

    # Whether what it is given to `save` can be resumed after Ctrl-C.
    outlives_an_interrupt: bool

    def finished(self, run: PlannedRun, result: Finished) -> None: ...

    def retrying(self, run: PlannedRun, cause: str) -> None: ...

    def gave_up(self, run: PlannedRun, cause: str) -> None: ...

    def save(self, snapshot: Snapshot) -> None: ...

    def saved(self, run_id: str) -> Snapshot | None: ...

    def tick(self, running: Iterable[tuple[PlannedRun, RunProgress]]) -> None:
        """Called several times a second while work goes on."""


class Backlog:
    """Draws runs from `runs` only as they are needed, so a large plan costs no memory."""

    def __init__(self, runs: Iterable[PlannedRun], work: Work, sink: Sink) -> None:
        self._fresh = iter(runs)
        self._front: deque[PlannedRun] = deque()
        self.waiting = work
        self.sink = sink

    def __bool__(self) -> bool:
        return self.waiting.runs > 0

    def peek(self) -> PlannedRun:
        if not self._front:
            self._front.append(next(self._fresh))
        return self._front[0]

    def take(self) -> tuple[PlannedRun, Snapshot | None]:
        run = self.peek()
        self._front.popleft()
        self._count(run, -1)
        run.saved_at = time.monotonic()
        # After an error the checkpoint is suspect too, so the run starts again from its seed.
        return run, None if run.errors else self.sink.saved(run.spec.run_id)

    def put_back(self, run: PlannedRun) -> None:
        self._front.appendleft(run)
        self._count(run, +1)

    def _count(self, run: PlannedRun, sign: int) -> None:
        runs, spaces, seconds = self.waiting
        self.waiting = Work(runs + sign, spaces + sign * run.spec.spaces, seconds + sign * run.seconds)

    def settle(self, outcomes: Iterable[Outcome], held: dict[str, PlannedRun]) -> None:
        """Act on a coordinator's outcomes, and remove from `held` the runs that it no longer has."""
        started = time.monotonic()
        for outcome in outcomes:
            if isinstance(outcome, Finished):
                self.sink.finished(held.pop(outcome.run_id), outcome)
            elif isinstance(outcome, Failed):
                run = held.pop(outcome.run_id)
                run.errors += 1
                self._retry(run, run.errors < MOST_ERRORS, outcome.cause)
            else:
                self.sink.save(outcome)
                # A run that gets as far as a new checkpoint is not what crashes.
                held[outcome.run_id].crashes = 0
                held[outcome.run_id].saved_at = started
                if outcome.released:
                    self.put_back(held.pop(outcome.run_id))

    def crashed(self, runs: list[PlannedRun], cause: str) -> None:
        log.warning("A batch of %d was lost and will be retried: %s", len(runs), cause)
        for run in reversed(runs):
            run.crashes += 1
            self._retry(run, run.crashes < MOST_CRASHES, cause)

    def _retry(self, run: PlannedRun, again: bool, cause: str) -> None:
        if again:
            self.sink.retrying(run, cause)
            self.put_back(run)
        else:
            self.sink.gave_up(run, cause)
