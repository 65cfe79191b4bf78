import json
import os
import resource
import shutil
import signal
import subprocess
import sys

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from cqga_dist import CqgaError, InputError, load_results, sweep, verify
from cqga_dist.algorithms.registry import BUILT_IN
from cqga_dist.problem.generate import generate
from tests.helpers import COMMAND, INPUTS, rows, run, started, stored_runs, wait_until

SMALL = {"instances": "ta011,ta031", "replications": 2, "generations": 10, "engine": "local"}
LONG = ["sweep", "--instances", "ta031", "--replications", 12, "--generations", 400, "--engine", "local"]


def parts(folder):
    return [path for path in sorted(folder.glob("part-*")) if "schema" not in path.name]


@pytest.fixture
def swept(tmp_path):
    return sweep(**SMALL, output=tmp_path / "out").folder


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("undisturbed")
    sweep("ta031", replications=12, generations=400, engine="local", output=folder)
    return rows(folder)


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


def test_timed_runs_of_every_algorithm_replay_exactly(tmp_path):
    sweep("ta051", algorithm=list(BUILT_IN), replications=1, budget_scale=3e-4, engine="local", output=tmp_path)
    frame = load_results(tmp_path)
    assert (frame.cpu_seconds[frame.stop_reason == "budget"] >= 0.045).all()
    assert verify(tmp_path, replay=True).ok and len(frame) == len(BUILT_IN)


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
    manifest.write_text(manifest.read_text().replace('"format": 1', '"format": 99'))
    with pytest.raises(InputError, match="upgrade"):
        sweep(**SMALL, output=swept)


def test_bad_files_are_named_set_aside_and_redone(swept, caplog):
    expected, (first, second) = rows(swept), parts(swept)[:2]
    first.write_bytes(first.read_bytes()[:500])
    shutil.copy(second, swept / f"{second.name}.tmp")
    (swept / "notes.json").write_text("{}")
    pq.write_table(pa.table({"a": [1]}), swept / "other.parquet")
    found = verify(swept)
    assert len(found.problems) == 4 and found.missing
    sweep(**SMALL, output=swept)
    names = {first.name, f"{second.name}.tmp", "notes.json", "other.parquet"}
    assert {path.name for path in (swept / "_set_aside").iterdir()} == names
    assert all(name in caplog.text for name in names) and rows(swept) == expected


def test_a_lost_manifest_is_mended(swept):
    (swept / "_manifest.json").write_text("{")
    assert len(load_results(swept)) == 4 and not verify(swept).ok
    assert sweep(**SMALL, output=swept).new_runs == 0 and verify(swept).ok


@pytest.mark.parametrize(
    ("column", "message"), [("makespan", "machines give"), ("prd", "PRD"), ("generations", "replay")]
)
def test_verify_finds_a_changed_row(swept, column, message):
    table = pq.read_table(parts(swept)[0])
    changed = pa.array([value + 1 for value in table[column].to_pylist()])
    pq.write_table(table.set_column(table.schema.get_field_index(column), column, changed), parts(swept)[0])
    assert message in verify(swept, replay=True).problems[0]
    assert run("verify", swept, "--replay").returncode == 1


def test_users_algorithms_are_checked_not_trusted(tmp_path):
    def attempt(name, instances="ta001"):
        algorithm = f"tests.user_algorithms:{name}"
        return sweep(
            instances, algorithm=algorithm, replications=1, generations=2, engine="local", output=tmp_path / name
        )

    with pytest.raises(CqgaError, match="not a permutation"):
        attempt("RepeatsAJob")
    assert verify(attempt("Cheats")).ok and load_results(tmp_path / "Cheats").makespan[0] == 2101
    assert "replay differs" in verify(attempt("Unseeded"), replay=True).problems[0]


def test_a_run_that_always_fails_is_named_and_the_others_finish(tmp_path):
    result = run(
        "sweep",
        "--instances",
        "ta001,ta011,ta021",
        "--replications",
        1,
        "--generations",
        2,
        "--engine",
        "local",
        "--algorithm",
        "tests.user_algorithms:FailsOnTenMachines",
        "--output",
        tmp_path,
    )
    assert result.returncode == 1 and "ta011" in result.stderr and "ten is too many" in result.stderr
    assert set(load_results(tmp_path).instance) == {"ta001", "ta021"} and len(verify(tmp_path).missing) == 1


def test_a_live_sweep_holds_its_folder_and_a_killed_one_resumes(tmp_path, undisturbed):
    with started(*LONG, "--output", tmp_path) as process:
        wait_until(lambda: stored_runs(tmp_path))
        process.send_signal(signal.SIGSTOP)
        second = run(*LONG, "--output", tmp_path)
    assert second.returncode == 2 and "another sweep" in second.stderr
    assert 0 < stored_runs(tmp_path) < 12
    assert run(*LONG, "--output", tmp_path).returncode == 0 and rows(tmp_path) == undisturbed


def test_a_kill_inside_a_write_leaves_the_folder_readable(tmp_path, swept):
    program = f"""
import os, cqga_dist, pyarrow.parquet as pq
whole = pq.write_table
def half(table, file, **options):
    whole(table, file, **options)
    if len(table):
        file.truncate(file.tell() // 2)
        os.kill(os.getpid(), 9)
pq.write_table = half
cqga_dist.sweep(**{SMALL}, output={str(tmp_path / "killed")!r})
"""
    assert subprocess.run([sys.executable, "-c", program]).returncode == -9
    assert list((tmp_path / "killed").glob(".*.partial")) and stored_runs(tmp_path / "killed") == 0
    assert rows(sweep(**SMALL, output=tmp_path / "killed").folder) == rows(swept)
    assert not list((tmp_path / "killed").glob(".*"))


def test_a_full_disk_is_a_clear_error_and_loses_nothing(swept):
    before = rows(swept)
    command = [
        COMMAND,
        "sweep",
        "--instances",
        "ta011,ta031",
        "--replications",
        "3",
        "--generations",
        "10",
        "--engine",
        "local",
        "--output",
        swept,
    ]
    # The kernel refuses to let a file grow, as on a full disk.
    limited = subprocess.run(
        command,
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (6000, 6000)),
    )
    assert limited.returncode == 1 and "cannot write" in limited.stderr and "Traceback" not in limited.stderr
    assert rows(swept) == before
    assert sweep(**SMALL | {"replications": 3}, output=swept).new_runs == 2 and verify(swept, replay=True).ok


@pytest.mark.parametrize("damage", [False, True])
def test_an_interrupted_run_goes_on_from_its_checkpoint(tmp_path, monkeypatch, caplog, damage):
    arguments = {
        "instances": "ta021",
        "replications": 1,
        "generations": 6000,
        "engine": "local",
        "stop_at_optimum": False,
    }
    monkeypatch.setenv("CQGA_DIST_CHECKPOINT_SECONDS", "0.05")

    def interrupt(progress):
        if progress.fraction > 0.6:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        sweep(**arguments, output=tmp_path / "a", on_progress=interrupt)
    (checkpoint,) = (tmp_path / "a" / "_checkpoints").iterdir()
    if damage:
        checkpoint.write_bytes(checkpoint.read_bytes()[:-1])
    seen = []
    sweep(**arguments, output=tmp_path / "a", on_progress=seen.append)
    assert (seen[0].fraction < 0.4) == ("starts again" in caplog.text) == damage
    assert not checkpoint.parent.exists()
    monkeypatch.delenv("CQGA_DIST_CHECKPOINT_SECONDS")
    assert rows(tmp_path / "a") == rows(sweep(**arguments, output=tmp_path / "b").folder)


@pytest.mark.parametrize("pairs", [1, 3])
def test_a_generic_cpu_gives_the_same_rows(tmp_path, pairs):
    command = f"sweep --instances ta011,ta051 --algorithm cqga,cqga-plus --generations 25 --pairs {pairs}".split()
    for folder, environment in ("host", {}), ("generic", {"NUMBA_CPU_NAME": "generic"}):
        result = run(*command, "--replications", 2, "--engine", "local", "--output", tmp_path / folder, **environment)
        assert result.returncode == 0, result.stderr
    assert rows(tmp_path / "host") == rows(tmp_path / "generic")
