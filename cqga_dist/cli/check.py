"""`cqga-dist check`."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Context, Exit, Option

from cqga_dist.cli import flags, settings
from cqga_dist.cli.output import notice
from cqga_dist.cli.telling import read_and_tell
from cqga_dist.readers.context.options import ReadingOptions

if TYPE_CHECKING:
    from cqga_dist.planning.checking import Check


@flags.with_reading_options
def check(
    context: Context,
    instance: flags.Shop,
    timetable: flags.Timetable,
    objective: flags.ScoringObjective = "makespan",
    rule: flags.ShopRule = None,
    *,
    reading: ReadingOptions,
    settings_file: settings.Settings = None,
    save_settings: settings.SaveSettings = None,
    now: Annotated[
        str | None, Option(metavar="TIME", help="What began before this may have taken another time than planned.")
    ] = None,
    as_json: flags.Json = False,
    verbose: flags.Verbose = False,
    gantt: Annotated[
        Path | None, Option(metavar="FILE", help="Chart it with its conflicts marked: .html, .pdf, .png or .svg.")
    ] = None,
) -> None:
    """Score a timetable made by hand or by another tool, and list each rule that it breaks. Exits with 1 if any."""
    from cqga_dist.outputs import export
    from cqga_dist.planning import checking

    for path, formats in (gantt, export.GANTT_FORMATS), (save_settings, (".toml",)):
        if path:
            export.check_target(path, formats, [instance, timetable])
    shop = read_and_tell(instance, reading, verbose)
    if save_settings:
        settings.save(context, save_settings)
    found = checking.check(shop, timetable, objective=objective, rule=rule, now=now)
    print(json.dumps(check_object(found)) if as_json else found, flush=True)
    if gantt:
        found.save(gantt)
        notice(f"Wrote {gantt}.")
    if not found.ok:
        raise Exit(1)


def check_object(found: "Check") -> dict[str, object]:
    from cqga_dist.outputs.as_json import forecast_object, remarks_object

    shop = found.instance
    about = {"instance": shop.name, "objective": found.variant.objective, "rule": found.variant.rule}
    results = {"value": found.value, "makespan": found.makespan, "violations": found.violations, "unit": shop.unit}
    return {
        **about,
        **results,
        **forecast_object(found.timetable),
        "notes": found.notes,
        **remarks_object(found.timetable),
    }
