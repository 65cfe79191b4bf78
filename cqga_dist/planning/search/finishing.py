"""What `solve` does beside its search: the jobs that are kept, ties between orders, and work under a deadline."""

import itertools
import math
import time
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from cqga_dist.algorithms import registry
from cqga_dist.engines.compiling import load_ahead
from cqga_dist.engines.setups import Setup
from cqga_dist.errors import InputError
from cqga_dist.islands.spec import Status
from cqga_dist.model.delays import Problem, form_of_problem, problem_of
from cqga_dist.model.instance import Instance, identical_jobs
from cqga_dist.model.rules import is_line
from cqga_dist.model.variant import Form, Variant, objective_of
from cqga_dist.options import Option
from cqga_dist.planning.search.watch import Watch
from cqga_dist.supervision import report_fault, stop_if_cancelled
from cqga_dist.text import counted

if TYPE_CHECKING:
    from cqga_dist.algorithms.fronts.goals import Goals
    from cqga_dist.algorithms.fronts.two_goals import TwoGoals

# Up to here an enumeration settles everything in milliseconds.
FEW_JOBS = 12
# About ten seconds. It is counted and not timed, so that a second call lists the same orders for --pick.
DEFAULT_FRONT_WORK = 10_000_000_000
_TOUR_STEPS = 300
_MOST_TOUR_JOBS = 500


def with_kept(shop: Instance, keep: int) -> Instance:
    """Keeping all jobs but one leaves that one no choice either, and leaves the search a job."""
    if keep > shop.jobs:
        source = shop.details.source or shop.name
        raise InputError(f"{Option.KEEP} {keep} is beyond the jobs: {source} has {counted(shop.jobs, 'job')}")
    kept = min(int(keep), shop.jobs - 1)
    return shop if kept == shop.terms.kept else replace(shop, terms=replace(shop.terms, kept=kept))


def whole_order(shop: Instance, free_jobs: Sequence[int] | np.ndarray) -> list[int]:
    """The kept jobs and then a search's order. Identical jobs can trade places, so "Rye #1" precedes "Rye #2"."""
    kept = shop.terms.kept
    queues: dict[int, Iterator[int]] = {}
    for recipe in identical_jobs([array[kept:] for array in (shop.ticks, *shop.terms.by_job())]):
        queues |= dict.fromkeys(recipe, iter(recipe))
    return [*range(kept), *(kept + next(queues[job]) for job in np.asarray(free_jobs).tolist())]


def breaks_ties(setup: Setup) -> bool:
    # Plain flow times seldom tie, and would pay for a second set of kernels.
    is_rare = setup.algorithm.form is Form.LATENCY and setup.instance.jobs > FEW_JOBS
    return objective_of(setup.algorithm.variant).sums_over_jobs and not is_rare


def true_bound(bound: int, value: int) -> int:
    """A bound above a checked plan's value is false, and 0 then stands in for it."""
    if bound <= value:
        return bound
    report_fault(
        "A bound was above the plan's value, which is a bug in cqga-dist. The plan is sound, and has no bound."
    )
    return 0


def stop_reason(status: Status, is_optimal: bool) -> str:
    """A search that took a false bound for a proof has failed."""
    return (Status.FAILED if status == Status.PROVEN and not is_optimal else status).value


def two_goals_algorithm(name: str, rule: str) -> registry.Algorithm:
    """Fronts and ties have the kernels of tardiness."""
    return registry.find(name, Variant("tardiness", rule))


def load_kernels(algorithm: str, shop: Instance, rule: str) -> None:
    """Those that serve two goals, before a clock starts."""
    load_ahead(two_goals_algorithm(algorithm, rule), shop)


def two_goals_for(problem: Problem, goals: "Goals") -> "TwoGoals":
    from cqga_dist.algorithms.lines.proof.two_goals import LineTwoGoals
    from cqga_dist.algorithms.timed.proof.two_goals import TimedTwoGoals

    return LineTwoGoals(problem, goals) if is_line(problem.variant.rule) else TimedTwoGoals(problem, goals)


def work_until(steps: Iterable[int], deadline: float, most_work: float = math.inf) -> int:
    """Returns the number of steps made."""
    count = 0
    for work in itertools.accumulate(steps):
        count += 1
        stop_if_cancelled()
        if work >= most_work or time.monotonic() >= deadline:
            break
    return count


def cheap_tour(problem: Problem) -> Problem | None:
    """The makespan's problem with its kernels loaded, if it is a tour whose optimum comes at little cost."""
    tour = replace(problem, variant=replace(problem.variant, objective="makespan"))
    if form_of_problem(tour) is not Form.TOUR or not FEW_JOBS < problem.jobs <= _MOST_TOUR_JOBS:
        return None
    load_ahead(registry.find("exact"))
    return tour


def shortest_order(tour: Problem, seed: int, deadline: float) -> np.ndarray:
    from cqga_dist.algorithms.tour.proof.solver import TourProof

    search = TourProof(tour, TourProof.Parameters(), seed)
    for _ in range(_TOUR_STEPS):
        if time.monotonic() < deadline:
            search.step()
    return search.best


def with_shortest_makespan(
    shop: Instance, variant: Variant, order: list[int], is_proven: bool, seed: int, seconds: float, watch: Watch
) -> list[int]:
    """Of the free jobs' orders with this one's value. The work is fixed, and repeats unless `seconds` end it."""
    from cqga_dist.algorithms.fronts.goals import with_tie_break
    from cqga_dist.algorithms.fronts.ties import TieBreak

    problem = problem_of(shop, variant)
    if problem.jobs == 1:
        return order
    ties = None
    with watch.keeping_the_plan("Breaking ties"):
        load_kernels("exact" if is_proven else "cqga-plus", shop, variant.rule)
        tour = cheap_tour(problem) if problem.cost(order) == 0 else None
        # A few jobs take no time worth saving.
        started = time.monotonic()
        seconds = seconds if problem.jobs > FEW_JOBS else math.inf
        tours = [shortest_order(tour, seed, started + seconds / 2)] if tour else []
        ties = TieBreak(problem, two_goals_for(problem, with_tie_break(problem)), np.array(order), seed)
        work_until(ties.anneal(tours), started + seconds)
        if is_proven and time.monotonic() < started + seconds:
            work_until(ties.enumerate(problem.makespan(ties.best)), started + seconds)
    return ties.best.tolist() if ties else order
