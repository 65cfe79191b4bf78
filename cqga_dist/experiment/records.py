"""The runs of a sweep that beat a stored value."""

from functools import cache
from pathlib import Path
from typing import NamedTuple

from cqga_dist.catalogue.references import shipped_reference
from cqga_dist.errors import InputError
from cqga_dist.experiment.folder import Folder
from cqga_dist.experiment.results import read_table
from cqga_dist.experiment.verifying import Row, fault_in, run_name
from cqga_dist.model.variant import Variant, value_in_units


class Records(NamedTuple):
    """`rows` are sound, best first within an instance, and each has the value that it beats as `stored`.

    `wrong` has a sentence for each row that only claims to, and `overtaken` counts those that beat the folder's value
    but not the one shipped today.
    """

    variant: Variant
    rows: list[Row]
    wrong: list[str]
    overtaken: int


def find_records(path: Path) -> Records:
    folder = Folder.open(path)
    variant = folder.stamp.variant
    if folder.stamp.is_black_box:
        raise InputError(f"{path} holds {folder.stamp.problem_in_words}. Values are stored for one objective of a shop")
    stored = cache(folder.instance)
    rows = []
    wrong = []
    overtaken = 0
    digests = {cell.instance: cell.digest for cell in folder.cells.values()}
    for row in read_table(folder).drop_columns("trace").to_pylist():
        found = stored(row["instance"])
        values = [row["reference"]]
        if found and (shipped := shipped_reference(found[0], variant)):
            values.append(value_in_units(found[0], variant, shipped.value))
        beaten = [value for value in values if value is not None and row["value"] < value]
        if not beaten:
            continue
        if fault := fault_in(row, folder.stamp, found, digests.get(row["instance"])):
            wrong.append(f"{run_name(row['instance'], row['config'], row['replication'])}: {fault}")
        elif any(value is not None and value <= row["value"] for value in values):
            overtaken += 1
        else:
            rows.append(row | {"stored": min(beaten)})
    return Records(variant, sorted(rows, key=lambda row: (row["instance"], row["value"])), wrong, overtaken)
