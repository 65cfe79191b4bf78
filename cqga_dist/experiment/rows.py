"""From a finished run to its row."""

import json
from functools import partial
from typing import Any

from cqga_dist.catalogue.references import Reference
from cqga_dist.experiment.stored_plans import as_stored, plan_of_result
from cqga_dist.islands.spec import Finished, RunSpec
from cqga_dist.model.checks.checker import require_valid
from cqga_dist.model.variant import simulate, value_in_units
from cqga_dist.version import __version__


def make_row(spec: RunSpec, config: str, result: Finished, reference: Reference | None) -> dict[str, Any]:
    instance = spec.instance
    of_makespan = spec.variant.objective == "makespan"
    sequence = result.sequence
    plan = plan_of_result(instance, spec.variant, result)
    if plan is not None:
        require_valid(instance, spec.variant.rule, plan)
        sequence = plan.sequence
        makespan = int(plan.ends.max())
    else:
        makespan = result.value if of_makespan else simulate(instance, spec.variant, sequence)[1]
    in_units = partial(value_in_units, instance, spec.variant)
    trace = []
    for generation, cpu_seconds, ticks in result.trace:
        value = in_units(ticks)
        step = {"generation": generation, "cpu_seconds": cpu_seconds, "value": value}
        trace.append(step | {"makespan": value if of_makespan else None})
    # A replay needs it.
    measured = {"lifetime": result.lifetime} if result.lifetime else {}
    return {
        "run_id": spec.run_id,
        "instance": instance.name,
        "jobs": instance.jobs,
        "machines": instance.machines,
        "algorithm": spec.algorithm,
        "config": config,
        "params": json.dumps(spec.all_params | measured, sort_keys=True),
        "pairs": spec.pairs,
        "replication": spec.replication,
        "seed": spec.seed,
        "makespan": instance.in_units(makespan),
        "sequence": sequence,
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
        "objective": spec.variant.objective,
        "rule": spec.variant.rule,
        "value": in_units(result.value),
        "plan": None if plan is None else as_stored(instance, plan),
    }
