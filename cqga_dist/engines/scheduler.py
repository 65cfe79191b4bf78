"""The driver's loop for the Ray engines: keep every core busy, and replace what dies."""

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
from cqga_dist.engines.placement import MOST_RUNS_A_BATCH, Room, place
from cqga_dist.errors import CqgaError
from cqga_dist.islands.spec import RunSpec, Snapshot
from cqga_dist.text import counted

# A worker is handed this much work at a time, so that tiny runs share a message.
_WORKER_SECONDS = 0.5
# A crew with less than this left keeps its runs even if another is idle.
_WORTH_SHARING_SECONDS = 10
_SURVEY_SECONDS = 0.25
_MOST_FAILED_STARTS = 10
log = logging.getLogger(__name__)


class Scheduler:
    def __init__(self, backlog: Backlog, options: EngineOptions, cargo: Cargo) -> None:
        self._backlog = backlog
        self._options = options
        self._nodes = Nodes(cargo.samples())
        self._demand = Demand()
        self._patience = Patience()
        self._crews: list[Crew] = []
        self._spare_room = False
        self._cores = self._failed_starts = 0

    def run(self) -> None:
        surveyed = -math.inf
        try:
            with Interrupts(self._backlog.sink, self._runs_held, self._save_all) as interrupts:
                while self._backlog or any(crew.held for crew in self._crews):
                    if time.monotonic() - surveyed >= _SURVEY_SECONDS:
                        self._survey()
                        with interrupts.safe_moment():
                            self._tell_the_sink()
                        surveyed = time.monotonic()
                    self._feed()
                    self._collect()
        finally:
            for crew in self._crews:
                crew.dismiss()
            self._demand.withdraw()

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
        return min(wanted, self._options.cpus or wanted)

    def _hire(self) -> None:
        reserved = [room for crew in self._crews for room in crew.rooms]
        allowed = self._cores - sum(room.cpus for room in reserved)
        free = self._nodes.free(reserved) if allowed >= 0.99 else []
        unemployed = sum(not crew.held for crew in self._crews)
        while self._backlog.waiting.runs > unemployed:
            rooms = place(_capped(free, allowed), *self._needs(self._backlog.peek()))
            if not rooms:
                break
            self._crews.append(Crew(rooms, self._options))
            free = [_without(room, rooms) for room in free]
            allowed = allowed - sum(room.cpus for room in rooms)
            unemployed = unemployed + 1
        busy = next((run for crew in self._crews for run in crew.held.values()), None)
        self._spare_room = bool(busy and place(_capped(free, allowed), *self._needs(busy)))

    def _feed(self) -> None:
        waiting = [crew for crew in self._crews if crew.started and not crew.call]
        if not waiting:
            return
        core_share = (self._backlog.waiting.seconds + sum(crew.load for crew in self._crews)) / max(1, self._cores)
        for crew in sorted(waiting, key=lambda crew: crew.load):
            admit = self._admit(crew, core_share * sum(room.cpus for room in crew.rooms))
            if crew.held:
                crew.advance(admit)
            elif self._backlog:
                # The next run is of another shape, or too large for this crew.
                self._crews.remove(crew)
                crew.dismiss()

    def _admit(self, crew: Crew, fair_load: float) -> list[tuple[RunSpec, Snapshot | None]]:
        """Top up a batch, as far as its memory and its fair share of the remaining work allow."""
        in_lockstep = len(crew.rooms) > 1
        most_load = fair_load if in_lockstep else min(fair_load, _WORKER_SECONDS)
        load = crew.load
        used = in_lockstep * sum(run.space_bytes for run in crew.held.values())
        closed = bool(crew.releasing) or any(run.alone for run in crew.held.values())
        admit = []
        while self._backlog and not closed and len(crew.held) < MOST_RUNS_A_BATCH:
            run = self._backlog.peek()
            processes, memory = self._needs(run)
            if processes != len(crew.rooms) or used + memory > crew.memory:
                break
            if crew.held and (run.alone or load + run.seconds / 2 > most_load):
                break
            admit.append((run.spec_to_send(), self._backlog.take()[1]))
            crew.held[run.spec.run_id] = run
            load = load + run.seconds
            used = used + in_lockstep * memory
            closed = run.alone
        return admit

    def _collect(self) -> None:
        calls = {crew.call: crew for crew in self._crews if crew.call}
        if not calls:
            time.sleep(0.05)
            return
        ray.wait(list(calls), timeout=_SURVEY_SECONDS)
        for call in ray.wait(list(calls), num_returns=len(calls), timeout=0)[0]:
            crew, calls[call].call = calls[call], None
            try:
                outcomes, crew.running = ray.get(call)
            except ray.exceptions.RayError as error:
                self._lose(crew, error)
                continue
            self._failed_starts = 0
            self._backlog.settle(outcomes, crew.held)
            if all(isinstance(outcome, Snapshot) for outcome in outcomes):
                self._share_work(crew)

    def _share_work(self, crew: Crew) -> None:
        """When the backlog is empty and cores are idle, as after a node joins, hand over half of a batch."""
        if self._backlog or len(crew.running) < 2 or crew.load < _WORTH_SHARING_SECONDS:
            return
        idle = self._spare_room or any(other.started and not other.held for other in self._crews)
        if idle and not any(other.releasing or not other.started for other in self._crews):
            crew.releasing = list(crew.running)[1::2]

    def _lose(self, crew: Crew, error: Exception) -> None:
        self._crews.remove(crew)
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


def _capped(free: list[Room], allowed: float) -> list[Room]:
    """The roomiest nodes, cut down to `allowed` CPUs in all."""
    capped = []
    for room in sorted(free, key=lambda room: (-room.cpus, -room.memory)):
        capped.append(room._replace(cpus=min(room.cpus, allowed)))
        allowed -= capped[-1].cpus
    return capped


def _without(room: Room, taken: list[Room]) -> Room:
    here = [other for other in taken if other.node == room.node]
    return Room(
        room.node, room.cpus - sum(other.cpus for other in here), room.memory - sum(other.memory for other in here)
    )
