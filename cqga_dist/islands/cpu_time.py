"""The CPU time of a user's code, with that of its threads and of the processes that it starts."""

import contextlib
import os
import time
from functools import cache

import psutil

# Finding new processes takes a look at all that the machine has. So it waits this many times as long as that took.
_FIRST_PATIENCE = 10
_MOST_PATIENCE = 2000
# The system counts a child's time no finer than this.
_READ_SECONDS = 0.01


class FamilyClock:
    """Children that were there before it are no part of any search."""

    def __init__(self) -> None:
        self._process = psutil.Process()
        self._strangers = set(self._process.children())
        self._living: list[psutil.Process] = []
        self._looked_at = self._look_seconds = self._read_at = self._childrens_seconds = 0.0
        self._patience = _FIRST_PATIENCE

    def begin_a_run(self) -> None:
        """What children have spent so far is no part of it. Its problem is most likely to start one early on."""
        self._patience = _FIRST_PATIENCE
        self._read_the_children()

    def now(self) -> float:
        """With the children's time as it was last read, so that none of that is lost between two steps."""
        return time.process_time() + self._childrens_seconds

    def read(self) -> float:
        """A new child's whole time so far counts from when it is found."""
        moment = time.monotonic()
        if moment - self._looked_at >= self._patience * self._look_seconds:
            self._look_for_children()
        if moment - self._read_at >= _READ_SECONDS:
            self._read_the_children()
        return self.now()

    def _read_the_children(self) -> None:
        # The system adds a child's time to its parent's once that has waited for it.
        ended = os.times()
        self._childrens_seconds = ended.children_user + ended.children_system
        for process in self._living:
            with contextlib.suppress(psutil.Error):
                self._childrens_seconds += sum(process.cpu_times()[:4])
        self._read_at = time.monotonic()

    def _look_for_children(self) -> None:
        started = time.monotonic()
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
