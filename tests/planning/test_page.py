"""The HTML chart, in headless Chromium. `.ci/run` installs one, and then the test may not skip."""

import html
import json
import os
import re
import shutil
import subprocess
from dataclasses import replace

import pytest

from benchmarks.planner_shops import planner_shop
from cqga_dist import read_instance, solve
from cqga_dist.outputs.page.page import gantt_page

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
NAME = "</script><img src=x onerror=document.title='ran'>"
QUIET = "--no-first-run --disable-background-networking --disable-component-update --disable-sync --disable-quic"
# What a reader does: find a job, point at the middle of the chart, and turn the wheel.
READER = """<script>
const seen = {opening: to - from};
const fire = (target, event) => target.dispatchEvent(event), box = chart.getBoundingClientRect();
byId("find").value = "onerror";
fire(byId("find"), new Event("input"));
const second = data.firsts[chosen] + 1, middle = (data.starts[second] + data.ends[second]) / 2;
const place = {clientX: box.left + xOf(middle), clientY: box.top + topOf(second) + 4};
fire(chart, new PointerEvent("pointermove", place));
Object.assign(seen, {tip: tip.hidden ? "" : tip.textContent, found: to - from, images: document.images.length});
fire(chart, new WheelEvent("wheel", {...place, deltaY: -1}));
seen.zoomed = to - from;
byId("zoom-all").click();
seen.all = to - from;
document.body.textContent = "SEEN" + JSON.stringify(seen) + "SEEN";
</script></body>"""


@pytest.fixture(scope="module")
def solution():
    shop = planner_shop("releases", 500, 3, 1)
    shop = read_instance(replace(shop, job_names=(NAME, *shop.job_names[1:])), unit="min", start="2026-03-02 05:00")
    return solve(shop, objective="tardiness", time_limit=0.1)


def test_the_page_needs_no_other_file_and_keeps_names_as_text(solution):
    page = gantt_page(solution.timetable)
    assert NAME not in page and page.count("</script>") == 2
    assert re.findall(r'(?:src|href)="([^"]*)"|https?:', page) == ["data:,"]


@pytest.mark.skipif(not CHROMIUM and not os.environ.get("CI"), reason="Chromium is not installed")
def test_a_reader_can_find_point_and_zoom(solution, tmp_path):
    (tmp_path / "plan.html").write_text(gantt_page(solution.timetable).replace("</body>", READER))
    flags = [
        *QUIET.split(),
        "--disable-gpu",
        f"--user-data-dir={tmp_path / 'profile'}",
        "--host-resolver-rules=MAP * ~NOTFOUND",
    ]
    command = [CHROMIUM, "--headless", *flags, *(["--no-sandbox"] if os.geteuid() == 0 else []), "--dump-dom"]
    page = subprocess.run([*command, (tmp_path / "plan.html").as_uri()], capture_output=True, text=True, timeout=90)
    seen = json.loads(html.unescape(page.stdout.split("SEEN")[1]))
    (operation,) = (own for own in solution.schedule() if (own.job, own.machine) == (NAME, "M2"))
    assert f"{NAME}\nM2: {operation.start:%Y-%m-%d %H:%M} to {operation.end:%Y-%m-%d %H:%M}" in seen["tip"]
    assert seen["images"] == 0
    assert seen["zoomed"] < seen["found"] < seen["opening"] < seen["all"] / 5
    assert seen["all"] == solution.makespan
