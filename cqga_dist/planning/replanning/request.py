"""`Request`: how the user wants a replanning searched."""

from collections.abc import Callable
from typing import NamedTuple

from cqga_dist.model.instance import Instance
from cqga_dist.planning.solutions.solution import Solution


class Request(NamedTuple):
    """`solve` runs the user's algorithm on a shop within a time limit, and is told how to report its values."""

    solve: Callable[[Instance, float | None, Callable[[int], int]], Solution]
    algorithm: str
    time_limit: float | None
    seed: int

    @property
    def proves(self) -> bool:
        return self.algorithm.lower() == "exact"
