"""The cluster's nodes: which are alive, which run our version, and what they have free."""

import logging
import time
from collections.abc import Callable, Iterable
from typing import Any

import ray
from ray.util.scheduling_strategies import NodeAffinitySchedulingStrategy

from cqga_dist.engines.placement import Room, without
from cqga_dist.engines.ray_internals import available_resources_per_node
from cqga_dist.errors import InputError

Samples = dict[str, bytes | None]
_ROLL_CALL_SECONDS = 15
log = logging.getLogger(__name__)


def on_node(node: str) -> Any:
    return NodeAffinitySchedulingStrategy(node, soft=False)


def _roll_call() -> Callable[[Samples], tuple[str, str | None]]:
    # A nested function travels by value, so it also runs where the package is missing or different.
    def version_and_fault(samples: dict[str, bytes | None]) -> tuple[str, str | None]:
        import importlib
        import pickle

        try:
            from cqga_dist.version import code_version
        except ImportError:
            return "no cqga-dist", None
        version = f"cqga-dist {code_version()}"
        for name, packed in samples.items():
            try:
                module, _, attribute = name.partition(":")
                pickle.loads(packed) if packed else getattr(importlib.import_module(module), attribute)
            except (Exception, SystemExit) as error:
                return version, f"cannot load {name}: {type(error).__name__}: {error}"
        return version, None

    return version_and_fault


class Nodes:
    """A node is used once it has shown that it has our version, and can load the `samples` of the user's code."""

    def __init__(self, samples: Samples) -> None:
        self._samples = samples
        self._version = _roll_call()({})[0]
        self._ask_version = ray.remote(num_cpus=0, max_retries=0)(_roll_call())
        self._asked: dict[str, Any] = {}
        self._approved: dict[str, bool] = {}
        self._first: set[str] | None = None
        self._roll_call_ends = time.monotonic() + _ROLL_CALL_SECONDS
        self.capacity: list[Room] = []

    def refresh(self) -> None:
        alive = {node["NodeID"]: node for node in ray.nodes() if node["Alive"] and node["Resources"].get("CPU")}
        if self._first is None:
            self._first = set(alive)
        for node in alive.keys() - self._approved.keys():
            self._check_version(node, alive[node])
        self._asked = {node: ref for node, ref in self._asked.items() if node in alive}
        # Were the first node to answer used at once, a run of many spaces would be squeezed onto it.
        if self._first & self._asked.keys() and time.monotonic() < self._roll_call_ends:
            return
        self._roll_call_ends = 0
        self.capacity = [
            Room(node, info["Resources"]["CPU"], info["Resources"].get("memory", 0))
            for node, info in alive.items()
            if self._approved.get(node)
        ]

    @property
    def checking(self) -> bool:
        return bool(self._asked)

    def _check_version(self, node: str, info: dict[str, Any]) -> None:
        if node not in self._asked:
            self._asked[node] = self._ask_version.options(scheduling_strategy=on_node(node)).remote(self._samples)
        if not ray.wait([self._asked[node]], timeout=0)[0]:
            return
        try:
            version, fault = ray.get(self._asked.pop(node))
        except ray.exceptions.RuntimeEnvSetupError as error:
            raise InputError(f"cannot send your code to the cluster: {error}") from error
        except ray.exceptions.RayError:
            return
        if version != self._version:
            fault = f"has {version}, but this machine has {self._version}. Install the same version on every node"
        elif fault:
            fault += ". Install what it needs on every node"
        self._approved[node] = not fault
        if fault:
            problem = f"node {info['NodeManagerHostname']} ({info['NodeManagerAddress']}) {fault}"
            if node in (self._first or ()):
                raise InputError(problem)
            log.warning("Not using a node that joined: %s.", problem)

    def free(self, reserved: Iterable[Room]) -> list[Room]:
        """Ray's figures lag behind our own reservations, and ours know nothing of other jobs: take the lower."""
        available = available_resources_per_node()
        return [
            Room(
                room.node,
                min(room.cpus, available.get(room.node, {}).get("CPU", 0)),
                min(room.memory, available.get(room.node, {}).get("memory", 0)),
            )
            for room in without(self.capacity, reserved)
        ]
