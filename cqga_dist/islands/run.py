"""The coordinator's record of one run: its best, its log, and when it stops."""

import math
import random
import time
from abc import ABC, abstractmethod
from collections.abc import Sequence
from operator import attrgetter
from typing import Any

import numpy as np

from cqga_dist.algorithms.shared.interface import Member, Report
from cqga_dist.algorithms.shared.lifetime import is_known, measured_lifetime
from cqga_dist.islands.log import IslandLog
from cqga_dist.islands.messages import NO_EXTRAS, NO_NOTICE, Closed, Closing, Extras, Notice, Step, TimeLeft
from cqga_dist.islands.spec import Finished, Improvement, RunProgress, RunSpec, Status
from cqga_dist.problems.checked_cost import CostError
from cqga_dist.problems.fronts import Archive

# With several objectives, the searches' aim moves this often.
_AIM_GENERATIONS = 5
# A generation that ends this soon after the time is up is not cut short.
_GRACE_SECONDS = 0.2
_MOST_IDLE_GENERATIONS = 1000
_MOST_TRACED = 1000
# On a small shop, a generation takes no longer than its record does.
_EXTRAS_OF = attrgetter("extras")
_EVALUATIONS_OF = attrgetter("evaluations")


class Run(ABC):
    """A subclass says what its islands exchange. `generation` is the last that all of them have ended."""

    def __init__(self, spec: RunSpec) -> None:
        self.spec = spec
        self.spaces = spec.spaces
        self.generation = self.evaluations = 0
        self.cpu_seconds = self.wall_seconds = 0.0
        self.best: Member | None = None
        self.lower_bound: int | None = None
        self.trace: list[Improvement] = []
        self.hosts: set[str] = set()
        self.in_parallel = False
        self.lifetime: int | None = None
        self._spent_at_start = 0.0
        self._best_island = 0
        self._last_gain = 0.0
        self._evaluated_in = 0
        self._log = IslandLog(self.spaces) if spec.is_recorded else None
        self._front = Archive()
        self._aims = random.Random(spec.space_seed("aims"))
        self._reports: Sequence[Report] = ()
        self._least_first_objectives = [math.inf] * self.spaces
        self._cuts: Sequence[int | None] = ()
        self._is_cut_by_time = spec.case.is_black_box and bool(spec.stop.wall_seconds or spec.stop.cpu_seconds)
        self._is_spent = False
        self._no_extras = [NO_EXTRAS] * self.spaces
        self.restart_clock()

    @property
    @abstractmethod
    def can_step(self) -> bool: ...

    @property
    @abstractmethod
    def can_pause(self) -> bool:
        """Whether it needs no further step to reach the end of a generation."""

    @property
    def runs_ahead(self) -> bool:
        """Whether its islands may be given several generations at once."""
        return False

    @property
    def starts_with_a_half(self) -> bool:
        """Whether its next generation takes two exchanges."""
        return False

    @abstractmethod
    def next_step(self) -> list[Step]: ...

    @abstractmethod
    def take(self, answers: list[Any]) -> bool:
        """The islands' answers to the oldest step that they have not answered. Returns whether a generation ended."""

    @abstractmethod
    def _exchange(self, reports: Sequence[Report], extras: Sequence[Extras]) -> None:
        """Prepare what the islands get from each other after this generation."""

    def restart_clock(self) -> None:
        self._clock = self.saved_at = time.monotonic()

    def first_notice(self) -> Notice:
        return self._notice_for(0)

    def record(self, reports: Sequence[Report]) -> None:
        """Close a generation: note the best ever seen and prepare the migration."""
        now = time.monotonic()
        self.wall_seconds += now - self._clock
        self._clock = now
        self._reports = reports
        if (evaluations := sum(map(_EVALUATIONS_OF, reports))) != self.evaluations:
            self.evaluations = evaluations
            self._evaluated_in = self.generation
        self.lower_bound = reports[0].lower_bound
        extras = self._no_extras
        if any(map(_EXTRAS_OF, reports)):
            extras = [report.extras or NO_EXTRAS for report in reports]
            self._note_the_extras(extras)
        if not self._front.members:
            self._note_the_best([report.best for report in reports])
        if extras is not self._no_extras and self._log and self._log.wants(self.generation):
            self._write_the_log(extras)
        self._exchange(reports, extras)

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
        if self._cuts:
            return Status.TIME_LIMIT if stop.cpu_seconds is None else Status.BUDGET
        if stop.evaluations is not None:
            if self._is_spent if self.spec.case.is_black_box else self.evaluations >= stop.evaluations:
                return Status.EVALUATIONS
            if self.generation - self._evaluated_in >= _MOST_IDLE_GENERATIONS:
                return Status.STALLED
        if stop.cpu_seconds is not None and self.cpu_seconds >= stop.cpu_seconds:
            return Status.BUDGET
        if stop.wall_seconds is not None and self.wall_seconds >= stop.wall_seconds:
            return Status.TIME_LIMIT
        return Status.STALLED if stop.has_stalled(self.wall_seconds, self._last_gain) else None

    def budget_spent(self) -> float:
        """As a share. Generations are left out."""
        stop = self.spec.stop
        return max(
            self.cpu_seconds / (stop.cpu_seconds or math.inf),
            self.wall_seconds / (stop.wall_seconds or math.inf),
            self.evaluations / (stop.evaluations or math.inf),
        )

    def progress(self) -> RunProgress:
        assert self.best is not None
        spent = max(self.generation / (self.spec.stop.generations or math.inf), self.budget_spent())
        return RunProgress(
            min(1.0, spent),
            self.generation,
            self.best,
            self.lower_bound,
            self.evaluations,
            self.wall_seconds,
            frozenset(self.hosts),
            () if self.spec.is_recorded else self._front.sorted(),
        )

    def closing(self, status: Status) -> Closing:
        assert self.best is not None
        # Islands that have run ahead can no longer say what they held.
        are_level = not self.spec.archipelago or status is Status.GENERATIONS or self._is_spent
        wants_sample = self._log is not None and are_level and not self._log.has(self.generation)
        case = self.spec.case
        result = tuple(self._front.sorted() or [self.best]) if case.is_black_box or case.is_noisy else ()
        return Closing(wants_sample, result, self.spaces)

    def finished(self, status: Status, answers: Sequence[Closed]) -> Finished:
        assert self.best is not None
        if self._log and not self._log.has(self.generation):
            self._note_the_senders([answer.extras for answer in answers])
            self._write_the_log([answer.extras for answer in answers])
        front = self._front.sorted()
        best = self.best
        error = 0.0
        if self.spec.case.is_noisy:
            best, error, front = _rescored(front or [best], [answer.fresh_costs for answer in answers])
        return Finished(
            run_id=self.spec.run_id,
            best=best,
            lower_bound=self.lower_bound,
            generations=self.generation,
            evaluations=self.evaluations,
            cpu_seconds=self.cpu_seconds,
            wall_seconds=self.wall_seconds,
            status=status,
            trace=self.trace,
            hosts=sorted(self.hosts),
            best_island=self._best_island,
            lifetime=self.lifetime,
            value_error=error,
            front=front,
            cuts=self._cuts,
            log=self._log.entries() if self._log else (),
            senders=self._log.senders if self._log else (),
        )

    def _notice_for(self, generation: int) -> Notice:
        """What every island is told with its step into this generation."""
        wants_sample = self._log is not None and self._log.wants(generation)
        if not self._is_cut_by_time:
            return Notice(wants_sample) if wants_sample else NO_NOTICE
        stop = self.spec.stop
        now = time.monotonic()
        wall = (stop.wall_seconds or math.inf) - self.wall_seconds - (now - self._clock if generation else 0)
        cpu = ((stop.cpu_seconds or math.inf) - self.cpu_seconds) / self.spaces
        sent_at = None if self.in_parallel or not generation else now
        return Notice(wants_sample, TimeLeft(wall + _GRACE_SECONDS, cpu + _GRACE_SECONDS, sent_at))

    def _share_spent(self) -> float:
        """Of the budget that was left once the islands had started."""
        if not self.generation:
            self._spent_at_start = self.budget_spent()
        left = 1 - self._spent_at_start
        return (self.budget_spent() - self._spent_at_start) / left if left > 0 else 1.0

    def _newly_known_age(self) -> float | None:
        """In the one generation in which the lifetime becomes known: the given one, or that which the pace suggests."""
        if self.lifetime:
            return None
        given = self.spec.params["lifetime"]
        share = self._share_spent()
        if self.generation and given:
            self.lifetime = int(given) if is_known(self.generation, int(given)) else None
        elif self.generation and self.spec.stop.generations is None and share < 1:
            self.lifetime = measured_lifetime(self.generation, share)
        return self.generation / self.lifetime if self.lifetime else None

    def _moves_the_aim(self, generation: int) -> bool:
        return bool(self._front.members) and generation % _AIM_GENERATIONS == 0

    def _with_a_new_aim(self, notice: Notice) -> Notice:
        aim = self._front.next_aim(self.generation // _AIM_GENERATIONS, self._aims)
        return notice._replace(aim=aim, leader=self._front.leader(aim))

    def _note_the_extras(self, extras: Sequence[Extras]) -> None:
        self._is_spent = all(extra.is_spent for extra in extras)
        if any(extra.cut_at is not None for extra in extras):
            self._cuts = [extra.cut_at for extra in extras]
        if any(extra.points for extra in extras):
            self._note_the_points(extras)
        self._note_the_senders(extras)

    def _note_the_senders(self, extras: Sequence[Extras]) -> None:
        for island, extra in enumerate(extras):
            if self._log and extra.senders is not None:
                self._log.senders[island] = extra.senders

    def _note_the_best(self, bests: Sequence[Member]) -> None:
        island = self._leading_island(bests)
        if self.best is None or bests[island].value < self.best.value:
            self._improve(bests[island], island)

    def _leading_island(self, bests: Sequence[Member]) -> int:
        return bests.index(min(bests))

    def _note_the_points(self, extras: Sequence[Extras]) -> None:
        """The run's best is then the end of its front at which the first objective is least."""
        points = [(point, island) for island, extra in enumerate(extras) for point in extra.points]
        if len(counts := {len(point.objectives) for point in [*self._front.members[:1], *dict(points)]}) > 1:
            raise CostError(f"the cost gave {min(counts)} objectives on one island, and {max(counts)} on another")
        self._front.add_members([point for point, _ in points])
        for point, island in points:
            self._least_first_objectives[island] = min(self._least_first_objectives[island], point.objectives[0])
        end = min(self._front.members, key=lambda member: member.objectives)
        if self.best is None or end.objectives < self.best.objectives:
            self._improve(end._replace(value=end.objectives[0]), dict(reversed(points))[end])

    def _improve(self, best: Member, island: int) -> None:
        self.best = best
        self._best_island = island
        self._last_gain = self.wall_seconds
        if self.spec.case.is_black_box and len(self.trace) >= _MOST_TRACED:
            # Real values can improve in every generation. The early gains are the large ones, and stay.
            del self.trace[_MOST_TRACED // 2 :: 2]
        self.trace.append(Improvement(self.generation, self.cpu_seconds, best.value, self.evaluations))

    def _write_the_log(self, extras: Sequence[Extras]) -> None:
        assert self._log
        bests = self._least_first_objectives if self._front.members else [report.best.value for report in self._reports]
        evaluations = [report.evaluations for report in self._reports]
        self._log.add(self.generation, bests, evaluations, [extra.sample for extra in extras])

    def __getstate__(self) -> dict[str, Any]:
        # Whoever resumes the run has its spec.
        return vars(self) | {"spec": None}


def _rescored(members: Sequence[Member], parts: Sequence[np.ndarray]) -> tuple[Member, float, list[Member]]:
    """The best, its standard error and the front, by the means over fresh seeds. The parts took the seeds in turn."""
    costs = np.concatenate([part for part in parts if len(part)])
    # Sorted, the sums do not depend on how many islands shared the seeds.
    costs.sort(axis=0)
    means = costs.mean(axis=0)
    with np.errstate(invalid="ignore"):
        errors = np.nan_to_num(costs[:, :, 0].std(axis=0, ddof=1) / math.sqrt(len(costs)), nan=math.inf)
    if not members[0].objectives:
        return members[0]._replace(value=float(means[0, 0])), float(errors[0]), []
    front = Archive()
    front.add_members(
        [member._replace(objectives=tuple(mean)) for member, mean in zip(members, means.tolist(), strict=True)]
    )
    end = front.sorted()[0]
    return end, float(errors[means.tolist().index(list(end.objectives))]), front.sorted()
