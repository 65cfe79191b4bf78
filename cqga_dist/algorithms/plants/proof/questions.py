"""What CP-SAT is asked, and what it answers."""

import math
from typing import NamedTuple

from cqga_dist.model.flat.flat_shop import FlatShop
from cqga_dist.model.objectives import Objective
from cqga_dist.model.plan import Plan


class Question(NamedTuple):
    """Which plan is best on the first goal, among those that pass neither goal's limit?

    Of a shop that is told its old places, it asks for the plan with the fewest changes instead.
    `effort` is in CP-SAT's own deterministic seconds, so the answer repeats unless `seconds` of wall time end it.
    """

    flat: FlatShop
    goals: tuple[Objective, Objective]
    limits: tuple[int | None, int | None]
    effort: float
    seed: int
    seconds: float = math.inf


class Answer(NamedTuple):
    """If it `is_settled`, the plan is the best, or there is none. If not, none within the limits is below `bound`."""

    plan: Plan | None = None
    is_settled: bool = False
    bound: int = 0
    branches: int = 0
    effort: float = 0.0
    is_too_large: bool = False
