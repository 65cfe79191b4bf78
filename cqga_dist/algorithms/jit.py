"""The `kernel` decorator: numba, with a disk cache that cannot go stale."""

import contextlib
import hashlib
import logging
import os
import sys
import tempfile
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import platformdirs
from filelock import FileLock
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])
log = logging.getLogger(__name__)


@cache
def source_fingerprint() -> str:
    """A hash of all algorithm sources. numba alone would miss a changed callee in another file."""
    digest = hashlib.sha256()
    for path in sorted(Path(__file__).parent.rglob("*.py")):
        digest.update(path.read_bytes())
    return digest.hexdigest()[:16]


@cache
def cache_folder() -> Path | None:
    """The first writable place for compiled kernels. Without one, every process compiles."""
    roots = (
        os.environ.get("NUMBA_CACHE_DIR"),
        platformdirs.user_cache_dir("cqga-dist"),
        Path(__file__).parent / "__pycache__",
    )
    for root in filter(None, roots):
        folder = Path(root) / f"kernels-{source_fingerprint()}"
        with contextlib.suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            return folder
    return None


def _compiled(function: Function, **options: bool) -> Function:
    folder = cache_folder()
    # numba reads the folder when it decorates; restoring it leaves users' own kernels alone.
    previous, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder or "")
    try:
        # No fastmath: every CPU must give the same bits. No GIL: a busy actor must answer pings.
        jit = numba.njit(cache=folder is not None, nogil=True, error_model="numpy", no_cfunc_wrapper=True, **options)
        return cast(Function, jit(function))
    finally:
        numba.config.CACHE_DIR = previous


def kernel(function: Function) -> Function:
    """Compile a function that makes no arrays, and so can do without reference counting."""
    return _compiled(function, _nrt=False)


def allocating_kernel(function: Function) -> Function:
    return _compiled(function, _nrt=True)


class _CompileNotice(event.Listener):
    told = False

    def on_start(self, _: object) -> None:
        if not self.told:
            self.told = True
            log.info("Compiling the search kernels. This takes some seconds, once; later runs reuse them.")

    def on_end(self, _: object) -> None:
        pass


@contextlib.contextmanager
def compiling(name: str) -> Iterator[None]:
    """Say so if anything compiles. Until `name` is in the cache, let one process at a time fill it."""
    folder = cache_folder()
    marker = folder and folder / f"{name}-{numba.__version__}-{sys.implementation.cache_tag}.done"
    lock = FileLock(marker.with_name("lock")) if marker and not marker.exists() else contextlib.nullcontext()
    with lock, event.install_listener("numba:compile", _CompileNotice()):
        yield
        if marker:
            marker.touch()
