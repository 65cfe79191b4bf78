"""What defines a run, and how a run can end."""

import hashlib
from dataclasses import asdict, dataclass
from enum import StrEnum
from typing import NamedTuple

from cqga_dist.algorithms import registry, users
from cqga_dist.algorithms.shared.cooperation import Cooperation
from cqga_dist.algorithms.shared.gene_pool import ExchangeParameters
from cqga_dist.algorithms.shared.interface import Member
from cqga_dist.algorithms.shared.parameters import Value
from cqga_dist.model.instance import Instance
from cqga_dist.model.variant import Variant, form_of

MAX_PAIRS = 512
MAX_SEED = 2**63 - 1


class Status(StrEnum):
    """How a run ended. Each member equals its text in `stop_reason`.

    Attributes:
        PROVEN: Its value met its lower bound, so the order is optimal.
        OPTIMUM: It reached a stored optimum, which it did not prove itself.
        GENERATIONS: It made the generations that were asked for.
        BUDGET: It spent its CPU time in a sweep.
        TIME_LIMIT: It spent the time limit of `solve`.
        STALLED: `solve` had no time limit, and had long stopped improving.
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


def paper_seconds(instance: Instance) -> float:
    return 3 * instance.jobs**2 * instance.machines / 1000


@dataclass(frozen=True)
class StopRule:
    """A run ends at the first of these. `optimum` is the only way a reference reaches a run.

    It has stalled when nothing has improved for `patience` seconds, and for twice as long as the run took to get there.
    """

    generations: int | None = None
    cpu_seconds: float | None = None
    wall_seconds: float | None = None
    optimum: int | None = None
    patience: float | None = None

    def has_stalled(self, seconds: float, last_gain: float) -> bool:
        return self.patience is not None and seconds - last_gain >= max(self.patience, 2 * last_gain)


class Migration(NamedTuple):
    """Whether rivals swap orders, and how often and where pairs' bests go visiting."""

    swap: bool
    interval: int
    topology: str


@dataclass(frozen=True)
class RunSpec:
    """`params` are the algorithm's own. `cooperation` is None unless the run has several spaces of one order each.

    It has an `exchange` if its spaces breed plans, and `has_lifetime` if they fit their cycles to the run's length.
    """

    run_id: str
    instance: Instance
    variant: Variant
    algorithm: str
    params: dict[str, Value]
    pairs: int
    seed: int
    replication: int
    stop: StopRule
    spaces: int
    cooperation: Cooperation | None
    migration: Migration | None
    packed_class: bytes | None = None
    exchange: ExchangeParameters | None = None
    has_lifetime: bool = False

    @property
    def all_params(self) -> dict[str, Value]:
        return self.params | (asdict(self.cooperation) if self.cooperation else {})

    def find_algorithm(self) -> registry.Algorithm:
        if self.packed_class:
            users.receive(self.algorithm, self.packed_class)
        form = form_of(self.instance.terms, self.instance.machines, self.variant)
        return registry.find(self.algorithm, self.variant, form)

    def space_seed(self, space: int) -> int:
        key = f"{self.seed} {self.instance.digest} {self.replication} {space}"
        return int.from_bytes(hashlib.sha256(key.encode()).digest()[:8], "big") >> 1


class Improvement(NamedTuple):
    generation: int
    cpu_seconds: float
    value: int


class RunProgress(NamedTuple):
    """Where a run in progress has got to."""

    fraction: float
    generation: int
    best: Member
    lower_bound: int | None
    evaluations: int
    wall_seconds: float
    hosts: frozenset[str]


@dataclass(frozen=True)
class Finished:
    """A run's result, in ticks. Only a search over plans has a `plan`, and perhaps a `lifetime`."""

    run_id: str
    value: int
    sequence: list[int]
    lower_bound: int | None
    generations: int
    evaluations: int
    cpu_seconds: float
    wall_seconds: float
    status: Status
    trace: list[Improvement]
    hosts: list[str]
    plan: bytes = b""
    lifetime: int | None = None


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
