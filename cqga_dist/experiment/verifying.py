"""`verify`: checking stored rows without trusting the code that searched."""

import json
import math
import os
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from cqga_dist.errors import CqgaError
from cqga_dist.experiment.folder import MANIFEST, Folder
from cqga_dist.experiment.plan import make_setups
from cqga_dist.experiment.rows import Reference
from cqga_dist.experiment.single import SingleRun
from cqga_dist.islands.spec import StopRule
from cqga_dist.problem.instance import Instance
from cqga_dist.problem.schedule import is_permutation, simulated_makespan


@dataclass(frozen=True)
class Verification:
    """`problems` names each wrong row or bad file, and `missing` each planned run that has no row."""

    rows: int
    problems: tuple[str, ...]
    missing: tuple[str, ...]

    @property
    def ok(self) -> bool:
        return not self.problems and not self.missing


def verify(folder: str | os.PathLike[str], *, replay: bool = False) -> Verification:
    """Recompute every makespan by simulating the machines; with `replay`, also rerun every row.

    Replaying a user's algorithm imports the module that the row names.
    """
    opened, problems, present = Folder.open(Path(folder)), [], set()
    stored = cache(opened.instance)
    if not opened.cells:
        problems.append(f"{MANIFEST} is missing or damaged, so missing runs cannot be listed; sweep again to mend it")
    for part in opened.parts(lambda path, reason: problems.append(f"{path.name}: {reason}")):
        for row in part.to_pylist():
            found = stored(row["instance"])
            fault = _fault(row, *found) if found else "its instance is not stored in the folder"
            if found and replay and not fault:
                fault = _replay_fault(row, found[0])
            if row["run_id"] in present:
                fault = "it is stored twice"
            present.add(row["run_id"])
            if fault:
                problems.append(
                    f"{_name(row['instance'], row['config'], row['replication'])} ({row['run_id']}): {fault}"
                )
    return Verification(len(present), tuple(problems), missing_runs(opened, present))


def missing_runs(folder: Folder, present: set[str]) -> tuple[str, ...]:
    return tuple(
        _name(cell.instance, cell.config, replication)
        for cell in folder.cells.values()
        for replication, run_id in enumerate(cell.run_ids(folder.budget))
        if run_id not in present
    )


def _name(instance: str, config: str, replication: int) -> str:
    return f"{instance}, {config}, replication {replication}"


def _fault(row: dict[str, Any], instance: Instance, reference: Reference | None) -> str | None:
    if not is_permutation(row["sequence"] or [], instance.jobs):
        return "its sequence is not a permutation of the jobs"
    makespan = simulated_makespan(instance.ticks, row["sequence"])
    if instance.in_units(makespan) != row["makespan"]:
        return f"its makespan is {row['makespan']}, but the machines give {instance.in_units(makespan)}"
    if (row["lower_bound"] or 0) > row["makespan"]:
        return "its lower bound is above its makespan"
    if reference:
        if reference.proven and makespan < reference.makespan:
            return "its makespan is below the proven optimum"
        prd = math.nan if row["prd"] is None else row["prd"]
        if row["reference"] != instance.in_units(reference.makespan) or not math.isclose(prd, reference.prd(makespan)):
            return "its reference or PRD is wrong"
    return None


def _replay_fault(row: dict[str, Any], instance: Instance) -> str | None:
    settings = {name: [value] for name, value in json.loads(row["params"]).items()}
    try:
        setup = make_setups([instance], [row["algorithm"]], settings, row["pairs"])[0]
        again = SingleRun(setup, StopRule(row["generations"]), row["seed"], row["replication"]).run()
    except CqgaError as error:
        return f"it cannot be replayed: {error}"
    if (again.sequence, again.evaluations) != (row["sequence"], row["evaluations"]):
        return f"its replay differs: makespan {instance.in_units(again.makespan)} after {again.evaluations} evaluations"
    return None
