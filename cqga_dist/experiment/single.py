"""One run on its own, outside any folder."""

from collections.abc import Iterable

from cqga_dist.engines.backlog import Backlog, Job, Work
from cqga_dist.engines.execute import check_memory, execute
from cqga_dist.engines.options import EngineOptions
from cqga_dist.errors import CqgaError
from cqga_dist.experiment.plan import Setup
from cqga_dist.islands.spec import Finished, Snapshot, Standing, StopRule

LOCAL = EngineOptions("local")


class SingleRun:
    """`standing` holds the latest news of the run, for a caller who interrupts it."""

    def __init__(self, setup: Setup, stop: StopRule, seed: int = 0, replication: int = 0) -> None:
        self._setup, self._job = setup, setup.job("single", seed, replication, stop)
        self.standing: Standing | None = None
        self._snapshot: Snapshot | None = None

    def run(self, options: EngineOptions = LOCAL) -> Finished:
        setup = self._setup
        check_memory(f"{setup.algorithm.name} on {setup.instance.name}", setup.spaces, setup.space_bytes, options)
        execute(Backlog([self._job], Work(1, setup.spaces, self._job.seconds), self), [setup.algorithm], options)
        return self._result

    def finished(self, job: Job, result: Finished) -> None:
        self._result = result

    def gave_up(self, job: Job, cause: str) -> None:
        raise CqgaError(f"{job.spec.algorithm} failed on {job.spec.instance.name}: {cause}")

    def save(self, snapshot: Snapshot) -> None:
        self._snapshot = snapshot

    def saved(self, run_id: str) -> Snapshot | None:
        return self._snapshot

    def tick(self, running: Iterable[tuple[Job, Standing]]) -> None:
        for _, standing in running:
            self.standing = standing
