"""`OpenHours`: the checker's own count of a machine's open time. It shares no code with `Calendar`."""

import bisect

from cqga_dist.model.terms import Terms


class OpenHours:
    def __init__(self, terms: Terms, machine: int) -> None:
        shifts = next((shifts for shifts in terms.shifts if machine in shifts.machines), None)
        self._week, self._shifts = (shifts.week, _joined(shifts.windows.tolist())) if shifts else (1, [[0, 1]])
        down = [
            period
            for downtime in terms.downtime
            if machine in downtime.machines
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


def _joined(periods: list[list[int]]) -> list[list[int]]:
    joined: list[list[int]] = []
    for start, end in sorted(periods):
        if joined and start <= joined[-1][1]:
            joined[-1][1] = max(joined[-1][1], end)
        else:
            joined.append([start, end])
    return joined
