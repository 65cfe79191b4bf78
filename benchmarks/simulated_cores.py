"""A run on more cores than this machine has. Its spaces take turns here, under a clock that counts as if they did not.

A round lasts as long as the CPU time of its busiest space and of the coordinator, and what its messages cost on Ray.
`python -m benchmarks.simulated_cores` measures that cost, between real actors that only answer.
"""

import math
import pickle
import time
from collections import deque
from collections.abc import Sequence
from unittest import mock

import numpy as np

from cqga_dist.algorithms.shared.interface import Arrivals, Member, Patch, Report
from cqga_dist.engines import actors
from cqga_dist.engines.options import EngineOptions
from cqga_dist.engines.session import ray_session
from cqga_dist.engines.setups import Setup
from cqga_dist.islands import run
from cqga_dist.islands.coordinator import Coordinator
from cqga_dist.islands.host import Answers, Requests, SpaceHost
from cqga_dist.islands.messages import NO_NOTICE
from cqga_dist.islands.spec import Finished, StopRule

# As measured below on one machine, for the larger plants.
ROUND_SECONDS = 0.27e-3
ROUND_SECONDS_A_SPACE = 0.057e-3
_OPERATIONS = 3800
_ROUNDS = 300
_SPACES = 12


class _HostsInTurn:
    """It is also the clock. With `one_core`, it counts the spaces' time in all, and no messages."""

    in_parallel = False

    def __init__(self, spaces: int, one_core: bool) -> None:
        self._hosts = [SpaceHost() for _ in range(spaces)]
        self._one_core = one_core
        self._answers: deque[list[Answers]] = deque()
        self._spared = 0.0

    def monotonic(self) -> float:
        return time.thread_time() - self._spared

    def send(self, action: str, requests: Sequence[Requests]) -> None:
        answers = []
        seconds = []
        for host, of_this_host in zip(self._hosts, requests, strict=True):
            started = time.thread_time()
            answers.append(host.handle(action, of_this_host))
            seconds.append(time.thread_time() - started)
        self._answers.append(answers)
        if not self._one_core:
            self._spared += sum(seconds) - max(seconds) - ROUND_SECONDS - ROUND_SECONDS_A_SPACE * len(seconds)

    def receive(self) -> list[Answers]:
        return self._answers.popleft()


def simulated(setup: Setup, seconds: float, seed: int, one_core: bool = False) -> Finished:
    """With a core for each space, or `one_core` for all."""
    hosts = _HostsInTurn(setup.spaces, one_core)
    spec = setup.planned_run("simulated", seed, 0, StopRule(wall_seconds=seconds)).spec
    with mock.patch.object(run, "time", hosts):
        (outcome,) = Coordinator(hosts).advance(math.inf, [(spec, None)]).outcomes
    assert isinstance(outcome, Finished), outcome
    return outcome


class _AnsweringActor(actors.SpaceActor):
    def exchange(self, message: bytes, _answer_before: bytes | None = None) -> bytes:
        _, requests = pickle.loads(message)
        member = Member(0, b"")
        patch = Patch(0, 0.0, bytes(len(requests["run"][0].patches) // 16))
        return pickle.dumps({"run": (Report(member, member, 0, patch=patch), 0.0)})


def _round_seconds(spaces: int, on_one_machine: bool) -> tuple[float, float]:
    """By the wall clock, and in the CPU time of the coordinator's process."""
    import ray

    remote = ray.remote(max_concurrency=2, num_cpus=0, enable_task_events=False)(_AnsweringActor)
    handles = [remote.remote() for _ in range(spaces)]
    hosts = actors.ActorHosts(handles, [on_one_machine] * spaces)
    step = Arrivals(Member(0, b""), age=0.5, patches=bytes(8 * _OPERATIONS)), b"", NO_NOTICE
    clocks = []
    for _ in range(_ROUNDS):
        hosts.send("step", [{"run": step}] * spaces)
        hosts.receive()
        clocks.append((time.perf_counter(), time.process_time()))
    for handle in handles:
        ray.kill(handle)
    return tuple(np.diff(clocks[_ROUNDS // 10 :], axis=0).mean(axis=0))


def main() -> None:
    """With a core each, the spaces read their messages at the same time. The coordinator serves them in turn."""
    with ray_session(EngineOptions("actors")):
        for name, on_one_machine in ("On one machine", True), ("By Ray's calls, as across nodes", False):
            there_and_back, _ = _round_seconds(2, on_one_machine)
            wall, serving = _round_seconds(_SPACES, on_one_machine)
            print(
                f"{name}: {1e3 * there_and_back:.2f} ms there and back, and {1e3 * serving / _SPACES:.3f} ms of the "
                f"coordinator for each space. {_SPACES} spaces on this machine's cores take {1e3 * wall:.1f} ms"
            )


if __name__ == "__main__":
    main()
