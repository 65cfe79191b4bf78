"""A small process that ends a private Ray once its driver is gone, even if that was by SIGKILL.

Ray ties its servers to the driver, but the raylet's agents outlive them by a minute or more. The janitor
notes the processes that appear below the driver while Ray starts, and their children from then on.
"""

import contextlib
import os
import queue
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator

import psutil


@contextlib.contextmanager
def watching() -> Iterator[Callable[[], None]]:
    """Enter before Ray starts, and call the result once it has."""
    # -P keeps this folder's modules from shadowing the standard library's.
    command = [sys.executable, "-P", __file__, str(os.getpid())]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(command, bufsize=0, start_new_session=True, **pipes) as janitor:  # type: ignore[call-overload]

        def tell(word: bytes) -> None:
            with contextlib.suppress(BrokenPipeError):
                janitor.stdin.write(word)
                janitor.stdout.read(1)

        janitor.stdout.read(1)
        try:
            yield lambda: tell(b"s")
        finally:
            # A forked child may hold the pipe open, so closing it is not enough.
            tell(b"q")


def _below(process: psutil.Process) -> set[psutil.Process]:
    try:
        return set(process.children(recursive=True))
    except psutil.Error:
        return set()


def _listen(words: "queue.Queue[bytes]") -> None:
    """In a thread, since Windows cannot wait for a pipe with a time limit."""
    while True:
        words.put(word := os.read(0, 1))
        if not word:
            return


def _watch(driver: psutil.Process) -> None:
    earlier = set(driver.children())
    os.write(1, b".")
    roots: set[psutil.Process] = set()
    ray: set[psutil.Process] = set()
    pids: list[int] = []
    words: queue.Queue[bytes] = queue.Queue()
    threading.Thread(target=_listen, args=[words], daemon=True).start()
    word = b"."
    started = False
    # On Windows the parent is a launcher, and stays the same after its death.
    while word in (b".", b"s") and (driver.is_running() if os.name == "nt" else os.getppid() == driver.pid):
        word = b"."
        with contextlib.suppress(queue.Empty):
            word = words.get(timeout=0.2 if started else 0.05)
        # Listing ids is cheap; finding each one's parent is not.
        if pids != (pids := psutil.pids()) or word == b"s":
            if not started:
                with contextlib.suppress(psutil.Error):
                    roots |= set(driver.children()) - earlier
            ray = roots.union(filter(psutil.Process.is_running, ray), *map(_below, roots))
        if word == b"s":
            started = True
            os.write(1, b".")
    for process in ray:
        # psutil checks that the id still belongs to the same process.
        with contextlib.suppress(psutil.Error):
            process.kill()


if __name__ == "__main__":
    _watch(psutil.Process(int(sys.argv[1])))
