"""Which engine to use, and what the machine at hand offers."""

import contextlib
import math
import os
from dataclasses import dataclass
from pathlib import Path

from cqga_dist.errors import InputError, require_whole, unknown

ENGINES = ("actors", "tasks", "local")
# One worker process with numba and Ray loaded.
PROCESS_BYTES = 200_000_000


@dataclass(frozen=True)
class EngineOptions:
    name: str
    address: str | None = None
    cpus: int | None = None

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


def _container_limit(name: str) -> list[int]:
    try:
        return [int(word) for word in Path("/sys/fs/cgroup", name).read_text().split()]
    except (OSError, ValueError):
        return []


def usable_cores() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    quota = _container_limit("cpu.max")
    return min(cores, math.ceil(quota[0] / quota[1])) if quota else cores


def usable_memory() -> int:
    """What runs may take on this machine, leaving a share for Ray and everything else."""
    import psutil

    return int(0.8 * min([psutil.virtual_memory().available, *_container_limit("memory.max")]))
