"""A forecast in words, for the terminal, the page and the workbook. Nothing here is escaped yet."""

from cqga_dist.model.variant import Variant, objective_of
from cqga_dist.results.forecast import Forecast
from cqga_dist.results.timetable import Timetable
from cqga_dist.results.wording import chance, estimate
from cqga_dist.text import counted

_MOST_NAMED = 5
_SAFE_CHANCE = 0.9


def measure_in_words(variant: Variant, risk: float | None) -> str:
    label = objective_of(variant).label
    return f"expected {label}" if risk is None else f"{label} in the worst {100 - risk:g}%"


def forecast_lines(timetable: Timetable) -> dict[str, str]:
    """By their headings. It is empty without a forecast."""
    if not (forecast := timetable.forecast):
        return {}
    shop = timetable.instance
    objective = timetable.variant.objective
    if not forecast.scenarios:
        return {"Expected": "the same as on paper, as no time varies"}
    expected = estimate(shop, forecast.expected, objective, forecast.expected_error)
    lines = {"Expected": f"{expected}, the mean of {counted(forecast.scenarios, 'scenario')}"}
    if forecast.risk and forecast.tail is not None:
        tail = estimate(shop, forecast.tail, objective, forecast.tail_error)
        lines["Tail"] = f"{tail}, the mean of the worst {100 - forecast.risk:g}% of them"
    lines["Gain"] = _gain(timetable, forecast)
    lines |= _chances(forecast)
    costs = [f"{name} {estimate(shop, cost, objective)}" for name, cost in forecast.costs.items() if cost > 0]
    to_what = " to the tail" if forecast.risk else ""
    lines["Variation"] = f"adds most{to_what} on {', '.join(costs[:_MOST_NAMED])}" if costs else ""
    return {heading: text for heading, text in lines.items() if text}


def _gain(timetable: Timetable, forecast: Forecast) -> str:
    if forecast.gain is None or forecast.fixed_times is None:
        return ""
    shop = timetable.instance
    objective = timetable.variant.objective
    if not forecast.gain:
        return "none: the plan for fixed times does as well"
    difference = estimate(shop, abs(forecast.gain), objective, forecast.gain_error)
    rival = f"{estimate(shop, forecast.fixed_times, objective)} for the plan for fixed times, in the same scenarios"
    if forecast.gain < 0:
        return f"none: it is {difference} above {rival}"
    return f"{difference}, or {forecast.gain / forecast.fixed_times:.1%}, against {rival}"


def _chances(forecast: Forecast) -> dict[str, str]:
    lines = {}
    if forecast.has_due_dates:
        chances = sorted((job.on_time or 0, at, job.job) for at, job in enumerate(forecast.jobs))
        on_time = sum(share for share, _, _ in chances)
        lines["On time"] = f"{on_time:.1f} of {counted(len(chances), 'job')} on average"
        if at_risk := [f"{name} {chance(share)}" for share, _, name in chances if share < _SAFE_CHANCE]:
            more = f", and {len(at_risk) - _MOST_NAMED} more below {_SAFE_CHANCE:.0%}" * (len(at_risk) > _MOST_NAMED)
            lines["Chances"] = f"to be on time: {', '.join(at_risk[:_MOST_NAMED])}{more}"
    if forecast.wait_broken is not None:
        lines["Waits"] = f"some job waits longer than it may in {chance(forecast.wait_broken)} of the scenarios"
    return lines
