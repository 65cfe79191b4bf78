"""`OpenHours`: the checker's own count of a machine's open time. It shares no code with `Calendar`."""

import bisect
from collections.abc import Collection

from cqga_dist.model.terms import Terms


class OpenHours:
    """The hours in which all these machines, people and tools are open."""

    def __init__(self, terms: Terms, holders: Collection[int]) -> None:
        weekly = [shifts for shifts in terms.shifts if not set(holders).isdisjoint(shifts.machines)]
        self._week = weekly[0].week if weekly else 1
        self._shifts = [[0, self._week]]
        for shifts in weekly:
            self._shifts = [
                [max(start, opening), min(end, closing)]
                for start, end in self._shifts
                for opening, closing in _joined(shifts.windows.tolist())
                if max(start, opening) < min(end, closing)
            ]
        down = [
            period
            for downtime in terms.downtime
            if not set(holders).isdisjoint(downtime.machines)
            for period in downtime.periods.tolist()
        ]
        self._down = _joined(down)
        self._lost = [0]
        for start, end in self._down:
            self._lost.append(self._lost[-1] + self._on_shift(end) - self._on_shift(start))

    def _on_shift(self, time: int) -> int:
        weeks, rest = divmod(time, self._week)
        return sum(weeks * (end - start) + max(0, min(rest, end) - start) for start, end in self._shifts)

    def _until(self, time: int) -> int:
        begun = bisect.bisect_left(self._down, time, key=lambda period: period[0])
        moment = max(time, self._down[begun - 1][1]) if begun else time
        return self._on_shift(moment) - self._lost[begun]

    def between(self, start: int, end: int) -> int:
        return self._until(end) - self._until(start)

    def last_begin(self, end: int, work: int) -> int:
        """The last moment from which so much open time passes by the `end`, or else 0."""
        return max(0, bisect.bisect_left(range(end + 1), True, key=lambda begin: self.between(begin, end) < work) - 1)


def _joined(periods: list[list[int]]) -> list[list[int]]:
    joined: list[list[int]] = []
    for start, end in sorted(periods):
        if joined and start <= joined[-1][1]:
            joined[-1][1] = max(joined[-1][1], end)
        else:
            joined.append([start, end])
    return joined
