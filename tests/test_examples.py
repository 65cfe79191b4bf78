"""The examples that join other libraries. Each is skipped where its library is absent."""

import numpy as np
import pytest

from cqga_dist import load_results, solve, sweep, verify
from examples.adapters import FromPygmo, FromPymoo


@pytest.mark.slow
def test_a_pymoo_problem_reaches_its_known_front(tmp_path):
    """Guards the adapter, and `de` on two objectives. ZDT1's front is 1 − √x."""
    pytest.importorskip("pymoo")
    sweep(problem=FromPymoo, evaluations=30_000, replications=1, engine="local", output=tmp_path)
    front = np.stack(load_results(tmp_path).front[0])
    assert np.ptp(front[:, 0]) > 0.9 and np.median(front[:, 1] - 1 + np.sqrt(front[:, 0])) < 0.05
    assert verify(tmp_path, replay=True).ok


def test_a_pymoo_problem_s_constraints_are_kept():
    """Guards the penalty."""
    problem = pytest.importorskip("pymoo.problems").get_problem("g6")
    found = solve(problem=FromPymoo, problem_params={"name": "g6"}, evaluations=10_000)
    value, above = problem.evaluate(np.array(found.solution))
    assert above.max() < 1e-6 and value[0] == pytest.approx(found.value, abs=1)


def test_a_pygmo_problem_is_solved():
    """Guards the adapter against pygmo's own value."""
    pygmo = pytest.importorskip("pygmo")
    found = solve(problem=FromPygmo, problem_params={"name": "ackley", "dimension": 3}, islands=2, evaluations=8000)
    assert found.value == pygmo.problem(pygmo.ackley(3)).fitness(found.solution)[0] < 1e-2


def test_optuna_tunes_a_search_through_sweep(tmp_path):
    """Guards that each trial is scored by its own runs."""
    pytest.importorskip("optuna")
    from examples.tuning import tune

    study = tune(3, tmp_path)
    means = load_results(tmp_path).groupby("config").prd.mean()
    assert sorted(trial.value for trial in study.trials) == pytest.approx(sorted(means))
