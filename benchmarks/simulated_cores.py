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
ROUND_SECONDS = 0.09e-3
ROUND_SECONDS_A_SPACE = 0.124e-3
_OPERATIONS = 3800
_ROUNDS = 300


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


def _round_seconds(spaces: int, on_one_machine: bool) -> float:
    import ray

    remote = ray.remote(max_concurrency=2, num_cpus=0, enable_task_events=False)(_AnsweringActor)
    handles = [remote.remote() for _ in range(spaces)]
    hosts = actors.ActorHosts(handles, [on_one_machine] * spaces)
    step = Arrivals(Member(0, b""), age=0.5, patches=bytes(8 * _OPERATIONS)), b"", NO_NOTICE
    seconds = []
    for _ in range(_ROUNDS):
        started = time.perf_counter()
        hosts.send("step", [{"run": step}] * spaces)
        hosts.receive()
        seconds.append(time.perf_counter() - started)
    for handle in handles:
        ray.kill(handle)
    return float(np.mean(seconds[_ROUNDS // 10 :]))


def main() -> None:
    counts = [2, 6, 16]
    with ray_session(EngineOptions("actors")):
        for name, on_one_machine in ("On one machine", True), ("By Ray's calls, as across nodes", False):
            seconds = [_round_seconds(spaces, on_one_machine) for spaces in counts]
            a_space, fixed = np.polyfit(counts, seconds, 1)
            measured = ", ".join(
                f"{1e3 * each:.2f} ms for {spaces}" for each, spaces in zip(seconds, counts, strict=True)
            )
            print(f"{name}: {measured} spaces, or {1e3 * fixed:.2f} ms and {1e3 * a_space:.3f} ms a space")


if __name__ == "__main__":
    main()
