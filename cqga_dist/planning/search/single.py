"""The search of `solve` as one run, and what any search of it returns."""

import time
from typing import NamedTuple

from cqga_dist.engines.options import EngineOptions
from cqga_dist.engines.setups import Setup
from cqga_dist.engines.single import SingleRun
from cqga_dist.islands.spec import Status, StopRule
from cqga_dist.planning.search.kernels import kernels_for
from cqga_dist.planning.search.watch import News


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


def search(setup: Setup, stop: StopRule, seed: int, options: EngineOptions, news: News) -> Found:
    single, started = SingleRun(setup, stop, seed), time.monotonic()
    try:
        with kernels_for(setup, stop, options.name == "local"):
            done = single.run(options, news)
    except KeyboardInterrupt:
        last, seconds = single.progress, time.monotonic() - started
        if not last:
            return Found(given_order(setup), None, Status.INTERRUPTED, 0, 0, seconds, setup.pairs)
        order, counts = last.best.jobs().tolist(), (last.generation, last.evaluations)
        return Found(order, last.lower_bound, Status.INTERRUPTED, *counts, seconds, setup.pairs, last.best.plan)
    counts = done.generations, done.evaluations
    return Found(done.sequence, done.lower_bound, done.status, *counts, done.wall_seconds, setup.pairs, done.plan)
