"""The committed results pin the stored format and every algorithm's random stream."""

import json
import shutil

import pandas as pd
import pytest

from cqga_dist import load_results, solve, sweep, verify
from tests.helpers import ROOT

STUDY = ROOT / "results" / "study"
RUNS = {"ablation": 630, "calibration": 432, "comparison": 630, "cqga-plus": 2700, "flow-time": 252, "full-budget": 90}
RUNS |= {"front-door": 2700}
RUNS |= {"blocking": 36, "buffered": 36, "blocking-beyond": 4, "islands-blocking": 90, "islands-flow-time": 180}
RUNS |= {f"{rule}-baselines": 108 for rule in ("no-idle", "blocking", "buffered")}
RUNS |= {f"islands-{problem}-ablation": 80 for problem in ("flow-time", "tardiness", "blocking")}


@pytest.mark.slow
@pytest.mark.parametrize(("name", "runs"), RUNS.items())
def test_every_published_row_verifies(name, runs):
    found, frame = verify(STUDY / name), pd.read_parquet(STUDY / name)
    assert found.ok and found.rows == len(frame) == runs
    assert {host for hosts in frame.hosts for host in hosts} == {"published"}


def test_a_published_folder_resumes_with_nothing_to_do(tmp_path):
    folder = shutil.copytree(STUDY / "cqga-plus", tmp_path / "copy")
    assert sweep(algorithm="cqga-plus", engine="local", output=folder).new_runs == 0


@pytest.mark.parametrize("name", ["comparison", "flow-time", pytest.param("no-idle-baselines", marks=pytest.mark.slow)])
def test_each_algorithm_replays_a_published_run(name):
    frame = load_results(STUDY / name)
    searched = frame[frame.generations > 0].sort_values("cpu_seconds").groupby("algorithm").head(2)
    for row in searched.itertuples():
        settings = {"algorithm": row.algorithm, "params": json.loads(row.params), "generations": row.generations}
        again = solve(row.instance, objective=row.objective, rule=row.rule, **settings)
        assert (again.sequence, again.generations) == (list(row.sequence), row.generations)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["blocking", "buffered", "islands-blocking"])
def test_the_start_of_each_configuration_of_a_line_replays(name):
    for row in load_results(STUDY / name).query("instance == 'ta101'").itertuples():
        step = [step for step in row.trace if step["generation"] <= 25][-1]
        settings = {"params": json.loads(row.params), "pairs": row.pairs, "generations": step["generation"]}
        assert solve(row.instance, rule=row.rule, algorithm="cqga-plus", **settings).value == step["value"]


@pytest.mark.slow
def test_each_switch_and_number_of_pairs_replays_the_start_of_a_published_run():
    runs = load_results(STUDY / "ablation").query("instance == 'ta031' and replication == 0")
    assert len(runs) == 7
    for row in runs.itertuples():
        step = [step for step in row.trace if step["generation"] <= 150][-1]
        settings = {"params": json.loads(row.params), "pairs": row.pairs, "generations": step["generation"]}
        assert solve(row.instance, algorithm="cqga", **settings).makespan == step["makespan"]
