"""Sweeps of plants: format 3, the stored plans, and every engine."""

import json

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from cqga_dist import InputError, load_results, report, sweep, verify
from tests.helpers import parts, rows
from tests.plants import FEATURES, random_spec
from tests.user_algorithms import RandomOrders

SHOP = random_spec(4, set(FEATURES) - {"waits"}, jobs=5, operations=15, rule="buffered").shop()
RUNS = {"objective": "weighted-tardiness", "replications": 1, "generations": 4, "stop_at_optimum": False}


def stored_format(folder):
    return json.loads((folder / "_manifest.json").read_text())["format"]


def comparable(folder):
    return [row | {"plan": list(row["plan"])} for row in rows(folder)]


@pytest.fixture
def folder(tmp_path):
    return sweep([SHOP], algorithm="cqga-plus", engine="local", output=tmp_path / "runs", **RUNS).folder


@pytest.mark.slow
def test_rows_hold_plans_that_verify_replay_and_report(folder):
    """Guards format 3 from the sweep to the report, for searches over plans and over orders."""
    sweep([SHOP], algorithm=["exact", "neh", RandomOrders], engine="local", output=folder, **RUNS)
    runs = pd.read_parquet(folder).set_index("algorithm")
    assert stored_format(folder) == 3 and runs.reference_proven.all() and (runs.prd >= 0).all()
    assert runs.stop_reason["exact"] == "proven" and set(runs.plan.map(len)) == {15} and set(runs.rule) == {"buffered"}
    assert set(runs.plan["neh"][0]) == {"job", "step", "machine", "start", "end"}
    assert verify(folder, replay=True).ok and "plan" in load_results(folder)
    assert "cqga-plus" in report(folder).read_text()


def test_only_a_folder_with_plans_takes_format_3(folder, tmp_path):
    """Guards older releases' right to open folders of lines, and pandas' need for one schema."""
    lines = {"instances": "ta001", "algorithm": "neh", "engine": "local", "replications": 1, "generations": 4}
    line_folder = sweep(**lines, rule="buffered", output=tmp_path / "lines").folder
    assert stored_format(line_folder) == 2 and "plan" not in load_results(line_folder)
    with pytest.raises(InputError, match="no room for a plant's plans"):
        sweep(**lines | {"instances": [SHOP]}, output=line_folder)
    with pytest.raises(InputError, match="A sweep has one rule: give --rule"):
        sweep(**lines | {"instances": [SHOP, "ta001"]}, output=tmp_path / "both")
    both = sweep(**lines | {"instances": [SHOP, "ta001"]}, rule="buffered", output=tmp_path / "both").folder
    assert load_results(both).plan.isna().tolist() == [False, True] and verify(both).ok


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        (lambda plan: plan[-1].update(start=0.0), "cannot be run"),
        (lambda plan: plan[0].update(machine="Z"), "names the machine 'Z'"),
        (lambda plan: plan[0].update(end=0.5), "has the time 0.5"),
        (lambda plan: plan[0].update(step=2), "steps in their order"),
        (lambda plan: plan.pop(), "and the plan lacks"),
        (lambda plan: plan.clear(), "is missing"),
    ],
)
def test_verify_finds_a_changed_plan(folder, change, fault):
    """Guards against `verify` trusting a stored plan."""
    table = pq.read_table(path := parts(folder)[0])
    (row,) = table.to_pylist()
    change(row["plan"])
    pq.write_table(pa.Table.from_pylist([row], table.schema), path)
    (problem,) = verify(folder).problems
    assert fault in problem
