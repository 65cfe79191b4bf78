"""A running board, and a browser that can reach nothing else. Tests and benchmarks share them."""

import contextlib
import os
import shutil
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from playwright.sync_api import Browser, Page, sync_playwright

COMMAND = str(Path(sys.executable).with_name("cqga-dist"))
CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
LAPTOP = {"width": 1366, "height": 650}
_QUIET = ["--disable-quic", "--no-proxy-server", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]


class RunningBoard(NamedTuple):
    address: str
    process: "subprocess.Popen[str]"


@contextlib.contextmanager
def running_board(*arguments: object, folder: Path) -> Iterator[RunningBoard]:
    command = [COMMAND, "board", *map(str, arguments), "--no-browser", "--folder", str(folder)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        assert process.stdout
        try:
            yield RunningBoard(process.stdout.readline().strip(), process)
        finally:
            process.kill()


@contextlib.contextmanager
def chromium() -> Iterator[Browser]:
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=_QUIET, chromium_sandbox=os.geteuid() != 0)
        with contextlib.closing(browser):
            yield browser


def middle_of(page: Page, bar: int) -> tuple[float, float]:
    """Where a bar of the chart is on the screen."""
    script = """bar => {
        const [x, y, width, height] = viewer.chart.painter.boxOf(bar);
        const box = viewer.chart.canvas.getBoundingClientRect();
        return [box.left + x + width / 2, box.top + y + height / 2];
    }"""
    x, y = page.evaluate(script, bar)
    return x, y
