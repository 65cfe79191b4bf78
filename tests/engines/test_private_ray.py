"""The command on a Ray of its own."""

import signal
import subprocess

import pytest

from cqga_dist import sweep
from tests.helpers import alive, descendants, rows, run, started, stored_runs, wait_until

SWEEP = ["sweep", "--instances", "ta031", "--replications", 6, "--generations", 800, "--engine", "tasks", "--cpus", 1]


def test_signals_then_resume_equal_an_undisturbed_sweep_and_leave_no_process(tmp_path):
    folder = tmp_path / "disturbed"
    for number in signal.SIGKILL, signal.SIGTERM, signal.SIGINT:
        before = stored_runs(folder)
        with started(*SWEEP, "--output", folder) as process:
            wait_until(lambda before=before: stored_runs(folder) > before)
            ray_processes = descendants(process.pid)
            process.send_signal(number)
            try:
                process.wait(timeout=5)
            except subprocess.TimeoutExpired:
                pytest.fail(f"{number.name} was not obeyed")
            assert len(ray_processes) > 3
            wait_until(lambda found=ray_processes: not any(map(alive, found)), 10)
            if number != signal.SIGKILL:
                assert process.returncode == 130 and "cqga-dist sweep --instances ta031" in process.stderr.read()
        assert before < stored_runs(folder) < 6
    arguments = {"replications": 6, "generations": 800, "engine": "local"}
    sweep("ta031", **arguments, output=folder)
    assert rows(folder) == rows(sweep("ta031", **arguments, output=tmp_path / "undisturbed").folder)


def test_six_actors_on_one_cpu_from_any_folder(tmp_path):
    arguments = ["sweep", "--instances", "ta011", "--replications", 2, "--generations", 12, "--pairs", 3, "--cpus", 1]
    result = run(*arguments, cwd=tmp_path)
    assert result.returncode == 0, result.stderr
    assert "20x10" in result.stdout and "2/2 runs" in result.stderr
    local = sweep("ta011", replications=2, generations=12, pairs=3, engine="local", output=tmp_path / "local")
    assert rows(tmp_path / "results" / "generations-12") == rows(local.folder)
    assert "Starting Ray" not in run(*arguments, cwd=tmp_path).stderr
