"""The `local` engine: one run after another in this process."""

from cqga_dist.engines.backlog import Backlog, PlannedRun
from cqga_dist.engines.interrupts import Interrupts
from cqga_dist.engines.options import checkpoint_seconds
from cqga_dist.islands.coordinator import Coordinator
from cqga_dist.islands.host import LocalHosts

_SLICE_SECONDS = 0.1


def work_through(backlog: Backlog) -> None:
    coordinator = Coordinator(LocalHosts(), width=1, checkpoint_seconds=checkpoint_seconds())
    held: dict[str, PlannedRun] = {}

    def save_all() -> None:
        backlog.settle(coordinator.release_one().outcomes, held)

    with Interrupts(backlog.sink, held.__len__, save_all) as interrupts:
        while backlog or held:
            admit = []
            if not held:
                run, snapshot = backlog.take()
                held[run.spec.run_id] = run
                admit.append((run.spec, snapshot))
            outcomes, running = coordinator.advance(_SLICE_SECONDS, admit)
            backlog.settle(outcomes, held)
            with interrupts.safe_moment():
                backlog.sink.tick((held[run_id], progress) for run_id, progress in running.items())
