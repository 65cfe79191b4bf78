"""A sweep that is killed, damaged or failing loses nothing."""

import resource
import shutil
import signal
import subprocess
import sys

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from cqga_dist import load_results, sweep, verify
from tests.helpers import COMMAND, SMALL, parts, rows, run, started, stored_runs, wait_until

pytestmark = pytest.mark.slow
LONG = ["sweep", "--instances", "ta031", "--replications", 12, "--generations", 400, "--engine", "local"]


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("undisturbed")
    sweep("ta031", replications=12, generations=400, engine="local", output=folder)
    return rows(folder)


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


def test_a_run_that_always_fails_is_named_and_the_others_finish(tmp_path):
    command = "sweep --instances ta001,ta011,ta021 --replications 1 --generations 2 --engine local"
    result = run(*command.split(), "--algorithm", "tests.user_algorithms:FailsOnTenMachines", "--output", tmp_path)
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
    if len(table) and "value" in table.column_names:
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
    arguments = "sweep --instances ta011,ta031 --replications 3 --generations 10 --engine local"
    command = [COMMAND, *arguments.split(), "--output", swept]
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
    arguments = SMALL | {"instances": "ta021", "replications": 1, "generations": 6000, "stop_at_optimum": False}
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
