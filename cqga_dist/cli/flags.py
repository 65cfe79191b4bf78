"""Flags that several commands share."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Context, Option

from cqga_dist.cli.settings import tell_what_is_replaced
from cqga_dist.errors import InputError

if TYPE_CHECKING:
    from cqga_dist.readers.context.reading import Reading

ALGORITHMS = "cqga, cqga-plus, exact, ga, gasa, vns, hpso, tmiig, neh, ig, or your own as package.module:Name"
OBJECTIVES = "makespan, flow-time, weighted-flow-time, tardiness or weighted-tardiness"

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

# How files are read.
Shop = Annotated[str, Argument(help="A file (CSV, a workbook, JSON, text), FILE:NAME, or ta001 to ta120.")]
Transpose = Annotated[
    bool | None, Option("--transpose/--no-transpose", help="Each row is a machine, or a job. Default: by the labels.")
]
Sheet = Annotated[
    str | None, Option(metavar="NAME", help="The workbook's sheet, by name or number; in JSON, the times' key.")
]
Machines = Annotated[
    str | None, Option(metavar="LIST", help="The machines' columns in order: headings, numbers from 1, or 2-5.")
]
Header = Annotated[
    bool | None, Option("--header/--no-header", help="Whether a first row of numbers is a header, or a job.")
]
Decimal = Annotated[str | None, Option(metavar="point|comma", help="The decimal mark.")]
Encoding = Annotated[str | None, Option(metavar="NAME", help="The text encoding, such as cp1250.")]
Column = Annotated[
    list[str] | None,
    Option(
        metavar="HEADING=ROLE",
        help="A column's role: job, machine, time, piece-time, rate, step, quantity, lot-size, count, "
        "due, weight, release, setup, "
        "wait, family or ignore. #3 is the third column. Repeatable.",
    ),
]
With = Annotated[
    list[str] | None,
    Option(
        "--with", metavar="FILE[:SHEET]", help="A further table of the same shop, such as its routings. Repeatable."
    ),
]
Without = Annotated[list[str] | None, Option(metavar="SHEET", help="A sheet that is no part of the shop. Repeatable.")]
SkipRows = Annotated[str | None, Option(metavar="LIST", help="Rows to leave out: line numbers, 9-12, or jobs' names.")]
KeepRows = Annotated[str | None, Option(metavar="LIST", help="Rows that are jobs, whatever they look like.")]
Strict = Annotated[bool, Option("--strict", help="Refuse a file whose reading is in doubt.")]

# What else is true of the shop.
Use = Annotated[
    str | None,
    Option(metavar="LIST", help="Plan with what was recognised in the file: releases, setups, waits, unlimited."),
]
Changeovers = Annotated[
    list[str] | None,
    Option(
        metavar="[MACHINE=]FILE[:SHEET]",
        help="A square table of jobs or families, row before column; for every machine if none is named. "
        "{name} stands for the shop's file name. Repeatable.",
    ),
]
Unlimited = Annotated[str | None, Option(metavar="LIST", help="Stages that hold any number of jobs at once.")]
Parallel = Annotated[
    list[str] | None, Option(metavar="MACHINE=K", help="K identical copies of a machine, as Oven=3. Repeatable.")
]
Overtaking = Annotated[bool, Option("--overtaking", help="Let each machine of a line have its own order of jobs.")]
Shifts = Annotated[
    list[str] | None,
    Option(
        metavar="[MACHINE=]HOURS",
        help='When machines are open, as "Mon-Fri 06:00-14:00,14:30-22:00". It needs --start. Repeatable.',
    ),
]
Down = Annotated[
    list[str] | None,
    Option(
        metavar="[MACHINE=]FROM..TO",
        help='A closed period: "2026-03-03 10:00..2026-03-03 14:00", a date alone, or times as 600..840. Repeatable.',
    ),
]
Pausable = Annotated[
    str | None, Option(metavar="LIST", help="Machines whose work stops at closing and goes on at opening.")
]
Start = Annotated[
    str | None, Option(metavar="DATETIME", help='When work begins, as "2026-03-02 05:00". It brings clock times.')
]
Unit = Annotated[str | None, Option(metavar="s|min|h|d", help="The times' unit, if no heading gives it.")]
Dates = Annotated[str | None, Option(metavar="dmy|mdy|ymd", help="The order of day, month and year in 03/04/26.")]


def reading_of(context: Context) -> "Reading":
    """The choices of a command that has all the flags above."""
    from inspect import signature

    from cqga_dist.readers.context.reading import Reading

    tell_what_is_replaced(context)
    return Reading.from_options(**{name: context.params[name] for name in signature(Reading.from_options).parameters})


def parse_settings(assignments: list[str] | None) -> dict[str, list[str]]:
    settings: dict[str, list[str]] = {}
    for assignment in assignments or []:
        name, equals, values = assignment.partition("=")
        if not equals or not name.strip():
            raise InputError(f"--set takes NAME=VALUE, not {assignment!r}")
        settings.setdefault(name.strip().replace("-", "_"), []).extend(values.split(","))
    return settings
