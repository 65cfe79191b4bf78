"""`verify`: checking stored rows without trusting the code that searched."""

import json
import math
import os
from collections import defaultdict
from dataclasses import dataclass
from functools import cache, lru_cache, partial
from pathlib import Path
from statistics import fmean
from typing import Any

import numpy as np

from cqga_dist.algorithms.problems import problem_for
from cqga_dist.catalogue.references import Reference
from cqga_dist.errors import InputError
from cqga_dist.experiment.cells import agree, instance_label_of
from cqga_dist.experiment.folder import MANIFEST, Folder
from cqga_dist.experiment.references import stored_reference
from cqga_dist.experiment.replaying import Replayer
from cqga_dist.experiment.stamp import Stamp
from cqga_dist.islands.spec import Status, derived_seed
from cqga_dist.model.checks.checker import find_violations
from cqga_dist.model.flat.values import plan_values
from cqga_dist.model.instance import Instance
from cqga_dist.model.line_times import is_permutation
from cqga_dist.model.variant import Variant, needs_plans, objective_of, order_values, value_in_units
from cqga_dist.options import Option
from cqga_dist.problems.scenarios import ScenarioCase
from cqga_dist.problems.stored_plans import from_stored

Row = dict[str, Any]


@dataclass(frozen=True)
class Verification:
    """What `verify` found.

    Attributes:
        rows: The number of runs that were checked.
        problems: A sentence for each wrong row or bad file.
        missing: Each planned run that has no row.
        notes: What was not checked.
    """

    rows: int
    problems: tuple[str, ...]
    missing: tuple[str, ...]
    notes: tuple[str, ...] = ()

    @property
    def ok(self) -> bool:
        """Whether nothing is wrong or missing."""
        return not self.problems and not self.missing


def verify(folder: str | os.PathLike[str], *, replay: bool = False) -> Verification:
    """Recompute every row's value by simulating the machines, and look for runs that are missing or stored twice.

    A plant's plan is held against every rule of the plant. The values of a user's problem are recomputed only by
    `replay`, as that takes the user's code.

    Args:
        folder: The sweep's folder, or the `SweepResult`.
        replay: Also rerun each row from its seed. For a user's algorithm or problem this imports, and so runs, the
            module that the row names. It logs a warning with that name first, and refuses one from inside the folder.

    Returns:
        The findings. A wrong row raises nothing.

    Raises:
        InputError: The folder holds no results, or is from a later release.
    """
    opened = Folder.open(Path(folder))
    problems = []
    present = set()
    stored = cache(opened.instance)
    stamp = opened.stamp
    seen = _Seen()
    replayer = Replayer(opened)
    digests = {cell.instance: cell.digest for cell in opened.cells.values()}
    if not opened.cells:
        problems.append(f"{MANIFEST} is missing or damaged, so missing runs cannot be listed; sweep again to mend it")
    for part in opened.parts(lambda path, reason: problems.append(f"{path.name}: {reason}")):
        for row in part.to_pylist():
            if stamp.problem:
                fault = _fault_in_a_users_row(row, stored_reference(opened, row["instance"]))
            else:
                fault = fault_in(row, stamp, stored(row["instance"]), digests.get(row["instance"]))
            if replay and not fault:
                fault = replayer.fault_in(row)
            if row["run_id"] in present:
                fault = "it is stored twice"
            elif twin := seen.twin_of(row):
                fault = f"it is stored twice, also as {twin}"
            present.add(row["run_id"])
            if fault:
                problems.append(
                    f"{run_name(instance_label_of(row), row['config'], row['replication'])} ({row['run_id']}): {fault}"
                )
    notes = []
    if stamp.problem and not replay:
        notes.append(f"The values were not recomputed, as that would run {stamp.problem}. {Option.REPLAY} does.")
    return Verification(len(present), tuple(problems), missing_runs(opened, present), tuple(notes))


class _Seen:
    """Knows runs by what they are, since one run can have two ids if its algorithm gained a parameter."""

    def __init__(self) -> None:
        self._runs: dict[tuple, list[tuple[str, str]]] = defaultdict(list)

    def twin_of(self, row: Row) -> str | None:
        """Notes the row, and returns the id of an earlier one of the same run."""
        alike = self._runs[instance_label_of(row), row["config"], row["seed"], row["replication"]]
        twins = [run_id for run_id, params in alike if agree(json.loads(params), json.loads(row["params"]))]
        alike.append((row["run_id"], row["params"]))
        return twins[0] if twins else None


def missing_runs(folder: Folder, present: set[str]) -> tuple[str, ...]:
    return tuple(
        run_name(cell.instance_label, cell.config, replication)
        for cell in folder.cells.values()
        for replication, run_id in enumerate(cell.run_ids(folder.stamp))
        if run_id not in present
    )


def run_name(instance: str, config: str, replication: int) -> str:
    return f"{instance}, {config}, replication {replication}"


def fault_in(
    row: Row, stamp: Stamp, stored: tuple[Instance, Reference | None] | None, digest: str | None
) -> str | None:
    """What is wrong with a row, given its instance as the folder has it and the digest that the manifest has."""
    if not stored:
        return "its instance is not stored in the folder"
    is_other = digest not in (None, stored[0].digest)
    if (row["objective"], row["rule"]) != (
        ",".join(variant.objective for variant in stamp.variants),
        stamp.variant.rule,
    ):
        return f"its objective or rule is not the folder's, {stamp.problem_in_words}"
    fault = (_fault_in_scenarios if stamp.is_uncertain else _fault)(row, stamp.variant, *stored)
    if stamp.objectives and not fault:
        fault = _fault_in_a_front(row, stamp, stored[0])
    return fault or ("its stored instance is not the one that was run" if is_other else None)


def _fault_in_a_front(row: Row, stamp: Stamp, shop: Instance) -> str | None:
    points = row["front"] or []
    orders = row["front_solutions"] or []
    if not points or len(points) != len(orders) or points[0][:1] != [row["value"]]:
        return "its front is missing, or does not begin with its value"
    for point, order in zip(points, orders, strict=True):
        if not isinstance(order, list) or not is_permutation(order, shop.jobs):
            return "a solution on its front is not a permutation of the jobs"
        if point != (simulated := _values_of(order, shop, stamp.variants)):
            return f"its front has the point {point}, but the machines give {simulated}"
    return _dominated(points)


def _values_of(order: list[int], shop: Instance, variants: list[Variant]) -> list[float]:
    if not needs_plans(shop, variants[0]):
        return [value_in_units(shop, variant, order_values(shop, variant, order)[0]) for variant in variants]
    plan = _plant_problem(shop, variants[0]).plan_of(order)
    return [value_in_units(shop, variant, plan_values(shop, variant, plan)[0]) for variant in variants]


_plant_problem: Any = lru_cache(maxsize=1)(problem_for)


def _dominated(points: list[list[float]]) -> str | None:
    if len({len(point) for point in points}) > 1:
        return "the points of its front differ in length"
    array = np.array(points, float)
    covers = (array[:, None] <= array[None]).all(axis=2)
    return "a point of its front is dominated by another" if covers.sum() > len(points) else None


def _fault_in_a_users_row(row: Row, reference: Reference | None) -> str | None:
    """All that can be told without the user's code."""
    if row["value"] is None or math.isnan(row["value"]):
        return "it has no value"
    if row["jobs"] is not None and not is_permutation(row["sequence"] or [], row["jobs"]):
        return "its sequence is not a permutation of the jobs"
    if (row["reference"], row["prd"]) != (
        (reference.value, reference.prd(row["value"])) if reference else (None, None)
    ):
        return "its reference or PRD is wrong"
    return _dominated(row["front"]) if row["front"] else None


def _fault_in_the_solution(row: Row, variant: Variant, instance: Instance) -> str | None:
    if not is_permutation(row["sequence"] or [], instance.jobs):
        return "its sequence is not a permutation of the jobs"
    if not needs_plans(instance, variant):
        return None
    try:
        plan = from_stored(instance, row.get("plan"))
    except ValueError as error:
        return f"its plan {error}"
    if broken := find_violations(instance, variant.rule, plan):
        return f"its plan cannot be run: {broken[0]}"
    if plan.in_time_order().sequence != row["sequence"]:
        return "its sequence does not list the jobs by their first starts"
    return None


def _fault_in_scenarios(row: Row, variant: Variant, shop: Instance, reference: Reference | None) -> str | None:
    """Its plan is run again in its fresh scenarios."""
    from cqga_dist.algorithms.scenarios.problem import plan_of_line

    if fault := _fault_in_the_solution(row, variant, shop) or _fault_in_a_users_row(row, reference):
        return fault
    has_a_plan = needs_plans(shop, variant)
    plan = from_stored(shop, row["plan"]) if has_a_plan else plan_of_line(shop, variant, row["sequence"])
    if row["makespan"] != (makespan := shop.in_units(plan.ends.max())):
        return f"its makespan is {row['makespan']}, but the machines give {makespan}"
    try:
        case = ScenarioCase(shop, variant, json.loads(row["problem_params"]))
    except (InputError, ValueError, TypeError) as error:
        return f"its problem's parameters are wrong: {error}"
    problem = case.problem()
    seeds = case.sampling.fresh(derived_seed(row["seed"], shop.digest, row["replication"], "noise"))
    value = fmean(problem.cost_of_plan(plan, seed) for seed in seeds)
    return None if math.isclose(value, row["value"]) else f"its value is {row['value']}, but its scenarios give {value}"


def _fault(row: Row, variant: Variant, instance: Instance, reference: Reference | None) -> str | None:
    if fault := _fault_in_the_solution(row, variant, instance):
        return fault
    if needs_plans(instance, variant):
        value, makespan = plan_values(instance, variant, from_stored(instance, row["plan"]))
    else:
        value, makespan = order_values(instance, variant, row["sequence"])
    label = objective_of(variant).label
    in_units = partial(value_in_units, instance, variant)
    for name, stored, simulated in (
        ("makespan", row["makespan"], instance.in_units(makespan)),
        (label, row["value"], in_units(value)),
    ):
        if stored != simulated:
            return f"its {name} is {stored}, but the machines give {simulated}"
    if (row["lower_bound"] or 0) > row["value"]:
        return f"its lower bound is above its {label}"
    if row["stop_reason"] == Status.PROVEN and row["lower_bound"] != row["value"]:
        return "it is called proven, but its lower bound does not prove it"
    if reference:
        if reference.proven and value < reference.value:
            return f"its {label} is below the proven optimum"
        if (row["lower_bound"] or 0) > in_units(reference.value):
            return "its lower bound is above the reference"
        prd = reference.prd(value)
        agrees = row["prd"] == prd if prd is None or row["prd"] is None else math.isclose(row["prd"], prd)
        if row["reference"] != in_units(reference.value) or not agrees:
            return "its reference or PRD is wrong"
    return None
