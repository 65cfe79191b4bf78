"""`Bars`: where a Gantt chart's parts lie, for both the picture and the page. Times are in the input's unit."""

import heapq
from dataclasses import dataclass

import numpy as np

from cqga_dist.planning.solution import Solution
from cqga_dist.planning.timetable import due_dates
from cqga_dist.problem.rules import RULES
from cqga_dist.problem.schedule import preparations, waits
from cqga_dist.problem.variant import timetable

# tab10's hues, lightened so that black text reads on all of them. Red is kept for lateness.
COLOURS = ("#6da7ce", "#ffac62", "#76c176", "#b99cd4", "#b4918a", "#eda7d7", "#acacac", "#d3d46f", "#68d5e0", "#f5dc9b")
LATE, SETUP = "#c00018", "#555555"
# An unlimited stage's row grows by this much for each further job that it holds at once.
_LANE, _TALLEST = 0.45, 4
# Above and below a row's bars. Lines for waiting jobs need more room.
_MARGIN, _BUFFER_MARGIN = 0.14, 0.22
BLOCKED_LABEL, WAITING_LABEL = "done, but blocking its machine", "waiting for its next machine"


@dataclass(frozen=True)
class Bars:
    """Arrays go by [position, machine] or by position. A machine's row is 1 high, and they are stacked from 0 down.

    `setups` are the set-ups and changeovers, drawn just before their operations. `due` is NaN where there is none.
    After an operation its job is `blocked` on the machine, or `waiting` in a buffer, for so long.
    """

    starts: np.ndarray
    ends: np.ndarray
    setups: np.ndarray
    blocked: np.ndarray
    waiting: np.ndarray
    tops: np.ndarray
    heights: np.ndarray
    row_middles: np.ndarray
    bottom: float
    colours: np.ndarray
    due: np.ndarray
    late: np.ndarray


def bars_of(solution: Solution) -> Bars:
    shop = solution.instance
    starts, ends = timetable(shop, solution.variant, solution.sequence)
    pauses, blocks = waits(starts, ends) / shop.ticks_per_unit, RULES[solution.rule].blocks
    margin = _BUFFER_MARGIN if pauses.any() and not blocks else _MARGIN
    tops, heights, middles, top = np.zeros(starts.shape), np.zeros(shop.machines), np.zeros(shop.machines), 0.0
    for machine in range(shop.machines):
        lanes = _lanes(starts[:, machine], ends[:, machine]) if machine in shop.terms.unlimited else np.zeros(1)
        row = min(_TALLEST, 1 + _LANE * lanes.max())
        lane = (row - 2 * margin) / (lanes.max() + 1)
        tops[:, machine], heights[machine] = top + margin + lane * lanes, lane * (0.92 if lanes.any() else 1)
        middles[machine], top = top + row / 2, top + row
    products = [(shop.details.products or shop.job_names)[job] for job in solution.sequence]
    first_seen = {product: rank for rank, product in enumerate(dict.fromkeys(products))}
    due = due_dates(shop)
    return Bars(
        starts / shop.ticks_per_unit,
        ends / shop.ticks_per_unit,
        preparations(shop, solution.sequence) / shop.ticks_per_unit,
        pauses * blocks,
        pauses * (not blocks),
        tops,
        heights,
        middles,
        top,
        np.array([first_seen[product] % len(COLOURS) for product in products]),
        np.array([due[job] for job in solution.sequence], float),
        np.array([(job.lateness or 0) > 0 for job in solution.jobs()]),
    )


def _lanes(starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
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
    lanes[bars.late] = 1 + _lanes(bars.due[bars.late], bars.ends[bars.late, -1])
    return lanes
