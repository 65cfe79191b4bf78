"""The generation loop, written once for every engine."""

import math
import pickle
import time
from collections import deque
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from cqga_dist.islands.host import Hosts, Requests
from cqga_dist.islands.run import Run
from cqga_dist.islands.spec import Failed, Outcome, RunProgress, RunSpec, Snapshot


class Advance(NamedTuple):
    """What happened in a stretch of work, and how far each run still in progress has come."""

    outcomes: list[Outcome]
    running: dict[str, RunProgress]


class Coordinator:
    """Advances runs in lockstep, up to `width` at a time, so that they share each exchange's messages."""

    def __init__(self, hosts: Hosts, width: float = math.inf, checkpoint_seconds: float = math.inf) -> None:
        self._hosts = hosts
        self._width = width
        self._checkpoint_seconds = checkpoint_seconds
        self._waiting: deque[tuple[RunSpec, Snapshot | None]] = deque()
        self._runs: dict[str, Run] = {}
        self._outcomes: list[Outcome] = []
        self._ended: list[Run] = []

    def advance(
        self, seconds: float, admit: Iterable[tuple[RunSpec, Snapshot | None]] = (), release: Sequence[str] = ()
    ) -> Advance:
        """Work for about `seconds`, or until half the runs have ended and it is time to ask for more."""
        deadline = time.monotonic() + seconds
        self._waiting.extend(admit)
        for run_id in release:
            if run_id in self._runs:
                self._save(self._runs[run_id], release=True)
        enough_left = (len(self._runs) + len(self._waiting)) // 2 if self._width > 1 else 0
        while len(self._runs) + len(self._waiting) > enough_left:
            self._start_waiting()
            self._generations(until=0 if release else min(deadline, self._next_checkpoint()))
            # One snapshot an answer bounds the memory that checkpoints take on the way.
            if self._save_one_due() or release or time.monotonic() >= deadline:
                break
        outcomes = self._outcomes
        self._outcomes = []
        return Advance(outcomes, {run_id: run.progress() for run_id, run in self._runs.items()})

    def _generations(self, until: float) -> None:
        """At least one, and more until that time or the end of a run.

        Hosts that work in parallel get the batch in two halves, so that each has work while the other's is exchanged.
        """
        runs = list(self._runs.values())
        halves = [runs[::2], runs[1::2]] if self._hosts.in_parallel else [runs]
        turns = deque(self._exchanges(half, until) for half in halves if half)
        while turns:
            if next(turns[0], False):
                turns.rotate(-1)
            else:
                turns.popleft()
        self._drop_ended()

    def _exchanges(self, runs: list[Run], until: float) -> Iterator[bool]:
        """Yields while it waits for answers. Every run is between two generations when it ends."""
        # Half of the runs start an exchange late, so that long `explore`s and short `evolve`s share each message.
        late = [run for run in runs[1::2] if self._hosts.in_parallel and not run.standings]
        going = [run for run in runs if run not in late]
        while going:
            self._send("step", {run: run.next_step() for run in going})
            yield True
            answers = self._receive(going)
            for run, answer in answers.items():
                run.take(answer)
            self._finish_stopped(run for run in answers if run.arrivals)
            is_over = self._ended or time.monotonic() >= until
            going = [run for run in answers if not (is_over and run.arrivals)] + late
            late = []

    def _start_waiting(self) -> None:
        saved: dict[Run, Sequence[bytes | None]] = {}
        while self._waiting and len(self._runs) < self._width:
            spec, snapshot = self._waiting.popleft()
            run = pickle.loads(snapshot.parts[0]) if snapshot else Run(spec)
            run.spec = spec
            self._runs[spec.run_id], saved[run] = run, snapshot.parts[1:] if snapshot else [None] * run.spaces
        if not saved:
            return
        self._send("start", {run: [(run.spec, *part) for part in enumerate(parts)] for run, parts in saved.items()})
        started = self._receive(saved)
        for run, answers in started.items():
            run.restart_clock()
            run.hosts.update(label for _, label in answers)
            if run.best is None:
                run.wall_seconds = run.cpu_seconds / run.spaces
                run.record([report for report, _ in answers])
        self._finish_stopped(started)
        self._drop_ended()

    def _finish_stopped(self, runs: Iterable[Run]) -> None:
        for run in runs:
            if status := run.status():
                self._outcomes.append(run.finished(status))
                self._ended.append(run)

    def _next_checkpoint(self) -> float:
        return min((run.saved_at for run in self._runs.values()), default=0) + self._checkpoint_seconds

    def _save_one_due(self) -> bool:
        overdue = time.monotonic() - self._checkpoint_seconds
        due = next((run for run in self._runs.values() if run.saved_at <= overdue), None)
        if due:
            self._save(due, release=False)
        return due is not None

    def _save(self, run: Run, release: bool) -> None:
        run_id = run.spec.run_id
        self._send("save", {run: [None] * run.spaces})
        parts = [answers[run_id][0] for answers in self._hosts.receive()[: run.spaces]]
        if any(isinstance(part, Failed) for part in parts):
            # What cannot be pickled goes on unsaved, and would be redone from its seed.
            run.saved_at = math.inf
            return
        run.saved_at = time.monotonic()
        self._outcomes.append(Snapshot(run_id, [pickle.dumps(run), *parts], release))
        if release:
            self._ended.append(run)
            self._drop_ended()

    def _drop_ended(self) -> None:
        if self._ended:
            self._send("drop", {run: [None] * run.spaces for run in self._ended})
            self._hosts.receive()
        while self._ended:
            del self._runs[self._ended.pop().spec.run_id]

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
        results = {}
        for run in runs:
            replies, seconds = zip(*(host[run.spec.run_id] for host in answers[: run.spaces]), strict=True)
            run.cpu_seconds += sum(seconds)
            if failures := [answer for answer in replies if isinstance(answer, Failed)]:
                self._outcomes.append(failures[0])
                self._ended.append(run)
            else:
                results[run] = list(replies)
        return results
