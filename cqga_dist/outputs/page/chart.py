"""`chart_data`: all that the chart in a browser needs of a timetable. The page and the board both draw from it."""

import datetime
from collections import defaultdict
from typing import Any

import numpy as np

from cqga_dist.model.routes import Routes
from cqga_dist.model.time.clock import SECONDS, clock_text
from cqga_dist.outputs.gantt import bars as layout
from cqga_dist.outputs.gantt.bars import Bars
from cqga_dist.outputs.gantt.colours import COLOURS, kinds_of
from cqga_dist.results.figures import figures_of
from cqga_dist.results.loads import bottleneck, rows_with_loads
from cqga_dist.results.rows import Time, as_due, since_start
from cqga_dist.results.timetable import (
    HasTimetable,
    Timetable,
    as_cell,
    network_columns,
    numbers_of,
    step_labels_of,
    steps_of,
    timetable_in,
)
from cqga_dist.results.wording import about, chance, long_duration, title
from cqga_dist.text import printable

_PAINT = {
    "now": layout.NOW,
    "conflict": layout.CONFLICT,
    "late": layout.LATE,
    "setup": layout.SETUP,
    "closed": layout.CLOSED,
    "closedOpacity": layout.CLOSED_OPACITY,
    "down": layout.DOWN,
    "load": layout.LOAD,
    "moved": layout.MOVED,
}


def chart_data(timetable: Timetable | HasTimetable) -> dict[str, Any]:
    """What a page needs to draw a timetable, ready for JSON.

    `title` and `figures` have it in words. The other keys serve our own chart, and may change with it.

    Args:
        timetable: A `Solution`, a `Check` or a `Timetable`.
    """
    timetable = timetable_in(timetable)
    shop = timetable.instance
    bars = layout.bars_of(timetable)
    start = shop.details.start
    return {
        "title": printable(title(timetable)),
        "figures": {name: printable(text) for name, text in figures_of(timetable).items()},
        "unit": shop.unit,
        "tick": shop.in_units(1),
        # The page counts in UTC, so that the reader's own time zone cannot shift the clock.
        "clock": start and [start.replace(tzinfo=datetime.UTC).timestamp(), float(SECONDS[shop.unit])],
        "whole": [min(0.0, float(bars.starts.min())), bars.span],
        "main": bars.main_span,
        "now": bars.now,
        "blocks": bool(bars.blocked.any()),
        "showsWaiting": bool(bars.shows_waiting and bars.waiting.any()),
        "dividers": bars.dividers,
        "loads": bars.loads.tolist(),
        "paint": _PAINT,
        **_rows(timetable, bars),
        "jobs": _jobs(timetable, bars),
        "bars": _bars(timetable, bars),
        "moved": _moved(timetable),
        "conflicts": _conflicts(timetable),
        "details": _details(timetable),
        "table": _table(timetable),
    }


def _rows(timetable: Timetable, bars: Bars) -> dict[str, Any]:
    shop = timetable.instance
    # Machines with the same hours share one list of them.
    hours = {id(closed): closed for closed in bars.closed}
    loads = timetable.loads()
    busy = dict(zip(rows_with_loads(shop), loads, strict=True))
    busiest = bottleneck(shop, loads).machines
    rows = [
        {
            "name": printable(name),
            "top": float(bars.rows[machine, 0]),
            "bottom": float(bars.rows[machine, 1]),
            "lane": float(bars.heights[machine]),
            "busy": f"{busy[machine].busy:.0%}" if machine in busy else "∞",
            "isBottleneck": name in busiest,
            "isResource": machine in shop.terms.resources,
            "hours": list(hours).index(id(bars.closed[machine])),
            "down": bars.down[machine].tolist(),
        }
        for machine, name in enumerate(shop.machine_names)
    ]
    return {"rows": rows, "closed": [closed.tolist() for closed in hours.values()]}


def _jobs(timetable: Timetable, bars: Bars) -> dict[str, Any]:
    """By position."""
    shop = timetable.instance
    sequence = timetable.sequence
    forecast = timetable.forecast
    kinds = kinds_of(shop)
    has_chances = forecast and forecast.has_due_dates
    new = set(timetable.changes.new) if timetable.changes else ()
    return {
        "names": list(map(printable, timetable.order)),
        "numbers": sequence,
        "kinds": [printable(kinds[job]) for job in sequence],
        "quantities": [printable(shop.details.quantities[job]) for job in sequence if shop.details.quantities],
        "colours": [COLOURS[colour] for colour in bars.colours],
        "firsts": bars.firsts.tolist(),
        "due": [None if np.isnan(due) else due for due in bars.due.tolist()],
        "late": bars.late.tolist(),
        "isNew": [name in new for name in timetable.order],
        "spreads": bars.spreads.tolist(),
        "spreadLanes": layout.spread_lanes(bars).tolist(),
        "chances": [chance(forecast.jobs[job].on_time or 0) for job in sequence if forecast and has_chances],
    }


def _bars(timetable: Timetable, bars: Bars) -> dict[str, Any]:
    """The operations come first, and then the bars of people and tools. Some columns are for operations alone."""
    shop = timetable.instance
    operations = timetable.operations
    routes = shop.terms.routes or Routes.of_any_line(shop.ticks)
    numbers = numbers_of(timetable)
    first_modes = routes.first_modes.tolist()
    machines = routes.machines.tolist()
    choices: dict[tuple[int, ...], int] = {}
    able = [tuple(dict.fromkeys(machines[first_modes[at] : first_modes[at + 1]])) for at in numbers.tolist()]
    return {
        "jobs": bars.positions.tolist(),
        "sources": bars.sources.tolist(),
        "rows": bars.machines.tolist(),
        "tops": bars.tops.round(4).tolist(),
        "begins": bars.setup_starts.tolist(),
        "starts": bars.starts.tolist(),
        "ends": bars.ends.tolist(),
        "setups": bars.setups.tolist(),
        "paused": bars.paused.tolist(),
        "steps": (steps_of(timetable) + 1).tolist(),
        "labels": list(map(printable, step_labels_of(timetable))),
        "pinned": [] if operations.pinned is None else np.flatnonzero(operations.pinned).tolist(),
        "able": [choices.setdefault(one, len(choices)) for one in able],
        "choices": list(choices),
    }


def _moved(timetable: Timetable) -> dict[int, tuple[int, float | None]]:
    """By operation, its old machine and its old start."""
    shop = timetable.instance
    moves = timetable.changes.moved if timetable.changes else []
    old = {(move.job, move.machine, move.start): move for move in moves}
    machines = {name: machine for machine, name in enumerate(shop.machine_names)}
    return {
        row: (machines[move.old_machine], since_start(shop, move.old_start))
        for row, operation in enumerate(timetable.schedule() if old else ())
        if (move := old.get((operation.job, operation.machine, operation.start)))
    }


def _conflicts(timetable: Timetable) -> dict[int, list[str]]:
    """By operation, the rules that it breaks."""
    rows = np.argsort(timetable.operations.entries).tolist()
    found = defaultdict(list)
    for violation in timetable.violations:
        for entry in violation.entries:
            found[rows[entry]].append(str(violation))
    return found


def _details(timetable: Timetable) -> dict[int, list[str]]:
    """By operation, its people and its load."""
    found = defaultdict(list)
    phrases = {"resources": "With {}", "setters": "Set up by {}", "load": "In load {}", "pinned": "Pinned"}
    for name, values in network_columns(timetable).items():
        for row, cell in enumerate(map(as_cell, values)):
            if cell:
                found[row].append(printable(phrases[name].format(cell)))
    return found


def _text(time: Time | datetime.date | None) -> str:
    if isinstance(time, datetime.datetime):
        return clock_text(time)
    if isinstance(time, datetime.date):
        return time.isoformat()
    return "" if time is None else f"{round(time, 6):.10g}"


def _table(timetable: Timetable) -> list[dict[str, Any]]:
    """Each column has its heading, a text for each job, and the keys by which those are sorted."""
    shop = timetable.instance
    jobs = timetable.jobs()
    columns: dict[str, tuple[list[str], list[Any]]] = {}

    def add_times(heading: str, times: list[Any], shown: Any = about) -> None:
        texts = [_text(time if time is None else shown(time)) for time in times]
        columns[heading] = texts, [since_start(shop, time) for time in times]

    columns["Job"] = ([printable(job.job) for job in jobs],) * 2
    if any(job.due is not None for job in jobs):
        texts = [long_duration(shop, job.lateness or 0) if (job.lateness or 0) > 0 else "" for job in jobs]
        columns["Late by"] = texts, [job.lateness for job in jobs]
        add_times("Due", [job.due for job in jobs], as_due)
    to_the_minute = about if shop.unit in ("min", "h", "d") and shop.details.start else lambda time: time
    add_times("Start", [job.start for job in jobs], to_the_minute)
    add_times("End", [job.end for job in jobs], to_the_minute)
    if forecast := timetable.forecast:
        expected = [forecast.jobs[job] for job in timetable.sequence]
        add_times("50% by", [job.p50 for job in expected])
        add_times("90% by", [job.p90 for job in expected])
        shares = {"On time": [job.on_time or 0 for job in expected] * forecast.has_due_dates}
        shares["Waits too long"] = [job.wait_broken for job in expected] * (forecast.wait_broken is not None)
        columns |= {heading: (list(map(chance, values)), values) for heading, values in shares.items() if values}
    return [{"heading": heading, "texts": texts, "keys": keys} for heading, (texts, keys) in columns.items()]
