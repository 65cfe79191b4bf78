"""The process in which the board's searches run, so that one which crashes takes nothing with it.

Requests and answers are pickles on its standard streams, to which only the board has access. It ends with the board.
"""

import logging
import math
import os
import pickle
import queue
import sys
import threading
import time
from typing import Any

import cqga_dist

# Making and sending a timetable takes no more than a tenth of the time.
_LEAST_PAUSE = 0.3
_PAUSE_FACTOR = 10


class _Worker(logging.Handler):
    def __init__(self) -> None:
        super().__init__()
        self._answers = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
        os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
        self._requests: queue.Queue[Any] = queue.Queue()
        self._sending = threading.Lock()
        self._cancel = threading.Event()
        self._shown = math.inf
        self._next_showing = 0.0

    def listen(self) -> None:
        """A request of None stops the search in hand."""
        try:
            while True:
                if (request := pickle.load(sys.stdin.buffer)) is None:
                    self._cancel.set()
                else:
                    self._cancel = threading.Event()
                    self._requests.put((*request, self._cancel))
        finally:
            os._exit(0)

    def _send(self, kind: str, content: object) -> None:
        packed = pickle.dumps((kind, content))
        with self._sending:
            self._answers.write(packed)
            self._answers.flush()

    def emit(self, record: logging.LogRecord) -> None:
        if record.getMessage().startswith("Compiling"):
            self._send("told", record.getMessage())

    def _show(self, progress: "cqga_dist.SolveProgress") -> None:
        if progress.value < self._shown and (started := time.monotonic()) >= self._next_showing:
            self._shown = progress.value
            self._send("better", progress.timetable)
            self._next_showing = started + max(_LEAST_PAUSE, _PAUSE_FACTOR * (time.monotonic() - started))

    def serve(self) -> None:
        while True:
            name, arguments, keywords, cancel = self._requests.get()
            self._shown = math.inf
            self._next_showing = 0.0
            keywords |= {"cancel": cancel} | ({"on_progress": self._show} if name == "solve" else {})
            try:
                self._send("done", getattr(cqga_dist, name)(*arguments, **keywords))
            except cqga_dist.CqgaError as error:
                self._send("failed", str(error))
            except KeyboardInterrupt:
                self._send("failed", "The search was stopped before it had a plan.")


def main() -> None:
    worker = _Worker()
    logger = logging.getLogger("cqga_dist")
    logger.addHandler(worker)
    logger.setLevel(logging.INFO)
    # Unpickling imports too, and two threads that import at once can lock each other.
    cqga_dist.solve  # noqa: B018
    threading.Thread(target=worker.listen, daemon=True).start()
    worker.serve()


if __name__ == "__main__":
    main()
