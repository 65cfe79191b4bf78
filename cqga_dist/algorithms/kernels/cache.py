"""Compiled kernels on disk: never stale, never fatal when damaged, and safe to share between unlike machines."""

import contextlib
import hashlib
import logging
import os
import sys
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from functools import cache
from pathlib import Path
from typing import Any

import numba
import numpy as np
import platformdirs
from filelock import FileLock, Timeout

from cqga_dist.algorithms.kernels.numba_internals import cpu_features, on_compiling
from cqga_dist.places import can_lock, private_temporary_folder, writable
from cqga_dist.version import source_digest

# The folders from which kernels take functions or constants. A test holds that there are no others.
COMPILED_IN = ("algorithms", "model")
_LOCK_SECONDS = 60
_only_loads = ContextVar("only_loads", default=False)
log = logging.getLogger(__name__)


def _roots() -> Iterator[str | Path | None]:
    yield os.environ.get("NUMBA_CACHE_DIR")
    yield platformdirs.user_cache_dir("cqga-dist")
    yield Path(__file__).parent / "__pycache__"
    yield private_temporary_folder()


@cache
def cache_folder() -> Path | None:
    """The first writable place for compiled kernels. Without one, every process compiles."""
    return next(writable(Path(root, f"kernels-{cache_key()}") for root in _roots() if root), None)


def cache_key() -> str:
    """numba alone would miss a changed callee or constant in another file, and its own settings."""
    settings = (numba.config.BOUNDSCHECK, int(numba.config.OPT), numba.config.DEBUGINFO_DEFAULT, np.__version__)
    return hashlib.sha256(repr((source_digest(*COMPILED_IN), settings)).encode()).hexdigest()[:12]


@cache
def _build() -> str:
    """Equal where compiled kernels are interchangeable: numba keeps them by CPU and by the source's path."""
    cpu = cpu_features()
    return hashlib.sha256(repr((cpu, __file__, numba.__version__, sys.version)).encode()).hexdigest()[:12]


@cache
def _lock_folder() -> Path | None:
    folder = cache_folder()
    return folder if folder and can_lock(folder) else None


@contextlib.contextmanager
def one_at_a_time(function: Callable[..., Any]) -> Iterator[None]:
    """One process compiles this function, while those that want it too wait and then load it.

    A process that is frozen keeps its locks. So none is taken only to load, and none is waited for without end.
    """
    with contextlib.ExitStack() as held:
        if not _only_loads.get() and (folder := _lock_folder()):
            name = f"{function.__module__}.{function.__name__}-{_build()}.lock"
            with contextlib.suppress(Timeout):
                held.enter_context(FileLock(folder / name, timeout=_LOCK_SECONDS))
        yield


def _marker(name: str) -> Path | None:
    folder = cache_folder()
    return folder and folder / f"{name}-{_build()}.done"


def is_compiled(name: str) -> bool:
    """Whether some process has been through `compiling(name)`. Only a hint: what is missing is compiled when called."""
    marker = _marker(name)
    return marker is not None and marker.exists()


@cache
def announce_compiling() -> None:
    log.info("Compiling the search for this kind of shop. Later runs reuse it, and start at once.")


@contextlib.contextmanager
def compiling(name: str) -> Iterator[None]:
    """Say so if anything compiles, and note afterwards that `name` is in the cache."""
    token = _only_loads.set(is_compiled(name))
    try:
        with on_compiling(announce_compiling):
            yield
    finally:
        _only_loads.reset(token)
    if marker := _marker(name):
        with contextlib.suppress(OSError):
            marker.touch()
