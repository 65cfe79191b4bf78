"""The command on a Ray of its own."""

import json
import os
import signal
import subprocess
import sys
from unittest import mock

import pytest

from cqga_dist import sweep
from cqga_dist.algorithms.kernels.cache import cache_folder
from cqga_dist.engines.limits import usable_cores
from tests.helpers import ROOT, alive, descendants, rows, run, run_as_process, started, stored_runs, wait_until

pytestmark = pytest.mark.slow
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
    result = run_as_process(*arguments, cwd=tmp_path)
    assert result.returncode == 0, result.stderr
    assert "20x10" in result.stdout and "2/2 runs" in result.stderr
    local = sweep("ta011", replications=2, generations=12, pairs=3, engine="local", output=tmp_path / "local")
    assert rows(tmp_path / "results" / "generations-12") == rows(local.folder)
    assert "Starting Ray" not in run_as_process(*arguments, cwd=tmp_path).stderr


NOTEBOOK = """
import os, sys
import ray
import cqga_dist
from ray._private import services
from ray._private.runtime_env import uv_runtime_env_hook

def forbidden(*_):
    raise AssertionError("Ray looked for the LAN address, or for uv")

def note(_):
    if ray.is_initialized():
        seen.update((node["NodeManagerAddress"], node["Resources"]["CPU"]) for node in ray.nodes())

# Were Ray to ask for another address, it would fail here, before it binds anything.
services.node_ip_address_from_perspective = uv_runtime_env_hook.hook = forbidden
seen = set()
os.chdir(sys.argv[1])
cqga_dist.sweep("ta001", replications=1, generations=2, cpus=300, output="out", on_progress=note)
print(*seen, "RAY_AUTH_TOKEN" in os.environ, ray._private.ray_constants.ENABLE_RAY_CLUSTER)
"""


def test_a_notebook_in_a_hostile_place(tmp_path):
    """Ray is imported first, TMPDIR is long, there is no home, and the current folder has a broken cqga_dist."""
    (tmp_path / "cqga_dist").mkdir()
    (tmp_path / "cqga_dist" / "__init__.py").write_text("raise ImportError('the wrong copy')")
    (long := tmp_path / ("long" * 15)).mkdir()
    environment = {name: value for name, value in os.environ.items() if not name.startswith(("RAY_", "XDG_"))}
    environment |= {"TMPDIR": str(long), "HOME": "/dev/null/home", "NUMBA_CACHE_DIR": str(cache_folder().parent)}
    command = [sys.executable, "-c", NOTEBOOK, tmp_path]
    result = subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, text=True)
    assert result.stdout == f"('127.0.0.1', {usable_cores()}.0) False True\n", result.stderr
    assert "as no more are available" in result.stderr and stored_runs(tmp_path / "out") == 1


def test_ctrl_c_gives_the_best_order_of_a_spread_proof():
    with started("solve", "ta101", "--objective", "flow-time", "--cpus", 2, "--time-limit", 200, "--json") as process:
        while "Spreading over" not in (line := process.stderr.readline()):
            assert line
        wait_until(lambda: descendants(process.pid, "ray::TaskWorker.advance"))
        ray_processes = descendants(process.pid)
        process.send_signal(signal.SIGINT)
        found = json.loads(process.communicate(timeout=20)[0])
    assert found["stop_reason"] == "interrupted" and not found["optimal"]
    assert 0.9 * found["value"] < found["lower_bound"] < found["value"]
    wait_until(lambda: not any(map(alive, ray_processes)), 10)


def test_a_ray_that_does_not_start_is_no_traceback(tmp_path):
    """Guards the plain Exception that Ray raises when its head is too slow."""
    with mock.patch("ray.init", side_effect=Exception("The current node timed out during startup.")):
        result = run("sweep", "--instances", "ta001", "--generations", 1, "--output", tmp_path)
    assert result.returncode == 1 and "Ray did not start: The current node timed out" in result.stderr
