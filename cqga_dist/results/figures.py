"""The few figures by which two plans are compared, in words."""

from cqga_dist.model.objectives import OBJECTIVES
from cqga_dist.results.loads import bottleneck
from cqga_dist.results.rows import on_the_clock
from cqga_dist.results.timetable import Timetable
from cqga_dist.results.wording import amount, estimate, jobs_if_dated, late_jobs, long_duration, moment_in_words


def figures_of(timetable: Timetable) -> dict[str, str]:
    shop = timetable.instance
    objective = timetable.variant.objective
    figures = {}
    if jobs := jobs_if_dated(timetable):
        late = late_jobs(jobs)
        figures["Late jobs"] = f"{len(late):,} of {len(jobs):,}"
        figures["Tardiness"] = long_duration(shop, sum(job.lateness or 0 for job in late))
    if objective != "makespan" and (label := OBJECTIVES[objective].label.capitalize()) not in figures:
        value = timetable.value
        figures[label] = "unknown" if value is None else amount(shop, value, objective).partition(" (")[0]
    if timetable.forecast:
        figures["Expected"] = estimate(shop, timetable.forecast.expected, objective)
    figures["Ends"] = moment_in_words(shop, on_the_clock(shop, timetable.makespan))
    name, busy, _ = bottleneck(shop, timetable.loads())
    return figures | {"Bottleneck": f"{name}, {busy:.0%}"}
