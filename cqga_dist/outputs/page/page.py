"""The Gantt chart as one page that needs no other file. `page.html.jinja` draws it."""

import datetime
from collections import defaultdict
from importlib import resources

import jinja2
import numpy as np

from cqga_dist.model.time.clock import SECONDS, clock_text
from cqga_dist.outputs.gantt import bars as layout
from cqga_dist.outputs.gantt.colours import COLOURS
from cqga_dist.outputs.printing import sheets
from cqga_dist.results.forecast_wording import forecast_lines
from cqga_dist.results.loads import rows_with_loads
from cqga_dist.results.rows import Time, as_due
from cqga_dist.results.timetable import Timetable, as_cell, network_columns
from cqga_dist.results.wording import about, caveats_of, chance, title
from cqga_dist.text import printable


def _text(time: Time | datetime.date | None) -> str:
    if isinstance(time, datetime.datetime):
        return clock_text(time)
    if isinstance(time, datetime.date):
        return time.isoformat()
    return "" if time is None else f"{round(time, 6):.10g}"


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


def gantt_page(timetable: Timetable) -> str:
    shop = timetable.instance
    bars = layout.bars_of(timetable)
    start = timetable.instance.details.start
    families = [printable(shop.details.families[job]) for job in timetable.sequence if shop.details.families]
    # Machines with the same hours share one list of them.
    hours = {id(closed): closed for closed in bars.closed}
    loads = timetable.loads() if timetable.is_plan else []
    busy = dict(zip(rows_with_loads(shop), (f"{load.busy:.0%}" for load in loads), strict=False))
    jobs = timetable.jobs()
    forecast = timetable.forecast
    forecasts = [forecast.jobs[job] for job in timetable.sequence] if forecast else []
    chart = {
        "jobs": [printable(name) for name in timetable.order],
        "families": families,
        "machines": [printable(name) for name in shop.machine_names],
        "unlimited": shop.terms.unlimited,
        "unit": shop.unit,
        # The page counts in UTC, so that the reader's own time zone cannot shift the clock.
        "clock": start and [start.replace(tzinfo=datetime.UTC).timestamp(), float(SECONDS[shop.unit])],
        "span": bars.span,
        "firsts": bars.firsts.tolist(),
        "on": bars.machines.tolist() if timetable.is_plan else None,
        "isPlant": bool(shop.terms.routes),
        "sources": bars.sources[bars.firsts[-1] :].tolist(),
        "jobOf": bars.positions[bars.firsts[-1] :].tolist(),
        "loads": bars.loads.tolist(),
        "details": _details(timetable),
        "loadColour": layout.LOAD,
        "starts": bars.starts.tolist(),
        "ends": bars.ends.tolist(),
        "setups": bars.setups.tolist() if shop.terms.have_setups else None,
        "setupStarts": bars.setup_starts.tolist() if shop.terms.have_setups else None,
        "paused": bars.paused.tolist() if bars.paused.any() else None,
        "closed": [closed.tolist() for closed in hours.values()],
        "hours": [list(hours).index(id(closed)) for closed in bars.closed],
        "dividers": bars.dividers,
        "busy": [busy.get(machine, "") for machine in range(shop.machines)],
        "blocks": bool(bars.blocked.any()),
        "waits": bool(bars.shows_waiting and bars.waiting.any()),
        "tops": bars.tops.round(4).tolist(),
        "heights": bars.heights.tolist(),
        "rows": bars.rows.tolist(),
        "bottom": bars.bottom,
        "colours": [COLOURS[colour] for colour in bars.colours],
        "due": [None if np.isnan(due) else due for due in bars.due.tolist()],
        "dueDays": [day.isoformat() if type(day := as_due(job.due)) is datetime.date else None for job in jobs],
        "dueLanes": layout.due_lanes(bars).tolist(),
        "late": bars.late.tolist(),
        "now": bars.now,
        "spreads": bars.spreads.tolist(),
        "spreadLanes": layout.spread_lanes(bars).tolist(),
        "chances": [chance(job.on_time or 0) for job in forecasts] if forecast and forecast.has_due_dates else None,
        "conflicts": _conflicts(timetable),
        "nowColour": layout.NOW,
        "conflictColour": layout.CONFLICT,
        "lateColour": layout.LATE,
        "setupColour": layout.SETUP,
        "closedColour": layout.CLOSED,
        "closedOpacity": layout.CLOSED_OPACITY,
    }
    files = resources.files(__package__)
    environment = jinja2.Environment(autoescape=True, trim_blocks=True)
    environment.filters |= {"time": _text, "as_due": as_due, "points": "{:.1f}".format, "printable": printable}
    environment.filters |= {"about": about, "chance": chance}
    return environment.from_string(files.joinpath("page.html.jinja").read_text("utf-8")).render(
        title=title(timetable),
        shop=shop,
        caveats=caveats_of(timetable),
        sheets=sheets.sheets_of(timetable) if len(bars.starts) <= sheets.MOST_OPERATIONS else [],
        paper=f"0 0 {sheets.WIDTH} {sheets.HEIGHT}",
        jobs=jobs,
        forecast=forecast,
        forecasts=forecasts,
        forecast_lines=forecast_lines(timetable),
        spread_label=layout.SPREAD_LABEL,
        chart=chart,
        pause_label=layout.BLOCKED_LABEL if chart["blocks"] else layout.WAITING_LABEL,
        has_hours=any(map(len, bars.closed)),
        has_due=not np.isnan(bars.due).all(),
        script=files.joinpath("page.js").read_text("utf-8"),
    )
