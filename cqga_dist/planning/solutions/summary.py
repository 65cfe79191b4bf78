"""A solution in words: what the terminal prints."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence
from typing import TYPE_CHECKING

from cqga_dist.islands.spec import Status
from cqga_dist.model.instance import Instance
from cqga_dist.model.objectives import OBJECTIVES
from cqga_dist.model.rules import RULES, is_line
from cqga_dist.model.time.clock import SECONDS, clock_text, clock_time
from cqga_dist.model.variant import is_a_network, value_scale
from cqga_dist.options import Option
from cqga_dist.results.changes import Changes, Move
from cqga_dist.results.forecast_wording import forecast_lines
from cqga_dist.results.loads import bottleneck
from cqga_dist.results.timetable import Timetable
from cqga_dist.results.wording import (
    amount,
    as_read,
    duration_text,
    jobs_if_dated,
    kind,
    late_jobs,
    span_in_words,
    time_text,
    under_rule,
)
from cqga_dist.text import counted, printable

if TYPE_CHECKING:
    from cqga_dist.planning.solutions.solution import Solution
    from cqga_dist.results.front import Front

_WHY_NOT_PROVEN = {
    Status.TIME_LIMIT: f"the time limit was reached; {Option.TIME_LIMIT} gives it longer",
    Status.STALLED: f"the search had long stopped improving; with {Option.TIME_LIMIT} it goes on",
    Status.INTERRUPTED: "interrupted",
    Status.FAILED: "the search broke down",
    Status.OPTIMUM: "it equals the stored optimum, which this run did not prove",
    Status.GENERATIONS: f"{Option.ALGORITHM} exact looks for a proof",
    Status.EVALUATIONS: f"{Option.ALGORITHM} exact looks for a proof",
}
_ENDS_OF_ANY_SEARCH = (Status.TIME_LIMIT, Status.INTERRUPTED, Status.FAILED)
_INDENT = 11
_WIDTH = 100
# A larger percentage speaks of the bound, and not of the order.
_TELLING_GAP = 100
_WORST_JOBS = 3
_MOST_ROWS = 60
_MOST_CHANGES = 8


def is_for_scenarios(solution: Solution) -> bool:
    """Whether its value on paper is not what was minimised."""
    return bool(solution.forecast and solution.forecast.scenarios)


def has_a_telling_bound(solution: Solution) -> bool:
    return solution.gap < _TELLING_GAP and not is_for_scenarios(solution)


def proven(solution: Solution) -> str:
    """A grid of a minute or less is no part of the verdict, and has only its own line."""
    shop = solution.instance
    text = "proven optimal"
    if solution.changes and solution.changes.now is not None:
        text += " given what is held"
    elif solution._pins:
        text += " given the pins"
    if solution.grid and (shop.unit not in SECONDS or SECONDS[shop.unit] > 60 * shop.ticks_per_unit):
        text += f" on a grid of {span_in_words(shop, solution.grid)}"
    return text


def grid_sentences(solution: Solution) -> list[str]:
    if not solution.grid or not (solution.optimal or (solution.front and solution.front.whole)):
        return []
    step = span_in_words(solution.instance, solution.grid)
    return [f"the proof holds on a grid: for starts in whole steps of {step}. Times in a finer unit may gain a little"]


def one_line(solution: Solution) -> str:
    shop = solution.instance
    objective = solution.variant.objective
    if solution.front or solution.optimal:
        proof = solution.timetable.verdict
    else:
        proof = f"gap {solution.gap:.3g}%" if has_a_telling_bound(solution) else "not proven"
    value = f"{OBJECTIVES[objective].label} {amount(shop, solution.value, objective)}"
    return f"{printable(shop.name)}{under_rule(solution.timetable)}: {value}, {proof}{as_read(shop)}"


def check_summary(timetable: Timetable, notes: list[str]) -> str:
    shop = timetable.instance
    objective = timetable.variant.objective
    can_be_run = "cannot be run" if timetable.violations else "can be run"
    value = (
        "unknown, as operations are missing" if timetable.value is None else amount(shop, timetable.value, objective)
    )
    jobs = jobs_if_dated(timetable)
    on_paper = " on paper" if timetable.forecast else ""
    lines = {
        "Timetable": [f"{can_be_run} under the {timetable.variant.rule} rule{as_read(shop)}: {timetable.verdict}"],
        "Makespan": [amount(shop, timetable.makespan) + on_paper],
        OBJECTIVES[objective].label.capitalize(): [value + on_paper],
        "Late": [f"{len(late_jobs(jobs))} of {counted(len(jobs), 'job')}{on_paper}"] if jobs else [],
        **_forecast_lines(timetable),
        **_caveats(shop),
        "Note": notes,
        "Broken": list(map(str, timetable.violations)),
    }
    return _aligned(lines)


def _forecast_lines(timetable: Timetable) -> dict[str, list[str]]:
    return {heading: [printable(text)] for heading, text in forecast_lines(timetable).items()}


def _aligned(lines: dict[str, list[str]]) -> str:
    indent = _indent(lines)
    return "\n".join(
        f"{heading}: ".ljust(indent) + ("\n" + " " * indent).join(text) for heading, text in lines.items() if text
    )


def _indent(lines: dict[str, list[str]]) -> int:
    return max(_INDENT, 2 + max(map(len, lines)))


def summary(solution: Solution) -> str:
    shop = solution.instance
    front = solution.front
    lines = _front_lines(solution, front) if front else {"Order": [], **_verdict_lines(solution)}
    lines |= _rule_lines(solution) | _job_lines(solution)
    lines["Fault"] = list(map(printable, solution.faults))
    loads = solution.timetable.loads() if solution.timetable.is_plan else []
    if loads:
        name, busy, _ = bottleneck(shop, loads)
        lines |= {"Busy": [], "Bottleneck": [f"{printable(name)}, busy for {busy:.0%} of its open time"]}
    indent = _indent(lines)
    lines["Order"] = _listed(solution.order, _WIDTH - indent)
    lines["Busy"] = _listed([f"{load.machine} {load.busy:.0%}" for load in loads], _WIDTH - indent)
    if shop.terms.routes or shop.terms.overtaking:
        lines["Order"].append(f"(by first start; {Option.SCHEDULE} and {Option.GANTT} give each machine's order)")
    if shop.terms.kept:
        lines["Order"].append(f"(the first {counted(shop.terms.kept, 'job')} kept in place)")
    return _aligned(lines)


def _listed(names: list[str], width: int) -> list[str]:
    # NULs keep each name on one line; `printable` has left none in the names.
    text = ", ".join(printable(name).replace(" ", "\0") for name in names)
    wrapped = textwrap.wrap(text, width, break_long_words=False, break_on_hyphens=False)
    return [line.replace("\0", " ") for line in wrapped]


def _caveats(shop: Instance) -> dict[str, list[str]]:
    return {"In doubt": list(map(printable, shop.doubts)), "Not used": list(map(printable, shop.details.unused))}


def _verdict_lines(solution: Solution) -> dict[str, list[str]]:
    shop = solution.instance
    name = solution.objective
    before = solution.input_order_value
    if is_for_scenarios(solution):
        return _lines_for_scenarios(solution)
    proof = proven(solution)
    if not solution.optimal:
        best = (
            "the best that keeps what is held"
            if solution.changes and solution.changes.now is not None
            else "the optimum"
        )
        distance = f", at most {solution.gap:.3g}% above {best}" if has_a_telling_bound(solution) else ""
        proof = f"not proven{distance} ({_WHY_NOT_PROVEN[solution.status]})"
    lines = {OBJECTIVES[name].label.capitalize(): [f"{amount(shop, solution.value, name)}, {proof}{as_read(shop)}"]}
    if then := solution.then:
        verdict = "the least with that value, proven" if then.optimal else "not proven"
        lines["Then"] = [f"{OBJECTIVES[then.objective].label} {amount(shop, then.value, then.objective)}, {verdict}"]
    takes = "has" if OBJECTIVES[name].needs_a_network else "takes"
    lines |= _forecast_lines(solution.timetable) | _caveats(shop)
    lines["Grid"] = grid_sentences(solution)
    if not solution.optimal and (solution.lower_bound or not solution.timetable.is_plan):
        lines["Bound"] = [f"no {kind(solution.timetable)} {takes} less than {amount(shop, solution.lower_bound, name)}"]
    if solution.changes:
        return lines | _change_lines(solution, solution.changes)
    if not given_order_has_a_plan(solution):
        return lines | {"Saving": ["not known: in the given order, the setters could not keep a longest wait"]}
    if (saving := -_difference(solution, before)) > 0:
        share = f"{amount(shop, saving, name)}, or {saving / before:.1%}"
        lines["Saving"] = [f"{share}, against {amount(shop, before, name)} in the given order"]
    else:
        lines["Saving"] = [f"none: the given order {takes} {amount(shop, before, name)}"]
    if name != "makespan":
        lines["Makespan"] = [
            f"{amount(shop, solution.makespan)}, against {amount(shop, solution.input_order_makespan)}"
        ]
    return lines


def given_order_has_a_plan(solution: Solution) -> bool:
    """Only setters can deny it one, so no other shop pays for the timetable."""
    return solution.instance.terms.needs is None or not solution.input_order_timetable.violations


def _lines_for_scenarios(solution: Solution) -> dict[str, list[str]]:
    shop = solution.instance
    name = solution.objective
    lines = {OBJECTIVES[name].label.capitalize(): [f"{amount(shop, solution.value, name)} on paper{as_read(shop)}"]}
    lines |= _forecast_lines(solution.timetable) | _caveats(shop)
    ending = (
        _WHY_NOT_PROVEN[solution.status] if solution.status in _ENDS_OF_ANY_SEARCH else "an expected value never is"
    )
    lines["Search"] = [f"not proven ({ending})"]
    if is_a_network(shop, solution.variant):
        lines["Search"] = ["for the planned times alone, as no search over scenarios knows such a plant"]
    if solution.changes:
        return lines | _change_lines(solution, solution.changes)
    return lines if name == "makespan" else lines | {"Makespan": [f"{amount(shop, solution.makespan)} on paper"]}


def _difference(solution: Solution, before: float) -> float:
    scale = value_scale(solution.instance, solution.variant)
    return round((solution.value - before) * scale) / scale


def _change_lines(solution: Solution, changes: Changes) -> dict[str, list[str]]:
    shop = solution.instance
    name = solution.objective
    old = changes.old_value
    rise = _difference(solution, old)
    before = amount(shop, old, name)
    lines = {}
    if changes.now is None and rise < 0:
        lines["Saving"] = [f"{amount(shop, -rise, name)}, or {-rise / old:.1%}, against {before} in the given plan"]
    elif changes.now is None:
        excuse = ", without the new jobs" if changes.new else ", and cannot be run" if changes.broken else ""
        lines["Saving"] = [f"none: the given plan takes {before}{excuse}"]
    else:
        change = f"{amount(shop, abs(rise), name)} {'more' if rise > 0 else 'less'} than" if rise else "the same as"
        lines["Change"] = [f"{change} the old plan's {before}"]
        frozen = f", and {changes.frozen:,} within the freeze" if changes.frozen else ""
        lines["Held"] = [
            f"{counted(changes.begun, 'operation')} that began before {time_text(shop, changes.now)}{frozen}"
        ]
    if name != "makespan":
        lines["Makespan"] = [amount(shop, solution.makespan)]
    jobs = {move.job for move in changes.moved}
    switched = sum(move.machine != move.old_machine for move in changes.moved)
    count = f"{counted(len(changes.moved), 'operation')} of {counted(len(jobs), 'job')}"
    lines["Moved"] = [count + f", {switched:,} to another machine" * bool(switched) if jobs else "nothing"]
    lines["Moved"] += _first_of([_move_text(shop, move) for move in changes.moved])
    named = {"New": changes.new, "Dropped": changes.dropped, "Now late": changes.late, "Saved": changes.saved}
    lines |= {heading: _listed(names, _WIDTH - _INDENT) for heading, names in named.items()}
    lines["Dropped"] += ["(in the old plan, and no longer in the shop)"] * bool(changes.dropped)
    broken = "The given plan broke" if changes.now is None else "The plan goes on from what is held, which breaks"
    lines["Broken"] = [f"{broken} {counted(len(changes.broken), 'rule')}:"] * bool(changes.broken)
    return lines | {"Broken": lines["Broken"] + _first_of(changes.broken), "Note": changes.notes}


def _first_of(lines: Sequence[str]) -> list[str]:
    more = len(lines) - _MOST_CHANGES
    return (
        list(lines)
        if more <= 1
        else [*lines[:_MOST_CHANGES], f"… and {more:,} more; {Option.JSON} and the workbook have all"]
    )


def _move_text(shop: Instance, move: Move) -> str:
    old, new = (f"{printable(machine)} at {time_text(shop, start)}" for machine, start in (move[2:4], move[4:]))
    return f"{printable(move.job)}: {old} → {new if move.machine != move.old_machine else time_text(shop, move.start)}"


def _rule_lines(solution: Solution) -> dict[str, list[str]]:
    shop = solution.instance
    if not is_line(solution.rule) and shop.terms.waits is None:
        return {"Rule": ["no-wait; no job waits between machines"]}
    total = amount(shop, shop.in_units(sum(solution.timetable.operations.waits.tolist())))
    pause = "finished jobs block machines" if RULES[solution.rule].blocks else "jobs wait between machines"
    return {"Rule": [f"{solution.rule}; {pause} for {total} in all"]}


def _job_lines(solution: Solution) -> dict[str, list[str]]:
    shop = solution.instance
    jobs = jobs_if_dated(solution.timetable)
    lines = {}
    if jobs:
        late = late_jobs(jobs)
        lines["Late"] = [f"{len(late)} of {counted(len(jobs), 'job')}"]
        if is_for_scenarios(solution):
            lines["Late"][0] += " on paper"
        elif not solution.changes and given_order_has_a_plan(solution):
            lines["Late"][0] += f", against {len(late_jobs(solution.input_order_timetable.jobs()))} in the given order"
        worst = (f"{printable(job.job)} by {duration_text(shop, job.lateness or 0)}" for job in late)
        lines["Worst"] = [", ".join(list(worst)[:_WORST_JOBS])] if late else []
    if shop.details.start:
        lines["Runs"] = [f"from {clock_text(shop.details.start)} to {clock_text(clock_time(shop, solution.makespan))}"]
    return lines


def _front_lines(solution: Solution, front: Front) -> dict[str, list[str]]:
    shop = solution.instance
    count = len(front.values)
    chosen = solution.picked
    proof = "proven whole" if front.whole else "the best found, not proven whole"
    shown = sorted({1 + (count - 1) * row // (_MOST_ROWS - 1) for row in range(_MOST_ROWS)} | {chosen})
    rows = [[str(Option.PICK), *(OBJECTIVES[name].label for name in front.objectives), ""]]
    for label, values in [*((at, front.values[at - 1]) for at in shown), ("given", front.input_order_values)]:
        cells = (
            amount(shop, value, name).partition(" (")[0] for name, value in zip(front.objectives, values, strict=True)
        )
        rows.append([str(label), *cells, "<" if label == chosen else ""])
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    table = ["  ".join(map(str.rjust, row, widths)).rstrip() for row in rows]
    more = [f"{len(shown)} are shown; {Option.JSON} has all"] if len(shown) < count else []
    verdict = f"{counted(count, kind(solution.timetable))} that no other beats on both, {proof}{as_read(shop)}"
    return {
        "Front": [verdict, *table, *more],
        "Grid": grid_sentences(solution),
        **_caveats(shop),
        "Picked": [f"{chosen} of {count}"],
        "Order": [],
    }
