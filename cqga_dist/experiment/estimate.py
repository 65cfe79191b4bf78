"""The plan in words: what will run, how long it may take, and how to make it shorter."""

from pathlib import Path
from typing import NamedTuple

from cqga_dist.algorithms.shared.cooperation import Cooperation
from cqga_dist.engines.options import PROCESS_BYTES, EngineOptions
from cqga_dist.engines.placement import BATCH_BYTES, MOST_RUNS_A_BATCH
from cqga_dist.engines.setups import Setup
from cqga_dist.experiment.plan import Plan
from cqga_dist.model.variant import NO_WAIT_MAKESPAN
from cqga_dist.options import Option
from cqga_dist.text import counted, duration, first_few, printable, size

# Measured by benchmarks/engines.py: a generation's two exchanges, and each further run in the batch.
_EXCHANGE_SECONDS = 4e-4
_EXCHANGE_SECONDS_A_RUN = 7e-5
_RAY_START_SECONDS = 10


class ReferenceSolves(NamedTuple):
    """Before any run, `exact` solves the instances that have no reference, one after another."""

    instances: int
    seconds_each: float


def describe(
    plan: Plan, remaining: list[tuple[Setup, int]], options: EngineOptions, folder: Path, solves: ReferenceSolves
) -> str:
    configs = list(dict.fromkeys(cell.config for _, cell in plan.entries))
    to_do, _, cpu = plan.work(remaining)
    stops_early = plan.budget.stop_at_optimum and not plan.stamp.is_black_box
    early_stop = "; a run stops at a proven optimum" if stops_early else ""
    instances = list(dict.fromkeys(cell.instance_label for _, cell in plan.entries))
    lines = [
        f"Plan: {counted(len(instances), 'instance')} × {counted(len(configs), 'configuration')} × "
        f"{counted(plan.replications, 'replication')} = {counted(plan.runs, 'run')}"
        + (f" ({plan.runs - to_do:,} already done)" if to_do < plan.runs else ""),
        f"  problem     {plan.stamp.problem_in_words}",
        f"  instances   {first_few(instances, 6)}",
        f"  algorithms  {first_few(configs, 8, 80)}",
        f"  budget      {plan.budget.in_words()} a run{early_stop}",
        f"  results     {printable(str(folder))}",
    ]
    solving = solves.instances * solves.seconds_each
    if solving:
        lines.append(
            f"  references  up to {duration(max(1, solving))} first, as exact gets {solves.seconds_each:g} s for each "
            f"of {counted(solves.instances, 'instance')} without one ({Option.REFERENCE_TIME_LIMIT})"
        )
    if not remaining:
        return "\n".join(lines)
    cores = options.cpus or options.cores_here if options.cluster_address else options.cores_here
    wall = max(1, _wall_seconds(plan, remaining, options, cores) + solving)
    cpu = max(1, cpu + solving)
    amount = f"{cpu / 3600:.0f} CPU-hours" if cpu > 36000 else f"{duration(cpu)} of CPU"
    if plan.stamp.problem and plan.budget.kind in ("generations", "evaluations"):
        where = f"on {counted(cores, 'core')} with the {options.name} engine"
        return "\n".join([*lines, f"  time        as long as your cost takes, {where}"])
    is_a_limit = plan.budget.kind not in ("generations", "evaluations") or solving
    lines += [
        f"  memory      up to {size(max(setup.spaces * setup.space_bytes for setup, _ in remaining))} a run, "
        f"and {size(PROCESS_BYTES)} for each process",
        f"  time        {'up to' if is_a_limit else 'roughly'} {amount}: "
        f"{'up to' if solving else 'about'} {duration(wall)} "
        f"on {counted(cores, 'core')} with the {options.name} engine"
        + (", less if the cluster has more" if options.cluster_address and not options.cpus else ""),
    ]
    quick = any(setup.algorithm.name in ("cqga-plus", "exact") for setup, _ in remaining)
    if quick and plan.budget.stop_at_optimum and plan.stamp.variant == NO_WAIT_MAKESPAN:
        lines.append("              (cqga-plus and exact usually end far sooner, at the optimum)")
    if any(setup.pairs > 1 and setup.cooperation == Cooperation("ring", "nobody") for setup, _ in remaining):
        lines.append(f"Several pairs do better with {Option.SET} replace=worst {Option.SET} topology=all.")
    if wall > 600:
        smaller = f"{Option.BUDGET_SCALE} 0.01" if plan.budget.scale else f"a smaller {plan.budget.option}"
        fewer = "fewer instances" if plan.stamp.problem else f"{Option.INSTANCES} ta001-ta030"
        lines.append(f"For a shorter run, try {smaller}, {Option.REPLICATIONS} 3 or {fewer}.")
        lines.append("Ctrl-C is safe: the same command resumes.")
    return "\n".join(lines)


def _wall_seconds(plan: Plan, remaining: list[tuple[Setup, int]], options: EngineOptions, cores: int) -> float:
    to_do = plan.work(remaining).runs
    total = longest = 0.0
    for setup, count in remaining:
        seconds = plan.seconds(setup)
        processes = 1
        if options.name == "actors" and setup.spaces > 1:
            processes = min(setup.spaces, cores)
            batch = max(1, min(MOST_RUNS_A_BATCH, BATCH_BYTES // setup.space_bytes, to_do * processes // cores))
            messages = setup.spaces * (_EXCHANGE_SECONDS / batch + _EXCHANGE_SECONDS_A_RUN)
            seconds *= processes if plan.budget.time_limit else 1 + messages / setup.generation_seconds
        total = total + seconds * count
        longest = max(longest, seconds / processes)
    return max(total / cores, longest) + _RAY_START_SECONDS * (options.name != "local")
