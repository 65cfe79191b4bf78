"""Runs waiting for their turn, and what becomes of those that end or fail."""

import logging
from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from cqga_dist.islands.spec import Failed, Finished, Outcome, RunSpec, Snapshot, Standing

MOST_ERRORS = 3
# A crash is blamed on a whole batch. After two, a run goes alone, so that later ones are its own.
CRASHES_BEFORE_ALONE = 2
MOST_CRASHES = CRASHES_BEFORE_ALONE + 3
log = logging.getLogger(__name__)


@dataclass
class Job:
    """A run, with the CPU seconds it may take and the memory of each of its spaces."""

    spec: RunSpec
    seconds: float
    space_bytes: int
    errors: int = 0
    crashes: int = 0

    @property
    def alone(self) -> bool:
        return self.crashes >= CRASHES_BEFORE_ALONE


class Work(NamedTuple):
    """A number of runs, with their spaces and CPU seconds in all."""

    runs: int
    spaces: int
    seconds: float


class Sink(Protocol):
    """Where an engine delivers. Engines never touch a disk themselves."""

    def finished(self, job: Job, result: Finished) -> None: ...

    def gave_up(self, job: Job, cause: str) -> None: ...

    def save(self, snapshot: Snapshot) -> None: ...

    def saved(self, run_id: str) -> Snapshot | None: ...

    def tick(self, running: Iterable[tuple[Job, Standing]]) -> None:
        """Called several times a second while work goes on."""


class Backlog:
    """Draws jobs from `jobs` only as they are needed, so a large plan costs no memory."""

    def __init__(self, jobs: Iterable[Job], work: Work, sink: Sink) -> None:
        self._fresh = iter(jobs)
        self._front: deque[Job] = deque()
        self.waiting, self.sink = work, sink

    def __bool__(self) -> bool:
        return self.waiting.runs > 0

    def peek(self) -> Job:
        if not self._front:
            self._front.append(next(self._fresh))
        return self._front[0]

    def take(self) -> tuple[Job, Snapshot | None]:
        job = self.peek()
        self._front.popleft()
        self._count(job, -1)
        # After an error the checkpoint is suspect too, so the run starts again from its seed.
        return job, None if job.errors else self.sink.saved(job.spec.run_id)

    def put_back(self, job: Job) -> None:
        self._front.appendleft(job)
        self._count(job, +1)

    def _count(self, job: Job, sign: int) -> None:
        runs, spaces, seconds = self.waiting
        self.waiting = Work(runs + sign, spaces + sign * job.spec.spaces, seconds + sign * job.seconds)

    def settle(self, outcomes: Iterable[Outcome], held: dict[str, Job]) -> None:
        """Act on a coordinator's outcomes, and remove from `held` the jobs that it no longer has."""
        for outcome in outcomes:
            if isinstance(outcome, Finished):
                self.sink.finished(held.pop(outcome.run_id), outcome)
            elif isinstance(outcome, Failed):
                job = held.pop(outcome.run_id)
                job.errors += 1
                self._retry(job, job.errors < MOST_ERRORS, outcome.cause)
            else:
                self.sink.save(outcome)
                # A run that gets as far as a new checkpoint is not what crashes.
                held[outcome.run_id].crashes = 0
                if outcome.released:
                    self.put_back(held.pop(outcome.run_id))

    def crashed(self, jobs: list[Job], cause: str) -> None:
        log.warning("A batch of %d was lost and will be retried: %s", len(jobs), cause)
        for job in reversed(jobs):
            job.crashes += 1
            self._retry(job, job.crashes < MOST_CRASHES, cause)

    def _retry(self, job: Job, again: bool, cause: str) -> None:
        if again:
            self.put_back(job)
        else:
            self.sink.gave_up(job, cause)
