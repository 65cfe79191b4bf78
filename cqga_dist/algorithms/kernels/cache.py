"""Compiled kernels on disk: never stale, never fatal when damaged, and safe to share between unlike machines."""

import contextlib
import hashlib
import logging
import os
import sys
import uuid
from collections.abc import Iterator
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

log = logging.getLogger(__name__)


def _roots() -> Iterator[str | Path | None]:
    yield os.environ.get("NUMBA_CACHE_DIR")
    yield platformdirs.user_cache_dir("cqga-dist")
    yield Path(__file__).parent / "__pycache__"
    yield private_temporary_folder()


@cache
def cache_folder() -> Path | None:
    """The first writable place for compiled kernels. Without one, every process compiles."""
    # numba alone would miss a changed callee in another file.
    return next(writable(Path(root, f"kernels-{source_digest('algorithms')}") for root in _roots() if root), None)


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


class _CompileNotice(event.Listener):
    told = False

    def on_start(self, _: object) -> None:
        if not self.told:
            self.told = True
            log.info("Compiling the search kernels. This takes some seconds, once; later runs reuse them.")

    def on_end(self, _: object) -> None:
        pass


@cache
def _build() -> str:
    """Equal where compiled kernels are interchangeable: numba keeps them by CPU and by the source's path."""
    cpu = cpu_target.target_context.codegen().magic_tuple()
    return hashlib.sha256(repr((cpu, __file__, numba.__version__, sys.version)).encode()).hexdigest()[:12]


@contextlib.contextmanager
def compiling(name: str) -> Iterator[None]:
    """Say so if anything compiles. Until `name` is in the cache, let one process fill it while the others wait."""
    folder = cache_folder()
    marker = folder and folder / f"{name}-{_build()}.done"
    with contextlib.ExitStack() as stack:
        if folder and marker and not marker.exists() and can_lock(folder):
            stack.enter_context(FileLock(folder / f"{_build()}.lock"))
        stack.enter_context(event.install_listener("numba:compile", _CompileNotice()))
        yield
        if marker:
            with contextlib.suppress(OSError):
                marker.touch()
