"""Links without Ray: a thread stands in for the space actor's process."""

import os
import select
import threading
from types import SimpleNamespace

import pytest

from cqga_dist.engines import links


@pytest.fixture
def echo(monkeypatch):
    def serve(peer):
        with links.accept(listener, peer) as connection:
            while message := links.receive_promptly(connection):
                connection.send_bytes(message)

    listener = links.listen()
    space = SimpleNamespace(
        listen=SimpleNamespace(remote=lambda: listener.getsockname()[1]),
        serve=SimpleNamespace(remote=lambda peer: threading.Thread(target=serve, args=[peer], daemon=True).start()),
    )
    monkeypatch.setattr(links.ray, "get", lambda value: value)
    link = links.SocketLink(space)
    yield link
    link.send(b"")


@pytest.mark.timeout(30)
@pytest.mark.parametrize("sizes", [(1, 2), (30_000_000, 30_000_001), (30_000_000, 100_000), (1, 30_000_000)])
def test_two_messages_in_flight_come_back_in_order_whatever_their_size(echo, sizes):
    for size in sizes:
        echo.send(bytes(size))
    assert tuple(len(echo.receive()) for _ in sizes) == sizes


def test_a_system_without_poll_or_yield(monkeypatch, request):
    monkeypatch.delattr(select, "poll")
    monkeypatch.delattr(os, "sched_yield")
    link = request.getfixturevalue("echo")
    link.send(b"hello")
    assert link.receive() == b"hello"
