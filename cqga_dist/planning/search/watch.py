"""`Watch`: follows one `solve`. It tells how the search goes, and sees to it that no mishap costs a plan."""

import contextlib
import logging
import math
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cache, cached_property

from cqga_dist.model.variant import USERS_VARIANT, Variant, objective_of
from cqga_dist.planning.solutions.solution import gap
from cqga_dist.results.timetable import Timetable
from cqga_dist.supervision import Stopped, report_fault, stop_if_cancelled
from cqga_dist.text import duration

_FIRST_LOG_SECONDS = 2.0
_CALL_SECONDS = 0.1
log = logging.getLogger(__name__)


@dataclass(frozen=True)
class SolveProgress:
    """How far a `solve` has got, as its `on_progress` is told.

    Attributes:
        seconds: Since the first order or plan was found.
        value: The best value so far, which never rises. Of two objectives it is the first's.
        lower_bound: No value is below this.
    """

    seconds: float
    value: float
    lower_bound: float
    _make_timetable: Callable[[], Timetable] = field(repr=False, compare=False)

    @cached_property
    def timetable(self) -> Timetable:
        """The one that has this value. It is made when it is asked for. A user's problem has none."""
        return self._make_timetable()


class Watch:
    """Values are in the input's units. Once it `is_interrupted`, no further search is begun."""

    def __init__(
        self, variant: Variant, on_progress: Callable[[SolveProgress], object] | None, label: str = ""
    ) -> None:
        self.is_interrupted = False
        # Nothing is known of a user's costs, not even that they are above 0.
        self._label = label or ("cost" if variant == USERS_VARIANT else objective_of(variant).label)
        self._on_progress = on_progress
        self._value = math.inf
        self._bound = -math.inf if variant == USERS_VARIANT else 0.0
        self._make_timetable: Callable[[], Timetable] | None = None
        self._started = 0.0
        self._called_at = -math.inf
        self._logged_at = 0.0
        self._logged: tuple[float, float] | None = None

    def found(self, value: float, make_timetable: Callable[[], Timetable]) -> None:
        # The clock starts with the first order, so that compiling does not count.
        self._started = self._started or time.monotonic()
        if value <= self._value:
            self._value = value
            self._make_timetable = cache(make_timetable)
        self.tell()

    def raise_bound(self, bound: float) -> None:
        self._bound = max(self._bound, bound)

    def finish(self, value: float, bound: float, make_timetable: Callable[[], Timetable]) -> None:
        """The last call has the result."""
        self._value = math.inf
        self._bound = bound
        self._called_at = -math.inf
        with contextlib.suppress(KeyboardInterrupt):
            self.found(value, make_timetable)

    def tell(self) -> None:
        if self._make_timetable:
            seconds = time.monotonic() - self._started
            progress = SolveProgress(seconds, self._value, min(self._bound, self._value), self._make_timetable)
            self._log(progress)
            self._call(progress)
        if self.is_interrupted:
            raise Stopped
        stop_if_cancelled()

    @contextlib.contextmanager
    def keeping_the_plan(self, work: str) -> Iterator[None]:
        """Around work that can only improve on a plan that is in hand. Ctrl-C, a cancel or an error just ends it."""
        try:
            yield
        # While Ray starts, its own handler turns SIGTERM into SystemExit.
        except (KeyboardInterrupt, SystemExit):
            self.is_interrupted = True
        except Exception as error:
            report_fault(f"{work} failed ({type(error).__name__}: {error}). The best that had been found is kept.")

    def _call(self, progress: SolveProgress) -> None:
        if self._on_progress and progress.seconds - self._called_at >= _CALL_SECONDS:
            self._called_at = progress.seconds
            try:
                self._on_progress(progress)
            except Exception as error:
                self._on_progress = None
                report_fault(f"on_progress raised {type(error).__name__}: {error}. It was not called again.")

    def _log(self, progress: SolveProgress) -> None:
        """A line when something has changed, ever more rarely, so that the log of hours stays short."""
        figures = (progress.value, progress.lower_bound)
        wait = _FIRST_LOG_SECONDS + self._logged_at / 5
        if progress.seconds - self._logged_at >= (5 * wait if figures == self._logged else wait):
            self._logged_at = progress.seconds
            self._logged = figures
            log.info("After %s: %s", duration(progress.seconds), in_words(self._label, progress))


def in_words(label: str, progress: SolveProgress) -> str:
    text = f"{label} {progress.value:.10g}"
    if progress.lower_bound > 0:
        text += f", bound {progress.lower_bound:.10g}"
    if 0 < progress.value <= 2 * progress.lower_bound:
        text += f", gap {gap(progress.value, progress.lower_bound):.3g}%"
    return text
