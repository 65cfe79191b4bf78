"""The parameters that say who hears whom, and who is replaced."""

from dataclasses import dataclass
from typing import Literal

from cqga_dist.algorithms.shared.parameters import bounded

Topology = Literal["ring", "cube", "all", "none"]
Replace = Literal["nobody", "worst", "beaten", "random"]


@dataclass(frozen=True)
class Cooperation:
    """For spaces that each hold one order. These defaults were tuned on generated shops."""

    topology: Topology = "all"
    replace: Replace = "worst"
    share: float = bounded(0.5, 0, 0.75)
    interval: int = bounded(1, 1, 1e9)  # generations
    slowing: float = bounded(0.06, 0, 10)  # the interval is at least this share of the run's age
    steps: int = bounded(1, 1, 1e6)  # of the search, in one generation
