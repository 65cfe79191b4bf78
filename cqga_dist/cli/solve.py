"""`cqga-dist solve`."""

from pathlib import Path
from typing import Annotated

from typer import Context, Option

from cqga_dist.cli import flags, settings
from cqga_dist.cli.output import notice
from cqga_dist.cli.progress import showing_the_best
from cqga_dist.errors import InputError
from cqga_dist.readers.context.options import ReadingOptions


@flags.with_reading_options
def solve(
    context: Context,
    instance: flags.Shop,
    objective: Annotated[
        str, Option(metavar="NAME", help=f"What to minimise: {flags.OBJECTIVES}. Two, as A,B, give their trade-off.")
    ] = "makespan",
    rule: flags.ShopRule = None,
    algorithm: Annotated[str, Option(metavar="NAME", help=f"One of {flags.ALGORITHMS}.")] = "exact",
    time_limit: Annotated[
        float | None, Option(metavar="S", help="Seconds of search. Default: up to 60 for exact, and 10 for the others.")
    ] = None,
    generations: flags.Generations = None,
    seed: flags.Seed = 0,
    pairs: flags.Pairs = 1,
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
    as_json: Annotated[bool, Option("--json", help="Print one JSON object.")] = False,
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
    from cqga_dist.cli.delivery import Delivery
    from cqga_dist.outputs import export
    from cqga_dist.planning import solving
    from cqga_dist.readers.selection import describe, files_read, log_doubts, read_one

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
    sources = files_read(instance, reading)
    for path, formats in outputs:
        if path:
            export.check_target(path, formats, sources)
    params = flags.parse_settings(assignments)
    if several := [name for name, values in params.items() if len(values) > 1]:
        raise InputError(f"solve takes one value for {several[0]}; sweep takes several")
    shop = read_one(instance, reading)
    for line in describe(shop):
        notice(line)
    if as_json:
        log_doubts(shop)
    if save_settings:
        settings.save(context, save_settings)
    with showing_the_best(objective) as on_progress:
        solution = solving.solve(
            shop,
            objective=objective,
            rule=rule,
            algorithm=algorithm,
            time_limit=time_limit,
            generations=generations,
            seed=seed,
            pairs=pairs,
            params={name: values[0] for name, values in params.items()},
            engine=engine,
            keep=keep,
            cpus=cpus,
            address=address,
            from_=from_,
            now=now,
            freeze=None if now is None and settings.is_from_the_file(context, "freeze") else freeze,
            on_progress=on_progress,
        )
    if solution.front and pick:
        if pick > len(solution.front.values):
            notice(f"The front: {solution.front.values}")
        solution = solution.pick(pick)
    delivery = Delivery(solution)
    delivery.print(as_json, with_operations=reading.are_about_plants or "waits" in reading.use)
    delivery.write(schedule=schedule, gantt=gantt, front=front)
