"""Telling an autoscaler what the work could use, and giving up when no room ever comes."""

import logging
import time
from collections.abc import Sequence

from ray.autoscaler.sdk import request_resources

from cqga_dist.engines.placement import Room, place
from cqga_dist.errors import CqgaError, InputError
from cqga_dist.text import duration, size

_MOST_CPUS = 4096
_REQUEST_SECONDS = 10
_NOTICE_SECONDS = 10
_PATIENCE_SECONDS = 900
log = logging.getLogger(__name__)


class Demand:
    def __init__(self) -> None:
        self._requested, self._requested_at = 0, -float(_REQUEST_SECONDS)
        self._had_room_at, self._told = time.monotonic(), False

    def request(self, cpus: int) -> None:
        cpus = min(cpus, _MOST_CPUS)
        if cpus != self._requested and time.monotonic() - self._requested_at >= _REQUEST_SECONDS:
            request_resources(num_cpus=cpus)
            self._requested, self._requested_at = cpus, time.monotonic()

    def withdraw(self) -> None:
        if self._requested:
            request_resources(num_cpus=0)

    def check_progress(self, working: bool, capacity: Sequence[Room], processes: int, memory: int) -> None:
        """Raise if the next run fits no node, or if the cluster has had no room for it for too long."""
        if working:
            self._had_room_at, self._told = time.monotonic(), False
            return
        if capacity and not place(capacity, processes, memory):
            raise InputError(
                f"a run needs {processes} × {size(memory)} of memory, and the largest node offers "
                f"{size(max(room.memory for room in capacity))}. Set a smaller population (--set population=200)."
            )
        waited = time.monotonic() - self._had_room_at
        if waited > _PATIENCE_SECONDS:
            raise CqgaError(f"the cluster has had no free CPU with enough memory for {duration(waited)}")
        if waited > _NOTICE_SECONDS and not self._told:
            self._told = True
            log.warning("Waiting up to %s for a free CPU on the cluster.", duration(_PATIENCE_SECONDS))
