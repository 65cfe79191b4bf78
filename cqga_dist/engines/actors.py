"""The actors: thin shells around the plain SpaceHost and Coordinator.

They are wrapped by calling `ray.remote`, not decorated, so that workers import them by name and find the
kernels' disk cache.
"""

import contextlib
import math
import os
import pickle
import socket
from collections.abc import Iterator, Sequence
from typing import Any

import ray

from cqga_dist.engines import links
from cqga_dist.islands.coordinator import Coordinator
from cqga_dist.islands.host import Answers, LocalHosts, Requests, SpaceHost


def _node_label() -> str:
    # Several nodes may share a machine.
    return f"{socket.gethostname()}/{ray.get_runtime_context().get_node_id()[:8]}"


class SpaceActor:
    def __init__(self) -> None:
        self._host = SpaceHost(_node_label())

    def exchange(self, message: bytes, _answer_before: bytes | None = None) -> bytes:
        return pickle.dumps(self._host.handle(*pickle.loads(message)))

    def listen(self) -> int:
        self._listener = links.listen()
        return self._listener.getsockname()[1]

    def serve(self, coordinator: tuple[str, int]) -> None:
        with links.accept(self._listener, coordinator) as link, contextlib.suppress(EOFError):
            while True:
                # With more runs the next message is mostly there, and polling would only delay the coordinator.
                message = links.receive_promptly(link) if self._host.runs == 1 else link.recv_bytes()
                link.send_bytes(self.exchange(message))

    def ping(self) -> int:
        return os.getpid()


class ActorHosts:
    in_parallel = True

    def __init__(self, spaces: Sequence[Any], nearby: Sequence[bool]) -> None:
        self._links = [
            links.SocketLink(space) if near else links.RayLink(space)
            for space, near in zip(spaces, nearby, strict=True)
        ]

    def send(self, action: str, requests: Sequence[Requests]) -> None:
        with _naming_the_dead():
            for link, of_this_host in zip(self._links, requests or [{}] * len(self._links), strict=True):
                link.send(pickle.dumps((action, of_this_host)))

    def receive(self) -> list[Answers]:
        with _naming_the_dead():
            return [pickle.loads(link.receive()) for link in self._links]


@contextlib.contextmanager
def _naming_the_dead() -> Iterator[None]:
    try:
        yield
    except (EOFError, OSError) as error:
        raise RuntimeError("a space actor died") from error


class CoordinatorActor(Coordinator):
    def __init__(self, spaces: Sequence[Any], nearby: Sequence[bool], checkpoint_seconds: float) -> None:
        super().__init__(ActorHosts(spaces, nearby), math.inf, checkpoint_seconds)

    def ping(self) -> int:
        return os.getpid()


class TaskWorker(Coordinator):
    """Does whole runs, one at a time. As an actor it can be pinged, checkpointed and killed while busy."""

    def __init__(self, checkpoint_seconds: float) -> None:
        super().__init__(LocalHosts(_node_label()), 1, checkpoint_seconds)

    def ping(self) -> int:
        return os.getpid()


# The second thread answers pings while the first one works.
REMOTE: dict[type, Any] = {
    plain: ray.remote(max_concurrency=2, enable_task_events=False)(plain)
    for plain in (SpaceActor, CoordinatorActor, TaskWorker)
}
