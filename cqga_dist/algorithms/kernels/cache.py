"""Compiled kernels on disk: never stale, never fatal when damaged, and safe to share between unlike machines."""

import contextlib
import hashlib
import logging
import os
import sys
import uuid
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from typing import Any

import numba
import platformdirs
from filelock import FileLock
from numba.core import event
from numba.core.caching import IndexDataCacheFile
from numba.core.registry import cpu_target

from cqga_dist.places import can_lock, private_temporary_folder, writable
from cqga_dist.version import source_digest

# The folders from which kernels take functions or constants. A test holds that there are no others.
COMPILED_IN = ("algorithms", "model")
log = logging.getLogger(__name__)


def _roots() -> Iterator[str | Path | None]:
    yield os.environ.get("NUMBA_CACHE_DIR")
    yield platformdirs.user_cache_dir("cqga-dist")
    yield Path(__file__).parent / "__pycache__"
    yield private_temporary_folder()


@cache
def cache_folder() -> Path | None:
    """The first writable place for compiled kernels. Without one, every process compiles."""
    # numba alone would miss a changed callee, or a changed constant, in another file.
    return next(writable(Path(root, f"kernels-{source_digest(*COMPILED_IN)}") for root in _roots() if root), None)


class SafeFiles(IndexDataCacheFile):
    """One kernel's files. What cannot be read is compiled again."""

    def _load_index(self) -> dict[Any, str]:
        with contextlib.suppress(Exception):
            return super()._load_index()
        return {}

    def load(self, key: Any) -> Any:
        with contextlib.suppress(Exception):
            return super().load(key)
        return None

    def save(self, key: Any, data: Any) -> None:
        # numba numbers its files, so two machines that compile at once could each get the other's code.
        name = self._data_name(uuid.uuid4().int >> 64)
        with contextlib.suppress(OSError):
            self._save_data(name, data)
            self._save_index(self._load_index() | {key: name})


def keep_on_disk(dispatcher: Any) -> None:
    if folder := cache_folder():
        # numba reads the folder here. Restoring it leaves users' own kernels alone.
        previous, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
        try:
            dispatcher.enable_caching()
        finally:
            numba.config.CACHE_DIR = previous
        dispatcher._cache._cache_file.__class__ = SafeFiles


@cache
def _build() -> str:
    """Equal where compiled kernels are interchangeable: numba keeps them by CPU and by the source's path."""
    cpu = cpu_target.target_context.codegen().magic_tuple()
    return hashlib.sha256(repr((cpu, __file__, numba.__version__, sys.version)).encode()).hexdigest()[:12]


@cache
def _lock_folder() -> Path | None:
    folder = cache_folder()
    return folder if folder and can_lock(folder) else None


def one_at_a_time(function: Callable[..., Any]) -> contextlib.AbstractContextManager:
    """One process compiles this function, while those that want it too wait and then load it."""
    folder, name = _lock_folder(), f"{function.__module__}.{function.__name__}-{_build()}.lock"
    return FileLock(folder / name) if folder else contextlib.nullcontext()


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


class _Announcer(event.Listener):
    def on_start(self, _: object) -> None:
        announce_compiling()

    def on_end(self, _: object) -> None:
        pass


@contextlib.contextmanager
def compiling(name: str) -> Iterator[None]:
    """Say so if anything compiles, and note afterwards that `name` is in the cache."""
    with event.install_listener("numba:compile", _Announcer()):
        yield
    if marker := _marker(name):
        with contextlib.suppress(OSError):
            marker.touch()
