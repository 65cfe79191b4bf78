"""`sweep`: from arguments to rows in a folder."""

import logging
import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path

import pyarrow as pa

from cqga_dist.algorithms.users import name_of
from cqga_dist.catalogue.references import Reference
from cqga_dist.engines.backlog import Backlog
from cqga_dist.engines.compiling import compile_ahead
from cqga_dist.engines.execute import check_memory, execute
from cqga_dist.engines.options import EngineOptions, checkpoint_seconds, hang_seconds
from cqga_dist.engines.setups import Setup, make_setups
from cqga_dist.errors import CqgaError, InputError, require_positive
from cqga_dist.experiment import estimate
from cqga_dist.experiment.budget import Budget
from cqga_dist.experiment.checkpoints import Checkpoints
from cqga_dist.experiment.plan import Plan
from cqga_dist.experiment.recorder import Progress, Recorder
from cqga_dist.experiment.references import given_references, needs_solving, reference_for
from cqga_dist.experiment.stamp import FORMAT, FORMAT_OF_LINES, Stamp
from cqga_dist.experiment.writer import Writer, inspect, writing
from cqga_dist.islands.warm_up import rehearsal_of
from cqga_dist.model.building.preparing import prepared
from cqga_dist.model.instance import Instance
from cqga_dist.model.variant import Variant, needs_plans
from cqga_dist.options import Option
from cqga_dist.readers.best_values import read_best_values
from cqga_dist.readers.selection import InstanceSource, select_instances
from cqga_dist.text import counted, number, printable

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class SweepResult:
    """What `sweep` did. It can stand wherever its folder's path is wanted.

    Attributes:
        folder: Where the rows are.
        runs: The number of planned runs.
        new_runs: How many of them this call made.
        plan: The plan in words.
    """

    folder: Path
    runs: int
    new_runs: int
    plan: str

    def __fspath__(self) -> str:
        return str(self.folder)


def sweep(
    instances: InstanceSource | Iterable[InstanceSource] = "ta001-ta090",
    *,
    objective: str = "makespan",
    rule: str | None = None,
    replications: int = 30,
    algorithm: str | type | Iterable[str | type] = "cqga",
    seed: int = 0,
    budget_scale: float | None = None,
    budget_nm: float | None = None,
    generations: int | None = None,
    pairs: int = 1,
    params: Mapping[str, object] | None = None,
    engine: str = "actors",
    address: str | None = None,
    cpus: int | None = None,
    output: str | os.PathLike[str] | None = None,
    stop_at_optimum: bool = True,
    reference_time_limit: float = 30,
    references: str | os.PathLike[str] | None = None,
    dry_run: bool = False,
    on_progress: Callable[[Progress], None] | None = None,
) -> SweepResult:
    """Run every algorithm and parameter value on every instance, skipping the runs that `output` holds.

    Args:
        instances: Taillard's names, ranges or sizes, files or folders, as a list or separated by commas; or
            `Instance`s, which bring their due dates and constraints from `read_instance`.
        objective: What to minimise; `Variant` lists the names.
        rule: How jobs pass the machines; `Variant` lists these too. By default it is "buffered" for shops that
            came with routes and "no-wait" for others, and must be given for a mixture.
        replications: Runs of each configuration on each instance.
        algorithm: One or more built-in names, or your own classes or their `package.module:Name`.
        seed: With the instance and the replication, fixes every random choice.
        budget_scale: A run's CPU time as a multiple of the paper's 3·n²·m ms. It is 1 if no budget is given.
        budget_nm: Or a run's CPU time as a multiple of n·m ms. For a hybrid flow shop, m counts the stages.
        generations: Or a number of generations, which makes rows repeat bit for bit.
        pairs: Pairs of islands, for `cqga`, `cqga-plus` and searches that can `adopt` an order.
        params: Parameters by name, for each algorithm that has them. A list of values makes a grid.
        engine: "actors", "tasks" or "local".
        address: A Ray cluster, as "HOST:PORT" or "auto". Without one, a private Ray is started.
        cpus: Cores to use; by default all.
        output: A new folder, or one with the same problem and budget. By default it is under `results/`.
        stop_at_optimum: Whether a run ends when it reaches a proven optimum.
        reference_time_limit: Seconds that `exact` gets for an instance without a reference; 0 for none.
        references: A table of your own best values, with the columns `instance`, `best` and perhaps `bound`.
        dry_run: Only make the plan.
        on_progress: Called with a `Progress` as work goes on.

    Returns:
        The folder and the numbers of runs. `load_results` takes it.

    Raises:
        InputError: An argument, an instance or the folder is refused, before any work.
        CqgaError: A write failed, or a run failed every time. The other runs are kept.
    """
    options = EngineOptions(engine, address, cpus)
    variant = Variant(objective, "no-wait" if rule is None else rule)
    budget = Budget.checked(budget_scale, generations, budget_nm, stop_at_optimum)
    if reference_time_limit != 0:
        require_positive("the reference time limit", reference_time_limit)
    checkpoint_seconds(), hang_seconds()  # Refuse bad settings now, not once work has begun.
    names = _algorithm_names(algorithm)
    grid = {name: _values(given) for name, given in (params or {}).items()}
    shops = select_instances(instances)
    variant = Variant(objective, _usual_rule(shops)) if rule is None else variant
    shops = [prepared(shop, variant) for shop in shops]
    stamp = Stamp(variant, budget, FORMAT if any(needs_plans(shop, variant) for shop in shops) else FORMAT_OF_LINES)
    plan = Plan(make_setups(shops, stamp.variant, names, grid, pairs), replications, seed, stamp)
    largest = max((setup for setup, _ in plan.entries), key=lambda setup: setup.spaces * setup.space_bytes)
    check_memory(largest, options)
    name = f"plants-{stamp.name}" if stamp.format == FORMAT else stamp.name
    path = Path("results", name) if output is None else Path(output).expanduser()
    existing = inspect(path, plan)
    given = {} if references is None else given_references(read_best_values(references), shops, variant, existing)
    unscored = [shop for shop in shops if shop.name not in given and needs_solving(shop, variant, existing)]
    solves = estimate.ReferenceSolves(len(unscored), reference_time_limit)
    if dry_run:
        plan.keep_ids_of(existing.cells.values() if existing else [])
        done = _run_ids(existing.parts(lambda *_: None)) if existing else set()
        return SweepResult(path, plan.runs, 0, estimate.describe(plan, plan.remaining(done), options, path, solves))
    with writing(path, plan) as writer:
        done = _run_ids(writer.folder.parts(writer.set_aside))
        remaining = plan.remaining(done)
        description = estimate.describe(plan, remaining, options, path, solves)
        log.info("%s", description, extra={"preformatted": True})
        scores = {
            name: reference_for(shop, writer.folder, reference_time_limit, given.get(name))
            for name, shop in plan.instances.items()
        }
        _run_remaining(plan, remaining, done, writer, options, scores, on_progress)
    return SweepResult(path, plan.runs, plan.work(remaining).runs, description)


def _usual_rule(shops: list[Instance]) -> str:
    examples = {shop.details.rule: printable(shop.name) for shop in shops}
    if len(examples) > 1:
        raise InputError(
            f"{examples['buffered']} has routes, so it is buffered by default, but {examples['no-wait']} is no-wait. "
            f"A sweep has one rule: give {Option.RULE} buffered or {Option.RULE} no-wait"
        )
    return shops[0].details.rule


def _algorithm_names(given: object) -> list[str]:
    if isinstance(given, str):
        return [name_of(name.strip()) for name in given.split(",")]
    algorithms = _values(given)
    names = list(map(name_of, algorithms))
    if len(set(names)) < len({algorithm for algorithm in algorithms if isinstance(algorithm, type)}):
        raise InputError("two of the classes have the same name, by which their rows would go. Rename one")
    return names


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
    references: Mapping[str, Reference | None],
    on_progress: Callable[[Progress], None] | None,
) -> None:
    checkpoints = Checkpoints(writer.folder.path)
    checkpoints.remove(done)
    if not remaining:
        return
    work = plan.work(remaining)
    start = Progress(plan.runs - work.runs, plan.runs, 0)
    recorder = Recorder(writer, checkpoints, references, start, work.seconds, on_progress)
    algorithms = list(dict.fromkeys(setup.algorithm for setup, _ in remaining))
    try:
        compile_ahead((rehearsal_of(setup.algorithm, setup.instance) for setup, _ in remaining), options.cpus)
        execute(Backlog(recorder.planned_runs(plan, done), work, recorder), algorithms, options)
    finally:
        recorder.flush()
    recorder.tick([])
    for name, row in sorted(recorder.records.items()):
        found = f"{row['config']}, replication {row['replication']}, reached {number(row['value'])}"
        log.warning("Better than the stored value of %s, %s: %s.", name, number(row["reference"]), found)
    if failures := recorder.failures:
        listed = "".join(f"\n  {failure}" for failure in failures[:10]) + ("\n  …" if len(failures) > 10 else "")
        raise CqgaError(
            f"{counted(len(failures), 'run')} failed every time; the others are in {writer.folder.path}:{listed}"
        )
