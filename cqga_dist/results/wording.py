"""A timetable's figures in words, for the terminal and for charts. Nothing here is escaped yet."""

import datetime
import math
from collections.abc import Mapping

from cqga_dist.model.instance import Instance
from cqga_dist.model.objectives import OBJECTIVES
from cqga_dist.model.time.clock import SECONDS, clock_text
from cqga_dist.results.rows import JobTimes, Time, due_dates
from cqga_dist.results.timetable import Timetable
from cqga_dist.text import counted, first_few, number, shortened


def as_read(shop: Instance) -> str:
    """What every verdict must end in if the file may mean another shop."""
    return f" for the shop as read, with {counted(len(shop.doubts), 'doubt')}" if shop.doubts else ""


def short_number(value: float) -> str:
    """Thirds of an hour need no sixteen digits."""
    text = number(value)
    return text if len(text.partition(".")[2]) < 10 or abs(value) < 1 else number(round(value, 6))


def duration_text(shop: Instance, value: float) -> str:
    """Past two decimals, 6.916667 h is "6 h 55 min", to the second. A time below a second keeps its digits."""
    seconds = round(abs(value) * SECONDS.get(shop.unit, 0))
    if shop.unit not in ("min", "h", "d") or value == round(value, 2) or not seconds:
        return f"{short_number(value)} {shop.unit}".strip()
    parts = []
    for unit in ("d", "h", "min", "s")[("d", "h", "min").index(shop.unit) :]:
        count, seconds = divmod(seconds, int(SECONDS[unit]))
        parts += [f"{count} {unit}"] * bool(count)
    return "-" * (value < 0) + " ".join(parts)


def long_duration(shop: Instance, value: float) -> str:
    """In its two largest units, as "2 d 3 h". Days are those of the clock."""
    if shop.unit not in SECONDS or not (seconds := round(value * SECONDS[shop.unit])):
        return duration_text(shop, value)
    units = [unit for unit in ("d", "h", "min", "s") if seconds >= SECONDS[unit]][:2]
    small = int(SECONDS[units[-1]])
    large, rest = divmod(round(seconds / small) * small, int(SECONDS[units[0]]))
    return f"{large} {units[0]}" + f" {rest // small} {units[-1]}" * bool(rest)


def moment_in_words(shop: Instance, time: Time | datetime.date | None) -> str:
    """With its weekday, to the minute."""
    if isinstance(time, datetime.datetime):
        return f"{time + datetime.timedelta(seconds=59.999):%a %d %b %H:%M}"
    return f"{time:%a %d %b}" if isinstance(time, datetime.date) else duration_text(shop, time or 0)


def amount(shop: Instance, value: float, objective: str = "makespan") -> str:
    if OBJECTIVES[objective].counts_jobs:
        return short_number(value)
    if OBJECTIVES[objective].weighted:
        return f"{short_number(value)} {shop.unit and f'weighted {shop.unit}'}".strip()
    text = duration_text(shop, value)
    if shop.unit == "min" and value >= 60 and value % 1 == 0:
        text += f" ({int(value) // 60}:{int(value) % 60:02d} h)"
    return text


def estimate(shop: Instance, value: float, objective: str, error: float | None = None) -> str:
    """To four or five digits, which is all that scenarios can tell."""
    decimals = max(0, 3 - math.floor(math.log10(abs(value) or 1000)))
    if error:
        decimals = max(0, min(decimals + 1, 1 - math.floor(math.log10(error))))
    plus_or_minus = f" ± {error:.{decimals}f}" if error else ""
    unit = f"weighted {shop.unit}" if shop.unit and OBJECTIVES[objective].weighted else shop.unit
    return f"{value:.{decimals}f}{plus_or_minus} {unit}".strip()


def chance(share: float) -> str:
    """It rounds to 0% or 100% only if it is that."""
    return "<1%" if 0 < share < 0.01 else ">99%" if 0.99 < share < 1 else f"{share:.0%}"


def about(time: Time) -> Time:
    """A forecast's time, to the minute or to five digits."""
    if isinstance(time, datetime.datetime):
        return (time + datetime.timedelta(seconds=30)).replace(second=0, microsecond=0)
    return float(round(time)) if time >= 10_000 else float(f"{time:.5g}")


def late_jobs(jobs: list[JobTimes]) -> list[JobTimes]:
    """The latest first."""
    return sorted((job for job in jobs if (job.lateness or 0) > 0), key=lambda job: -(job.lateness or 0))


def time_text(shop: Instance, time: Time) -> str:
    return clock_text(time) if isinstance(time, datetime.datetime) else duration_text(shop, time)


def span_in_words(shop: Instance, span: float) -> str:
    """In minutes or seconds, where the shop's unit would make it a fraction."""
    if shop.unit not in SECONDS or span >= 1:
        return f"{short_number(span)} {shop.unit}".strip()
    seconds = span * float(SECONDS[shop.unit])
    return f"{seconds / 60:.6g} min" if round(seconds, 6) >= 60 else f"{seconds:.6g} s"


def jobs_if_dated(timetable: Timetable) -> list[JobTimes]:
    """Empty where no job is due."""
    return timetable.jobs() if any(due is not None for due in due_dates(timetable.instance)) else []


def kind(timetable: Timetable) -> str:
    """What it is called."""
    return "plan" if timetable.is_plan else "order"


def under_rule(timetable: Timetable) -> str:
    return f" ({timetable.variant.rule})"


def title(timetable: Timetable) -> str:
    shop = timetable.instance
    values: Mapping[str, float | None] = {timetable.variant.objective: timetable.value}
    values = timetable.headline or values
    parts = [
        f"{OBJECTIVES[objective].label} {amount(shop, value, objective).partition(' (')[0]}"
        for objective, value in values.items()
        if value is not None
    ]
    if forecast := timetable.forecast:
        parts[-1] += f" on paper and {estimate(shop, forecast.expected, timetable.variant.objective)} expected"
    parts += filter(None, [timetable.verdict])
    jobs = jobs_if_dated(timetable)
    late = f"; {len(late_jobs(jobs))} of {counted(len(jobs), 'job')} late" if jobs else ""
    late += " on paper" if jobs and forecast else ""
    return f"{shortened(shop.name, 40)}{under_rule(timetable)}: {', '.join(parts)}{as_read(shop)}{late}"


def caveats_of(timetable: Timetable) -> list[str]:
    """What a chart must say beside its bars."""
    shop = timetable.instance
    kinds = {"In doubt": shop.doubts, "Not used": shop.details.unused, "Broken": timetable.violations}
    return [f"{heading}: {text}" for heading, texts in kinds.items() for text in texts]


def changes_in_words(timetable: Timetable) -> dict[str, str]:
    """What a replanning has done, by heading."""
    if not (changes := timetable.changes):
        return {}
    jobs = {move.job for move in changes.moved}
    moved = f"{counted(len(changes.moved), 'operation')} of {counted(len(jobs), 'job')}" if jobs else "nothing"
    named = {"New": changes.new, "Dropped": changes.dropped, "Now late": changes.late, "Saved": changes.saved}
    lines = {"Moved": moved} | {heading: first_few(names, 12) for heading, names in named.items() if names}
    return lines | ({"Note": " ".join(changes.notes)} if changes.notes else {})
