"""A host holds one space of every run in a batch, so that one message serves them all."""

import copy
import pickle
import socket
import time
import traceback
from collections import deque
from collections.abc import Callable, Sequence
from typing import Any, Protocol

from cqga_dist.algorithms.problems import problem_for
from cqga_dist.algorithms.shared.interface import Arrivals, Report
from cqga_dist.islands.solo import Solo
from cqga_dist.islands.spec import Failed, RunSpec
from cqga_dist.islands.warm_up import warm_up
from cqga_dist.model.delays import Problem
from cqga_dist.model.variant import PLANT_FORMS

# For each run: its payload on the way out; on the way back, its answer and the CPU seconds that took.
Requests = dict[str, Any]
Answers = dict[str, tuple[Any, float]]
# What a space explores with, and what it then evolves with. None leaves that half to another step.
Step = tuple[Arrivals | None, bytes | None]


class Hosts(Protocol):
    """The coordinator's line to its spaces. Engines differ only in this."""

    # Whether the hosts work while the coordinator does.
    in_parallel: bool

    def send(self, action: str, requests: Sequence[Requests]) -> None:
        """Give host i `requests[i]`."""

    def receive(self) -> list[Answers]:
        """Wait for all answers to the oldest `send` that is still unanswered."""


class SpaceHost:
    def __init__(self, label: str | None = None) -> None:
        self.label = label or socket.gethostname()
        self._spaces: dict[str, Any] = {}
        self._problem: tuple[str, Problem] | None = None

    def handle(self, action: str, requests: Requests) -> Answers:
        """One run's error is its own answer, and leaves the batch's other runs alone."""
        method: Callable[[str, Any], tuple[Any, float]] = getattr(self, f"_{action}")
        answers = {}
        for run_id, payload in requests.items():
            try:
                answers[run_id] = method(run_id, payload)
            except (Exception, SystemExit) as error:
                place = traceback.extract_tb(error.__traceback__)[-1]
                cause = f"{type(error).__name__}: {error} ({place.filename}, line {place.lineno})"
                answers[run_id] = Failed(run_id, cause), 0.0
        return answers

    def _start(self, run_id: str, payload: tuple[RunSpec, int, bytes | None]) -> tuple[tuple[Report, str], float]:
        spec, index, saved = payload
        algorithm = spec.find_algorithm()
        warm_up(
            algorithm, spec.instance, bool(spec.cooperation and algorithm.has_spaces and spec.params.get("quantum"))
        )
        if saved:
            self._spaces[run_id] = space = pickle.loads(saved)
            return (space.report(), self.label), 0.0
        problem = self._problem_of(spec)
        parameters = algorithm.parameters(spec.params, problem.jobs)
        start = time.thread_time()
        if algorithm.has_spaces:
            space = algorithm.factory(problem, parameters, spec.space_seed(index))
            if hasattr(space, "take_role"):
                space.take_role(index // 2, spec.pairs)
        else:
            # A user's search gets a copy, so nothing that it does can change how it is scored.
            for_the_search = problem if algorithm.built_in else copy.deepcopy(problem)
            limit = {"wall_seconds": spec.stop.wall_seconds} if algorithm.is_baseline else {}
            if algorithm.proves and algorithm.form in PLANT_FORMS:
                limit = {"wall_seconds": spec.stop.wall_seconds, "cpu_seconds": spec.stop.cpu_seconds}
            search = algorithm.factory(for_the_search, parameters, spec.space_seed(index), **limit)
            space = Solo(problem, search, algorithm.proves, spec.cooperation.steps if spec.cooperation else 1)
        self._spaces[run_id] = space
        return (space.report(), self.label), time.thread_time() - start

    def _problem_of(self, spec: RunSpec) -> Problem:
        key = f"{spec.instance.digest} {spec.variant}"
        if self._problem is None or self._problem[0] != key:
            self._problem = key, problem_for(spec.instance, spec.variant)
        return self._problem[1]

    def _step(self, run_id: str, step: Step) -> tuple[bytes | Report, float]:
        space = self._spaces[run_id]
        arrivals, rivals = step
        start = time.thread_time()
        start += getattr(space, "outside_seconds", 0.0)
        standings = space.explore(arrivals) if arrivals else b""
        answer = standings if rivals is None else space.evolve(rivals)
        return answer, time.thread_time() + getattr(space, "outside_seconds", 0.0) - start

    def _save(self, run_id: str, _: None) -> tuple[bytes, float]:
        return pickle.dumps(self._spaces[run_id], protocol=5), 0.0

    def _drop(self, run_id: str, _: None) -> tuple[None, float]:
        self._spaces.pop(run_id, None)
        return None, 0.0


class LocalHosts:
    """Every space in this process."""

    in_parallel = False

    def __init__(self, label: str | None = None) -> None:
        self._label = label
        self._hosts: list[SpaceHost] = []
        self._answers: deque[list[Answers]] = deque()

    def send(self, action: str, requests: Sequence[Requests]) -> None:
        self._hosts += [SpaceHost(self._label) for _ in requests[len(self._hosts) :]]
        self._answers.append(
            [host.handle(action, of_this_host) for host, of_this_host in zip(self._hosts, requests, strict=False)]
        )

    def receive(self) -> list[Answers]:
        return self._answers.popleft()
