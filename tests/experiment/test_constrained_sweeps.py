"""Sweeps with due dates and constraints: stored with the instance, part of its identity, and checked by `verify`."""

import json
import random
from dataclasses import replace

import pandas as pd
import pytest

from cqga_dist import InputError, calibrate, load_results, read_instance, report, sweep, verify
from cqga_dist.algorithms.registry import BUILT_IN
from tests.helpers import ROOT, run
from tests.shops import random_shop

SHOP = random_shop(random.Random(5), 14, 4, {"releases", "setups", "changeovers", "unlimited"})
SHOP.weights = [weight + 0.5 for weight in SHOP.weights]
RUNS = {"objective": "weighted-tardiness", "replications": 1, "generations": 4, "stop_at_optimum": False}


@pytest.fixture
def folder(tmp_path):
    return sweep([SHOP.instance()], algorithm=BUILT_IN, engine="local", output=tmp_path / "runs", **RUNS).folder


def test_every_algorithm_s_row_is_the_machines_own_and_replays(folder):
    runs = pd.read_parquet(folder)
    assert len(runs) == len(BUILT_IN) and runs.reference_proven.all() and (runs.prd >= 0).all()
    for row in runs.itertuples():
        values = SHOP.values(row.sequence.tolist())
        assert (row.value, row.makespan) == (values["weighted-tardiness"], values["makespan"])
    assert verify(folder, replay=True).ok


@pytest.mark.parametrize("name", ["due", "weights", "releases", "setups", "unlimited", "changeovers"])
def test_verify_uses_each_stored_term(folder, name):
    (path,) = (folder / "_instances").iterdir()
    stored = json.loads(path.read_text())
    terms = json.loads(stored["terms"])
    terms[name] = [7] * 14 if name == "due" else terms[name]
    if name != "due":
        del terms[name]
    path.write_text(json.dumps(stored | {"terms": json.dumps(terms)}))
    # These two never hold up a job in this shop's good orders.
    expected = "not the one that was run" if name in ("releases", "unlimited") else "but the machines give"
    assert any(expected in problem for problem in verify(folder).problems)


@pytest.mark.parametrize(
    "change", [{"due": [9] * 14}, {"weights": [1] * 14}, {"releases": None}, {"changeovers": {}}], ids=str
)
def test_other_terms_are_another_instance(folder, change):
    assert sweep([SHOP.instance()], algorithm="vns", engine="local", output=folder, **RUNS).new_runs == 0
    with pytest.raises(InputError, match="other times, due dates or constraints"):
        sweep([replace(SHOP, **change).instance()], algorithm="vns", engine="local", output=folder, **RUNS)


def test_a_taillard_instance_with_a_constraint_has_its_own_reference(tmp_path):
    shops = [read_instance("ta001", unlimited="M5"), read_instance("ta002", unlimited="M3")]
    result = sweep(shops, algorithm="cqga-plus", replications=1, generations=30, engine="local", output=tmp_path)
    assert (load_results(result).reference < [1486, 1528]).all() and verify(result).ok


def test_a_reference_of_zero_gives_no_percentage_and_the_report_says_so(tmp_path):
    shop = read_instance([[job + 1] for job in range(12)], due=[(job + 1) * (job + 2) // 2 for job in range(12)])
    sweep(
        [shop],
        objective="tardiness",
        algorithm="cqga,vns",
        replications=1,
        generations=0,
        engine="local",
        output=tmp_path,
    )
    assert load_results(tmp_path).prd.isna().tolist() == [True, False]
    assert verify(tmp_path).ok
    assert "best run scores 0" in report(tmp_path).read_text()


def test_the_command_line_takes_the_same_flags_as_solve(tmp_path):
    flags = "--objective tardiness --use releases --unlimited Cool --changeovers Bake=examples/cleaning.csv"
    flags += " --algorithm cqga-plus --replications 1 --engine local"
    result = run(
        "sweep",
        "--instances",
        "examples/week.csv",
        *flags.split(),
        "--start",
        "2026-03-02 05:00",
        "--output",
        tmp_path,
        cwd=ROOT,
    )
    assert result.returncode == 0, result.stderr
    assert load_results(tmp_path).stop_reason.tolist() == ["optimum"]


def test_calibrate_generates_due_dates(tmp_path):
    levels = {"rotation": [0.02], "crossover": [0.5], "mutation": [0.3, 0.6]}
    result = calibrate(
        objective="tardiness", sizes="8x3", generations=2, params=levels, engine="local", output=tmp_path
    )
    assert (load_results(result).value > 0).all()
