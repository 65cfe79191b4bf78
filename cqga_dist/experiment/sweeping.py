"""`sweep`: from arguments to rows in a folder."""

import logging
import os
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from cqga_dist.catalogue.references import Reference
from cqga_dist.defaults import PAPERS_ALGORITHM, PAPERS_INSTANCES
from cqga_dist.engines.backlog import Backlog
from cqga_dist.engines.cargo import Cargo
from cqga_dist.engines.compiling import compile_ahead
from cqga_dist.engines.configurations import Grid, as_grid, make_setups, warn_of_slowing, with_islands
from cqga_dist.engines.execute import check_memory, execute
from cqga_dist.engines.options import EngineOptions, checkpoint_seconds, hang_seconds
from cqga_dist.engines.setups import Setup
from cqga_dist.errors import CqgaError, require_positive
from cqga_dist.experiment import edits, estimate
from cqga_dist.experiment.budget import Budget
from cqga_dist.experiment.checkpoints import Checkpoints
from cqga_dist.experiment.folder import Folder
from cqga_dist.experiment.opening import inspect, writing
from cqga_dist.experiment.plan import Plan
from cqga_dist.experiment.recorder import Progress, Recorder
from cqga_dist.experiment.references import given_references, needs_solving, reference_for
from cqga_dist.experiment.subjects import shop_cases, stamp_for
from cqga_dist.experiment.writer import Writer
from cqga_dist.model.variation import risk_in
from cqga_dist.problems.case import Case
from cqga_dist.problems.fingerprints import fingerprint
from cqga_dist.problems.selecting import cases_of, refuse_uncertain_times
from cqga_dist.readers.best_values import read_best_values
from cqga_dist.readers.selection import InstanceSource
from cqga_dist.text import counted, number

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
    instances: InstanceSource | Iterable[InstanceSource] | None = PAPERS_INSTANCES,
    *,
    objective: str | Sequence[str] = "makespan",
    rule: str | None = None,
    replications: int = 30,
    algorithm: str | type | Iterable[object] = PAPERS_ALGORITHM,
    seed: int = 0,
    budget_scale: float | None = None,
    budget_nm: float | None = None,
    generations: int | None = None,
    pairs: int = 1,
    params: Mapping[str, object] | Sequence[Mapping[str, object]] | None = None,
    engine: str = "actors",
    address: str | None = None,
    cpus: int | None = None,
    output: str | os.PathLike[str] | None = None,
    stop_at_optimum: bool = True,
    reference_time_limit: float = 30,
    references: str | os.PathLike[str] | None = None,
    dry_run: bool = False,
    on_progress: Callable[[Progress], None] | None = None,
    problem: str | type | None = None,
    problem_params: Mapping[str, object] | None = None,
    evaluations: int | None = None,
    cpu_time: float | None = None,
    time_limit: float | None = None,
    islands: int | Sequence[object] | None = None,
    changed_code: str | None = None,
    vary: object = None,
    failures: object = None,
    risk: float | str | None = None,
) -> SweepResult:
    """Run every algorithm and parameter value on every instance, skipping the runs that `output` holds.

    Args:
        instances: Taillard's names, ranges or sizes, files or folders, as a list or separated by commas; or
            `Instance`s, which bring their due dates and constraints from `read_instance`. Your own `problem` has
            none unless they are given.
        objective: What to minimise; `Variant` lists the names. With several, as "makespan,tardiness", rows hold fronts.
        rule: How jobs pass the machines; `Variant` lists these too. By default it is "buffered" for shops that
            came with routes and "no-wait" for others, and must be given for a mixture.
        replications: Runs of each configuration on each instance.
        algorithm: One or more built-in names, or your own classes or their `package.module:Name`. Each may
            be a pair with its own settings, as ("ig", {"removed": 2}). "cqga+ig" mixes two on the islands of one run.
        seed: With the instance and the replication, fixes every random choice.
        budget_scale: A run's CPU time as a multiple of the paper's 3·n²·m ms. It is 1 if no budget is given.
        budget_nm: Or a run's CPU time as a multiple of n·m ms. For a hybrid flow shop, m counts the stages.
        generations: Or a number of generations, which makes rows repeat bit for bit.
        pairs: Pairs of islands, for `cqga`, `cqga-plus` and searches that can `adopt` an order.
        params: Parameters by name, for each algorithm that has them. A list of values makes a grid.
            A list of such mappings gives each of them in turn.
        engine: "actors", "tasks" or "local".
        address: A Ray cluster, as "HOST:PORT" or "auto". Without one, a private Ray is started.
        cpus: Cores to use; by default all.
        output: A new folder, or one with the same problem and budget. By default it is under `results/`.
        stop_at_optimum: Whether a run ends when it reaches a proven optimum.
        reference_time_limit: Seconds that `exact` gets for an instance without a reference; 0 for none.
        references: A table of your own best values, with the columns `instance`, `best` and perhaps `bound`.
        dry_run: Only make the plan.
        on_progress: Called with a `Progress` as work goes on.
        problem: Your own problem, as a class or its `package.module:Name`, in place of `objective` and `rule`.
        problem_params: Its parameters by name. A list of values makes a grid.
        evaluations: A run's budget as a number of evaluations, over all its islands.
        cpu_time: Or as seconds of CPU, over all its islands.
        time_limit: Or as seconds by the wall clock.
        islands: Run an archipelago of this many islands. Or a list with the algorithm of each island, given as in
            `algorithm`. `params` then takes "topology", "migrants", "interval", "lag" and "competition".
        changed_code: If your classes were edited since they made rows in `output`: "keep" those, or "redo" them.
        vary: Uncertain times, as for `read_instance`. A row's value is then the mean over fresh scenarios.
            `problem_params` takes "search_seeds", "scoring_seeds", "genes" and "risk".
        failures: Machines that fail, as for `read_instance`. They have the same effect as `vary`.
        risk: With 90, it is the mean of the worst 10% of the scenarios.

    Returns:
        The folder and the numbers of runs. `load_results` takes it.

    Raises:
        InputError: An argument, an instance or the folder is refused, before any work.
        CqgaError: A write failed, or a run failed every time. The other runs are kept.
    """
    options = EngineOptions(engine, address, cpus)
    amounts = {"generations": generations, "evaluations": evaluations, "cpu_time": cpu_time, "time_limit": time_limit}
    budget = Budget.checked(stop_at_optimum, scale=budget_scale, nm=budget_nm, **amounts)
    if reference_time_limit != 0:
        require_positive("the reference time limit", reference_time_limit)
    checkpoint_seconds(), hang_seconds()  # Refuse bad settings now, not once work has begun.
    problem_grid = as_grid(problem_params, "problem_params")
    if problem is None:
        grid: Grid = {**problem_grid, **({} if risk is None else {"risk": [risk_in(risk)]})}
        cases = shop_cases(
            [] if instances is None else instances, objective, rule, {"vary": vary, "failures": failures}, grid
        )
    else:
        refuse_uncertain_times(vary, failures, risk)
        cases = cases_of(problem, instances, problem_grid, objective, rule)
    setups = _setups(cases, algorithm, params, islands, pairs, budget.generations)
    stamp = stamp_for(setups, budget)
    check_memory(max(setups, key=lambda setup: setup.spaces * setup.space_bytes), options)
    cargo = Cargo(setups)
    if options.name != "local":
        cargo.require_sendable()
    name = f"plants-{stamp.name}" if stamp.has_plans else stamp.name
    path = Path("results", name) if output is None else Path(output).expanduser()
    plan = Plan(setups, replications, seed, stamp)
    existing = inspect(path, plan)
    code = {name: fingerprint(found) for name, found in cargo.classes.items()}
    redone = edits.classes_to_redo(existing, code, changed_code)
    if existing and code:
        plan = Plan(edits.with_the_folders_labels(setups, existing, redone), replications, seed, stamp)
        edits.tell_of_the_problems_defaults(setups, existing, problem_grid)
    given = {} if references is None else given_references(read_best_values(references), cases, existing)
    unscored = [case for case in cases if case.name not in given and needs_solving(case, existing)]
    solves = estimate.ReferenceSolves(len(unscored), reference_time_limit)
    if dry_run:
        plan.keep_ids_of(existing.cells.values() if existing else [])
        remaining = plan.remaining(_runs_that_stay(existing, redone) if existing else set())
        return SweepResult(path, plan.runs, 0, estimate.describe(plan, remaining, options, path, solves))
    with writing(path, plan, code, redone) as writer:
        done = writer.finished_runs()
        remaining = plan.remaining(done)
        description = estimate.describe(plan, remaining, options, path, solves)
        log.info("%s", description, extra={"preformatted": True})
        scores = {
            name: reference_for(case, writer.folder, reference_time_limit, given.get(name))
            for name, case in plan.instances.items()
        }
        _run_remaining(plan, remaining, done, writer, options, scores, on_progress)
    return SweepResult(path, plan.runs, plan.work(remaining).runs, description)


def _setups(
    cases: Sequence[Case], algorithm: object, params: object, islands: object, pairs: int, generations: int | None
) -> list[Setup]:
    configurations, of_islands = with_islands(algorithm, islands, cases[0])
    grids = [as_grid(one) for one in params] if isinstance(params, list | tuple) and params else [as_grid(params)]
    setups = []
    for grid in grids:
        of_grid = make_setups(cases, configurations, {**grid, **of_islands}, pairs)
        warn_of_slowing(of_grid, [*grid, *(name for _, settings in configurations for name in settings)], generations)
        setups += of_grid
    return setups


def _runs_that_stay(folder: Folder, redone: Collection[str]) -> set[str]:
    rows = (row for part in folder.parts(lambda *_: None) for row in part.select(["run_id", "algorithm"]).to_pylist())
    return {row["run_id"] for row in rows if not edits.is_made_by(row["algorithm"], folder, redone)}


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
    setups = [setup for setup, _ in remaining]
    try:
        compile_ahead((rehearsal for setup in setups for rehearsal in setup.rehearsals), options.cpus)
        execute(Backlog(recorder.planned_runs(plan, done), work, recorder), setups, options)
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
