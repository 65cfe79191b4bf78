"""`Bars`: where a Gantt chart's parts lie, for both the picture and the page. Times are in the input's unit."""

import heapq
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from cqga_dist.model.instance import Instance
from cqga_dist.model.rules import RULES
from cqga_dist.model.time.calendars import Calendar, calendars_of
from cqga_dist.outputs.gantt.colours import colours_of
from cqga_dist.results.operations import Operations
from cqga_dist.results.rows import due_dates, since_start
from cqga_dist.results.timetable import Timetable

LATE, SETUP, CONFLICT, NOW = "#c00018", "#555555", "#c800c8", "#0b4f9e"
# Closed hours are a veil over the bars, so that paused work shows faintly through it.
CLOSED, CLOSED_OPACITY = "#dfe2e7", 0.8
# An unlimited stage's row grows by this much for each further job that it holds at once.
_LANE, _TALLEST = 0.45, 4
# Above and below a row's bars. Lines for waiting jobs need more room.
_MARGIN, _BUFFER_MARGIN, _BETWEEN_STAGES = 0.14, 0.22, 0.3
BLOCKED_LABEL, WAITING_LABEL = "done, but blocking its machine", "waiting for its next machine"
CLOSED_LABEL, PAUSED_LABEL = "closed", "paused"


@dataclass(frozen=True)
class Bars:
    """Arrays go by operation, by machine, or by a job's position. A machine's row is 1 high, and they go from 0 down.

    An operation's set-up and changeover take `setups` of open time, and are drawn from `setup_starts` on.
    After it, its job is `blocked` on the machine or `waiting` in a buffer. `due` is NaN where there is none.
    `closed` has rows of start and end for each machine, and `dividers` lie between a plant's stages.
    `conflicts` are the operations of a checked timetable that break a rule, and `now` is that of a replanning.
    """

    firsts: np.ndarray
    positions: np.ndarray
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
    colours: np.ndarray
    due: np.ndarray
    late: np.ndarray
    conflicts: np.ndarray
    now: float | None
    # In a plant, lines for all waiting jobs would hide the bars.
    shows_waiting: bool

    @property
    def bottom(self) -> float:
        return float(self.rows[-1, 1])

    @property
    def job_ends(self) -> np.ndarray:
        return np.maximum.reduceat(self.ends, self.firsts[:-1])


def bars_of(timetable: Timetable) -> Bars:
    shop, operations, per_unit = timetable.instance, timetable.operations, timetable.instance.ticks_per_unit
    waits, blocks = operations.waits / per_unit, RULES[timetable.variant.rule].blocks
    shows_waiting = shop.terms.routes is None
    conflicts = np.isin(operations.entries, [entry for own in timetable.violations for entry in own.entries])
    margin = _BUFFER_MARGIN if waits.any() and shows_waiting and not blocks else _MARGIN
    tops, heights, rows, top = np.zeros(len(waits)), np.zeros(shop.machines), np.zeros((shop.machines, 2)), 0.0
    dividers, new_stages = [], _new_stages(shop)
    by_machine = np.argsort(operations.machines, kind="stable")
    counts = np.bincount(operations.machines, minlength=shop.machines)
    for machine, own in enumerate(np.split(by_machine, counts.cumsum()[:-1])):
        if machine in new_stages:
            dividers.append(top + _BETWEEN_STAGES / 2)
            top += _BETWEEN_STAGES
        is_shared = (machine in shop.terms.unlimited and len(own)) or conflicts[own].any()
        lanes = lanes_of(operations.starts[own], operations.ends[own]) if is_shared else np.zeros(1)
        row = min(_TALLEST, 1 + _LANE * lanes.max())
        lane = (row - 2 * margin) / (lanes.max() + 1)
        tops[own], heights[machine] = top + margin + lane * lanes, lane * (0.92 if lanes.any() else 1)
        rows[machine], top = (top, top + row), top + row
    colours = colours_of(shop, set(timetable.changes.new) if timetable.changes else ())
    due, calendars = due_dates(shop), calendars_of(shop.terms, shop.machines)
    closed = {own: _closed(own, int(operations.ends.max())) / per_unit for own in set(calendars)}
    return Bars(
        firsts=operations.firsts,
        positions=operations.positions,
        machines=operations.machines,
        starts=operations.starts / per_unit,
        ends=operations.ends / per_unit,
        paused=(operations.ends - operations.starts - operations.times) / per_unit,
        setups=operations.setups / per_unit,
        setup_starts=_setup_starts(operations, calendars) / per_unit,
        blocked=waits * blocks,
        waiting=waits * (not blocks),
        tops=tops,
        heights=heights,
        rows=rows,
        dividers=dividers,
        closed=[closed[own] for own in calendars],
        colours=np.array(colours)[timetable.sequence],
        due=np.array([due[job] for job in timetable.sequence], float),
        late=np.array([(job.lateness or 0) > 0 for job in timetable.jobs()]),
        conflicts=conflicts,
        now=since_start(shop, timetable.changes.now if timetable.changes else None),
        shows_waiting=shows_waiting,
    )


def _new_stages(shop: Instance) -> set[int]:
    """The machines that no step can use in place of one above them. There are none unless some step has a choice."""
    if not (routes := shop.terms.routes) or len(routes.machines) == len(routes.first_modes) - 1:
        return set()
    lowest, highest = routes.machines[routes.first_modes[:-1]], routes.machines[routes.first_modes[1:] - 1]
    spans = set(zip(lowest.tolist(), highest.tolist(), strict=True))
    return set(range(1, shop.machines)).difference(*(range(low + 1, high + 1) for low, high in spans))


def _closed(calendar: Calendar, end: int) -> np.ndarray:
    windows = [(0, 0), *calendar.open_between(0, end), (end, end)]
    gaps = [(closing, opening) for (_, closing), (opening, _) in pairwise(windows) if closing < opening]
    return np.array(gaps, float).reshape(-1, 2)


def _setup_starts(operations: Operations, calendars: list[Calendar]) -> np.ndarray:
    """As late as they can be."""
    starts, has_hours = operations.starts - operations.setups, np.array([not own.is_always_open for own in calendars])
    for row in np.flatnonzero((operations.setups > 0) & has_hours[operations.machines]).tolist():
        calendar, end, setup = (
            calendars[operations.machines[row]],
            int(operations.starts[row]),
            int(operations.setups[row]),
        )
        back = setup
        while (open_time := calendar.open_time(max(0, end - back), end)) < setup and back < end:
            back *= 2
        # A timetable made by hand may leave no room for it.
        starts[row] = calendar.after_work(max(0, end - back), open_time - setup + 1) - 1 if open_time >= setup else 0
    return starts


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
