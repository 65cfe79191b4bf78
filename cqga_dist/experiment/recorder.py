"""Takes what an engine delivers to the folder, and tells the caller how far the sweep has come."""

from collections import defaultdict
from collections.abc import Callable, Container, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from cqga_dist.catalogue.references import Reference
from cqga_dist.engines.backlog import PlannedRun
from cqga_dist.experiment.checkpoints import Checkpoints
from cqga_dist.experiment.island_table import island_rows
from cqga_dist.experiment.pace import Pace
from cqga_dist.experiment.plan import Plan
from cqga_dist.experiment.rows import make_row
from cqga_dist.experiment.writer import Writer
from cqga_dist.islands.spec import Finished, RunProgress, Snapshot


@dataclass(frozen=True)
class Progress:
    """How far a sweep has come, as its `on_progress` is told several times a second.

    Attributes:
        done: The planned runs that have ended, those of earlier calls included.
        total: All planned runs.
        fraction: The share of this call's work that is done, runs in progress included.
    """

    done: int
    total: int
    fraction: float


class Recorder:
    outlives_an_interrupt = True

    def __init__(
        self,
        writer: Writer,
        checkpoints: Checkpoints,
        references: Mapping[str, Reference | None],
        start: Progress,
        seconds: float,
        on_progress: Callable[[Progress], None] | None,
    ) -> None:
        self._writer = writer
        self._checkpoints = checkpoints
        self._references = references
        self._done = start.done
        self._total = start.total
        self._on_progress = on_progress
        self._seconds = seconds
        self._seconds_done = 0.0
        self._configs: dict[str, str] = {}
        self._pulse = writer.pulse
        self._pace = Pace()
        self.failures = writer.pulse.failures
        # For each instance whose reference was beaten, the best row.
        self.records: dict[str, dict[str, Any]] = {}

    def planned_runs(self, plan: Plan, done: Container[str]) -> Iterator[PlannedRun]:
        optima = {
            name: found.value
            for name, found in self._references.items()
            if found and found.proven and not plan.instances[name].is_noisy
        }
        for run, cell in plan.planned_runs(done, optima):
            self._configs[run.spec.run_id] = cell.config
            yield run

    def finished(self, run: PlannedRun, result: Finished) -> None:
        name = run.spec.case.name
        config = self._configs[result.run_id]
        row = make_row(run.spec, config, result, self._references[name])
        try:
            self._writer.add(row, island_rows(run.spec, config, result))
        except ValueError as error:
            self.gave_up(run, str(error))
            return
        del self._configs[result.run_id]
        if (row["prd"] or 0) < self.records.get(name, {"prd": 0})["prd"]:
            self.records[name] = row
        self._done += 1
        self._seconds_done += run.seconds
        # On a large cluster, tens of thousands of runs can end between two ticks.
        self._checkpoints.remove(self._writer.flush_if_full())

    def retrying(self, run: PlannedRun, cause: str) -> None:
        self._pulse.retries = self._pulse.retries + 1
        self._pulse.last_retry = cause

    def gave_up(self, run: PlannedRun, cause: str) -> None:
        spec = run.spec
        config = self._configs.pop(spec.run_id)
        self.failures.append(f"{spec.case.label}, {config}, replication {spec.replication} ({spec.run_id}): {cause}")
        self._checkpoints.remove([spec.run_id])
        self._seconds_done += run.seconds

    def save(self, snapshot: Snapshot) -> None:
        self._checkpoints.save(snapshot)

    def saved(self, run_id: str) -> Snapshot | None:
        return self._checkpoints.load(run_id)

    def tick(self, running: Iterable[tuple[PlannedRun, RunProgress]]) -> None:
        # A checkpoint goes only once its row is on disk.
        self._checkpoints.remove(self._writer.flush_if_due())
        running = list(running)
        pulse = self._pulse
        seconds = self._seconds_done + sum(run.seconds * progress.fraction for run, progress in running)
        pulse.fraction = min(1.0, seconds / self._seconds)
        pulse.running = len(running)
        pulse.seconds_left = self._pace.seconds_left(pulse.fraction)
        pulse.hosts = sorted({host for _, progress in running for host in progress.hosts})
        pulse.under_way = self._values_of(running)
        if self._on_progress:
            self._on_progress(Progress(self._done, self._total, pulse.fraction))

    def _values_of(self, running: list[tuple[PlannedRun, RunProgress]]) -> list[list[Any]]:
        values = defaultdict(list)
        for run, progress in running:
            case = run.spec.case
            values[self._configs[run.spec.run_id], case.label].append(case.in_units(progress.best.value))
        return [[config, instance, of_runs] for (config, instance), of_runs in values.items()]

    def flush(self) -> None:
        self._checkpoints.remove(self._writer.flush())
