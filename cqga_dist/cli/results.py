"""`cqga-dist verify`, `cqga-dist records` and `cqga-dist report`."""

import csv
import sys
from pathlib import Path
from typing import Annotated

import typer

from cqga_dist.cli.output import notice, print_table
from cqga_dist.text import counted, inert_cell, number, printable

ResultsFolder = Annotated[Path, typer.Argument(metavar="DIR", help="A sweep's results folder.")]
_MOST_LISTED = 200
_RECORD_COLUMNS = "instance rule objective value stored config seed replication generations cpu_seconds sequence"


def verify(
    folder: ResultsFolder,
    replay: Annotated[
        bool,
        typer.Option(
            "--replay",
            help="Also rerun each row from its seed and generations. For your own algorithm or problem this imports, "
            "and so runs, its module. It is named first, and never taken from inside DIR.",
        ),
    ] = False,
) -> None:
    """Recompute every value by simulating the machines; list runs missing or stored twice. Exits 1 on any finding."""
    from cqga_dist.experiment import verifying

    result = verifying.verify(folder, replay=replay)
    for kind, findings in ("wrong", result.problems), ("missing", result.missing):
        for finding in findings[:_MOST_LISTED]:
            print(f"{kind}: {printable(finding)}")
        if len(findings) > _MOST_LISTED:
            print(f"{kind}: {len(findings) - _MOST_LISTED:,} more")
    for note in result.notes:
        print(printable(note))
    done = "checked and replayed" if replay else "checked"
    print(f"{counted(result.rows, 'row')} {done}: {len(result.problems):,} wrong, {len(result.missing):,} missing.")
    if not result.ok:
        raise typer.Exit(1)


def records(folder: ResultsFolder) -> None:
    """List, as CSV, the runs that beat a stored value, each rechecked by simulation. Exits 1 if one fails that."""
    from cqga_dist.catalogue.published import CREDITS
    from cqga_dist.experiment.records import find_records

    found = find_records(folder)
    columns = _RECORD_COLUMNS.split()
    writer = csv.writer(sys.stdout, lineterminator="\n")
    writer.writerows([columns] if found.rows else [])
    for row in found.rows:
        row |= {"sequence": " ".join(map(str, row["sequence"])), "cpu_seconds": round(row["cpu_seconds"], 1)}
        cells = (row[name] for name in columns)
        writer.writerow(number(cell) if isinstance(cell, float) else inert_cell(printable(str(cell))) for cell in cells)
    sys.stdout.flush()
    if found.rows:
        instances = counted(len({row["instance"] for row in found.rows}), "instance")
        notice(f"{counted(len(found.rows), 'run')} on {instances} beat the stored value. Jobs count from 0.")
        if credit := CREDITS.get(found.variant):
            notice(f"Taillard's values are from {credit}. Better ones may have been published.")
    else:
        notice("No run beats a stored value.")
    if found.overtaken:
        notice(f"Left out: {counted(found.overtaken, 'run')} that beat an earlier value, but not today's.")
    for finding in found.wrong[:_MOST_LISTED]:
        notice(f"wrong: {finding}")
    if found.wrong:
        raise typer.Exit(1)


def report(
    folder: ResultsFolder,
    output: Annotated[Path | None, typer.Option(metavar="DIR", help="Where to write. Default: DIR/_report.")] = None,
    target: Annotated[
        float | None, typer.Option(metavar="PRD", help="For the time-to-target plot. Default: the median result.")
    ] = None,
) -> None:
    """Summarise a sweep here, and write an HTML page with its tables as CSV and LaTeX and its figures as PDF."""
    print_report(folder, output, target)


def print_report(folder: Path, output: Path | None = None, target: float | None = None) -> None:
    from cqga_dist.analysis.reporting import build_report, write_report
    from cqga_dist.analysis.tables import Table

    built = build_report(folder, target)
    page = write_report(built, output)
    for line in [*built.findings, *built.caveats]:
        print(printable(line))
    for table in built.parts:
        if isinstance(table, Table) and table.headline:
            print(f"\n{printable(table.title)}")
            print_table(*table.as_text(), text_columns=table.text_columns)
    notice(f"Wrote {page}")
