"""A stand-in for Ray, with thousands of cores that only pretend to search. The driver above it is the real one.

Its clock runs while the driver works, jumps while the driver waits, and is charged for what Ray's own calls would take.
Arguments and answers are really pickled. It leaves out Ray's head, its network, and its memory for each actor.
"""

import contextlib
import heapq
import itertools
import pickle
import random
import time
from collections.abc import Iterator
from dataclasses import replace
from types import SimpleNamespace
from typing import Any, NamedTuple
from unittest import mock

import ray

from cqga_dist.engines import actors, crew, demand, nodes, scheduler, session
from cqga_dist.islands.coordinator import Advance
from cqga_dist.islands.spec import Finished, Outcome, RunProgress, Snapshot

_CORES_A_NODE = 32
_BYTES_A_CORE = 4e9
_START_SECONDS = 4.0
_ACTORS_STARTED_A_SECOND = 500


class Costs(NamedTuple):
    """The driver's seconds in Ray: for a new actor, a call, fetching an answer, and each call in a wait."""

    actor: float
    call: float
    answer: float
    waited_for: float


class Answer:
    def __init__(self, ready_at: float, pickled: bytes) -> None:
        self.ready_at = ready_at
        self.pickled = pickled


class SimulatedRay:
    """Every run ends as the `finished` one does, and has checkpoints of so many bytes.

    `work` has a start, an end and a number of cores for each slice.
    """

    exceptions = ray.exceptions

    def __init__(self, cores: int, costs: Costs, finished: Finished, checkpoint_bytes: int) -> None:
        self.costs = costs
        self.finished = finished
        self._pickled = pickle.dumps(finished)
        self._checkpoint = pickle.dumps(bytes(checkpoint_bytes))
        self.work: list[tuple[float, float, int]] = []
        self.first_calls: list[float] = []
        self.last_admitted = 0.0
        self.checkpoints = 0
        self.idle_seconds = 0.0
        self.draw = random.Random(0)
        self._nodes = {f"{number:056x}": min(_CORES_A_NODE, cores) for number in range(max(1, cores // _CORES_A_NODE))}
        self._ahead = -time.perf_counter()
        self._last_start = 0.0

    def now(self) -> float:
        return time.perf_counter() + self._ahead

    def sleep(self, seconds: float) -> None:
        self._ahead += seconds
        self.idle_seconds += seconds

    @contextlib.contextmanager
    def instead(self, seconds: float) -> Iterator[float]:
        """What is done within this is the cluster's work, which costs the driver these seconds."""
        started = self.now()
        yield started + seconds
        self._ahead += started + seconds - self.now()

    def start_an_actor(self) -> float:
        """Returns when it is up."""
        with self.instead(self.costs.actor) as now:
            self._last_start = max(now, self._last_start + 1 / _ACTORS_STARTED_A_SECOND)
        return self._last_start + _START_SECONDS

    def wait(self, calls: list[Answer], num_returns: int = 1, timeout: float = 0) -> tuple[list[Answer], list[Answer]]:
        with self.instead(self.costs.answer + self.costs.waited_for * len(calls)) as now:
            enough_at = heapq.nsmallest(num_returns, (call.ready_at for call in calls))[-1] if timeout else now
            until = max(now, min(enough_at, now + timeout))
            ready = list(itertools.islice((call for call in calls if call.ready_at <= until), num_returns))
        self.sleep(until - now)
        return ready, []

    def get(self, calls: Any) -> Any:
        if isinstance(calls, list):
            return list(map(self.get, calls))
        self._ahead += self.costs.answer
        answer = pickle.loads(calls.pickled)
        # What is large or the same each time waits outside the driver, as in Ray's object store.
        if isinstance(answer, Advance):
            answer.outcomes[:] = map(self._in_full, answer.outcomes)
        return answer

    def _in_full(self, outcome: Snapshot | str) -> Outcome:
        if isinstance(outcome, str):
            return replace(pickle.loads(self._pickled), run_id=outcome)
        return replace(outcome, parts=[*outcome.parts, pickle.loads(self._checkpoint)])

    def kill(self, actor: object) -> None:
        self._ahead += self.costs.call

    def nodes(self) -> list[dict[str, Any]]:
        self._ahead += self.costs.answer * len(self._nodes)
        return [{"NodeID": node, "Alive": True, "Resources": of_node} for node, of_node in self._resources().items()]

    def remote(self, **_: object) -> Any:
        """For the roll call, which every node answers as this machine does."""

        def task(function: Any) -> Any:
            def call(*arguments: Any) -> Answer:
                return Answer(self.now() + 1, pickle.dumps(function(*arguments)))

            return SimpleNamespace(options=lambda **_: SimpleNamespace(remote=call))

        return task

    def _resources(self) -> dict[str, dict[str, float]]:
        return {node: {"CPU": cores, "memory": cores * _BYTES_A_CORE} for node, cores in self._nodes.items()}

    @contextlib.contextmanager
    def in_place_of_ray(self) -> Iterator[None]:
        def actor_class(plain: type) -> Any:
            def start(*arguments: Any) -> _Actor:
                return _Actor(self, plain, arguments)

            return SimpleNamespace(options=lambda **_: SimpleNamespace(remote=start))

        with contextlib.ExitStack() as stack:
            for module in crew, nodes, scheduler:
                stack.enter_context(mock.patch.object(module, "ray", self))
            for owner, name, stand_in in [
                (crew, "REMOTE", {plain: actor_class(plain) for plain in actors.REMOTE}),
                (crew, "on_node", str),
                (nodes, "on_node", str),
                (nodes, "available_resources_per_node", self._resources),
                (demand.Demand, "_enter", lambda *_: None),
                (session, "ray_session", lambda *_: contextlib.nullcontext()),
                (time, "monotonic", self.now),
                (time, "sleep", self.sleep),
            ]:
                stack.enter_context(mock.patch.object(owner, name, stand_in))
            yield


class _Actor:
    """Its runs advance evenly, and last within a few percent of their budgets."""

    def __init__(self, cluster: SimulatedRay, plain: type, arguments: tuple) -> None:
        self._cluster = cluster
        self._up_at = cluster.start_an_actor()
        self._cores = len(arguments[0]) if plain is actors.CoordinatorActor else 1
        self._checkpoint_seconds = arguments[-1] if arguments else 0.0
        self._budget = 1.0
        self._seconds_left: dict[str, float] = {}
        self._saved_at: dict[str, float] = {}
        self._has_worked = False

    @property
    def ping(self) -> Any:
        return SimpleNamespace(remote=self._ping)

    @property
    def advance(self) -> Any:
        return SimpleNamespace(remote=self._advance)

    def _ping(self) -> Answer:
        with self._cluster.instead(self._cluster.costs.call) as now:
            return Answer(max(now, self._up_at), pickle.dumps(1))

    def _advance(self, seconds: float, admit: list, release: list[str], may_save: bool = True) -> Answer:
        cluster = self._cluster
        pickle.dumps(admit)
        with cluster.instead(cluster.costs.call) as now:
            if not self._has_worked:
                cluster.first_calls.append(now)
                self._has_worked = True
            for spec, snapshot in admit:
                self._budget = spec.stop.cpu_seconds
                whole = self._budget * cluster.draw.uniform(1, 1.03)
                self._seconds_left[spec.run_id] = float(snapshot.parts[0]) if snapshot else whole
                self._saved_at[spec.run_id] = now
                cluster.last_admitted = cluster.last_admitted if snapshot else now
            outcomes: list[Any] = [self._save(run_id, now, True) for run_id in release if run_id in self._saved_at]
            due_at = min(self._saved_at.values(), default=0) + self._checkpoint_seconds if may_save else now + seconds
            end = self._work(now, now if release else max(now, min(now + seconds, due_at)), outcomes)
            if may_save and self._saved_at and min(self._saved_at.values()) + self._checkpoint_seconds <= end + 1e-6:
                outcomes.append(self._save(min(self._saved_at, key=self._saved_at.__getitem__), end, False))
            cluster.work.append((now, end, self._cores))
            running = {run_id: self._progress(left) for run_id, left in self._seconds_left.items()}
            return Answer(end, pickle.dumps(Advance(outcomes, running)))

    def _work(self, now: float, until: float, outcomes: list[Any]) -> float:
        """Until then, or until half of the runs have ended, whose ids are the outcomes. Returns when it stops."""
        left = self._seconds_left
        enough_left = len(left) // 2
        while len(left) > enough_left and now < until:
            each = min(*left.values(), (until - now) * self._cores / len(left))
            now = min(until, now + each * len(left) / self._cores + 1e-9)
            for run_id in list(left):
                left[run_id] -= each
                if left[run_id] <= 1e-9:
                    del left[run_id], self._saved_at[run_id]
                    outcomes.append(run_id)
        return now

    def _save(self, run_id: str, now: float, releases: bool) -> Snapshot:
        self._cluster.checkpoints += 1
        snapshot = Snapshot(run_id, [str(self._seconds_left[run_id]).encode()], releases)
        self._saved_at[run_id] = now
        if releases:
            del self._seconds_left[run_id], self._saved_at[run_id]
        return snapshot

    def _progress(self, seconds_left: float) -> RunProgress:
        finished = self._cluster.finished
        best = finished.best._replace(sequence=bytes(bytearray(finished.best.sequence)))
        return RunProgress(max(0.0, 1 - seconds_left / self._budget), 1, best, None, 1, 1.0, frozenset(["node"]))
