"""`Patience`: giving up when the cluster never has room."""

import logging
import time
from collections.abc import Sequence

from cqga_dist.engines.placement import Room, place
from cqga_dist.errors import CqgaError, InputError
from cqga_dist.options import Option
from cqga_dist.text import duration, size

_NOTICE_SECONDS = 10
_PATIENCE_SECONDS = 900
log = logging.getLogger(__name__)


class Patience:
    def __init__(self) -> None:
        self._had_room_at = time.monotonic()
        self._told = False

    def check_progress(self, working: bool, capacity: Sequence[Room], processes: int, memory: int) -> None:
        """Raise if the next run fits no node, or if the cluster has had no room for it for too long."""
        if working:
            self._had_room_at = time.monotonic()
            self._told = False
            return
        if capacity and not place(capacity, processes, memory):
            raise InputError(
                f"a run needs {processes} × {size(memory)} of memory, and the largest node offers "
                f"{size(max(room.memory for room in capacity))}. Set a smaller population ({Option.SET} "
                "population=200)."
            )
        waited = time.monotonic() - self._had_room_at
        if waited > _PATIENCE_SECONDS:
            raise CqgaError(f"the cluster has had no free CPU with enough memory for {duration(waited)}")
        if waited > _NOTICE_SECONDS and not self._told:
            self._told = True
            log.warning("Waiting up to %s for a free CPU on the cluster.", duration(_PATIENCE_SECONDS))
