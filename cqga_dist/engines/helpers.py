"""Short-lived processes that call a function beside this one, and are gone when it has no more use for them."""

import contextlib
import os
import pickle
import subprocess
import sys
from collections.abc import Callable, Iterator
from pathlib import Path

import psutil

# A helper imports this very package, wherever its caller found it.
_PROGRAM = (
    f"import pickle, sys; sys.path.insert(0, {str(Path(__file__).parents[2])!r}); pickle.load(sys.stdin.buffer)()"
)


@contextlib.contextmanager
def helping(work: Callable[[], None], count: int) -> Iterator[Callable[[float], bool]]:
    """Gives a function that waits some seconds and says whether a helper is still at work.

    Helpers are silent and may fail, so the caller must check what they have done.
    """
    helpers: list[psutil.Process] = []
    try:
        with contextlib.suppress(OSError, psutil.Error):
            for _ in range(count):
                # A fork has numba loaded already, which saves a second, but it is safe only without other threads.
                can_fork = sys.platform == "linux" and psutil.Process().num_threads() == 1
                helpers.append(_forked(work) if can_fork else _spawned(work))
        yield lambda seconds: bool(psutil.wait_procs(helpers, seconds)[1])
    finally:
        for helper in helpers:
            with contextlib.suppress(psutil.Error):
                helper.kill()
                helper.wait()


def _forked(work: Callable[[], None]) -> psutil.Process:
    if pid := os.fork():
        return psutil.Process(pid)
    try:
        work()
    finally:
        os._exit(0)


def _spawned(work: Callable[[], None]) -> psutil.Process:
    streams = {"stdin": subprocess.PIPE, "stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    helper = psutil.Popen([sys.executable, "-P", "-c", _PROGRAM], **streams)
    with contextlib.suppress(OSError), helper.stdin:
        pickle.dump(work, helper.stdin)
    return helper
