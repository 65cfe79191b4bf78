"""The parts of a timetable as JSON has them. Times count from the start, and jobs and steps from 0."""

from cqga_dist.model.namesakes import namesake_labels
from cqga_dist.results.loads import bottleneck
from cqga_dist.results.rows import since_start
from cqga_dist.results.timetable import Timetable, network_columns, steps_of
from cqga_dist.results.wording import jobs_if_dated, late_jobs


def remarks_object(timetable: Timetable) -> dict[str, object]:
    shop = timetable.instance
    return {
        "doubts": shop.doubts,
        "doubt_details": [doubt.as_object() for doubt in shop.doubts],
        "violation_details": [violation.as_object() for violation in timetable.violations],
        "unused": shop.details.unused,
    }


def lateness_object(timetable: Timetable) -> dict[str, object]:
    if not (jobs := jobs_if_dated(timetable)):
        return {}
    return {"late": [{"job": job.job, "lateness": job.lateness} for job in late_jobs(jobs)]}


def changes_object(timetable: Timetable) -> dict[str, object]:
    if not (changes := timetable.changes):
        return {}
    shop = timetable.instance
    moved = [
        move._asdict()
        | {
            "step": move.step - 1,
            "old_start": since_start(shop, move.old_start),
            "start": since_start(shop, move.start),
        }
        for move in changes.moved
    ]
    return {"changes": vars(changes) | {"now": since_start(shop, changes.now), "moved": moved}}


def operations_object(timetable: Timetable) -> dict[str, object]:
    shop = timetable.instance
    operations = timetable.operations
    columns = (operations.positions, steps_of(timetable), operations.machines, operations.starts, operations.ends)
    listed = [
        {
            "job": timetable.sequence[position],
            "step": step,
            "machine": shop.machine_names[machine],
            "start": shop.in_units(start),
            "end": shop.in_units(end),
        }
        for position, step, machine, start, end in zip(*(column.tolist() for column in columns), strict=True)
    ]
    for name, values in network_columns(timetable).items():
        for operation, value in zip(listed, values, strict=True):
            operation[name] = value
    loads = timetable.loads()
    found: dict[str, object] = {
        "operations": listed,
        "busy": {load.machine: load.busy for load in loads},
        "bottleneck": bottleneck(shop, loads).name,
    }
    if labels := namesake_labels(shop):
        found["namesakes"] = labels
    return found


def forecast_object(timetable: Timetable) -> dict[str, object]:
    """`forecast` goes by the jobs' numbers."""
    if not (forecast := timetable.forecast):
        return {}
    shop = timetable.instance
    figures = {name: value for name, value in vars(forecast).items() if name not in ("jobs", "costs", "has_due_dates")}
    jobs = [
        job._asdict() | {name: since_start(shop, getattr(job, name)) for name in ("p10", "p50", "p90")}
        for job in forecast.jobs
    ]
    return figures | {"forecast": jobs, "variation_costs": forecast.costs}
