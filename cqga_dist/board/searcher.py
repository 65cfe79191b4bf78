"""`Searcher`: the board's end of its worker. It starts before all else, as the worker takes a second to load."""

import contextlib
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable
from typing import Any

# With the kind of a message, and its content. The last is "done" or "failed".
Listener = Callable[[str, Any], None]
# A search that is still compiling does not hear a stop.
_PATIENCE_SECONDS = 3.0


class Searcher:
    def __init__(self) -> None:
        self._process = self._started()
        self._sending = threading.Lock()
        self._is_over = threading.Event()
        self._is_over.set()
        self._is_stopped = False

    @staticmethod
    def _started() -> "subprocess.Popen[bytes]":
        # With -P, a file in the user's folder cannot stand in for a module.
        command = [sys.executable, "-P", "-m", "cqga_dist.board.worker"]
        return subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, start_new_session=True)

    def start(self, function: str, arguments: tuple, keywords: dict[str, Any], listener: Listener) -> None:
        """Of one of the package's public functions. The listener is called from another thread."""
        if self._process.poll() is not None:
            self._process = self._started()
        self._is_over = threading.Event()
        self._is_stopped = False
        request = pickle.dumps((function, arguments, keywords))
        self._sending.acquire()
        threading.Thread(target=self._follow, args=(request, listener, self._is_over), daemon=True).start()

    def _send(self, packed: bytes) -> None:
        assert self._process.stdin
        with contextlib.suppress(OSError, ValueError):
            self._process.stdin.write(packed)
            self._process.stdin.flush()

    def _follow(self, request: bytes, listener: Listener, is_over: threading.Event) -> None:
        process = self._process
        assert process.stdout
        self._send(request)
        self._sending.release()
        try:
            while (message := pickle.load(process.stdout))[0] not in ("done", "failed"):
                listener(*message)
        except Exception:
            process.kill()
            process.wait()
            message = "failed", "The search was stopped." if self._is_stopped else "The search crashed."
        is_over.set()
        listener(*message)

    def stop(self) -> None:
        def insist(process: "subprocess.Popen[bytes]", is_over: threading.Event) -> None:
            with self._sending:
                if not is_over.is_set():
                    self._send(pickle.dumps(None))
            if not is_over.wait(_PATIENCE_SECONDS):
                process.kill()

        self._is_stopped = True
        threading.Thread(target=insist, args=(self._process, self._is_over), daemon=True).start()

    def close(self) -> None:
        self._process.kill()
        self._process.wait()
