"""The Gantt chart as one page that needs no other file. The board serves the same scripts and styles."""

from importlib import resources

import jinja2

from cqga_dist.outputs.page.chart import chart_data
from cqga_dist.outputs.printing import sheets
from cqga_dist.results.forecast_wording import forecast_lines
from cqga_dist.results.timetable import Timetable
from cqga_dist.results.wording import caveats_of, changes_in_words
from cqga_dist.text import printable

# In the order in which they need each other.
_SCRIPTS = ("plan.js", "painter.js", "chart.js", "viewer.js")


def gantt_page(timetable: Timetable) -> str:
    files = resources.files(__package__)
    environment = jinja2.Environment(autoescape=True, trim_blocks=True)
    environment.filters |= {"points": "{:.1f}".format, "printable": printable}
    is_printed = len(timetable.operations.starts) <= sheets.MOST_OPERATIONS
    return environment.from_string(files.joinpath("page.html.jinja").read_text("utf-8")).render(
        chart=chart_data(timetable),
        lines=forecast_lines(timetable) | changes_in_words(timetable),
        caveats=caveats_of(timetable),
        sheets=sheets.sheets_of(timetable) if is_printed else [],
        paper=f"0 0 {sheets.WIDTH} {sheets.HEIGHT}",
        style=files.joinpath("static", "chart.css").read_text("utf-8"),
        script="\n".join(files.joinpath("static", name).read_text("utf-8") for name in _SCRIPTS),
    )
