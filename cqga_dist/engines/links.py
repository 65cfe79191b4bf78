"""The coordinator's line to each space actor.

A round of Ray calls takes longer than a 100-job generation does. So Ray places, starts and watches the
actors, but those on one node talk over a loopback socket. Across nodes they use Ray calls, which need no
further open port.
"""

import os
import select
import socket
import time
from multiprocessing.connection import Connection
from typing import Any

import ray

_LOOPBACK = "127.0.0.1"
_POLL_SECONDS = 0.002


def listen() -> socket.socket:
    return socket.create_server((_LOOPBACK, 0))


def accept(listener: socket.socket, peer: tuple[str, int]) -> Connection:
    """Take only the connection that the coordinator has announced through Ray, then stop listening."""
    with listener:
        while True:
            candidate, address = listener.accept()
            if address == peer:
                return _framed(candidate)
            candidate.close()


def _framed(stream: socket.socket) -> Connection:
    stream.setblocking(True)
    stream.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return Connection(stream.detach())


def socket_link(space: Any) -> Connection:
    stream = socket.create_connection((_LOOPBACK, ray.get(space.listen.remote())))
    space.serve.remote(stream.getsockname())
    return _framed(stream)


def receive_promptly(link: Connection) -> bytes:
    """Poll briefly before sleeping: waking an idle core costs more than an exchange. Any other work goes first."""
    poller, deadline = select.poll(), time.monotonic() + _POLL_SECONDS
    poller.register(link, select.POLLIN)
    while not poller.poll(0) and time.monotonic() < deadline:
        os.sched_yield()
    return link.recv_bytes()


class RayLink:
    """The same two methods as a Connection. Plain bytes skip Ray's slow serialiser."""

    def __init__(self, space: Any) -> None:
        self._space = space

    def send_bytes(self, message: bytes) -> None:
        self._pending = self._space.exchange.remote(message)

    def recv_bytes(self) -> bytes:
        return ray.get(self._pending)
