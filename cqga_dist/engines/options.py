"""Which engine to use, and what the machine at hand offers."""

import contextlib
import math
import os
from dataclasses import dataclass

from cqga_dist.engines.limits import usable_cores
from cqga_dist.errors import InputError, require_whole, unknown

ENGINES = ("actors", "tasks", "local")
# One worker process with numba and Ray loaded.
PROCESS_BYTES = 200_000_000


@dataclass(frozen=True)
class EngineOptions:
    name: str
    address: str | None = None
    cpus: int | None = None
    most_checkpoint_seconds: float = math.inf
    most_hang_seconds: float = math.inf

    def __post_init__(self) -> None:
        if self.name not in ENGINES:
            raise unknown("engine", self.name, ENGINES)
        if self.cpus is not None:
            require_whole("cpus", self.cpus, 1, 1_000_000)
        if self.name == "local" and self.address:
            raise InputError("the local engine uses no Ray, so it takes no address")

    @property
    def cluster_address(self) -> str | None:
        """None when the work stays on this machine."""
        address = self.address or os.environ.get("RAY_ADDRESS")
        return None if self.name == "local" or not address or address == "local" else address

    @property
    def cores_here(self) -> int:
        return 1 if self.name == "local" else min(self.cpus or usable_cores(), usable_cores())


def checkpoint_seconds() -> float:
    return _seconds("CQGA_DIST_CHECKPOINT_SECONDS", 270)


def hang_seconds() -> float:
    return _seconds("CQGA_DIST_HANG_SECONDS", 30)


def _seconds(variable: str, default: float) -> float:
    with contextlib.suppress(ValueError):
        if (seconds := float(os.environ.get(variable, default))) > 0:
            return seconds
    raise InputError(f"{variable} must be a number of seconds above 0, not {os.environ[variable]!r}")
