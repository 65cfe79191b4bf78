"""The coordinator's line to each space actor.

A round of Ray calls takes longer than a 100-job generation does. So Ray places, starts and watches the
actors, but those on one node talk over a loopback socket. Across nodes they use Ray calls, which need no
further open port.
"""

import contextlib
import math
import os
import select
import socket
import time
from abc import ABC, abstractmethod
from collections import deque
from multiprocessing.connection import Connection
from typing import Any

import ray

_LOOPBACK = "127.0.0.1"
_POLL_SECONDS = 0.002
_BUFFER_BYTES = 2**20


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


def receive_promptly(link: Connection) -> bytes:
    """Poll briefly before sleeping: waking an idle core costs more than an exchange. Any other work goes first."""
    if not (hasattr(select, "poll") and hasattr(os, "sched_yield")):
        return link.recv_bytes()
    poller = select.poll()
    deadline = time.monotonic() + _POLL_SECONDS
    poller.register(link, select.POLLIN)
    while not poller.poll(0) and time.monotonic() < deadline:
        os.sched_yield()
    return link.recv_bytes()


class Link(ABC):
    """Messages to one space, whose answers come in the same order.

    Messages of up to `room` bytes in all may wait behind the one that the space is at. With more, each end could wait
    for ever for the other to read.
    """

    def __init__(self, room: float) -> None:
        self._room = room
        self._unanswered: deque[int] = deque()
        self._answers: deque[bytes] = deque()

    def send(self, message: bytes) -> None:
        while self._unanswered and sum(self._unanswered) - self._unanswered[0] + len(message) > self._room:
            self._read_one()
        self._write(message)
        self._unanswered.append(len(message))

    def receive(self) -> bytes:
        if not self._answers:
            self._read_one()
        return self._answers.popleft()

    def _read_one(self) -> None:
        self._answers.append(self._read())
        self._unanswered.popleft()

    @abstractmethod
    def _write(self, message: bytes) -> None: ...

    @abstractmethod
    def _read(self) -> bytes: ...


class SocketLink(Link):
    def __init__(self, space: Any) -> None:
        stream = socket.create_connection((_LOOPBACK, ray.get(space.listen.remote())))
        with contextlib.suppress(OSError):
            stream.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, _BUFFER_BYTES)
        # Linux keeps up to half of the buffer for its own records.
        super().__init__(stream.getsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF) // 3)
        space.serve.remote(stream.getsockname())
        self._connection = _framed(stream)

    def _write(self, message: bytes) -> None:
        self._connection.send_bytes(message)

    def _read(self) -> bytes:
        return self._connection.recv_bytes()


class RayLink(Link):
    """Plain bytes skip Ray's slow serialiser."""

    def __init__(self, space: Any) -> None:
        super().__init__(room=math.inf)
        self._space = space
        self._calls: deque[Any] = deque()

    def _write(self, message: bytes) -> None:
        # Each call waits for the one before. That keeps their order, and the space's other thread free for pings.
        self._calls.append(self._space.exchange.remote(message, self._calls[-1] if self._calls else None))

    def _read(self) -> bytes:
        return ray.get(self._calls.popleft())
