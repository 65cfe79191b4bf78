import json
import os
import shutil

import pandas as pd
import pytest

from cqga_dist import InputError, load_results, sweep, verify
from cqga_dist.catalogue.generate import generate
from tests.helpers import INPUTS, ROOT, SMALL, rows, run, run_as_process


def test_rows(swept):
    frame = pd.read_parquet(swept)
    row = frame[frame.instance == "ta011"].iloc[0]
    assert len(frame) == frame.run_id.nunique() == 4
    assert (row.jobs, row.machines, row.config, row.generations, row.stop_reason) == (20, 10, "cqga", 10, "generations")
    assert row.reference == 2044 and row.prd == pytest.approx(100 * (row.makespan - 2044) / 2044)
    assert row.evaluations == 2 * 200 * 21 and json.loads(row.params)["population"] == 200
    assert row.trace[-1]["makespan"] == row.makespan
    assert sorted(load_results(swept).run_id) == sorted(frame.run_id)


def test_a_folder_resumes_and_extends(swept):
    before = rows(swept)
    assert sweep(**SMALL, output=swept).new_runs == 0
    more = {"replications": 3, "algorithm": "cqga,ga", "params": {"r": [1000, 10]}}
    assert sweep(**SMALL | more, output=swept).new_runs == 14
    assert all(row in rows(swept) for row in before) and verify(swept).ok
    assert set(load_results(swept).config) == {"cqga", "cqga r=10.0", "ga"}


def test_the_optimum_stops_a_run_and_does_nothing_else(tmp_path):
    arguments = {"algorithm": "cqga-plus", "replications": 1, "generations": 40, "engine": "local"}
    stopped = rows(sweep("ta031", **arguments, output=tmp_path / "a").folder)[0]
    full = rows(sweep("ta031", **arguments, stop_at_optimum=False, output=tmp_path / "b").folder)[0]
    assert (stopped["stop_reason"], full["generations"]) == ("optimum", 40)
    assert stopped["trace"] == full["trace"]


def test_users_instances_get_a_reference_and_travel_with_the_folder(tmp_path):
    shop = shutil.copy(INPUTS / "decimal-comma-cp1252.csv", tmp_path)
    folder = sweep(shop, algorithm="cqga,exact", replications=1, generations=50, engine="local", output=tmp_path / "o")
    os.remove(shop)
    frame = load_results(folder)
    assert frame.reference.tolist() == frame.makespan.tolist() == [14.7, 14.7] and frame.reference_proven.all()
    assert frame.stop_reason.tolist() == ["optimum", "proven"] and verify(folder, replay=True).ok


@pytest.mark.parametrize("limit", [0, 1e-9])
def test_an_unproven_or_absent_reference_stops_no_run(tmp_path, limit):
    arguments = {"replications": 1, "generations": 5, "engine": "local", "algorithm": "tests.user_algorithms:InOrder"}
    row = load_results(
        sweep(generate("uniform", 30, 5, 1), **arguments, reference_time_limit=limit, output=tmp_path)
    ).iloc[0]
    assert not row.reference_proven and row.generations == 5
    assert row.reference == row.makespan if limit else pd.isna(row.reference) and pd.isna(row.prd)


def test_refusals_change_nothing(swept, tmp_path):
    (tmp_path / "ta011.csv").write_text("5,2,4\n")
    before = {path: path.stat().st_mtime_ns for path in tmp_path.rglob("*")}
    for change, message in [
        ({"generations": 11}, r"another budget \(--generations 10\)"),
        ({"stop_at_optimum": False}, "another budget"),
        ({"budget_scale": 1}, "not both"),
        ({"replications": 0}, "replications"),
        ({"engine": "actor"}, "Did you mean 'actors'"),
        ({"instances": tmp_path / "ta011.csv"}, "other times"),
        ({"output": tmp_path}, "holds other files"),
        ({"output": tmp_path / "ta011.csv" / "x"}, "not a folder"),
        ({"output": "/proc/cqga"}, "cannot write"),
        ({"instances": "ta111", "pairs": 500}, "--set population"),
    ]:
        with pytest.raises(InputError, match=message):
            sweep(**SMALL | {"output": swept} | change)
    assert before == {path: path.stat().st_mtime_ns for path in tmp_path.rglob("*")}


def test_a_later_format_is_refused_not_set_aside(swept):
    manifest = swept / "_manifest.json"
    manifest.write_text(manifest.read_text().replace('"format": 2', '"format": 99'))
    with pytest.raises(InputError, match="upgrade"):
        sweep(**SMALL, output=swept)


@pytest.mark.parametrize(
    "flags",
    [
        "--instances ta011,ta051 --pairs 1",
        "--instances ta011,ta051 --pairs 3",
        "--instances ta011,ta051 --pairs 2 --objective flow-time",
        "--instances tests/released/due-dates.csv --objective weighted-tardiness --reference-time-limit 0",
        "--instances ta081 --rule blocking --algorithm cqga-plus",
    ],
)
@pytest.mark.slow
def test_a_generic_cpu_gives_the_same_rows(tmp_path, flags):
    command = f"sweep --algorithm cqga,cqga-plus --generations 25 --replications 2 --engine local {flags}".split()
    host = run(*command, "--output", tmp_path / "host", cwd=ROOT)
    generic = run_as_process(*command, "--output", tmp_path / "generic", cwd=ROOT, NUMBA_CPU_NAME="generic")
    assert host.returncode == generic.returncode == 0, host.stderr + generic.stderr
    assert rows(tmp_path / "host") == rows(tmp_path / "generic")
