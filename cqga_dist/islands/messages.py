"""What passes between the coordinator and an island, beside the paper's own arrivals and reports."""

from typing import Any, NamedTuple

import numpy as np

from cqga_dist.algorithms.shared.interface import Arrivals, Member
from cqga_dist.problems.fronts import Aim


class TimeLeft(NamedTuple):
    """For a black box, whose one generation can outlast the budget. `sent_at` is set for islands in this process."""

    wall_seconds: float
    cpu_seconds: float
    sent_at: float | None


class Notice(NamedTuple):
    """A new `aim` comes with the best solution for it, the `leader`.

    Only an archipelago has `immigrants`, each with its sender, and asks for `emigrants` and standings.
    """

    wants_sample: bool = False
    time_left: TimeLeft | None = None
    aim: Aim | None = None
    leader: Member | None = None
    visitor_from: int | None = None
    takeover_from: int | None = None
    immigrants: tuple[tuple[int, Member], ...] = ()
    emigrants: int = 0
    wants_standings: bool = False


NO_NOTICE = Notice()
# What a space explores with, what it then evolves with, and any notice. In a pair, None leaves a half to another step.
Step = tuple[Arrivals | None, bytes | None, Notice | None]


# Of a population's members, so many are compared with its best.
MOST_SAMPLED = 16


class Sample(NamedTuple):
    """An island for its log, with the `coordinates` of its best member. One with no other has no `diversity`."""

    mean: float | None
    diversity: float | None
    coordinates: np.ndarray | None
    metrics: str | None


class Extras(NamedTuple):
    """`points` have joined the island's front. `senders` counts all the migrants that it has taken from each.

    An island that `is_spent` does no more. If time was what ended it, it was `cut_at` so many evaluations.
    """

    sample: Sample | None = None
    senders: dict[int, int] | None = None
    points: tuple[Member, ...] = ()
    emigrants: tuple[Member, ...] = ()
    standings: bytes | None = None
    is_spent: bool = False
    cut_at: int | None = None


NO_EXTRAS = Extras()


class Closing(NamedTuple):
    """The last word to an island. It checks the run's `result`, or does its part in scoring that."""

    wants_sample: bool
    result: tuple[Member, ...]
    islands: int


class Closed(NamedTuple):
    extras: Extras
    fresh_costs: Any
