"""Joining a cluster: what is sent along, and the checks that turn a hang into an error."""

import socket
import subprocess
import sys
from typing import Any

import ray

from cqga_dist.errors import InputError

_CONNECT_SECONDS = 20


def arguments(address: str, paths: list[str]) -> dict[str, Any]:
    return {"address": address, "runtime_env": {"py_modules": paths} if paths else None}


def check_reachable(address: str) -> None:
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
    command = [sys.executable, "-P", "-c", "import ray, sys; ray.init(sys.argv[1])", address]
    try:
        attempt = subprocess.run(command, capture_output=True, text=True, errors="replace", timeout=_CONNECT_SECONDS)
        if attempt.returncode == 0:
            return
        output = attempt.stderr
        cause = output.strip().rpartition("\n")[2]
    except subprocess.TimeoutExpired as expired:
        output = (expired.stderr or b"").decode(errors="replace")
        cause = f"no answer from Ray within {_CONNECT_SECONDS} s"
    if "AuthenticationError" in output or "InvalidAuthToken" in output or "Unauthenticated" in output:
        cause = "the authentication token is wrong or missing. Copy the head's ~/.ray/auth_token, or set RAY_AUTH_TOKEN"
    raise InputError(f"cannot join the Ray cluster at {address}: {cause}")


def check_own_ray(address: str | None) -> None:
    """The caller has started Ray. Refuse what that would silently get wrong."""
    if ray.util.client.ray.is_connected():
        raise InputError(
            "this program is connected through Ray Client (ray://), which hides the nodes from it. Run it on a node "
            "of the cluster, for instance with `ray exec` or `ray job submit`, or use the local engine"
        )
    connected = ray.get_runtime_context().gcs_address
    if address not in (None, "", "auto", "local") and not _is_same(str(address), connected):
        raise InputError(
            f"this program is already connected to Ray at {connected}, so it cannot use {address}. Leave out the "
            "address, or call ray.shutdown() first"
        )


def _is_same(address: str, connected: str) -> bool:
    host, _, port = address.rpartition(":")
    own_host, _, own_port = connected.rpartition(":")
    if port != own_port:
        return False
    try:
        found = {str(entry[4][0]) for entry in socket.getaddrinfo(host.strip("[]"), None)}
    except (OSError, UnicodeError):
        return False
    head_is_here = own_host == ray.util.get_node_ip_address()
    return own_host.strip("[]") in found or (head_is_here and any(ip.startswith("127.") for ip in found))
