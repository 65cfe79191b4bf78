"""Test hosts made of namespaces: each has its own network, processes, name, home, /tmp and sshd.

The bridge between them is in a namespace too, so no packet can leave the lab. Needs root.
"""

import contextlib
import os
import re
import shlex
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil

from tests.helpers import ROOT, alive, descendants

ADDRESSES = {"laptop": "10.77.0.2", "head": "10.77.0.10", "worker1": "10.77.0.11", "worker2": "10.77.0.12"}
PYTHON_FOLDER = Path(sys.base_prefix, "bin")


def shell(command):
    subprocess.run(command, shell=True, check=True)


class Lab(contextlib.ExitStack):
    def __init__(self, folder):
        super().__init__()
        self.folder, self.prefix, self.inits = folder, f"cqga{os.getpid()}", {}
        self.bridge = f"{self.prefix}-bridge"

    def start(self):
        shell(f"ssh-keygen -q -t ed25519 -N '' -f {self.folder}/key")
        (self.folder / "home").mkdir()
        self._namespace(self.bridge)
        shell(f"ip -n {self.bridge} link add lan type bridge && ip -n {self.bridge} link set lan up")
        for host in ADDRESSES:
            self._connect(host)
            self._boot(host, self._home(host))
        time.sleep(2)

    def _namespace(self, name):
        shell(f"ip netns add {name}")
        self.callback(shell, f"ip netns delete {name}")

    def _connect(self, host):
        name = f"{self.prefix}-{host}"
        self._namespace(name)
        shell(
            f"ip -n {self.bridge} link add {host} type veth peer name eth0 netns {name}"
            f" && ip -n {self.bridge} link set {host} master lan up"
            f" && ip -n {name} address add {ADDRESSES[host]}/24 dev eth0"
            f" && ip -n {name} link set eth0 up && ip -n {name} link set lo up"
        )

    def _home(self, host):
        home = self.folder / host
        (home / ".ssh").mkdir(parents=True, mode=0o700)
        shell(f"cp {self.folder}/key.pub {home}/.ssh/authorized_keys")
        # The lab has no internet, so pip finds its packages in a folder.
        (home / ".bashrc").write_text(
            f"export PATH={PYTHON_FOLDER}:/usr/bin:/bin\n"
            f"export PIP_NO_INDEX=1 PIP_CONFIG_FILE=/dev/null PIP_FIND_LINKS={self.folder}/wheels PIP_NO_COMPILE=0\n"
        )
        others = [line for line in Path("/etc/passwd").read_text().splitlines() if not line.startswith("root:")]
        (home / "passwd").write_text("\n".join([f"root:x:0:0::{self.folder}/home:/bin/bash", *others, ""]))
        (home / "hosts").write_text(
            "127.0.0.1 localhost\n" + "".join(f"{ip} {name}\n" for name, ip in ADDRESSES.items())
        )
        return home

    def _boot(self, host, home):
        sshd = (
            f"/usr/sbin/sshd -D -f /dev/null -h {self.folder}/key -E {home}/sshd.log -o PidFile=none "
            f"-o ListenAddress={ADDRESSES[host]} -o StrictModes=no -o PasswordAuthentication=no -o UsePAM=yes"
        )
        script = [f"set -e; hostname {host}; mount -t tmpfs run /run; mkdir /run/sshd /run/tmp"]
        # As on real machines, each host's home has the same path.
        mounts = {home / "passwd": "/etc/passwd", home / "hosts": "/etc/hosts", home: self.folder / "home"}
        script += [f"mount --bind {source} {target}" for source, target in mounts.items()]
        script.append("mount --bind /tmp /run/tmp; mount -t tmpfs tmp /tmp; mount -t tmpfs shm /dev/shm")
        for kept in filter(lambda path: path.is_relative_to("/tmp"), (ROOT, Path(sys.prefix))):
            script.append(f"mkdir -p {kept}; mount --bind /run{kept} {kept}")
        script.append(f"{sshd} & wait")
        command = f"ip netns exec {self.prefix}-{host} unshare --pid --fork --kill-child --mount-proc --uts bash -c"
        self.inits[host] = process = subprocess.Popen([*shlex.split(command), "; ".join(script)])
        # When a PID namespace's first process ends, all the others do.
        self.callback(process.wait)
        self.callback(process.kill)

    def command(self, host, script, cwd):
        """The argument list that runs `script` on `host`, with nothing of this machine's environment."""
        init, home = psutil.Process(self.inits[host].pid).children()[0].pid, self.folder / host
        path = f"{Path(sys.executable).parent}:/usr/bin:/bin"
        environment = ["env", "-i", f"HOME={home}", f"PATH={path}", "LANG=C.UTF-8", "TERM=dumb"]
        return ["nsenter", "--target", str(init), "--all", *environment, "bash", "-c", f"cd {cwd} && {script}"]

    def run(self, host, script, cwd):
        """Its output. A file takes that, as a daemon would hold a pipe open."""
        with tempfile.TemporaryFile("w+") as output:
            command = self.command(host, script, cwd)
            done = subprocess.run(command, stdin=subprocess.DEVNULL, stdout=output, timeout=900)
            output.seek(0)
            assert done.returncode == 0, f"{script}\n{output.read()}"
            return output.read()

    def ray_processes(self, host):
        found = []
        for process in filter(alive, descendants(self.inits[host].pid)):
            with contextlib.suppress(psutil.Error):
                if re.search(r"^ray::|/site-packages/ray/", " ".join(process.cmdline())):
                    found.append(process)
        return found

    def set_link(self, host, state):
        shell(f"ip -n {self.bridge} link set {host} {state}")
