"""A solution as the object that `solve --json` prints."""

import math

from cqga_dist.model.instance import Instance
from cqga_dist.planning.solutions.solution import Solution
from cqga_dist.planning.solutions.summary import has_a_telling_bound, jobs_if_dated, late_jobs
from cqga_dist.results.changes import Changes
from cqga_dist.results.loads import bottleneck, loads_of
from cqga_dist.results.rows import since_start


def as_object(solution: Solution, with_operations: bool) -> dict[str, object]:
    shop = solution.instance
    fields = (
        "algorithm objective rule value makespan sequence order lower_bound optimal gap input_order_value "
        "input_order_makespan stop_reason generations evaluations pairs seconds"
    )
    found = {
        "instance": shop.name,
        "jobs": shop.jobs,
        "machines": shop.machines,
        **{name: getattr(solution, name) for name in fields.split()},
        "machine_names": shop.machine_names,
        "unit": shop.unit,
        "notes": shop.notes,
        "doubts": shop.doubts,
        "unused": shop.details.unused,
    }
    # JSON has no infinity.
    if math.isinf(solution.gap) or (solution._plan and not has_a_telling_bound(solution)):
        found["gap"] = None
    if jobs := jobs_if_dated(solution):
        found["late"] = [{"job": job.job, "lateness": job.lateness} for job in late_jobs(jobs)]
    if front := solution.front:
        pairs = zip(front.values, front.sequences, strict=True)
        found["front"] = [{"values": values, "sequence": sequence} for values, sequence in pairs]
        found |= {"front_is_whole": front.whole, "input_order_values": front.input_order_values}
    if changes := solution.changes:
        found["changes"] = _of_changes(shop, changes)
    return found | (_of_a_plant(solution) if with_operations else {})


def _of_changes(shop: Instance, changes: Changes) -> dict[str, object]:
    """As in the operations, times count from the start, and steps from 0."""
    moved = [
        own._replace(
            step=own.step - 1, old_start=since_start(shop, own.old_start) or 0, start=since_start(shop, own.start) or 0
        )._asdict()
        for own in changes.moved
    ]
    return vars(changes) | {"now": since_start(shop, changes.now), "moved": moved}


def _of_a_plant(solution: Solution) -> dict[str, object]:
    shop, own = solution.instance, solution._operations
    columns = (column.tolist() for column in (own.positions, own.steps, own.machines, own.starts, own.ends))
    operations = [
        {
            "job": solution.sequence[position],
            "step": step,
            "machine": shop.machine_names[machine],
            "start": shop.in_units(start),
            "end": shop.in_units(end),
        }
        for position, step, machine, start, end in zip(*columns, strict=True)
    ]
    loads = loads_of(shop, own)
    busy = {load.machine: load.busy for load in loads}
    return {"operations": operations, "busy": busy, "bottleneck": bottleneck(shop, loads).name}
