"""`solve`: the best order for one instance."""

import time
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from cqga_dist.engines.options import EngineOptions
from cqga_dist.errors import require_positive, require_whole
from cqga_dist.experiment.budget import paper_seconds
from cqga_dist.experiment.plan import make_setups
from cqga_dist.experiment.single import SingleRun
from cqga_dist.islands.spec import MAX_SEED, StopRule
from cqga_dist.problem import taillard
from cqga_dist.problem.delays import delay_matrix
from cqga_dist.problem.instance import Instance, identical_jobs
from cqga_dist.problem.schedule import simulated_makespan, timetable
from cqga_dist.problem.selection import read_instance

EXACT_SECONDS = 60.0
HEURISTIC_SECONDS = 10.0
_BOUND_SECONDS = 5.0


class Operation(NamedTuple):
    """One job on one machine. `position` counts from 1."""

    position: int
    job: str
    machine: str
    start: float
    end: float


@dataclass(frozen=True)
class Solution:
    """An order, in the input's units. `optimal` is true only if `lower_bound` proves it."""

    instance: Instance = field(repr=False)
    algorithm: str
    sequence: list[int]
    makespan: float
    lower_bound: float
    optimal: bool
    stop_reason: str
    generations: int
    seconds: float

    @property
    def order(self) -> list[str]:
        """The jobs' names, first to last."""
        return [self.instance.job_names[job] for job in self.sequence]

    @property
    def gap(self) -> float:
        """The most, in percent, by which the makespan can be above the optimum."""
        return 0.0 if self.optimal else 100 * (self.makespan - self.lower_bound) / self.lower_bound

    @property
    def input_order_makespan(self) -> float:
        return self.instance.in_units(simulated_makespan(self.instance.ticks, range(self.instance.jobs)))

    def schedule(self) -> list[Operation]:
        """Every operation, job by job. `pandas.DataFrame` takes the list as it is."""
        instance = self.instance
        starts, ends = (
            (times / instance.ticks_per_unit).tolist() for times in timetable(instance.ticks, self.sequence)
        )
        return [
            Operation(position + 1, job, machine, starts[position][index], ends[position][index])
            for position, job in enumerate(self.order)
            for index, machine in enumerate(instance.machine_names)
        ]


def solve(
    instance: object,
    *,
    algorithm: str = "exact",
    time_limit: float | None = None,
    generations: int | None = None,
    seed: int = 0,
    pairs: int = 1,
    params: Mapping[str, object] | None = None,
    engine: str = "local",
) -> Solution:
    """Run one algorithm on anything that `read_instance` takes. Ctrl-C returns the best order so far.

    `time_limit` is in seconds of search. Without it or `generations`, `exact` gets 60 s and the others
    the paper's budget, up to 10 s.
    """
    options, shop = EngineOptions(engine), read_instance(instance)
    require_whole("the seed", seed, 0, MAX_SEED)
    if time_limit is not None:
        require_positive("the time limit", time_limit)
    if generations is not None:
        require_whole("generations", generations, 0, 10**12)
    setup = make_setups([shop], [algorithm], {name: [value] for name, value in (params or {}).items()}, pairs)[0]
    if setup.algorithm.proves:
        stop = StopRule(wall_seconds=time_limit or EXACT_SECONDS)
    else:
        default = min(HEURISTIC_SECONDS, paper_seconds(shop)) if generations is None else None
        stop = StopRule(generations, wall_seconds=time_limit or default, optimum=taillard.known_optimum(shop))
    single, started = SingleRun(setup, stop, int(seed)), time.monotonic()
    try:
        done = single.run(options)
        sequence, bound, reason, count = done.sequence, done.lower_bound, done.stop_reason, done.generations
        seconds = done.wall_seconds
        if bound is None:
            bound = _assignment_bound(shop)
    except KeyboardInterrupt:
        last, reason, seconds = single.standing, "interrupted", time.monotonic() - started
        sequence = last.best.jobs().tolist() if last else list(range(shop.jobs))
        bound, count = (last.lower_bound, last.generation) if last else (None, 0)
    bound = max(bound or 0, int(shop.ticks.sum(axis=0).max()))
    makespan = simulated_makespan(shop.ticks, sequence)
    return Solution(
        shop, setup.algorithm.name, _twins_in_order(shop, sequence), shop.in_units(makespan), shop.in_units(bound),
        bound == makespan, reason, count, seconds,
    )  # fmt: skip


def _twins_in_order(shop: Instance, sequence: list[int]) -> list[int]:
    """Identical jobs can trade places, so let "Rye #1" come before "Rye #2"."""
    recipes = identical_jobs(shop.ticks)
    queues = {times: iter(jobs) for times, jobs in recipes.items()}
    return [next(queues[shop.ticks[job].tobytes()]) for job in sequence]


def _assignment_bound(shop: Instance) -> int:
    from cqga_dist.algorithms.assignment import Assignment

    relaxed, deadline = Assignment(delay_matrix(shop.ticks)), time.monotonic() + _BOUND_SECONDS
    for _ in relaxed.stages():
        if time.monotonic() > deadline:
            break
    return relaxed.bound
