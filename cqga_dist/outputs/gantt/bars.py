"""`Bars`: where a Gantt chart's parts lie, for both the picture and the page. Times are in the input's unit."""

import heapq
from dataclasses import dataclass

import numpy as np

from cqga_dist.model.instance import Instance
from cqga_dist.model.rules import RULES
from cqga_dist.model.time.calendars import Calendar, calendars_of, merged
from cqga_dist.outputs.gantt.colours import colours_of
from cqga_dist.results.duties import duties_of, setup_starts
from cqga_dist.results.loads import rows_with_loads
from cqga_dist.results.operations import Operations
from cqga_dist.results.rows import due_dates, since_start
from cqga_dist.results.timetable import Timetable

LATE = "#c00018"
SETUP = "#555555"
CONFLICT = "#c800c8"
NOW = "#0b4f9e"
# Closed hours are a veil over the bars, so that paused work shows faintly through it.
CLOSED = "#dfe2e7"
CLOSED_OPACITY = 0.8
# An unlimited stage's row grows by this much for each further job that it holds at once.
_LANE = 0.45
_TALLEST = 4
# Above and below a row's bars. Lines for waiting jobs need more room.
_MARGIN = 0.14
_BUFFER_MARGIN = 0.22
_BETWEEN_STAGES = 0.3
# An operation is a stray if it lies so many times the rest's span away from them.
_FAR = 5
BLOCKED_LABEL = "done, but blocking its machine"
WAITING_LABEL = "waiting for its next machine"
CLOSED_LABEL = "closed"
PAUSED_LABEL = "paused"
DOWN = "#c2410c"
DOWN_LABEL = "down or away"
MOVED = "#1d4ed8"
MOVED_LABEL = "moved"
LOAD = "#222222"
LOAD_LABEL = "one load"
SPREAD_LABEL = "a job ends here in 80% of the scenarios"


@dataclass(frozen=True)
class Bars:
    """Arrays go by operation, by machine, or by a job's position. A machine's row is 1 high, and they go from 0 down.

    An operation's set-up and changeover take `setups` of open time, and are drawn from `setup_starts` on.
    After it, its job is `blocked` on the machine or `waiting` in a buffer. `due` is NaN where there is none.
    `closed` has rows of start and end for each machine, and `down` those among them that are its own downtime.
    `dividers` lie between a plant's stages.
    `conflicts` are the operations of a checked timetable that break a rule, and `now` is that of a replanning.
    With a forecast, `spreads` has the times by which each job ends in 10%, 50% and 90% of the scenarios.
    Behind the last job's operations come the bars of people and tools. `sources` has each bar's operation.
    `loads` has the machine, the start and the end of each shared load.
    """

    firsts: np.ndarray
    positions: np.ndarray
    sources: np.ndarray
    loads: np.ndarray
    machines: np.ndarray
    starts: np.ndarray
    ends: np.ndarray
    paused: np.ndarray
    setups: np.ndarray
    setup_starts: np.ndarray
    blocked: np.ndarray
    waiting: np.ndarray
    tops: np.ndarray
    heights: np.ndarray
    rows: np.ndarray
    dividers: list[float]
    closed: list[np.ndarray]
    down: list[np.ndarray]
    colours: np.ndarray
    due: np.ndarray
    late: np.ndarray
    conflicts: np.ndarray
    now: float | None
    spreads: np.ndarray
    # In a plant, lines for all waiting jobs would hide the bars.
    shows_waiting: bool
    # Whether its times may have been typed, and so may have slips.
    was_given: bool

    @property
    def bottom(self) -> float:
        return float(self.rows[-1, 1])

    @property
    def span(self) -> float:
        """How far the chart must reach."""
        return float(max(self.ends.max(), self.spreads.max(initial=0))) or 1

    @property
    def main_span(self) -> tuple[float, float]:
        """Without the few operations that lie far from all others, as one with a wrong year does."""
        starts = np.sort(self.starts)
        few = len(starts) // 10 + (len(starts) > 3)
        low, high = starts[few], starts[-1 - few]
        reach = _FAR * max(high - low, float(np.median(self.ends - self.starts)), self.longest_closing / 2)
        is_near = (self.starts > low - reach) & (self.starts < high + reach) & (self.ends < high + 2 * reach)
        if is_near.all() or not self.was_given or not is_near.any():
            return min(0.0, float(starts[0])), self.span
        first = float(self.starts[is_near].min())
        return (0.0 if 0 <= first < reach else first), float(self.ends[is_near].max())

    @property
    def longest_closing(self) -> float:
        return max(float(np.diff(closed).max(initial=0)) for closed in self.closed)

    @property
    def job_ends(self) -> np.ndarray:
        return np.maximum.reduceat(self.ends[: self.firsts[-1]], self.firsts[:-1])


def bars_of(timetable: Timetable) -> Bars:
    shop = timetable.instance
    planned = timetable.operations
    operations, sources, begins = _with_duties(shop, planned)
    per_unit = timetable.instance.ticks_per_unit
    waits = np.pad(planned.waits, (0, len(sources) - len(planned.starts))) / per_unit
    blocks = RULES[timetable.variant.rule].blocks
    shows_waiting = shop.terms.routes is None
    conflicts = np.isin(
        planned.entries[sources], [entry for violation in timetable.violations for entry in violation.entries]
    )
    margin = _BUFFER_MARGIN if waits.any() and shows_waiting and not blocks else _MARGIN
    tops = np.zeros(len(waits))
    heights = np.zeros(shop.machines)
    rows = np.zeros((shop.machines, 2))
    top = 0.0
    dividers = []
    new_stages = _new_stages(shop).difference(shop.terms.resources).union(shop.terms.resources[:1])
    by_machine = np.argsort(operations.machines, kind="stable")
    counts = np.bincount(operations.machines, minlength=shop.machines)
    for machine, on_it in enumerate(np.split(by_machine, counts.cumsum()[:-1])):
        if machine in new_stages:
            dividers.append(top + _BETWEEN_STAGES / 2)
            top += _BETWEEN_STAGES
        takes_several = machine in shop.terms.unlimited or (
            shop.terms.batching and shop.terms.batching.capacities[machine]
        )
        is_shared = (takes_several and len(on_it)) or conflicts[on_it].any()
        lanes = lanes_of(operations.starts[on_it], operations.ends[on_it]) if is_shared else np.zeros(1)
        row = min(_TALLEST, 1 + _LANE * lanes.max())
        lane = (row - 2 * margin) / (lanes.max() + 1)
        tops[on_it], heights[machine] = top + margin + lane * lanes, lane * (0.92 if lanes.any() else 1)
        rows[machine], top = (top, top + row), top + row
    colours = colours_of(shop, set(timetable.changes.new) if timetable.changes else ())
    due = due_dates(shop)
    calendars = calendars_of(shop.terms, shop.machines)
    spreads = _spreads(timetable)
    last_end = max(int(operations.ends.max()), round(spreads.max(initial=0) * per_unit))
    closed = {calendar: _closed(calendar, last_end) / per_unit for calendar in set(calendars)}
    return Bars(
        firsts=operations.firsts,
        positions=planned.positions[sources],
        sources=sources,
        loads=_load_spans(planned, per_unit),
        machines=operations.machines,
        starts=operations.starts / per_unit,
        ends=operations.ends / per_unit,
        paused=(operations.ends - operations.starts - operations.times) / per_unit,
        setups=operations.setups / per_unit,
        setup_starts=begins / per_unit,
        blocked=waits * blocks,
        waiting=waits * (not blocks),
        tops=tops,
        heights=heights,
        rows=rows,
        dividers=dividers,
        closed=[closed[calendar] for calendar in calendars],
        down=_downtime(shop, last_end),
        colours=np.array(colours)[timetable.sequence],
        due=np.array([due[job] for job in timetable.sequence], float),
        late=np.array([(job.lateness or 0) > 0 for job in timetable.jobs()]),
        conflicts=conflicts,
        now=since_start(shop, timetable.now),
        spreads=spreads,
        shows_waiting=shows_waiting,
        was_given=timetable.is_checked,
    )


def _spreads(timetable: Timetable) -> np.ndarray:
    forecast = timetable.forecast
    jobs = [forecast.jobs[job] for job in timetable.sequence] if forecast and forecast.scenarios else []
    times = [[since_start(timetable.instance, time) for time in (job.p10, job.p50, job.p90)] for job in jobs]
    return np.array(times, float).reshape(-1, 3)


def _new_stages(shop: Instance) -> set[int]:
    """The machines that no step can use in place of one above them. There are none unless some step has a choice."""
    if not (routes := shop.terms.routes) or len(routes.machines) == len(routes.first_modes) - 1:
        return set()
    lowest = routes.machines[routes.first_modes[:-1]]
    highest = routes.machines[routes.first_modes[1:] - 1]
    spans = set(zip(lowest.tolist(), highest.tolist(), strict=True))
    return set(range(1, shop.machines)).difference(*(range(low + 1, high + 1) for low, high in spans))


def _closed(calendar: Calendar, end: int) -> np.ndarray:
    return np.array(calendar.closed_between(0, end), float).reshape(-1, 2)


def _downtime(shop: Instance, end: int) -> list[np.ndarray]:
    """What closes the whole shop is a holiday, and looks like any closed hours."""
    periods: list[list[list[int]]] = [[] for _ in range(shop.machines)]
    everyone = len(rows_with_loads(shop))
    for downtime in shop.terms.downtime:
        for machine in downtime.machines if len(downtime.machines) < max(2, everyone) else ():
            periods[machine] += [period for period in downtime.periods.tolist() if period[0] < end]
    return [np.array(merged(of_one), float).reshape(-1, 2) / shop.ticks_per_unit for of_one in periods]


def _with_duties(shop: Instance, operations: Operations) -> tuple[Operations, np.ndarray, np.ndarray]:
    """With a bar on its row each time that a person or tool is held. Then each bar's operation and its set-up's start.

    A setter's bar has only the set-up.
    """
    begins = setup_starts(shop, operations)
    duties = duties_of(shop, operations)
    rows = np.concatenate([np.arange(len(begins)), duties.rows])
    starts = operations.starts[duties.rows]
    more = {
        "machines": duties.resources,
        "starts": starts,
        "ends": duties.ends,
        "times": operations.times[duties.rows] * ~duties.is_setup,
        "setups": operations.setups[duties.rows] * duties.is_setup,
    }
    columns = {name: np.concatenate([getattr(operations, name), values]) for name, values in more.items()}
    return operations._replace(**columns), rows, np.concatenate([begins, duties.starts])


def _load_spans(operations: Operations, per_unit: int) -> np.ndarray:
    if operations.loads is None:
        return np.zeros((0, 3))
    numbers, rows = np.unique(operations.loads, return_index=True)
    rows = rows[numbers > 0]
    return np.column_stack(
        [operations.machines[rows], operations.starts[rows] / per_unit, operations.ends[rows] / per_unit]
    )


def lanes_of(starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """Each job takes the first lane that is free."""
    lanes = np.zeros(len(starts), int)
    busy: list[tuple[int, int]] = []
    free: list[int] = []
    for position in np.argsort(starts, kind="stable").tolist():
        while busy and busy[0][0] <= starts[position]:
            heapq.heappush(free, heapq.heappop(busy)[1])
        lanes[position] = heapq.heappop(free) if free else len(busy)
        heapq.heappush(busy, (ends[position], lanes[position]))
    return lanes


def due_lanes(bars: Bars) -> np.ndarray:
    """For each late job, a lane in which its line from due date to end meets no other. The rest have lane 0."""
    lanes = np.zeros(len(bars.due), int)
    lanes[bars.late] = 1 + lanes_of(bars.due[bars.late], bars.job_ends[bars.late])
    return lanes


def spread_lanes(bars: Bars, room: float = 0.005) -> np.ndarray:
    """For each job, a lane in which the spread of its end has this share of the chart free before it."""
    return lanes_of(bars.spreads[:, 0] - room * bars.span, bars.spreads[:, 2])
