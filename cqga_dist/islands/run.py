"""The coordinator's record of one run: its exchanges, its best, and when it stops."""

import itertools
import math
import time
from collections.abc import Sequence
from typing import Any

from cqga_dist.algorithms.shared.interface import Arrivals, Member, Report
from cqga_dist.algorithms.shared.lifetime import is_known, measured_lifetime
from cqga_dist.islands.breeding import Breeding
from cqga_dist.islands.host import Step
from cqga_dist.islands.replacement import Replacement
from cqga_dist.islands.spec import Finished, Improvement, RunProgress, RunSpec, Status
from cqga_dist.islands.topology import heard_by


def compete(values: Sequence[bytes]) -> list[bytes]:
    """Step 11: each space gets its rival's values. Spaces 2k and 2k + 1 are a pair."""
    return [values[space ^ 1] for space in range(len(values))]


def migrate(reports: Sequence[Report], swap: bool, topology: str) -> list[Arrivals]:
    """Step 15: rivals swap their best and their worst. Each pair is visited by the best of those that it hears."""
    bests = [min(reports[first].best, reports[first + 1].best) for first in range(0, len(reports), 2)]
    arrivals = []
    for pair, best in enumerate(bests):
        visitor = min((bests[other] for other in heard_by(pair, len(bests), topology)), default=None)
        guide = min(best, visitor) if visitor else best
        for rival in reports[2 * pair + 1], reports[2 * pair]:
            arrivals.append(Arrivals(guide, (rival.best, rival.worst) if swap else None, visitor))
    return arrivals


def shared_orders_for(pair: int, reports: Sequence[Report], topology: str) -> tuple[bytes, ...]:
    heard = (reports[2 * other + side] for other in heard_by(pair, len(reports) // 2, topology) for side in (0, 1))
    return tuple(shared_order for report in heard for shared_order in report.shared_orders)


class Run:
    def __init__(self, spec: RunSpec) -> None:
        self.spec = spec
        self.spaces = spec.spaces
        self.generation = self.evaluations = 0
        self.cpu_seconds = self.wall_seconds = 0.0
        self._last_gain = 0.0
        self.best: Member | None = None
        self.lower_bound: int | None = None
        self.trace: list[Improvement] = []
        # What the spaces are yet to be given: none have `arrivals` within a generation, once they have explored.
        self.arrivals: list[Arrivals] = []
        self.standings: list[bytes] = []
        self.hosts: set[str] = set()
        self._replacement = None
        # The rivals of a lone pair have their own contests.
        has_others = spec.pairs > 1 or not spec.migration
        if spec.cooperation and spec.cooperation.replace != "nobody" and has_others:
            self._replacement = Replacement(spec.cooperation, self.spaces, spec.space_seed(self.spaces))
        self._breeding = Breeding(spec.exchange, self.spaces, spec.space_seed(self.spaces)) if spec.exchange else None
        self._lifetime: int | None = None
        self._spent_at_start = 0.0
        self.restart_clock()

    def restart_clock(self) -> None:
        self._clock = self.saved_at = time.monotonic()

    def next_step(self) -> list[Step]:
        """A whole generation where the spaces have foreseen their standings, or else its next half."""
        if not self.standings:
            return [(arrivals, None) for arrivals in self.arrivals]
        rivals = compete(self.standings) if self.spaces > 1 else [b""]
        return list(itertools.zip_longest(self.arrivals, rivals))

    def take(self, answers: list[Any]) -> None:
        """The spaces' answers to `next_step`."""
        if self.standings:
            self.generation += 1
            self.record(answers)
        else:
            self.arrivals = []
            self.standings = answers

    def record(self, reports: Sequence[Report]) -> None:
        """Close a generation: note the best ever seen and prepare the migration."""
        now = time.monotonic()
        self.wall_seconds = self.wall_seconds + now - self._clock
        self._clock = now
        self.evaluations = sum(report.evaluations for report in reports)
        best = min(report.best for report in reports)
        if self.best is None or best.value < self.best.value:
            self.best, self._last_gain = best, self.wall_seconds
            self.trace.append(Improvement(self.generation, self.cpu_seconds, best.value))
        self.lower_bound = reports[0].lower_bound
        # The paper's first migration comes at the end of generation 1.
        begun = self.generation > 0
        if migration := self.spec.migration:
            visits = begun and self.generation % migration.interval == 0
            self.arrivals = migrate(reports, begun and migration.swap, migration.topology if visits else "none")
            if any(report.shared_orders for report in reports):
                self.arrivals = [
                    arriving._replace(shared_orders=shared_orders_for(space // 2, reports, migration.topology))
                    for space, arriving in enumerate(self.arrivals)
                ]
        else:
            self.arrivals = [Arrivals(best)] * self.spaces
        if self.spec.has_lifetime and not self._lifetime:
            self._learn_the_lifetime()
        if self._breeding:
            self._breeding.set_clock(self.generation, self._lifetime or math.inf)
            self.arrivals = self._breeding.with_parents(reports, self.arrivals)
        takeovers = self._replacement.takeovers(self.generation, reports) if begun and self._replacement else {}
        for space, order in takeovers.items():
            self.arrivals[space] = self.arrivals[space]._replace(takeover=order)
        foreseen = [report.standings for report in reports if report.standings is not None]
        self.standings = foreseen if len(foreseen) == self.spaces and not takeovers else []

    def _learn_the_lifetime(self) -> None:
        """The one that was given, or else the one that the run's pace so far gives."""
        stop = self.spec.stop
        given = self.spec.params["lifetime"]
        spent = max(
            self.cpu_seconds / (stop.cpu_seconds or math.inf), self.wall_seconds / (stop.wall_seconds or math.inf)
        )
        if not self.generation:
            self._spent_at_start = spent
        elif given:
            self._lifetime = int(given) if is_known(self.generation, int(given)) else None
        elif stop.generations is None and spent < 1:
            share = (spent - self._spent_at_start) / (1 - self._spent_at_start)
            self._lifetime = measured_lifetime(self.generation, share)
        if self._lifetime:
            self.arrivals = [arriving._replace(age=self.generation / self._lifetime) for arriving in self.arrivals]

    def status(self) -> Status | None:
        assert self.best is not None
        stop = self.spec.stop
        if self.lower_bound == self.best.value:
            return Status.PROVEN
        if stop.optimum == self.best.value:
            return Status.OPTIMUM
        # The time limit may have cut the first order short.
        if stop.generations == 0 and self.wall_seconds >= (stop.wall_seconds or math.inf):
            return Status.TIME_LIMIT
        if stop.generations is not None and self.generation >= stop.generations:
            return Status.GENERATIONS
        if stop.cpu_seconds is not None and self.cpu_seconds >= stop.cpu_seconds:
            return Status.BUDGET
        if stop.wall_seconds is not None and self.wall_seconds >= stop.wall_seconds:
            return Status.TIME_LIMIT
        return Status.STALLED if stop.has_stalled(self.wall_seconds, self._last_gain) else None

    def progress(self) -> RunProgress:
        assert self.best is not None
        stop = self.spec.stop
        spent = max(self.generation / (stop.generations or math.inf), self.cpu_seconds / (stop.cpu_seconds or math.inf))
        return RunProgress(
            min(1.0, spent),
            self.generation,
            self.best,
            self.lower_bound,
            self.evaluations,
            self.wall_seconds,
            frozenset(self.hosts),
        )

    def finished(self, status: Status) -> Finished:
        assert self.best is not None
        return Finished(
            run_id=self.spec.run_id,
            value=self.best.value,
            sequence=self.best.jobs().tolist(),
            lower_bound=self.lower_bound,
            generations=self.generation,
            evaluations=self.evaluations,
            cpu_seconds=self.cpu_seconds,
            wall_seconds=self.wall_seconds,
            status=status,
            trace=self.trace,
            hosts=sorted(self.hosts),
            plan=self.best.plan,
            lifetime=self._lifetime,
        )
