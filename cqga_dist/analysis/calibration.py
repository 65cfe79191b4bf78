"""`calibrate`: the paper's full factorial, as an ordinary sweep on generated instances."""

import os
import re
from collections.abc import Callable, Mapping
from pathlib import Path

from cqga_dist.errors import InputError
from cqga_dist.experiment.budget import Budget
from cqga_dist.experiment.recorder import Progress
from cqga_dist.experiment.sweeping import SweepResult, sweep
from cqga_dist.problem.generate import generate
from cqga_dist.problem.instance import Instance, check_size

# Our copy of the paper lacks its levels. These span the usual ranges; rotation is in multiples of π.
LEVELS = {"rotation": (0.005, 0.02, 0.05), "crossover": (0.2, 0.5, 0.8), "mutation": (0.3, 0.6, 0.9)}
_BUDGET_SCALE = 0.04


def generated_instances(sizes: str) -> list[Instance]:
    instances = []
    for seed, size in enumerate(sizes.split(","), 1):
        if not (shape := re.fullmatch(r"\s*(\d{1,9})x(\d{1,9})\s*", size)):
            raise InputError(f"a size must look like 50x10, not {size!r}")
        check_size(int(shape[1]), int(shape[2]))
        instances.append(generate("uniform", int(shape[1]), int(shape[2]), seed))
    return instances


def calibrate(
    *,
    sizes: str = "40x20,50x5,50x10,70x5",
    replications: int = 1,
    budget_scale: float | None = None,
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
    """Sweep `cqga` over every combination of levels; `params` replaces levels or adds factors.

    `report` on the result gives the ANOVA, the means plots and the best setting.
    """
    if budget_scale is None and generations is None:
        budget_scale = _BUDGET_SCALE
    if output is None:
        output = Path("results", f"calibration-{Budget.checked(budget_scale, generations, True).name}")
    return sweep(
        generated_instances(sizes), replications=replications, budget_scale=budget_scale, generations=generations,
        params={**LEVELS, **(params or {})}, seed=seed, engine=engine, address=address, cpus=cpus, output=output,
        dry_run=dry_run, on_progress=on_progress,
    )  # fmt: skip
