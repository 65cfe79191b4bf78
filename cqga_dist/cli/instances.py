"""`cqga-dist instances`."""

from pathlib import Path
from typing import Annotated

import typer

from cqga_dist.cli import flags
from cqga_dist.cli.output import notice, print_table
from cqga_dist.errors import InputError
from cqga_dist.files import write_text
from cqga_dist.text import counted

app = typer.Typer(help="List or export Taillard's instances.", no_args_is_help=True, rich_markup_mode=None)
Selection = Annotated[str, typer.Option(metavar="LIST", help="Names, ranges or sizes, separated by commas.")]


@app.command("list")
def list_instances(
    instances: Selection = "ta001-ta120", objective: flags.Objective = "makespan", rule: flags.ShopRule = None
) -> None:
    """Print each instance's size and its optimum, or the best known value where exact has proven none."""
    from cqga_dist.catalogue import taillard_job_shops
    from cqga_dist.catalogue.published import CREDITS, published_values
    from cqga_dist.catalogue.references import shipped_reference
    from cqga_dist.model.variant import Variant
    from cqga_dist.readers.selection import select_instances

    shops = select_instances(instances)
    rows = []
    variant = Variant(objective, shops[0].details.rule if rule is None else rule)
    for shop in shops:
        reference = shipped_reference(shop, variant)
        optimum = str(reference.value) if reference and reference.proven else "–"
        best_known = str(reference.value) if reference and not reference.proven else ""
        published = published_values(variant).get(shop.name) if best_known else None
        bound = str(published.lower_bound or "") if published else ""
        if best_known and shop.terms.routes:
            bound = str(taillard_job_shops.catalogue()[shop.name].bound)
        rows.append([shop.name, str(shop.jobs), str(shop.machines), optimum, best_known, bound])
    unproven = (
        name if any(row[at] for row in rows) else "" for at, name in ((4, "best known"), (5, "published bound"))
    )
    print_table(["instance", "jobs", "machines", "optimum", *unproven], rows)
    if any(shop.terms.routes and row[4] for shop, row in zip(shops, rows, strict=True)):
        notice(f"The job shops' values are from {taillard_job_shops.CREDIT}.")
    elif variant in CREDITS:
        notice(f"The values are from {CREDITS[variant]}. An optimum is one that exact has proven.")
    elif all(row[3] == "–" and not row[4] for row in rows):
        notice(f"No {variant} is stored for these. A sweep scores them against what exact finds.")


@app.command()
def export(
    folder: Annotated[Path, typer.Argument(help="Where to write.")] = Path("instances"),
    instances: Selection = "ta001-ta120",
) -> None:
    """Write each instance as text: a line with jobs and machines, then one line for each job."""
    from cqga_dist.catalogue import taillard_job_shops
    from cqga_dist.catalogue.taillard import as_text, is_taillard
    from cqga_dist.readers.selection import select_instances

    texts = {}
    for shop in select_instances(instances):
        is_a_job_shop = taillard_job_shops.is_job_shop_of_taillard(shop)
        if not (is_a_job_shop or is_taillard(shop)):
            raise InputError(f"{shop.name} is not one of Taillard's instances")
        texts[folder / f"{shop.name}.txt"] = taillard_job_shops.as_text(shop) if is_a_job_shop else as_text(shop)
    try:
        for path, text in texts.items():
            if path.exists() and path.read_bytes() != text.encode():
                raise InputError(f"{path} exists with other content; move it or choose another folder")
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot write to {folder}: {error.strerror}") from error
    for path, text in texts.items():
        write_text(path, text)
    notice(f"Wrote {counted(len(texts), 'file')} to {folder}.")
