"""A crew is the actors that serve one batch after another: a coordinator and its spaces, or one worker."""

import time
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import psutil
import ray

from cqga_dist.engines.actors import REMOTE, CoordinatorActor, SpaceActor, TaskWorker
from cqga_dist.engines.backlog import Backlog, PlannedRun
from cqga_dist.engines.nodes import on_node
from cqga_dist.engines.options import EngineOptions, checkpoint_seconds, hang_seconds
from cqga_dist.engines.placement import Room
from cqga_dist.engines.rationing import CheckpointRation
from cqga_dist.islands.spec import Outcome, RunProgress, RunSpec, Snapshot

_SLICE_SECONDS = 1.0
# Spaces stand idle between two slices. So a batch with this much work ahead takes longer ones.
_LONG_LOAD_SECONDS = 20
_LONG_SLICE_SECONDS = 3.0
# The driver serves only so many calls a second. So with thousands of crews, each takes longer slices.
_SLICE_SECONDS_A_CREW = 0.004
_START_SECONDS = 60


def _are_alive(pids: list[int]) -> bool:
    lifeless = psutil.STATUS_STOPPED, psutil.STATUS_ZOMBIE, psutil.STATUS_DEAD
    try:
        return all(psutil.Process(pid).status() not in lifeless for pid in pids)
    except psutil.Error:
        return False


_PROBE = ray.remote(num_cpus=0, max_retries=0)(_are_alive)


def _spawn(plain: type, room: Room, *arguments: object) -> Any:
    options = {"num_cpus": room.cpus, "memory": int(room.memory) or None, "scheduling_strategy": on_node(room.node)}
    return REMOTE[plain].options(**options).remote(*arguments)


class Crew:
    def __init__(self, rooms: Sequence[Room], options: EngineOptions) -> None:
        self.rooms = rooms
        self._hang_seconds = min(hang_seconds(), options.most_hang_seconds)
        self._checkpoint_seconds = saving = min(checkpoint_seconds(), options.most_checkpoint_seconds)
        if len(rooms) == 1:
            self._actors = [_spawn(TaskWorker, rooms[0], saving)]
            self._nodes = [rooms[0].node]
        else:
            spaces = [_spawn(SpaceActor, room) for room in rooms]
            nearby = [room.node == rooms[0].node for room in rooms]
            # The coordinator works only while the spaces wait, so it needs no CPU of its own.
            self._actors = [
                _spawn(CoordinatorActor, Room(rooms[0].node, 0, 0), spaces, nearby, saving),
                *spaces,
            ]
            self._nodes = [rooms[0].node, *(room.node for room in rooms)]
        self.held: dict[str, PlannedRun] = {}
        self.running: dict[str, RunProgress] = {}
        self.releasing: list[str] = []
        self.started = False
        self.call: Any = None
        # The CPU seconds that its runs may still take.
        self.load = 0.0
        self._granted_seconds = 0.0
        self._stretch = 0.0
        self._pings = self._ping_all()
        self._pids: dict[int, int] = {}
        self._probes: list[Any] = []
        self._heard = time.monotonic()

    @property
    def memory(self) -> float:
        return min(room.memory for room in self.rooms)

    def advance(self, admit: list[tuple[RunSpec, Snapshot | None]], crews: int, ration: CheckpointRation) -> None:
        # One release a call, as with checkpoints, bounds the size of an answer.
        release = [self.releasing.pop()] if self.releasing else []
        is_long = len(self.running) > 1 and self.load > _LONG_LOAD_SECONDS
        seconds = _LONG_SLICE_SECONDS if is_long else _SLICE_SECONDS
        self._stretch = max(0.0, crews * _SLICE_SECONDS_A_CREW - seconds)
        seconds += self._stretch
        next_checkpoint = min(run.saved_at for run in self.held.values()) + self._checkpoint_seconds
        self._granted_seconds = ration.grant() if next_checkpoint <= time.monotonic() + seconds else 0.0
        self._await(self._actors[0].advance.remote(seconds, admit, release, self._granted_seconds > 0))

    def collect(self, backlog: Backlog, ration: CheckpointRation) -> list[Outcome]:
        """Deliver the answer to its call, which is ready."""
        started = time.monotonic()
        call = self.call
        self.call = None
        outcomes, self.running = ray.get(call)
        backlog.settle(outcomes, self.held)
        has_saved = any(isinstance(outcome, Snapshot) for outcome in outcomes)
        ration.settle(self._granted_seconds, time.monotonic() - started if has_saved else None)
        self._granted_seconds = 0.0
        spent = sum(self.held[run_id].seconds * progress.fraction for run_id, progress in self.running.items())
        self.load = sum(run.seconds for run in self.held.values()) - spent
        return outcomes

    def hurry(self) -> None:
        self._actors[0].hurry.remote()

    def release_one(self) -> None:
        self._await(self._actors[0].release_one.remote())

    def check_health(self) -> None:
        """Raise if an actor is dead or silent. A slow one answers its pings, or its node vouches for it."""
        silence = time.monotonic() - self._heard
        limit = self._hang_seconds
        if not self._pings:
            if self.call and silence > limit / 6 + self._stretch:
                self._pings = self._ping_all()
                # If the driver itself was held up, that is no time in which the actors could have answered.
                self._heard = time.monotonic() - limit / 6
            return
        answered = ray.wait(list(self._pings), num_returns=len(self._pings), timeout=0)[0]
        self._pids |= {self._pings.pop(ping): pid for ping, pid in zip(answered, ray.get(answered), strict=True)}
        if not self._pings or (self.started and silence > limit / 3 and self._are_only_busy()):
            self.started = True
            self._probes = []
            self._heard = time.monotonic()
        elif silence > (limit if self.started else max(limit, _START_SECONDS + 2 * len(self.rooms))):
            raise TimeoutError(f"an actor gave no answer for {silence:.0f} s")

    def _await(self, call: Any) -> None:
        self.call = call
        self._pings = {}
        self._probes = []
        self._heard = time.monotonic()

    def _ping_all(self) -> dict[Any, int]:
        return {actor.ping.remote(): index for index, actor in enumerate(self._actors)}

    def _are_only_busy(self) -> bool:
        """A step that holds the GIL keeps an actor from answering, so another process on its node has a look."""
        if not self._probes:
            silent = defaultdict(list)
            for index in self._pings.values():
                silent[self._nodes[index]].append(self._pids[index])
            self._probes = [
                _PROBE.options(scheduling_strategy=on_node(node)).remote(pids) for node, pids in silent.items()
            ]
        answered = ray.wait(self._probes, num_returns=len(self._probes), timeout=0)[0]
        return len(answered) == len(self._probes) and all(ray.get(answered))

    def dismiss(self) -> None:
        for actor in self._actors:
            ray.kill(actor)
