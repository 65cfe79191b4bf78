"""What an algorithm must offer: a `Search`, or a `Space` if it runs as islands."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import numpy as np

from cqga_dist.algorithms.shared.cooperation import Topology
from cqga_dist.algorithms.shared.parameters import bounded
from cqga_dist.model.delays import Problem

# Unsigned, which spares numba its check for negative indices.
JOB = np.uint16


class Search(Protocol):
    """An algorithm without spaces, which `--algorithm package.module:Name` runs. It need not inherit from this.

    It is built from a `Problem`, its parameters and a seed, which must be its only source of randomness. If its
    constructor also has the keywords `island` and `islands`, it is told which island it is, and how many there are.
    More members are optional:

    - `supports(variant)`, a static method, says whether it can minimise `problem.cost` for that `Variant`.
      Without it, the search is run on no-wait makespan and on users' problems alone.
    - `Parameters`, a nested dataclass, declares what `--set` may change.
    - `version`, a string, stands for its code when a sweep is resumed.
    - `warm_up()`, a static method, is called once in each process before the clock starts.
    - `adopt(order)` goes on from an order that is better than its own best. With it, the search can run as islands.
    - `members()` lists the solutions that it holds, each as a pair with its cost.
    - `emigrants(count)` chooses the solutions that leave. By default they are its best.
    - `immigrate(solutions, costs)` takes in those that it wants, and returns their indices.
    - `compete(wins, rivals)` is told how many of its rival's members each of its own beats, and their values.
    - `metrics()` gives numbers by name, for the islands' table.

    Attributes:
        evaluations: The search's own count of the orders or moves that it has costed.
    """

    evaluations: int

    def __init__(self, problem: Problem, parameters: Any, seed: int) -> None: ...

    @property
    def best(self) -> Sequence[int] | np.ndarray:
        """The best order found so far, from construction on."""

    def step(self) -> None:
        """Do one generation."""


class Population(NamedTuple):
    """Orders, one to a row, and their values."""

    sequences: np.ndarray
    values: np.ndarray


class Member(NamedTuple):
    """A solution in transit. Bytes travel much faster between actors than arrays do.

    A search over plans sends its `plan` too, and the value is then the plan's. What is no order of jobs is in
    `solution`. Where there are several `objectives`, the value is theirs under the `Aim` of the moment.
    """

    value: Any
    sequence: bytes
    plan: bytes = b""
    solution: bytes = b""
    objectives: tuple[float, ...] = ()

    def jobs(self) -> np.ndarray:
        return np.frombuffer(bytearray(self.sequence), JOB)


class Patch(NamedTuple):
    """What a space has made of the `window` of this number and any behind it, and their `change` in energy."""

    window: int
    change: float
    entries: bytes
    team: int = 0


class Report(NamedTuple):
    """What a space tells the coordinator at the end of a generation.

    One that only `builds` has no walk to replace. `shared_orders` are new orders that other pairs can learn from.
    `standings` is what its next `explore` will return unless it is replaced, if it knows. That saves an exchange.
    One that breeds plans says when it `is_done` with a child, which is then its `worst`.
    One that works on windows has a `patch`. Its island may add `extras`.
    """

    best: Member
    worst: Member
    evaluations: int
    lower_bound: int | None = None
    builds: bool = False
    shared_orders: tuple[bytes, ...] = ()
    standings: bytes | None = None
    is_done: bool = False
    extras: Any = None
    patch: Patch | None = None


class Arrivals(NamedTuple):
    """What the coordinator answers: the paper's b, the rival's best and worst, and another pair's best.

    A space that is replaced also gets the order to go on from. `shared_orders` are those of the pairs that it hears.
    One that is done with a child gets the next one's two `parents`, or none for a random start.
    `age` is the share of the run's lifetime that is over, given when that lifetime becomes known or changes.
    `patches` has the entries of the patches that have won, window by window.
    """

    guide: Member
    migrants: tuple[Member, Member] | None = None
    visitor: Member | None = None
    takeover: Member | None = None
    shared_orders: tuple[bytes, ...] = ()
    parents: tuple[Member, ...] | None = None
    age: float | None = None
    patches: bytes | None = None


# A space notes in its list `taken` each arrival that it takes in, as one of these.
FROM_RIVAL, VISITOR, TAKEOVER = range(3)


class Space(Protocol):
    """One island. A generation is `explore`, the competition, `evolve`, the migration."""

    def __init__(self, problem: Problem, parameters: Any, seed: int) -> None: ...

    def report(self) -> Report: ...

    def explore(self, arrivals: Arrivals) -> bytes:
        """Steps 6–10. Returns the stored values, ascending, as int64."""

    def evolve(self, rivals: bytes) -> Report:
        """Steps 11–14, given what the rival's `explore` returned."""


@dataclass(frozen=True)
class IslandParameters:
    """The parameters that every member of the family has."""

    r: float = bounded(1000.0, 0.001, 1e9)
    ring_interval: int = bounded(10, 1, 1e9)
    quantum: bool = True
    competition: bool = True
    migration: bool = True
    diversity: bool = True
    topology: Topology = "ring"
