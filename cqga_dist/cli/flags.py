"""Flags that several commands share."""

import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Context, Option

from cqga_dist.cli.settings import tell_what_is_replaced
from cqga_dist.errors import InputError
from cqga_dist.readers.context.options import Declaration, ReadingOptions, declarations

Command = Callable[..., None]
ALGORITHMS = "cqga, cqga-plus, exact, ga, gasa, vns, hpso, tmiig, neh, ig, de, or your own as package.module:Name"
OBJECTIVES = (
    "makespan, flow-time, weighted-flow-time, tardiness, weighted-tardiness, late-jobs, weighted-late-jobs or "
    "changeovers"
)

Objective = Annotated[str, Option(metavar="NAME", help=f"What to minimise: {OBJECTIVES}.")]
_RULES = "How jobs pass the machines: no-wait, no-idle, blocking or buffered."
Rule = Annotated[str, Option(metavar="NAME", help=_RULES)]
ShopRule = Annotated[
    str | None,
    Option(metavar="NAME", help=f"{_RULES} Default: buffered if the file gives routes, and otherwise no-wait."),
]
BudgetNm = Annotated[
    float | None, Option(metavar="T", help="A run's CPU time as T·n·m ms, in place of --budget-scale.")
]
Replications = Annotated[int, Option(metavar="N", help="Runs of each configuration on each instance.")]
Seed = Annotated[int, Option(metavar="N", help="With the instance and replication, fixes every random choice.")]
Generations = Annotated[
    int | None, Option(metavar="G", help="Stop after this many generations, which makes results repeat exactly.")
]
Pairs = Annotated[int, Option(metavar="K", help="Pairs of islands, for cqga, cqga-plus, vns, tmiig, ig and your own.")]
Evaluations = Annotated[
    int | None, Option(metavar="N", help="Stop after this many evaluations, over all islands. Results repeat exactly.")
]
Islands = Annotated[
    int | None,
    Option(metavar="N", help="An archipelago of N islands. --set takes its topology, migrants, interval and lag."),
]
Problem = Annotated[str | None, Option(metavar="MODULE:NAME", help="Your own problem, in place of an objective.")]
ProblemSettings = Annotated[
    list[str] | None,
    Option("--problem-set", metavar="NAME=V", help="A parameter of your problem or of the scenarios. Repeatable."),
]
Engine = Annotated[
    str, Option(metavar="NAME", help="actors: a Ray actor a space. tasks: a Ray worker a run. local: no Ray.")
]
Address = Annotated[
    str | None,
    Option(metavar="ADDR", help="A Ray cluster, as HOST:PORT or auto. Without it, a private Ray is started."),
]
Cpus = Annotated[int | None, Option(metavar="N", help="Cores to use. Default: all.")]
Output = Annotated[
    Path | None,
    Option(metavar="DIR", help="The results folder. Default: under results/, named after the problem and budget."),
]
DryRun = Annotated[bool, Option("--dry-run", help="Print the plan and stop.")]

Risk = Annotated[
    str | None, Option(metavar="90", help="With uncertain times: go by the mean of the worst 10% of the scenarios.")
]
Timetable = Annotated[str, Argument(help="A table with a job, a machine, a start and an end for each operation.")]
ScoringObjective = Annotated[str, Option(metavar="NAME", help=f"What to score it by: {OBJECTIVES}.")]
Verbose = Annotated[bool, Option("--verbose", help="Print every note on how the shop was read.")]
Json = Annotated[bool, Option("--json", help="Print one JSON object.")]
Shop = Annotated[str, Argument(help="A file (CSV, a workbook, JSON, text), FILE:NAME, or ta001 to ta120.")]


def with_reading_options(command: Command) -> Command:
    """The command gets a flag for each of the `ReadingOptions`, in place of its parameter `reading`."""
    signature = inspect.signature(command)
    parameters: list[inspect.Parameter] = []
    for parameter in signature.parameters.values():
        parameters += map(_parameter_for, declarations()) if parameter.name == "reading" else [parameter]

    @functools.wraps(command)
    def with_flags(**given: Any) -> None:
        tell_what_is_replaced(given["context"])
        chosen = {declaration.keyword: given.pop(declaration.keyword) for declaration in declarations()}
        command(**given, reading=ReadingOptions.of(**chosen))

    with_flags.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
    with_flags.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return with_flags


def _parameter_for(declaration: Declaration) -> inspect.Parameter:
    flag = f"--{declaration.key}"
    kind: Any = {bool: bool | None, list: list[str] | None, str: str | None}[declaration.kind]
    if declaration.kind is bool and declaration.default is None:
        flag += f"/--no-{declaration.key}"
    option = Option(flag, metavar=declaration.metavar, help=declaration.help)
    return inspect.Parameter(
        declaration.keyword, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=Annotated[kind, option]
    )


def given_or(context: Context, name: str, default: str) -> str:
    """The library's own default, which it can tell from the same text typed out."""
    return (
        default if getattr(context.get_parameter_source(name), "name", "DEFAULT") == "DEFAULT" else context.params[name]
    )


def is_read_as_a_shop(problem: str | None, instances: str | None, reading: ReadingOptions) -> bool:
    from cqga_dist.defaults import is_default
    from cqga_dist.problems.selecting import reads_its_own_files

    if problem is None or not (instances is None or is_default(instances) or reads_its_own_files(problem)):
        return True
    if reading.are_about_files or reading.add_to_a_shop:
        raise InputError(f"{problem} gets no shop here, so the options for reading one do not apply")
    return False


def parse_settings(assignments: list[str] | None, flag: str = "--set") -> dict[str, list[str]]:
    settings: dict[str, list[str]] = {}
    for assignment in assignments or []:
        name, equals, values = assignment.partition("=")
        if not equals or not name.strip():
            raise InputError(f"{flag} takes NAME=VALUE, not {assignment!r}")
        settings.setdefault(name.strip().replace("-", "_"), []).extend(values.split(","))
    return settings
