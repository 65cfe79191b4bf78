"""`cqga-dist inspect` and `cqga-dist template`."""

import shlex
from pathlib import Path
from typing import Annotated

from typer import Argument, Context

from cqga_dist.cli import flags
from cqga_dist.cli.output import notice, print_table
from cqga_dist.errors import InputError
from cqga_dist.text import printable, shortened

_MOST_FINDINGS = 600


def inspect(
    context: Context,
    instance: flags.Shop,
    transpose: flags.Transpose = None,
    sheet: flags.Sheet = None,
    machines: flags.Machines = None,
    header: flags.Header = None,
    decimal: flags.Decimal = None,
    encoding: flags.Encoding = None,
    column: flags.Column = None,
    skip_rows: flags.SkipRows = None,
    keep_rows: flags.KeepRows = None,
    strict: flags.Strict = False,
    use: flags.Use = None,
    changeovers: flags.Changeovers = None,
    unlimited: flags.Unlimited = None,
    parallel: flags.Parallel = None,
    overtaking: flags.Overtaking = False,
    shifts: flags.Shifts = None,
    down: flags.Down = None,
    pausable: flags.Pausable = None,
    start: flags.Start = None,
    unit: flags.Unit = None,
    dates: flags.Dates = None,
) -> None:
    """Show how a file is read, without solving: each column's role and why, and each row left out."""
    from cqga_dist.readers.selection import describe, read_one

    reading = flags.reading_of(context)
    try:
        shop = read_one(instance, reading)
    finally:
        # What was found so far helps most when the file is refused.
        if findings := list(dict.fromkeys(reading.findings))[:_MOST_FINDINGS]:
            rows = [(shortened(place, 48), role, values, reason) for place, role, reason, values in findings]
            print_table(["what", "role", "range", "why"], rows, text_columns=4)
            print(flush=True)
    for line in [*describe(shop), *(f"  Doubt: {doubt}" for doubt in shop.doubts)]:
        print(printable(line))
    offers = [offer for offer in (shop.details.due, shop.details.weights) if offer]
    remarks = [text for offer in offers for text in (offer.fault, *offer.doubts) if text]
    for remark in remarks:
        print(printable(f"  If the objective needs them: {remark}"))
    if not shop.doubts and not remarks:
        print("Nothing is in doubt.")


def template(file: Annotated[Path, Argument(help="The new workbook, such as shop.xlsx.")]) -> None:
    """Write an example workbook to fill in. It is read by its layout, with no guessing."""
    from cqga_dist.planning.export import check_target
    from cqga_dist.planning.template import write_template

    check_target(file, (".xlsx",))
    if file.exists():
        raise InputError(f"{file} exists already; give the template another name")
    write_template(file)
    notice(f"Wrote {file}. Fill in its sheet Shop, then plan by its due dates:")
    notice(f"  cqga-dist solve {shlex.quote(str(file))} --objective tardiness --gantt plan.html")
    notice("If you have none, leave out --objective to end as early as possible.")
