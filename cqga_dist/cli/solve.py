"""`cqga-dist solve`."""

import json
import textwrap
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from cqga_dist.cli import flags
from cqga_dist.cli.output import notice
from cqga_dist.errors import InputError
from cqga_dist.text import number, printable

if TYPE_CHECKING:
    from cqga_dist.experiment.solving import Solution

_WHY_STOPPED = {
    "time_limit": "the time limit was reached; --time-limit gives it longer",
    "interrupted": "interrupted",
    "optimum": "it equals the stored optimum, which this run did not prove",
    "generations": "--algorithm exact looks for a proof",
}


def solve(
    instance: Annotated[str, Argument(help="A file (CSV, xlsx, JSON, text), FILE:NAME, or ta001 to ta120.")],
    algorithm: Annotated[str, Option(metavar="NAME", help=f"One of {flags.ALGORITHMS}.")] = "exact",
    time_limit: Annotated[
        float | None, Option(metavar="S", help="Seconds of search. Default: 60 for exact, up to 10 for the others.")
    ] = None,
    generations: flags.Generations = None,
    seed: flags.Seed = 0,
    pairs: flags.Pairs = 1,
    settings: Annotated[list[str] | None, Option("--set", metavar="NAME=V", help="A parameter. Repeatable.")] = None,
    engine: flags.Engine = "local",
    transpose: flags.Transpose = None,
    sheet: flags.Sheet = None,
    machines: flags.Machines = None,
    header: flags.Header = None,
    decimal: flags.Decimal = None,
    encoding: flags.Encoding = None,
    as_json: Annotated[bool, Option("--json", help="Print one JSON object.")] = False,
    schedule: Annotated[
        Path | None, Option(metavar="FILE", help="Write the timetable: .csv, .xlsx or .parquet.")
    ] = None,
    gantt: Annotated[Path | None, Option(metavar="FILE", help="Write a Gantt chart: .png, .svg or .pdf.")] = None,
) -> None:
    """Find the best order of one shop's jobs and, by default, prove it optimal."""
    from cqga_dist.analysis import export
    from cqga_dist.experiment import solving
    from cqga_dist.problem.selection import describe, read_instance

    for path, formats in (schedule, export.SCHEDULE_FORMATS), (gantt, export.CHART_FORMATS):
        if path:
            export.check_target(path, formats, source=instance)
    params = flags.parse_settings(settings)
    if several := [name for name, values in params.items() if len(values) > 1]:
        raise InputError(f"solve takes one value for {several[0]}; sweep takes several")
    shop = read_instance(
        instance, transpose=transpose, sheet=sheet, machines=machines, header=header, decimal=decimal, encoding=encoding
    )
    for line in describe(shop):
        notice(line)
    solution = solving.solve(
        shop, algorithm=algorithm, time_limit=time_limit, generations=generations, seed=seed, pairs=pairs,
        params={name: values[0] for name, values in params.items()}, engine=engine,
    )  # fmt: skip
    print(json.dumps(_as_object(solution)) if as_json else _as_text(solution), flush=True)
    for path, write in (schedule, export.write_schedule), (gantt, export.write_gantt):
        if path:
            write(solution, path)
            notice(f"Wrote {path}.")


def _as_object(solution: "Solution") -> dict[str, object]:
    shop = solution.instance
    fields = (
        "algorithm makespan sequence order lower_bound optimal gap input_order_makespan stop_reason generations seconds"
    )
    return {
        "instance": shop.name,
        "jobs": shop.jobs,
        "machines": shop.machines,
        **{name: getattr(solution, name) for name in fields.split()},
        "machine_names": shop.machine_names,
        "unit": shop.unit,
        "notes": shop.notes,
    }


def _as_text(solution: "Solution") -> str:
    shop, before = solution.instance, solution.input_order_makespan

    def amount(value: float) -> str:
        ticks = round(value * shop.ticks_per_unit)
        text = f"{number(shop.in_units(ticks))} {shop.unit}".strip()
        if shop.unit == "min" and value >= 60 and value % 1 == 0:
            text += f" ({int(value) // 60}:{int(value) % 60:02d} h)"
        return text

    proof = "proven optimal"
    if not solution.optimal:
        proof = f"at most {solution.gap:.3g}% above the optimum ({_WHY_STOPPED[solution.stop_reason]})"
    saving = before - solution.makespan
    if saving > 0:
        comparison = f"{amount(saving)}, or {saving / before:.1%}, against {amount(before)} in the given order"
    else:
        comparison = f"none: the given order takes {amount(before)}"
    # NULs keep each name on one line; `printable` has left none in the names.
    names = ", ".join(printable(name).replace(" ", "\0") for name in solution.order)
    order = textwrap.fill(
        names,
        100,
        initial_indent="Order:     ",
        subsequent_indent=" " * 11,
        break_long_words=False,
        break_on_hyphens=False,
    )
    lines = [order.replace("\0", " "), f"Makespan:  {amount(solution.makespan)}, {proof}"]
    if not solution.optimal:
        lines.append(f"Bound:     no order takes less than {amount(solution.lower_bound)}")
    return "\n".join([*lines, f"Saving:    {comparison}"])
