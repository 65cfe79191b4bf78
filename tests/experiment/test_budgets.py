"""Budgets in evaluations, by the wall clock and in CPU seconds."""

import pytest

from cqga_dist import InputError, load_results, solve, sweep, verify
from tests import user_problems as problems

LOCAL = {"engine": "local", "replications": 1}


@pytest.mark.parametrize("algorithm", ["cqga", "hpso", "ig+ga", problems.Swapper])
def test_a_user_s_cost_is_called_as_often_as_the_budget_says(algorithm):
    """Guards the count against the calls themselves. A few more check the result and each island's first answer."""
    calls = []

    class Counted(problems.Displacement):
        def cost(self, order):
            calls.append(1)
            return super().cost(order)

    found = solve(problem=Counted, algorithm=algorithm, evaluations=777)
    assert (found.evaluations, found.status) == (777, "evaluations") and 777 < len(calls) <= 781


def test_on_a_shop_a_run_ends_with_the_generation_that_spends_its_evaluations(tmp_path):
    """Guards the baselines' short generations, and their replay."""
    arguments = {"algorithm": "cqga,ig,vns,cqga-plus,exact", "stop_at_optimum": False, "output": tmp_path}
    runs = load_results(sweep("ta031", evaluations=200_000, **arguments, **LOCAL)).set_index("algorithm")
    assert runs.stop_reason.pop("exact") == "proven"
    assert runs.evaluations.drop(["exact", "vns"]).between(200_000, 205_000).all() and runs.evaluations["vns"] < 300_000
    assert verify(tmp_path, replay=True).ok


def test_a_search_that_stops_evaluating_does_not_run_for_ever():
    """Guards a budget that could never be spent."""
    idle = type("Idle", (problems.Swapper,), {"step": lambda self: None})
    assert solve(problem=problems.Displacement, algorithm=idle, evaluations=100).status == "stalled"


@pytest.mark.parametrize("algorithm", ["cqga", "ig+vns"])
def test_the_wall_clock_ends_a_slow_generation_and_the_row_still_replays(tmp_path, algorithm):
    """Guards a cost whose first population alone would take 3 s."""
    runs = load_results(sweep(problem=problems.Sleepy, algorithm=algorithm, time_limit=0.1, output=tmp_path, **LOCAL))
    assert runs.stop_reason[0] == "time_limit" and runs.evaluations[0] < 40 and verify(tmp_path, replay=True).ok


def test_a_shop_s_run_by_the_wall_clock_replays(tmp_path):
    """Guards against the baselines' timer, which ends `solve` within a generation."""
    runs = load_results(sweep("ta081", algorithm="cqga,hpso", time_limit=0.05, output=tmp_path, **LOCAL))
    assert set(runs.stop_reason) == {"time_limit"} and verify(tmp_path, replay=True).ok


@pytest.mark.parametrize("problem", [problems.ChildForEachCall, problems.OneChild])
def test_cpu_time_counts_a_cost_s_child_processes(tmp_path, problem):
    """Guards both a child that ends and one that stays. Each call burns 0.05 s in it."""
    arguments = {"algorithm": problems.Swapper, "params": {"tries": 2}, "output": tmp_path}
    (row,) = load_results(sweep(problem=problem, cpu_time=0.6, **arguments, **LOCAL)).itertuples()
    assert row.stop_reason == "budget" and row.cpu_seconds > 0.04 * row.evaluations


def test_each_island_needs_an_evaluation(tmp_path):
    """Guards an island without a result."""
    with pytest.raises(InputError, match="8 islands"):
        sweep(problem=problems.Displacement, pairs=4, evaluations=7, output=tmp_path, **LOCAL)
