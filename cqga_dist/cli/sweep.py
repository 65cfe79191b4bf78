"""`cqga-dist sweep` and `cqga-dist calibrate`."""

import contextlib
import shlex
import sys
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Option

from cqga_dist.cli import flags
from cqga_dist.cli.output import notice, print_table
from cqga_dist.cli.progress import showing_progress
from cqga_dist.defaults import PAPERS_ALGORITHM, PAPERS_INSTANCES
from cqga_dist.readers.context.options import ReadingOptions
from cqga_dist.text import counted

if TYPE_CHECKING:
    from cqga_dist.experiment.recorder import Progress

Grid = Annotated[
    list[str] | None, Option("--set", metavar="NAME=V1,V2", help="A parameter. Several values make a grid. Repeatable.")
]


@contextlib.contextmanager
def _resumable() -> Iterator[Callable[["Progress"], None]]:
    try:
        with showing_progress() as on_progress:
            yield on_progress
    # While Ray starts, its own handler turns SIGTERM into SystemExit.
    except (KeyboardInterrupt, SystemExit):
        notice("Interrupted. Finished runs are kept, and so are checkpoints. To resume, run the same command again:")
        notice("  " + shlex.join(["cqga-dist", *sys.argv[1:]]))
        raise typer.Exit(130) from None


@flags.with_reading_options
def sweep(
    context: typer.Context,
    instances: Annotated[
        str, Option(metavar="LIST", help="Names, ranges, sizes (50x10), files or folders, separated by commas.")
    ] = "ta001-ta090",
    objective: Annotated[
        str, Option(metavar="NAME", help=f"What to minimise: {flags.OBJECTIVES}. Several, as A,B, give fronts.")
    ] = "makespan",
    rule: flags.ShopRule = None,
    risk: flags.Risk = None,
    problem: flags.Problem = None,
    problem_settings: flags.ProblemSettings = None,
    replications: flags.Replications = 30,
    algorithm: Annotated[
        str, Option(metavar="LIST", help=f"One or more of {flags.ALGORITHMS}. A+B mixes islands of both.")
    ] = "cqga",
    seed: flags.Seed = 0,
    budget_scale: Annotated[
        float | None, Option(metavar="X", help="A run's CPU time, as a multiple of the paper's 3·n²·m ms. Default: 1.")
    ] = None,
    budget_nm: flags.BudgetNm = None,
    generations: flags.Generations = None,
    evaluations: flags.Evaluations = None,
    cpu_time: Annotated[float | None, Option(metavar="S", help="A run's CPU seconds, over all its islands.")] = None,
    time_limit: Annotated[float | None, Option(metavar="S", help="A run's seconds by the wall clock.")] = None,
    pairs: flags.Pairs = 1,
    islands: flags.Islands = None,
    settings: Grid = None,
    engine: flags.Engine = "actors",
    address: flags.Address = None,
    cpus: flags.Cpus = None,
    output: flags.Output = None,
    stop_at_optimum: Annotated[bool, Option(help="End a run that reaches a proven optimum.")] = True,
    reference_time_limit: Annotated[
        float, Option(metavar="S", help="Seconds that exact gets for an instance with no stored optimum; 0 for none.")
    ] = 30,
    references: Annotated[
        str | None, Option(metavar="FILE", help="Your own best values: columns instance, best and perhaps bound.")
    ] = None,
    changed_code: Annotated[
        str | None, Option(metavar="keep|redo", help="What becomes of the rows that your classes made before an edit.")
    ] = None,
    *,
    reading: ReadingOptions,
    dry_run: flags.DryRun = False,
) -> None:
    """Run a study and write Parquet; by default the paper's. The same command again resumes."""
    with _resumable() as on_progress:
        from cqga_dist.experiment import sweeping
        from cqga_dist.readers.selection import select_instances

        named = flags.given_or(context, "instances", PAPERS_INSTANCES)
        result = sweeping.sweep(
            select_instances(named, reading) if flags.is_read_as_a_shop(problem, named, reading) else named,
            problem=problem,
            problem_params=flags.parse_settings(problem_settings, "--problem-set"),
            evaluations=evaluations,
            cpu_time=cpu_time,
            time_limit=time_limit,
            islands=islands,
            changed_code=changed_code,
            risk=risk,
            replications=replications,
            algorithm=flags.given_or(context, "algorithm", PAPERS_ALGORITHM),
            seed=seed,
            objective=objective,
            rule=rule,
            budget_scale=budget_scale,
            budget_nm=budget_nm,
            generations=generations,
            pairs=pairs,
            params=flags.parse_settings(settings),
            engine=engine,
            address=address,
            cpus=cpus,
            output=output,
            stop_at_optimum=stop_at_optimum,
            reference_time_limit=reference_time_limit,
            references=references,
            dry_run=dry_run,
            on_progress=on_progress,
        )
    if dry_run:
        print(result.plan)
        return
    from cqga_dist.analysis.summary import summaries

    for title, headings, rows in summaries(result.folder):
        print(title)
        print_table(headings, rows)
    notice(f"{counted(result.new_runs, 'new run')}. Read them with pandas.read_parquet({str(result.folder)!r}).")


def calibrate(
    objective: flags.Objective = "makespan",
    rule: flags.Rule = "no-wait",
    replications: flags.Replications = 1,
    budget_scale: Annotated[
        float | None, Option(metavar="X", help="A run's CPU time, as a multiple of the paper's. Default: 0.04.")
    ] = None,
    budget_nm: flags.BudgetNm = None,
    generations: flags.Generations = None,
    sizes: Annotated[
        str, Option(metavar="LIST", help="One instance is generated for each size.")
    ] = "40x20,50x5,50x10,70x5",
    settings: Annotated[
        list[str] | None,
        Option("--set", metavar="NAME=V1,V2", help="Other levels for a factor, or a further factor. Repeatable."),
    ] = None,
    seed: flags.Seed = 0,
    engine: flags.Engine = "tasks",
    address: flags.Address = None,
    cpus: flags.Cpus = None,
    output: flags.Output = None,
    dry_run: flags.DryRun = False,
) -> None:
    """Run the paper's factorial over rotation, crossover and mutation on generated instances, and analyse it."""
    with _resumable() as on_progress:
        from cqga_dist.analysis import calibration

        result = calibration.calibrate(
            sizes=sizes,
            replications=replications,
            objective=objective,
            rule=rule,
            budget_scale=budget_scale,
            budget_nm=budget_nm,
            generations=generations,
            params=flags.parse_settings(settings),
            seed=seed,
            engine=engine,
            address=address,
            cpus=cpus,
            output=output,
            dry_run=dry_run,
            on_progress=on_progress,
        )
    if dry_run:
        print(result.plan)
        return
    from cqga_dist.cli.results import print_report

    print_report(result.folder)
