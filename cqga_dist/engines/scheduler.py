"""The driver's loop for the Ray engines: keep every core busy, and replace what dies."""

import itertools
import logging
import math
import time

import ray

from cqga_dist.engines.backlog import Backlog, PlannedRun
from cqga_dist.engines.cargo import Cargo
from cqga_dist.engines.crew import Crew
from cqga_dist.engines.demand import Demand
from cqga_dist.engines.interrupts import Interrupts
from cqga_dist.engines.nodes import Nodes
from cqga_dist.engines.options import EngineOptions
from cqga_dist.engines.patience import Patience
from cqga_dist.engines.placement import MOST_RUNS_A_BATCH, Room, places, without
from cqga_dist.engines.rationing import CheckpointRation
from cqga_dist.errors import CqgaError
from cqga_dist.islands.spec import RunSpec, Snapshot
from cqga_dist.text import counted

# A worker is handed this much work at a time, so that tiny runs share a message.
_WORKER_SECONDS = 0.5
# A crew with less than this left keeps its runs even if another is idle.
_WORTH_SHARING_SECONDS = 10
_SURVEY_SECONDS = 0.25
_MOST_FAILED_STARTS = 10
# A survey looks at every crew and run. On a large cluster it waits so many times its own length for the next.
_PAUSE_A_SURVEY = 8
# Ray starts only some hundreds of actors a second, and one that waits too long is given up.
_MOST_STARTING = 4096
_HIRING_SECONDS = 0.5
# A wait looks at every call. So it lasts until this share of them has answered.
_SHARE_AWAITED = 0.005
# This bounds the driver's memory. Only thousands of crews reach it.
_MOST_RUNS_HELD = 64_000
# Without --cpus, a sweep of many short runs could otherwise have the autoscaler start machines without end.
_MOST_CPUS_UNASKED = 4096
log = logging.getLogger(__name__)


class Scheduler:
    def __init__(self, backlog: Backlog, options: EngineOptions, cargo: Cargo) -> None:
        self._backlog = backlog
        self._options = options
        self._nodes = Nodes(cargo.samples())
        self._demand = Demand()
        self._patience = Patience()
        self._ration = CheckpointRation()
        # As a set that keeps its order.
        self._crews: dict[Crew, None] = {}
        self._spare_room = False
        self._cores = self._failed_starts = 0

    def run(self) -> None:
        next_survey = -math.inf
        try:
            with Interrupts(self._backlog.sink, self._runs_held, self._save_all) as interrupts:
                while self._backlog or any(crew.held for crew in self._crews):
                    if (started := time.monotonic()) >= next_survey:
                        self._survey()
                        with interrupts.safe_moment():
                            self._tell_the_sink()
                        next_survey = time.monotonic() + self._pause_after(time.monotonic() - started)
                    self._feed()
                    self._collect()
        finally:
            for crew in self._crews:
                crew.dismiss()
            self._demand.withdraw()

    def _pause_after(self, seconds: float) -> float:
        """A survey that hires is long for a good reason, and one that writes rows is so only now and then."""
        if len(self._crews) * _SHARE_AWAITED < 1:
            return _SURVEY_SECONDS
        is_hiring = not all(crew.started for crew in self._crews)
        return max(_SURVEY_SECONDS, seconds * (1 if is_hiring else _PAUSE_A_SURVEY))

    def _runs_held(self) -> int:
        return sum(len(crew.held) for crew in self._crews)

    def _save_all(self) -> None:
        """Each crew ends its slice, and then hands back its runs one by one."""
        for crew in self._crews:
            crew.hurry()
        while any(crew.call or crew.running for crew in self._crews):
            self._check_health()
            for crew in self._crews:
                if crew.running and not crew.call:
                    crew.release_one()
            self._collect()

    def _needs(self, run: PlannedRun) -> tuple[int, int]:
        """The run's number of processes, and its memory in each."""
        spaces = run.spec.spaces
        return (spaces, run.space_bytes) if self._options.name == "actors" else (1, spaces * run.space_bytes)

    def _check_health(self) -> None:
        for crew in list(self._crews):
            try:
                crew.check_health()
            except (ray.exceptions.RayError, TimeoutError) as error:
                self._lose(crew, error)

    def _survey(self) -> None:
        self._check_health()
        self._nodes.refresh()
        cores = int(min(sum(room.cpus for room in self._nodes.capacity), self._options.cpus or math.inf))
        if cores != self._cores and self._options.cluster_address:
            log.info("Using %s on %s.", counted(cores, "core"), counted(len(self._nodes.capacity), "node"))
        self._cores = cores
        self._hire()
        if self._backlog:
            working = bool(self._crews) or self._nodes.checking
            self._patience.check_progress(working, self._nodes.capacity, *self._needs(self._backlog.peek()))
        self._demand.request(self._cpus_wanted())

    def _tell_the_sink(self) -> None:
        self._backlog.sink.tick(
            (crew.held[run_id], progress) for crew in self._crews for run_id, progress in crew.running.items()
        )

    def _cpus_wanted(self) -> int:
        """Enough to give every process of every unfinished run its own."""
        waiting = self._backlog.waiting
        wanted = waiting.spaces if self._options.name == "actors" else waiting.runs
        wanted += sum(len(crew.rooms) * len(crew.held) for crew in self._crews)
        return min(wanted, self._options.cpus or _MOST_CPUS_UNASKED)

    def _hire(self) -> None:
        reserved = [room for crew in self._crews for room in crew.rooms]
        allowed = self._cores - sum(room.cpus for room in reserved)
        free = self._nodes.free(reserved) if allowed >= 0.99 else []
        wanted = self._backlog.waiting.runs - sum(not crew.held for crew in self._crews)
        starting = sum(len(crew.rooms) for crew in self._crews if not crew.started)
        deadline = time.monotonic() + _HIRING_SECONDS
        hired: list[Room] = []
        may_hire = wanted > 0 and starting < _MOST_STARTING
        offers = places(free, allowed, *self._needs(self._backlog.peek())) if may_hire else ()
        for rooms in itertools.islice(offers, max(0, wanted)):
            self._crews[Crew(rooms, self._options)] = None
            hired += rooms
            if starting + len(hired) >= _MOST_STARTING or time.monotonic() > deadline:
                break
        allowed -= sum(room.cpus for room in hired)
        busy = next((run for crew in self._crews for run in crew.held.values()), None)
        self._spare_room = bool(busy and next(places(without(free, hired), allowed, *self._needs(busy)), None))

    def _feed(self) -> None:
        waiting = [crew for crew in self._crews if crew.started and not crew.call]
        if not waiting:
            return
        core_share = (self._backlog.waiting.seconds + sum(crew.load for crew in self._crews)) / max(1, self._cores)
        for crew in sorted(waiting, key=lambda crew: crew.load):
            admit = self._admit(crew, core_share * sum(room.cpus for room in crew.rooms))
            if crew.held:
                crew.advance(admit, len(self._crews), self._ration)
            elif self._backlog:
                # The next run is of another shape, or too large for this crew.
                del self._crews[crew]
                crew.dismiss()

    def _admit(self, crew: Crew, fair_load: float) -> list[tuple[RunSpec, Snapshot | None]]:
        """Top up a batch, as far as its memory and its fair share of the remaining work allow."""
        in_lockstep = len(crew.rooms) > 1
        most_load = fair_load if in_lockstep else min(fair_load, _WORKER_SECONDS)
        most_runs = min(MOST_RUNS_A_BATCH, max(1, _MOST_RUNS_HELD // max(1, self._cores // len(crew.rooms))))
        used = in_lockstep * sum(run.space_bytes for run in crew.held.values())
        closed = bool(crew.releasing) or any(run.alone for run in crew.held.values())
        admit = []
        while self._backlog and not closed and len(crew.held) < most_runs:
            run = self._backlog.peek()
            processes, memory = self._needs(run)
            if processes != len(crew.rooms) or used + memory > crew.memory:
                break
            if crew.held and (run.alone or crew.load + run.seconds / 2 > most_load):
                break
            admit.append((run.spec_to_send(), self._backlog.take()[1]))
            crew.held[run.spec.run_id] = run
            crew.load += run.seconds
            used = used + in_lockstep * memory
            closed = run.alone
        return admit

    def _collect(self) -> None:
        calls = {crew.call: crew for crew in self._crews if crew.call}
        if not calls:
            time.sleep(0.05)
            return
        ray.wait(list(calls), num_returns=math.ceil(len(calls) * _SHARE_AWAITED), timeout=_SURVEY_SECONDS)
        undisturbed = []
        for call in ray.wait(list(calls), num_returns=len(calls), timeout=0)[0]:
            crew = calls[call]
            try:
                outcomes = crew.collect(self._backlog, self._ration)
            except ray.exceptions.RayError as error:
                self._lose(crew, error)
                continue
            self._failed_starts = 0
            if all(isinstance(outcome, Snapshot) for outcome in outcomes):
                undisturbed.append(crew)
        if not self._backlog:
            self._share_work(undisturbed)

    def _share_work(self, crews: list[Crew]) -> None:
        """When the backlog is empty and cores are idle, as after a node joins, hand over half of a batch to each."""
        givers = [crew for crew in crews if len(crew.running) > 1 and crew.load >= _WORTH_SHARING_SECONDS]
        if not givers or not all(crew.started for crew in self._crews):
            return
        idle = max(int(self._spare_room), sum(not crew.held for crew in self._crews))
        unserved = idle - sum(bool(crew.releasing) for crew in self._crews)
        for crew in [giver for giver in givers if not giver.releasing][: max(0, unserved)]:
            crew.releasing = list(crew.running)[1::2]

    def _lose(self, crew: Crew, error: Exception) -> None:
        del self._crews[crew]
        crew.dismiss()
        cause = _describe(error)
        if crew.held:
            self._backlog.crashed(list(crew.held.values()), cause)
            return
        log.warning("Actors could not start: %s", cause)
        self._failed_starts += 1
        if self._failed_starts >= _MOST_FAILED_STARTS and not any(other.started for other in self._crews):
            raise CqgaError(f"Ray cannot start actors: {cause}")


def _describe(error: Exception) -> str:
    lines = [line.strip() for line in str(getattr(error, "cause", None) or error).splitlines() if line.strip()]
    return " ".join(dict.fromkeys(lines[:1] + lines[-1:]))[:300]
