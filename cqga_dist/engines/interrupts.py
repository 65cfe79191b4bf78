"""Ctrl-C in a sweep: it waits for a moment at which the runs in progress can be saved."""

import _thread
import contextlib
import logging
import signal
import threading
from collections.abc import Callable, Iterator

from cqga_dist.engines.backlog import Sink
from cqga_dist.text import counted

# Slurm kills a job 30 s after it has asked it to end.
_GRACE_SECONDS = 25.0
log = logging.getLogger(__name__)


class _Impatient(KeyboardInterrupt):
    """A second Ctrl-C, or the end of the grace. The runs may be in the middle of a generation."""


class Interrupts:
    """Within it, Ctrl-C is only noted. A second one raises at once, and so does the end of the grace."""

    def __init__(self, sink: Sink, in_progress: Callable[[], int], save_all: Callable[[], None]) -> None:
        self._is_wanted = sink.outlives_an_interrupt
        self._in_progress = in_progress
        self._save_all = save_all
        self._is_asked = False
        self._signals: list[signal.Signals] = []
        self._timer = threading.Timer(_GRACE_SECONDS, _thread.interrupt_main)
        self._timer.daemon = True

    def __enter__(self) -> "Interrupts":
        if self._is_wanted and threading.current_thread() is threading.main_thread():
            # A program's own handlers stay as they are.
            candidates = signal.SIGINT, signal.SIGTERM
            self._signals = [number for number in candidates if signal.getsignal(number) is signal.default_int_handler]
        for number in self._signals:
            signal.signal(number, self._on_signal)
        return self

    def __exit__(self, *_: object) -> None:
        self._timer.cancel()
        for number in self._signals:
            signal.signal(number, signal.default_int_handler)

    @contextlib.contextmanager
    def safe_moment(self) -> Iterator[None]:
        """Around code that leaves the runs alone. An interrupt from before it, or from within it, saves them."""
        try:
            yield
            if self._is_asked:
                raise KeyboardInterrupt
        except _Impatient:
            raise
        except KeyboardInterrupt:
            if self._is_wanted:
                self._save_all()
            raise

    def _on_signal(self, *_: object) -> None:
        if self._is_asked:
            raise _Impatient
        self._is_asked = True
        self._timer.start()
        if count := self._in_progress():
            log.warning("Saving %s in progress. Ctrl-C again stops at once.", counted(count, "run"))
