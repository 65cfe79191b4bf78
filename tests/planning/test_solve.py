"""`solve` and its `Solution`."""

import json
import logging
import re

import numpy as np
import pytest
from matplotlib.figure import Figure

from cqga_dist import InputError, Status, check, plot_gantt, read_instance, solve
from cqga_dist.catalogue.generate import generate
from cqga_dist.model.time.fractions import with_exact_fractions
from tests.helpers import ROOT, run
from tests.oracles import EXAMPLE, FORMS, simulate

MINUTES = generate("uniform", 24, 6, 1).ticks


def test_a_flow_time_solution_has_both_values():
    solution = solve(EXAMPLE, objective="Flow_Time")
    assert (solution.objective, solution.rule, solution.status) == ("flow-time", "no-wait", Status.PROVEN)
    assert solution.value == solution.lower_bound == simulate(EXAMPLE, solution.sequence, "flow-time")
    assert solution.makespan == simulate(EXAMPLE, solution.sequence)
    assert solution.input_order_value == simulate(EXAMPLE, range(4), "flow-time")


def test_a_solution_prints_as_the_readme_shows():
    solution = solve(ROOT / "instances" / "bakery.csv")
    assert str(solution) in (ROOT / "README.md").read_text()
    assert repr(solution) == "<Solution of bakery (no-wait): makespan 522 min (8:42 h), proven optimal>"


def test_an_unproven_solution_prints_its_bound():
    solution = solve("ta031", objective="flow-time", algorithm="vns", generations=0)
    assert solution.status == solution.stop_reason == "generations"
    assert f"Flow time: {solution.value:.0f}, not proven, at most {solution.gap:.3g}% above" in str(solution)
    assert f"no order takes less than {solution.lower_bound:.0f}" in str(solution)
    assert solution.lower_bound <= 75668 < solution.value


def test_the_chart_names_the_objective():
    axes = plot_gantt(solve("ta001", objective="flow-time"), Figure().add_subplot())
    assert axes.get_title(loc="left") == "ta001 (no-wait): flow time 15674, proven optimal"


def test_json_has_the_objective():
    found = json.loads(run("solve", "ta001", "--objective", "flow-time", "--json").stdout)
    assert [found[key] for key in ("objective", "rule", "value", "lower_bound")] == [
        "flow-time",
        "no-wait",
        15674,
        15674,
    ]


def test_a_long_solve_tells_its_value_bound_and_gap(monkeypatch, caplog):
    monkeypatch.setattr("cqga_dist.planning.search.watch._FIRST_LOG_SECONDS", 0.1)
    with caplog.at_level(logging.INFO):
        solution = solve("ta101", objective="flow-time", time_limit=1.5)
    value, bound, gap = map(float, re.findall(r"flow time (\d+), bound (\d+), gap ([\d.]+)%", caplog.text)[-1])
    assert bound <= solution.lower_bound < solution.value <= value
    assert gap == pytest.approx(100 * (value / bound - 1), rel=0.01)


@pytest.mark.parametrize("objective", FORMS)
def test_a_large_shop_gets_a_fair_order_however_short_the_time(objective):
    solution = solve(generate("uniform", 1000, 20, 1), objective=objective, time_limit=1e-6)
    assert solution.value < 0.6 * solution.input_order_value


def test_a_users_search_minimises_the_problems_cost():
    found = solve("ta001", objective="flow-time", algorithm="examples.hill_climber:HillClimber", generations=50)
    assert 15674 <= found.value < 1.05 * 15674


@pytest.mark.parametrize("objective", FORMS)
def test_minutes_given_as_hours_take_the_same_proof(objective):
    in_minutes, in_hours = solve(MINUTES, objective=objective), solve(MINUTES / 60, objective=objective)
    assert in_hours.optimal
    assert (in_hours.value, in_hours.generations) == (in_minutes.value / 60, in_minutes.generations)
    assert any("multiples of 1/60" in note for note in in_hours.instance.notes)


@pytest.mark.parametrize(("denominator", "digits"), [(60, 15), (60, 9), (3600, 15), (1440, 12), (7, 15)])
def test_fractions_are_recovered_from_their_digits(denominator, digits):
    shop = with_exact_fractions(
        read_instance([[round(time / denominator, digits) for time in row] for row in MINUTES.tolist()])
    )
    assert shop.ticks_per_unit == denominator
    assert (shop.ticks == MINUTES).all()


@pytest.mark.parametrize(
    "times", [[[0.42, 0.33]], [[1 / 3, 3.000000001]], [[0.333333, 2]], [[1 / 3, 0.123456789012]]], ids=str
)
def test_other_decimals_are_taken_as_they_stand(times):
    shop = read_instance(times)
    assert with_exact_fractions(shop) is shop


def test_a_flow_time_that_could_overflow_is_planned_in_rounded_times():
    """Guards against refusing ordinary floats, and against rounding them in silence."""
    times = np.random.default_rng(1).random((30, 4))
    solution = solve(times, objective="flow-time")
    assert np.abs(solution.instance.times - times).max() <= 0.5e-6 and "each was rounded" in solution.instance.notes[-1]
    assert check(times, solution, objective="flow-time").ok
    with pytest.raises(InputError, match=r"could overflow.*coarser unit"):
        solve((times * 1e14).round(), objective="flow-time")
    assert solve(times.round(6), objective="flow-time").optimal


def test_a_solution_that_ended_by_its_evaluations_can_be_printed():
    """Guards the summary's reason for that end."""
    assert "exact looks for a proof" in str(solve("ta031", algorithm="cqga", evaluations=500))
