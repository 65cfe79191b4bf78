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


@dataclass(frozen=True)
class Archipelago:
    """Any number of islands of any algorithms, which send each other migrants."""

    islands: int = bounded(2, 1, 1024)
    topology: str = "ring"  # a name, or edges such as "0>1 1>2"
    migrants: int = bounded(1, 0, 1e4)
    interval: int = bounded(10, 1, 1e9)  # generations
    lag: int = bounded(0, 0, 1000)  # generations
    competition: bool = True
