"""`cqga-dist solve`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Context, Option

from cqga_dist.cli import flags, settings
from cqga_dist.cli.output import notice
from cqga_dist.cli.progress import showing_the_best
from cqga_dist.cli.telling import read_and_tell
from cqga_dist.defaults import BEST_ALGORITHM
from cqga_dist.errors import InputError
from cqga_dist.readers.context.options import ReadingOptions


@flags.with_reading_options
def solve(
    context: Context,
    instance: Annotated[
        str | None, Argument(help="A file (CSV, a workbook, JSON, text), FILE:NAME, or ta001 to ta120.")
    ] = None,
    objective: Annotated[
        str, Option(metavar="NAME", help=f"What to minimise: {flags.OBJECTIVES}. Two, as A,B, give their trade-off.")
    ] = "makespan",
    then: Annotated[
        str | None, Option(metavar="NAME", help="A second objective, which decides among plans that tie on the first.")
    ] = None,
    rule: flags.ShopRule = None,
    risk: flags.Risk = None,
    problem: flags.Problem = None,
    problem_settings: flags.ProblemSettings = None,
    algorithm: Annotated[str, Option(metavar="NAME", help=f"One of {flags.ALGORITHMS}.")] = "exact",
    time_limit: Annotated[
        float | None, Option(metavar="S", help="Seconds of search. Default: up to 60 for exact, and 10 for the others.")
    ] = None,
    generations: flags.Generations = None,
    evaluations: flags.Evaluations = None,
    seed: flags.Seed = 0,
    pairs: flags.Pairs = 1,
    islands: flags.Islands = None,
    assignments: Annotated[list[str] | None, Option("--set", metavar="NAME=V", help="A parameter. Repeatable.")] = None,
    engine: flags.Engine = "local",
    cpus: Annotated[
        int | None, Option(metavar="N", help="Spread the search over N cores, as islands on Ray. Default: one core.")
    ] = None,
    address: Annotated[
        str | None, Option(metavar="ADDR", help="Spread it over the free cores of a Ray cluster: HOST:PORT or auto.")
    ] = None,
    *,
    reading: ReadingOptions,
    settings_file: settings.Settings = None,
    save_settings: settings.SaveSettings = None,
    from_: Annotated[
        str | None,
        Option("--from", metavar="TIMETABLE", help="Start from this plan, and change it as little as possible."),
    ] = None,
    now: Annotated[
        str | None,
        Option(metavar="TIME", help="With --from: what began before this stays, and nothing else starts sooner."),
    ] = None,
    freeze: Annotated[
        str | None, Option(metavar="SPAN", help="What begins within this span of --now stays too, as in 2h.")
    ] = None,
    keep: Annotated[int, Option(metavar="N", help="Hold the file's first N jobs in place.")] = 0,
    pick: Annotated[
        int | None, Option(metavar="K", help="For two objectives, the order for the timetable and chart. Default: 1.")
    ] = None,
    as_json: flags.Json = False,
    verbose: flags.Verbose = False,
    schedule: Annotated[
        Path | None, Option(metavar="FILE", help="Write the timetable: .csv, .xlsx or .parquet.")
    ] = None,
    gantt: Annotated[
        Path | None, Option(metavar="FILE", help="Write a Gantt chart: .html, .png, .svg or .pdf.")
    ] = None,
    front: Annotated[
        Path | None, Option(metavar="FILE", help="For two objectives, chart the trade-off: .png, .svg or .pdf.")
    ] = None,
) -> None:
    """Find the best order of a line's jobs, or the best plan for a plant, and by default prove it optimal."""
    from cqga_dist.cli.answer import print_answer
    from cqga_dist.cli.delivery import Delivery
    from cqga_dist.outputs import export
    from cqga_dist.planning import solving
    from cqga_dist.planning.solutions.answer import Answer
    from cqga_dist.readers.selection import files_read

    if instance is None and problem is None:
        raise InputError("give a shop, as in cqga-dist solve week.xlsx, or your own --problem")
    if problem and (schedule or gantt or front or pick is not None):
        raise InputError("--schedule, --gantt, --front and --pick are for shops. For your own problem, use --json")
    if len(solving.variants_of(objective, rule)) == 1 and (front or pick is not None):
        raise InputError("--front and --pick need two objectives, as in --objective makespan,tardiness")
    if pick is not None and pick < 1:
        raise InputError(f"--pick counts from 1, not {pick}")
    outputs = [
        (schedule, export.SCHEDULE_FORMATS),
        (gantt, export.GANTT_FORMATS),
        (front, export.CHART_FORMATS),
        (save_settings, (".toml",)),
    ]
    if gantt and gantt == front:
        raise InputError(f"--gantt and --front both name {gantt}")
    sources = files_read(instance or "", reading)
    for path, formats in outputs:
        if path:
            export.check_target(path, formats, sources)
    params = flags.parse_settings(assignments)
    is_a_shop = flags.is_read_as_a_shop(problem, instance, reading)
    shop = read_and_tell(instance, reading, verbose) if is_a_shop else None
    if save_settings:
        settings.save(context, save_settings)
    measure = ("expected " if risk is None else "tail of the ") * bool(shop and shop.terms.variation) + objective
    with showing_the_best("cost" if problem else measure) as on_progress:
        solution = solving.solve(
            shop or instance,
            problem=problem,
            problem_params=flags.parse_settings(problem_settings, "--problem-set"),
            evaluations=evaluations,
            islands=islands,
            objective=objective,
            then=then,
            rule=rule,
            risk=risk,
            algorithm=flags.given_or(context, "algorithm", BEST_ALGORITHM),
            time_limit=time_limit,
            generations=generations,
            seed=seed,
            pairs=pairs,
            params=params,
            engine=engine,
            keep=keep,
            cpus=cpus,
            address=address,
            from_=from_,
            now=now,
            freeze=None if now is None and settings.is_from_the_file(context, "freeze") else freeze,
            on_progress=on_progress,
        )
    if isinstance(solution, Answer):
        print_answer(solution, shop.job_names if shop else (), as_json)
        return
    if solution.front and pick:
        if pick > len(solution.front.values):
            notice(f"The front: {solution.front.values}")
        solution = solution.pick(pick)
    delivery = Delivery(solution)
    delivery.print(as_json, with_operations=reading.are_about_plants or "waits" in reading.use)
    delivery.write(schedule=schedule, gantt=gantt, front=front)
