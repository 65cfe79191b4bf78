"""`calibrate`: the paper's full factorial, as an ordinary sweep on generated instances."""

import os
import re
from collections.abc import Callable, Mapping
from pathlib import Path

from cqga_dist.catalogue.generate import generate, with_terms
from cqga_dist.errors import InputError
from cqga_dist.experiment.budget import Budget
from cqga_dist.experiment.recorder import Progress
from cqga_dist.experiment.stamp import Stamp
from cqga_dist.experiment.sweeping import SweepResult, sweep
from cqga_dist.model.instance import Instance, check_size
from cqga_dist.model.variant import Variant

# Our copy of the paper lacks its levels. These span the usual ranges; rotation is in multiples of π.
LEVELS = {"rotation": (0.005, 0.02, 0.05), "crossover": (0.2, 0.5, 0.8), "mutation": (0.3, 0.6, 0.9)}
_BUDGET_SCALE = 0.04


def generated_instances(sizes: str) -> list[Instance]:
    instances = []
    for seed, size in enumerate(sizes.split(","), 1):
        if not (shape := re.fullmatch(r"\s*(\d{1,9})x(\d{1,9})\s*", size)):
            raise InputError(f"a size must look like 50x10, not {size!r}")
        check_size(int(shape[1]), int(shape[2]))
        instances.append(with_terms(generate("uniform", int(shape[1]), int(shape[2]), seed), seed))
    return instances


def calibrate(
    *,
    objective: str = "makespan",
    rule: str = "no-wait",
    sizes: str = "40x20,50x5,50x10,70x5",
    replications: int = 1,
    budget_scale: float | None = None,
    budget_nm: float | None = None,
    generations: int | None = None,
    params: Mapping[str, object] | None = None,
    seed: int = 0,
    engine: str = "tasks",
    address: str | None = None,
    cpus: int | None = None,
    output: str | os.PathLike[str] | None = None,
    dry_run: bool = False,
    on_progress: Callable[[Progress], None] | None = None,
) -> SweepResult:
    """Sweep `cqga` over every combination of the levels of its parameters, on generated instances.

    Args:
        objective: What to minimise; `Variant` lists the names. Due dates and weights are generated too.
        rule: How jobs pass the machines; `Variant` lists these too.
        sizes: Jobs × machines, separated by commas. One instance is generated for each.
        replications: Runs of each combination on each instance.
        budget_scale: A run's CPU time as a multiple of the paper's. It is 0.04 if no budget is given.
        budget_nm: Or a run's CPU time as a multiple of n·m ms.
        generations: Or a number of generations.
        params: Lists of levels by name, which replace a factor's or add a factor.
        seed: Fixes the generated instances and every random choice.
        engine: "actors", "tasks" or "local".
        address: A Ray cluster, as "HOST:PORT" or "auto".
        cpus: Cores to use; by default all.
        output: The results folder. By default it is under `results/`.
        dry_run: Only make the plan.
        on_progress: Called with a `Progress` as work goes on.

    Returns:
        The sweep's result. `report` on it gives the ANOVA, the means plots and the best setting.

    Raises:
        InputError: An argument or the folder is refused, before any work.
        CqgaError: A write failed, or a run failed every time.
    """
    if budget_scale is None and budget_nm is None and generations is None:
        budget_scale = _BUDGET_SCALE
    if output is None:
        stamp = Stamp(
            Variant(objective, rule), Budget.checked(True, scale=budget_scale, generations=generations, nm=budget_nm)
        )
        output = Path("results", f"calibration-{stamp.name}")
    return sweep(
        generated_instances(sizes),
        objective=objective,
        rule=rule,
        replications=replications,
        budget_scale=budget_scale,
        budget_nm=budget_nm,
        generations=generations,
        params={**LEVELS, **(params or {})},
        seed=seed,
        engine=engine,
        address=address,
        cpus=cpus,
        output=output,
        dry_run=dry_run,
        on_progress=on_progress,
    )
