"""Random shops of several kinds, for tuning and for testing beyond uniform times."""

import numpy as np

from cqga_dist.errors import unknown
from cqga_dist.problem.instance import Instance
from cqga_dist.problem.taillard import generate_times

KINDS = ("uniform", "job-correlated", "bottleneck", "zeros", "near-identical", "recipes", "huge")
_RECIPES = 8


def generate(kind: str, jobs: int, machines: int, seed: int) -> Instance:
    """Built on Taillard's generator, so that no library's random stream can change an instance."""

    def draw(stream: int) -> np.ndarray:
        return generate_times(jobs, machines, 1 + (seed * 3 + stream + 1) * 715_827_883 % (2**31 - 2))

    times = draw(0)
    of_recipes = times[np.arange(jobs) % _RECIPES]
    match kind:
        case "uniform":
            pass
        case "job-correlated":
            times = draw(1)[:, :1] + times // 5
        case "bottleneck":
            times[:, machines // 2] = 100 + 2 * times[:, machines // 2]
        case "zeros":
            times = times * (draw(1) > 59)
        case "near-identical":
            times = of_recipes + draw(1) % 3
        case "recipes":
            times = of_recipes
        case "huge":
            times = times * 10_000_000 + draw(1) * 100_003 + draw(2)
        case _:
            raise unknown("kind of shop", kind, KINDS)
    return Instance(f"{kind}-{jobs}x{machines}-{seed}", times)
