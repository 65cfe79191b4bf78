"""The CPU time of a user's code, with that of its threads and of the processes that it starts."""

import contextlib
import os
import time
from functools import cache

import psutil

# Finding new processes takes a look at all that the machine has. So it waits this many times as long as that took.
_FIRST_PATIENCE = 10
_MOST_PATIENCE = 2000


class FamilyClock:
    """Children that were there before it are no part of any search."""

    def __init__(self) -> None:
        self._process = psutil.Process()
        self._strangers = set(self._process.children())
        self._living: list[psutil.Process] = []
        self._looked_at = self._look_seconds = 0.0
        self._patience = _FIRST_PATIENCE

    def expect_children(self) -> None:
        """A problem is most likely to start a process early on."""
        self._patience = _FIRST_PATIENCE

    def __call__(self) -> float:
        # The system adds a child's time to its parent's once that has waited for it.
        ended = os.times()
        seconds = time.process_time() + ended.children_user + ended.children_system
        for process in self._living:
            with contextlib.suppress(psutil.Error):
                seconds += sum(process.cpu_times()[:4])
        return seconds

    def look_for_children(self) -> None:
        """All that a new one has spent so far counts from now on."""
        started = time.monotonic()
        if started - self._looked_at < self._patience * self._look_seconds:
            return
        self._living = []
        for child in set(self._process.children()) - self._strangers:
            with contextlib.suppress(psutil.Error):
                self._living += [child, *child.children(recursive=True)]
        self._looked_at = time.monotonic()
        self._look_seconds = self._looked_at - started
        self._patience = min(2 * self._patience, _MOST_PATIENCE)


@cache
def _clock_of(pid: int) -> FamilyClock:
    return FamilyClock()


def family_clock() -> FamilyClock:
    return _clock_of(os.getpid())
