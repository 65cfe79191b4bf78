"""cluster.yaml on a head and two workers, one of which is cut off in mid-sweep."""

import json
import os
import shutil
import subprocess
import sys

from tests.cluster.lab import ADDRESSES
from tests.helpers import ROOT, stored_runs, wait_until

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


def exercise(lab, flags):
    def laptop(script):
        print(f"$ {script}", flush=True)
        return lab.run("laptop", script, checkout)

    def all_joined():
        return f"/{3 * len(os.sched_getaffinity(0))}.0 CPU" in laptop("ray exec cluster.yaml 'ray status || true'")

    def state():
        output = laptop("ray exec cluster.yaml 'cqga-dist status --json results/paper'")
        return json.loads(output[output.index('{"folder"') :].splitlines()[0])["state"]

    checkout, head = prepare(lab.folder), lab.folder / "head"
    laptop("ray up --yes cluster.yaml")
    wait_until(all_joined, 900, pause=20)
    versions = {(lab.folder / host / "cqga-dist" / "versions.txt").read_text() for host in ("head", "worker1")}
    assert len(versions) == 1 and "\nray==" in versions.pop()
    sweep = f"cqga-dist sweep --address auto --output results/paper {flags} 2>&1 | tee sweep.log"
    laptop(f"ray exec cluster.yaml --tmux '{sweep}'")
    wait_until(lambda: stored_runs(head / "results" / "paper"), 600, pause=0.5)
    lab.set_link("worker2", "down")
    assert state() == "running"
    wait_until(lambda: state() != "running", 900, pause=20)
    lab.set_link("worker2", "up")
    print(laptop("ray exec cluster.yaml 'tail -3 sweep.log'"))
    assert state() == "finished" and "will be retried" in (head / "sweep.log").read_text()
    laptop("mkdir -p results && ray rsync-down cluster.yaml results/paper/ results/paper/")
    assert lab.ray_processes("worker1")
    laptop("ray down --yes cluster.yaml")
    wait_until(lambda: not any(map(lab.ray_processes, ADDRESSES)), 180, pause=2)
    return checkout / "results" / "paper"
