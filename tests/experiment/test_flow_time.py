"""Sweeps of a second problem: format 2, its budgets, references and refusals."""

import csv
import json
import logging
import shutil

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from cqga_dist import InputError, Instance, Variant, calibrate, load_results, report, sweep, verify
from cqga_dist.algorithms.registry import BUILT_IN
from cqga_dist.analysis.study import Study
from cqga_dist.catalogue import references, taillard
from cqga_dist.catalogue.generate import generate
from tests.helpers import ROOT, SMALL, parts, rows
from tests.oracles import dynamic_optimum, simulate

FLOW = SMALL | {"objective": "flow-time"}


@pytest.fixture
def flow_folder(tmp_path):
    return sweep(**FLOW, output=tmp_path / "flow").folder


def test_every_shipped_reference_is_the_value_of_its_order():
    table = list(csv.DictReader((ROOT / "cqga_dist/catalogue/no-wait-flow-time.csv").read_text().splitlines()))
    assert [row["instance"] for row in table] == list(taillard.catalogue())
    for row in table:
        shop, order = taillard.load(row["instance"]), [int(job) for job in row["sequence"].split()]
        assert sorted(order) == list(range(shop.jobs))
        assert simulate(shop.ticks.tolist(), order, "flow-time") == int(row["value"])


def test_rows_follow_the_objective(flow_folder):
    row, times = (
        pd.read_parquet(flow_folder).query("instance == 'ta011'").iloc[0],
        taillard.load("ta011").ticks.tolist(),
    )
    assert (row.objective, row.rule, row.reference) == ("flow-time", "no-wait", 25205)
    assert row.value == row.trace[-1]["value"] == simulate(times, row.sequence, "flow-time")
    assert row.makespan == simulate(times, row.sequence)
    assert row.prd == pytest.approx(100 * (row.value / 25205 - 1))


def test_a_makespan_sweep_has_the_new_columns_and_the_old(swept):
    row = pd.read_parquet(swept).iloc[0]
    assert (row.objective, row.rule, row.value) == ("makespan", "no-wait", row.makespan)
    assert row.trace[-1]["makespan"] == row.trace[-1]["value"] == row.value
    assert json.loads((swept / "_manifest.json").read_text())["format"] == 2


def test_the_two_problems_share_no_run_id(swept, flow_folder):
    assert set(load_results(swept).run_id).isdisjoint(load_results(flow_folder).run_id)


def test_timed_runs_of_every_algorithm_replay_exactly(tmp_path):
    sweep(
        "ta081",
        objective="flow-time",
        algorithm=BUILT_IN,
        replications=1,
        budget_nm=0.05,
        stop_at_optimum=False,
        engine="local",
        output=tmp_path,
    )
    frame = load_results(tmp_path).query("algorithm != 'neh'")
    assert frame.stop_reason.tolist() == ["budget"] * (len(BUILT_IN) - 1)
    assert frame.cpu_seconds.min() >= 0.05 * 100 * 20 / 1000
    assert verify(tmp_path, replay=True).ok


@pytest.mark.parametrize(
    ("column", "value", "message"),
    [
        ("value", 1.0, "its flow time is 1.0"),
        ("makespan", 1.0, "its makespan is 1.0"),
        ("objective", "makespan", "not the folder's"),
        ("stop_reason", "proven", "does not prove it"),
        ("lower_bound", 25206.0, "above the reference"),
    ],
)
def test_verify_finds_a_changed_row(tmp_path, column, value, message):
    sweep(**FLOW | {"instances": "ta011", "replications": 1}, output=tmp_path)
    table = pq.read_table(parts(tmp_path)[0])
    pq.write_table(
        table.set_column(table.schema.get_field_index(column), column, pa.array([value])), parts(tmp_path)[0]
    )
    assert message in verify(tmp_path).problems[0]


def test_a_users_shop_is_scored_against_a_proof(tmp_path):
    shop = generate("uniform", 9, 4, 1)
    row = load_results(sweep(**FLOW | {"instances": shop}, output=tmp_path)).iloc[0]
    assert row.reference_proven
    assert row.reference == dynamic_optimum(shop.ticks.tolist(), "flow-time")


def test_beating_a_stored_value_is_said_and_the_folder_keeps_that_value(tmp_path, monkeypatch, caplog):
    arguments = FLOW | {"instances": "ta011", "algorithm": "vns", "output": tmp_path}
    with monkeypatch.context() as earlier_release:
        earlier_release.setitem(references._table(Variant("flow-time")), "ta011", references.Reference(30000, False))
        with caplog.at_level(logging.WARNING):
            sweep(**arguments)
    assert "Better than the stored value of ta011, 30000: vns" in caplog.text
    sweep(**arguments | {"replications": 3})
    assert load_results(tmp_path).reference.tolist() == [30000] * 3
    assert verify(tmp_path).ok
    assert "Better than the stored value on 1 instance: ta011" in report(tmp_path).read_text()


def test_without_a_reference_the_report_scores_from_best_to_worst(tmp_path):
    shops = [generate("uniform", 30, 4, 1), Instance("nothing", 0 * generate("uniform", 3, 2, 1).ticks)]
    sweep(**FLOW | {"instances": shops[:1], "replications": 3}, reference_time_limit=0, output=tmp_path)
    sweep(**FLOW | {"instances": shops[1:]}, output=tmp_path)
    scores = Study(tmp_path).runs.groupby("instance").prd.agg(["min", "max"])
    assert scores.to_numpy().tolist() == [[0, 0], [0, 100]]
    assert "best run scores 0 and its worst 100" in report(tmp_path).read_text()


def test_calibration_takes_the_objective(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    result = calibrate(objective="flow-time", sizes="12x3", generations=1, engine="local")
    assert str(result.folder) == "results/calibration-no-wait-flow-time-generations-1"
    assert set(load_results(result).objective) == {"flow-time"}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"objective": "flowtime"}, "Did you mean 'flow-time'"),
        ({"objective": "makespan"}, r"another problem \(no-wait flow-time\), not no-wait makespan"),
        ({"algorithm": "tests.user_algorithms:InOrder"}, "InOrder does not support no-wait flow-time"),
        ({"algorithm": "tests.user_algorithms:Picky"}, "Picky does not support no-wait flow-time"),
        ({"algorithm": "tests.user_algorithms:ForgotStatic"}, "must be a static method"),
        ({"budget_nm": 3}, "not both"),
        ({"generations": None, "budget_nm": 0}, "above 0"),
        ({"generations": None, "budget_nm": 3}, "not --budget-nm 3"),
        ({"instances": Instance("long", generate("uniform", 100, 2, 1).ticks * 2**38)}, "overflow"),
    ],
)
def test_a_refusal_changes_nothing(flow_folder, change, message):
    before = {path: path.stat().st_mtime_ns for path in flow_folder.rglob("*")}
    with pytest.raises(InputError, match=message):
        sweep(**FLOW | change, output=flow_folder)
    assert {path: path.stat().st_mtime_ns for path in flow_folder.rglob("*")} == before


def test_a_part_of_another_problem_is_set_aside(swept, flow_folder):
    expected = rows(flow_folder)
    shutil.copy(parts(swept)[0], flow_folder)
    assert "another problem" in verify(flow_folder).problems[0]
    sweep(**FLOW, output=flow_folder)
    assert rows(flow_folder) == expected


def test_a_lost_manifest_does_not_lose_the_problem(flow_folder):
    (flow_folder / "_manifest.json").unlink()
    with pytest.raises(InputError, match="another problem"):
        sweep(**SMALL, output=flow_folder)
