"""A user's own problem, with each of its optional members."""

import json
import math

import numpy as np
import pandas as pd
import pytest

from cqga_dist import InputError, load_results, solve, sweep, verify
from cqga_dist.algorithms import registry
from cqga_dist.model.variant import Form
from tests import user_problems as problems
from tests.helpers import run

LOCAL = {"engine": "local", "replications": 2}
NO_PARAMETERS = problems.Displacement.Parameters()


@pytest.mark.parametrize("problem", [problems.Makespan, problems.MakespanAtOnce])
@pytest.mark.parametrize("params", [{}, {"guide": "slot", "store": "slot"}], ids=str)
def test_cqga_on_a_user_s_makespan_is_the_built_in_run(problem, params):
    """Guards that only the evaluation is the user's: every other step gives the same bits."""
    arguments = {"algorithm": "cqga", "generations": 12, "pairs": 2, "params": params | {"population": 40}}
    ours, theirs = solve("ta031", **arguments), solve("ta031", problem=problem, **arguments)
    assert (theirs.value, theirs.evaluations) == (ours.value, ours.evaluations)
    assert theirs.sequence == list(ours.sequence)


@pytest.mark.parametrize("algorithm", [*registry.names_for(Form.ORDERS), problems.Swapper])
def test_every_search_that_needs_only_a_cost_finds_a_plain_optimum(algorithm):
    """Guards costs that are tiny and below 0. The problem asserts that it gets whole orders."""
    found = solve(problem=problems.Displacement, problem_params={"scale": 1e-6, "offset": -3}, algorithm=algorithm,
                  evaluations=4000)  # fmt: skip
    assert (found.value, found.sequence, found.optimal) == (-3, list(range(8)), False)


@pytest.mark.parametrize("algorithm", ["cqga", "ga", "gasa", "ig"])
def test_an_infinite_cost_marks_a_solution_as_infeasible(algorithm):
    """Guards the roulette against a population in which nothing is feasible."""
    params = {"population": 4} if algorithm in ("cqga", "ga") else {}
    assert (
        solve(problem=problems.MostlyInfeasible, algorithm=algorithm, params=params, evaluations=3000).value < math.inf
    )


def test_a_grid_of_problems_is_swept_resumed_and_replayed(tmp_path):
    """Guards the issue's own command, and each row's value against the problem itself."""
    command = ["sweep", "--problem", "examples.energy:Energy", "--problem-set", "idle_power=0.1,0.3", "--instances",
               "ta001,ta002", "--algorithm", "cqga,ig,tests.user_problems:Swapper", "--pairs", 2, "--evaluations", 1501,
               "--replications", 1, "--engine", "local", "--output", tmp_path]  # fmt: skip
    assert run(*command).returncode == 0 and "0 new runs" in run(*command).stderr
    from cqga_dist import read_instance
    from examples.energy import Energy

    runs = pd.read_parquet(tmp_path)
    assert len(runs) == 12 and set(runs.evaluations) == {1501} and set(runs.pairs) == {2}
    for row in runs.itertuples():
        problem = Energy(read_instance(row.instance), Energy.Parameters(**json.loads(row.problem_params)))
        assert problem.cost(row.sequence) == row.value
    assert verify(tmp_path, replay=True).ok
    assert "not recomputed" in run("verify", tmp_path).stdout


def test_a_noisy_problem_is_searched_on_common_seeds_and_scored_on_fresh_ones(tmp_path):
    """Guards against a row that holds a lucky draw, and against rivals that meet different luck."""
    calls = []

    class Watched(problems.Noisy):
        def cost(self, order, seed):
            calls.append(seed)
            return super().cost(order, seed)

    seeds = []
    for algorithm in "cqga", "ig", problems.Swapper:
        calls.clear()
        found = solve(
            problem=Watched, problem_params={"search_seeds": 2}, algorithm=algorithm, pairs=2, evaluations=3000
        )
        searching, fresh = set(calls[:-200]), set(calls[-200:])
        assert len(searching) == 2 and len(fresh) == 200 and not searching & fresh
        seeds.append((searching, fresh))
        draws = [problems.Noisy(None, NO_PARAMETERS).cost(np.array(found.sequence), seed) for seed in fresh]
        assert (found.value, found.value_error) == pytest.approx((np.mean(draws), np.std(draws, ddof=1) / 200**0.5))
    assert seeds[0] == seeds[1] == seeds[2]
    runs = load_results(sweep(problem=problems.Noisy, evaluations=2000, output=tmp_path, **LOCAL))
    assert (runs.value_error > 0.1).all() and verify(tmp_path, replay=True).ok


@pytest.mark.parametrize(("problem", "least", "kind"), [(problems.Sphere, 0, "f"), (problems.WholeSphere, 1, "i")])
def test_vectors_go_into_the_solution_column(tmp_path, problem, least, kind):
    """Guards the default algorithm for bounds, and whole numbers staying whole."""
    sweep(problem=problem, evaluations=6000, islands=3, output=tmp_path, **LOCAL)
    runs = pd.read_parquet(tmp_path)
    assert set(runs.algorithm) == {"de"} and runs.sequence.isna().all() and runs.solution[0].dtype.kind == kind
    assert runs.value.tolist() == [problem().cost(vector) for vector in runs.solution]
    assert runs.value.max() < least + 1e-3 and verify(tmp_path, replay=True).ok


def test_a_problem_with_files_and_solutions_of_its_own(tmp_path):
    """Guards `read` and `validate`, a column whose type widens as rows come, and a replay without the files."""
    (files := tmp_path / "files").mkdir()
    (files / "a.txt").write_text("90 80")
    arguments = {"problem": problems.Knapsack, "algorithm": problems.Packer, "generations": 30, "pairs": 2, **LOCAL}
    sweep(files, **arguments, output=tmp_path / "out")
    (files / "b.txt").write_text("3 9 8 14 2")
    assert sweep(files, **arguments, output=tmp_path / "out").new_runs == 2
    runs = pd.read_parquet(tmp_path / "out").sort_values("instance")
    assert (
        runs.value.tolist() == [20, 20, 0, 0] and [row["by"] for row in runs.solution] == ["nobody"] * 2 + ["lot"] * 2
    )
    (files / "b.txt").write_text("1 2")
    with pytest.raises(InputError, match="'b' with other content"):
        sweep(files, **arguments, output=tmp_path / "out")
    assert verify(tmp_path / "out", replay=True).ok


@pytest.mark.parametrize("algorithm", ["cqga", "ig", "ga", "cqga+vns"])
def test_several_objectives_give_the_whole_front_of_a_small_problem(algorithm):
    """Guards the archive and the moving aim against brute force."""
    found = solve(problem=problems.TwoWays, algorithm=algorithm, evaluations=6000)
    problem = problems.TwoWays(None, NO_PARAMETERS)
    assert found.front == problems.whole_front(problem) and found.value == found.front[0][0]
    assert [list(problem.cost(np.array(order))) for order in found.front_solutions] == found.front


def test_a_noisy_front_is_scored_afresh(tmp_path):
    """Guards the two members together."""
    sweep(
        problem=problems.NoisyTwoWays, algorithm=["cqga", problems.Swapper], evaluations=3000, output=tmp_path, **LOCAL
    )
    for front in load_results(tmp_path).front:
        assert np.allclose(np.stack(front) % 1, 0.5, atol=0.1)
    assert verify(tmp_path, replay=True).ok


@pytest.mark.parametrize("shop", ["tests/released/due-dates.csv", "ta01js"])
@pytest.mark.slow
def test_a_shop_with_several_objectives_is_swept(tmp_path, shop):
    """Guards fronts of lines and of plants, which `verify` simulates point by point."""
    objective = "makespan,flow-time" if shop == "ta01js" else "tardiness,makespan,flow-time"
    sweep(shop, objective=objective, algorithm="cqga,ig", evaluations=5000, output=tmp_path, **LOCAL)
    runs = load_results(tmp_path)
    assert set(runs.objective) == {objective} and {len(front[0]) for front in runs.front} == {objective.count(",") + 1}
    assert verify(tmp_path, replay=True).ok


def test_the_user_s_own_best_values_score_and_stop_runs(tmp_path):
    """Guards a reference below 0."""
    (tmp_path / "best.csv").write_text("instance,best,bound\nnone,-4,-4\n")
    arguments = {"problem_params": {"offset": -4}, "references": tmp_path / "best.csv", "output": tmp_path / "out"}
    runs = load_results(sweep(problem=problems.Displacement, algorithm="cqga", generations=500, **arguments, **LOCAL))
    assert set(runs.stop_reason) == {"optimum"} and set(runs.prd) == {0} and verify(tmp_path / "out").ok


def test_the_command_line_solves_a_problem():
    """Guards both ways of printing, with an instance and without."""
    printed = run("solve", "ta001", "--problem", "examples.energy:Energy", "--evaluations", 500).stdout
    assert "Order:     J" in printed and "500 evaluations" in printed and "not proven" in printed
    found = json.loads(run("solve", "--problem", "tests.user_problems:Sphere", "--generations", 3, "--json").stdout)
    assert found["value"] == problems.Sphere().cost(np.array(found["solution"])) and found["algorithm"] == "de"
