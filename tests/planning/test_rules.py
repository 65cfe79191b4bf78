"""`solve` under the no-idle, blocking and buffered rules, as a planner meets it."""

import csv
import itertools
import json
import re

import numpy as np
import pytest
from matplotlib.collections import LineCollection

from cqga_dist import InputError, Variant, plot_gantt, read_instance, solve
from cqga_dist.outputs.export import write_schedule
from cqga_dist.outputs.page.page import gantt_page
from tests.helpers import ROOT, run
from tests.oracles import LINE_RULES, OBJECTIVES, line_starts, line_values

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("lines")]
TIMES = [[3, 9, 4], [1, 5, 2], [4, 0, 9], [2, 8, 1], [1, 1, 7], [3, 9, 4]]
DUE, WEIGHTS = [30, 12, None, 25, 20, 33], [1, 3, 2, 1, 2, 1]
SHOP = read_instance(TIMES, due=DUE, weights=WEIGHTS)


def every_order(rule):
    return [line_values(TIMES, order, rule, DUE, WEIGHTS) for order in itertools.permutations(range(len(TIMES)))]


def pauses(solution):
    """Each one's start and end."""
    starts = line_starts(TIMES, solution.sequence, solution.rule)
    steps = [
        (row[k] + TIMES[job][k], row[k + 1]) for job, row in zip(solution.sequence, starts, strict=True) for k in (0, 1)
    ]
    return [(end, start) for end, start in steps if end < start]


@pytest.mark.parametrize("rule", LINE_RULES)
def test_each_optimum_is_proven_and_ties_go_to_the_shorter_makespan(rule):
    every = every_order(rule)
    for objective in OBJECTIVES:
        found = solve(SHOP, rule=rule, objective=objective)
        assert found.optimal and found.rule == rule
        assert (found.value, found.makespan) == min((own[objective], own["makespan"]) for own in every)
    front = solve(SHOP, rule=rule, objective="makespan,weighted-tardiness").front
    pairs = {(own["makespan"], own["weighted-tardiness"]) for own in every}
    assert front.whole
    assert front.values == [pair for pair in sorted(pairs) if not any(b <= pair[1] and (a, b) < pair for a, b in pairs)]


@pytest.mark.parametrize("rule", LINE_RULES)
@pytest.mark.parametrize("algorithm", ["exact", "cqga", "cqga-plus", "ig", "hpso"])
@pytest.mark.parametrize("times", [[[5]], [[3, 1, 2]], [[3], [1], [2]], [[0, 0]] * 3, [[0, 4], [2, 0]]], ids=str)
def test_tiny_shops(rule, algorithm, times):
    for objective in "makespan", "flow-time":
        optimum = min(line_values(times, order, rule)[objective] for order in itertools.permutations(range(len(times))))
        found = solve(times, rule=rule, objective=objective, algorithm=algorithm, generations=2)
        assert found.lower_bound <= optimum == found.value


@pytest.mark.parametrize("rule", LINE_RULES)
def test_the_timetable_and_the_charts_show_each_pause(rule, tmp_path):
    solution = solve(SHOP, rule=rule)
    expected, blocks = pauses(solution), rule == "blocking"
    write_schedule(solution.timetable, tmp_path / "plan.csv")
    rows = csv.DictReader((tmp_path / "plan.csv").read_text().splitlines())
    written = [(int(row["end"]), int(row["end"]) + int(row["blocked" if blocks else "waiting"])) for row in rows]
    assert expected == [(end, start) for end, start in written if end < start] != []
    assert f"for {sum(start - end for end, start in expected)} in all" in str(solution)
    axes = plot_gantt(solution)
    (drawn,) = (own for own in axes.collections if own.get_hatch() or isinstance(own, LineCollection))
    assert [(path.vertices[:, 0].min(), path.vertices[:, 0].max()) for path in drawn.get_paths()] == expected
    assert f"({rule})" in axes.get_title("left")
    assert ("blocking its machine" if blocks else "waiting for its next machine") in gantt_page(solution.timetable)


@pytest.mark.parametrize(
    ("spelling", "rule"),
    [
        ("nowait", "no-wait"),
        ("No Idle", "no-idle"),
        ("no_idle", "no-idle"),
        ("permutation", "buffered"),
        ("BLOCK", "blocking"),
    ],
)
def test_the_usual_spellings_are_accepted(spelling, rule):
    assert Variant(rule=spelling).rule == rule


@pytest.mark.parametrize(
    ("typed", "meant"), [("bloking", "blocking"), ("permutaton", "buffered"), ("no-idel", "no-idle")]
)
def test_an_unknown_rule_suggests_the_nearest(typed, meant):
    with pytest.raises(InputError, match=f"Did you mean '{meant}'.*no-wait, no-idle, blocking, buffered"):
        solve(TIMES, rule=typed)


@pytest.mark.parametrize("rule", LINE_RULES)
@pytest.mark.parametrize(
    ("reading", "keep", "name"),
    [
        ({"releases": [0, 1, 0, 0, 0, 0]}, 0, "releases"),
        ({"setups": np.ones((6, 3), int)}, 0, "set-ups"),
        ({"families": list("aabbab"), "changeovers": {"a": {"a": 0, "b": 1}, "b": {"a": 2, "b": 0}}}, 0, "changeovers"),
        ({"unlimited": "M2"}, 0, "unlimited stages"),
        ({}, 2, "jobs kept in place (--keep)"),
    ],
)
def test_a_constraint_that_the_rule_does_not_model_is_refused_by_name(rule, reading, keep, name):
    if rule == "buffered" and not keep:
        assert solve(read_instance(TIMES, **reading), rule=rule).plan
        return
    with pytest.raises(InputError, match=re.escape(f"the {rule} rule does not model {name}.")):
        solve(read_instance(TIMES, **reading), rule=rule, keep=keep)


def test_the_command_says_which_rule_would_use_a_recognised_release():
    result = run("solve", ROOT / "examples" / "week.csv", "--rule", "blocking", "--json")
    found = json.loads(result.stdout)
    assert (found["rule"], found["optimal"]) == ("blocking", True)
    assert found["unused"][0].endswith("--use releases plans with them, but only under --rule no-wait or buffered")
