"""The file in which a sweep tells other processes, every few seconds, that it is alive and how far it is."""

import contextlib
import json
import os
import socket
import threading
import time
from collections.abc import Iterator
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

import psutil

from cqga_dist.errors import CqgaError
from cqga_dist.files import write_text

PULSE = "_status.json"
_BEAT_SECONDS = 2.0
_SILENT_SECONDS = 30.0


def _process_table() -> str:
    """Equal where process ids mean the same."""
    with contextlib.suppress(OSError):
        return f"{socket.gethostname()} {os.readlink('/proc/self/ns/pid')}"
    return socket.gethostname()


@dataclass
class Pulse:
    """Times are seconds since 1970. `fraction` and `seconds_left` speak of the work of this call of `sweep`.

    `under_way` has a configuration, an instance and the best values of their runs in progress.
    """

    state: str = "running"
    host: str = field(default_factory=socket.gethostname)
    process_table: str = field(default_factory=_process_table)
    pid: int = field(default_factory=os.getpid)
    started: float = field(default_factory=time.time)
    updated: float = 0.0
    fraction: float = 0.0
    seconds_left: float | None = None
    running: int = 0
    hosts: list[str] = field(default_factory=list)
    retries: int = 0
    last_retry: str | None = None
    failures: list[str] = field(default_factory=list)
    error: str | None = None
    under_way: list[list[Any]] = field(default_factory=list)

    @classmethod
    def read(cls, folder: Path) -> "Pulse | None":
        """Its state is what is true now: a sweep that did not end by itself is "killed", or "silent" if unsure."""
        try:
            stored = {"under_way": []} | json.loads((folder / PULSE).read_text(encoding="utf-8"))
            pulse = cls(**{name: stored[name] for name in cls.__dataclass_fields__})
            if not pulse._is_sound():
                return None
        except (OSError, ValueError, KeyError, TypeError, RecursionError):
            return None
        if pulse.state == "running" and pulse._has_no_process():
            pulse.state = "killed"
        elif pulse.state == "running" and time.time() - pulse.updated > _SILENT_SECONDS:
            pulse.state = "silent"
        return pulse

    def _is_sound(self) -> bool:
        numbers = (
            self.pid,
            self.started,
            self.updated,
            self.fraction,
            self.seconds_left or 0,
            self.running,
            self.retries,
        )
        texts = [self.state, self.host, self.last_retry or "", self.error or "", *self.hosts, *self.failures]
        for config, instance, values in self.under_way:
            texts += [config, instance]
            if not values or not all(isinstance(value, int | float) for value in values):
                return False
        in_range = all(0 <= number < 1e11 for number in numbers)
        return in_range and isinstance(self.pid, int) and all(isinstance(text, str) for text in texts)

    def _has_no_process(self) -> bool:
        if self.process_table != _process_table():
            return False
        try:
            process = psutil.Process(self.pid)
            # A younger process has only inherited the id.
            return process.status() == psutil.STATUS_ZOMBIE or process.create_time() > self.updated + _SILENT_SECONDS
        except (psutil.NoSuchProcess, OverflowError):
            return True
        except psutil.Error:
            return False

    def write(self, folder: Path) -> None:
        self.updated = time.time()
        # If the disk is full, the rows' writer says so.
        with contextlib.suppress(CqgaError):
            write_text(folder / PULSE, json.dumps(asdict(self)))


@contextlib.contextmanager
def beating(folder: Path) -> Iterator[Pulse]:
    """A thread does the writing, so that a long compilation or generation does not look like death."""
    pulse = Pulse()
    over = threading.Event()

    def beat() -> None:
        while not over.wait(_BEAT_SECONDS):
            pulse.write(folder)

    pulse.write(folder)
    thread = threading.Thread(target=beat, daemon=True)
    thread.start()
    try:
        yield pulse
        pulse.state = "finished"
    except Exception as error:
        pulse.state = "failed"
        pulse.error = str(error).partition("\n")[0].rstrip(":")
        raise
    except BaseException:
        pulse.state = "interrupted"
        raise
    finally:
        over.set()
        thread.join()
        pulse.running = 0
        pulse.hosts = []
        pulse.under_way = []
        pulse.seconds_left = None
        pulse.write(folder)
