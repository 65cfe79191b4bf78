"""`Calendar`: when a machine is open, from its weekly shifts and its downtime. Times are in ticks."""

import bisect
import itertools
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache

from cqga_dist.model.terms import Terms

# Later than any plan's end.
FOREVER = 2**61
# The horizon of a plant that has shifts or downtime.
MAX_YEARS = 30
# Windows are listed for at least this long. Beyond the list, each look-up takes a division.
_LISTED_WEEKS = 8
Window = tuple[int, int]


class Calendar:
    """A *window* is a stretch of open time, from its opening to its closing.

    `windows` is right up to `repeats_at`. From there on, each `week` is like the one before.
    """

    def __init__(self, week: int = 0, shifts: Sequence[Window] = (), downtime: Sequence[Window] = ()) -> None:
        self.shifts = merged(shifts)
        self.downtime = merged(downtime)
        self.open_a_week = sum(end - start for start, end in self.shifts)
        self.week = week if self.open_a_week < week else 0
        self.downtime_ends = max((end for _, end in downtime), default=0)
        self.repeats_at = FOREVER
        opened = [(0, FOREVER)]
        if self.week:
            weeks = max(_LISTED_WEEKS, self.downtime_ends // week + 3)
            opened = merged((start + at * week, end + at * week) for at in range(weeks + 2) for start, end in shifts)
            self.repeats_at = weeks * week
        self.longest_window = max(end - start for start, end in opened)
        self.windows = _without(opened, self.downtime)
        self._closings = [end for _, end in self.windows]

    @property
    def is_always_open(self) -> bool:
        return self.windows == [(0, FOREVER)]

    def window_at(self, time: int) -> Window:
        """The first that closes after this time."""
        offset = 0 if time < self.repeats_at else ((time - self.repeats_at) // self.week + 1) * self.week
        start, end = self.windows[bisect.bisect_right(self._closings, time - offset)]
        return start + offset, end + offset

    def open_between(self, start: int, end: int) -> Iterator[Window]:
        while start < end and (window := self.window_at(start))[0] < end:
            yield max(start, window[0]), min(end, window[1])
            start = window[1]

    def closed_between(self, start: int, end: int) -> list[Window]:
        windows = [(start, start), *self.open_between(start, end), (end, end)]
        return [(closing, opening) for (_, closing), (opening, _) in itertools.pairwise(windows) if closing < opening]

    def open_time(self, start: int, end: int) -> int:
        return sum(closing - opening for opening, closing in self.open_between(start, end))

    def after_work(self, time: int, work: int) -> int:
        """When so much open time has passed since this time."""
        while work > 0:
            if self.week and time >= self.downtime_ends and (weeks := (work - 1) // self.open_a_week):
                time = time + weeks * self.week
                work = work - weeks * self.open_a_week
            opening, closing = self.window_at(time)
            time = max(time, opening)
            done = min(work, closing - time)
            time = time + done
            work = work - done
        return time

    def before_work(self, time: int, work: int) -> int:
        """The last moment from which so much open time passes by this time. It is 0 if there is none."""
        back = work
        while (open_time := self.open_time(max(0, time - back), time)) < work and back < time:
            back *= 2
        if not work or open_time < work:
            return 0 if work else time
        return self.after_work(max(0, time - back), open_time - work + 1) - 1

    def earliest(self, ready: int, time: int, pausable: bool, least_end: int = 0) -> Window:
        """The start and end of a step. Unless it may pause, some window must be long enough for it."""
        if pausable and time:
            starts = range(ready, max(ready, least_end))
            ready += bisect.bisect_left(starts, least_end, key=lambda start: self.after_work(start, time))
            start = max(ready, self.window_at(ready)[0])
            return start, self.after_work(start, time)
        start = max(ready, least_end - time)
        while True:
            # A step of no time may stand at a closing.
            opening, closing = self.window_at(start - (time == 0))
            if (start := max(start, opening)) + time <= closing:
                return start, start + time
            start = closing


def merged(periods: Iterable[Sequence[int]]) -> list[Window]:
    """In order, with those that touch or overlap as one."""
    found: list[Window] = []
    for start, end in sorted(map(tuple, periods)):
        if found and start <= found[-1][1]:
            found[-1] = found[-1][0], max(end, found[-1][1])
        elif start < end:
            found.append((start, end))
    return found


def _without(windows: list[Window], closed: list[Window]) -> list[Window]:
    edges = [-FOREVER, *itertools.chain(*closed), FOREVER]
    gaps = list(zip(edges[::2], edges[1::2], strict=True))
    at = 0
    found = []
    for start, end in windows:
        while gaps[at][1] <= start:
            at += 1
        for index in range(at, len(gaps)):
            if gaps[index][0] >= end:
                break
            found.append((max(start, gaps[index][0]), min(end, gaps[index][1])))
    return found


@lru_cache(maxsize=4096)
def common_hours(calendars: frozenset[Calendar]) -> Calendar | None:
    """When they are all open, or None if their shifts never meet."""
    closing = [calendar for calendar in calendars if not calendar.is_always_open]
    if len(closing) < 2:
        return next(iter(closing or calendars))
    week = max(calendar.week for calendar in closing)
    shifts = [(0, week or FOREVER)]
    for calendar in closing:
        if calendar.week:
            shifts = _without(shifts, _without([(0, week)], calendar.shifts))
    downtime = [period for calendar in closing for period in calendar.downtime]
    return Calendar(week, shifts, downtime) if shifts else None


def calendars_of(terms: Terms, machines: int, with_downtime: bool = True) -> list[Calendar]:
    """Machines with the same hours share one object."""
    made: dict[tuple, Calendar] = {}
    keys: list[tuple[int, tuple, tuple]] = [(0, (), ())] * machines
    for weekly in terms.shifts:
        for machine in weekly.machines:
            keys[machine] = weekly.week, tuple(map(tuple, weekly.windows.tolist())), ()
    for down in terms.downtime if with_downtime else ():
        for machine in down.machines:
            week, shifts, periods = keys[machine]
            keys[machine] = week, shifts, (*periods, *map(tuple, down.periods.tolist()))
    for key in keys:
        if key not in made:
            made[key] = Calendar(*key)
    return [made[key] for key in keys]
