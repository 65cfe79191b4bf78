"""The generation loop, written once for every engine."""

import math
import pickle
import time
from collections import deque
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

from cqga_dist.errors import CqgaError
from cqga_dist.islands.archipelago import ArchipelagoRun
from cqga_dist.islands.host import Hosts, Requests, Started
from cqga_dist.islands.pairs import PairedRun
from cqga_dist.islands.run import Run
from cqga_dist.islands.spec import Failed, Outcome, RunProgress, RunSpec, Snapshot, Status
from cqga_dist.islands.windows import WindowRun


class Advance(NamedTuple):
    """What happened in a stretch of work, and how far each run still in progress has come."""

    outcomes: list[Outcome]
    running: dict[str, RunProgress]


def _new_run(spec: RunSpec) -> Run:
    if spec.archipelago:
        return ArchipelagoRun(spec)
    return WindowRun(spec) if spec.has_windows else PairedRun(spec)


class Coordinator:
    """Advances runs in lockstep, up to `width` at a time, so that they share each exchange's messages."""

    def __init__(self, hosts: Hosts, width: float = math.inf, checkpoint_seconds: float = math.inf) -> None:
        self._hosts = hosts
        self._width = width
        self._checkpoint_seconds = checkpoint_seconds
        self._waiting: deque[tuple[RunSpec, Snapshot | None]] = deque()
        self._runs: dict[str, Run] = {}
        self._outcomes: list[Outcome] = []
        self._is_hurried = False
        # With its status, unless it failed or was released.
        self._ended: dict[Run, Status | None] = {}
        # For each message of steps that is unanswered: its runs, and those that join them in the next.
        self._under_way: deque[tuple[list[Run], list[Run]]] = deque()

    def advance(
        self,
        seconds: float,
        admit: Iterable[tuple[RunSpec, Snapshot | None]] = (),
        release: Sequence[str] = (),
        may_save: bool = True,
    ) -> Advance:
        """Work for about `seconds`, or until half the runs have ended and it is time to ask for more.

        If it `may_save`, it also ends with a checkpoint as soon as one is due.
        """
        deadline = time.monotonic() + seconds
        self._waiting.extend(admit)
        for run_id in release:
            self._save(run_id, release=True)
        enough_left = (len(self._runs) + len(self._waiting)) // 2 if self._width > 1 else 0
        while len(self._runs) + len(self._waiting) > enough_left:
            self._start_waiting()
            until = min(deadline, self._next_checkpoint()) if may_save else deadline
            self._generations(until=0 if release else until)
            # One snapshot an answer bounds the memory that checkpoints take on the way.
            if (may_save and self._save_one_due()) or release or self._is_hurried or time.monotonic() >= deadline:
                break
        return self._told()

    def hurry(self) -> None:
        """From now on `advance` does one generation at most. Another thread may call this."""
        self._is_hurried = True

    def release_one(self) -> Advance:
        """Hand back a run as a snapshot, and do no further generation. One that cannot be saved is dropped."""
        self._waiting.clear()
        for run_id in list(self._runs)[:1]:
            self._save(run_id, release=True)
            self._ended |= {run: None for run in self._runs.values() if run.spec.run_id == run_id}
            self._drop_ended()
        return self._told()

    def _told(self) -> Advance:
        outcomes = self._outcomes
        self._outcomes = []
        return Advance(outcomes, {run_id: run.progress() for run_id, run in self._runs.items()})

    def _generations(self, until: float) -> None:
        """At least one, and more until that time or the end of a run.

        Hosts that work in parallel get the batch in two halves, so that each has work while the other's is exchanged.
        """
        runs = list(self._runs.values())
        for half in [runs[::2], runs[1::2]] if self._hosts.in_parallel else [runs]:
            # Half of the runs start an exchange late, so that long `explore`s and short `evolve`s share each message.
            late = [run for run in half[1::2] if self._hosts.in_parallel and run.starts_with_a_half]
            self._send_steps([run for run in half if run not in late], late)
        while self._under_way:
            going = self._take_answers()
            is_late = self._is_hurried or time.monotonic() >= until
            if is_late or self._ended:
                going = [run for run in going if not run.can_pause or (run.runs_ahead and not self._ended)]
            self._send_steps(going)
            # Islands that run ahead go on while the driver is told. Waiting for them would undo what a lag gains.
            if is_late and all(run.runs_ahead for sent, late in self._under_way for run in sent + late):
                break
        self._drop_ended()

    def _send_steps(self, runs: list[Run], late: list[Run] | None = None) -> None:
        while steps := {run: run.next_step() for run in runs if run.can_step}:
            self._send("step", steps)
            self._under_way.append((list(steps), late or []))
            late = None
            runs = [run for run in steps if run.runs_ahead]

    def _take_answers(self) -> list[Run]:
        """Returns the runs that may go on."""
        runs, late = self._under_way.popleft()
        answered = self._receive([run for run in runs if run not in self._ended] if self._ended else runs)
        for run, answers in answered.items():
            self._end_if_stopped(run, run.take, answers)
        return [*answered, *late]

    def _wait_for_steps(self) -> None:
        """Answers come in order, so this goes before any other message."""
        while self._under_way:
            self._take_answers()

    def _start_waiting(self) -> None:
        saved: dict[Run, Sequence[bytes | None]] = {}
        while self._waiting and len(self._runs) < self._width:
            spec, snapshot = self._waiting.popleft()
            run = pickle.loads(snapshot.parts[0]) if snapshot else _new_run(spec)
            run.spec = spec
            run.in_parallel = self._hosts.in_parallel
            self._runs[spec.run_id] = run
            saved[run] = snapshot.parts[1:] if snapshot else [None] * run.spaces
        if not saved:
            return
        received_at = time.monotonic()
        self._wait_for_steps()
        payloads = {
            run: [(run.spec, *part, run.first_notice()) for part in enumerate(parts)] for run, parts in saved.items()
        }
        self._send("start", payloads)
        for run, answers in self._receive(saved).items():
            self._end_if_stopped(run, partial(self._begin, run, received_at), answers)
        self._drop_ended()

    def _begin(self, run: Run, received_at: float, answers: list[Started]) -> bool:
        run.restart_clock()
        run.hosts.update(answer.host for answer in answers)
        if is_new := run.best is None:
            # Loading kernels is no part of a run's time.
            run.wall_seconds = run.cpu_seconds / run.spaces
            if run.spec.case.is_black_box:
                seconds = [answer.wall_seconds for answer in answers]
                run.wall_seconds = max(seconds) if run.in_parallel else sum(seconds)
        if run.spec.seconds_left is not None and run.spec.stop.wall_seconds:
            run.wall_seconds = run.spec.stop.wall_seconds - run.spec.seconds_left + time.monotonic() - received_at
        if is_new:
            run.record([answer.report for answer in answers if answer.report])
        return True

    def _end_if_stopped(self, run: Run, take: Callable[[list[Any]], bool], answers: list[Any]) -> None:
        """`take` says whether the answers end a generation."""
        try:
            if take(answers) and (status := run.status()):
                self._ended[run] = status
        except CqgaError as error:
            self._fail(run, Failed(run.spec.run_id, str(error)))

    def _fail(self, run: Run, failure: Failed) -> None:
        self._outcomes.append(failure)
        self._ended[run] = None

    def _next_checkpoint(self) -> float:
        return min((run.saved_at for run in self._runs.values()), default=0) + self._checkpoint_seconds

    def _save_one_due(self) -> bool:
        overdue = time.monotonic() - self._checkpoint_seconds
        due = next((run_id for run_id, run in self._runs.items() if run.saved_at <= overdue), None)
        if due:
            self._save(due, release=False)
        return due is not None

    def _save(self, run_id: str, release: bool) -> None:
        self._wait_for_steps()
        self._drop_ended()
        if not (run := self._runs.get(run_id)):
            return
        self._send("save", {run: [None] * run.spaces})
        parts = [answers[run_id][0] for answers in self._hosts.receive()[: run.spaces]]
        if any(isinstance(part, Failed) for part in parts):
            # What cannot be pickled goes on unsaved, and would be redone from its seed.
            run.saved_at = math.inf
            return
        run.saved_at = time.monotonic()
        self._outcomes.append(Snapshot(run_id, [pickle.dumps(run), *parts], release))
        if release:
            self._ended[run] = None
            self._drop_ended()

    def _drop_ended(self) -> None:
        if not self._ended:
            return
        self._wait_for_steps()
        self._send("drop", {run: [status and run.closing(status)] * run.spaces for run, status in self._ended.items()})
        statuses = {run: status for run, status in self._ended.items() if status}
        for run, answers in self._receive(statuses).items():
            self._outcomes.append(run.finished(statuses[run], answers))
        while self._ended:
            del self._runs[self._ended.popitem()[0].spec.run_id]

    def _send(self, action: str, payloads: Mapping[Run, Sequence[Any]]) -> None:
        """One message to each host."""
        requests: list[Requests] = []
        for run, of_the_run in payloads.items():
            for space, payload in enumerate(of_the_run):
                if space == len(requests):
                    requests.append({})
                requests[space][run.spec.run_id] = payload
        self._hosts.send(action, requests)

    def _receive(self, runs: Iterable[Run]) -> dict[Run, list[Any]]:
        """Runs that fail are reported and left out."""
        answers = self._hosts.receive()
        results: dict[Run, list[Any]] = {}
        for run in runs:
            run_id = run.spec.run_id
            replies = results[run] = []
            for host in answers[: run.spaces]:
                reply, seconds = host[run_id]
                replies.append(reply)
                run.cpu_seconds += seconds
                if type(reply) is Failed:
                    self._fail(run, reply)
                    del results[run]
                    break
        return results
