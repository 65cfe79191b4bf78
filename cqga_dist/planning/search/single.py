"""The search of `solve` as one run, and what any search of it returns."""

import time
from collections.abc import Callable
from typing import NamedTuple

from cqga_dist.engines.options import EngineOptions
from cqga_dist.engines.setups import Setup
from cqga_dist.engines.single import SingleRun
from cqga_dist.islands.spec import RunProgress, Status, StopRule
from cqga_dist.planning.search.kernels import kernels_for
from cqga_dist.supervision import report_fault, stop_if_cancelled

Listener = Callable[[RunProgress], None]


class Found(NamedTuple):
    """`order` leaves out the jobs that are kept. `bound` is None unless a proof was tried.

    Only a search over plans has a `plan`.
    """

    order: list[int]
    bound: int | None
    status: Status
    generations: int
    evaluations: int
    seconds: float
    pairs: int
    plan: bytes = b""


def given_order(setup: Setup) -> list[int]:
    return list(range(setup.instance.jobs - setup.instance.terms.kept))


def status_after(error: BaseException, setup: Setup, has_a_plan: bool) -> Status:
    """Why a search has ended early. The error is raised again if there is nothing to keep, or a user's code to mend."""
    # While Ray starts, its own handler turns SIGTERM into SystemExit.
    if isinstance(error, KeyboardInterrupt | SystemExit):
        return Status.INTERRUPTED
    if not has_a_plan or not setup.algorithm.built_in:
        raise error
    report_fault(f"The search ended early ({error}). The best that it had found is kept.")
    return Status.FAILED


def search(setup: Setup, stop: StopRule, seed: int, options: EngineOptions, listener: Listener) -> Found:
    single = SingleRun(setup, stop, seed)
    started = time.monotonic()
    try:
        stop_if_cancelled()
        with kernels_for(setup, stop, options.name == "local"):
            done = single.run(options, listener, stop_if_cancelled)
    except BaseException as error:
        best = single.best
        status = status_after(error, setup, best is not None)
        seconds = time.monotonic() - started
        if best is None:
            return Found(given_order(setup), None, status, 0, 0, seconds, setup.pairs)
        order = best.best.jobs().tolist()
        return Found(
            order, best.lower_bound, status, best.generation, best.evaluations, seconds, setup.pairs, best.best.plan
        )
    return Found(
        order=done.sequence,
        bound=done.lower_bound,
        status=done.status,
        generations=done.generations,
        evaluations=done.evaluations,
        seconds=done.wall_seconds,
        pairs=setup.pairs,
        plan=done.best.plan,
    )
