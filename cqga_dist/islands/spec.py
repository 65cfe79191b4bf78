"""What defines a run, and how a run can end."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import Any, NamedTuple

from cqga_dist.algorithms import registry, users
from cqga_dist.algorithms.shared.cooperation import Archipelago, Cooperation
from cqga_dist.algorithms.shared.gene_pool import ExchangeParameters
from cqga_dist.algorithms.shared.interface import Member
from cqga_dist.algorithms.shared.parameters import Value
from cqga_dist.islands.log import Entry
from cqga_dist.model.instance import Instance
from cqga_dist.problems.case import Case

MAX_PAIRS = 512
MAX_SEED = 2**63 - 1


class Status(StrEnum):
    """How a run ended. Each member equals its text in `stop_reason`.

    Attributes:
        PROVEN: Its value met its lower bound, so the order is optimal.
        OPTIMUM: It reached a stored optimum, which it did not prove itself.
        GENERATIONS: It made the generations that were asked for.
        EVALUATIONS: It made the evaluations that were asked for.
        BUDGET: It spent its CPU time in a sweep.
        TIME_LIMIT: It spent its time by the wall clock.
        STALLED: `solve` had no time limit, and had long stopped improving. Or a search with a budget of evaluations
            had long stopped evaluating.
        INTERRUPTED: Ctrl-C, or its `cancel`, ended `solve`.
        FAILED: The search of `solve` broke down after it had found this result. `Solution.faults` has the cause.
        TRADE_OFF: It is one of the orders that trade two objectives against each other.
    """

    PROVEN = "proven"
    OPTIMUM = "optimum"
    GENERATIONS = "generations"
    BUDGET = "budget"
    TIME_LIMIT = "time_limit"
    INTERRUPTED = "interrupted"
    TRADE_OFF = "trade_off"
    STALLED = "stalled"
    FAILED = "failed"
    EVALUATIONS = "evaluations"


def paper_seconds(instance: Instance) -> float:
    return 3 * instance.jobs**2 * instance.machines / 1000


@dataclass(frozen=True)
class StopRule:
    """A run ends at the first of these. `optimum` is the only way a reference reaches a run.

    It has stalled when nothing has improved for `patience` seconds, and for twice as long as the run took to get there.
    The replay of a black box's run has `cuts`: for each island that time cut short, the evaluations that it had made.
    """

    generations: int | None = None
    cpu_seconds: float | None = None
    wall_seconds: float | None = None
    optimum: float | None = None
    patience: float | None = None
    evaluations: int | None = None
    cuts: tuple[int | None, ...] = ()

    def has_stalled(self, seconds: float, last_gain: float) -> bool:
        return self.patience is not None and seconds - last_gain >= max(self.patience, 2 * last_gain)


class Migration(NamedTuple):
    """Whether rivals swap orders, and how often and where pairs' bests go visiting."""

    swap: bool
    interval: int
    topology: str


class SearchSpec(NamedTuple):
    """An algorithm with its own parameters. A user's class that workers cannot import is `packed`."""

    algorithm: str
    params: dict[str, Value]
    packed: bytes | None


@dataclass(frozen=True)
class RunSpec:
    """Its spaces are pairs, or an `archipelago` whose islands take the `searches` in turn.

    `algorithm` and `params` are as its row has them. `cooperation` is None unless pairs hold one order a space. It has
    an `exchange` if its spaces breed plans, and `has_lifetime` if they fit their cycles to the run's length.
    If it `has_windows`, they share one plan or order. One that `is_recorded` keeps a log of its islands, and must be
    replayable. `seconds_left` is given where its time limit has begun to run before it was sent, as after a loss.
    """

    run_id: str
    case: Case
    algorithm: str
    params: dict[str, Value]
    searches: tuple[SearchSpec, ...]
    pairs: int
    seed: int
    replication: int
    stop: StopRule
    spaces: int
    cooperation: Cooperation | None = None
    migration: Migration | None = None
    exchange: ExchangeParameters | None = None
    has_lifetime: bool = False
    has_windows: bool = False
    archipelago: Archipelago | None = None
    competes: bool = False
    is_recorded: bool = False
    seconds_left: float | None = None

    def search_of(self, space: int) -> SearchSpec:
        return self.searches[space % len(self.searches)]

    def find_algorithm(self, space: int) -> registry.Algorithm:
        name, _, packed = self.search_of(space)
        if packed:
            users.receive(name, packed)
        return registry.find(name, self.case.variant, self.case.form)

    def share_of(self, space: int) -> int | None:
        """Of the evaluations. On a shop, kernels count their own, and the whole run ends with a generation."""
        if self.stop.evaluations is None or not self.case.is_black_box:
            return None
        return (self.stop.evaluations + self.spaces - 1 - space) // self.spaces

    def space_seed(self, space: int | str) -> int:
        return derived_seed(self.seed, self.case.digest, self.replication, space)


def derived_seed(seed: int, digest: str, replication: int, purpose: int | str) -> int:
    key = f"{seed} {digest} {replication} {purpose}"
    return int.from_bytes(hashlib.sha256(key.encode()).digest()[:8], "big") >> 1


class Improvement(NamedTuple):
    generation: int
    cpu_seconds: float
    value: Any
    evaluations: int


class RunProgress(NamedTuple):
    """Where a run in progress has got to."""

    fraction: float
    generation: int
    best: Member
    lower_bound: int | None
    evaluations: int
    wall_seconds: float
    hosts: frozenset[str]
    front: Sequence[Member] = ()


@dataclass(frozen=True)
class Finished:
    """A run's result, in its search's units. Only a noisy one has a `value_error`, and only some a `lifetime`.

    `senders` counts, for each island, the migrants that it took from each other one.
    """

    run_id: str
    best: Member
    lower_bound: int | None
    generations: int
    evaluations: int
    cpu_seconds: float
    wall_seconds: float
    status: Status
    trace: list[Improvement]
    hosts: list[str]
    best_island: int = 0
    lifetime: int | None = None
    value_error: float = 0.0
    front: Sequence[Member] = ()
    cuts: Sequence[int | None] = ()
    log: Sequence[Entry] = ()
    senders: Sequence[dict[int, int]] = ()

    @property
    def value(self) -> Any:
        return self.best.value

    @property
    def sequence(self) -> list[int]:
        return self.best.jobs().tolist()


@dataclass(frozen=True)
class Failed:
    run_id: str
    cause: str


@dataclass(frozen=True)
class Snapshot:
    """A run between two generations: the coordinator's record, then each space, pickled."""

    run_id: str
    parts: list[bytes]
    # The run has left its coordinator, to go on elsewhere.
    released: bool = False


Outcome = Finished | Failed | Snapshot
