"""`cqga-dist simulate` and `cqga-dist learn`."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Context, Option

from cqga_dist.cli import flags, settings
from cqga_dist.cli.check import check_object
from cqga_dist.cli.output import notice, print_table
from cqga_dist.cli.telling import read_and_tell
from cqga_dist.readers.context.options import ReadingOptions
from cqga_dist.text import printable

if TYPE_CHECKING:
    from cqga_dist.planning.simulating import Simulation

_MOST_ROWS = 200


@flags.with_reading_options
def simulate(
    context: Context,
    instance: flags.Shop,
    timetable: flags.Timetable,
    objective: flags.ScoringObjective = "makespan",
    rule: flags.ShopRule = None,
    risk: flags.Risk = None,
    scenarios: Annotated[
        int | None, Option(metavar="N", help="How many to run. Default: 10,000, and fewer beyond 1,000 operations.")
    ] = None,
    seed: Annotated[int, Option(metavar="N", help="Fixes the scenarios.")] = 0,
    now: Annotated[
        str | None,
        Option(metavar="TIME", help="What began before this ends as written, and nothing else starts sooner."),
    ] = None,
    *,
    reading: ReadingOptions,
    settings_file: settings.Settings = None,
    save_settings: settings.SaveSettings = None,
    as_json: flags.Json = False,
    verbose: flags.Verbose = False,
    schedule: Annotated[
        Path | None, Option(metavar="FILE", help="Write the timetable with each job's chance and dates: .xlsx.")
    ] = None,
    gantt: Annotated[
        Path | None, Option(metavar="FILE", help="Chart it with the spread of each job's end: .html, .png or .svg.")
    ] = None,
) -> None:
    """Run a timetable with uncertain times: its expected value, and each job's chance to be on time."""
    from cqga_dist.outputs import export
    from cqga_dist.planning import simulating
    from cqga_dist.readers.selection import files_read

    for path, formats in (schedule, (".xlsx",)), (gantt, export.GANTT_FORMATS), (save_settings, (".toml",)):
        if path:
            export.check_target(path, formats, [*files_read(instance, reading), timetable])
    shop = read_and_tell(instance, reading, verbose)
    if save_settings:
        settings.save(context, save_settings)
    found = simulating.simulate(
        shop, timetable, objective=objective, rule=rule, risk=risk, scenarios=scenarios, seed=seed, now=now
    )
    if as_json:
        print(json.dumps(check_object(found)), flush=True)
    else:
        print(found, end="\n\n")
        _print_jobs(found)
    for path in filter(None, (schedule, gantt)):
        found.save(path)
        notice(f"Wrote {path}.")


def _print_jobs(found: "Simulation") -> None:
    """The least likely to be on time come first."""
    from cqga_dist.results.wording import about, chance, time_text

    shop = found.instance
    forecast = found.forecast
    ends = dict(zip(found.timetable.sequence, (job.end for job in found.timetable.jobs()), strict=True))
    ranked = sorted(ends, key=lambda job: forecast.jobs[job].on_time or 0)
    header = ["job", "ends on paper", "50% by", "90% by"]
    header += ["on time"] * forecast.has_due_dates + ["waits too long"] * (forecast.wait_broken is not None)
    rows = []
    for number in ranked[:_MOST_ROWS]:
        job = forecast.jobs[number]
        row = [printable(job.job), *(time_text(shop, about(time)) for time in (ends[number], job.p50, job.p90))]
        row += [chance(job.on_time or 0)] * forecast.has_due_dates
        rows.append(row + [chance(job.wait_broken)] * (forecast.wait_broken is not None))
    print_table(header, rows)
    if len(ranked) > _MOST_ROWS:
        print(f"… and {len(ranked) - _MOST_ROWS:,} more; --json and --schedule have all")


@flags.with_reading_options
def learn(
    context: Context,
    instance: flags.Shop,
    timetable: flags.Timetable,
    now: Annotated[str | None, Option(metavar="TIME", help="Only steps that had ended by then count.")] = None,
    *,
    reading: ReadingOptions,
    settings_file: settings.Settings = None,
    as_json: flags.Json = False,
    verbose: flags.Verbose = False,
) -> None:
    """Suggest --vary for each machine, from a timetable with the times that its steps have really taken."""
    from cqga_dist.planning import learning

    learnt = learning.learn(read_and_tell(instance, reading, verbose), timetable, now=now)
    if as_json:
        machines = {name: sample._asdict() for name, sample in learnt.machines.items()}
        print(json.dumps(vars(learnt) | {"machines": machines, "overall": learnt.overall._asdict()}))
        return
    rows = [
        [printable(name), f"{steps:,}", f"{ratio:.0%}", "–" if share is None else f"{share:.0%}"]
        for name, (steps, ratio, share) in [*learnt.machines.items(), ("all machines", learnt.overall)]
    ]
    print_table(["machine", "steps", "actual / planned", "varies by"], rows)
    print(f"\nSuggested: {learnt.flags}")
    for note in learnt.notes:
        print(f"Note: {printable(note)}")
