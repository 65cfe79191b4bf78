"""sweep.sbatch on a real Slurm of three nodes. Its time runs out in mid-sweep, so it requeues itself."""

import json
import shutil
import subprocess

import psutil

from tests.cluster.lab import ADDRESSES
from tests.helpers import ROOT, stored_runs, wait_until

NODES = "head", "worker1", "worker2"
CONFIGURATION = """
ClusterName=lab
SlurmctldHost=head
SlurmUser=root
AuthInfo=cred_expire=10
MpiDefault=none
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SlurmdParameters=config_overrides
ReturnToService=2
MailProg=/bin/true
StateSaveLocation={folder}
SlurmdSpoolDir=/run/slurmd
SlurmctldLogFile={folder}/slurmctld.log
SlurmdLogFile={folder}/slurmd-%n.log
NodeName={nodes} CPUs=2 RealMemory=4000
PartitionName=all Nodes=ALL Default=YES
"""


def start_slurm(lab, folder):
    (folder / "slurm.conf").write_text(CONFIGURATION.format(folder=folder, nodes=",".join(NODES)))
    # Without a name, slurmd looks for the machine's cgroups, which the lab hides. No plugin here uses them.
    (folder / "cgroup.conf").write_text("CgroupPlugin=cgroup/v1\n")
    lab.run("head", f"/usr/sbin/mungekey --keyfile {folder}/munge.key", folder)
    for node in NODES:
        munged = f"munged --force --key-file {folder}/munge.key --log-file /run/munge/log --seed-file /run/munge/seed"
        script = f"export SLURM_CONF={folder}/slurm.conf PATH=$PATH:/usr/sbin; mkdir /run/{{munge,slurmd}}; {munged}"
        lab.run(node, script + (" && slurmctld" if node == "head" else "") + " && slurmd", folder)


def exercise(lab, flags):
    def login(script):
        # A shared home, as on most clusters.
        prefix = f"export SLURM_CONF={folder}/slurm.conf HOME={folder}; "
        return lab.run("laptop" if script.startswith("cqga") else "head", prefix + script, folder).strip()

    def job_is(*states):
        return login(f"squeue --noheader --states=all --jobs={job} --format=%T") in states

    def status():
        return json.loads(login("cqga-dist status --json results"))

    folder = lab.folder / "shared"
    folder.mkdir()
    shutil.copy(ROOT / "sweep.sbatch", folder)
    start_slurm(lab, folder)
    job = login(f"sbatch --parsable --nodes={len(NODES)} sweep.sbatch --output results {flags}")
    try:
        wait_until(lambda: stored_runs(folder / "results") or job_is("FAILED"), 600, pause=1)
        assert status()["alive"] and status()["driver"]["host"] == "head"
        check_the_token(lab, folder)
        login(f"scancel --batch --signal=USR1 {job}")
        wait_until(lambda: job_is("PENDING"), 120, pause=1)
        assert status()["state"] == "interrupted" and 0 < status()["done"] < status()["total"]
        wait_until(lambda: job_is("COMPLETED", "FAILED"), 900, pause=2)
    finally:
        print(log := (folder / f"slurm-{job}.out").read_text())
    assert job_is("COMPLETED") and "already done" in log and "on 3 nodes" in log and status()["state"] == "finished"
    wait_until(lambda: not any(lab.ray_processes(node) for node in NODES), 60, pause=1)
    return folder / "results"


def check_the_token(lab, folder):
    """It is on no command line, and the head refuses a client with another."""
    (server,) = (process for process in lab.ray_processes("head") if process.name() == "gcs_server")
    token = server.environ()["RAY_AUTH_TOKEN"]
    assert not any(token in " ".join(own.info["cmdline"] or []) for own in psutil.process_iter(["cmdline"]))
    port = next(word for word in server.cmdline() if word.startswith("--gcs_server_port=")).partition("=")[2]
    script = f"RAY_AUTH_TOKEN=wrong cqga-dist sweep --output other --address {ADDRESSES['head']}:{port}"
    refused = subprocess.run(lab.command("laptop", script, folder), capture_output=True, text=True)
    assert refused.returncode == 2 and "token is wrong" in refused.stderr, refused.stderr
