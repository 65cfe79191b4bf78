"""`SingleRun`: one run on its own, outside any folder."""

from collections.abc import Callable, Iterable

from cqga_dist.engines.backlog import Backlog, PlannedRun, Work
from cqga_dist.engines.execute import check_memory, execute
from cqga_dist.engines.options import EngineOptions
from cqga_dist.engines.setups import Setup
from cqga_dist.errors import CqgaError
from cqga_dist.islands.spec import Finished, RunProgress, Snapshot, StopRule

LOCAL = EngineOptions("local")


class SingleRun:
    """`progress` is the latest that the run has told. `best` outlives a retry, which sets the run back."""

    outlives_an_interrupt = False

    def __init__(
        self, setup: Setup, stop: StopRule, seed: int = 0, replication: int = 0, is_recorded: bool = False
    ) -> None:
        self._setup = setup
        self._planned = setup.planned_run("single", seed, replication, stop, is_recorded)
        self.progress: RunProgress | None = None
        self.best: RunProgress | None = None
        self._snapshot: Snapshot | None = None

    def run(
        self,
        options: EngineOptions = LOCAL,
        on_progress: Callable[[RunProgress], None] | None = None,
        on_tick: Callable[[], None] | None = None,
        seconds_left: Callable[[], float | None] | None = None,
    ) -> Finished:
        self._planned.seconds_left = seconds_left
        setup = self._setup
        self._on_progress = on_progress
        self._on_tick = on_tick
        check_memory(setup, options)
        backlog = Backlog([self._planned], Work(1, setup.spaces, self._planned.seconds), self)
        execute(backlog, [setup], options)
        return self._result

    def finished(self, run: PlannedRun, result: Finished) -> None:
        self._result = result
        counts = result.lower_bound, result.evaluations, result.wall_seconds
        self._note(RunProgress(1.0, result.generations, result.best, *counts, frozenset(result.hosts)))

    def _note(self, progress: RunProgress) -> None:
        self.progress = progress
        if self.best is None or progress.best.value <= self.best.best.value:
            self.best = progress

    def retrying(self, run: PlannedRun, cause: str) -> None:
        pass

    def gave_up(self, run: PlannedRun, cause: str) -> None:
        raise CqgaError(f"{run.spec.algorithm} failed on {run.spec.case.label}: {cause}")

    def save(self, snapshot: Snapshot) -> None:
        self._snapshot = snapshot

    def saved(self, run_id: str) -> Snapshot | None:
        return self._snapshot

    def tick(self, running: Iterable[tuple[PlannedRun, RunProgress]]) -> None:
        for _, progress in running:
            self._note(progress)
            if self._on_progress:
                self._on_progress(progress)
        if self._on_tick:
            self._on_tick()
