"""`News`: the lines in which a long `solve` tells its value, bound and gap."""

import logging
import time
from collections.abc import Callable
from functools import partial

from cqga_dist.islands.spec import RunProgress
from cqga_dist.model.instance import Instance
from cqga_dist.model.variant import Variant, objective_of, value_in_units
from cqga_dist.planning.solutions.solution import gap
from cqga_dist.text import duration

_FIRST_SECONDS = 2.0
log = logging.getLogger(__name__)


class News:
    """Logs a line when something has changed, ever more rarely, so that the log of hours stays short."""

    def __init__(self, shop: Instance, variant: Variant, simple_bound: int, whole_value: Callable[[int], int]) -> None:
        """`whole_value` adds what a replanning has left out of the shop."""
        self._in_units, self._label = partial(value_in_units, shop, variant), objective_of(variant).label
        self._whole_value = whole_value
        self._simple_bound = simple_bound
        self._started: float | None = None
        self._told_at = 0.0
        self._told: tuple[int, int] | None = None

    def __call__(self, progress: RunProgress) -> None:
        # The clock starts with the first order, so that compiling does not count.
        self._started = self._started or time.monotonic()
        seconds = time.monotonic() - self._started
        bound = self._whole_value(max(progress.lower_bound or 0, self._simple_bound))
        value, bound = figures = self._whole_value(progress.best.value), bound
        wait = _FIRST_SECONDS + self._told_at / 5
        if seconds - self._told_at < (5 * wait if figures == self._told else wait):
            return
        self._told_at, self._told = seconds, figures
        text = f"{self._label} {self._in_units(value):.10g}"
        if progress.lower_bound is not None:
            text += f", bound {self._in_units(bound):.10g}"
            text += "" if value > 2 * bound else f", gap {gap(value, bound):.3g}%"
        log.info("After %s: %s", duration(seconds), text)
