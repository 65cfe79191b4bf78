"""A crew is the actors that serve one batch after another: a coordinator and its spaces, or one worker."""

import time
from collections.abc import Sequence
from typing import Any

import ray

from cqga_dist.engines.actors import REMOTE, CoordinatorActor, SpaceActor, TaskWorker
from cqga_dist.engines.backlog import PlannedRun
from cqga_dist.engines.nodes import on_node
from cqga_dist.engines.options import EngineOptions, checkpoint_seconds, hang_seconds
from cqga_dist.engines.placement import Room
from cqga_dist.islands.spec import RunProgress, RunSpec, Snapshot

_SLICE_SECONDS = 1.0
# Spaces stand idle between two slices. So a batch with this much work ahead takes longer ones.
_LONG_LOAD_SECONDS = 20
_LONG_SLICE_SECONDS = 3.0
_START_SECONDS = 60


def _spawn(plain: type, room: Room, *arguments: object) -> Any:
    options = {"num_cpus": room.cpus, "memory": int(room.memory) or None, "scheduling_strategy": on_node(room.node)}
    return REMOTE[plain].options(**options).remote(*arguments)


class Crew:
    def __init__(self, rooms: Sequence[Room], options: EngineOptions) -> None:
        self.rooms = rooms
        self._hang_seconds = min(hang_seconds(), options.most_hang_seconds)
        saving = min(checkpoint_seconds(), options.most_checkpoint_seconds)
        if len(rooms) == 1:
            self._actors = [_spawn(TaskWorker, rooms[0], saving)]
        else:
            spaces = [_spawn(SpaceActor, room) for room in rooms]
            nearby = [room.node == rooms[0].node for room in rooms]
            # The coordinator works only while the spaces wait, so it needs no CPU of its own.
            self._actors = [
                _spawn(CoordinatorActor, Room(rooms[0].node, 0, 0), spaces, nearby, saving),
                *spaces,
            ]
        self.held: dict[str, PlannedRun] = {}
        self.running: dict[str, RunProgress] = {}
        self.releasing: list[str] = []
        self.started = False
        self.call: Any = None
        self._pings = [actor.ping.remote() for actor in self._actors]
        self._heard = time.monotonic()

    @property
    def memory(self) -> float:
        return min(room.memory for room in self.rooms)

    @property
    def load(self) -> float:
        """The CPU seconds that its runs may still take."""
        spent = sum(self.held[run_id].seconds * progress.fraction for run_id, progress in self.running.items())
        return sum(run.seconds for run in self.held.values()) - spent

    def advance(self, admit: list[tuple[RunSpec, Snapshot | None]]) -> None:
        # One release a call, as with checkpoints, bounds the size of an answer.
        release = [self.releasing.pop()] if self.releasing else []
        is_long = len(self.running) > 1 and self.load > _LONG_LOAD_SECONDS
        self.call = self._actors[0].advance.remote(_LONG_SLICE_SECONDS if is_long else _SLICE_SECONDS, admit, release)
        self._pings = []
        self._heard = time.monotonic()

    def check_health(self) -> None:
        """Raise if an actor is dead or silent. A crew that is merely slow answers its pings."""
        silence = time.monotonic() - self._heard
        limit = self._hang_seconds
        if self._pings:
            answered, self._pings = ray.wait(self._pings, num_returns=len(self._pings), timeout=0)
            ray.get(answered)
            if not self._pings:
                self.started = True
                self._heard = time.monotonic()
            elif silence > (limit if self.started else max(limit, _START_SECONDS + 2 * len(self.rooms))):
                raise TimeoutError(f"an actor gave no answer for {silence:.0f} s")
        elif self.call and silence > limit / 6:
            self._pings = [actor.ping.remote() for actor in self._actors]
            # If the driver itself was held up, that is no time in which the actors could have answered.
            self._heard = time.monotonic() - limit / 6

    def dismiss(self) -> None:
        for actor in self._actors:
            ray.kill(actor)
