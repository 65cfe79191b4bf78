"""`solve` for a user's own problem: one run, and its `Answer`."""

import contextlib
import logging
from dataclasses import replace
from typing import NoReturn

from cqga_dist.engines.cargo import Cargo
from cqga_dist.engines.compiling import compile_ahead
from cqga_dist.engines.configurations import make_setups, warn_of_slowing
from cqga_dist.engines.options import EngineOptions
from cqga_dist.engines.setups import Setup
from cqga_dist.engines.single import SingleRun
from cqga_dist.errors import CqgaError
from cqga_dist.islands.spec import MAX_PAIRS, Finished, RunProgress, Status, StopRule
from cqga_dist.planning.search.running import HEURISTIC_SECONDS, Choices
from cqga_dist.planning.search.watch import Watch
from cqga_dist.planning.solutions.answer import Answer
from cqga_dist.problems.users_case import UsersCase
from cqga_dist.supervision import stop_if_cancelled
from cqga_dist.text import counted

log = logging.getLogger(__name__)


def answer(case: UsersCase, choices: Choices, time_limit: float | None, watch: Watch) -> Answer:
    default = None if choices.repeats else HEURISTIC_SECONDS
    stop = StopRule(choices.generations, wall_seconds=time_limit or default, evaluations=choices.evaluations)
    setup = _setup(case, choices, choices.pairs)
    compile_ahead(setup.rehearsals)
    with contextlib.ExitStack() as stack:
        if choices.spread and choices.pairs == 1:
            setup = _setup(case, choices, max(1, _enter_ray(stack, setup, choices.spread) // 2), wants_islands=True)
            log.info("Spreading over %s: %s.", counted(setup.spaces, "island"), setup.label)
        setup.check_budget(choices.evaluations)
        warn_of_slowing([setup], choices.params or {}, choices.generations)
        single = SingleRun(setup, stop, choices.seed)

        def tell(progress: RunProgress) -> None:
            watch.found(progress.best.value, _no_timetable)

        try:
            done = single.run(choices.spread or choices.options, tell, stop_if_cancelled)
        # While Ray starts, its own handler turns SIGTERM into SystemExit.
        except (KeyboardInterrupt, SystemExit):
            if not single.best:
                raise CqgaError("the search was interrupted before it had reported a solution") from None
            return _answer_of(case, setup, _as_finished(single.best))
    watch.finish(done.value, float("-inf"), _no_timetable)
    return _answer_of(case, setup, done)


def _setup(case: UsersCase, choices: Choices, pairs: int, wants_islands: bool = False) -> Setup:
    settings: dict[str, list[object]] = {name: [value] for name, value in (choices.params or {}).items()}
    alone = make_setups([case], [choices.algorithm], settings, 1)[0]
    if wants_islands and alone.spaces == 1:
        settings.setdefault("islands", [2 * pairs])
    return make_setups([case], [choices.algorithm], settings, pairs)[0]


def _enter_ray(stack: contextlib.ExitStack, setup: Setup, options: EngineOptions) -> int:
    """Returns the cores that there are to use."""
    from cqga_dist.engines.session import free_cores, ray_session

    cargo = Cargo([setup])
    cargo.require_sendable()
    stack.enter_context(ray_session(options, cargo.paths()))
    return min(free_cores() or options.cpus or 2, options.cpus or 2 * MAX_PAIRS, 2 * MAX_PAIRS)


def _no_timetable() -> NoReturn:
    raise CqgaError("your own problem has no timetable")


def _as_finished(progress: RunProgress) -> Finished:
    counts = progress.generation, progress.evaluations, 0.0, progress.wall_seconds
    return Finished("", progress.best, None, *counts, Status.INTERRUPTED, [], [], front=progress.front)


def _answer_of(case: UsersCase, setup: Setup, done: Finished) -> Answer:
    columns = case.columns(done.best, done.front)
    found = Answer(
        problem=columns["problem"],
        instance=case.name,
        algorithm=setup.name,
        value=done.value,
        value_error=done.value_error,
        sequence=columns.get("sequence"),
        solution=case.encoding.stored(done.best),
        front=columns["front"] or [],
        front_solutions=columns["front_solutions"] or [],
        stop_reason=done.status.value,
        generations=done.generations,
        evaluations=done.evaluations,
        seconds=done.wall_seconds,
        best_island=done.best_island,
    )
    if done.status is Status.INTERRUPTED:
        return replace(found, value_error=None if case.is_noisy else 0.0, best_island=None)
    return found
