"""Enter better orders, and new proofs, into the shipped tables of our own values for Taillard's instances.

python -m benchmarks.references DIR... takes them from sweeps. Only a run of `exact` can mark a value as proven.
"""

import csv
import sys
from collections.abc import Sequence
from pathlib import Path

import cqga_dist
from cqga_dist.catalogue import references, taillard
from cqga_dist.model.variant import NO_WAIT_MAKESPAN, order_values

COLUMNS = ("instance", "value", "proven", "sequence")


def record(variant: cqga_dist.Variant, name: str, sequence: Sequence[int], proven: bool) -> None:
    table = Path(references.__file__).with_name(references.table_name(variant))
    rows = {row["instance"]: row for row in csv.DictReader(table.read_text().splitlines() if table.exists() else [])}
    value = order_values(taillard.load(name), variant, sequence)[0]
    found = dict(zip(COLUMNS, (name, str(value), "no", " ".join(map(str, sequence))), strict=True))
    stored = rows.setdefault(name, found)
    if (proven and value > int(stored["value"])) or (stored["proven"] == "yes" and value < int(stored["value"])):
        sys.exit(f"{name}: {value} and the stored {stored['value']} contradict a proof")
    if value < int(stored["value"]):
        stored |= found
    if proven:
        stored["proven"] = "yes"
    lines = [COLUMNS, *(rows[name].values() for name in sorted(rows))]
    table.write_text("".join(",".join(line) + "\n" for line in lines))


if __name__ == "__main__":
    for folder in sys.argv[1:]:
        for run in cqga_dist.load_results(folder).itertuples():
            variant = cqga_dist.Variant(run.objective, run.rule)
            if run.instance in taillard.catalogue() and variant != NO_WAIT_MAKESPAN and not run.prd > 0:
                record(variant, run.instance, run.sequence.tolist(), proven=run.stop_reason == "proven")
