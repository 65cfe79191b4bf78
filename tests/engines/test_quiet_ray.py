"""No head of ours tries to leave the machine. Attempts are stopped in Python, in a namespace that has only loopback."""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

from cqga_dist.algorithms.kernels.cache import cache_folder
from tests.helpers import COMMAND, ROOT, stored_runs

pytestmark = pytest.mark.slow
# Its own process namespace ends whatever the script leaves running.
SEALED = ["unshare", "--map-root-user", "--net", "--pid", "--fork", "--kill-child", "--mount-proc"]
# Python alone brings loopback up (SIOCSIFFLAGS), so the test needs no iproute2.
LOOPBACK_UP = "import fcntl, socket, struct; fcntl.ioctl(socket.socket(), 0x8914, struct.pack('16sH22x', b'lo', 1))"
SWEEP = f"{COMMAND} sweep --instances ta001 --replications 1 --generations 2 --output out"
HEAD = "start --head --node-ip-address=127.0.0.1 --port=6379 --include-dashboard=false --object-store-memory=100000000"


@pytest.fixture
def sealed(tmp_path):
    """Runs a shell script, and returns the outside hosts that it tried and the Python processes that were watched."""
    if not shutil.which("unshare") or subprocess.run([*SEALED, "true"], capture_output=True).returncode:
        pytest.skip("needs network namespaces")

    def run(script):
        (tmp_path / "attempts").touch()
        (tmp_path / "home").mkdir()
        environment = {name: value for name, value in os.environ.items() if not name.lower().endswith("_proxy")}
        environment |= {
            "PYTHONPATH": str(Path(__file__).with_name("sealed")),
            "SEALED_NOTES": str(tmp_path),
            "HOME": str(tmp_path / "home"),
            "NUMBA_CACHE_DIR": str(cache_folder().parent),
            "RAY_AUTH_MODE": "token",
        }
        command = [*SEALED, "sh", "-ec", f'{sys.executable} -c "{LOOPBACK_UP}"\n{script}']
        with tempfile.TemporaryDirectory(dir="/tmp") as short:
            environment["RAY_TMPDIR"] = short
            result = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True, timeout=200)
        assert result.returncode == 0, result.stdout + result.stderr
        return set((tmp_path / "attempts").read_text().split()), (tmp_path / "processes").read_text()

    return run


def test_a_private_ray_tries_no_outside_address(sealed, tmp_path):
    """A local sweep once asked three cloud metadata addresses. The cure must not write into the user's home."""
    attempts, processes = sealed(SWEEP)
    assert not attempts and "default_worker.py" in processes
    assert stored_runs(tmp_path / "out") == 1 and not list((tmp_path / "home").glob("ray*"))


def test_the_head_of_a_cluster_tries_no_outside_address(sealed, tmp_path):
    """The head that sweep.sbatch and `ray up` start serves a sweep, posts no report, and fills no log."""
    start = f"{sys.executable} -P -m cqga_dist.engines.quiet_ray {HEAD}"
    keep_the_log = "cp $RAY_TMPDIR/ray/session_latest/logs/dashboard_agent.log ."
    attempts, processes = sealed(f"{start}\n{SWEEP} --address 127.0.0.1:6379\n{keep_the_log}")
    assert not attempts and "default_worker.py" in processes
    agents_log = (tmp_path / "dashboard_agent.log").read_text()
    assert "Monitor events logs" in agents_log and "Get dashboard http address failed" not in agents_log
    assert stored_runs(tmp_path / "out") == 1


def test_the_seal_catches_ray_s_own_head(sealed):
    """The tests above can fail: this is what docs/cluster.md says of a plain `ray start`."""
    start = f"{Path(sys.executable).with_name('ray')} {HEAD} --disable-usage-stats"
    attempts, _ = sealed(f"{start}\nfor _ in $(seq 60); do grep -q usage-stats attempts && break; sleep 0.5; done")
    assert attempts == {"169.254.169.254", "metadata.google.internal", "usage-stats.ray.io"}


@pytest.mark.parametrize("name", ["sweep.sbatch", "cluster.yaml", "cluster-aws.yaml"])
def test_every_shipped_head_is_quiet(name):
    """Only workers may use the plain `ray start`."""
    text = (ROOT / name).read_text()
    assert "-m cqga_dist.engines.quiet_ray start" in text
    assert text.count(" ray start") == text.count(" ray start --address=")
