"""`cqga-dist why`, `move`, `what-if` and `quote`: the board's answers, as commands."""

import json
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Context, Exit, Option

from cqga_dist.cli import flags, settings
from cqga_dist.cli.check import check_object
from cqga_dist.cli.output import notice
from cqga_dist.cli.telling import read_and_tell
from cqga_dist.errors import InputError
from cqga_dist.readers.context.options import ReadingOptions

if TYPE_CHECKING:
    from cqga_dist.results.timetable import Timetable

Job = Annotated[str, Argument(help="The job's name.")]
Now = Annotated[str | None, Option(metavar="TIME", help="What began before this has happened, and stays.")]
Freeze = Annotated[
    str | None, Option(metavar="SPAN", help="What begins within this span of --now stays too, as in 2h.")
]
TimeLimit = Annotated[float, Option(metavar="S", help="Seconds of search.")]
Schedule = Annotated[Path | None, Option(metavar="FILE", help="Write the new timetable: .csv, .xlsx or .parquet.")]
Gantt = Annotated[Path | None, Option(metavar="FILE", help="Chart the new timetable: .html, .png, .svg or .pdf.")]
# Typed on the command line, these are the change that is asked about. In the settings they are part of the shop.
_CHANGES = ("also_shifts", "add", "also_down", "add_order")


def _check_outputs(instance: str, reading: ReadingOptions, schedule: Path | None, gantt: Path | None) -> None:
    from cqga_dist.outputs import export
    from cqga_dist.readers.selection import files_read

    for path, formats in (schedule, export.SCHEDULE_FORMATS), (gantt, export.GANTT_FORMATS):
        if path:
            export.check_target(path, formats, files_read(instance, reading))


def _write(timetable: "Timetable", *paths: Path | None) -> None:
    from cqga_dist.outputs.export import save_timetable

    for path in filter(None, paths):
        save_timetable(timetable, path)
        notice(f"Wrote {path}.")


def _plain(value: Any) -> Any:
    """For JSON, without the timetables in it."""
    if hasattr(value, "_asdict"):
        return {key: _plain(item) for key, item in value._asdict().items() if key != "timetable"}
    if isinstance(value, list | tuple):
        return list(map(_plain, value))
    return value.isoformat(" ") if hasattr(value, "isoformat") else value


def _print(answer: object, as_json: bool, fields: dict[str, Any]) -> None:
    print(json.dumps({key: _plain(value) for key, value in fields.items()}) if as_json else answer, flush=True)


def _before_and_after(context: Context, reading: ReadingOptions) -> tuple[ReadingOptions, ReadingOptions]:
    stored: dict[str, Any] = {name: (context.default_map or {}).get(name) or [] for name in _CHANGES}
    typed = {name: getattr(reading, name) or [] for name in _CHANGES if not settings.is_from_the_file(context, name)}
    after: dict[str, Any] = {name: [*stored[name], *typed.get(name, [])] for name in _CHANGES}
    return replace(reading, **stored), replace(reading, **after)


@flags.with_reading_options
def why(
    context: Context,
    instance: flags.Shop,
    timetable: flags.Timetable,
    job: Job,
    objective: flags.ScoringObjective = "makespan",
    rule: flags.ShopRule = None,
    *,
    reading: ReadingOptions,
    settings_file: settings.Settings = None,
    as_json: flags.Json = False,
    verbose: flags.Verbose = False,
) -> None:
    """Say where a job's time goes, what it waits for at each step, and whether it would be late even alone."""
    from cqga_dist.planning.checking import check
    from cqga_dist.planning.questions.explaining import explain

    shop = read_and_tell(instance, reading, verbose)
    is_dated = objective == "makespan" and shop.has_due_dates
    found = explain(check(shop, timetable, objective="tardiness" if is_dated else objective, rule=rule), job)
    _print(found, as_json, vars(found))


@flags.with_reading_options
def move(
    context: Context,
    instance: flags.Shop,
    timetable: flags.Timetable,
    job: Job,
    step: Annotated[int, Argument(help="The step's place in the job's route, from 1.")],
    to: Annotated[str | None, Option(metavar="MACHINE", help="Its new machine.")] = None,
    at: Annotated[str | None, Option(metavar="TIME", help="Its new start.")] = None,
    until: Annotated[str | None, Option(metavar="TIME", help="Its end, if it does not take the shop's time.")] = None,
    pin: Annotated[bool | None, Option("--pin/--unpin", help="Whether a replanning must keep it there.")] = None,
    mark: Annotated[
        str | None, Option(metavar="STATE", help='With --now: it is "done", "under way" or "not begun".')
    ] = None,
    now: Now = None,
    objective: flags.ScoringObjective = "makespan",
    rule: flags.ShopRule = None,
    *,
    reading: ReadingOptions,
    settings_file: settings.Settings = None,
    as_json: flags.Json = False,
    verbose: flags.Verbose = False,
    schedule: Schedule = None,
    gantt: Gantt = None,
) -> None:
    """Move, pin or mark one operation of a timetable, and list the rules that it then breaks. Exits with 1 if any."""
    from cqga_dist.planning.checking import check
    from cqga_dist.planning.questions import moving

    if mark and now is None:
        raise InputError("--mark needs --now, which says what time it is")
    if (to, at, until, pin, mark) == (None,) * 5:
        raise InputError("say what is to change, with --to, --at, --until, --pin, --unpin or --mark")
    _check_outputs(instance, reading, schedule, gantt)
    before = check(read_and_tell(instance, reading, verbose), timetable, objective=objective, rule=rule, now=now)
    found = moving.move(before, job, step, machine=to, start=at, end=until, pinned=pin)
    found = moving.mark(found, job, step, mark.replace("-", " "), now=now) if mark else found
    print(json.dumps(check_object(found) | {"old_value": before.value}) if as_json else found, flush=True)
    _write(found.timetable, schedule, gantt)
    if not found.ok:
        raise Exit(1)


@flags.with_reading_options
def what_if(
    context: Context,
    instance: flags.Shop,
    timetable: flags.Timetable,
    objective: flags.ScoringObjective = "makespan",
    rule: flags.ShopRule = None,
    now: Now = None,
    freeze: Freeze = None,
    time_limit: TimeLimit = 10,
    seed: flags.Seed = 0,
    *,
    reading: ReadingOptions,
    settings_file: settings.Settings = None,
    as_json: flags.Json = False,
    verbose: flags.Verbose = False,
    schedule: Schedule = None,
    gantt: Gantt = None,
) -> None:
    """Compare a plan with one for the shop with --also-shifts, --add, --also-down or --add-order."""
    from cqga_dist.planning.checking import check
    from cqga_dist.planning.questions import comparing
    from cqga_dist.readers.selection import read_one

    before, after = _before_and_after(context, reading)
    if before == after:
        raise InputError("say what is to change, with --also-shifts, --add, --also-down or --add-order")
    _check_outputs(instance, reading, schedule, gantt)
    changed = read_and_tell(instance, after, verbose)
    present = check(read_one(instance, before), timetable, objective=objective, rule=rule, now=now)
    held = None if now is None else freeze
    found = comparing.what_if(present, changed, now=now, freeze=held, time_limit=time_limit, seed=seed)
    values = {"present": present.value, "unchanged": found.unchanged.value, "changed": found.changed.value}
    _print(found, as_json, values | {"optimal": found.changed.optimal, "figures": found.figures, "jobs": found.jobs})
    _write(found.changed.timetable, schedule, gantt)


@flags.with_reading_options
def quote(
    context: Context,
    instance: flags.Shop,
    timetable: flags.Timetable,
    by: Annotated[str | None, Option(metavar="DATE", help="The date that the customer asks for.")] = None,
    objective: flags.ScoringObjective = "makespan",
    rule: flags.ShopRule = None,
    now: Now = None,
    freeze: Freeze = None,
    time_limit: TimeLimit = 10,
    seed: flags.Seed = 0,
    *,
    reading: ReadingOptions,
    settings_file: settings.Settings = None,
    as_json: flags.Json = False,
    verbose: flags.Verbose = False,
    schedule: Schedule = None,
    gantt: Gantt = None,
) -> None:
    """Find the earliest date for a new order that breaks no promise, and what an earlier one would cost."""
    from cqga_dist.planning.checking import check
    from cqga_dist.planning.questions import quoting

    _check_outputs(instance, reading, schedule, gantt)
    shop = read_and_tell(instance, _before_and_after(context, reading)[1], verbose)
    present = check(shop, timetable, objective=objective, rule=rule, now=now)
    held = None if now is None else freeze
    found = quoting.quote(present, shop, by=by, now=now, freeze=held, time_limit=time_limit, seed=seed)
    _print(found, as_json, vars(found))
    _write(found.offers[0].timetable, schedule, gantt)
