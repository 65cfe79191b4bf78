"""What a private Ray is started with: this machine's cores and memory, a token, and a place for its sockets."""

import contextlib
import os
import secrets
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from cqga_dist.engines import ray_internals
from cqga_dist.engines.limits import usable_memory
from cqga_dist.errors import CqgaError
from cqga_dist.places import writable

# A socket's path has at most 103 bytes, of which Ray's own names take up to 66.
_LONGEST_FOLDER = 37
_SHORT_FOLDERS = ("/tmp", "/var/tmp", "/dev/shm")


def arguments(cores: int, temporary_folder: str | None) -> dict[str, Any]:
    memory = usable_memory()
    return {
        # Without "local", Ray would join the last cluster started on this machine.
        "address": "local",
        "num_cpus": cores,
        "num_gpus": 0,
        "include_dashboard": False,
        "object_store_memory": max(100_000_000, min(1_000_000_000, memory // 8)),
        **ray_internals.init_arguments(memory, temporary_folder),
    }


@contextlib.contextmanager
def short_temporary_folder() -> Iterator[str | None]:
    """None where Ray's own choice will do."""
    default = ray_internals.default_temporary_folder()
    fits = os.path.isabs(default) and len(os.fsencode(default)) <= _LONGEST_FOLDER
    if sys.platform == "win32" or (fits and any(writable([default]))):
        yield None
        return
    if not (place := next(writable(candidate for candidate in _SHORT_FOLDERS if os.path.isdir(candidate)), None)):
        raise CqgaError(f"Ray cannot use {default}. Set RAY_TMPDIR to a writable folder with a short path")
    with tempfile.TemporaryDirectory(prefix="cqga-", dir=place, ignore_cleanup_errors=True) as folder:
        yield folder


def token_if_homeless() -> dict[str, str]:
    """The environment for a token that lasts one session, if Ray has none and could not store one."""
    if ray_internals.has_token():
        return {}
    ray_internals.forget_token()
    if any(writable([Path(os.path.expanduser("~"), ".ray")])):
        return {}
    return {"RAY_AUTH_TOKEN": secrets.token_hex(32)}
