import errno
import fcntl
import json
import signal
import time

import pytest

from cqga_dist import CqgaError, InputError, load_results, sweep
from cqga_dist.experiment.status import sweep_status
from tests.helpers import ROOT, SMALL, run, started, wait_until

LONG = ["sweep", "--instances", "ta031", "--replications", 500, "--generations", 300, "--engine", "local"]


def edit_pulse(folder, **changes):
    path = folder / "_status.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | changes))


@pytest.mark.slow
@pytest.mark.parametrize(("number", "state"), [(signal.SIGKILL, "killed"), (signal.SIGINT, "interrupted")])
def test_a_live_sweep_and_its_end(tmp_path, number, state):
    with started(*LONG, "--output", tmp_path) as process:
        wait_until(lambda: (tmp_path / "_status.json").exists() and sweep_status(tmp_path)["seconds_left"], pause=0.5)
        wait_until(lambda: sweep_status(tmp_path)["done"], pause=0.5)
        live = json.loads(run("status", tmp_path, "--json").stdout)
        text = run("status", tmp_path).stdout
        process.send_signal(number)
        process.wait()
    assert live["alive"] and live["driver"]["pid"] == process.pid and 0 < live["done"] < live["total"] == 500
    assert "running since" in text and "of 500 runs done" in text and " left" in text
    after = sweep_status(tmp_path)
    assert (after["state"], after["alive"], after["running"]) == (state, False, 0)


def test_results_agree_with_pandas(tmp_path):
    runs = load_results(sweep(**SMALL, algorithm="cqga,vns", output=tmp_path))
    found = sweep_status(tmp_path)
    assert (found["state"], found["done"], found["total"]) == ("finished", 8, 8)
    means = {result["config"]: result["mean_prd"] for result in found["results"]}
    assert means == pytest.approx(runs.groupby("config").prd.mean().to_dict())
    assert found["hosts"] == [{"host": runs.hosts[0][0], "runs": 8, "working": False}]


def test_failures_are_named(tmp_path):
    with pytest.raises(CqgaError):
        sweep(**SMALL, algorithm="tests.user_algorithms:FailsOnTenMachines", output=tmp_path)
    found, text = sweep_status(tmp_path), run("status", tmp_path).stdout
    assert (found["state"], len(found["failures"]), found["retries"], found["done"]) == ("failed", 2, 4, 2)
    assert "ta011" in text and "ten is too many" in text


@pytest.mark.parametrize(("age", "state"), [(5, "running"), (100, "silent")])
def test_a_sweep_on_another_host_is_judged_by_its_pulse(tmp_path, age, state):
    sweep(**SMALL, output=tmp_path)
    updated = (tmp_path / "_status.json").stat().st_mtime - age
    edit_pulse(tmp_path, state="running", host="far\x1b[2J", process_table="far", pid=2**22 + 1, updated=updated)
    assert sweep_status(tmp_path)["state"] == state
    assert r"far\x1b[2J" in run("status", tmp_path).stdout


@pytest.mark.parametrize("damage", [{"pid": "x"}, {"updated": 1e99}, {"hosts": 3}, {"failures": [1]}, {"state": []}])
def test_a_damaged_pulse_leaves_the_counts(tmp_path, damage):
    edit_pulse(sweep(**SMALL, output=tmp_path).folder, **damage)
    assert (sweep_status(tmp_path)["state"], sweep_status(tmp_path)["done"]) == ("unknown", 4)


def test_a_released_folder_and_a_wrong_one(tmp_path):
    assert "no sweep has left a sign of life" in run("status", ROOT / "tests" / "released" / "format-1").stdout
    assert run("status", tmp_path).returncode == 2


def test_without_locks_a_live_sweep_still_keeps_out_a_second(tmp_path, monkeypatch):
    def no_flock(*_):
        raise OSError(errno.ENOSYS, "Function not implemented")

    def start_another(_):
        with pytest.raises(InputError, match="another sweep"):
            sweep(**SMALL, output=tmp_path)

    monkeypatch.setattr(fcntl, "flock", no_flock)
    assert sweep(**SMALL, output=tmp_path, on_progress=start_another).new_runs == 4
    edit_pulse(tmp_path, state="running", pid=2**22 + 1)
    assert sweep(**SMALL | {"replications": 3}, output=tmp_path).new_runs == 2


def test_status_shows_the_values_of_finished_runs_and_of_those_under_way(tmp_path, monkeypatch):
    """Guards both, against the rows and against the run's own last value."""
    monkeypatch.setattr("cqga_dist.experiment.pulse._BEAT_SECONDS", 0.01)
    monkeypatch.setattr("cqga_dist.experiment.writer._FLUSH_SECONDS", 0)
    seen = []

    def look(progress):
        if progress.done == 1 and progress.fraction > 0.55 and not seen:
            time.sleep(0.2)
            seen.extend([json.loads(run("status", tmp_path, "--json").stdout), run("status", tmp_path).stdout])

    sweep("ta041", replications=2, budget_scale=0.005, engine="local", output=tmp_path, on_progress=look)
    first, second = load_results(tmp_path).itertuples()
    (result,) = seen[0]["results"]
    assert (result["runs"], result["best"], result["mean"], result["running"]) == (1, first.value, first.value, 1)
    assert result["running_best"] in [step["value"] for step in second.trace] and "their best" in seen[1]
