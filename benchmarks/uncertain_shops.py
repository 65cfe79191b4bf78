"""Shops with uncertain times: generated job shops to tune on, and the public ones of Infantes and others 2024."""

from pathlib import Path

import numpy as np
import pandas as pd

import cqga_dist

# Each file has 100 job shops of one size. They are other people's, and so are not in the project.
THREE_POINT = Path(__file__).parents[2] / "shared" / "data" / "public" / "three-point"


def shop_of(steps: pd.DataFrame, time: str = "likely") -> cqga_dist.Instance:
    """With its ranges if its time is the likely one."""
    named = steps.assign(job=[f"J{job}" for job in steps.job], machine=[f"M{machine}" for machine in steps.machine])
    edges = ["shortest", "longest"] * (time == "likely")
    table = named[["job", "step", "machine", time, *edges]].rename(columns={time: "time"})
    return cqga_dist.read_instance(table, use="ranges" if edges else None)


def three_point_shop(jobs: int, machines: int, seed: int) -> cqga_dist.Instance:
    draw = np.random.default_rng(seed)
    likely = draw.integers(2, 60, jobs * machines)
    steps = {
        "job": np.repeat(range(jobs), machines),
        "step": np.tile(range(machines), jobs),
        "machine": np.concatenate([draw.permutation(machines) for _ in range(jobs)]),
        "likely": likely,
        "shortest": np.maximum(1, likely - draw.integers(0, 20, len(likely))),
        "longest": likely + draw.integers(1, 190, len(likely)),
    }
    return shop_of(pd.DataFrame(steps))


def public_steps(size: str, number: int) -> pd.DataFrame:
    return pd.read_parquet(THREE_POINT / f"{size}.parquet", filters=[("instance", "==", number)])
