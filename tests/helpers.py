import contextlib
import io
import logging
import os
import subprocess
import sys
import time
from pathlib import Path
from unittest import mock

import pandas as pd
import psutil

from cqga_dist.cli.app import run_command

ROOT = Path(__file__).parent.parent
INPUTS = ROOT / "tests" / "inputs"
PUBLIC = ROOT.parent / "shared" / "data" / "public"
COMMAND = str(Path(sys.executable).with_name("cqga-dist"))
SMALL = {"instances": "ta011,ta031", "replications": 2, "generations": 10, "engine": "local"}


def run_as_process(*arguments, cwd=None, **environment):
    command = [COMMAND, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, cwd=cwd, env=os.environ | environment, timeout=200)


def run(*arguments, cwd=None):
    """The command in this process, which spares its imports. What needs its own signals, Ray or environment may not."""
    words = [str(word) for word in arguments]
    stdout, stderr, code = io.StringIO(), io.StringIO(), 0
    logger = logging.getLogger("cqga_dist")
    with (
        contextlib.chdir(cwd or "."),
        contextlib.redirect_stdout(stdout),
        contextlib.redirect_stderr(stderr),
        mock.patch.object(sys, "argv", ["cqga-dist", *words]),
        mock.patch.multiple(logger, handlers=[], propagate=logger.propagate),
    ):
        try:
            run_command()
        except SystemExit as ending:
            code = ending.code or 0
        finally:
            logger.setLevel(logging.NOTSET)
    return subprocess.CompletedProcess(words, code, stdout.getvalue(), stderr.getvalue())


@contextlib.contextmanager
def started(*arguments, **environment):
    command = [COMMAND, *map(str, arguments)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(command, text=True, env=os.environ | environment, **pipes) as process:
        try:
            yield process
        finally:
            process.kill()


def wait_until(condition, seconds=120, pause=0.1):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(pause)
    return result


def rows(folder):
    """A folder's rows as pandas reads them, without timings and hosts."""
    frame = pd.read_parquet(folder).sort_values("run_id").drop(columns=["cpu_seconds", "wall_seconds", "hosts"])
    frame["sequence"] = frame.sequence.map(list)
    frame["trace"] = frame.trace.map(lambda trace: [(step["generation"], step["value"]) for step in trace])
    return frame.fillna({"lower_bound": -1, "reference": -1, "prd": -1}).to_dict("records")


def parts(folder):
    return [path for path in sorted(folder.glob("part-*")) if "schema" not in path.name]


def stored_runs(folder):
    return len(pd.read_parquet(folder)) if (folder / "part-schema.parquet").exists() else 0


def descendants(pid=None, title=""):
    found = []
    for process in psutil.Process(pid).children(recursive=True):
        with contextlib.suppress(psutil.Error):
            if " ".join(process.cmdline()).startswith(title):
                found.append(process)
    return found


def alive(process):
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False
