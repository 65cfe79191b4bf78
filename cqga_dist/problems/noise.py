"""A noisy problem's seeds. A search sees the mean over a few fixed ones, and its result is scored on many others."""

import random
from dataclasses import dataclass

from cqga_dist.algorithms.shared.parameters import bounded

# Any library takes a seed below twice this. Those of the search lie below it, and the fresh ones above.
_HALF = 2**30


@dataclass(frozen=True)
class Sampling:
    search_seeds: int = bounded(10, 1, 1e6)
    scoring_seeds: int = bounded(200, 2, 1e7)

    def for_the_search(self, noise_seed: int) -> list[int]:
        return random.Random(noise_seed).sample(range(_HALF), self.search_seeds)

    def fresh(self, noise_seed: int) -> list[int]:
        return random.Random(noise_seed + 1).sample(range(_HALF, 2 * _HALF), self.scoring_seeds)
