"""`cqga-dist inspect`, `cqga-dist read` and `cqga-dist template`."""

import shlex
from pathlib import Path
from typing import Annotated

from typer import Argument, Context, Option

from cqga_dist.cli import flags, settings
from cqga_dist.cli.output import notice, print_table
from cqga_dist.errors import InputError
from cqga_dist.readers.context.options import ReadingOptions
from cqga_dist.text import printable, shortened

_MOST_FINDINGS = 600


@flags.with_reading_options
def inspect(
    context: Context,
    instance: flags.Shop,
    *,
    reading: ReadingOptions,
    settings_file: settings.Settings = None,
    save_map: Annotated[
        Path | None, Option(metavar="FILE", help="Write what the tables are taken for, to correct and give as --map.")
    ] = None,
) -> None:
    """Show how a file is read, without solving: each column's role and why, and each row left out."""
    from cqga_dist.readers.context.reading import Finding
    from cqga_dist.readers.selection import describe, read_one

    if save_map:
        return _save_map(instance, reading, save_map)
    found: list[Finding] = []
    try:
        shop = read_one(instance, reading, found)
    finally:
        # What was found so far helps most when the file is refused.
        if findings := list(dict.fromkeys(found))[:_MOST_FINDINGS]:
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
    return None


def _save_map(instance: str, reading: ReadingOptions, path: Path) -> None:
    """A file that is refused gets a mapping too, as that is where one is needed most."""
    from cqga_dist.outputs.export import check_target
    from cqga_dist.readers.inspecting import inspection_of
    from cqga_dist.readers.selection import describe, files_read

    check_target(path, (".toml",), files_read(instance, reading))
    if path.exists() and not (reading.map and path.samefile(reading.map)):
        raise InputError(f"{path} exists already, and may have your corrections. Delete it, or give another name")
    inspection = inspection_of(instance, reading)
    inspection.save_map(path)
    for table in inspection.tables:
        pairs = zip(table.headings, table.roles, strict=True)
        roles = ", ".join(f"{shortened(heading, 30)} as {role}" for heading, role in pairs if role != "ignore")
        print(printable(f"{table.label}: {table.role}" + f"; {shortened(roles, 600)}" * bool(roles)))
    if shop := inspection.instance:
        for line in [describe(shop)[0], *(f"  Doubt: {doubt}" for doubt in shop.doubts)]:
            print(printable(line))
    else:
        print(printable(f"As it is, it is refused: {str(inspection.refusal).splitlines()[0]}"))
    notice(f"Wrote {path}. Check its lines, and then give it as --map {shlex.quote(str(path))}.")


@flags.with_reading_options
def read(
    context: Context,
    instance: flags.Shop,
    *,
    reading: ReadingOptions,
    settings_file: settings.Settings = None,
    output: Annotated[
        Path | None,
        Option(metavar="FILE", help="Write the shop as it was understood, in the template's layout: .xlsx."),
    ] = None,
) -> None:
    """Read a shop from its files, say what each gave, and write it as one plain workbook."""
    from cqga_dist.outputs.export import check_target
    from cqga_dist.readers.selection import describe, files_read, read_one

    if output:
        check_target(output, (".xlsx",), files_read(instance, reading))
    shop = read_one(instance, reading)
    offers = [offer for offer in (shop.details.due, shop.details.weights) if offer]
    doubts = [*shop.doubts, *(doubt for offer in offers for doubt in offer.doubts)]
    faults = [f"  Left out: {offer.fault}" for offer in offers if offer.fault]
    for line in [*describe(shop), *faults, *(f"  Doubt: {doubt}" for doubt in doubts)]:
        print(printable(line))
    if output:
        from cqga_dist.outputs.workbooks.plant_sheets import write_plain

        write_plain(shop, output)
        notice(f"Wrote {output}.")
        if reading.vary or reading.failures:
            notice("  Note: The workbook has no place for --vary and --failures. Keep them in your settings.")


def template(file: Annotated[Path, Argument(help="The new workbook, such as shop.xlsx.")]) -> None:
    """Write an example workbook to fill in. It is read by its layout, with no guessing."""
    from cqga_dist.outputs.export import check_target
    from cqga_dist.outputs.workbooks.template import write_template

    check_target(file, (".xlsx",))
    if file.exists():
        raise InputError(f"{file} exists already; give the template another name")
    write_template(file)
    notice(f"Wrote {file}. Fill in its sheet Shop for a line, or Operations for a plant. Then plan by its due dates:")
    notice(f"  cqga-dist solve {shlex.quote(str(file))} --objective tardiness --gantt plan.html")
    notice("If you have none, leave out --objective to end as early as possible.")
