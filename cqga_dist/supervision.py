"""What code deep within a `solve` may ask of it: whether to stop, and to note a fault that costs no plan."""

import contextlib
import logging
from collections.abc import Iterator
from contextvars import ContextVar
from typing import Protocol

log = logging.getLogger(__name__)


class Cancel(Protocol):
    """Such as a `threading.Event`."""

    def is_set(self) -> bool: ...


class Stopped(KeyboardInterrupt):
    """The caller has cancelled. It takes the same way out as Ctrl-C."""


_current: ContextVar[tuple[Cancel | None, list[str]] | None] = ContextVar("supervision", default=None)


@contextlib.contextmanager
def supervised(cancel: Cancel | None, faults: list[str]) -> Iterator[None]:
    token = _current.set((cancel, faults))
    try:
        yield
    finally:
        _current.reset(token)


def stop_if_cancelled() -> None:
    cancel, _ = _current.get() or (None, [])
    if cancel is not None and cancel.is_set():
        raise Stopped


def report_fault(text: str) -> None:
    _, faults = _current.get() or (None, [])
    if text not in faults:
        faults.append(text)
        log.warning("Fault: %s", text)
