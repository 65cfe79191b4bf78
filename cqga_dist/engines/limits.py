"""The cores and memory that this process may use, under the limits of its own control groups."""

import contextlib
import math
import os
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

_PROCESS = Path("/proc/self")


def usable_cores() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    for group in _groups("cpu"):
        quota = _numbers(group / "cpu.max") or _numbers(group / "cpu.cfs_quota_us", group / "cpu.cfs_period_us")
        if len(quota) == 2 and min(quota) > 0:
            cores = min(cores, math.ceil(quota[0] / quota[1]))
    return cores


def usable_memory() -> int:
    """What runs may take on this machine, leaving a share for Ray and everything else."""
    import psutil

    limits = [psutil.virtual_memory().available]
    for group in _groups("memory"):
        limits += _numbers(group / "memory.max") + _numbers(group / "memory.limit_in_bytes")
    return int(0.8 * min(limits))


def _numbers(*files: Path) -> list[int]:
    """No numbers if a file is missing or says "max"."""
    try:
        return [int(word) for file in files for word in file.read_text().split()]
    except (OSError, ValueError):
        return []


def _groups(controller: str) -> Iterator[Path]:
    """The process's group and all above it, in cgroup v1 and v2. Slurm sets a job's limits some levels up."""
    with contextlib.suppress(OSError, ValueError):
        memberships = [line.split(":", 2) for line in (_PROCESS / "cgroup").read_text().splitlines()]
        # The one hierarchy of v2 has no controller's name.
        cgroups = {name: PurePosixPath(path) for _, names, path in memberships for name in names.split(",")}
        for line in (_PROCESS / "mountinfo").read_text().splitlines():
            mount, _, system = line.partition(" - ")
            root, place = mount.split()[3:5]
            kind = system.split()[0]
            options = system.split()[-1].split(",")
            path = cgroups.get("") if kind == "cgroup2" else None
            if kind == "cgroup" and controller in options:
                path = cgroups.get(controller)
            if path:
                below = path.relative_to(root) if path.is_relative_to(root) else PurePosixPath()
                yield from (Path(place, level) for level in (below, *below.parents))
