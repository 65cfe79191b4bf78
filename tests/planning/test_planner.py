"""Replanning, ties, fronts, and the files that a planner hands on."""

import datetime
import itertools
import json
import random

import openpyxl
import pandas as pd
import pytest
from matplotlib.figure import Figure

from benchmarks.planner_shops import planner_shop
from cqga_dist import InputError, Status, plot_front, plot_gantt, read_instance, solve
from cqga_dist.catalogue.generate import generate
from cqga_dist.outputs.gantt.bars import bars_of
from tests.helpers import ROOT, run
from tests.shops import front_of, random_shop

WEEK = ROOT / "examples" / "week.csv"
OPTIONS = {
    "changeovers": f"Bake={WEEK.with_name('cleaning.csv')}",
    "unlimited": "Proof,Cool",
    "use": "releases",
    "start": "2026-03-02 05:00",
}
FLAGS = [word for name, value in OPTIONS.items() for word in (f"--{name}", value)]


@pytest.fixture(scope="module")
def week():
    return solve(read_instance(WEEK, **OPTIONS), objective="tardiness")


def test_the_example_prints_as_the_readme_shows(week):
    assert str(week) in (ROOT / "README.md").read_text()


def test_with_time_to_spare_the_makespan_is_the_shortest_there_is():
    shop = generate("uniform", 40, 5, 3)
    solution = solve(read_instance(shop, due=[10**6] * 40), objective="tardiness")
    assert (solution.value, solution.optimal, solution.makespan) == (0, True, solve(shop).makespan)


@pytest.mark.parametrize("algorithm", ["cqga", "ga", "examples.hill_climber:HillClimber"])
def test_no_search_returns_an_order_worse_than_the_files(algorithm):
    shop = random_shop(random.Random(1), 15, 3, set())
    best = solve(shop.instance(), objective="tardiness").sequence
    shop.times, shop.due = ([column[job] for job in best] for column in (shop.times, shop.due))
    solution = solve(shop.instance(), objective="tardiness", algorithm=algorithm, generations=0)
    assert solution.value == solution.input_order_value


def test_a_large_shop_says_that_it_is_not_proven():
    solution = solve(planner_shop("releases", 150, 5, 1), objective="weighted-tardiness", time_limit=0.3)
    assert solution.lower_bound < solution.value < solution.input_order_value / 2
    assert "not proven" in str(solution) and solution.status == Status.TIME_LIMIT


def test_a_gap_above_a_bound_of_zero_is_null_in_json(tmp_path):
    """One job must be late, which no machine shows alone."""
    (tmp_path / "shop.csv").write_text("Job,Saw,Mill,Drill,Due\na,4,5,2,12\nb,2,2,2,8\nc,2,1,2,15\n")
    flags = "--objective tardiness --algorithm vns --generations 1 --json"
    found = json.loads(run("solve", "shop.csv", *flags.split(), cwd=tmp_path).stdout, parse_constant=pytest.fail)
    assert (found["lower_bound"], found["gap"], found["optimal"]) == (0, None, False)
    assert [job["lateness"] for job in found["late"]] == [1]


def test_keeping_more_jobs_than_there_are_is_refused():
    assert solve(WEEK, keep=12).sequence == list(range(12))
    with pytest.raises(InputError, match=r"--keep 13 is beyond the jobs: .*week\.csv has 12 jobs"):
        solve(WEEK, keep=13)


def test_changeovers_keep_a_tour_s_proof_at_100_jobs():
    assert solve(planner_shop("families", 100, 10, 1), keep=5).optimal


def test_an_old_search_is_refused_where_a_makespan_is_no_tour():
    old = {"algorithm": "tests.user_algorithms:InOrder", "generations": 0}
    with pytest.raises(InputError, match="does not support no-wait makespan with releases"):
        solve(read_instance([[1], [2]], releases=[3, 0]), **old)


@pytest.mark.slow
def test_a_front_of_nine_jobs_is_that_of_all_orders():
    shop = random_shop(random.Random(4), 9, 2, {"keep"})
    shop.keep = 1
    front = solve(shop.instance(), objective="makespan,tardiness", keep=1).front
    assert front.whole
    assert front.values == front_of((values["makespan"], values["tardiness"]) for values in shop.all_values())


def test_a_large_front_is_true_to_its_orders_and_starts_at_the_optimum():
    shop = random_shop(random.Random(2), 40, 4, {"changeovers"})
    solution = solve(shop.instance(), objective="makespan,flow-time", time_limit=1.5)
    front = solution.front
    assert not front.whole and front.values == front_of(front.values)
    assert front.values == [(own["makespan"], own["flow-time"]) for own in map(shop.values, front.sequences)]
    assert solution.value == solve(shop.instance()).value
    last = solution.pick(len(front.values))
    assert (last.value, last.status) == (front.values[-1][0], Status.TRADE_OFF)


@pytest.mark.slow
def test_pick_chooses_the_timetable_and_the_chart_marks_the_given_order(tmp_path):
    outputs = "--schedule", tmp_path / "plan.csv", "--front", tmp_path / "front.svg"
    found = json.loads(
        run("solve", WEEK, *FLAGS, "--objective", "makespan,tardiness", "--pick", 2, "--json", *outputs).stdout
    )
    assert (found["sequence"], found["value"]) == (found["front"][1]["sequence"], found["front"][1]["values"][0])
    assert pd.read_csv(tmp_path / "plan.csv").job.unique().tolist() == found["order"]
    assert "the given order" in (tmp_path / "front.svg").read_text()


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--objective makespan,makespan", "two different"),
        ("--objective makespan,flow-time,tardiness", "two different"),
        ("--objective makespan,flow-time --algorithm vns", "takes no --algorithm"),
        ("--objective makespan,flow-time --pick 99", "--pick must be a whole number from 1 to"),
        ("--front f.png", "need two objectives"),
    ],
)
def test_a_bad_request_for_a_front_is_refused(flags, message, tmp_path):
    result = run("solve", WEEK, *flags.split(), cwd=tmp_path)
    assert result.returncode == 2 and message in result.stderr


def test_a_front_cannot_be_drawn_for_one_objective(week):
    with pytest.raises(InputError, match="two objectives"):
        plot_front(week)


def test_the_workbook_has_real_dates_frozen_headings_and_names_as_text(tmp_path):
    (tmp_path / "week.csv").write_text(WEEK.read_text().replace("Rye,", "=1+1,"))
    assert (
        run("solve", "week.csv", *FLAGS, "--objective", "tardiness", "--schedule", "plan.xlsx", cwd=tmp_path).returncode
        == 0
    )
    operations, jobs, *_ = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert [cell.value for cell in jobs[1]] == ["position", "job", "start", "end", "due", "lateness"]
    assert (operations.max_row, operations["D2"].value) == (61, datetime.datetime(2026, 3, 2, 5))
    for _, _, start, end, due, lateness in jobs.iter_rows(min_row=2, values_only=True):
        assert start < end == due + datetime.timedelta(minutes=lateness)
    for sheet in operations, jobs:
        assert sheet.freeze_panes == "A2" and sheet.column_dimensions["D"].width >= 17
        assert {cell.data_type for cell in sheet["B"] if cell.value == "=1+1"} == {"s"}


def test_no_two_bars_overlap_and_a_family_keeps_its_colour(week):
    bars = bars_of(week.timetable)
    for machine, (one, other) in itertools.product(range(5), itertools.combinations(range(12), 2)):
        pair = bars.firsts[[one, other]] + machine
        at_once = max(bars.setup_starts[pair]) < min(bars.ends[pair])
        assert not at_once or abs(bars.tops[pair[0]] - bars.tops[pair[1]]) >= bars.heights[machine]
    assert len(set(bars.tops[bars.machines == 3])) > 1
    families = [week.instance.details.families[job] for job in week.sequence]
    assert len(set(zip(families, bars.colours, strict=True))) == len(set(bars.colours)) == len(set(families)) == 4


def test_the_chart_shows_the_clock_changeovers_and_late_jobs(week):
    axes = plot_gantt(week, Figure().add_subplot())
    assert axes.get_xticklabels()[0].get_text().endswith("Mon 2026-03-02")
    assert [text.get_text().partition(",")[0] for text in axes.get_legend().get_texts()] == [
        "set-up or changeover",
        "due",
        "late",
    ]
