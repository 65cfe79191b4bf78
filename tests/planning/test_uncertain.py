"""`solve` and `sweep` with uncertain times."""

import itertools
import json
import threading

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from benchmarks.plant_shops import generate
from benchmarks.uncertain_shops import three_point_shop
from cqga_dist import (
    InputError,
    Plant,
    Variant,
    check,
    load_results,
    read_instance,
    report,
    simulate,
    solve,
    sweep,
    verify,
)
from cqga_dist.algorithms.scenarios.problem import ScenarioProblem
from cqga_dist.model.variant import order_values
from cqga_dist.planning.uncertain.surrogates import tour_over_expected_delays
from tests.helpers import parts, run
from tests.plants import judged, uncertain_plants

QUICK = {"generations": 8}
SWEEP = {"replications": 2, "engine": "local", "problem_params": {"scoring_seeds": 6}}


def steady_or_quick():
    """On paper the job is 5 early on the wild machine, and 1 late on the steady one."""
    plant = Plant(unit="min")
    plant.add_job("A", due=100).add_step({plant.add_machine("Wild"): 95, plant.add_machine("Steady"): 101})
    return plant


def test_the_plan_takes_the_steady_machine_and_is_never_called_proven():
    """Guards the objective, the gain, and the verdict: for fixed times the other plan is proven optimal."""
    assert solve(steady_or_quick(), objective="tardiness").optimal
    solution = solve(steady_or_quick(), objective="tardiness", vary="Wild=40%", time_limit=0.3)
    forecast = solution.forecast
    assert (solution.schedule()[0].machine, solution.value, solution.expected, solution.expected_error) == (
        "Steady",
        1,
        1,
        0,
    )
    assert forecast.gain == pytest.approx(forecast.fixed_times - 1) and forecast.gain > 10 * forecast.gain_error > 0
    assert not solution.optimal and "proven optimal" not in f"{solution} {solution!r} {solution.timetable.verdict}"


def test_a_risk_gives_up_some_of_the_mean_for_the_tail():
    """Guards that the tail, and not the mean, is what the search minimises."""
    by_mean, by_tail = (solve(steady_or_quick(), vary="Wild=40%", risk=risk, **QUICK) for risk in (None, "90%"))
    assert (by_mean.value, by_tail.value, by_tail.forecast.tail) == (95, 101, 101)


def test_plants_with_every_term_get_a_plan_that_keeps_every_rule():
    """Guards the plan on paper, and that `simulate` gives what `solve` has reported."""
    for spec, shop, variant in uncertain_plants(12, jobs=5, operations=15):
        solution = solve(shop, **vars(variant), generations=3)
        assert judged(spec, solution)[variant.objective] == solution.value >= solution.lower_bound
        assert not solution.faults and solution.forecast.gain >= -3 * solution.forecast.gain_error
        if (solution.timetable.operations.times > 0).all():
            assert simulate(shop, solution, **vars(variant)).expected == pytest.approx(solution.expected)


def test_ranges_are_planned_with_their_likely_times_on_paper():
    """Guards the way back from the plan for mean times, and the repeating of a seeded call."""
    shop = three_point_shop(8, 5, 1)
    solution, again = (solve(shop, generations=30) for _ in range(2))
    assert check(shop, solution).ok and solution.lower_bound <= solution.value < 0.8 * solution.expected
    assert solution.forecast.gain > 0 and (solution.plan, solution.expected) == (again.plan, again.expected)


@pytest.mark.parametrize("rule", ["no-wait", "blocking", "no-idle", "buffered"])
def test_lines_gain_over_their_plan_for_fixed_times(rule):
    """Guards lines, on a shop in which failures make one machine the true bottleneck."""
    shop = read_instance(np.random.default_rng(3).integers(1, 40, (14, 4)), due=list(range(60, 480, 30)))
    solution = solve(shop, objective="tardiness", rule=rule, vary="50%", failures="2=50/30", generations=20)
    assert solution.forecast.gain > 0 and not solution.faults and check(shop, solution, rule=rule).ok


def test_kept_jobs_stay_first_with_any_algorithm():
    """Guards `keep`, which hides those jobs from a search."""
    for algorithm in ("exact", "cqga"):
        solution = solve("ta001", vary="30%", keep=3, algorithm=algorithm, generations=3)
        assert (
            solution.sequence[:3] == [0, 1, 2] and sorted(solution.sequence) == list(range(20)) and not solution.faults
        )


@pytest.mark.parametrize("objective", ["makespan", "flow-time"])
def test_the_tour_over_expected_delays_ranks_orders_as_scenarios_do(objective):
    """Guards the one-machine shop that stands for a no-wait line."""
    shop = read_instance(np.random.default_rng(1).integers(1, 50, (5, 4)), vary="50%")
    variant = Variant(objective)
    problem = ScenarioProblem(shop, variant, None)
    tour = tour_over_expected_delays(shop)
    orders = list(itertools.permutations(range(5)))[::3]
    expected = [np.mean([problem.cost(order, seed) for seed in range(30)]) for order in orders]
    assert np.corrcoef(expected, [order_values(tour, variant, order)[0] for order in orders])[0, 1] > 0.995


def test_times_that_vary_by_nothing_give_the_plain_result():
    """Guards the proof, which then holds."""
    solution = solve("ta001", vary="0%")
    assert (solution.optimal, solution.value, solution.expected) == (True, 1486, 1486)


def test_a_cancel_keeps_a_plan_with_its_forecast():
    """Guards both stages against losing the plan."""
    cancel = threading.Event()
    shop = three_point_shop(8, 5, 2)
    late = solve(shop, time_limit=2, algorithm="cqga-plus", cancel=cancel, on_progress=lambda _: cancel.set())
    early = solve(shop, time_limit=60, cancel=cancel)
    assert all(
        solution.stop_reason == "interrupted" and check(shop, solution).ok and solution.expected
        for solution in (late, early)
    )


@pytest.mark.parametrize("freeze", [None, "3h"])
def test_replanning_a_plant_keeps_what_is_held(freeze):
    """Guards the past and the freeze, and that what is over no longer varies."""
    shop = generate("busy-workshop", 16, 3)
    old = solve(shop, objective="tardiness", algorithm="cqga-plus", generations=5)
    now = sorted(row.start for row in old.schedule())[30]
    new = solve(shop, objective="tardiness", vary="50%", from_=old, now=now, freeze=freeze, generations=20)
    held_until = now + pd.Timedelta(freeze or 0)
    assert {row[1:] for row in old.schedule() if row.start < held_until} <= {row[1:] for row in new.schedule()}
    assert check(shop, new).ok and not new.faults and new.forecast.gain > 0 and new.changes.moved
    done = [job for job in new.jobs() if job.end <= now]
    assert done and all(
        job.end == expected.p90 for job in done for expected in new.forecast.jobs if expected.job == job.job
    )
    if not freeze:
        assert simulate(shop, new, objective="tardiness", vary="50%", now=now).expected == pytest.approx(new.expected)


@pytest.mark.parametrize("rule", ["no-wait", "blocking", "no-idle", "buffered"])
@pytest.mark.slow
def test_replanning_a_line_keeps_what_is_held(rule):
    """Guards the rest of a line, which is searched as a line of its own."""
    shop = read_instance(np.random.default_rng(3).integers(1, 40, (14, 4)), due=list(range(60, 480, 30)))
    arguments = {"objective": "tardiness", "rule": rule}
    old = solve(shop, **arguments, algorithm="neh")
    new = solve(shop, **arguments, vary="50%", failures="2=50/40", from_=old, now=60, generations=10)
    assert {row[1:] for row in old.schedule() if row.start < 60} <= {row[1:] for row in new.schedule()}
    assert not new.faults and new.evaluations and new.forecast.gain >= 0 and new.expected > new.value
    assert rule == "no-idle" or check(shop, new, rule=rule).ok


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"risk": 90}, "--risk needs uncertain times"),
        ({"vary": "10%", "risk": 0.9}, "percentage from 1 to 99, not '0.9'"),
        ({"vary": "10%", "objective": "makespan,flow-time"}, "give one objective"),
        ({"vary": "10%", "algorithm": "cqga-plus+ig"}, "is no island"),
        ({"vary": "10%", "params": {"beams": 1}}, "beams"),
        ({"vary": "10%", "problem": "examples.energy:Energy"}, "are for shops"),
    ],
)
def test_what_uncertain_times_cannot_do_is_refused(arguments, message, tmp_path):
    """Guards against variation that is dropped in silence."""
    with pytest.raises(InputError, match=message):
        solve("ta001", **arguments)
    with pytest.raises(InputError, match=message):
        sweep("ta001", **{"algorithm": "cqga-plus"} | arguments, output=tmp_path)


def test_the_command_gives_the_forecast_and_saves_its_settings(tmp_path):
    """Guards the JSON's names, and that settings carry the three flags."""
    flags = ["--vary", "20%", "--failures", "M2=500/30", "--risk", "80"]
    first = run("solve", "ta001", *flags, "--generations", "2", "--json", "--save-settings", "plant.toml", cwd=tmp_path)
    found = json.loads(first.stdout)
    assert found["value"] < found["expected"] < found["tail"] and not found["optimal"] and found["gap"] is None
    assert len(found["forecast"]) == 20 and {"on_time", "p50", "p90"} <= found["forecast"][0].keys()
    assert solve("ta001", settings=tmp_path / "plant.toml").forecast.tail == found["tail"]


@pytest.mark.slow
def test_a_sweep_compares_searches_on_the_same_fresh_scenarios(tmp_path):
    """Guards rows of a noisy problem: their values, their replay, resuming and the report."""
    algorithms = "cqga,cqga-plus,ig,examples.hill_climber:HillClimber"
    arguments = SWEEP | {"vary": "30%", "algorithm": algorithms, "generations": 2, "output": tmp_path}
    sweep("ta001", **arguments)
    runs = load_results(tmp_path)
    assert len(runs) == 8 and (runs.value_error > 0).all() and (runs.value > runs.makespan).all()
    problem = ScenarioProblem(read_instance("ta001", vary="30%"), Variant(), None)
    for row in runs.itertuples():
        assert abs(np.mean([problem.cost(row.sequence, seed) for seed in range(60)]) - row.value) < 6 * row.value_error
    assert verify(tmp_path, replay=True).ok and sweep("ta001", **arguments).new_runs == 0
    assert "uncertain times" in report(tmp_path).read_text()
    with pytest.raises(InputError, match="with other times"):
        sweep("ta001", **arguments | {"vary": "20%"})
    with pytest.raises(InputError, match=r"another problem \(no-wait makespan with uncertain times\)"):
        sweep("ta001", generations=2, engine="local", output=tmp_path)


def test_a_sweep_of_a_job_shop_stores_plans_and_verify_runs_their_scenarios_again(tmp_path):
    """Guards lists of operations, a risk, a budget of evaluations, and a value that has been tampered with."""
    settings = {"scoring_seeds": 6, "genes": ["jobs", "operations"]}
    arguments = SWEEP | {"problem_params": settings, "risk": 90, "evaluations": 600, "output": tmp_path}
    sweep(three_point_shop(5, 4, 1), algorithm="cqga,cqga-plus", **arguments)
    runs = load_results(tmp_path)
    assert len(runs) == 8 and {len(plan) for plan in runs.plan} == {20} and runs.problem.str.contains("risk=90").all()
    assert verify(tmp_path, replay=True).ok
    table = pq.read_table(part := parts(tmp_path)[0])
    lower = pa.array(table["value"].to_numpy() * 0.99)
    pq.write_table(table.set_column(table.column_names.index("value"), "value", lower), part, write_page_checksum=True)
    assert "but its scenarios give" in verify(tmp_path).problems[0]
    with pytest.raises(InputError, match="exact has no proof"):
        sweep(three_point_shop(5, 4, 1), algorithm="exact", **arguments)
