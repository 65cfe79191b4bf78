"""Starting a private Ray, or joining the user's cluster, and leaving nothing behind."""

import contextlib
import logging
import os
import signal
import socket
import subprocess
import sys
import threading
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from cqga_dist.algorithms.registry import Algorithm
from cqga_dist.engines import janitor
from cqga_dist.engines.options import EngineOptions, usable_cores, usable_memory
from cqga_dist.errors import InputError

_CONNECT_SECONDS = 20
# Ray reads these when it is imported, and its processes inherit them.
_ENVIRONMENT = {"RAY_USAGE_STATS_ENABLED": "0", "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0"}
_LOOPBACK_ONLY = {"RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0"}
log = logging.getLogger(__name__)


@contextlib.contextmanager
def ray_session(options: EngineOptions, algorithms: Sequence[Algorithm]) -> Iterator[None]:
    address = options.cluster_address
    with _environment(_ENVIRONMENT if address else _ENVIRONMENT | _LOOPBACK_ONLY):
        import ray

        if ray.is_initialized():
            # The caller's own Ray: use it, and leave it running.
            yield
            return
        if address:
            _check_reachable(address)
        arguments = _cluster_arguments(address, algorithms) if address else _private_arguments(options)
        terminate = signal.getsignal(signal.SIGTERM)
        log.info("Connecting to Ray." if address else "Starting Ray.")
        with contextlib.nullcontext(lambda: None) if address else janitor.watching() as started:
            try:
                ray.init(logging_level=logging.ERROR, log_to_driver=False, **arguments)
                # ray.init replaces the SIGTERM handler.
                if terminate is not None and threading.current_thread() is threading.main_thread():
                    signal.signal(signal.SIGTERM, terminate)
                started()
                yield
            finally:
                ray.shutdown()


@contextlib.contextmanager
def _environment(defaults: dict[str, str]) -> Iterator[None]:
    added = {name: value for name, value in defaults.items() if name not in os.environ}
    os.environ.update(added)
    try:
        yield
    finally:
        for name in added:
            os.environ.pop(name, None)


def _private_arguments(options: EngineOptions) -> dict[str, Any]:
    memory = usable_memory()
    return {
        # Without "local", Ray would join the last cluster started on this machine.
        "address": "local",
        "num_cpus": options.cpus or usable_cores(),
        "num_gpus": 0,
        "include_dashboard": False,
        "object_store_memory": max(100_000_000, min(1_000_000_000, memory // 8)),
        "_memory": memory,
    }


def _cluster_arguments(address: str, algorithms: Sequence[Algorithm]) -> dict[str, Any]:
    """Users' algorithms travel with the job, so that nodes need only this package."""
    paths = set()
    for algorithm in algorithms:
        if not algorithm.built_in:
            module = sys.modules[algorithm.name.partition(":")[0].partition(".")[0]]
            path = next(iter(getattr(module, "__path__", [])), module.__file__)
            if path and "site-packages" not in Path(path).parts:
                paths.add(path)
    return {"address": address, "runtime_env": {"py_modules": sorted(paths)} if paths else None}


def _check_reachable(address: str) -> None:
    """Try in a child process: on a wrong address or token, ray.init retries for minutes or aborts."""
    if "://" in address:
        raise InputError(f"give the head's address as HOST:PORT or auto, not {address!r}; run this on a cluster node")
    if address != "auto":
        host, _, port = address.rpartition(":")
        if not host or not port.isdecimal() or int(port) > 65535:
            raise InputError(f"the address must be HOST:PORT or auto, not {address!r}")
        try:
            socket.create_connection((host.strip("[]"), int(port)), timeout=5).close()
        except OSError as error:
            raise InputError(f"no Ray cluster answers at {address}: {error.strerror or error}") from error
    command = [sys.executable, "-c", "import ray, sys; ray.init(sys.argv[1])", address]
    try:
        trial = subprocess.run(command, capture_output=True, text=True, errors="replace", timeout=_CONNECT_SECONDS)
        if trial.returncode == 0:
            return
        output = trial.stderr
        cause = output.strip().rpartition("\n")[2]
    except subprocess.TimeoutExpired as expired:
        output = (expired.stderr or b"").decode(errors="replace")
        cause = f"no answer from Ray within {_CONNECT_SECONDS} s"
    if "AuthenticationError" in output or "InvalidAuthToken" in output or "Unauthenticated" in output:
        cause = "the authentication token is wrong or missing. Copy the head's ~/.ray/auth_token, or set RAY_AUTH_TOKEN"
    raise InputError(f"cannot join the Ray cluster at {address}: {cause}")
