"""The actors: thin shells around the plain SpaceHost and Coordinator.

They are wrapped by calling `ray.remote`, not decorated, so that workers import them by name and find the
kernels' disk cache.
"""

import math
import pickle
import socket
from collections.abc import Sequence
from typing import Any

import ray

from cqga_dist.islands.coordinator import Coordinator
from cqga_dist.islands.host import Answers, LocalHosts, Requests, SpaceHost


def _node_label() -> str:
    # Several nodes may share a machine.
    return f"{socket.gethostname()}/{ray.get_runtime_context().get_node_id()[:8]}"


class SpaceActor:
    def __init__(self) -> None:
        self._host = SpaceHost(_node_label())

    def exchange(self, action: str, requests: bytes) -> bytes:
        # Plain bytes skip Ray's serialiser, which costs more than a small generation does.
        return pickle.dumps(self._host.handle(action, pickle.loads(requests)))

    def ping(self) -> None:
        pass


class _ActorHosts:
    def __init__(self, spaces: Sequence[Any]) -> None:
        self._spaces = spaces

    def call(self, action: str, requests: Sequence[Requests]) -> list[Answers]:
        pairs = zip(self._spaces, requests, strict=True)
        pending = [space.exchange.remote(action, pickle.dumps(own)) for space, own in pairs]
        return [pickle.loads(answer) for answer in ray.get(pending)]


class CoordinatorActor(Coordinator):
    def __init__(self, spaces: Sequence[Any], checkpoint_seconds: float) -> None:
        super().__init__(_ActorHosts(spaces), math.inf, checkpoint_seconds)

    def ping(self) -> None:
        pass


class TaskWorker(Coordinator):
    """Does whole runs, one at a time. As an actor it can be pinged, checkpointed and killed while busy."""

    def __init__(self, checkpoint_seconds: float) -> None:
        super().__init__(LocalHosts(_node_label()), 1, checkpoint_seconds)

    def ping(self) -> None:
        pass


# The second thread answers pings while the first one works.
REMOTE: dict[type, Any] = {
    plain: ray.remote(max_concurrency=2, enable_task_events=False)(plain)
    for plain in (SpaceActor, CoordinatorActor, TaskWorker)
}
