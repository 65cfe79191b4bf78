"""What a `Plant` has been told, as it was given. Machines, people, tools and jobs go by name."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from cqga_dist.readers.terms.needs import NamedNeed


class MachineTerms(NamedTuple):
    copies: int
    shifts: str | None
    is_pausable: bool = False
    is_unlimited: bool = False
    changeovers: Any = None
    batch: Any = None
    speed: Any = 1


class Mode(NamedTuple):
    machine: str
    time: Any
    needs: list[NamedNeed]


class NetworkStep(NamedTuple):
    """`after` has jobs by name, each with a step from 1 or None for its last."""

    setup_needs: list[NamedNeed]
    after: list[tuple[str, Any]]
    min_wait: Any
    transfer: Any
    size: Any
    is_under_way: bool


class Step(NamedTuple):
    modes: list[Mode]
    setup: Any
    max_wait: Any
    shortest: Any
    longest: Any
    network: NetworkStep

    @property
    def machines(self) -> list[str]:
        return [mode.machine for mode in self.modes]


@dataclass
class JobTerms:
    due: Any
    release: Any
    weight: Any
    family: Any
    earliest_end: Any
    steps: list[Step] = field(default_factory=list)


class Closing(NamedTuple):
    """Without a `machine` it is for all, and without a `copy` for all of that machine's."""

    machine: str | None
    copy: int | None
    start: Any
    end: Any
