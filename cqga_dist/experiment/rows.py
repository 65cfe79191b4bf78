"""From a finished run to its row."""

import json

from cqga_dist.catalogue.references import Reference
from cqga_dist.islands.spec import Finished, RunSpec
from cqga_dist.problems.case import Row
from cqga_dist.version import __version__


def make_row(spec: RunSpec, config: str, result: Finished, reference: Reference | None) -> Row:
    """It has the columns of every format. A folder stores those of its own."""
    case = spec.case
    in_units = case.in_units
    trace = []
    for step in result.trace:
        value = in_units(step.value)
        trace.append(
            step._asdict() | {"value": value, "makespan": value if case.variant.objective == "makespan" else None}
        )
    # A replay needs it.
    measured = {"lifetime": result.lifetime} if result.lifetime else {}
    return case.columns(result.best, result.front) | {
        "run_id": spec.run_id,
        "instance": case.name,
        "algorithm": spec.algorithm,
        "config": config,
        "params": json.dumps(spec.params | measured, sort_keys=True),
        "pairs": spec.pairs,
        "replication": spec.replication,
        "seed": spec.seed,
        "reference": in_units(reference.value) if reference else None,
        "reference_proven": bool(reference and reference.proven),
        "prd": reference.prd(result.value) if reference else None,
        "lower_bound": None if result.lower_bound is None else in_units(result.lower_bound),
        "generations": result.generations,
        "evaluations": result.evaluations,
        "cpu_seconds": result.cpu_seconds,
        "wall_seconds": result.wall_seconds,
        "stop_reason": result.status.value,
        "trace": trace,
        "hosts": result.hosts,
        "version": __version__,
        "best_island": result.best_island,
        "value_error": result.value_error,
        "cuts": list(result.cuts) or None,
    }
