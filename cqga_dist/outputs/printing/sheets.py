"""The sheets of a printed chart, as plain shapes in points from the top left. Every operation has its name."""

import textwrap
import unicodedata
from collections.abc import Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from cqga_dist.outputs.gantt.bars import (
    CLOSED,
    CLOSED_OPACITY,
    CONFLICT,
    DOWN,
    DOWN_LABEL,
    LATE,
    LOAD,
    LOAD_LABEL,
    NOW,
    SETUP,
    bars_of,
    lanes_of,
)
from cqga_dist.outputs.gantt.colours import COLOURS, kinds_of
from cqga_dist.outputs.printing.periods import Period, Periods
from cqga_dist.results.timetable import Timetable
from cqga_dist.results.wording import caveats_of, title
from cqga_dist.text import printable, short_names, shortened

# A4 in landscape. Beyond so many operations, nobody would read the sheets.
WIDTH = 842
HEIGHT = 595
MOST_OPERATIONS = 20_000
_MARGIN = 28
_TOP = 78
_BOTTOM = 545
_FONT = 8.5
_LONGEST_NAME = 48
# Heights: of a bar and of one among several, the most that a bar grows on a roomy sheet, a line of names, and padding.
_BAR = 15.0
_THIN_BAR = 11.5
_GROWTH = 24.0
_LINE = 10.5
_PADDING = 4.0
_MOST_LINES = 4
_KEY_SIZES = (8.0, 6.5, 5.0)
_KEY_BOTTOM = 588
_GRID = "#d5d5d5"
_FAINT = "#555555"
_WARNING = "#a33a00"


class Box(NamedTuple):
    x: float
    y: float
    width: float
    height: float
    fill: str
    opacity: float = 1.0
    edge: str = "none"
    edge_width: float = 0.0


class Text(NamedTuple):
    """`y` is its baseline, and `anchor` is "start", "middle" or "end"."""

    x: float
    y: float
    text: str
    size: float = _FONT
    colour: str = "#000000"
    anchor: str = "start"
    is_bold: bool = False


class Sheet(NamedTuple):
    """Boxes are drawn in their order, and the texts over them."""

    boxes: list[Box]
    texts: list[Text]


class _Name(NamedTuple):
    """In its bar if its `line` is None, and otherwise so many lines below the bars."""

    operation: int
    x: float
    line: int | None


class _Row(NamedTuple):
    machine: int
    operations: np.ndarray
    lanes: np.ndarray
    names: list[_Name]

    @property
    def lines(self) -> int:
        return max((name.line + 1 for name in self.names if name.line is not None), default=0)

    @property
    def bars_height(self) -> float:
        return max(_BAR, _THIN_BAR * (1 + self.lanes.max(initial=0)))

    @property
    def height(self) -> float:
        return self.bars_height + _LINE * self.lines + 2 * _PADDING


def width_of(text: str, size: float = _FONT) -> float:
    """A little more than DejaVu Sans takes."""

    def share(char: str) -> float:
        if unicodedata.east_asian_width(char) in "WF" or char in "mwMW@%…":
            return 1.0
        return 0.36 if char in " .,:;'|!-iljtfI()/" else 0.74 if char.isupper() or char in "#&+=<>" else 0.64

    return size * sum(map(share, text))


def _key_places(entries: list[tuple[str, Any]], size: float) -> list[tuple[float, float]]:
    """In as many lines as they need."""
    places = [(float(_MARGIN), _BOTTOM + 22.0)]
    for (text, _), (following, _) in pairwise(entries):
        x, y = places[-1]
        x += width_of(text, size) + 2.8 * size
        fits = x + width_of(following, size) + 1.8 * size < WIDTH - _MARGIN
        places.append((x, y) if fits else (_MARGIN, y + 1.2 * size))
    return places


def sheets_of(timetable: Timetable) -> list[Sheet]:
    sheets = _Layout(timetable).sheets()
    for number, sheet in enumerate(sheets, 1):
        sheet.texts.append(Text(WIDTH - _MARGIN, 40, f"Sheet {number} of {len(sheets)}", colour=_FAINT, anchor="end"))
    return sheets


class _Layout:
    def __init__(self, timetable: Timetable) -> None:
        self._timetable = timetable
        self._shop = timetable.instance
        self._bars = bars_of(timetable)
        self._periods = Periods(self._shop, self._bars)
        self._title = shortened(printable(title(timetable)), 170)
        self._names = short_names(timetable.order, _LONGEST_NAME)
        self._widths = [
            width_of(name) * (1.12 if late else 1) for name, late in zip(self._names, self._bars.late, strict=True)
        ]
        self._machines = short_names(self._shop.machine_names, 30)
        self._left = _MARGIN + 8 + max(width_of(name, 9) for name in self._machines)
        self._caveats = caveats_of(timetable)
        self._kinds = kinds_of(self._shop)

    def sheets(self) -> list[Sheet]:
        sheets = []
        for period in self._periods.cut(
            lambda candidate: all(row.lines <= _MOST_LINES for row in self._rows(candidate))
        ):
            pages: list[list[_Row]] = [[]]
            for row in self._rows(period):
                if pages[-1] and sum(placed.height for placed in (*pages[-1], row)) > _BOTTOM - _TOP:
                    pages.append([])
                pages[-1].append(row)
            sheets += [self._sheet(period, rows) for rows in pages if any(len(row.operations) for row in rows)]
        return [*sheets, *self._caveat_sheets()]

    def _x(self, period: Period, time: float) -> float:
        share = (time - period.start) / (period.end - period.start)
        return self._left + (WIDTH - _MARGIN - self._left) * min(1.0, max(0.0, share))

    def _rows(self, period: Period) -> Iterator[_Row]:
        bars = self._bars
        shown = self._periods.operations_in(period)
        shown = shown[np.argsort(bars.starts[shown], kind="stable")]
        for machine in range(self._shop.machines):
            on_it = shown[bars.machines[shown] == machine]
            yield _Row(machine, on_it, lanes_of(bars.starts[on_it], bars.ends[on_it]), self._names_of(period, on_it))

    def _is_on(self, period: Period, operation: int) -> bool:
        """If it is not, the sheet has only its set-up, or the time for which it blocks its machine."""
        start = self._bars.starts[operation]
        end = self._bars.ends[operation]
        if start == end:
            is_a_setters = operation != self._bars.sources[operation] and self._bars.setups[operation]
            return not is_a_setters and bool(period.start <= start <= period.end)
        return bool(start < period.end and period.start < end)

    def _named_span(self, period: Period, operation: int) -> tuple[float, float]:
        bars = self._bars
        start = bars.starts[operation]
        end = bars.ends[operation]
        if self._is_on(period, operation):
            return start, end
        return (bars.setup_starts[operation], start) if period.start < start else (end, end + bars.blocked[operation])

    def _name_on(self, period: Period, operation: int) -> str:
        name = self._names[self._bars.positions[operation]]
        if self._is_on(period, operation):
            return name
        return f"set-up for {name}" if period.start < self._bars.starts[operation] else f"blocked by {name}"

    def _names_of(self, period: Period, operations: np.ndarray) -> list[_Name]:
        """A name that is too long for its bar goes below it, into the first line that has room."""
        bars = self._bars
        names = []
        line_ends = list[float]()
        for operation in operations.tolist():
            left, right = (self._x(period, time) for time in self._named_span(period, operation))
            width = self._widths[bars.positions[operation]]
            if not self._is_on(period, operation):
                width = width_of(self._name_on(period, operation)) * 1.12
            elif width + 3 <= right - left:
                names.append(_Name(operation, (left + right) / 2, None))
                continue
            x = min(left + min(2.0, (right - left) / 2) + 2, WIDTH - 12 - width)
            line = next((at for at, end in enumerate(line_ends) if end + 5 <= x), len(line_ends))
            line_ends[line : line + 1] = [x + width]
            names.append(_Name(operation, x, line))
        return names

    def _sheet(self, period: Period, rows: list[_Row]) -> Sheet:
        sheet = Sheet([], [Text(_MARGIN, 40, self._periods.name(period), 14, is_bold=True)])
        sheet.texts.append(Text(_MARGIN, 54, self._title, colour=_FAINT))
        spare = _BOTTOM - _TOP - sum(row.height for row in rows)
        growth = min(_GROWTH, max(0.0, spare) / len(rows))
        # A row that is taller than the sheet is squeezed.
        scale = min(1.0, (_BOTTOM - _TOP) / sum(row.height for row in rows))
        tops = (_TOP + np.cumsum([0, *(scale * row.height + growth for row in rows)])).tolist()
        for time, text in self._periods.grid(period):
            sheet.boxes.append(Box(self._x(period, time), _TOP - 3, 0.4, tops[-1] - _TOP + 3, _GRID))
            sheet.texts.append(Text(self._x(period, time), _TOP - 6, text, 7.5, anchor="middle"))
        for top in tops:
            sheet.boxes.append(Box(_MARGIN, top, WIDTH - 2 * _MARGIN, 0.5, "#999999"))
        for row, top, bottom in zip(rows, tops, tops[1:], strict=False):
            self._draw_row(sheet, period, row, top, bottom, scale * row.bars_height + growth, scale)
        if (now := self._bars.now) is not None and period.start <= now <= period.end:
            sheet.boxes.append(Box(self._x(period, now) - 0.6, _TOP, 1.2, tops[-1] - _TOP + 4, NOW))
            sheet.texts.append(Text(self._x(period, now), tops[-1] + 12, "now", colour=NOW, anchor="middle"))
        self._draw_key(sheet, rows)
        return sheet

    def _draw_row(
        self, sheet: Sheet, period: Period, row: _Row, top: float, bottom: float, height: float, scale: float
    ) -> None:
        bars = self._bars
        lane = height / (1 + row.lanes.max(initial=0))
        first = top + _PADDING
        sheet.texts.append(Text(self._left - 6, first + height / 2 + 3, self._machines[row.machine], 9, anchor="end"))

        def box(start: float, end: float, y: float, tall: float, *style: str | float) -> Box:
            left = self._x(period, start)
            return Box(left, y, max(0.6, self._x(period, end) - left), tall, *style)  # type: ignore[arg-type]

        edges = []
        for name, y in zip(row.names, (first + lane * row.lanes).tolist(), strict=True):
            operation = name.operation
            job = bars.positions[name.operation]
            start = bars.starts[operation]
            end = bars.ends[operation]
            is_late = bool(bars.late[job])
            if bars.setups[operation] and start > period.start:
                sheet.boxes.append(box(bars.setup_starts[operation], start, y + 0.36 * lane, 0.28 * lane, SETUP))
            if bars.blocked[operation] and end < period.end:
                sheet.boxes.append(box(end, end + bars.blocked[operation], y, lane, COLOURS[bars.colours[job]], 0.3))
            if self._is_on(period, operation):
                sheet.boxes.append(box(start, end, y, lane, COLOURS[bars.colours[job]], 1.0, "#ffffff", 0.5))
            if self._is_on(period, operation) and (is_late or bars.conflicts[operation]):
                edge = (CONFLICT, 2.2) if bars.conflicts[operation] else (LATE, 1.0)
                edges.append(box(start, end, y, lane, "none", 1.0, *edge))
            if name.line is None:
                sheet.texts.append(Text(name.x, y + lane / 2 + 2.8, self._names[job], anchor="middle", is_bold=is_late))
            else:
                baseline = first + height + _LINE * scale * (name.line + 1) - 1
                left, right = (self._x(period, time) for time in self._named_span(period, operation))
                x = left + min(2.0, (right - left) / 2)
                edges.append(Box(x, y + lane, 0.5, baseline - y - lane, _FAINT, 0.55))
                colour = LATE if is_late else "#000000"
                sheet.texts.append(
                    Text(name.x, baseline, self._name_on(period, operation), colour=colour, is_bold=is_late)
                )
        for start, end in bars.closed[row.machine].tolist():
            if start < period.end and period.start < end:
                sheet.boxes.append(box(start, end, top + 0.5, bottom - top - 0.5, CLOSED, CLOSED_OPACITY))
        for start, end in bars.down[row.machine].tolist():
            if start < period.end and period.start < end:
                sheet.boxes.append(box(start, end, top + 1.5, bottom - top - 3, DOWN, 0.25, DOWN, 0.8))
        for _, start, end in bars.loads[bars.loads[:, 0] == row.machine].tolist():
            if start < period.end and period.start < end:
                edges.append(box(start, end, first - 1, height + 2, "none", 1.0, LOAD, 0.8))
        sheet.boxes.extend(edges)

    def _draw_key(self, sheet: Sheet, rows: list[_Row]) -> None:
        """It has the colour of each family or product on this sheet, unless the bars' own names say as much."""
        bars = self._bars
        keys = [
            (bars.setups.any(), "set-up or changeover", (SETUP,)),
            (len(bars.loads) > 0, LOAD_LABEL, ("none", 1.0, LOAD, 0.8)),
            (bars.blocked.any(), "blocking", (COLOURS[0], 0.3)),
            (any(map(len, bars.closed)), "closed", (CLOSED,)),
            (any(map(len, bars.down)), DOWN_LABEL, (DOWN, 0.25, DOWN, 0.8)),
            (bars.paused.any(), "paused", (COLOURS[0], 1 - CLOSED_OPACITY)),
            (bars.late.any(), "late", ("none", 1.0, LATE, 1.0)),
            (bars.conflicts.any(), "breaks a rule", ("none", 1.0, CONFLICT, 2.2)),
        ]
        positions = np.unique(bars.positions[np.concatenate([row.operations for row in rows])]).tolist()
        jobs = [self._timetable.sequence[position] for position in positions]
        colours = {
            self._kinds[job]: COLOURS[bars.colours[position]]
            for job, position in zip(jobs, positions, strict=True)
            if not self._shop.job_names[job].startswith(self._kinds[job])
        }
        names = sorted(colours)
        keys += [(True, text, (colours[name],)) for name, text in zip(names, short_names(names, 22), strict=True)]
        entries = [(text, style) for is_shown, text, style in keys if is_shown]
        size = next((size for size in _KEY_SIZES if _key_places(entries, size)[-1][1] < _KEY_BOTTOM), _KEY_SIZES[-1])
        for (text, style), (x, y) in zip(entries, _key_places(entries, size), strict=False):
            if y < _KEY_BOTTOM:
                sheet.boxes.append(Box(x, y - 0.8 * size, 1.5 * size, 0.85 * size, *style))  # type: ignore[arg-type]
                sheet.texts.append(Text(x + 1.8 * size, y, text, size))
        if self._caveats:
            sheet.texts.append(
                Text(
                    WIDTH - _MARGIN,
                    28,
                    "Read the remarks after the last of these sheets.",
                    colour=_WARNING,
                    anchor="end",
                )
            )

    def _caveat_sheets(self) -> Iterator[Sheet]:
        lines = [
            line for text in self._caveats for line in textwrap.wrap(printable(text), 150, subsequent_indent="    ")
        ]
        for first in range(0, len(lines), count := int((_BOTTOM - _TOP) / 13)):
            texts = [Text(_MARGIN, _TOP + 13 * at, line, 9) for at, line in enumerate(lines[first : first + count])]
            yield Sheet(
                [],
                [Text(_MARGIN, 40, "Remarks", 14, is_bold=True), Text(_MARGIN, 54, self._title, colour=_FAINT), *texts],
            )
