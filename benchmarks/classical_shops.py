"""Generated job shops, flexible job shops and hybrid flow shops, on which the searches were tuned."""

import numpy as np

from cqga_dist import Instance, Plant


def generate(kind: str, jobs: int, size: int, seed: int) -> Instance:
    """`kind` is "job-shop", "two-sets", "flexible", "unrelated", "hybrid" or "bottleneck".

    "two-sets" sends each job through one half of the machines before the other. `size` counts machines, or stages.
    """
    draw, plant = np.random.default_rng([seed, jobs, size]), Plant(f"{kind}-{jobs}x{size}-{seed}")
    counts = np.ones(size, int)
    if kind in ("hybrid", "bottleneck"):
        counts = 3 - (np.arange(size) == draw.integers(size))
    machines = [plant.add_machine(f"M{at + 1}", count=int(count)) for at, count in enumerate(counts)]
    for _ in range(jobs):
        job, route = plant.add_job(), draw.permutation(size)
        if kind == "two-sets":
            route = route[np.argsort(route >= size // 2, kind="stable")]
        for step in range(size) if counts.max() > 1 else route:
            time = int(draw.integers(1, 40 * counts[step] + 1 if kind == "hybrid" else 100))
            times = {machines[step]: time}
            for other in (
                draw.choice(size, draw.integers(4), replace=False) if kind in ("flexible", "unrelated") else ()
            ):
                times[machines[other]] = int(time + draw.integers(6) if kind == "flexible" else draw.integers(1, 100))
            job.add_step(times)
    return plant.instance()
