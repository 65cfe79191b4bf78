"""Calendars in a model for CP-SAT, where any moment may fall into closed hours."""

import itertools
from typing import Any

from ortools.sat.python import cp_model

from cqga_dist.algorithms.plants.proof.coarse_model import TooLarge
from cqga_dist.model.time.calendars import Calendar

_MOST_WINDOWS = 40_000
Span = tuple[int, int]


class OpenTime:
    def __init__(self, model: cp_model.CpModel) -> None:
        self._model = model
        self._windows = 0
        self._known: dict[tuple[object, Calendar], Any] = {}

    def _windows_in(self, calendar: Calendar, span: Span) -> list[Span]:
        """With a tick to spare at each side, for a step of no time."""
        windows = list(itertools.islice(calendar.open_between(max(0, span[0] - 1), span[1] + 1), _MOST_WINDOWS))
        self._windows += len(windows)
        if self._windows >= _MOST_WINDOWS:
            raise TooLarge
        return windows

    def keep_inside(self, moment: Any, span: Span, calendar: Calendar, margins: Span, when: Any) -> None:
        """In a window, and so far from its opening and from its closing."""
        if not calendar.is_always_open:
            inside = [[start + margins[0], end - margins[1]] for start, end in self._windows_in(calendar, span)]
            domain = cp_model.Domain.from_intervals([ends for ends in inside if ends[0] <= ends[1]])
            self._model.add_linear_expression_in_domain(moment, domain).only_enforce_if(when)

    def before(self, key: object, moment: Any, span: Span, calendar: Calendar) -> Any:
        """The open time before a moment that lies in this span, and goes by this key."""
        if calendar.is_always_open:
            return moment
        if (key, calendar) not in self._known:
            self._known[key, calendar] = self._open_time(moment, span, calendar)
        return self._known[key, calendar]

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
