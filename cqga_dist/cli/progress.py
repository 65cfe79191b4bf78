"""Progress: one line that changes in a terminal, and plain lines anywhere else."""

import contextlib
import sys
import time
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

from cqga_dist.cli.output import notice
from cqga_dist.experiment.pace import Pace
from cqga_dist.text import duration

if TYPE_CHECKING:
    from cqga_dist.experiment.recorder import Progress
    from cqga_dist.planning.search.watch import SolveProgress


# A solve that ends sooner shows nothing.
_QUIET_SECONDS = 0.5


def _in_words(progress: "Progress", pace: Pace) -> str:
    text = f"{progress.done:,}/{progress.total:,} runs, {progress.fraction:.0%}"
    left = pace.seconds_left(progress.fraction)
    return text if left is None else f"{text}, ETA {duration(left)}"


@contextlib.contextmanager
def showing_progress() -> Iterator[Callable[["Progress"], None]]:
    pace = Pace()
    if not sys.stderr.isatty():
        started = printed = time.monotonic()

        def print_line(progress: "Progress") -> None:
            nonlocal printed
            now = time.monotonic()
            text = _in_words(progress, pace)
            # Every 5 s at first and every 5 minutes later, so that a log of days stays short.
            wait = 0 if progress.done == progress.total else min(300, 5 + (now - started) / 20)
            if now - printed >= wait:
                printed = now if wait else float("inf")
                notice(text)

        yield print_line
        return
    from rich import progress as bars
    from rich.console import Console

    bar = bars.Progress(
        bars.BarColumn(),
        bars.TextColumn("{task.description}"),
        bars.TimeElapsedColumn(),
        console=Console(stderr=True),
        refresh_per_second=4,
    )
    task = bar.add_task("", total=1)

    def draw(progress: "Progress") -> None:
        bar.start()
        bar.update(task, completed=progress.fraction, description=_in_words(progress, pace))

    try:
        yield draw
    finally:
        if bar.live.is_started:
            bar.stop()


@contextlib.contextmanager
def showing_the_best(objective: str) -> Iterator[Callable[["SolveProgress"], None] | None]:
    """Outside a terminal, the log's own lines do that."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich import progress as bars
    from rich.console import Console

    from cqga_dist.planning.search import watch

    label = objective.partition(",")[0].replace("-", " ")
    columns = bars.SpinnerColumn(), bars.TextColumn("{task.description}", markup=False), bars.TimeElapsedColumn()
    line = bars.Progress(*columns, console=Console(stderr=True), refresh_per_second=4, transient=True)
    task = line.add_task("")

    def draw(progress: "SolveProgress") -> None:
        line.update(task, description=f"Best so far: {watch.in_words(label, progress)}. Ctrl-C stops and keeps it.")
        if progress.seconds >= _QUIET_SECONDS:
            line.start()

    watch.log.disabled = True
    try:
        yield draw
    finally:
        watch.log.disabled = False
        if line.live.is_started:
            line.stop()
