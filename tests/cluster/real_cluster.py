"""`make test-cluster`: the commands of docs/cluster.md on real hosts. Name `ray-up` or `slurm` for only that part."""

import os
import shutil
import signal
import sys
import tempfile
from pathlib import Path

import cqga_dist
from tests.cluster import ray_up, slurm
from tests.cluster.lab import Lab
from tests.helpers import rows

PARTS = {"ray-up": ray_up.exercise, "slurm": slurm.exercise}
PACKAGES = "iproute2 openssh-server procps rsync tmux munge slurmctld slurmd slurm-client"
TOOLS = "ip unshare nsenter rsync ssh tmux sbatch /usr/sbin/sshd /usr/sbin/munged /usr/sbin/slurmctld /usr/sbin/slurmd"
# Runs of the small shop soon reach its optimum, so the first rows come long before the last.
STUDY = {"instances": "ta001,ta041", "replications": 12, "generations": 2000}


def main():
    if os.geteuid() != 0 or not all(map(shutil.which, TOOLS.split())):
        sys.exit(f"This needs root and: apt-get install {PACKAGES}")
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    flags = " ".join(f"--{name} {value}" for name, value in STUDY.items())
    with tempfile.TemporaryDirectory() as scratch:
        for part in sys.argv[1:] or PARTS:
            # Not under /tmp, which each host replaces with its own.
            with tempfile.TemporaryDirectory(dir="/var/tmp") as name, Lab(Path(name)) as lab:
                lab.start()
                folder = PARTS[part](lab, flags)
                local = cqga_dist.sweep(**STUDY, engine="local", output=scratch)
                machines = {label.partition("/")[0] for own in cqga_dist.load_results(folder).hosts for label in own}
                assert rows(folder) == rows(local.folder) and cqga_dist.verify(folder).ok
                assert machines >= {"head", "worker1"}
                print(f"{part}: {local.runs} rows from {', '.join(sorted(machines))} equal those of a local sweep.")


if __name__ == "__main__":
    main()
