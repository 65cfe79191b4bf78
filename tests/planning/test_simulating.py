"""`simulate` and `learn`, and what is written from a forecast."""

import json
import math
import random

import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy import stats

from cqga_dist import InputError, Plant, check, learn, plot_gantt, read_instance, simulate, solve
from tests.floor import draw_time, run_plant
from tests.helpers import run
from tests.plants import uncertain_plants


def timetable(*rows):
    return pd.DataFrame(rows, columns=["job", "machine", "start", "end"][: len(rows[0])])


def two_jobs(**first_step):
    """A on the saw and then the drill, and B on the drill behind it."""
    plant = Plant(unit="min")
    saw, drill = plant.add_machine("Saw"), plant.add_machine("Drill")
    plant.add_job("A", due=130).add_step(saw, 100, **first_step).add_step(drill, 10)
    plant.add_job("B").add_step(drill, 20)
    return plant


TWO_JOBS = timetable(("A", "Saw", 0, 100), ("A", "Drill", 100, 110), ("B", "Drill", 110, 130))


def test_one_uncertain_step_gives_its_own_distribution():
    """Guards the chance, the dates, the tail and the machines' costs against closed forms."""
    variance = math.log(1 + 0.3**2)
    saw = stats.lognorm(math.sqrt(variance), scale=100 * math.exp(-variance / 2))
    found = simulate(two_jobs(), TWO_JOBS, objective="tardiness", vary="Saw=30%", risk=90, scenarios=200_000)
    forecast = found.forecast
    assert (
        found.value == 0
        and abs(found.expected - saw.expect(lambda time: time - 120, lb=120)) < 4 * found.expected_error
    )
    tail = saw.expect(lambda time: time - 120, lb=saw.ppf(0.9), conditional=True)
    assert abs(forecast.tail - tail) < 4 * forecast.tail_error
    first, second = forecast.jobs
    assert first.on_time == pytest.approx(saw.cdf(120), abs=0.004) and second.on_time == 1
    assert (second.p10, second.p50, second.p90) == pytest.approx(30 + saw.ppf([0.1, 0.5, 0.9]), rel=0.004)
    assert forecast.costs == {"Saw": pytest.approx(forecast.tail)} and forecast.wait_broken is None


def test_the_later_of_two_triangular_steps():
    """Guards independence, with the mean of the larger of two from the density 2x on (0, 1), which is 4/5."""
    plant = Plant()
    for name in "AB":
        plant.add_job(name).add_step(plant.add_machine(name), 100, shortest=0, longest=100)
    found = simulate(plant, timetable(("A", "A", 0), ("B", "B", 0)))
    assert found.value == 100 and abs(found.expected - 80) < 4 * found.expected_error < 1


def test_a_wait_is_broken_when_the_next_machine_runs_over():
    """Guards the chance of a broken wait, and that the step before the wait does not start early."""
    plant = Plant()
    saw, drill = plant.add_machine("Saw"), plant.add_machine("Drill")
    plant.add_job("A").add_step(saw, 10, max_wait=5).add_step(drill, 1)
    plant.add_job("B").add_step(drill, 50, shortest=40, longest=60)
    forecast = simulate(plant, timetable(("A", "Saw", 40), ("A", "Drill", 50), ("B", "Drill", 0))).forecast
    assert forecast.wait_broken == forecast.jobs[0].wait_broken == pytest.approx(1 / 8, abs=0.015)
    assert (forecast.jobs[0].p10, forecast.jobs[1].wait_broken) == (51, 0)


def test_the_expected_value_agrees_with_an_independent_simulation():
    """Guards the whole way from a saved timetable, against a floor with Python's own random numbers."""
    draw = random.Random(1)
    for spec, shop, variant in uncertain_plants(8, jobs=3, operations=9):
        fixed = solve(spec.shop(), **vars(variant), algorithm="cqga-plus", generations=2)
        found = simulate(shop, fixed.to_frame(), **vars(variant))
        operations = fixed.timetable.operations
        rows = [
            (
                fixed.sequence[operations.positions[at]],
                operations.steps[at],
                shop.machine_names[operations.machines[at]],
                operations.starts[at],
            )
            for at in operations.in_time_order
        ]
        values = []
        for _ in range(150):
            times = {
                (job, step): draw_time(
                    draw, spec.jobs[job].steps[step].times[name[0]], 0.4, None, name[0] == spec.stages[0] and (10, 2)
                )
                for job, step, name, _ in rows
            }
            values.append(spec.values(run_plant(spec, rows, times)[0])[variant.objective])
        assert abs(found.expected - np.mean(values)) <= 4 * math.hypot(stats.sem(values), found.expected_error)


@pytest.mark.parametrize("vary", [None, "0%", 0])
def test_without_variation_the_forecast_is_the_timetable(vary):
    """Guards the gaps of a timetable that was made by hand."""
    loose = timetable(("A", "Saw", 40), ("A", "Drill", 150), ("B", "Drill", 200))
    found = simulate(two_jobs(), loose, objective="tardiness", vary=vary)
    assert (found.expected, found.expected_error) == (30, 0)
    assert [job[1:5] for job in found.forecast.jobs] == [(0, 160, 160, 160), (1, 220, 220, 220)]
    assert "With fixed times that gives 0 min" in simulate(two_jobs(), loose, objective="tardiness", vary="1%").notes[0]


def test_what_has_begun_ends_as_written_and_the_rest_waits_for_now():
    """Guards `now`: the saw's step is over, though it took longer than planned."""
    late = timetable(("A", "Saw", 0, 115), ("A", "Drill", 118, 128), ("B", "Drill", 128, 148))
    forecast = simulate(two_jobs(), late, vary={"Saw": 0.5, "Drill": 0.001}, now=118).forecast
    assert forecast.expected == pytest.approx(148, abs=0.01) and list(forecast.costs) == ["Drill"]


def test_a_timetable_that_breaks_rules_is_run_in_its_order_and_one_that_lacks_a_step_is_refused():
    """Guards against a deadlock, and against a forecast for half a shop."""
    backwards = timetable(("A", "Saw", 50), ("A", "Drill", 0), ("B", "Drill", 5))
    found = simulate(two_jobs(), backwards, vary="0.1%")
    assert not found.ok and found.expected == pytest.approx(110, abs=0.01) and "keeps every rule" in found.notes[0]
    with pytest.raises(InputError, match="cannot be simulated: B has 1 step"):
        simulate(two_jobs(), TWO_JOBS[:2], vary="10%")


@pytest.mark.parametrize("rule", ["no-wait", "blocking", "no-idle", "buffered"])
def test_a_line_s_saved_timetable_gives_the_forecast_of_its_order(rule):
    """Guards the order that is read back from times, with steps of no time."""
    shop = read_instance(np.random.default_rng(2).integers(0, 4, (7, 3)) + np.array([0, 1, 0]))
    solution = solve(shop, rule=rule, algorithm="neh")
    nearly_fixed = simulate(shop, solution.to_frame().sample(frac=1, random_state=1), rule=rule, vary="0.001%")
    ends = dict(zip(solution.order, (job.end for job in solution.jobs()), strict=True))
    assert {job.job: job.p50 for job in nearly_fixed.forecast.jobs} == pytest.approx(ends, abs=0.01)


def test_the_command_prints_and_writes_the_forecast(tmp_path):
    """Guards the JSON's names, the workbook's columns, and names that look like code."""
    name = "=</script>1"
    pd.DataFrame({"Job": [name, "B"], "Saw (min)": [30, 40], "Drill (min)": [20, 10], "Due (min)": [55, 200]}).to_csv(
        tmp_path / "shop.csv", index=False
    )
    timetable((name, "Saw", 0), (name, "Drill", 30), ("B", "Saw", 30), ("B", "Drill", 70)).to_csv(
        tmp_path / "plan.csv", index=False
    )
    command = [
        "simulate",
        "shop.csv",
        "plan.csv",
        "--vary",
        "20%",
        "--objective",
        "tardiness",
        "--start",
        "2026-03-02 06:00",
    ]
    printed = json.loads(run(*command, "--json", cwd=tmp_path).stdout)
    first = printed["forecast"][0]
    assert printed["value"] == 0 < printed["expected_error"] < printed["expected"]
    assert 0.6 < first["on_time"] < 0.9 and first["p10"] < first["p50"] < 55 < first["p90"]
    told = run(*command, "--schedule", "out.xlsx", "--gantt", "out.html", cwd=tmp_path)
    assert f"{name} {first['on_time']:.0%}" in told.stdout
    header, row, _ = openpyxl.load_workbook(tmp_path / "out.xlsx")["Jobs"].values
    assert dict(zip(header, row, strict=True))["on time"] == first["on_time"]
    assert check(read_instance(tmp_path / "shop.csv", start="2026-03-02 06:00"), tmp_path / "out.xlsx").ok
    page = (tmp_path / "out.html").read_text()
    assert page.count("</script>") == 2 and f"<td>{first['on_time']:.0%}</td>" in page
    assert run(*command, "--schedule", "plan.csv", cwd=tmp_path).returncode == 2


def test_the_chart_reaches_as_far_as_the_spread():
    """Guards the band of ends."""
    found = simulate(two_jobs(), TWO_JOBS, vary="40%")
    axes = plot_gantt(found)
    assert axes.get_xlim()[1] == found.forecast.jobs[1].p90 > 130 and axes.get_yticklabels()[-1].get_text() == "Ends"


@pytest.fixture
def week():
    """Sixty jobs, of which forty have run. The saw varies by 10% and is slow; the drill varies by 40%."""
    draw = random.Random(4)
    shop = read_instance(pd.DataFrame({"Job": [f"J{job}" for job in range(60)], "Saw (min)": 200, "Drill (min)": 100}))
    rows = [
        (
            f"J{job}",
            name,
            start,
            start + planned,
            start + round(draw_time(draw, planned * ratio, share)) if job < 40 else None,
        )
        for job in range(60)
        for name, start, planned, ratio, share in (
            ("Saw", 1000 * job, 200, 1.3, 0.1),
            ("Drill", 1000 * job + 500, 100, 1, 0.4),
        )
    ]
    return shop, pd.DataFrame(rows, columns=["job", "machine", "start", "end", "actual end"])


def test_learning_finds_each_machine_s_share_and_counts_only_steps_that_have_run(week):
    """Guards against planned rows that would pass for steps without variation."""
    shop, table = week
    typed_over = table.assign(end=table["actual end"].fillna(table.end)).drop(columns="actual end")
    for learnt in learn(shop, table), learn(shop, typed_over), learn(shop, typed_over, now=40_000):
        saw, drill = learnt.machines.values()
        assert (saw.steps, drill.steps, learnt.overall.steps) == (40, 40, 80)
        assert (saw.ratio, saw.vary, drill.vary) == pytest.approx((1.3, 0.1, 0.4), rel=0.25)
        assert [note for note in learnt.notes if "than planned on average" in note] == [learnt.notes[-1]]
        assert read_instance(shop, vary=learnt.vary).terms.variation.shares == pytest.approx(
            [saw.vary, drill.vary], abs=0.005
        )


def test_learning_from_few_steps_or_none(week, tmp_path):
    """Guards the overall share for a machine with too few steps, and the refusal of a plan without actual times."""
    shop, table = week
    few = table[(table.machine == "Drill") | (table.index < 6)]
    assert [text.partition("=")[0][-1] for text in learn(shop, few).vary] == ["%", "l"]
    with pytest.raises(InputError, match="no machine has two steps with actual times"):
        learn(shop, table.drop(columns="actual end"))
    pd.DataFrame({"Job": shop.job_names, "Saw (min)": 200, "Drill (min)": 100}).to_csv(
        tmp_path / "shop.csv", index=False
    )
    table.to_csv(tmp_path / "done.csv", index=False)
    assert f"Suggested: {learn(shop, table).flags}" in run("learn", "shop.csv", "done.csv", cwd=tmp_path).stdout
