"""`cqga-dist check`."""

import json
from pathlib import Path
from typing import Annotated

from typer import Argument, Context, Exit, Option

from cqga_dist.cli import flags, settings
from cqga_dist.cli.output import notice
from cqga_dist.readers.context.options import ReadingOptions


@flags.with_reading_options
def check(
    context: Context,
    instance: flags.Shop,
    timetable: Annotated[str, Argument(help="A table with a job, a machine, a start and an end for each operation.")],
    objective: Annotated[str, Option(metavar="NAME", help=f"What to score it by: {flags.OBJECTIVES}.")] = "makespan",
    rule: flags.ShopRule = None,
    *,
    reading: ReadingOptions,
    settings_file: settings.Settings = None,
    save_settings: settings.SaveSettings = None,
    as_json: Annotated[bool, Option("--json", help="Print one JSON object.")] = False,
    gantt: Annotated[
        Path | None, Option(metavar="FILE", help="Chart it with its conflicts marked: .html, .pdf, .png or .svg.")
    ] = None,
) -> None:
    """Score a timetable made by hand or by another tool, and list each rule that it breaks. Exits with 1 if any."""
    from cqga_dist.outputs import export
    from cqga_dist.outputs.as_json import remarks_object
    from cqga_dist.planning import checking
    from cqga_dist.readers.selection import describe, log_doubts, read_one

    for path, formats in (gantt, export.GANTT_FORMATS), (save_settings, (".toml",)):
        if path:
            export.check_target(path, formats, [instance, timetable])
    shop = read_one(instance, reading)
    for line in describe(shop):
        notice(line)
    if save_settings:
        settings.save(context, save_settings)
    found = checking.check(shop, timetable, objective=objective, rule=rule)
    if as_json:
        log_doubts(shop)
        about = {"instance": shop.name, "objective": found.variant.objective, "rule": found.variant.rule}
        results = {"value": found.value, "makespan": found.makespan, "violations": found.violations}
        caveats = {"notes": found.notes, **remarks_object(found.timetable)}
        print(json.dumps(about | results | {"unit": shop.unit} | caveats), flush=True)
    else:
        print(found, flush=True)
    if gantt:
        found.save(gantt)
        notice(f"Wrote {gantt}.")
    if not found.ok:
        raise Exit(1)
