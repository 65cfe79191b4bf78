"""A host holds one island of every run in a batch, so that one message serves them all."""

import socket
import time
from collections import deque
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple, Protocol

from cqga_dist.algorithms.shared.interface import Report
from cqga_dist.errors import CqgaError
from cqga_dist.islands import saving
from cqga_dist.islands.cpu_time import family_clock
from cqga_dist.islands.island import Island
from cqga_dist.islands.making import make_space
from cqga_dist.islands.messages import NO_NOTICE, Closed, Closing, Notice, Step
from cqga_dist.islands.spec import Failed, RunSpec
from cqga_dist.islands.warm_up import warm_up
from cqga_dist.problems.case import Case
from cqga_dist.users_code import described

# For each run: its payload on the way out; on the way back, its answer and the CPU seconds that took.
Requests = dict[str, Any]
Answers = dict[str, tuple[Any, float]]


class Started(NamedTuple):
    report: Report | None
    host: str
    wall_seconds: float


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
        self._islands: dict[str, Island] = {}
        self._problem: tuple[str, Any] | None = None

    @property
    def runs(self) -> int:
        return len(self._islands)

    def handle(self, action: str, requests: Requests) -> Answers:
        """One run's error is its own answer, and leaves the batch's other runs alone."""
        method: Callable[[str, Any], tuple[Any, float]] = getattr(self, f"_{action}")
        answers = {}
        for run_id, payload in requests.items():
            try:
                answers[run_id] = method(run_id, payload)
            except (Exception, SystemExit) as error:
                answers[run_id] = Failed(run_id, str(error) if isinstance(error, CqgaError) else described(error)), 0.0
        return answers

    def _start(self, run_id: str, payload: tuple[RunSpec, int, bytes | None, Notice]) -> tuple[Started, float]:
        spec, index, saved, notice = payload
        algorithm = spec.find_algorithm(index)
        params = spec.search_of(index).params
        warm_up(algorithm, spec.case.shop, params)
        # The clock must be there before any child that the problem starts.
        clock = family_clock() if spec.case.users_class or not algorithm.built_in else None
        made = self._problem_of(spec.case) if spec.case.is_black_box or not saved else None
        if clock:
            clock.begin_a_run()
        if saved:
            self._islands[run_id] = saving.restored(saved, made)
            return Started(None, self.label, 0.0), 0.0
        referee = spec.case.referee(made, spec.space_seed("noise"))
        problem = referee.problem_for(algorithm)
        parameters = algorithm.parameters(params, getattr(problem, "jobs", spec.case.size))
        self._islands[run_id] = island = Island(spec, index, referee, algorithm)
        started = time.monotonic()
        make = partial(make_space, spec, index, algorithm, parameters, referee, problem)
        report, seconds = _timed(island, island.begin, make, notice)
        return Started(island.with_extras(report, notice), self.label, time.monotonic() - started), seconds

    def _problem_of(self, case: Case) -> Any:
        """Runs on one shop follow each other, and share its tables. Any other problem may have a state."""
        if case.is_black_box or case.is_noisy:
            return case.problem()
        key = f"{case.digest} {case.variant}"
        if self._problem is None or self._problem[0] != key:
            self._problem = key, case.problem()
        return self._problem[1]

    def _step(self, run_id: str, step: Step) -> tuple[bytes | Report, float]:
        island = self._islands[run_id]
        arrivals, rivals, notice = step
        # A proof times its own process.
        outside = island.space.outside_seconds if island.proves else 0.0
        answer, seconds = _timed(island, island.step, arrivals, rivals, notice or NO_NOTICE)
        if island.proves:
            seconds += island.space.outside_seconds - outside
        if (notice or island.is_spent or island.referee.has_several_objectives) and isinstance(answer, Report):
            answer = island.with_extras(answer, notice or NO_NOTICE)
        return answer, seconds

    def _save(self, run_id: str, _: None) -> tuple[bytes, float]:
        return saving.saved(self._islands[run_id]), 0.0

    def _drop(self, run_id: str, closing: Closing | None) -> tuple[Closed | None, float]:
        island = self._islands.pop(run_id, None)
        return island.close(closing) if island and closing else None, 0.0


def _timed(island: Island, work: Callable[..., Any], *arguments: Any) -> tuple[Any, float]:
    """Our own searches work in this thread."""
    if not island.runs_users_code:
        start = time.thread_time()
        return work(*arguments), time.thread_time() - start
    clock = family_clock()
    start = clock.now()
    return work(*arguments), max(0.0, clock.read() - start)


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
