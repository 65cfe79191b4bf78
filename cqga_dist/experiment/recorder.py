"""Takes what an engine delivers to the folder, and tells the caller how far the sweep has come."""

from collections.abc import Callable, Container, Iterable, Iterator, Mapping
from dataclasses import dataclass

from cqga_dist.engines.backlog import Job
from cqga_dist.experiment.checkpoints import Checkpoints
from cqga_dist.experiment.plan import Plan
from cqga_dist.experiment.rows import Reference, make_row
from cqga_dist.experiment.writer import Writer
from cqga_dist.islands.spec import Finished, Snapshot, Standing


@dataclass(frozen=True)
class Progress:
    """`done` of `total` runs have ended. `fraction` is the share of this call's work, runs in progress included."""

    done: int
    total: int
    fraction: float


class Recorder:
    def __init__(
        self,
        writer: Writer,
        checkpoints: Checkpoints,
        references: Mapping[str, Reference | None],
        start: Progress,
        seconds: float,
        on_progress: Callable[[Progress], None] | None,
    ) -> None:
        self._writer, self._checkpoints, self._references = writer, checkpoints, references
        self._done, self._total, self._on_progress = start.done, start.total, on_progress
        self._seconds, self._seconds_done = seconds, 0.0
        self._configs: dict[str, str] = {}
        self.failures: list[str] = []

    def jobs(self, plan: Plan, done: Container[str]) -> Iterator[Job]:
        optima = {name: found.makespan for name, found in self._references.items() if found and found.proven}
        for job, cell in plan.jobs(done, optima):
            self._configs[job.spec.run_id] = cell.config
            yield job

    def finished(self, job: Job, result: Finished) -> None:
        spec = job.spec
        self._writer.add(make_row(spec, self._configs.pop(spec.run_id), result, self._references[spec.instance.name]))
        self._done, self._seconds_done = self._done + 1, self._seconds_done + job.seconds

    def gave_up(self, job: Job, cause: str) -> None:
        spec = job.spec
        config = self._configs.pop(spec.run_id)
        self.failures.append(f"{spec.instance.name}, {config}, replication {spec.replication} ({spec.run_id}): {cause}")
        self._checkpoints.remove([spec.run_id])
        self._seconds_done += job.seconds

    def save(self, snapshot: Snapshot) -> None:
        self._checkpoints.save(snapshot)

    def saved(self, run_id: str) -> Snapshot | None:
        return self._checkpoints.load(run_id)

    def tick(self, running: Iterable[tuple[Job, Standing]]) -> None:
        # A checkpoint goes only once its row is on disk.
        self._checkpoints.remove(self._writer.flush_if_due())
        if self._on_progress:
            seconds = self._seconds_done + sum(job.seconds * standing.fraction for job, standing in running)
            self._on_progress(Progress(self._done, self._total, min(1.0, seconds / self._seconds)))

    def flush(self) -> None:
        self._checkpoints.remove(self._writer.flush())
