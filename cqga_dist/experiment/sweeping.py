"""`sweep`: from arguments to rows in a folder."""

import logging
import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path

import pyarrow as pa

from cqga_dist.engines.backlog import Backlog
from cqga_dist.engines.execute import check_memory, execute
from cqga_dist.engines.options import EngineOptions, checkpoint_seconds, hang_seconds
from cqga_dist.errors import CqgaError, require_positive
from cqga_dist.experiment import estimate
from cqga_dist.experiment.budget import Budget
from cqga_dist.experiment.checkpoints import Checkpoints
from cqga_dist.experiment.plan import Plan, Setup, make_setups
from cqga_dist.experiment.recorder import Progress, Recorder
from cqga_dist.experiment.references import reference_for
from cqga_dist.experiment.writer import Writer, inspect, writing
from cqga_dist.problem.selection import InstanceSource, select_instances
from cqga_dist.text import counted

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class SweepResult:
    """`runs` were planned, of which this call made `new_runs`. `plan` is the plan in words."""

    folder: Path
    runs: int
    new_runs: int
    plan: str

    def __fspath__(self) -> str:
        return str(self.folder)


def sweep(
    instances: InstanceSource | Iterable[InstanceSource] = "ta001-ta090",
    *,
    replications: int = 30,
    algorithm: str | Iterable[str] = "cqga",
    seed: int = 0,
    budget_scale: float | None = None,
    generations: int | None = None,
    pairs: int = 1,
    params: Mapping[str, object] | None = None,
    engine: str = "actors",
    address: str | None = None,
    cpus: int | None = None,
    output: str | os.PathLike[str] | None = None,
    stop_at_optimum: bool = True,
    reference_time_limit: float = 30,
    dry_run: bool = False,
    on_progress: Callable[[Progress], None] | None = None,
) -> SweepResult:
    """Run every algorithm and parameter value on every instance, skipping the runs that `output` holds.

    The arguments are the flags of `cqga-dist sweep`; `params` is `--set`, and a list of values makes a grid.
    Raises InputError before any work, or CqgaError at the end if some run failed every time.
    """
    options = EngineOptions(engine, address, cpus)
    budget = Budget.checked(budget_scale, generations, stop_at_optimum)
    if reference_time_limit != 0:
        require_positive("the reference time limit", reference_time_limit)
    checkpoint_seconds(), hang_seconds()  # Refuse bad settings now, not once work has begun.
    names = [name.strip() for name in algorithm.split(",")] if isinstance(algorithm, str) else list(algorithm)
    grid = {name: _values(given) for name, given in (params or {}).items()}
    plan = Plan(make_setups(select_instances(instances), names, grid, pairs), replications, seed, budget)
    largest = max((setup for setup, _ in plan.entries), key=lambda setup: setup.spaces * setup.space_bytes)
    check_memory(f"{largest.label} on {largest.instance.name}", largest.spaces, largest.space_bytes, options)
    path = Path("results", budget.name) if output is None else Path(output).expanduser()
    existing = inspect(path, plan)
    if dry_run:
        done = _run_ids(existing.parts(lambda *_: None)) if existing else set()
        return SweepResult(path, plan.runs, 0, estimate.describe(plan, plan.remaining(done), options, path))
    with writing(path, plan) as writer:
        done = _run_ids(writer.folder.parts(writer.set_aside))
        remaining = plan.remaining(done)
        description = estimate.describe(plan, remaining, options, path)
        log.info("%s", description, extra={"preformatted": True})
        _run_remaining(plan, remaining, done, writer, options, reference_time_limit, on_progress)
    return SweepResult(path, plan.runs, plan.work(remaining).runs, description)


def _values(given: object) -> list[object]:
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]


def _run_ids(parts: Iterable[pa.Table]) -> set[str]:
    return {run_id for part in parts for run_id in part["run_id"].to_pylist()}


def _run_remaining(
    plan: Plan,
    remaining: list[tuple[Setup, int]],
    done: set[str],
    writer: Writer,
    options: EngineOptions,
    reference_time_limit: float,
    on_progress: Callable[[Progress], None] | None,
) -> None:
    checkpoints = Checkpoints(writer.folder.path)
    checkpoints.remove(done)
    references = {
        name: reference_for(instance, writer.folder, reference_time_limit) for name, instance in plan.instances.items()
    }
    if not remaining:
        return
    work = plan.work(remaining)
    start = Progress(plan.runs - work.runs, plan.runs, 0)
    recorder = Recorder(writer, checkpoints, references, start, work.seconds, on_progress)
    algorithms = list(dict.fromkeys(setup.algorithm for setup, _ in remaining))
    try:
        execute(Backlog(recorder.jobs(plan, done), work, recorder), algorithms, options)
    finally:
        recorder.flush()
    recorder.tick([])
    if failures := recorder.failures:
        listed = "".join(f"\n  {failure}" for failure in failures[:10]) + "\n  …" * (len(failures) > 10)
        raise CqgaError(
            f"{counted(len(failures), 'run')} failed every time; the others are in {writer.folder.path}:{listed}"
        )
