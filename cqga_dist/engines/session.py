"""Starting a private Ray, or joining the user's cluster, and leaving nothing behind."""

import contextlib
import logging
import os
import signal
import sys
import threading
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import ray

from cqga_dist.engines import janitor, joining, private, ray_internals
from cqga_dist.engines.options import EngineOptions
from cqga_dist.errors import CqgaError
from cqga_dist.options import Option
from cqga_dist.text import counted, shortened

_PACKAGE = Path(__file__).parents[1]
log = logging.getLogger(__name__)


@contextlib.contextmanager
def ray_session(options: EngineOptions, paths: Sequence[str] = ()) -> Iterator[None]:
    """`paths` are the user's modules, which a cluster's nodes are sent."""
    if ray.is_initialized():
        # The caller's own Ray: use it, and leave it running.
        joining.check_own_ray(options.address)
        yield
        return
    address = options.cluster_address
    with contextlib.ExitStack() as stack:
        # Ray reads its settings when it is imported, which may have been long ago. Its processes read them anew.
        stack.enter_context(ray_internals.switched_off("RAY_ENABLE_UV_RUN_RUNTIME_ENV"))
        stack.enter_context(_environment({"RAY_USAGE_STATS_ENABLED": "0", "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0"}))
        if address:
            joining.check_reachable(address)
            arguments = joining.arguments(address, list(paths))
            started = None
        else:
            stack.enter_context(ray_internals.switched_off("ENABLE_RAY_CLUSTER"))
            stack.enter_context(_environment({"RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0"} | private.token_if_homeless()))
            stack.callback(ray_internals.forget_token)
            arguments = private.arguments(options.cores_here, stack.enter_context(private.short_temporary_folder()))
            started = stack.enter_context(janitor.watching())
            if (options.cpus or 0) > options.cores_here:
                log.warning("Using %s, as no more are available here.", counted(options.cores_here, "core"))
        log.info("Connecting to Ray." if address else "Starting Ray.")
        stack.callback(ray.shutdown)
        job_config = ray_internals.JobConfig(partial(_workers_path, on_this_machine=not address))
        try:
            _init(arguments | {"job_config": job_config})
        # Ray raises plain Exceptions too, as when its head does not start in time.
        except Exception as error:
            cause = shortened(" ".join(str(error).split()), 300) or type(error).__name__
            if address:
                raise CqgaError(f"cannot join the Ray cluster at {address}: {cause}") from error
            raise CqgaError(
                f"Ray did not start: {cause.rstrip('.')}. On a busy machine, try again. "
                f"{Option.ENGINE} local needs no Ray"
            ) from error
        if started:
            started()
        yield


def free_cores() -> int:
    return int(ray.available_resources().get("CPU", 0))


def _init(arguments: dict[str, Any]) -> None:
    terminate = signal.getsignal(signal.SIGTERM)
    with ray_internals.without_api_server():
        ray.init(logging_level=logging.ERROR, log_to_driver=False, **arguments)
    # ray.init replaces the SIGTERM handler.
    if terminate is not None and threading.current_thread() is threading.main_thread():
        signal.signal(signal.SIGTERM, terminate)


@contextlib.contextmanager
def _environment(settings: Mapping[str, str]) -> Iterator[None]:
    before = {name: os.environ.get(name) for name in settings}
    os.environ.update(settings)
    try:
        yield
    finally:
        for name, value in before.items():
            os.environ.pop(name, None)
            os.environ.update({} if value is None else {name: value})


def _workers_path(default: list[str], on_this_machine: bool) -> list[str]:
    """Ray puts the current folder first on its workers' path, where another copy of this package would hide ours."""
    if not on_this_machine:
        return [folder for folder in default if not _has_another_copy(folder)]
    # Workers put each entry in front of those before it.
    folders = [os.path.abspath(folder) for folder in reversed(sys.path)]
    is_hidden = any(map(_has_another_copy, folders))
    return folders + ([str(_PACKAGE.parent)] if is_hidden else [])


def _has_another_copy(folder: str) -> bool:
    copy = os.path.join(folder, _PACKAGE.name)
    return os.path.exists(copy) and not os.path.samefile(copy, _PACKAGE)
