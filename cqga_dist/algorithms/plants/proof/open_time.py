"""Calendars in a model for CP-SAT, where any moment may fall into closed hours."""

import itertools
from collections.abc import Sequence
from typing import Any, NamedTuple

from ortools.sat.python import cp_model

from cqga_dist.algorithms.plants.proof.coarse_model import TooLarge
from cqga_dist.model.time.calendars import Calendar

_MOST_WINDOWS = 40_000
Span = tuple[int, int]


class Moment(NamedTuple):
    """A time in the model, which lies in this `span` and goes by this `key`."""

    key: object
    time: Any
    span: Span


class OpenTime:
    """Once all downtime is over, the weeks repeat. So a late moment is *folded* back by whole weeks."""

    def __init__(self, model: cp_model.CpModel, calendars: Sequence[Calendar]) -> None:
        self._model = model
        self._week = max(calendar.week for calendar in calendars)
        self._repeats_from = 1 + max(calendar.downtime_ends for calendar in calendars)
        self._windows = 0
        self._folded: dict[object, tuple[Moment, Any]] = {}
        self._known: dict[tuple[object, Calendar], Any] = {}

    def _fold(self, moment: Moment) -> tuple[Moment, Any]:
        """With the number of weeks that it went back."""
        model = self._model
        low, high = moment.span
        first = max(low + 1, self._repeats_from)
        if not self._week or high < first + 2 * self._week:
            return moment, 0
        if moment.key not in self._folded:
            weeks = model.new_int_var(0, (high - first) // self._week, "")
            folded = model.new_int_var(low, first + self._week - 1, "")
            is_later = model.new_bool_var("")
            model.add(moment.time == folded + self._week * weeks)
            model.add(weeks == 0).only_enforce_if(~is_later)
            model.add(weeks >= 1).only_enforce_if(is_later)
            model.add(folded >= first).only_enforce_if(is_later)
            self._folded[moment.key] = Moment(moment.key, folded, (low, first + self._week - 1)), weeks
        return self._folded[moment.key]

    def _windows_in(self, calendar: Calendar, span: Span) -> list[Span]:
        """With a tick to spare at each side, for a step of no time."""
        windows = list(itertools.islice(calendar.open_between(max(0, span[0] - 1), span[1] + 1), _MOST_WINDOWS))
        self._windows += len(windows)
        if self._windows >= _MOST_WINDOWS:
            raise TooLarge
        return windows

    def keep_inside(self, moment: Moment, calendar: Calendar, margins: Span, when: Any) -> None:
        """In a window, and so far from its opening and from its closing."""
        if calendar.is_always_open:
            return
        _, time, (low, high) = self._fold(moment)[0]
        windows = self._windows_in(calendar, (low, high + margins[1]))
        inside = [[opening + margins[0], closing - margins[1]] for opening, closing in windows]
        domain = cp_model.Domain.from_intervals([ends for ends in inside if ends[0] <= ends[1]])
        self._model.add_linear_expression_in_domain(time, domain).only_enforce_if(when)

    def before(self, moment: Moment, calendar: Calendar) -> Any:
        """The open time before it."""
        if calendar.is_always_open:
            return moment.time
        if (moment.key, calendar) not in self._known:
            (_, time, span), weeks = self._fold(moment)
            a_week = calendar.open_a_week if calendar.week else self._week
            self._known[moment.key, calendar] = self._open_time(time, span, calendar) + a_week * weeks
        return self._known[moment.key, calendar]

    def _open_time(self, moment: Any, span: Span, calendar: Calendar) -> Any:
        """The moment is past some edges of windows. Between two of those, open time runs or stands."""
        model = self._model
        low = max(0, span[0] - 1)
        passed = calendar.open_time(0, low)
        opened = model.new_int_var(passed, calendar.open_time(0, span[1] + 1), "")
        inside: list[Any] = []
        for opening, closing in self._windows_in(calendar, span):
            inside = self._end_a_stretch(moment, opened, (opening, passed), inside, opened == passed)
            passed += closing - opening
            inside = self._end_a_stretch(moment, opened, (closing, passed), inside, opened == moment + passed - closing)
        model.add(opened == passed).only_enforce_if(inside)
        return opened

    def _end_a_stretch(self, moment: Any, opened: Any, edge: Span, has_begun: list[Any], law: Any) -> list[Any]:
        """`edge` has the time at which it ends, and the open time until then. Returns that the next has begun."""
        model = self._model
        is_past = model.new_bool_var("")
        model.add(moment >= edge[0]).only_enforce_if(is_past)
        model.add(moment < edge[0]).only_enforce_if(~is_past)
        model.add(opened >= edge[1]).only_enforce_if(is_past)
        model.add(opened <= edge[1]).only_enforce_if(~is_past)
        model.add(law).only_enforce_if([*has_begun, ~is_past])
        return [is_past]
