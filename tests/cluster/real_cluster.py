"""`make test-cluster`: the commands of docs/cluster.md on a head and two workers, one of which is cut off."""

import os
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import cqga_dist
from tests.cluster.lab import ADDRESSES, Lab
from tests.helpers import ROOT, rows, stored_runs, wait_until

STUDY = {"instances": "ta031,ta041", "replications": 18, "generations": 800}
FLAGS = " ".join(f"--{name} {value}" for name, value in STUDY.items())
EDITS = {
    "HEAD_IP  #": f"{ADDRESSES['head']}  #",
    "WORKER_IP_1": ADDRESSES["worker1"],
    "WORKER_IP_2": ADDRESSES["worker2"],
    "ssh_user: ubuntu": "ssh_user: root",
}


def prepare(folder):
    """A checkout on the laptop, with only the marked lines of cluster.yaml edited."""
    checkout = folder / "laptop" / "checkout"
    shutil.copytree(ROOT / "cqga_dist", checkout / "cqga_dist")
    for name in "pyproject.toml", "README.md", "LICENSE":
        shutil.copy(ROOT / name, checkout)
    config = (ROOT / "cluster.yaml").read_text()
    for before, after in EDITS.items():
        config = config.replace(before, after)
    (checkout / "cluster.yaml").write_text(config)
    shutil.copy(folder / "key", folder / "laptop" / ".ssh" / "cqga-dist")
    download = ["download", "--quiet", "--dest", folder / "wheels", f"{checkout}[cluster]", "hatchling"]
    subprocess.run([sys.executable, "-m", "pip", *download], check=True)
    return checkout


def exercise(lab, checkout):
    def laptop(script, **options):
        print(f"$ {script}", flush=True)
        command = lab.command("laptop", script, checkout)
        return subprocess.run(command, check=True, stdin=subprocess.DEVNULL, timeout=900, **options)

    def all_joined():
        time.sleep(10)
        status = laptop("ray exec cluster.yaml 'ray status || true'", capture_output=True, text=True).stdout
        return f"/{3 * len(os.sched_getaffinity(0))}.0 CPU" in status

    laptop("ray up --yes cluster.yaml")
    wait_until(all_joined, 600)
    script = f"ray exec cluster.yaml 'cqga-dist sweep --address auto --output results/paper {FLAGS}'"
    pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    with subprocess.Popen(lab.command("laptop", script, checkout), text=True, **pipes) as sweep:
        try:
            wait_until(lambda: stored_runs(lab.folder / "head" / "results" / "paper") or sweep.poll() is not None, 600)
            lab.set_link("worker2", "down")
            output = sweep.communicate(timeout=900)[0]
        finally:
            sweep.kill()
    lab.set_link("worker2", "up")
    print(output)
    assert sweep.returncode == 0 and "will be retried" in output
    laptop("mkdir -p results && ray rsync-down cluster.yaml results/paper/ results/paper/")
    laptop("ray down --yes cluster.yaml")


def main():
    tools = ("ip", "unshare", "nsenter", "rsync", "ssh", "/usr/sbin/sshd")
    if os.geteuid() != 0 or not all(map(shutil.which, tools)):
        sys.exit("This needs root and: apt-get install iproute2 openssh-server rsync")
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    # Not under /tmp, which each host replaces with its own.
    with tempfile.TemporaryDirectory(dir="/var/tmp") as name, Lab(Path(name)) as lab:
        lab.start()
        checkout = prepare(lab.folder)
        exercise(lab, checkout)
        fetched = checkout / "results" / "paper"
        local = cqga_dist.sweep(**STUDY, engine="local", output=lab.folder / "local")
        machines = {label.partition("/")[0] for hosts in cqga_dist.load_results(fetched).hosts for label in hosts}
        assert rows(fetched) == rows(local.folder) and cqga_dist.verify(fetched).ok
        assert machines >= {"head", "worker1"}
        print(f"{local.runs} rows from {', '.join(sorted(machines))} equal those of a local sweep.")


if __name__ == "__main__":
    main()
